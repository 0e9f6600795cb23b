"""The operator's offer to the homes."""

from typing import Self

from pydantic import model_validator

from .settings import Settings, setting
from .tariff import LARGEST_CHARGE


class Retail(Settings):
    """Homes buy at the wholesale price. This says what their exports earn."""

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
