"""A first scenario file for a user's data: `street`, with a site, period, battery and limits that fit it."""

from dataclasses import replace
from datetime import date, datetime
from pathlib import Path
from typing import Any
from zoneinfo import ZoneInfo

from ..environment.data.calendar import simulated_days
from ..environment.data.coverage import Dated, covered_period, data_start, wanted_days
from ..environment.data.inputs import Inputs, most_readings
from ..environment.data.load import inputs_from, market_prices, metered_homes
from ..environment.data.market import MarketPrices
from ..environment.data.metered import MeteredHomes
from ..environment.data.places import DOLLARS, site_for, site_in
from ..environment.data.series import date_of
from ..environment.data.settings import STUDY_HOMES
from ..environment.period import MAX_YEARS, Period
from ..environment.timeline import Timeline
from .checks.assumptions import LIMITS, STANDBY_KW_PER_KWH, guessed_limit_kw, street, street_assumptions
from .form import ASSUMPTION, Draft, Form
from .scenario import Scenario

BATTERY_KWH_PER_HOME = 6
BATTERY_KW_PER_KWH = 0.4
"""Both as in `street`."""
OPENING = """# A foible scenario: what would a battery that trades on the market earn in this street?
# Money is in {currency}. A setting marked ASSUMPTION is an Australian starting value with no source, or a
# guess: put your own quote or tariff in its place. A commented-out setting shows its present value, or an
# example."""
COMMENTS = {
    "data.meters": "A file, folder or glob, relative to this file. Without it the homes are synthetic.",
    "data.prices": "The same for wholesale prices. Give all the years that you can, to narrow the range.",
    "site.timezone": "The community's clock, which tariffs follow.",
    "site.latitude": "Degrees north; negative in the south.",
    "period.start": "The first day.",
    "period.end": "The last day, included.",
    "period.days": 'Keep "all": a few days of price spikes give most of a year, and a sample misleads.',
    "period.skip": "Days that are left out, as the data lacks them.",
    "households.as_metered": "The homes do just what their meters show.",
    "households.count": "How many homes take part.",
    "households.solar_share": "The share of them with solar.",
    "households.solar_scale": "Multiplies every home's solar.",
    "battery.capacity_kwh": f"Its size. Unless you gave one, {BATTERY_KWH_PER_HOME} kWh a home.",
    "battery.power_kw": "Its power, which stays the same if you change the size. c_rate would follow it.",
    "operator.policy": '"stochastic" sees only the past, as a real one does. "hindsight" is the best case.',
    "forecast.operator": "It knows tomorrow's prices once the day-ahead auction has published them. For any "
    'other prices, such as those of imbalance, write "yesterday".',
    "retail.offer": 'The homes keep their retailer. "virtual_storage" or "local_sharing" adds a scheme.',
    "network.import_limit_kw": "The most that the transformer can carry into the street.",
    "network.export_limit_kw": "The most that it can carry out of the street.",
    "finance.battery_cost_per_kwh": "The installed cost for each kWh. Australia's first funded round came to "
    "AUD 1,280 all told (press reports: 359 million for 281 MWh), so lower it if you use the next two. If "
    "you are unsure of a cost, give a range such as [1000, 1400].",
}
EXAMPLES = {
    "data.meters": "meters.csv",
    "data.prices": "prices.csv",
    "network.charging_windows": [{"per_kwh": 0.1, "start": "16:00", "end": "21:00"}],
    "network.discharging_windows": [
        {"per_kwh": -0.05, "start": "16:00", "end": "21:00", "months": [1, 2, 12]}
    ],
    "network.events": [
        {"date": date(2024, 2, 29), "start": "16:00", "end": "20:00", "discharging_per_kwh": -1}
    ],
    "network.demand_charges": [{"per_kw_month": 10, "start": "16:00", "end": "21:00"}],
    "retailer.demand_charges": [{"per_kw_month": 10, "start": "15:00", "end": "21:00"}],
    "retailer.feed_in_windows": [{"per_kwh": 0.1, "start": "16:00", "end": "21:00"}],
}
LIMIT_MARK = " ASSUMPTION: no more than the street's own metered peak. Ask the network for the rating."
SITE_MARKS = dict.fromkeys(
    ("site.timezone", "site.latitude"), " ASSUMPTION: a guess, as no file names the place."
)
DEVICES = """
[devices]
# The meters hold the cars, batteries and solar that the homes have already. These keys add more.
# Cars charge "on_arrival", on a "timer" or "smart". Their sessions are synthetic unless you name a table.
# ev = { share = 0.3, charging = "timer", sessions = "" }
# home_battery = { share = 0.1, capacity_kwh = 10, power_kw = 5 }
# New solar, for a share of the homes that have none.
# solar = { share = 0.5, size_kw = 6.6 }"""
FREQUENCY = """
[frequency]
# In Australia's market the battery can also be paid for contingency frequency services, on its headroom.
# Name AEMO's DISPATCHPRICE files, or a table of prices for a MW held for an hour.
# prices = "frequency-prices/"
# Power held back from trading.
# reserved_kw = 0"""
WRITTEN = (
    "data.meters",
    "data.prices",
    "site.timezone",
    "site.latitude",
    "period.start",
    "period.end",
    "period.days",
    "period.skip",
    "period.interval_minutes",
    "period.billing_minutes",
    "households.as_metered",
    "households.count",
    "households.solar_share",
    "households.solar_scale",
    "battery.",
    "operator.policy",
    "operator.sells_to_market",
    "operator.follow_meter",
    "operator.counts_wear",
    "network.",
    "finance.",
    "retail.offer",
    "retailer.price_per_kwh",
    "retailer.price_windows",
    "retailer.feed_in_per_kwh",
    "retailer.feed_in_windows",
    "retailer.supply_charge_per_day",
    "retailer.demand_charges",
)
"""The keys that decide the answer, or their sections, in the file's order."""


