"""Where each home stands in the picture, and what its meter shows."""

import math
from typing import NamedTuple

import numpy as np

from ...agents.devices.ev import Car
from ...agents.devices.home_battery import HomeBattery
from .live import LiveRun

ASPECT = 1.9
"""The picture's width over its height."""
FULL_COLOUR_KW = 3.0


class House(NamedTuple):
    name: str
    column: int
    street: int
    has_solar: bool
    net_kw: float
    """Importing is positive."""
    has_left: bool
    """Whether it has left the scheme for its own retailer."""
    car: str | None
    """"away", "plugged" or "charging", if it has one."""
    battery_share: float | None
    """How full its own battery is, if it has one."""

    @property
    def flow(self) -> str:
        return "idle" if abs(self.net_kw) < 0.005 else "importing" if self.net_kw > 0 else "exporting"

    @property
    def strength(self) -> float:
        return round(0.3 + 0.7 * min(abs(self.net_kw) / FULL_COLOUR_KW, 1), 2)


def houses(run: LiveRun) -> list[House]:
    households, readings = run.model.households, run.trail[-1].readings
    net_kw = (readings.import_kwh - readings.export_kwh) / run.model.timeline.interval_hours
    columns = math.ceil(math.sqrt(ASPECT * len(households)))
    left = run.model.homes.attributes.left
    cars: dict[int, str] = {}
    batteries: dict[int, float] = {}
    for unit in run.model.homes.fleet.units:
        device, rows = unit.device, unit.rows.tolist()
        if isinstance(device, Car):
            idle = np.where(device.plugged_in, "plugged", "away")
            cars.update(
                zip(rows, np.where(readings.ev_kwh[rows] > 0, "charging", idle).tolist(), strict=True)
            )
        elif isinstance(device, HomeBattery):
            batteries.update(zip(rows, (device.stored_kwh / device.sizes[:, 0]).tolist(), strict=True))
    return [
        House(
            home.name,
            home.row % columns,
            home.row // columns,
            home.has_solar,
            float(net_kw[home.row]),
            bool(left[home.row]),
            cars.get(home.row),
            batteries.get(home.row),
        )
        for home in households
    ]
