"""How hard the battery can charge and discharge before some home's voltage passes a limit."""

from typing import NamedTuple

import numpy as np

from .circuit import Circuit, Loads
from .settings import Feeder

MARGIN_VOLTS = 0.01
"""It aims so far within a limit, which is more than the solver's error."""
TOLERANCE_KW, MOST_ITERATIONS = 0.02, 30
OUT_OF_REACH = 3
"""A limit that seems to lie at so many times the battery's power is not looked for."""


class Limits(NamedTuple):
    """By interval, within the battery's power. One that is negative says how much it must do of the other."""

    charge_kw: np.ndarray
    discharge_kw: np.ndarray

    def under(self, duty: str) -> "Limits":
        """As they bind a battery with this `feeder.battery_duty`.

        Where no flow suits all, it need not help.
        """
        can_help = (self.charge_kw + self.discharge_kw >= 0) & (duty == "relieve")
        return Limits._make(np.where(can_help, kw, np.maximum(kw, 0)) for kw in self)


def voltage_limits(circuit: Circuit, loads: Loads, feeder: Feeder, power_kw: float) -> Limits:
    """The limits at the circuit's battery. They count on no help from inverters."""
    idle = circuit.solve(loads, 0.0).volts
    return Limits._make(_most_kw(circuit, loads, idle, feeder, power_kw, sign) for sign in (1, -1))


def _most_kw(
    circuit: Circuit, loads: Loads, idle: np.ndarray, feeder: Feeder, power_kw: float, sign: int
) -> np.ndarray:
    """The secant method, from an idle battery and the slopes of no load. A `sign` of 1 is for charging."""
    low, high = feeder.min_volts + MARGIN_VOLTS, feeder.max_volts - MARGIN_VOLTS
    kw = np.zeros(len(idle))
    volts = idle.copy()
    rows = np.arange(len(idle))
    rise = np.tile(sign * circuit.volts_per_battery_kw, (len(idle), 1))
    for _ in range(MOST_ITERATIONS):
        spare_volts = np.where(rise[rows] > 0, high - volts[rows], volts[rows] - low)
        wanted = kw[rows] + (spare_volts / np.maximum(abs(rise[rows]), 1e-9)).min(axis=1)
        tried = np.nan_to_num(wanted).clip(-power_kw, power_kw)
        is_found = (abs(tried - kw[rows]) < TOLERANCE_KW) | (wanted > OUT_OF_REACH * power_kw)
        kw[rows[is_found]] = tried[is_found]
        rows, tried = rows[~is_found], tried[~is_found]
        if not len(rows):
            break
        found = circuit.solve(loads.take(rows), sign * tried).volts
        is_carried = ~np.isnan(found[:, 0])
        rise[rows[~is_carried]] *= 2  # Past what the feeder can carry at all, so go half as far.
        moved, tried, found = rows[is_carried], tried[is_carried], found[is_carried]
        rise[moved] = (found - volts[moved]) / (tried - kw[moved])[:, None]
        kw[moved], volts[moved] = tried, found
    return kw
