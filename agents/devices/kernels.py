"""The compiled schedules of cars and home batteries. Time is counted in slots, and energy in kWh."""

import numpy as np

from ...environment.support.compiling import cached, compiled

ARRIVE, BEGIN, DEPART, KWH, RATE, IS_SMART = range(6)
"""The columns of a session. A car that is not smart charges from BEGIN on, at RATE kWh a slot."""
PLUGGED, NEED, UNDELIVERED = range(3)
CAPACITY, EFFICIENCY, LIMIT, EXPORT_LIMIT = range(4)
MOST_DAYS = 8
"""A smart car that is plugged in for longer is full by then."""
TIE = 1e-10


@cached
def charge_cars(
    sessions: np.ndarray,
    places: np.ndarray,
    state: np.ndarray,
    slot: int,
    opens_block: bool,
    per_day: int,
    import_price: np.ndarray,
    export_price: np.ndarray,
    net: np.ndarray,
    plan: np.ndarray,
) -> None:
    """Add the plan of each car that has arrived, and carry out its first interval."""
    horizon = plan.shape[1]
    most = MOST_DAYS * per_day
    cycle = min(per_day, horizon)
    work = np.empty((2, 2 * most))
    for car in range(len(plan)):
        while places[0, car] < places[1, car] and sessions[places[0, car], ARRIVE] < slot + 1:
            row = places[0, car]
            arrive, begin, depart = sessions[row, ARRIVE], sessions[row, BEGIN], sessions[row, DEPART]
            rate = sessions[row, RATE]
            is_smart = sessions[row, IS_SMART] > 0
            need = sessions[row, KWH] if arrive >= slot else state[NEED, car]
            if opens_block and arrive < slot:  # It came before the simulated time, and charged from BEGIN.
                deliverable = min(sessions[row, KWH], rate * (depart - begin))
                need = max(deliverable - rate * max(slot - begin, 0.0), 0.0)
                if depart <= slot or arrive < slot - per_day:
                    places[0, car] += 1
                    state[PLUGGED, car] = state[NEED, car] = 0.0
                    continue

            # Each interval offers two lots of energy, with a cost and an amount: spare solar, then imports.
            count = min(int(np.ceil(depart - slot)), most if is_smart else horizon) if need > TIE else 0
            opening = arrive if is_smart else begin
            for t in range(count):
                most_kwh = rate * max(min(depart, slot + t + 1.0) - max(opening, slot + t + 0.0), 0.0)
                like = t if t < horizon else horizon - cycle + (t - horizon) % cycle
                import_cost = import_price[car, like] if is_smart else 0.0
                solar_cost = export_price[car, like] if is_smart else 0.0
                spare = min(max(-net[car, like], 0.0), most_kwh)
                if solar_cost > import_cost:  # The solar goes first all the same, so both cost their mean.
                    import_cost += (solar_cost - import_cost) * spare / max(most_kwh, TIE)
                    solar_cost = import_cost
                work[0, 2 * t], work[0, 2 * t + 1] = solar_cost, import_cost
                work[1, 2 * t], work[1, 2 * t + 1] = spare, most_kwh - spare
            left = need
            while left > TIE:
                best, least = -1, np.inf
                for lot in range(2 * count):
                    if work[1, lot] > 0 and work[0, lot] < least - TIE:
                        best = lot
                        least = work[0, lot]
                if best < 0:
                    break
                taken = min(work[1, best], left)
                work[1, best], left = 0.0, left - taken
                if best < 2 * horizon:
                    plan[car, best // 2] += taken
                if best < 2:
                    need -= taken

            if depart > slot + 1:
                state[PLUGGED, car], state[NEED, car] = rate > 0, need
                break
            state[UNDELIVERED, car] += need if need > 1e-5 else 0.0
            state[PLUGGED, car] = state[NEED, car] = 0.0
            places[0, car] += 1


@cached
def run_batteries(
    sizes: np.ndarray, levels: np.ndarray, age: int, net: np.ndarray, stored: np.ndarray, flows: np.ndarray
) -> None:
    """Run each battery against these loads, by the four levels of each interval from `age` on.

    It charges from spare solar up to the first, and from the grid up to the second. It covers the home's
    load down to the third, and exports down to the fourth. All the loss is taken on discharge.
    """
    for t in range(net.shape[1]):
        at = min(age + t, levels.shape[1] - 1)
        for home in range(len(net)):
            held = stored[home]
            efficiency = sizes[home, EFFICIENCY]
            limit = sizes[home, LIMIT]
            load, spare = max(net[home, t], 0.0), max(-net[home, t], 0.0)
            charge = max(min(spare, levels[home, at, 0] - held), levels[home, at, 1] - held)
            charge = min(max(charge, 0.0), limit)
            covering = min(load, (held - levels[home, at, 2]) * efficiency)
            outlet = load + max(sizes[home, EXPORT_LIMIT] - spare, 0.0)
            selling = min(outlet, (held - levels[home, at, 3]) * efficiency)
            discharge = min(max(max(covering, selling), 0.0), limit) if charge <= 0 else 0.0
            stored[home] = max(held + charge - discharge / efficiency, 0.0)
            flows[home, t] = charge - discharge


@cached
def plan_levels(
    sizes: np.ndarray, import_price: np.ndarray, export_price: np.ndarray, net: np.ndarray, levels: np.ndarray
) -> None:
    """The levels that give the least bill over the horizon, by exact dynamic programming.

    The value function is kept as layers of stored energy, each with its marginal value per kWh, the highest
    at the bottom. Going back an interval merges that interval's ways to charge and discharge into the layers.
    The terminal value is just under the cheapest import that a kWh could replace.
    """
    horizon = net.shape[1]
    layers = np.empty((2, 4 * horizon + 2))
    for home in range(len(net)):
        capacity, efficiency, limit = sizes[home, CAPACITY], sizes[home, EFFICIENCY], sizes[home, LIMIT]
        cheapest = np.inf
        for t in range(horizon):
            cheapest = min(cheapest, import_price[home, t])
        layers[0, 0], layers[1, 0], count = 0.999 * efficiency * max(cheapest, 0.0), capacity, 1
        for t in range(horizon - 1, -1, -1):
            buying = import_price[home, t]
            forgone = min(export_price[home, t], buying)
            covering, selling = min(efficiency * buying, buying), min(efficiency * forgone, forgone)
            first = second = third = fourth = 0.0
            for layer in range(count):  # In a tie it takes the solar and covers the load, but does not trade.
                value, depth = layers[0, layer], layers[1, layer]
                first += depth if value > forgone - TIE else 0.0
                second += depth if value > buying + TIE else 0.0
                third += depth if value > covering + TIE else 0.0
                fourth += depth if value > selling - TIE else 0.0
            levels[home, t, 0], levels[home, t, 1] = first, second
            levels[home, t, 2], levels[home, t, 3] = third, fourth

            load, spare = min(max(net[home, t], 0.0), limit), max(-net[home, t], 0.0)
            outlet = min(limit - load, max(sizes[home, EXPORT_LIMIT] - spare, 0.0))
            count = _merge(layers, count, buying, limit - min(spare, limit))
            count = _merge(layers, count, forgone, min(spare, limit))
            count = _merge(layers, count, covering, load / efficiency)
            count = _merge(layers, count, selling, outlet / efficiency)
            below, kept = -limit, 0
            for layer in range(count):
                above = below + layers[1, layer]
                depth = min(above, capacity) - max(below, 0.0)
                layers[0, kept], layers[1, kept] = layers[0, layer], depth
                below = above
                kept = kept + (depth > 0)
            count = kept


@compiled
def _merge(layers: np.ndarray, count: int, value: float, depth: float) -> int:
    """Put a layer in its place, and return how many there now are."""
    if depth <= 0:
        return count
    place = 0
    while place < count and layers[0, place] > value:
        place += 1
    if place < count and layers[0, place] == value:
        layers[1, place] += depth
        return count
    for layer in range(count, place, -1):
        layers[0, layer], layers[1, layer] = layers[0, layer - 1], layers[1, layer - 1]
    layers[0, place], layers[1, place] = value, depth
    return count + 1
