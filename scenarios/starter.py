"""A first scenario file for a user's data, with a site and period that fit it."""

import os
import textwrap
from collections.abc import Iterator
from contextlib import suppress
from datetime import timedelta
from pathlib import Path
from typing import Any

import tomli_w

from ..behaviours.remainder import LEAST_DAYS
from ..environment.data.coverage import Dated, data_start, days_lacking, longest_period
from ..environment.data.inputs import Inputs
from ..environment.data.load import inputs_from, market_prices, metered_homes
from ..environment.data.places import likely_site, site_in
from ..environment.data.reading import read_meters, read_prices
from ..environment.data.settings import Data
from ..environment.errors import InputError
from ..environment.period import Period, Site, years_after
from ..environment.timeline import Timeline
from .scenario import Scenario

BATTERY_KWH_PER_HOME = 2
"""The paper's 100 kWh for 50 homes."""
RANDOMNESS = "behaviours.gp_randomness.enabled"
PATHS = {"data.meters": "meters.csv", "data.prices": "prices.csv"}
COMMENTS = {
    "seed": "Seeds the homes' behaviour.",
    "data.meters": "A file, folder or glob, relative to this file. Without it the homes are synthetic.",
    "data.prices": "The same for wholesale prices. Without it they are synthetic.",
    "site.timezone": "The community's clock, which tariffs follow. Check it: files do not always show it.",
    "site.latitude": "Degrees north; negative in the south.",
    "period.start": "The first day.",
    "period.end": "The last day, included.",
    "period.days": '"all", or "first_week_of_month" for a quick sample of a year.',
    "period.interval_minutes": "15, 30 or 60.",
    "households.count": "How many homes take part.",
    "households.solar_share": "The share of them with solar.",
    "households.solar_scale": "Multiplies every home's solar.",
    RANDOMNESS: f"Random departures from each home's plan. Calibration needs {LEAST_DAYS} days of readings.",
    "tariff.preset": 'Network charges: "paper" or "ausgrid_2025", both of Sydney and in AUD.',
    "battery.capacity_kwh": f"The paper has {BATTERY_KWH_PER_HOME} kWh a home.",
    "operator.policy": 'The paper has "la", "la_ti" and "la_ti_br"; "adaptive" learns; "none" stays idle.',
}


def starter(given: dict[str, Any], folder: Path) -> tuple[str, Inputs]:
    """The text of a scenario file in `folder` that holds the `given` settings, and the inputs it loads."""
    scenario = Scenario().update(given)
    if others := [key for key in given if key not in COMMENTS and not key.startswith("data.")]:
        raise InputError(f"init does not write {others[0]}. Leave it out, and add it to the file afterwards.")
    site = site_in(scenario.site.timezone) if "site.timezone" in given else _site(scenario.data)
    chosen = {"site.timezone": site.timezone, "site.latitude": site.latitude} | given
    scenario = scenario.update(chosen)

    notes: list[str] = []
    prices = market_prices(scenario.data, scenario.site, notes)
    metered = metered_homes(scenario.data, scenario.households, scenario.site, notes)
    period = _period(scenario, [source for source in (prices, metered) if source], notes)
    inputs = inputs_from(prices, metered, scenario.data, scenario.households, period, scenario.site, notes)

    fitted = {f"period.{key}": value for key, value in inputs.timeline.period if f"period.{key}" in COMMENTS}
    fitted["battery.capacity_kwh"] = BATTERY_KWH_PER_HOME * len(inputs.homes)
    if inputs.history.days < LEAST_DAYS:
        fitted[RANDOMNESS] = False
    chosen = {key: value for key, value in (fitted | chosen).items() if value is not None}
    scenario = scenario.update(chosen)
    values = {key: scenario.get(key) for key in COMMENTS | chosen}
    values |= {f"households.{key}": value for key, value in inputs.selection}
    values |= {
        key: _relative(values[key], folder) if values[key] else example for key, example in PATHS.items()
    }
    return "\n".join(_lines(values, set(chosen))) + "\n", inputs


def _site(data: Data) -> Site:
    """The first site other than the default that the files point to. Their faults are reported later."""
    default, found = Site(), None
    if data.prices:
        with suppress(InputError):
            prices = read_prices(data.prices, data, default, [])[0]
            found = likely_site(prices.region, prices.zone)
    if data.meters and found in (None, default):
        with suppress(InputError):
            found = likely_site(None, read_meters(data.meters, data, default, [])[0].zone)
    return found or default


def _period(scenario: Scenario, sources: list[Dated], notes: list[str]) -> Period:
    """The scenario's period if it has dates or the data covers it, else up to a year that the data covers."""
    period = scenario.period
    if period.start or period.end:
        return period
    timeline = Timeline(period.resolved(data_start(sources)), scenario.site)
    short = next((source for source in sources if days_lacking(timeline, source)), None)
    if short is None or not (covered := longest_period(sources)):
        return period
    start, end = covered[0], min(covered[1], years_after(covered[0], 1) - timedelta(days=1))
    notes.append(f"The usual year is not covered. {short.shortfall(days_lacking(timeline, short))}")
    return period.model_copy(update={"start": start, "end": end})


def _relative(path: str, folder: Path) -> str:
    """As seen from `folder`. A path that the user gave in full stays so."""
    if path.startswith("~") or Path(path).is_absolute():
        return path
    try:
        return Path(os.path.relpath(Path(path).resolve(), folder.resolve())).as_posix()
    except ValueError:  # On another Windows drive.
        return str(Path(path).resolve())


def _lines(values: dict[str, Any], active: set[str]) -> Iterator[str]:
    """Each setting under its comment. One that is left to its default is commented out."""
    yield "# A foible scenario. A commented-out setting shows its present value, or an example of a path."
    for section in dict.fromkeys(key.rpartition(".")[0] for key in values):
        yield f"\n[{section}]" if section else ""
        for key, value in values.items():
            table, _, name = key.rpartition(".")
            if table == section:
                comment = COMMENTS.get(key) or Data.model_fields[name].description or ""
                yield from textwrap.wrap(comment, 100, initial_indent="# ", subsequent_indent="# ")
                yield ("" if key in active else "# ") + tomli_w.dumps({name: value}).strip()
