"""The compiled planner's way in and out: from a problem's arrays to records, and back to plans."""

import numpy as np

from ...behaviours.problem import TERMS
from .branch import solve_home
from .compiled import entry_point, inlined
from .interval import between, discomfort, interval_at
from .records import BEST_PLAN, EITHER, ENERGY_TOLERANCE_KWH, START, Record

EXPECTED, SOLAR, LOWER, UPPER, PRICE, IMPORT_CHARGE, EXPORT_CHARGE = range(7)
CREDIT_CHARGE, COMFORT, CURVATURE, DISCOUNT = range(7, len(TERMS))
CONSUMPTION, IMPORTS, EXPORTS, CREDITS_USED, SPILL = range(5)

FLAT = 1e-30
"""The curvature that stands for none: demand then jumps from bound to bound."""


@inlined
def read_problem(
    terms: np.ndarray, row: int, last_values: np.ndarray, home: Record, intervals: Record
) -> None:
    """Fill the records, starting each credit value where the last horizon left it."""
    home.horizon = horizon = terms.shape[2]
    for t in range(horizon):
        intervals.expected[t], intervals.solar[t] = terms[EXPECTED, row, t], terms[SOLAR, row, t]
        intervals.lower[t], intervals.upper[t] = terms[LOWER, row, t], terms[UPPER, row, t]
        intervals.price[t], intervals.credit_charge[t] = terms[PRICE, row, t], terms[CREDIT_CHARGE, row, t]
        intervals.import_charge[t] = terms[IMPORT_CHARGE, row, t]
        intervals.export_charge[t] = terms[EXPORT_CHARGE, row, t]
        intervals.comfort[t] = terms[DISCOUNT, row, t] * terms[COMFORT, row, t]
        intervals.curvature[t] = terms[DISCOUNT, row, t] * terms[CURVATURE, row, t]
        intervals.response[t] = 0.5 / max(intervals.curvature[t], FLAT)
        intervals.regime[t] = EITHER
    for t in range(horizon - 1):
        intervals.credit_value[t] = last_values[t + 1]
    intervals.credit_value[horizon - 1] = last_values[horizon - 1]
    scale, top = 1.0, 0.0
    for t in range(horizon):
        largest = max(abs(intervals.price[t]), abs(intervals.import_charge[t]), abs(intervals.comfort[t]))
        scale, top = max(scale, largest), max(top, intervals.price[t] - intervals.credit_charge[t])
    home.nudge = 1e-12 * scale
    home.top_credit_value = top + home.nudge

    first = 0
    while first < horizon and (
        top == 0 or (home.credits < ENERGY_TOLERANCE_KWH and intervals.solar[first] <= intervals.lower[first])
    ):
        intervals.credit_value[first] = home.top_credit_value
        first += 1
    home.first_with_credit = first


@inlined
def write_plan(plan: Record, intervals: Record, row: int, flows: np.ndarray) -> float:
    """Copy a plan out, clear of rounding, and return its cost."""
    for t in between(START, flows.shape[2]):
        interval, consumption = interval_at(intervals, t), plan.consumption[t]
        net = plan.imports[t] - plan.exports[t]
        imports, exports = max(net, 0.0), max(0.0, -net)
        credits_used = min(plan.credits_used[t], imports)
        flows[CONSUMPTION, row, t], flows[CREDITS_USED, row, t] = consumption, credits_used
        flows[IMPORTS, row, t], flows[EXPORTS, row, t] = imports, exports
        flows[SPILL, row, t] = min(max(net - consumption + intervals.solar[t], 0.0), intervals.solar[t])
        cost = intervals.price[t] * (imports - credits_used) + intervals.credit_charge[t] * credits_used
        cost += intervals.import_charge[t] * imports + intervals.export_charge[t] * exports
        plan.cost[t] = cost + discomfort(interval, consumption)
    cost = 0.0
    for t in range(flows.shape[2]):
        cost += plan.cost[t]
    return cost


@entry_point
def plan_homes(
    terms: np.ndarray,
    window: int,
    rebound_target: np.ndarray,
    credits: np.ndarray,
    export_limit: float,
    homes: np.ndarray,
    credit_values: np.ndarray,
    flows: np.ndarray,
    objective: np.ndarray,
    proven: np.ndarray,
    node_limit: int,
    first: int,
    last: int,
    memory: np.ndarray,
    plans: np.ndarray,
) -> None:
    """Plan the homes from `first` up to `last`. `memory` and `plans` are this thread's own."""
    for row in range(first, min(last, len(homes))):
        home, intervals = homes[row], memory[0]
        home.rebound_intervals, home.rebound_target = window, rebound_target[row]
        home.credits, home.export_limit = credits[row], export_limit
        read_problem(terms, row, credit_values[row], home, intervals)
        solve_home(home, intervals, plans, node_limit)
        objective[row], proven[row] = write_plan(plans[BEST_PLAN], intervals, row, flows), home.proven
        for t in range(home.horizon):
            credit_values[row, t] = intervals.credit_value[t]
