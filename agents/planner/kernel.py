"""The compiled planner's entry point: from a problem's arrays to records, and back to plans."""

import numpy as np

from ...environment.household_problem import TERMS
from ...environment.support.compiling import cached
from .branch import solve_home
from .compiled import bits, inlined, merged, number
from .interval import between, discomfort, interval_at, totals
from .records import EITHER, ENERGY_TOLERANCE_KWH, START, Record

EXPECTED, SOLAR, LOWER, UPPER, PRICE, IMPORT_CHARGE, EXPORT_CHARGE = range(7)
CREDIT_CHARGE, COMFORT, CURVATURE, DISCOUNT = range(7, len(TERMS))
CONSUMPTION, IMPORTS, EXPORTS, CREDITS_USED, SPILL = np.arange(5)
"""NumPy's integers, for the same reason as `START`."""

FLAT = 1e-30
"""The curvature that stands for none: demand then jumps from bound to bound."""


@inlined
def extremes(intervals: Record, horizon: int) -> tuple[float, float]:
    """The largest price of any kind, or 1; and the most that a credit can save, or 0."""
    scale, top = bits(1.0), bits(0.0)
    for t in between(START, horizon):
        price = max(abs(intervals.price[t]), max(abs(intervals.import_charge[t]), abs(intervals.comfort[t])))
        saving = max(0.0, intervals.price[t] - intervals.credit_charge[t])
        scale, top = max(scale, bits(price)), max(top, bits(saving))
    return number(scale), number(top)


@merged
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
    scale, top = extremes(intervals, horizon)
    home.epsilon = 1e-12 * scale
    home.max_credit_value = top + home.epsilon

    first = 0
    while first < horizon and (
        top == 0 or (home.credits < ENERGY_TOLERANCE_KWH and intervals.solar[first] <= intervals.lower[first])
    ):
        intervals.credit_value[first] = home.max_credit_value
        first += 1
    home.first_with_credit = first


@inlined
def write_layer(values: np.ndarray, flows: np.ndarray, layer: np.integer, row: int) -> None:
    """A loop that wrote to several layers would go one interval at a time."""
    for t in between(START, flows.shape[2]):
        flows[layer, row, t] = values[t]


@merged
def write_plan(plan: Record, intervals: Record, row: int, flows: np.ndarray) -> float:
    """Copy a plan out, clear of rounding, and return its cost."""
    for t in between(START, flows.shape[2]):
        net = plan.imports[t] - plan.exports[t]
        imports, exports = max(net, 0.0), max(0.0, -net)
        credits_used = min(plan.credits_used[t], imports)
        plan.imports[t], plan.exports[t], plan.credits_used[t] = imports, exports, credits_used
        cost = intervals.price[t] * (imports - credits_used) + intervals.credit_charge[t] * credits_used
        cost += intervals.import_charge[t] * imports + intervals.export_charge[t] * exports
        plan.cost[t] = cost + discomfort(interval_at(intervals, t), plan.consumption[t])
    write_layer(plan.consumption, flows, CONSUMPTION, row)
    write_layer(plan.imports, flows, IMPORTS, row)
    write_layer(plan.exports, flows, EXPORTS, row)
    write_layer(plan.credits_used, flows, CREDITS_USED, row)
    for t in between(START, flows.shape[2]):
        spill = plan.imports[t] - plan.exports[t] - plan.consumption[t] + intervals.solar[t]
        flows[SPILL, row, t] = min(max(spill, 0.0), intervals.solar[t])
    return totals(plan, START, flows.shape[2])[0]


@cached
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
        home = homes[row]
        intervals = memory[0]
        home.rebound_intervals = window
        home.rebound_target = rebound_target[row]
        home.credits = credits[row]
        home.export_limit = export_limit
        read_problem(terms, row, credit_values[row], home, intervals)
        best = solve_home(home, intervals, plans, node_limit)
        objective[row], proven[row] = write_plan(plans[best], intervals, row, flows), home.proven
        for t in range(home.horizon):
            credit_values[row, t] = intervals.credit_value[t]
