"""The value function of stored energy under the prices' distribution, and the flow that maximises it."""

import numpy as np
from numba import uint64

from ....environment.support.compiling import cached, compiled
from .limits import EFFICIENCY, EXPORT_LIMIT, IMPORT_LIMIT, POWER, USABLE
from .prices import SCORES

CHARGE, GRID_CHARGE, DISCHARGE, GRID_IMPORT, GRID_EXPORT = range(5)
"""The contract's `Rates`, in order."""
NODES = len(SCORES)
LEVELS = 21
"""States of charge, evenly spaced. Between them the value function is interpolated linearly."""
POWER_STEPS = 2
"""Ahead, the battery may use these many equal parts of its power."""


@cached
def value_function(
    prices: np.ndarray,
    transitions: np.ndarray,
    times: np.ndarray,
    rates: np.ndarray,
    wholesale: np.ndarray,
    load: np.ndarray,
    neighbours_solar: np.ndarray,
    bounds: np.ndarray,
    shortfall: np.ndarray,
    battery: np.ndarray,
    closing_price: float,
    value: np.ndarray,
) -> None:
    """Compute the value of stored energy by backward induction over the horizon (docs/stochastic.md).

    Energy is in kWh an interval, and money per kWh. The result is written into `value`.

    Args:
        prices: The wholesale price, intervals by nodes.
        transitions: By time of day, the probability of each next node (rows) from each present one.
        times: Each interval's time of day, as an index into those.
        rates: The contract's five rates by intervals, without the wholesale price.
        wholesale: The share of the wholesale price that each of the five rates bears.
        load: The median net load in each interval.
        neighbours_solar: What homes export to one another in each interval.
        bounds: The least and the most flow, by interval.
        shortfall: The cost of too small a reserve, intervals by `LEVELS`, from `apply_limits`.
        battery: Its `USABLE`, `POWER` and `EFFICIENCY`.
        closing_price: What a kWh left after the horizon would sell for.
        value: `value[t, level, node]` becomes the expected income after interval t, had it ended at that
            state of charge with its price at that node. It may cover only the first intervals.
    """
    usable, efficiency = battery[USABLE], battery[EFFICIENCY]
    before, after, price = np.empty(LEVELS * NODES), np.empty(LEVELS * NODES), np.empty(LEVELS * NODES)
    """Levels by nodes, laid flat so that the compiler can work on many at once."""
    grid_before, grid_after = before.reshape(LEVELS, NODES), after.reshape(LEVELS, NODES)
    flows = np.empty(2 * POWER_STEPS + 2)
    for place in range(len(before)):
        before[place] = closing_price * efficiency * usable * (place // NODES) / (LEVELS - 1)

    for t in range(len(times) - 1, -1, -1):
        np.dot(grid_before, transitions[times[t]], grid_after)
        for place in range(len(after) if t < len(value) else 0):
            value[t, place // NODES, place % NODES] = after[place]
        if t == 0:
            break
        for level in range(LEVELS if shortfall[t, 0] or shortfall[t, -1] else 0):
            for node in range(NODES):
                grid_after[level, node] -= shortfall[t, level]
        for place in range(LEVELS * NODES):
            before[place], price[place] = after[place], prices[t, place % NODES]

        local = max(-load[t], 0.0) + neighbours_solar[t]
        for part in range(2 * POWER_STEPS):
            flows[part] = bounds[part % 2, t] * (part // 2 + 1) / POWER_STEPS
        flows[-2] = -load[t] if wholesale[GRID_IMPORT] + wholesale[GRID_EXPORT] else 0.0
        flows[-1] = local if rates[GRID_CHARGE, t] else 0.0
        for flow in flows:
            if abs(flow) > 1e-9 and bounds[0, t] - 1e-9 <= flow <= bounds[1, t] + 1e-9:
                fixed = _cost(rates[:, t], flow, load[t], local)
                exposure = _cost(wholesale, flow, load[t], local)  # The kWh that bear the wholesale price.
                move = (flow if flow > 0 else flow / efficiency) * (LEVELS - 1) / usable
                _try_move(before, after, price, fixed, exposure, move)


@compiled
def _try_move(
    before: np.ndarray, after: np.ndarray, price: np.ndarray, fixed: float, exposure: float, move: float
) -> None:
    """Raise `before` wherever a move by this many levels pays. One that ends past empty or full is cut.

    Unsigned places, and adding a gain that may be zero, let the compiler work on many places at once.
    """
    whole = int(np.floor(move))
    first, stop = min(max(-whole, 0), LEVELS), max(min(LEVELS - 1 - whole, LEVELS), 0)
    start = uint64(first * NODES)
    lower = uint64((first + whole) * NODES)
    share = move - whole
    for place in range(uint64(max(stop - first, 0) * NODES)):
        below, above = after[lower + place], after[lower + place + uint64(NODES)]
        income = below + share * (above - below) - fixed - exposure * price[place]
        before[start + place] += max(income - before[start + place], 0.0)
    end = LEVELS - 1 if move > 0 else 0
    for level in range(stop, LEVELS - 1) if move > 0 else range(1, first):
        start = uint64(level * NODES)
        lower = uint64(end * NODES)
        done = (end - level) / move
        for place in range(uint64(NODES)):
            income = after[lower + place] - done * (fixed + exposure * price[place])
            before[start + place] += max(income - before[start + place], 0.0)


@cached
def best_flow(
    value: np.ndarray,
    node: int,
    share: float,
    shortfall: np.ndarray,
    rates: np.ndarray,
    loads: np.ndarray,
    weights: np.ndarray,
    neighbours_solar: float,
    kinds: np.ndarray,
    penalties: np.ndarray,
    thresholds: np.ndarray,
    caps: np.ndarray,
    own_peak: np.ndarray,
    battery: np.ndarray,
    stored: float,
) -> float:
    """Choose the flow that maximises the present interval's expected income plus the value function.

    Energy is in kWh an interval, and money per kWh.

    Args:
        value: The value function after this interval, `LEVELS` by nodes.
        node: The node below the present price.
        share: The price's share of the way from there to the next node.
        shortfall: The cost of too small a reserve, at each of the `LEVELS`.
        rates: The contract's five rates, at the real price.
        loads: The net loads that may come, in rising order.
        weights: The probability of each.
        neighbours_solar: What homes export to one another.
        kinds: Of each soft limit. This and the next three are as in `apply_limits`, for this interval.
        penalties: The cost of passing each.
        thresholds: Where each lies.
        caps: The import to discharge down to, for each.
        own_peak: The charging that a demand charge has paid for already, and the price of more.
        battery: Its `USABLE`, `POWER` and `EFFICIENCY`.
        stored: The usable kWh that it now holds.

    Returns:
        The kWh to charge (positive) or discharge (negative).
    """
    usable, limit, efficiency = battery[USABLE], battery[POWER], battery[EFFICIENCY]
    low = -min(limit, stored * efficiency)
    high = min(limit, usable - stored)
    likely = loads[len(loads) // 2]
    for row in range(len(kinds)):
        if kinds[row] == IMPORT_LIMIT:
            high = min(high, max(thresholds[row] - likely, 0.0))
        elif kinds[row] == EXPORT_LIMIT:
            low = max(low, min(-thresholds[row] - likely, 0.0))

    # The income is piecewise linear, so the best flow is at one of its breakpoints.
    breakpoints = np.zeros(2 + LEVELS + len(loads) * (2 + 2 * len(kinds)))
    breakpoints[1], count = own_peak[0], 2
    for level in range(LEVELS):
        gain = usable * level / (LEVELS - 1) - stored
        breakpoints[count], count = gain if gain > 0 else gain * efficiency, count + 1
    for load in loads:
        breakpoints[count], breakpoints[count + 1] = -load, max(-load, 0.0) + neighbours_solar
        count += 2
        for row in range(len(kinds)):
            sign = -1 if kinds[row] == EXPORT_LIMIT else 1
            breakpoints[count] = sign * thresholds[row] - load
            breakpoints[count + 1] = sign * caps[row] - load
            count += 2

    best, most, last = 0.0, -np.inf, np.nan
    for candidate in breakpoints:
        flow = min(max(candidate, low), high)
        if flow == last:
            continue
        end = (stored + (flow if flow > 0 else flow / efficiency)) * (LEVELS - 1) / usable
        below = max(min(int(end), LEVELS - 2), 0)
        income = -own_peak[1] * max(flow - own_peak[0], 0.0) - 1e-9 * abs(flow)
        last = flow
        for level, part in ((below, below + 1 - end), (below + 1, end - below)):
            income += part * (
                (1 - share) * value[level, node] + share * value[level, node + 1] - shortfall[level]
            )
        for path in range(len(loads)):
            load = loads[path]
            cost = _cost(rates, flow, load, max(-load, 0.0) + neighbours_solar)
            for row in range(len(kinds)):
                cost += penalties[row] * _excess(kinds[row], thresholds[row], caps[row], load, flow)
            income -= weights[path] * cost
        if income > most:
            best, most = flow, income
    return best


@compiled
def _excess(kind: int, threshold: float, cap: float, load: float, flow: float) -> float:
    """The battery cannot add to an overload. It can add to a peak, by charging above the threshold."""
    if kind == EXPORT_LIMIT:
        return max(-load - max(flow, 0.0) - threshold, 0.0)
    excess = max(load + min(flow, 0.0) - cap, 0.0)
    return excess if kind == IMPORT_LIMIT else excess + max(min(flow, load + flow - threshold), 0.0)


@compiled
def _cost(rates: np.ndarray, flow: float, load: float, local_solar: float) -> float:
    """What a flow adds to an idle battery's cost, at the contract's five rates."""
    charge = max(flow, 0.0)
    at_grid = load + flow
    return (
        rates[CHARGE] * charge
        + rates[GRID_CHARGE] * max(charge - local_solar, 0.0)
        + rates[DISCHARGE] * (charge - flow)
        + rates[GRID_IMPORT] * (max(at_grid, 0.0) - max(load, 0.0))
        + rates[GRID_EXPORT] * (max(-at_grid, 0.0) - max(-load, 0.0))
    )
