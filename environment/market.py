"""The market: it knows the real prices and the tariff, and publishes one horizon a step."""

from typing import NamedTuple

import numpy as np

from .retail import Retailer
from .tariff import Clock, Tariff
from .timeline import Timeline


class Horizon(NamedTuple):
    """What is published before a step. The arrays run over the horizon, from the interval about to start."""

    step: int
    slots: slice
    local_hour: np.ndarray
    household_price: np.ndarray
    operator_price: np.ndarray
    import_charge: np.ndarray
    export_charge: np.ndarray
    """Less any feed-in tariff."""
    opens_block: bool
    """Whether the step before was not the interval before."""
    billing_year: int


class Market:
    """Prices per kWh. `price` is real and by slot; the two forecasts are steps by horizon."""

    def __init__(
        self,
        timeline: Timeline,
        tariff: Tariff,
        price: np.ndarray,
        household_forecast: np.ndarray,
        operator_forecast: np.ndarray,
        retailer: Retailer | None = None,
    ) -> None:
        """With a `retailer`, the homes meet its prices in place of the wholesale price and the tariff."""
        self.timeline = timeline
        self.price = price
        self.household_forecast, self.operator_forecast = household_forecast, operator_forecast
        local = timeline.local_times
        self.local_hour = np.asarray(local.hour + local.minute / 60)
        self.import_charge, self.export_charge = tariff.charges(local, timeline.period.interval_minutes)
        self.household_price, self.feed_in, self.supply_charge_per_day = price, np.zeros(len(price)), 0.0
        if retailer:
            self.household_price, self.feed_in = retailer.prices(
                Clock(local, timeline.period.interval_minutes)
            )
            self.household_forecast = self.household_price[timeline.horizon_slots]
            self.import_charge = self.export_charge = np.zeros(len(price))
            self.supply_charge_per_day = retailer.supply_charge_per_day
        self._export_cost = self.export_charge - self.feed_in

    def publish(self, step: int) -> Horizon:
        timeline = self.timeline
        first = int(timeline.steps[step])
        slots = slice(first, first + timeline.horizon)
        return Horizon(
            step,
            slots,
            self.local_hour[slots],
            self.household_forecast[step],
            self.operator_forecast[step],
            self.import_charge[slots],
            self._export_cost[slots],
            bool(timeline.opens_block[step]),
            int(timeline.billing_year[step]),
        )
