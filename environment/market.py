"""The market: it knows the real prices and the tariff, and publishes one horizon a step."""

from typing import Any, ClassVar, NamedTuple

import numpy as np

from .guard import Guarded, read_only
from .retail import Retailer
from .tariff import Clock, Tariff
from .timeline import Timeline

SERIES = (
    "price",
    "household_price",
    "feed_in",
    "household_forecast",
    "operator_forecast",
    "local_hour",
    "import_charge",
    "export_charge",
)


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


class Market(Guarded):
    """Prices per kWh. `price` is real and by slot; the two forecasts are steps by horizon."""

    FIXED: ClassVar = dict.fromkeys(
        ("timeline", "tariff", "retailer", *SERIES, "supply_charge_per_day"),
        "Prices come from the scenario: build another model from a changed one.",
    )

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
        local, minutes = timeline.local_times, timeline.period.interval_minutes
        nothing = np.zeros(len(price))
        if retailer:
            paid, feed_in = retailer.prices(Clock(local, minutes))
            household_forecast, charges = paid[timeline.horizon_slots], (nothing, nothing)
        else:
            paid, feed_in, charges = price, nothing, tariff.charges(local, minutes)
        self.timeline, self.tariff, self.retailer = timeline, tariff, retailer
        self.price, self.household_price, self.feed_in = price, paid, feed_in
        self.household_forecast, self.operator_forecast = household_forecast, operator_forecast
        self.local_hour = np.asarray(local.hour + local.minute / 60)
        self.import_charge, self.export_charge = charges
        self.supply_charge_per_day = retailer.supply_charge_per_day if retailer else 0.0
        self._export_cost = self.export_charge - self.feed_in
        self.__setstate__(vars(self))

    def __setstate__(self, state: dict[str, Any]) -> None:
        """A price changed in place would be billed, but never forecast."""
        vars(self).update(state | {name: read_only(state[name]) for name in SERIES})

    def with_retailer(self, retailer: Retailer) -> "Market":
        """The same market, as it looks to a home that buys from this retailer."""
        forecasts = (self.household_forecast, self.operator_forecast)
        return Market(self.timeline, self.tariff, self.price, *forecasts, retailer)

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