def starter(given: dict[str, Any], folder: Path) -> tuple[str, Inputs]:
    """The text of a scenario file in `folder` that holds the `given` settings, and the inputs it loads."""
    draft, inputs = street_draft(given)
    return draft.text(folder), inputs


def street_draft(given: dict[str, Any]) -> tuple[Draft, Inputs]:
    """The same before it is written."""
    base = _as_metered(given)
    fitted, guesses = fitted_site(base, given)
    scenario, notes = base.update(fitted | given), [*guesses]
    prices, metered, period = read_files(scenario, notes)
    if prices and "period.interval_minutes" not in given:
        period = _at_prices_interval(period, prices, metered, scenario, notes)
    inputs = inputs_from(prices, metered, scenario.data, scenario.households, period, scenario.site, notes)

    fitted |= {f"period.{key}": value for key, value in inputs.timeline.period.model_dump().items()}
    capacity_kwh = (
        scenario.battery.capacity_kwh
        if "battery.capacity_kwh" in given
        else BATTERY_KWH_PER_HOME * len(inputs.homes)
    )
    fitted |= sized_battery(capacity_kwh, given)
    fitted |= dict.fromkeys(LIMITS, guessed_limit_kw(*inputs.peaks_kw(1)))
    if "forecast.operator" not in given and (auction := _day_ahead(scenario, inputs)):
        given = auction | given
        note = (
            "European prices are taken to be a day-ahead auction's, so the operator knows tomorrow's from "
            f"{given['forecast.published_at']} (forecast.operator)."
        )
        inputs = replace(inputs, notes=(*inputs.notes, note))
    scenario = base.update(fitted | given).update({"period.skip": fitted["period.skip"]})
    return Draft(_form(inputs, SITE_MARKS if guesses else {}), scenario, given), inputs


def sized_battery(capacity_kwh: float, given: dict[str, Any]) -> dict[str, Any]:
    """The keys of a battery of this capacity, in the proportions of `street`."""
    keys = {
        "battery.capacity_kwh": capacity_kwh,
        "battery.standby_kw": round(STANDBY_KW_PER_KWH * capacity_kwh, 3),
    }
    if capacity_kwh and "battery.c_rate" not in given:
        keys["battery.power_kw"] = round(BATTERY_KW_PER_KWH * capacity_kwh, 6)
    return keys


def fitted_site(base: Scenario, given: dict[str, Any]) -> tuple[dict[str, Any], list[str]]:
    """The keys of the site that the files or a given time zone point to, and a note if it is a guess."""
    scenario, guesses = base.update(given), list[str]()
    site = site_in(scenario.site.timezone) if "site.timezone" in given else site_for(scenario.data, guesses)
    return {"site.timezone": site.timezone, "site.latitude": site.latitude}, guesses


