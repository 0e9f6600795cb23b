"""Solving the operator's problem step after step: a warm linear programme, branched only when it must be."""

from contextlib import AbstractContextManager

import numpy as np

from .base import Policy
from .problem import TOLERANCE_COST, TOLERANCE_KWH, DispatchProblem, Schedule, impossibilities
from .programme import DISCHARGE, GRID_CHARGE, IMPORT, LOCAL_CHARGE, Programme, SolverStalledError

NODE_LIMIT = 400
"""Past this many branches, the Pyomo statement and HiGHS's own search take the problem over."""


class WarmSolver:
    """Solves problems of one length and one kind: all with a ceiling, or all without."""

    def __init__(self, policy: Policy, intervals: int, node_limit: int = NODE_LIMIT) -> None:
        self.policy, self.node_limit = policy, node_limit
        self.nodes = 0
        """The linear programmes solved for the latest problem."""
        self._programme = Programme(policy, intervals)
        self._best: Schedule | None = None
        self._last_was_proven = True

    def solve(self, problem: DispatchProblem) -> Schedule:
        """The optimum; or, if both searches meet their limits, a feasible schedule that the policy counts."""
        self._programme.load(problem)
        self.nodes, self._best = 0, None
        try:
            self._search(problem)
            schedule = self._best or self._handed_over(problem)
        except SolverStalledError:
            schedule = self._handed_over(problem)
        self._last_was_proven = schedule.proven
        self.policy.unproven_plans += not schedule.proven
        return schedule

    def _handed_over(self, problem: DispatchProblem) -> Schedule:
        """HiGHS's own search is slow, so it is not asked again about nearly the problem that just beat it."""
        from .statement import solve_statement

        found = [self._best._replace(proven=False)] if self._best else []
        if self._last_was_proven or not found:
            found.append(solve_statement(problem, self.policy))
        return min(found, key=lambda schedule: (not schedule.proven, schedule.cost))

    def _search(self, problem: DispatchProblem) -> None:
        """Look for a better possible schedule than the best so far, under the present branches."""
        if self.nodes == self.node_limit:
            raise SolverStalledError("node limit")
        self.nodes += 1
        schedule = self._programme.solve()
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
        t = int(np.argmax((worst > TOLERANCE_KWH) * worst * (np.abs(problem.price) + 1e-3)))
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
