"""The compiled planner's way in and out: from a problem's arrays to records, and back to plans."""

import numpy as np

from ...behaviours.problem import TERMS
from .branch import solve_home
from .compiled import entry_point, inlined
from .interval import discomfort
from .records import BEST_PLAN, EITHER, ENERGY_TOLERANCE_KWH, Record

EXPECTED, SOLAR, LOWER, UPPER, PRICE, IMPORT_CHARGE, EXPORT_CHARGE = range(7)
CREDIT_CHARGE, COMFORT, CURVATURE, DISCOUNT = range(7, len(TERMS))
CONSUMPTION, IMPORTS, EXPORTS, CREDITS_USED, SPILL = range(5)

FLAT = 1e-30
"""The curvature that stands for none: demand then jumps from bound to bound."""


@inlined
def read_problem(
    terms: np.ndarray, row: int, last_values: np.ndarray, home: Record, intervals: np.ndarray
) -> None:
    """Fill the records, starting each credit value where the last horizon left it."""
    horizon = len(intervals)
    scale, top = 1.0, 0.0
    for t in range(horizon):
        interval = intervals[t]
        interval.expected, interval.solar = terms[EXPECTED, row, t], terms[SOLAR, row, t]
        interval.lower, interval.upper = terms[LOWER, row, t], terms[UPPER, row, t]
        interval.price, interval.credit_charge = terms[PRICE, row, t], terms[CREDIT_CHARGE, row, t]
        interval.import_charge = terms[IMPORT_CHARGE, row, t]
        interval.export_charge = terms[EXPORT_CHARGE, row, t]
        interval.comfort = terms[DISCOUNT, row, t] * terms[COMFORT, row, t]
        interval.curvature = terms[DISCOUNT, row, t] * terms[CURVATURE, row, t]
        interval.response = 0.5 / max(interval.curvature, FLAT)
        interval.regime = EITHER
        interval.credit_value = last_values[min(t + 1, horizon - 1)]
        scale = max(scale, abs(interval.price), abs(interval.import_charge), abs(interval.comfort))
        top = max(top, interval.price - interval.credit_charge)
    home.nudge = 1e-12 * scale
    home.top_credit_value = top + home.nudge

    first = 0
    while first < horizon and (
        top == 0 or (home.credits < ENERGY_TOLERANCE_KWH and intervals[first].solar <= intervals[first].lower)
    ):
        intervals[first].credit_value = home.top_credit_value
        first += 1
    home.first_with_credit = first


@inlined
def write_plan(plan: np.ndarray, intervals: np.ndarray, row: int, flows: np.ndarray) -> float:
    """Copy a plan out, clear of rounding, and return its cost."""
    cost = 0.0
    for t in range(len(intervals)):
        interval, consumption = intervals[t], plan[t].consumption
        net = plan[t].imports - plan[t].exports
        imports, exports = max(net, 0.0), max(0.0, -net)
        credits_used = min(plan[t].credits_used, imports)
        flows[CONSUMPTION, row, t], flows[CREDITS_USED, row, t] = consumption, credits_used
        flows[IMPORTS, row, t], flows[EXPORTS, row, t] = imports, exports
        flows[SPILL, row, t] = min(max(net - consumption + interval.solar, 0.0), interval.solar)
        cost += interval.price * (imports - credits_used) + interval.credit_charge * credits_used
        cost += interval.import_charge * imports + interval.export_charge * exports
        cost += discomfort(interval, consumption)
    return cost


@entry_point
def plan_homes(
    terms: np.ndarray,
    homes: np.ndarray,
    credit_values: np.ndarray,
    flows: np.ndarray,
    node_limit: int,
    first: int,
    stride: int,
    intervals: np.ndarray,
    plans: np.ndarray,
) -> None:
    """Plan every `stride`-th home from `first`. `intervals` and `plans` are this thread's working memory."""
    for row in range(first, len(homes), stride):
        home = homes[row]
        read_problem(terms, row, credit_values[row], home, intervals)
        solve_home(home, intervals, plans, node_limit)
        home.objective = write_plan(plans[BEST_PLAN], intervals, row, flows)
        for t in range(len(intervals)):
            credit_values[row, t] = intervals[t].credit_value
