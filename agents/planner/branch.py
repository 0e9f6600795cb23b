"""Branch and bound over the intervals in which a blended plan both imports and exports."""

import numpy as np

from .compiled import inlined, merged
from .interval import blend
from .rebound import solve_rebound
from .records import BEST_PLAN, EITHER, ENERGY_TOLERANCE_KWH, EXPORTING, IMPORTING, START, Record

PRUNING_GAP = 1e4
"""In units of `home.epsilon`, the least gain for which a branch is explored: 1e-8 of the largest price."""


@inlined
def most_mixed(plan: Record, horizon: int) -> int:
    """The interval that does most of both importing and exporting, or -1."""
    most = 10 * ENERGY_TOLERANCE_KWH
    worst = -1
    for t in range(horizon):
        both = min(plan.imports[t], plan.exports[t])
        if both > most:
            most, worst = both, t
    return worst


@inlined
def can_meet_rebound(home: Record, intervals: Record) -> bool:
    """An interval fixed to export can use no more than its solar."""
    most = 0.0
    for t in range(home.rebound_intervals):
        most += (
            min(intervals.upper[t], intervals.solar[t])
            if intervals.regime[t] == EXPORTING
            else intervals.upper[t]
        )
    return most >= home.rebound_target - ENERGY_TOLERANCE_KWH / 2


@inlined
def backtrack(intervals: Record, latest: int) -> int:
    """Flip the latest branch that has a regime left to try, and return it; -1 ends the search."""
    while latest >= 0 and intervals.last_branch[latest]:
        intervals.regime[latest] = EITHER
        latest = intervals.branched_after[latest]
    if latest >= 0:
        intervals.regime[latest] = IMPORTING + EXPORTING - intervals.regime[latest]
        intervals.last_branch[latest] = True
    return latest


@merged
def solve_home(home: Record, intervals: Record, plans: np.ndarray, node_limit: int) -> int:
    """Return the row of the best plan. Past `node_limit` it is feasible, but not proven."""
    best = np.inf
    latest = START - 1
    home.nodes, home.proven = 0, True
    while True:
        home.nodes += 1
        bound, plan, mixed = np.inf, 0, -1
        if can_meet_rebound(home, intervals):
            for presolve in (True, False):
                bound, plan = solve_rebound(home, intervals, plans, presolve)
        if bound < best - PRUNING_GAP * home.epsilon:
            mixed = most_mixed(plans[plan], home.horizon)
            if mixed < 0 and latest < 0:
                return plan
            if mixed < 0:
                best = bound
                blend(plans[plan], plans[plan], 0.0, START, home.horizon, plans[BEST_PLAN])

        if mixed >= 0:
            leans_to_import = plans[plan].imports[mixed] >= plans[plan].exports[mixed]
            intervals.regime[mixed] = IMPORTING if leans_to_import else EXPORTING
            intervals.last_branch[mixed], intervals.branched_after[mixed] = False, latest
            latest = mixed
        else:
            latest = backtrack(intervals, latest)
        if latest < 0:
            return BEST_PLAN
        if home.nodes >= node_limit and best < np.inf:
            home.proven = False
            return BEST_PLAN
