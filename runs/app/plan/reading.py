"""What a tab's files hold, what the readers ask about them, and the scenario that `init` would write."""

import re
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Literal

import numpy as np

from ....environment.data.context import Findings
from ....environment.data.inputs import Inputs
from ....environment.data.inspection import inspect
from ....environment.data.meanings import OPEN
from ....environment.data.questions import Question, UnsureError
from ....environment.data.reading import read_meters, read_prices
from ....environment.errors import InputError
from ....scenarios.form import Draft
from ....scenarios.home_starter import home_draft
from ....scenarios.scenario import Scenario
from ....scenarios.starter import fitted_site, street_draft
from .corrections import corrections
from .uploads import FOLDERS, Files, Kind

Subject = Literal["street", "home"]
MOST_LEFT_OUT = 12
"""Each file that is left out means reading the others again."""
OVERRIDES = {
    *(f"data.{kind}_{what}" for kind in ("meter", "price") for what in ("timezone", "stamps", "unit")),
    *("data.date_order", "data.decimal_mark", "data.region"),
}
"""The settings that stand in for what a file says of itself. Some files have no use for them."""


@dataclass
class Reading:
    """It has a `draft` unless it has `questions` or a `fault`, or all the files of a kind are left out."""

    files: dict[Kind, list[str]]
    """Those that are used."""
    left_out: dict[Kind, dict[str, str]] = field(default_factory=lambda: {kind: {} for kind in FOLDERS})
    """Why each of the others could not be read."""
    found: dict[Kind, dict[str, Any]] = field(default_factory=dict)
    """As `inspect` gives it. Data that `is_synthetic` has only its `hourly_profile`, and any `homes`."""
    corrections: dict[Kind, list[Question]] = field(default_factory=lambda: {kind: [] for kind in FOLDERS})
    questions: list[Question] = field(default_factory=list)
    fault: str = ""
    needless: list[str] = field(default_factory=list)
    """The overrides without which the files would be read just the same."""
    timezone: str = ""
    """The site's, once it is known."""
    subject: Subject = "street"
    may_be_one_home: bool = False
    draft: Draft | None = None
    currency: str = ""
    notes: tuple[str, ...] = ()
    hashes: tuple[dict[str, str], ...] = ()

    def offer(self, kind: Kind, questions: list[Question]) -> None:
        """Add to the corrections, in place of any earlier ones on the same subjects."""
        self.corrections[kind] = list(
            {one.text: one for one in (*self.corrections[kind], *questions)}.values()
        )


def read(files: Files, settings: dict[str, Any], subject: Subject | None) -> Reading:
    """Read the files that are laid out in the working folder.

    Args:
        files: Their names. A kind that has none is synthetic.
        settings: What the user has said of how to read them.
        subject: Unset: one home's file is a householder's, and anything else a street's.
    """
    reading = Reading({kind: list(names) for kind, names in files.items()})
    try:
        while not _inspected(reading, settings):
            pass
        if all(reading.files[kind] for kind in files if files[kind]):
            reading.needless = [
                key for key in OVERRIDES & settings.keys() if _is_needless(key, reading, settings)
            ]
            _draft(reading, settings, subject)
    except UnsureError as error:
        reading.questions = list(error.questions)
    except InputError as error:
        reading.fault = str(error)
    return reading


def _with_paths(settings: dict[str, Any], files: Files) -> dict[str, Any]:
    return settings | {f"data.{kind}": FOLDERS[kind] for kind in files if files[kind]}


def _scenario_for(files: Files, settings: dict[str, Any]) -> Scenario:
    given = _with_paths(settings, files)
    site, _ = fitted_site(Scenario(), given)
    return Scenario().update(site | given)


def _inspected(reading: Reading, settings: dict[str, Any]) -> bool:
    """False if a file was left out, which may change the site, and so how the others are read."""
    scenario = _scenario_for(reading.files, settings)
    reading.timezone = scenario.site.timezone
    for kind in filter(reading.files.get, FOLDERS):
        try:
            reading.found[kind] = inspect(FOLDERS[kind], scenario.data, scenario.site, kind)
            reading.offer(kind, corrections(kind, reading.found[kind], scenario.site))
        except UnsureError:
            raise
        except InputError as error:
            reading.offer(kind, corrections(kind, _maps_so_far(kind, scenario), scenario.site))
            name = _file_named(str(error), reading.files[kind])
            if not name or len(reading.left_out[kind]) >= MOST_LEFT_OUT:
                raise
            reading.left_out[kind][name] = str(error)
            reading.files[kind].remove(name)
            Path(FOLDERS[kind], name).unlink()
            return False
    return True


def _maps_so_far(kind: Kind, scenario: Scenario) -> dict[str, dict[str, str]]:
    """The columns and labels of files that are refused, as the remedy may be to say what one holds."""
    findings, reader = Findings(), read_meters if kind == "meters" else read_prices
    with suppress(InputError):
        reader(FOLDERS[kind], scenario.data, scenario.site, [], findings)
    headers = findings.seen.get(f"{kind.removesuffix('s')}_columns", {})
    return {"columns": findings.columns or dict.fromkeys(headers, OPEN), "labels": findings.labels}


def _file_named(message: str, names: list[str]) -> str | None:
    """The one that a reader's refusal opens with."""
    named = [name for name in names if re.match(rf"{re.escape(name)}[ ,:/]", message)]
    return max(named, key=len, default=None)


def _is_needless(key: str, reading: Reading, settings: dict[str, Any]) -> bool:
    wording = dict.fromkeys(("notes", "problems"))
    try:
        scenario = _scenario_for(reading.files, {one: settings[one] for one in settings if one != key})
        return all(
            inspect(FOLDERS[kind], scenario.data, scenario.site, kind) | wording == found | wording
            for kind, found in reading.found.items()
        )
    except InputError:
        return False


def _draft(reading: Reading, settings: dict[str, Any], subject: Subject | None) -> None:
    meters = reading.found.get("meters")
    reading.may_be_one_home = (meters["homes"] if meters else settings.get("households.count", 1)) == 1
    if reading.may_be_one_home:
        reading.subject = subject or ("home" if meters else "street")
    drafted = home_draft if reading.subject == "home" else street_draft
    reading.draft, inputs = drafted(_with_paths(settings, reading.files))
    reading.currency, reading.notes = inputs.currency, inputs.notes
    reading.hashes = inputs.meter_source.hashes, inputs.price_source.hashes
    reading.found = _synthetic(inputs) | reading.found


def _synthetic(inputs: Inputs) -> dict[Kind, dict[str, Any]]:
    timeline = inputs.timeline
    hours = timeline.local_times[timeline.steps].hour

    def mean_day(by_slot: np.ndarray) -> list[float]:
        return (np.bincount(hours, by_slot[timeline.steps]) / np.bincount(hours)).tolist()

    found: dict[Kind, dict[str, Any]] = {}
    if inputs.meter_source.synthetic:
        flows = {"consumption": inputs.consumption_kwh, "solar": inputs.solar_kwh[inputs.has_solar]}
        profile = {
            channel: mean_day(kwh.mean(axis=0) / timeline.interval_hours)
            for channel, kwh in flows.items()
            if len(kwh)
        }
        found["meters"] = {"is_synthetic": True, "homes": len(inputs.homes), "hourly_profile": profile}
    if inputs.price_source.synthetic:
        profile = {"price": mean_day(1000 * inputs.price)}
        found["prices"] = {"is_synthetic": True, "currency": inputs.currency, "hourly_profile": profile}
    return found
