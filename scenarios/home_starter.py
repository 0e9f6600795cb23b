"""A first scenario file for a householder: their plan, a quote, and no community battery."""

from datetime import date, timedelta
from pathlib import Path
from typing import Any

from ..environment.data.currencies import currency_at
from ..environment.data.inputs import Inputs
from ..environment.data.load import inputs_from
from ..environment.errors import InputError
from ..environment.period import DAYS_PER_YEAR, Period, years_after
from .checks.assumptions import home
from .form import ASSUMPTION, Draft, Form
from .starter import COMMENTS, EXAMPLES, SITE_MARKS, fitted_site, read_files

OPENING = """# A foible scenario: what would solar or a battery save this home, and which plan suits it?
# Money is in {currency}, not in cents. A setting marked ASSUMPTION is an Australian starting value with no
# source: put your own rates and quote in its place. A commented-out setting shows an example."""
HOME_COMMENTS = COMMENTS | {
    "data.meters": "Your meter data, relative to this file. Without it the home is synthetic.",
    "data.prices": "Wholesale prices. They are needed only for a plan that follows them.",
    "site.timezone": "Your clock, which tariffs follow.",
    "site.latitude": "Degrees north; negative in the south. New solar's output depends on it.",
    "period.days": "Every day between them.",
    "households.as_metered": "The home uses just what its meter shows.",
    "households.export_limit_kw": "The most that your network lets new solar export.",
    "retailer.price_per_kwh": "Your plan, with tax: the price outside every window.",
    "devices.solar.share": "1 to buy solar, and 0 not to. It is for a home that has none.",
    "devices.home_battery.share": "1 to buy a battery, and 0 not to.",
    "devices.home_battery.operation": '"prices" may charge from the grid when that pays. "self_consumption" '
    "stores only your solar.",
    "finance.discount_rate": "What your money could earn instead, after inflation; 0.05 is 5% a year.",
    "finance.currency": "The currency of your plan and your quote.",
    "battery.capacity_kwh": "These last keys say that there is no community battery, and no scheme.",
    "operator.policy": "Nobody runs one.",
    "retail.offer": "You deal with your own retailer alone.",
    "forecast.households": "On a plan that follows the wholesale price, a battery expects yesterday's.",
}
HOME_EXAMPLES = EXAMPLES | {
    "data.weather": "weather.epw",
    "households.export_limit_kw": 5,
    "retailer.price_windows": [
        {"per_kwh": 0.52, "start": "15:00", "end": "21:00", "weekdays": ["mon", "tue", "wed", "thu", "fri"]}
    ],
    "retailer.controlled_load_per_kwh": 0.19,
    "retailer.feed_in_tiers": [{"up_to_kwh_per_day": 10, "per_kwh": 0.08}],
    "retailer.export_charges": [
        {"per_kwh": 0.012, "start": "10:00", "end": "15:00", "free_kwh_per_day": 6.8}
    ],
    "retailer.holidays": [date(2025, 1, 1), date(2025, 12, 25)],
    "retailer.wholesale_margin_per_kwh": 0.15,
    "retailer.wholesale_feed_in_margin_per_kwh": 0,
    "devices.solar.azimuth_degrees": 270,
    "devices.solar.inverter_kw": 5,
}
PLANS = """
[plans]
# Other plans to rank beside yours, with the keys of [retailer]. These two are made up: put real offers in
# their place, and take away the # that opens each line.
# time_of_use.price_per_kwh = 0.24
# time_of_use.price_windows = [{ per_kwh = 0.52, start = "15:00", end = "21:00" }]
# time_of_use.feed_in_per_kwh = 0.05
# time_of_use.supply_charge_per_day = 1.10
# demand.price_per_kwh = 0.25
# demand.demand_charges = [{ per_kw_month = 10, start = "15:00", end = "21:00" }]
# demand.feed_in_per_kwh = 0.05
# demand.supply_charge_per_day = 1.10"""
ASSUMED = (
    *(f"retailer.{key}" for key in ("price_per_kwh", "feed_in_per_kwh", "supply_charge_per_day")),
    *(
        f"devices.solar.{key}"
        for key in ("size_kw", "cost_per_kw", "fixed_cost", "upkeep_per_kw_year", "lifetime_years")
    ),
    *(
        f"devices.home_battery.{key}"
        for key in ("capacity_kwh", "power_kw", "cost_per_kwh", "fixed_cost", "lifetime_years")
    ),
    "finance.discount_rate",
)
BEFORE_THE_QUOTE = (
    *("data.meters", "data.prices", "site.timezone", "site.latitude"),
    *("period.start", "period.end", "period.days", "period.skip", "households.as_metered", "retailer."),
)
FOR_SOLAR = ("data.weather", "households.export_limit_kw", "devices.solar.")
AFTER_THE_QUOTE = (
    *("finance.discount_rate", "finance.currency", "forecast.households"),
    *("battery.capacity_kwh", "operator.policy", "retail.offer"),
)


def home_starter(given: dict[str, Any], folder: Path) -> tuple[str, Inputs]:
    """As `starter`. A home with solar is quoted a battery, and one with none is quoted solar."""
    draft, inputs = home_draft(given)
    return draft.text(folder), inputs


def home_draft(given: dict[str, Any]) -> tuple[Draft, Inputs]:
    """The same before it is written."""
    base = home().update(dict.fromkeys(["households.count", "devices.home_battery.share"]))
    if "data.meters" not in given:
        given = {"households.count": 1} | given
    fitted, guesses = fitted_site(base, given)
    scenario, notes = base.update(fitted | given), [*guesses]
    prices, metered, period = read_files(scenario, notes)
    if not {"period.start", "period.end"} & given.keys():
        period = _whole_years(period, len(metered.days) if metered else DAYS_PER_YEAR, notes)
    inputs = inputs_from(prices, metered, scenario.data, scenario.households, period, scenario.site, notes)
    if len(inputs.homes) > 1:
        raise InputError(
            f"--home is for one home, and there are {len(inputs.homes):,} in "
            f"{inputs.meter_source.description}. Name that home's file alone, or leave out --home."
        )

    has_solar = not inputs.lacks_solar.all()
    currency = inputs.currency if prices else currency_at(scenario.site) or "$"
    fitted |= {f"period.{key}": value for key, value in inputs.timeline.period.model_dump().items()}
    fitted |= {
        "devices.home_battery.share" if has_solar else "devices.solar.share": 1,
        "finance.currency": currency,
    }
    scenario = base.update(fitted | given).update({"period.skip": fitted["period.skip"]})
    keys = (*BEFORE_THE_QUOTE, *(() if has_solar else FOR_SOLAR), "devices.home_battery.", *AFTER_THE_QUOTE)
    opening, marks = OPENING.format(currency=scenario.finance.currency), dict.fromkeys(ASSUMED, ASSUMPTION)
    marks |= SITE_MARKS if guesses else {}
    form = Form(opening, keys, HOME_COMMENTS, HOME_EXAMPLES, marks, {"plans": PLANS})
    return Draft(form, scenario, given), inputs


def _whole_years(period: Period, metered_days: int, notes: list[str]) -> Period:
    """The latest whole years, as many as the meters have, so that each season counts alike."""
    if not (period.start and period.end):
        return period
    after = period.end + timedelta(days=1)
    starts = (years_after(after, -years) for years in range(max(metered_days // DAYS_PER_YEAR, 1), 0, -1))
    start = next((day for day in starts if day >= period.start), period.start)
    if start > period.start:
        notes.append(
            f"The days before {start} are left out, so that the period is whole years (period.start)."
        )
    return period.model_copy(update={"start": start})
