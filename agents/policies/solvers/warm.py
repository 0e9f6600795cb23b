"""Solving the operator's problem step after step: a warm linear programme, branched only when it must be."""

from contextlib import AbstractContextManager, suppress

import numpy as np

from .problem import TOLERANCE_COST, TOLERANCE_KWH, DispatchProblem, Schedule, impossibilities
from .programme import DISCHARGE, GRID_CHARGE, IMPORT, LOCAL_CHARGE, Programme, SolverStalledError

NODE_LIMIT = 400
"""Past this many branches, other methods take the problem over."""
PATIENCE = 50
PATIENCE_REGAINED = 0.005
"""Each search that meets its limit uses up one, and each problem gives this much back.

A tariff that pays the battery to cycle makes every problem hard. The slow searches then give way to the
recursion, or a year would take hours.
"""
CAP_TRIES = 2


class WarmSolver:
    """Solves one problem after another. All must have the first one's shape: see `Programme`."""

    def __init__(self, node_limit: int = NODE_LIMIT) -> None:
        self.node_limit = node_limit
        self.nodes = 0
        """The linear programmes solved for the latest problem."""
        self._programme: Programme
        self._relaxed: Schedule | None = None
        self._best: Schedule | None = None
        self._last_was_proven, self._patience = True, float(PATIENCE)

    def solve(self, problem: DispatchProblem) -> Schedule:
        """The optimum; or, if every search meets its limit, a feasible schedule that is not `proven`."""
        if not hasattr(self, "_programme"):
            self._programme = Programme(problem)
        self._programme.load(problem)
        self._patience = min(self._patience + PATIENCE_REGAINED, PATIENCE)
        self.nodes, self._relaxed, self._best, schedule = 0, None, None, None
        with suppress(SolverStalledError):
            self._search(problem)
            schedule = self._best
        schedule = schedule or self._handed_over(problem)
        self._last_was_proven = schedule.proven
        return schedule

    def _branches_far(self, problem: DispatchProblem) -> bool:
        """With no price on a peak there is no need, as the recursion is then exact."""
        return self._patience >= 1 and any(peak.price[0] for peak in problem.peaks)

    def _handed_over(self, problem: DispatchProblem) -> Schedule:
        """HiGHS's own search is slow, so it is not asked again about nearly the problem that just beat it."""
        from .capped import search_caps, solve_free

        was_patient = self._branches_far(problem)
        self._patience -= was_patient
        found = [solve_free(problem)] if self._relaxed else []
        if self._relaxed and not found[-1].proven:
            found.append(search_caps(problem, self._relaxed, CAP_TRIES, TOLERANCE_COST))
        if not found or (was_patient and self._last_was_proven and not found[-1].proven):
            from .statement import solve_statement

            found.append(solve_statement(problem))
        found += [self._best._replace(proven=False)] if self._best else []
        return min(found, key=lambda schedule: (not schedule.proven, schedule.cost))

    def _search(self, problem: DispatchProblem) -> None:
        """Look for a better possible schedule than the best so far, under the present branches."""
        if self.nodes == self.node_limit or (self.nodes and not self._branches_far(problem)):
            raise SolverStalledError("node limit")
        self.nodes += 1
        schedule = self._programme.solve()
        self._relaxed = self._relaxed or schedule
        if schedule is None or (self._best and schedule.cost > self._best.cost - TOLERANCE_COST):
            return
        branches = self._branches(problem, schedule)
        if not branches:
            self._best = schedule
        for branch in branches:
            with branch:
                self._search(problem)

    def _branches(self, problem: DispatchProblem, schedule: Schedule) -> list[AbstractContextManager]:
        """The two ways to mend the costliest impossible interval, the likelier first; none if all is well."""
        both_ways, round_trip = impossibilities(problem, schedule)
        worst = np.maximum(both_ways, round_trip)
        if worst.max() <= TOLERANCE_KWH:
            return []
        t = int(np.argmax((worst > TOLERANCE_KWH) * worst * (np.abs(problem.round_trip_cost) + 1e-3)))
        programme, load, flow = self._programme, problem.load_kwh[t], schedule.flow_kwh[t]
        if round_trip[t] > TOLERANCE_KWH:
            rising, branches = (
                load + flow >= 0,
                [programme.without_export(t, load), programme.without(t, IMPORT)],
            )
        else:
            rising, branches = (
                flow >= 0,
                [programme.without(t, DISCHARGE), programme.without(t, LOCAL_CHARGE, GRID_CHARGE)],
            )
        return [*branches] if rising else [*reversed(branches)]
