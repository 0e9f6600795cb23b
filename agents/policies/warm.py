"""Solving the operator's problem step after step: a warm linear programme, branched only when it must be."""

from contextlib import AbstractContextManager, suppress

import numpy as np

from .base import Policy
from .problem import TOLERANCE_KWH, DispatchProblem, Schedule, impossibilities
from .programme import DISCHARGE, GRID_CHARGE, IMPORT, LOCAL_CHARGE, Programme, SolverStalledError

NODE_LIMIT = 400
"""Past this many branches, the Pyomo statement and HiGHS's own search take the problem over."""
PRUNING_GAP = 1e-4
"""The least saving over a horizon for which a branch is explored."""


class WarmSolver:
    """Solves problems of one length and one kind: all with a ceiling, or all without."""

    def __init__(self, policy: Policy, intervals: int, node_limit: int = NODE_LIMIT) -> None:
        self.policy, self.node_limit = policy, node_limit
        self.nodes = 0
        """The linear programmes solved for the latest problem."""
        self._programme = Programme(policy, intervals)

    def solve(self, problem: DispatchProblem) -> Schedule:
        self._programme.load(problem)
        self.nodes = 0
        with suppress(SolverStalledError):
            if schedule := self._search(problem, None):
                return schedule
        from .statement import solve_statement

        return solve_statement(problem, self.policy)

    def _search(self, problem: DispatchProblem, best: Schedule | None) -> Schedule | None:
        """The better of `best` and the best possible schedule under the present branches."""
        if self.nodes == self.node_limit:
            raise SolverStalledError("node limit")
        self.nodes += 1
        schedule = self._programme.solve()
        if schedule is None or (best and schedule.cost > best.cost - PRUNING_GAP):
            return best
        branches = self._branches(problem, schedule)
        for branch in branches:
            with branch:
                best = self._search(problem, best)
        return best if branches else schedule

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
