"""A battery behind a home's own meter."""

import numpy as np

from ...environment.support.parameter import Parameter
from .base import Ahead, Device, Owners
from .catalogue import Text

OPERATIONS = ("self_consumption", "prices")
REPLAN_HOURS = 3
"""Against prices it plans this often, and whenever the price is not the one that it had forecast."""


class HomeBattery(Device):
    """A home's own battery, which starts empty. Homes with solar get one first. Its costs are assumptions."""

    column = "home_battery_kwh"
    shown = ("stored_kwh",)

    operation = Text(
        "self_consumption",
        "It stores spare solar and covers the home's load; or it seeks the least bill at the home's prices.",
        OPERATIONS,
    )
    capacity_kwh = Parameter(10, "What it can store.", gt=0, le=1000)
    power_kw = Parameter(5, "The most that it can charge or discharge.", gt=0, le=1000)
    round_trip_efficiency = Parameter(0.9, "The share of what it charges that comes back.", gt=0, le=1)
    cost_per_kwh = Parameter(800, "The part of the installed cost that goes with its capacity.", ge=0, le=1e9)
    fixed_cost = Parameter(2000, "The part that is the same at any size.", ge=0, le=1e12)
    rebate_per_kwh = Parameter(0, "A rebate that goes with its capacity.", ge=0, le=1e9)
    rebate = Parameter(0, "A rebate at any size. The two count up to the installed cost.", ge=0, le=1e12)
    lifetime_years = Parameter(15, "How many years it is counted for, at most.", ge=1, le=60)
    capacity_fade_per_year = Parameter(0.01, "The share of its capacity that it loses each year.", ge=0, lt=1)
    capacity_fade_per_cycle = Parameter(0.00004, "The further share with each full cycle.", ge=0, lt=1)
    end_of_life_capacity = Parameter(0.7, "It is retired when it has faded to this share.", ge=0, lt=1)

    @staticmethod
    def first_in_line(homes: Owners) -> np.ndarray:
        return np.take(homes.inputs.has_solar, homes.rows)

    def start(self, homes: Owners) -> None:
        timeline = homes.inputs.timeline
        capacity = self.capacity_kwh
        limits = self.power_kw * timeline.interval_hours, np.full_like(capacity, homes.export_limit_kwh)
        self.sizes = np.hstack([capacity, self.round_trip_efficiency, *limits])
        self.stored_kwh, self._given_kwh = np.zeros((2, len(homes)))
        intervals = 1 + timeline.horizon if self.operation == "prices" else 1
        self.levels = np.repeat(capacity[:, None] * [1.0, 0, 0, 1], intervals, axis=1)
        """Homes by intervals by the four levels of `kernels.run_batteries`. The last are self-consumption."""
        self._replan_intervals = min(round(REPLAN_HOURS / timeline.interval_hours), timeline.horizon)
        self._age = 0
        """How many intervals ago the levels were planned."""

    def step(self, ahead: Ahead) -> np.ndarray:
        from .kernels import plan_levels, run_batteries

        self._age += 1
        if self.operation == "prices" and (
            ahead.opens_block
            or self._age >= self._replan_intervals
            or (ahead.import_per_kwh[:, 0] != self._forecast[:, self._age]).any()
        ):
            plan_levels(self.sizes, ahead.import_per_kwh, ahead.export_per_kwh, ahead.net_kwh, self.levels)
            self._age = 0
            self._forecast: np.ndarray = ahead.import_per_kwh
        plan = np.empty(ahead.net_kwh.shape)
        run_batteries(
            self.sizes, self.levels, self._age, ahead.expected_net_kwh, self.stored_kwh.copy(), plan
        )
        return plan

    def follow(self, net_kwh: np.ndarray) -> np.ndarray:
        from .kernels import run_batteries

        flow = np.empty(net_kwh.shape)
        run_batteries(self.sizes, self.levels, self._age, net_kwh, self.stored_kwh, flow)
        self._given_kwh -= np.minimum(flow[:, 0], 0)
        return flow

    @property
    def cycles(self) -> np.ndarray:
        """Each one's equivalent full cycles so far."""
        return self._given_kwh / (self.round_trip_efficiency * self.capacity_kwh)[:, 0]

    def bridge(self, two_way_kwh: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """It follows the meter within an interval too, and stores one moment's export for another's import.

        Returns:
            By home, how much of the energy that goes both ways it carries, and what it loses in doing so.
        """
        capacity, efficiency, limit, _ = self.sizes.T
        carried = np.minimum(two_way_kwh, np.minimum(capacity, limit / 2))
        self._given_kwh += carried
        return carried, carried * (1 / efficiency - 1)
