"""Solving the operator's problem step after step: a warm-started linear programme, branched if need be."""

from contextlib import AbstractContextManager, suppress

import numpy as np

from ....environment.period import per_half_hour
from .problem import TOLERANCE_COST, TOLERANCE_KWH, DispatchProblem, Schedule, complementarity_violations
from .programme import DISCHARGE, GRID_CHARGE, IMPORT, LOCAL_CHARGE, Programme, SolverStalledError

NODE_LIMIT = 400
"""Past this many branches, other methods take the problem over."""
SEARCH_BUDGET = 50
"""How many searches may meet their node limit before branching stops.

A tariff that pays the battery to cycle makes every problem hard. The slow searches then give way to the
recursion, or a year would take hours.
"""
BUDGET_REFILL = 0.005
"""Each problem gives this much of the budget back.

These three are for half hours. Shorter intervals make more problems, and each as many times slower, so they
get less: the time that searching adds to a day then stays much the same.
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
        self._last_was_proven = True
        self._parts = 1
        self._budget = float(SEARCH_BUDGET)

    def solve(self, problem: DispatchProblem) -> Schedule:
        """Solve the linear relaxation, and branch on any complementarity violation (docs/operator.md).

        Args:
            problem: The next horizon, with as many intervals, peaks and limits as the first.

        Returns:
            The optimum in kWh an interval; or, if every search meets its limit, a feasible schedule that is
            not `proven`.
        """
        if not hasattr(self, "_programme"):
            self._programme, self._parts = Programme(problem), per_half_hour(problem.interval_hours)
        self._programme.load(problem)
        self._budget = min(self._budget + BUDGET_REFILL / self._parts**2, SEARCH_BUDGET / self._parts)
        self.nodes, self._relaxed, self._best, schedule = 0, None, None, None
        with suppress(SolverStalledError):
            self._search(problem)
            schedule = self._best
        schedule = schedule or self._fall_back(problem)
        self._last_was_proven = schedule.proven
        return schedule

    def _may_branch(self, problem: DispatchProblem) -> bool:
        """With no price on a peak there is no need, as the recursion is then exact."""
        return self._budget >= 1 and any(peak.price[0] for peak in problem.peaks)

    def _fall_back(self, problem: DispatchProblem) -> Schedule:
        """The recursion, then HiGHS's slow integer search, unless that has just failed on the step before."""
        from .capped import search_caps, solve_free

        branched = self._may_branch(problem)
        if branched:
            self._budget -= 1
        found = [solve_free(problem)] if self._relaxed else []
        if self._relaxed and not found[-1].proven:
            found.append(search_caps(problem, self._relaxed, CAP_TRIES, TOLERANCE_COST))
        if not found or (branched and self._last_was_proven and not found[-1].proven):
            from .statement import solve_statement

            found.append(solve_statement(problem))
        found += [self._best._replace(proven=False)] if self._best else []
        return min(found, key=lambda schedule: (not schedule.proven, schedule.cost))

    def _search(self, problem: DispatchProblem) -> None:
        """Depth-first branch and bound: improve on the best feasible schedule, under the present branches."""
        if self.nodes >= self.node_limit / self._parts**2 or (self.nodes and not self._may_branch(problem)):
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
        """The two branches on the costliest complementarity violation, the likelier first, or none."""
        both_ways, round_trip = complementarity_violations(problem, schedule)
        worst = np.maximum(both_ways, round_trip)
        if worst.max() <= TOLERANCE_KWH:
            return []
        t = int(np.argmax((worst > TOLERANCE_KWH) * worst * (np.abs(problem.round_trip_cost) + 1e-3)))
        programme = self._programme
        load = problem.load_kwh[t]
        flow = schedule.flow_kwh[t]
        if round_trip[t] > TOLERANCE_KWH:
            rising = load + flow >= 0
            branches = [programme.without_export(t, load), programme.without(t, IMPORT)]
        else:
            rising = flow >= 0
            branches = [programme.without(t, DISCHARGE), programme.without(t, LOCAL_CHARGE, GRID_CHARGE)]
        return [*branches] if rising else [*reversed(branches)]
