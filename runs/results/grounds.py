"""What a verdict takes for granted: the days, the market's future, and what the operator knew."""

import math
from collections.abc import Mapping
from typing import Any

from ...agents.policies.traits import kept_traits
from ...environment.data.phrases import counted
from ...environment.support.plugins import short_name
from ...scenarios.scenario import Scenario
from .wording import worded

LEAST_DAYS_OF_A_WHOLE_YEAR = 360


def market_view(scenario: Scenario) -> str:
    finance = scenario.finance
    level = "your own table of future prices" if finance.prices_are_future else "these prices"
    change = finance.trading_change_per_year
    view = (
        f", with your view that trading income changes by {worded(100 * change, '+.4g')}% a year"
        if change
        else ""
    )
    return (
        "foible does not forecast the market: the range shows how far earnings may stray from those at "
        f"{level}{view}."
    )


def best_days(share: float) -> str:
    if math.isnan(share):
        return ""
    rest = ", as the other days together lost money" if share > 1 else ""
    return f"The best five days gave {share:.0%} of what it earned by trading{rest}."


def sample(scenario: Scenario, days: int | None) -> str:
    period = scenario.period
    subject = f"The {counted(days, 'simulated day')}" if days else "The simulated days"
    if (period.days or ("all" if period.start or period.end else "")) != "all":
        return (
            f"{subject} are a sample, the first week of each month, and can miss a year's price spikes or "
            'multiply them; period.days = "all" takes every day.'
        )
    if days and days < LEAST_DAYS_OF_A_WHOLE_YEAR:
        return f"{subject} {'are' if days > 1 else 'is'} only a sample of a year, scaled up to a whole one."
    but = " but those that it skips" if period.skip else ""
    return f"{subject} are not a sample: they are every day of the period{but}."


def foresight(scenario: Scenario, origin: Mapping[str, Any], names_policy: bool = True) -> str:
    """`origin` is the summary of a run or a sweep, which holds the traits of a user's policy."""
    policy = scenario.operator.policy
    method = scenario.forecast.operator
    traits = kept_traits(policy, origin)
    if traits.foresight == "own_forecast":
        method = scenario.forecast.shown_to_a_forecaster
    # A forecaster's description speaks of the prices that it sees without an auction.
    is_described = traits.description and (traits.foresight, method) != ("own_forecast", "day_ahead")
    which = f", which {traits.description}" if is_described else ""
    operator = f"The operator (policy {short_name(policy)}{which})" if names_policy else "The operator"
    if traits.foresight == "none":
        return f"{operator} used no future price."
    if traits.foresight == "hindsight":
        return f"{operator} knew all future prices and loads, as no real one does, so this is the best case."
    prices = {
        "perfect": "knew future prices exactly, as no real one does, so this flatters the battery",
        "noisy": "knew future prices but for some noise, spikes included, as no real one does",
        "yesterday": "did not know future prices",
        "table": "did not know future prices, and had your table of forecasts",
        "day_ahead": f"was told each day's prices at {scenario.forecast.published_at} the day before. "
        "That assumes a contract that passes on the day-ahead price, and a battery too small to move it",
    }[method]
    loads = " It also saw plans that were made from the homes' true future use."
    return f"{operator} {prices}.{loads if traits.reads_plans else ''}"


def selling(scenario: Scenario) -> str:
    if scenario.operator.sells_to_market:
        return "It could sell to the market."
    return "It could not sell to the market (operator.sells_to_market)."
