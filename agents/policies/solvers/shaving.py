"""Peak shaving: what it takes for a battery to hold the community's imports under a cap."""

import numpy as np

from ....environment.battery import Battery
from ....environment.support.compiling import cached


def hold_cap(
    battery: Battery, hours: float, stored_kwh: float, load_kwh: np.ndarray, cap_kwh: float
) -> tuple[np.ndarray, np.ndarray]:
    """The stored energy and the import, if the battery charges up to the cap and discharges down to it."""
    energy, imports = np.empty((2, len(load_kwh)))
    _follow_cap(
        _limits(battery, hours), float(stored_kwh), load_kwh.astype(float), float(cap_kwh), energy, imports
    )
    return energy, imports


def lowest_cap(
    battery: Battery,
    hours: float,
    stored_kwh: float,
    load_kwh: np.ndarray,
    floor_kwh: float,
    bisections: int = 12,
) -> float:
    """Find the lowest cap on the import that the battery can hold, by bisection.

    Args:
        battery: Its power, capacity and efficiency.
        hours: The length of an interval.
        stored_kwh: The stored energy at the start.
        load_kwh: The homes' net load in each interval.
        floor_kwh: The lowest cap to consider, in kWh an interval.
        bisections: How many times to halve the range from there to the highest load.

    Returns:
        The cap, in kWh an interval.
    """
    limits, load_kwh, scratch = _limits(battery, hours), load_kwh.astype(float), np.empty((2, len(load_kwh)))

    def holds(cap_kwh: float) -> bool:
        return (
            _follow_cap(limits, float(stored_kwh), load_kwh, cap_kwh, scratch[0], scratch[1])
            <= cap_kwh + 1e-9
        )

    low, high = float(floor_kwh), float(load_kwh.max())
    if high <= low or holds(low):
        return low
    for _ in range(bisections):
        middle = (low + high) / 2
        low, high = (low, middle) if holds(middle) else (middle, high)
    return high


def reserve_for(battery: Battery, hours: float, load_kwh: np.ndarray, cap_kwh: float) -> np.ndarray:
    """The stored energy needed after each interval to hold the cap through all the later ones."""
    limit = battery.limit_kwh(hours)
    least = battery.least_kwh
    most = battery.most_kwh
    headroom = np.clip(cap_kwh - load_kwh, -limit, limit)
    gains = np.where(headroom > 0, headroom, headroom / battery.round_trip_efficiency)
    needed = [least]
    for gain in gains[:0:-1].tolist():
        needed.append(min(max(needed[-1] - gain, least), most))
    return np.array(needed[::-1])


def _limits(battery: Battery, hours: float) -> tuple[float, float, float, float]:
    return battery.limit_kwh(hours), battery.round_trip_efficiency, battery.least_kwh, battery.most_kwh


@cached
def _follow_cap(
    limits: tuple[float, float, float, float],
    stored: float,
    load: np.ndarray,
    cap: float,
    energy: np.ndarray,
    imports: np.ndarray,
) -> float:
    """Fill in the stored energy and the import after each interval, and return the highest import."""
    limit, efficiency, least, most = limits
    highest = -np.inf
    for t in range(len(load)):
        headroom = min(max(cap - load[t], -limit), limit)
        flow = min(headroom, most - stored) if headroom > 0 else max(headroom, (least - stored) * efficiency)
        stored += flow if flow > 0 else flow / efficiency
        energy[t], imports[t] = min(max(stored, least), most), load[t] + flow
        highest = max(highest, imports[t])
    return highest
