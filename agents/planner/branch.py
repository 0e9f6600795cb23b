"""Branch and bound over the intervals in which a blended plan both imports and exports."""

import numpy as np

from .compiled import compiled, inlined
from .interval import blend
from .rebound import solve_rebound
from .records import BEST_PLAN, EITHER, ENERGY_TOLERANCE_KWH, EXPORTING, IMPORTING, START, Record

PRUNING_GAP = 1e4
"""In nudges, the least gain for which a branch is explored: 1e-8 of the largest price."""


@inlined
def most_mixed(plan: np.ndarray) -> int:
    """The interval that does most of both importing and exporting, or -1."""
    most, worst = 10 * ENERGY_TOLERANCE_KWH, -1
    for t in range(len(plan)):
        both = min(plan[t].imports, plan[t].exports)
        if both > most:
            most, worst = both, t
    return worst


@inlined
def can_meet_rebound(home: Record, intervals: np.ndarray) -> bool:
    """An interval fixed to export can use no more than its solar."""
    most = 0.0
    for t in range(home.rebound_intervals):
        interval = intervals[t]
        most += min(interval.upper, interval.solar) if interval.regime == EXPORTING else interval.upper
    return most >= home.rebound_target - ENERGY_TOLERANCE_KWH / 2


@inlined
def backtrack(intervals: np.ndarray, latest: int) -> int:
    """Flip the latest branch that has a regime left to try, and return it; -1 ends the search."""
    while latest >= 0 and intervals[latest].last_branch:
        intervals[latest].regime = EITHER
        latest = intervals[latest].branched_after
    if latest >= 0:
        intervals[latest].regime = IMPORTING + EXPORTING - intervals[latest].regime
        intervals[latest].last_branch = True
    return latest


@compiled
def solve_home(home: Record, intervals: np.ndarray, plans: np.ndarray, node_limit: int) -> None:
    """Leave the best plan in `plans[BEST_PLAN]`. Past `node_limit` it is feasible, but not proven."""
    best, latest = np.inf, -1
    home.nodes, home.proven = 0, True
    while True:
        home.nodes += 1
        bound, plan, mixed = np.inf, 0, -1
        if can_meet_rebound(home, intervals):
            for sketch in (True, False):
                bound, plan = solve_rebound(home, intervals, plans, sketch)
        if bound < best - PRUNING_GAP * home.nudge:
            mixed = most_mixed(plans[plan])
            if mixed < 0:
                best = bound
                blend(plans[plan], plans[plan], 0.0, START, len(intervals), plans[BEST_PLAN])

        if mixed >= 0:
            interval, flows = intervals[mixed], plans[plan][mixed]
            interval.regime = IMPORTING if flows.imports >= flows.exports else EXPORTING
            interval.last_branch, interval.branched_after = False, latest
            latest = mixed
        else:
            latest = backtrack(intervals, latest)
        if latest < 0:
            return
        if home.nodes >= node_limit and best < np.inf:
            home.proven = False
            return
