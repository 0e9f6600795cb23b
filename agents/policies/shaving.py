"""What it takes for a battery to hold the community's imports under a cap."""

import numpy as np

from ...environment.battery import Battery

BISECTIONS = 12


def hold_cap(
    battery: Battery, hours: float, stored_kwh: float, load_kwh: np.ndarray, cap_kwh: float
) -> tuple[np.ndarray, np.ndarray]:
    """The store and the import when the battery fills all room under the cap and shaves all above it."""
    limit, efficiency = battery.limit_kwh(hours), battery.round_trip_efficiency
    least, most = battery.least_kwh, battery.most_kwh
    stores, flows = [], []
    for room in np.clip(cap_kwh - load_kwh, -limit, limit).tolist():
        flow = min(room, most - stored_kwh) if room > 0 else max(room, (least - stored_kwh) * efficiency)
        stored_kwh += flow if flow > 0 else flow / efficiency
        stores.append(stored_kwh)
        flows.append(flow)
    return np.clip(stores, least, most), load_kwh + flows


def lowest_cap(
    battery: Battery, hours: float, stored_kwh: float, load_kwh: np.ndarray, floor_kwh: float
) -> float:
    """The lowest cap, from `floor_kwh` up, that the battery can hold."""

    def holds(cap_kwh: float) -> bool:
        return bool(hold_cap(battery, hours, stored_kwh, load_kwh, cap_kwh)[1].max() <= cap_kwh + 1e-9)

    low, high = floor_kwh, float(load_kwh.max())
    if high <= low or holds(low):
        return low
    for _ in range(BISECTIONS):
        middle = (low + high) / 2
        low, high = (low, middle) if holds(middle) else (middle, high)
    return high


def reserve_for(battery: Battery, hours: float, load_kwh: np.ndarray, cap_kwh: float) -> np.ndarray:
    """The store needed after each interval to hold the cap through all the later ones."""
    limit, least, most = battery.limit_kwh(hours), battery.least_kwh, battery.most_kwh
    room = np.clip(cap_kwh - load_kwh, -limit, limit)
    gains = np.where(room > 0, room, room / battery.round_trip_efficiency)
    needed = [least]
    for gain in gains[:0:-1].tolist():
        needed.append(min(max(needed[-1] - gain, least), most))
    return np.array(needed[::-1])
