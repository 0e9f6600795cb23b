"""The one rule for whether a battery pays, and the reasons for which no answer can be given."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from ...environment.data.load import DEFAULT_CURRENCY
from ...environment.data.phrases import counted
from ...environment.data.physics.prices import MOST_TYPICAL_PRICE
from ...environment.data.tables.headers import CURRENCY_SIGNS
from ...environment.period import DAYS_PER_YEAR
from ...scenarios.checks.assumptions import has_starting_plan, street
from ...scenarios.checks.cautions import dollar_in
from ...scenarios.checks.percentages import likely_percentages
from ...scenarios.finance import Finance
from ..finance.books import Books
from ..finance.business_case import Project
from ..finance.cash import OFFER_LINES
from ..finance.purchases import Purchase
from .backing import backed_share

CANNOT_SAY = "cannot_say"
HOPEFUL = ("yes", "likely")
LEAST_DAYS_FOR_A_YEAR, LEAST_DAYS_A_SEASON = 84, 7
SOLSTICE_DAY, MOST_LEAN = 172, 0.1
"""A year that lacks only its midsummer month leans by 0.09, and midsummer alone by 1."""
LEAST_COST = 50
"""In dollars a kWh, installed. A battery that seems cheaper has been costed in a larger currency."""


def verdict_for(chance_of_paying: float) -> str:
    """`yes` and `no` mean that the whole 80% range of the NPV lies on that side of zero."""
    if chance_of_paying >= 2 / 3:
        return "yes" if chance_of_paying >= 0.9 else "likely"
    if chance_of_paying <= 1 / 3:
        return "no" if chance_of_paying <= 0.1 else "unlikely"
    return "too_close"


def why_cannot_say(books: Books, chance_of_paying: float) -> str | None:
    """Each reason to withhold the verdict, with its remedy, in planners' words. None if there is none."""
    reasons = [*too_few_days(books), *_foreign_costs(books), *_percentages(books)]
    if verdict_for(chance_of_paying) not in ("no", "unlikely"):
        reasons += _unbacked_offer(books)
    return " ".join(reasons) or None


def why_cannot_value(books: Books, purchases: Sequence[Purchase]) -> str | None:
    """The same for solar and home batteries."""
    reasons = [*(list(too_few_days(books)) or _one_season(books)), *_percentages(books)]
    currency = books.scenario.finance.currency or _likely_currency(books)
    is_abroad = currency != DEFAULT_CURRENCY or not books.scenario.site.is_in_australia
    if is_abroad and any(one.has_starting_cost for one in purchases):
        reasons.append("The costs are still foible's Australian starting values. Put in your own quote.")
    if is_abroad and any(one.household for one in purchases) and has_starting_plan(books.scenario):
        reasons.append("The retail plan is still foible's Australian starting one. Put in your own rates.")
    if books.scenario.finance.currency:
        reasons += _foreign_costs(books)
    return " ".join(reasons) or None


def _one_season(books: Books) -> Iterator[str]:
    """Solar, and what a home battery can store of it, follow the length of the day."""
    days = books.community.timestamp.dt.day_of_year[:: books.scenario.period.intervals_per_day]
    if abs(np.cos(2 * np.pi * (days - SOLSTICE_DAY) / DAYS_PER_YEAR).mean()) > MOST_LEAN:
        yield "The days hold much more of summer than of winter, or the reverse. Simulate whole years."


def too_few_days(books: Books) -> Iterator[str]:
    months = books.community.timestamp.dt.month[:: books.scenario.period.intervals_per_day]
    seasons = books.scenario.site.model_copy(update={"seasons": None}).season_months
    wanted = "prices and meter readings" if books.scenario.reads_wholesale_prices else "meter readings"
    remedy = f"Give {wanted} for a whole year or more."
    if len(months) < LEAST_DAYS_FOR_A_YEAR:
        yield f"It rests on {counted(len(months), 'day')}, which is under twelve weeks. {remedy}"
    elif missed := [name for name, own in seasons.items() if months.isin(own).sum() < LEAST_DAYS_A_SEASON]:
        yield f"The days miss a season, as they hold under a week of {' or of '.join(missed)}. {remedy}"


def _foreign_costs(books: Books) -> Iterator[str]:
    finance = books.scenario.finance
    battery = books.scenario.battery
    currency = _likely_currency(books)
    if stated := finance.currency:
        if books.currency not in (stated, CURRENCY_SIGNS.get(stated.lower(), stated.upper()), "$"):
            yield (
                f"The prices are read as {books.currency} and the costs as {stated}, and foible converts no "
                f"currency. Give the costs in {books.currency}, or name the right one in the prices' header."
            )
        return
    starting = [start.battery_cost_per_kwh for start in (Finance(), street().finance)]
    is_untouched = finance.battery_cost_per_kwh in starting and "battery_cost_per_kwh" not in finance.ranges
    dollar = dollar_in(currency, books.community.price.to_numpy())
    is_dollars = dollar > 1 and finance.installed_cost(battery) < LEAST_COST * dollar * battery.capacity_kwh
    if currency != DEFAULT_CURRENCY and (is_untouched or is_dollars):
        fault = "are still foible's Australian starting values" if is_untouched else "look like dollars"
        yield (
            f"The prices are in {currency}, but the costs {fault}. Put in your own quote, upkeep and network "
            "charges in the prices' currency, or state that currency with the costs if they are right."
        )


def _likely_currency(books: Books) -> str:
    """Prices that name no currency are read as AUD, which their site or their size may belie."""
    in_australia = books.scenario.site.is_in_australia
    if books.currency == DEFAULT_CURRENCY and books.scenario.data.prices:
        is_credible = in_australia and books.community.price.abs().median() <= MOST_TYPICAL_PRICE
        return DEFAULT_CURRENCY if is_credible else "a currency that may not be AUD"
    return DEFAULT_CURRENCY if books.currency == "$" and in_australia else books.currency


def _unbacked_offer(books: Books) -> Iterator[str]:
    if (backed := backed_share(books)) is not None:
        if backed < 1:
            yield (
                f"The battery could hold only {backed:.0%} of the storage that the offer promises. Promise "
                "less, or choose a larger battery."
            )
    elif "needs_battery" in books.scenario.retail.traits:
        project = Project.of(books)
        own = {line: amount for line, amount in project.first_year.items() if line not in OFFER_LINES}
        if replace(project, first_year=own).investment.npv < min(project.investment.npv, 0):
            yield (
                "The answer rests on the income of an offer that stores nothing for the homes, so the "
                "battery plays no part in it. Say how much storage the offer promises."
            )


def _percentages(books: Books) -> Iterator[str]:
    for slip in likely_percentages(books.scenario):
        if slip.key.startswith("finance.") and not slip.key.startswith("finance.loan"):
            yield f"The {slip.words} is given as {100 * slip.value:g}%, a likely slip. {slip.remedy}"
