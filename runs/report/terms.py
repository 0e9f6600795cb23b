"""Rates and hours in words."""

from ...environment.tariff import Hours, Recurring, Window
from ..results.wording import worded

Row = tuple[str, str, tuple[str, ...]]
"""A subject, its setting in words, and the keys behind it."""


class Words:
    def __init__(self, currency: str) -> None:
        self.currency = currency

    def rate(self, amount: float, unit: str = "a kWh") -> str:
        return f"{number(amount)} {self.currency} {unit}".strip()

    def rates(self, **by_unit: float) -> str:
        """Those that are not zero."""
        parts = [self.rate(amount, unit.replace("_", " ")) for unit, amount in by_unit.items() if amount]
        return ", plus ".join(parts)

    def by_time(self, otherwise: float, windows: tuple[Window, ...]) -> str:
        timed = [f"{self.rate(window.per_kwh)} {when(window)}" for window in windows]
        return (
            "; ".join([*timed, f"otherwise {self.rate(otherwise)}"]) if timed else self.rates(a_kWh=otherwise)
        )


def when(hours: Hours) -> str:
    some = isinstance(hours, Recurring) and (len(hours.weekdays) < 7 or len(hours.months) < 12)
    span = f"from {hours.start} to {hours.end}"
    return f"{span} on some days" if some else span


def number(value: float) -> str:
    return worded(value, ",.8g")


def percent(share: float) -> str:
    return f"{number(100 * share)}%"
