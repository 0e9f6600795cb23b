"""The one rule for whether a battery pays, and the reasons for which no answer can be given."""

from collections.abc import Iterator

from ...environment.data.load import DEFAULT_CURRENCY
from ...environment.data.phrases import counted
from ...scenarios.checks.assumptions import street
from ...scenarios.checks.percentages import likely_percentages
from ...scenarios.finance import Finance
from ..finance.books import Books
from .backing import backed_share

CANNOT_SAY = "cannot_say"
HOPEFUL = ("yes", "likely")
LEAST_DAYS_FOR_A_YEAR, LEAST_DAYS_A_SEASON = 84, 7
MORE_DAYS = "Give prices and meter readings for a whole year or more."


def verdict_for(chance_of_paying: float) -> str:
    """`yes` and `no` mean that the whole 80% range of the NPV lies on that side of zero."""
    if chance_of_paying >= 2 / 3:
        return "yes" if chance_of_paying >= 0.9 else "likely"
    if chance_of_paying <= 1 / 3:
        return "no" if chance_of_paying <= 0.1 else "unlikely"
    return "too_close"


def why_cannot_say(books: Books, chance_of_paying: float) -> str | None:
    """Each reason to withhold the verdict, with its remedy, in planners' words. None if there is none."""
    reasons = [*_too_few_days(books), *_foreign_costs(books), *_percentages(books)]
    backed = backed_share(books)
    if backed is not None and backed < 1 and verdict_for(chance_of_paying) not in ("no", "unlikely"):
        reasons.append(
            f"The battery could hold only {backed:.0%} of the storage that the offer promises. Promise "
            "less, or choose a larger battery."
        )
    return " ".join(reasons) or None


def _too_few_days(books: Books) -> Iterator[str]:
    months = books.community.timestamp.dt.month[:: books.scenario.period.intervals_per_day]
    seasons = books.scenario.site.model_copy(update={"seasons": None}).season_months
    if len(months) < LEAST_DAYS_FOR_A_YEAR:
        yield f"It rests on {counted(len(months), 'day')}, which is under twelve weeks. {MORE_DAYS}"
    elif missed := [name for name, own in seasons.items() if months.isin(own).sum() < LEAST_DAYS_A_SEASON]:
        yield f"The days miss a season, as they hold under a week of {' or of '.join(missed)}. {MORE_DAYS}"


def _foreign_costs(books: Books) -> Iterator[str]:
    finance, currency = books.scenario.finance, books.currency
    if currency == "$" and books.scenario.site.timezone.startswith("Australia/"):
        currency = DEFAULT_CURRENCY
    starting = [start.battery_cost_per_kwh for start in (Finance(), street().finance)]
    is_untouched = finance.battery_cost_per_kwh in starting and "battery_cost_per_kwh" not in finance.ranges
    if finance.currency and currency not in (finance.currency.upper(), "$"):
        yield (
            f"The prices are in {currency} and the costs in {finance.currency}, and foible converts no "
            f"currency. Give the costs in {currency}."
        )
    elif is_untouched and not finance.currency and currency != DEFAULT_CURRENCY:
        yield (
            f"The prices are in {currency}, but the costs are still foible's Australian starting values, in "
            f"{DEFAULT_CURRENCY}. Put in your own quote, upkeep and network charges in {currency}, or state "
            "that currency with the costs if they are right as they stand."
        )


def _percentages(books: Books) -> Iterator[str]:
    for slip in likely_percentages(books.scenario):
        if slip.key.startswith("finance.") and not slip.key.startswith("finance.loan"):
            yield f"The {slip.words} is given as {100 * slip.value:g}%, a likely slip. {slip.remedy}"
