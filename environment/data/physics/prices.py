"""Whether numbers could be wholesale prices, and in which unit.

Sizes are judged in dollars a MWh, where any currency of about that worth counts as the dollar.
"""

from dataclasses import dataclass, replace
from datetime import UTC

import numpy as np

from ..context import Context
from ..currencies import PER_DOLLAR, currency_at
from ..meanings import UNITS_PER_KWH
from ..questions import Question, UnsureError
from ..registers import is_running_total
from ..series import DAY, Series, mean_day

MOST_TYPICAL_PRICE = 2
"""In dollars a kWh."""
POSSIBLE = (1, 1000 * MOST_TYPICAL_PRICE)
"""The bounds of a market's typical price, short of a glut or a crisis that lasts the whole file."""
USUAL = (15, 600)
LIMITS = (-9900, 60_000)
"""Past every market's floor and cap."""
MOST_PER_KWH, LEAST_PER_MWH = 1, 25
"""A bare number between these may as well be in cents."""
UNIT_WORDS = {"per_MWh": "a MWh", "cents_per_kWh": "cents (or pence, or öre) a kWh", "per_kWh": "a kWh"}


@dataclass(frozen=True)
class PriceSizes:
    """How large a column's numbers are, as they are written."""

    subject: str
    typical: float
    high: float
    """Nine in ten are no larger. It tells more than `typical` where the price is often zero."""
    per_dollar: tuple[int, ...]
    """For each currency that they may be in. Empty for a currency of unknown worth."""

    @classmethod
    def of(cls, values: np.ndarray, subject: str, currency: str | None, context: Context) -> "PriceSizes":
        """Prices that name no currency are in the site's, or in dollars or euros."""
        sizes = np.abs(values[~np.isnan(values)])
        typical, high = np.quantile(sizes, [0.5, 0.9]) if len(sizes) else (0, 0)
        local = [currency_at(context.site) or "USD", "USD"]
        codes = {"$": local, "¥": ["JPY", "CNY"]}.get(currency, [currency]) if currency else local
        return cls(subject, typical, high, tuple(PER_DOLLAR[code] for code in codes if code in PER_DOLLAR))

    def fits(self, unit: str, bounds: tuple[int, int] = POSSIBLE) -> bool:
        """Whether they are within these bounds in any of their currencies. Zero fits every unit."""
        to_mwh = 1000 / UNITS_PER_KWH[unit]
        return not (self.per_dollar and self.high) or any(
            self.high * to_mwh >= bounds[0] * rate and self.typical * to_mwh <= bounds[1] * rate
            for rate in self.per_dollar
        )

    def beyond_limits(self, values: np.ndarray, unit: str) -> np.ndarray:
        """Flags for the values that no market allows, among prices that are otherwise possible."""
        if not self.per_dollar or not self.fits(unit):
            return np.zeros(len(values), dtype=bool)
        dollars = values * 1000 / UNITS_PER_KWH[unit] / max(self.per_dollar)
        return (dollars < LIMITS[0]) | (dollars > LIMITS[1])


def unit_by_size(sizes: PriceSizes, notes: list[str], says_cents: bool) -> str:
    """The unit of prices that name none. Their size must show it in every currency that they may be in."""
    rates = () if says_cents else sizes.per_dollar
    if rates and sizes.high < MOST_PER_KWH * min(rates):
        unit = "per_kWh"
    elif rates and sizes.typical >= LEAST_PER_MWH * max(rates) and sizes.fits("per_MWh"):
        unit = "per_MWh"
    else:
        raise _which_unit(sizes, "names no unit, and its size does not show one")
    notes.append(_read_as(sizes, unit, "names no unit"))
    return unit


def money_by_size(sizes: PriceSizes, notes: list[str]) -> str:
    """The unit of prices that are per kWh, but do not say whether in cents."""
    if not sizes.per_dollar or sizes.high < MOST_PER_KWH * min(sizes.per_dollar):
        return "per_kWh"
    could_be_whole, could_be_cents = sizes.fits("per_kWh"), sizes.fits("cents_per_kWh", USUAL)
    if could_be_whole == could_be_cents:
        raise _which_unit(sizes, "does not say whether it is in cents")
    if could_be_cents:
        notes.append(_read_as(sizes, "cents_per_kWh", "does not name its money"))
    return "cents_per_kWh" if could_be_cents else "per_kWh"


def check_unit(sizes: PriceSizes, unit: str, is_users: bool, notes: list[str]) -> None:
    """Ask if the file's unit is impossible, even in dollars.

    A user's unit only gets a note, and so does a price a MWh that no other unit would mend, as in a crisis.
    """
    if sizes.fits(unit) or (not is_users and replace(sizes, per_dollar=(1,)).fits(unit)):
        return
    if not is_users and (unit != "per_MWh" or any(sizes.fits(other, USUAL) for other in UNITS_PER_KWH)):
        raise _which_unit(sizes, f"seems to be {unit.replace('_', ' ')}, which its size belies")
    notes.append(
        f"{sizes.subject} has a typical price of {sizes.typical / UNITS_PER_KWH[unit]:.3g} a kWh, which is "
        "unusual. Check data.price_unit."
    )


def unlike_prices(series: Series) -> str | None:
    """What the shape of a series shows it to be, if no market's price has that shape."""
    values = series.values[~np.isnan(series.values)]
    if is_running_total(values) and not np.allclose(np.diff(values, 2), 0):
        return "only ever rises, like a running total"
    idle_hours = mean_day([replace(series, values=np.abs(series.values))], UTC) == 0
    if len(values) * series.step >= 2 * DAY and values.any() and idle_hours.sum() >= 6:
        return "is zero for the same hours of every day, like solar"
    return None


def _read_as(sizes: PriceSizes, unit: str, lack: str) -> str:
    return (
        f"{sizes.subject} {lack}. A typical price of {sizes.typical:.3g} is read as "
        f"{unit.replace('_', ' ')} (data.price_unit)."
    )


def _which_unit(sizes: PriceSizes, doubt: str) -> UnsureError:
    units = sorted(UNIT_WORDS, key=lambda unit: _from_usual(sizes, unit))
    size = f"{sizes.typical:,.4g}" if sizes.typical < 1000 else f"{sizes.typical:,.0f}"
    return UnsureError(
        f'{sizes.subject} {doubt}: a typical price is {size}. Set data.price_unit to "per_MWh", "per_kWh" or '
        '"cents_per_kWh".',
        Question.of(
            f"{sizes.subject} {doubt}. What is its typical price?",
            "data.price_unit",
            {unit: f"{size} {UNIT_WORDS[unit]}" for unit in units},
        ),
    )


def _from_usual(sizes: PriceSizes, unit: str) -> float:
    """By how many powers of ten this unit would put the prices from the middle of the usual."""
    dollars = (sizes.typical or sizes.high or 1) * 1000 / UNITS_PER_KWH[unit] / (*sizes.per_dollar, 1)[0]
    return abs(float(np.log10(dollars) - np.log10(USUAL).mean()))
