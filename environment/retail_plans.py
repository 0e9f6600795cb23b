"""The settings of a retail plan: what a home's own retailer charges and pays."""

import datetime
from typing import Any, Literal, Self

from pydantic import model_validator

from .offers.base import Prices
from .support.settings import Settings, setting
from .tariff import EITHER_SIGN, NOT_NEGATIVE, Clock, MonthlyDemand, Recurring, Window

POOLED = "Whether each day stands alone, or the days of a calendar month share their allowances."


class FeedInTier(Settings):
    """A feed-in tariff for a home's first exports."""

    up_to_kwh_per_day: float = setting(
        ..., "Where the tier ends. It starts where a smaller one does.", gt=0, le=1e6
    )
    per_kwh: float = setting(..., "What it pays, in place of the ordinary feed-in tariff.", **EITHER_SIGN)
    pooled: Literal["day", "month"] = setting("day", POOLED)


class ExportCharge(Recurring):
    """A charge on a home's exports within a window, beyond a free allowance."""

    per_kwh: float = setting(..., "The charge.", **NOT_NEGATIVE)
    free_kwh_per_day: float = setting(0.0, "The allowance.", ge=0, le=1e6)
    pooled: Literal["day", "month"] = setting("month", POOLED)


class Retailer(Settings):
    """The homes' own retailer. Its prices include the network's charges. The defaults are assumptions."""

    price_per_kwh: float = setting(0.32, "The price outside every window.", **NOT_NEGATIVE)
    price_windows: tuple[Window, ...] = setting((), "Time-of-use prices. The last that holds applies.")
    feed_in_per_kwh: float = setting(0.05, "The feed-in tariff outside every window.", **EITHER_SIGN)
    feed_in_windows: tuple[Window, ...] = setting((), "Feed-in tariffs by time. The last that holds applies.")
    supply_charge_per_day: float = setting(1.10, "Each home's daily charge.", **NOT_NEGATIVE)
    demand_charges: tuple[MonthlyDemand, ...] = setting((), "On each home's imports.", max_length=12)
    controlled_load_per_kwh: float | None = setting(
        None, "The price of separately metered load, such as hot water. Unset: as any other.", **NOT_NEGATIVE
    )
    feed_in_tiers: tuple[FeedInTier, ...] = setting((), "Other rates for the first exports.", max_length=12)
    export_charges: tuple[ExportCharge, ...] = setting((), "Charges on exports.", max_length=12)
    holidays: tuple[datetime.date, ...] = setting(
        (), "Public holidays, which count as Sundays.", max_length=1000
    )
    wholesale_margin_per_kwh: float | None = setting(
        None,
        "If set, an import costs the wholesale price plus this, in place of `price_per_kwh`. A window's "
        "rate is then the margin at its times.",
        **EITHER_SIGN,
    )
    wholesale_feed_in_margin_per_kwh: float | None = setting(
        None,
        "If set, an export earns the wholesale price plus this, in place of `feed_in_per_kwh`.",
        **EITHER_SIGN,
    )
    tax: float = setting(
        0.0,
        "Added to every charge, but to no feed-in; 0.1 is 10%. Leave it at 0 if your rates include it.",
        ge=0,
        le=1,
    )

    @model_validator(mode="after")
    def _tiers_fit(self) -> Self:
        tiers = self.feed_in_tiers
        if (
            len({tier.up_to_kwh_per_day for tier in tiers}) < len(tiers)
            or len({tier.pooled for tier in tiers}) > 1
        ):
            raise ValueError("each of feed_in_tiers needs its own up_to_kwh_per_day, and all the same pooled")
        return self

    @property
    def follows_wholesale(self) -> bool:
        return (self.wholesale_margin_per_kwh, self.wholesale_feed_in_margin_per_kwh) != (None, None)

    @property
    def has_unheeded_charges(self) -> bool:
        """Whether it has any that are billed, but that no home or device plans for."""
        return bool(self.demand_charges or self.feed_in_tiers or self.export_charges)

    def prices(self, clock: Clock) -> Prices:
        """The standing prices, with tax. `PlanMeter` bills the rest of the plan."""
        clock = clock.with_holidays(self.holidays)
        taxed = 1 + self.tax
        margin, feed_in_margin = self.wholesale_margin_per_kwh, self.wholesale_feed_in_margin_per_kwh
        return Prices(
            taxed * clock.rates(self.price_per_kwh if margin is None else margin, self.price_windows),
            clock.rates(
                self.feed_in_per_kwh if feed_in_margin is None else feed_in_margin, self.feed_in_windows
            ),
            taxed * self.supply_charge_per_day,
            0.0 if margin is None else taxed,
            0.0 if feed_in_margin is None else 1.0,
        )


class Plan(Retailer):
    """Another plan, with the keys of `retailer` and none of its starting values."""

    price_per_kwh: float = setting(0.0, "The price outside every window.", **NOT_NEGATIVE)
    feed_in_per_kwh: float = setting(0.0, "The feed-in tariff outside every window.", **EITHER_SIGN)
    supply_charge_per_day: float = setting(..., "Each home's daily charge.", **NOT_NEGATIVE)

    @model_validator(mode="before")
    @classmethod
    def _has_a_price(cls, given: Any) -> Any:
        if isinstance(given, dict) and not {"price_per_kwh", "wholesale_margin_per_kwh"} & given.keys():
            raise ValueError("give the plan a price_per_kwh, or a wholesale_margin_per_kwh")
        return given
