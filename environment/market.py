"""The market: it knows the real prices and the tariff, and publishes one horizon a step."""

from collections.abc import Sequence
from functools import cached_property, partial
from typing import Any, ClassVar, NamedTuple

import numpy as np

from .forecasts import ALL, PriceForecast, perfect
from .offers.base import Prices
from .retail_plans import Retailer
from .support.guard import Guarded, read_only
from .tariff import Tariff
from .timeline import Timeline

SERIES = (
    "price",
    "household_price",
    "standing_price",
    "feed_in",
    "known_prices",
    "local_hour",
    "operator_local_hour",
    "import_charge",
    "export_charge",
)
FORECASTS = ("household_forecast", "operator_forecast")


class Horizon(NamedTuple):
    """What is published before a step. The arrays run over the horizon, from the interval about to start."""

    step: int
    slots: slice
    local_hour: np.ndarray
    household_price: np.ndarray
    import_charge: np.ndarray
    export_charge: np.ndarray
    """Less any feed-in tariff."""
    opens_block: bool
    """Whether the step before was not the interval before."""
    billing_year: int
    operator_price: np.ndarray
    """This and the next two run over the operator's horizon, which may be the longer."""
    operator_slots: slice
    operator_local_hour: np.ndarray
    known_prices: int
    """How many of the operator's prices have been published, from the first on."""


class OperatorForecast(NamedTuple):
    """What the operator is told of the prices ahead."""

    timeline: Timeline
    """The run's steps, with the operator's own horizon. Its contract is laid on these slots."""
    price: PriceForecast
    """Over that horizon."""
    known: np.ndarray
    """By step: how many of those prices have been published."""


class Market(Guarded):
    """Prices per kWh. `price` is real and by slot, and `publish` gives a step's forecasts."""

    FIXED: ClassVar = dict.fromkeys(
        (
            "timeline",
            "operator_timeline",
            "tariff",
            *SERIES,
            *FORECASTS,
            "supply_charge_per_day",
            "network_charge_per_day",
            "wholesale_shares",
        ),
        "Prices come from the scenario: build another model from a changed one.",
    )

    def __init__(
        self,
        timeline: Timeline,
        tariff: Tariff,
        price: np.ndarray,
        price_forecast: PriceForecast,
        operator: OperatorForecast,
        prices: Prices,
        adds_tariff: bool,
    ) -> None:
        """The homes meet these standing `prices`, with or without the network's tariff on top.

        `price_forecast` is their forecast of the wholesale price.
        """
        local = timeline.local_times
        minutes = timeline.period.interval_minutes
        charges = tariff.charges(local, minutes) if adds_tariff else (np.zeros(len(price)),) * 2
        paid, feed_in = prices.import_per_kwh, prices.feed_in_per_kwh
        if share := prices.wholesale_share:
            paid = paid + share * price
        if share := prices.feed_in_wholesale_share:
            feed_in = feed_in + share * price
        self.timeline, self.tariff = timeline, tariff
        self.price, self.household_price, self.feed_in = price, paid, feed_in
        self.wholesale_shares = prices.wholesale_share, prices.feed_in_wholesale_share
        """How much of the wholesale price an import costs, and an export earns."""
        self._wholesale, self._operator = price_forecast, operator
        self._households = PriceForecast(partial(_retail_forecast, timeline, prices, price_forecast))
        self.operator_timeline, self.known_prices = operator.timeline, operator.known
        self.standing_price = prices.import_per_kwh + charges[0]
        """What an import costs, but for any part that follows the wholesale price."""
        self.local_hour, self.operator_local_hour = timeline.local_hour, operator.timeline.local_hour
        self.import_charge: np.ndarray = charges[0]
        self.export_charge: np.ndarray = charges[1]
        self.supply_charge_per_day = prices.supply_charge_per_day
        self.network_charge_per_day = tariff.supply_charge_per_day if adds_tariff else 0.0
        self._export_cost = self.export_charge - prices.feed_in_per_kwh
        self.__setstate__(vars(self))

    def __setstate__(self, state: dict[str, Any]) -> None:
        """A price changed in place would be billed, but never forecast."""
        held = (name for name in (*SERIES, *FORECASTS) if name in state)
        vars(self).update(state | {name: read_only(state[name]) for name in held})

    @cached_property
    def household_forecast(self) -> np.ndarray:
        """What the homes believe that they will pay, steps by horizon. A run never needs the whole of it."""
        return read_only(self._households.rows(ALL))

    @cached_property
    def operator_forecast(self) -> np.ndarray:
        """The same for the wholesale price that the operator believes."""
        return read_only(self._operator.price.rows(ALL))

    @property
    def daily_charges(self) -> float:
        """All that a home pays for a day's connection."""
        return self.supply_charge_per_day + self.network_charge_per_day

    def with_retailer(self, retailer: Retailer) -> "Market":
        """The same market, as it looks to a home that buys from this retailer."""
        return self.with_prices(retailer.prices(self.timeline.local_clock()), adds_tariff=False)

    def with_prices(self, prices: Prices, adds_tariff: bool) -> "Market":
        return Market(
            self.timeline, self.tariff, self.price, self._wholesale, self._operator, prices, adds_tariff
        )

    def publish(self, step: int) -> Horizon:
        timeline = self.timeline
        slots, operator_slots = timeline.slots_ahead(step), self.operator_timeline.slots_ahead(step)
        export_cost = self._export_cost[slots]
        if share := self.wholesale_shares[1]:
            export_cost = export_cost - share * self._wholesale.at(step)
        return Horizon(
            step,
            slots,
            self.local_hour[slots],
            self._households.at(step),
            self.import_charge[slots],
            export_cost,
            bool(timeline.opens_block[step]),
            int(timeline.billing_year[step]),
            self._operator.price.at(step),
            operator_slots,
            self.operator_local_hour[operator_slots],
            int(self.known_prices[step]),
        )


class Markets:
    """The market as each home meets it, on its own retail plan. The arrays end in an axis of plans."""

    def __init__(self, by_plan: Sequence[Market], plan: np.ndarray) -> None:
        """`plan` has each home's place in `by_plan`. The first is for the scenario's `retailer`."""
        self.by_plan = by_plan
        self.plan = plan
        self.common = by_plan[0]
        self.others = [(by_plan[one], np.flatnonzero(plan == one)) for one in np.unique(plan[plan > 0])]
        """Each further market that some homes meet, with their rows."""
        self.household_price = np.transpose([market.household_price for market in by_plan])
        self.feed_in = np.transpose([market.feed_in for market in by_plan])
        self.supply_charge_per_day = np.array([market.supply_charge_per_day for market in by_plan])
        self.wholesale_shares = np.transpose([market.wholesale_shares for market in by_plan])

    def by_home(self, by_plan: np.ndarray) -> np.ndarray:
        """With homes in the place of plans. Where all are on the first, that axis has a length of one."""
        return by_plan[..., self.plan] if self.others else by_plan[..., :1]

    def with_home(self, like: int) -> "Markets":
        return Markets(self.by_plan, np.append(self.plan, self.plan[like]))


def _retail_forecast(
    timeline: Timeline, prices: Prices, wholesale: PriceForecast, steps: slice
) -> np.ndarray:
    standing = perfect(timeline, prices.import_per_kwh, steps)
    share = prices.wholesale_share
    return standing + share * wholesale.rows(steps) if share else standing