def read_files(
    scenario: Scenario, notes: list[str]
) -> tuple[MarketPrices | None, MeteredHomes | None, Period]:
    """Its prices and homes, and the period that they cover."""
    prices = market_prices(scenario.data, scenario.site, notes)
    metered = metered_homes(
        scenario.data, scenario.households, scenario.site, notes, scenario.households.as_metered
    )
    return (
        prices,
        metered,
        _period(scenario.period, [source for source in (prices, metered) if source], notes),
    )


def _day_ahead(scenario: Scenario, inputs: Inputs) -> dict[str, str]:
    """The keys for a market with a day-ahead auction. Europe's publish by 13:00, Central European Time."""
    zone = scenario.site.timezone
    if inputs.price_source.synthetic or not zone.startswith("Europe/") or inputs.currency in DOLLARS:
        return {}
    published = datetime(2021, 1, 1, 13, tzinfo=ZoneInfo("Europe/Brussels")).astimezone(ZoneInfo(zone))
    readers = ["operator", "households"] if scenario.retail.by_operator else ["operator"]
    methods = {f"forecast.{reader}": "day_ahead" for reader in readers}
    return methods | {"forecast.published_at": f"{published:%H:%M}"}


def _as_metered(given: dict[str, Any]) -> Scenario:
    """The battery and the tariffs of `street`, with homes that do not respond unless that is asked for."""
    kept = street().model_dump(
        include={"period", "retail", "retailer", "battery", "operator", "network", "finance"}
    )
    return Scenario(**kept, households={"as_metered": "households.preset" not in given})


def _period(period: Period, sources: list[Dated], notes: list[str]) -> Period:
    """Every day that the data covers, between any ends that the user has given."""
    if not sources or not (covered := covered_period(sources, period)):
        return period
    assert covered.start and covered.end
    start, end = period.start or covered.start, period.end or covered.end
    at_the_ends = [one for one in period.skip if one.start < covered.start or one.end > covered.end]
    days = wanted_days(sources[0], period)
    for source in sources:
        if lacking := [day for day in days if not source.covers(day)]:
            notes.append(f"Days that lack data are left out. {source.shortfall(lacking, are_used=False)}")
            days = sorted(set(days) - set(lacking))
    if date_of(days[0]) < start:
        notes.append(f"A period may last at most {MAX_YEARS} years, so the days before {start} are left out.")
    return period.model_copy(update={"start": start, "end": end, "skip": (*at_the_ends, *covered.skip)})


def _at_prices_interval(
    period: Period, prices: MarketPrices, metered: MeteredHomes | None, scenario: Scenario, notes: list[str]
) -> Period:
    """The period in the shortest steps that the prices have all through it, and half hours at most."""
    days = simulated_days(Timeline(period.resolved(data_start([prices])), scenario.site))
    if not all(map(prices.covers, days.tolist())):
        return period  # Loading the inputs says what is missing.
    shortest, longest = prices.interval_minutes(days)
    homes = len(metered.homes) if metered else scenario.households.count or STUDY_HOMES
    years = date_of(days[-1]).year - date_of(days[0]).year + 1
    days_held = max(len(days), len(metered.days) if metered else 366 * years)
    if longest < period.interval_minutes and homes * days_held * 24 * 60 // longest > most_readings(longest):
        notes.append(
            f"The prices change every {longest} minutes, but so many homes and days would not fit in memory "
            "at such steps. They are simulated in half hours (period.interval_minutes)."
        )
        return period
    if shortest < longest:
        notes.append(
            f"Only some months have {shortest}-minute prices, so all are simulated in {longest}-minute steps "
            "(period.interval_minutes)."
        )
    elif longest < period.interval_minutes:
        notes.append(
            f"The prices change every {longest} minutes, so the battery trades in {longest}-minute steps "
            "(period.interval_minutes). 30 is quicker, but averages them."
        )
    return period.model_copy(update={"interval_minutes": longest})


def _form(inputs: Inputs, site_marks: dict[str, str]) -> Form:
    examples = EXAMPLES | {"finance.currency": inputs.currency}
    examples |= {f"households.{key}": value for key, value in inputs.selection}
    marks = dict.fromkeys(street_assumptions(), ASSUMPTION) | dict.fromkeys(LIMITS, LIMIT_MARK) | site_marks
    endings = {"devices": DEVICES} | ({"frequency": FREQUENCY} if inputs.currency == "AUD" else {})
    return Form(OPENING.format(currency=inputs.currency), WRITTEN, COMMENTS, examples, marks, endings)
