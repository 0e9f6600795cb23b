"""One interval's best flows in closed form, once credits and the rebound have a price."""

import numpy as np

from .compiled import compiled, inlined
from .records import EXPORTING, IMPORTING, Record


@inlined
def demand(interval: Record, marginal_cost: float) -> float:
    """The consumption at which one more kWh is worth exactly its cost, within the bounds."""
    wanted = interval.expected + (interval.comfort - marginal_cost) * interval.response
    return min(max(wanted, interval.lower), interval.upper)


@inlined
def discomfort(interval: Record, consumption: float) -> float:
    shift = consumption - interval.expected
    return (interval.curvature * shift - interval.comfort) * shift


@inlined
def when_importing(interval: Record, import_cost: float, rebound_price: float) -> tuple[float, float]:
    """Consumption and imports with no export. A home that is paid to import spills all its solar."""
    consumption = demand(interval, rebound_price + import_cost)
    if import_cost < 0:
        return consumption, consumption
    if consumption < interval.solar:
        return min(demand(interval, rebound_price), interval.solar), 0.0
    return consumption, consumption - interval.solar


@inlined
def when_exporting(
    interval: Record, reward: float, rebound_price: float, limit: float
) -> tuple[float, float]:
    """Consumption and exports with no import. Solar beyond the export limit is free to use."""
    on_free_solar = min(demand(interval, rebound_price), interval.solar)
    if reward < 0:
        return on_free_solar, 0.0
    consumption = min(max(demand(interval, rebound_price + reward), interval.solar - limit), on_free_solar)
    return consumption, min(interval.solar - consumption, limit)


@inlined
def respond(
    interval: Record, credit_value: float, rebound_price: float, limit: float, flows: Record
) -> float:
    """Write the cheaper regime's flows, and return its cost with credits and the rebound priced in."""
    with_credit = credit_value + interval.credit_charge
    import_cost = interval.import_charge + min(interval.price, with_credit)
    consumption, imports = when_importing(interval, import_cost, rebound_price)
    exports = 0.0
    cost = discomfort(interval, consumption) + rebound_price * consumption + import_cost * imports

    if interval.solar > interval.lower and interval.regime != IMPORTING:
        reward = credit_value - interval.export_charge
        must_export = imports == 0 or interval.regime == EXPORTING
        if must_export or max(reward, 0.0) > import_cost:
            kept, sold = when_exporting(interval, reward, rebound_price, limit)
            export_cost = discomfort(interval, kept) + rebound_price * kept - reward * sold
            if must_export or export_cost <= cost:
                consumption, imports, exports, cost = kept, 0.0, sold, export_cost

    flows.consumption, flows.imports, flows.exports = consumption, imports, exports
    flows.credits_used = imports if with_credit < interval.price else 0.0
    return cost


@compiled
def blend(low: np.ndarray, high: np.ndarray, weight: float, start: int, end: int, plan: np.ndarray) -> None:
    """Set `plan` from `start` to `end` to the point `weight` of the way from one plan to another."""
    for t in range(start, end):
        a, b, flows = low[t], high[t], plan[t]
        flows.consumption = a.consumption + weight * (b.consumption - a.consumption)
        flows.imports = a.imports + weight * (b.imports - a.imports)
        flows.exports = a.exports + weight * (b.exports - a.exports)
        flows.credits_used = a.credits_used + weight * (b.credits_used - a.credits_used)
