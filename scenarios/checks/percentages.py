"""Shares and rates that are allowed, but look like a percentage: 1 where 0.01 was meant."""

from typing import NamedTuple

from ..scenario import Scenario

SUSPECT = {
    "finance.discount_rate": ("discount rate", 0.5),
    "finance.price_escalation_per_year": ("yearly growth of prices", 0.2),
    "finance.trading_change_per_year": ("yearly change in trading income", 0.5),
    "finance.capacity_fade_per_year": ("yearly loss of capacity", 0.2),
    "finance.capacity_fade_per_cycle": ("loss of capacity in a cycle", 0.001),
    "finance.loan_rate": ("loan's interest rate", 0.5),
    "operator.wear_discount_rate": ("discount rate for wear", 0.5),
    "frequency.aggregator_share": ("aggregator's share", 1),
    "battery.min_state_of_charge": ("battery's least charge", 1),
}
"""By key: its name in words, and the size from which a value is more likely a slip than a fact."""


class Slip(NamedTuple):
    key: str
    words: str
    value: float

    @property
    def remedy(self) -> str:
        return f"If you meant {self.value:g}%, write {self.value / 100:g}."


def likely_percentages(scenario: Scenario) -> list[Slip]:
    """Larger values are refused, with the same advice."""
    slips = []
    for key, (words, least) in SUSPECT.items():
        section, name = key.split(".")
        if abs(value := getattr(getattr(scenario, section), name)) >= least:
            slips.append(Slip(key, words, value))
    return slips
