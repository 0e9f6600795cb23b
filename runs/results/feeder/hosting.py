"""Hosting capacity: how much solar every home could have before the voltage is too often too high."""

from collections.abc import Callable

import numpy as np
import pandas as pd

from ....environment.battery import Battery
from ....environment.feeder.circuit import Loads
from ....environment.feeder.live import LiveFeeder

ALLOWED_SHARE = 0.01
"""Of the time: a supply's voltage is commonly judged on its 99th percentile."""
FIRST_KW, MOST_KW, TOLERANCE_KW = 4.0, 64.0, 0.05


def hosting_capacity(
    feeder: LiveFeeder, loads: Loads, battery_kw: np.ndarray, battery: Battery
) -> pd.DataFrame:
    """The peak kW that each home could give, in place of its own solar and with none curtailed.

    Each follows the street's own solar, so with none there is no answer. The battery is idle, runs as it did,
    or starts each day empty and does nothing but hold the voltage down.
    """
    if not (street_kw := loads.solar_kw.sum(axis=1)).any():
        return pd.DataFrame()
    shape = street_kw / street_kw.max()
    hours = feeder.timeline.interval_hours

    def sunny(kw: float, rows: np.ndarray) -> Loads:
        own = loads.take(rows)
        return own._replace(solar_kw=np.broadcast_to(kw * shape[rows, None], own.solar_kw.shape))

    def over(kw: float, rows: np.ndarray, drawn_kw: np.ndarray) -> np.ndarray:
        volts = feeder.circuit.solve(sunny(kw, rows), drawn_kw[rows]).volts
        return rows[~(volts.max(axis=1) <= feeder.settings.max_volts)]

    def unrelieved(kw: float, rows: np.ndarray) -> int:
        limits = feeder.limits(sunny(kw, rows)).under("relieve")
        needed_kwh = pd.Series(-hours * limits.discharge_kw)
        so_far_kwh = needed_kwh.groupby(rows // feeder.timeline.per_day).cumsum()
        can = (
            (needed_kwh > 0)
            & (needed_kwh < battery.limit_kwh(hours))
            & (so_far_kwh <= battery.most_kwh - battery.least_kwh)
        )
        return int((~can).sum())

    def hosted(drawn_kw: np.ndarray, count: Callable[[float, np.ndarray], int]) -> float:
        """By doubling and then halving. An interval that is within the limit stays so with less solar."""
        low = 0.0
        high = np.inf
        rows = np.arange(len(shape))
        while high - low > TOLERANCE_KW and low < MOST_KW:
            kw = max(2 * low, FIRST_KW) if high == np.inf else (low + high) / 2
            found = over(kw, rows, drawn_kw)
            allowed = ALLOWED_SHARE * len(shape)
            if len(found) > allowed and count(kw, found) > allowed:
                high, rows = kw, found
            else:
                low = kw
        return low

    idle = np.zeros(len(shape))
    cases = {"without_battery": hosted(idle, _every)}
    if battery.limit_kwh(hours):
        cases |= {"with_battery": hosted(battery_kw, _every), "devoted_battery": hosted(idle, unrelieved)}
    table = pd.DataFrame({"case": list(cases), "kw_a_home": list(cases.values())})
    return table.assign(kw=table.kw_a_home * loads.solar_kw.shape[1], present_kw=street_kw.max())


def _every(_: float, rows: np.ndarray) -> int:
    return len(rows)
