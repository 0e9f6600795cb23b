"""One interval's best flows in closed form, once credits and the rebound have a price."""

from typing import NamedTuple

import numpy as np

from .compiled import compiled, in_any_order, inlined
from .records import EXPORTING, IMPORTING, Record


class Interval(NamedTuple):
    """One interval's values of the like-named fields in `records.INTERVALS`."""

    expected: float
    lower: float
    upper: float
    solar: float
    comfort: float
    curvature: float
    response: float


@inlined
def between(start: int, end: int) -> range:
    """Unsigned places. Numba would check any others for a count from the end, one at a time."""
    return range(np.uint64(start), np.uint64(end))


@inlined
def interval_at(intervals: Record, t: int) -> Interval:
    return Interval(
        intervals.expected[t],
        intervals.lower[t],
        intervals.upper[t],
        intervals.solar[t],
        intervals.comfort[t],
        intervals.curvature[t],
        intervals.response[t],
    )


@inlined
def demand(interval: Interval, marginal_cost: float) -> float:
    """The consumption at which one more kWh is worth exactly its cost, within the bounds."""
    wanted = interval.expected + (interval.comfort - marginal_cost) * interval.response
    return min(max(wanted, interval.lower), interval.upper)


@inlined
def discomfort(interval: Interval, consumption: float) -> float:
    shift = consumption - interval.expected
    return (interval.curvature * shift - interval.comfort) * shift


@inlined
def when_importing(interval: Interval, import_cost: float, rebound_price: float) -> tuple[float, float]:
    """Consumption and imports with no export. A home that is paid to import spills all its solar."""
    consumption = demand(interval, rebound_price + import_cost)
    if import_cost < 0:
        return consumption, consumption
    if consumption < interval.solar:
        return min(demand(interval, rebound_price), interval.solar), 0.0
    return consumption, consumption - interval.solar


@inlined
def when_exporting(
    interval: Interval, reward: float, rebound_price: float, limit: float
) -> tuple[float, float]:
    """Consumption and exports with no import. Solar beyond the export limit is free to use."""
    on_free_solar = min(demand(interval, rebound_price), interval.solar)
    if reward < 0:
        return on_free_solar, 0.0
    consumption = min(max(demand(interval, rebound_price + reward), interval.solar - limit), on_free_solar)
    return consumption, min(interval.solar - consumption, limit)


@inlined
def respond(
    intervals: Record, t: int, credit_value: float, rebound_price: float, limit: float, plan: Record
) -> None:
    """Write the cheaper regime's flows, and its cost with credits and the rebound priced in."""
    interval = interval_at(intervals, t)
    regime = intervals.regime[t]
    price = intervals.price[t]
    with_credit, reward = credit_value + intervals.credit_charge[t], credit_value - intervals.export_charge[t]
    import_cost = intervals.import_charge[t] + min(price, with_credit)
    consumption, imports = when_importing(interval, import_cost, rebound_price)
    cost = discomfort(interval, consumption) + rebound_price * consumption + import_cost * imports
    kept, sold = when_exporting(interval, reward, rebound_price, limit)
    export_cost = discomfort(interval, kept) + rebound_price * kept - reward * sold

    can_export = (interval.solar > interval.lower) & (regime != IMPORTING)
    must_export = (imports == 0) | (regime == EXPORTING)
    exports = can_export & (must_export | ((max(reward, 0.0) > import_cost) & (export_cost <= cost)))
    if exports:
        consumption, imports, cost = kept, 0.0, export_cost
    plan.consumption[t], plan.imports[t], plan.exports[t] = consumption, imports, sold if exports else 0.0
    plan.credits_used[t], plan.cost[t] = imports if with_credit < price else 0.0, cost


@in_any_order
def totals(plan: Record, start: int, end: int) -> tuple[float, float]:
    """A stretch's cost, and the credits that it uses up, net."""
    cost = drawn = 0.0
    for t in between(start, end):
        cost += plan.cost[t]
        drawn += plan.credits_used[t] - plan.exports[t]
    return cost, drawn


@compiled
def blend(low: Record, high: Record, weight: float, start: int, end: int, plan: Record) -> None:
    """Set `plan` from `start` to `end` to the point `weight` of the way from one plan to another."""
    for t in between(start, end):
        plan.consumption[t] = low.consumption[t] + weight * (high.consumption[t] - low.consumption[t])
        plan.imports[t] = low.imports[t] + weight * (high.imports[t] - low.imports[t])
        plan.exports[t] = low.exports[t] + weight * (high.exports[t] - low.exports[t])
        plan.credits_used[t] = low.credits_used[t] + weight * (high.credits_used[t] - low.credits_used[t])
