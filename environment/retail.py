"""Who sells the homes their energy: the operator, or their own retailer."""

from typing import Literal, Self

import numpy as np
from pydantic import model_validator

from .settings import Settings, setting
from .tariff import LARGEST_CHARGE, Clock, Window


class Retail(Settings):
    """The offer that the homes are on. The keys after `offer` are the terms of the `wholesale` one."""

    offer: Literal["wholesale", "own_retailer"] = setting(
        "wholesale",
        "Homes buy from the operator at the wholesale price and pay the network's `tariff`; or they stay "
        "with their own `retailer`, and the operator only runs the battery.",
    )
    credits: bool = setting(True, "Each exported kWh earns a credit that offsets a later import.")
    exports_at_spot: bool = setting(False, "Exports are paid the wholesale price. Needs credits off.")
    credit_charge_per_kwh: float = setting(0.10, "Charged on each credit used.", ge=0, le=LARGEST_CHARGE)
    credit_refund_per_kwh: float = setting(
        0.05, "Paid for each credit left at the end of a season.", ge=0, le=LARGEST_CHARGE
    )
    bill_guarantee: bool = setting(
        True, "The operator makes up a home's yearly loss against a wholesale pass-through retailer."
    )

    @model_validator(mode="after")
    def _pays_once(self) -> Self:
        if self.credits and self.exports_at_spot:
            raise ValueError(
                "an export cannot earn both a credit and the spot price; set retail.credits = false"
            )
        return self

    @property
    def by_operator(self) -> bool:
        """Whether the operator is the homes' retailer."""
        return self.offer != "own_retailer"

    def in_force(self) -> "Retail":
        """The offer without the terms that do not apply to it."""
        if self.by_operator:
            return self
        return self.pass_through().model_copy(update={"offer": self.offer, "exports_at_spot": False})

    @classmethod
    def pass_through(cls) -> "Retail":
        """The rival offer against which bills are measured."""
        return cls(
            credits=False,
            exports_at_spot=True,
            credit_charge_per_kwh=0,
            credit_refund_per_kwh=0,
            bill_guarantee=False,
        )


class Retailer(Settings):
    """The homes' own retailer. Its prices include the network's charges. The defaults are assumptions."""

    price_per_kwh: float = setting(0.32, "The price outside every window.", ge=0, le=LARGEST_CHARGE)
    price_windows: tuple[Window, ...] = setting((), "Time-of-use prices. The last that holds applies.")
    feed_in_per_kwh: float = setting(
        0.05, "The feed-in tariff outside every window.", ge=-LARGEST_CHARGE, le=LARGEST_CHARGE
    )
    feed_in_windows: tuple[Window, ...] = setting((), "Feed-in tariffs by time. The last that holds applies.")
    supply_charge_per_day: float = setting(1.10, "Each home's daily charge.", ge=0, le=LARGEST_CHARGE)

    def prices(self, clock: Clock) -> tuple[np.ndarray, np.ndarray]:
        """What an imported kWh costs in each interval, and what an exported one earns."""
        return (
            clock.rates(self.price_per_kwh, self.price_windows),
            clock.rates(self.feed_in_per_kwh, self.feed_in_windows),
        )
