"""What a tab's files hold, what the readers ask about them, and the scenario that `init` would write."""

import re
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Literal

import numpy as np

from ....environment.data.inputs import Inputs
from ....environment.data.inspection import inspect
from ....environment.data.questions import Question, UnsureError
from ....environment.errors import InputError
from ....scenarios.form import Draft
from ....scenarios.home_starter import home_draft
from ....scenarios.scenario import Scenario
from ....scenarios.starter import fitted_site, street_draft
from .uploads import FOLDERS, Files, Kind

Subject = Literal["street", "home"]
MOST_LEFT_OUT = 12
"""Each file that is left out means reading the others again."""


@dataclass
class Reading:
    """It has a `draft` unless it has `questions` or a `fault`."""

    files: dict[Kind, list[str]]
    """Those that are used."""
    left_out: dict[Kind, dict[str, str]] = field(default_factory=lambda: {kind: {} for kind in FOLDERS})
    """Why each of the others could not be read."""
    found: dict[Kind, dict[str, Any]] = field(default_factory=dict)
    """As `inspect` gives it. Synthetic data has its `hourly_profile`, and any `homes`."""
    questions: list[Question] = field(default_factory=list)
    fault: str = ""
    subject: Subject = "street"
    draft: Draft | None = None
    currency: str = ""
    notes: tuple[str, ...] = ()
    hashes: tuple[dict[str, str], ...] = ()

    @property
    def may_be_one_home(self) -> bool:
        return not self.files["meters"] or self.found.get("meters", {}).get("homes") == 1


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
            _draft(reading, settings, subject)
    except UnsureError as error:
        reading.questions = list(error.questions)
    except InputError as error:
        reading.fault = str(error)
    return reading


def _with_paths(settings: dict[str, Any], files: Files) -> dict[str, Any]:
    return settings | {f"data.{kind}": FOLDERS[kind] for kind in files if files[kind]}


def _inspected(reading: Reading, settings: dict[str, Any]) -> bool:
    """False if a file was left out, which may change the site, and so how the others are read."""
    given = _with_paths(settings, reading.files)
    try:
        site, _ = fitted_site(Scenario(), given)
    except UnsureError:
        site = {}  # The draft asks for it, once the files can be read.
    scenario = Scenario().update(site | given)
    for kind in filter(reading.files.get, FOLDERS):
        try:
            reading.found[kind] = inspect(FOLDERS[kind], scenario.data, scenario.site, kind)
        except UnsureError:
            raise
        except InputError as error:
            name = _file_named(str(error), reading.files[kind])
            if not name or len(reading.left_out[kind]) >= MOST_LEFT_OUT:
                raise
            reading.left_out[kind][name] = str(error)
            reading.files[kind].remove(name)
            Path(FOLDERS[kind], name).unlink()
            return False
    return True


def _file_named(message: str, names: list[str]) -> str | None:
    """The one that a reader's refusal opens with."""
    named = [name for name in names if re.match(rf"{re.escape(name)}[ ,:/]", message)]
    return max(named, key=len, default=None)


def _draft(reading: Reading, settings: dict[str, Any], subject: Subject | None) -> None:
    if reading.may_be_one_home:
        reading.subject = subject or ("home" if reading.files["meters"] else "street")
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
        found["meters"] = {"homes": len(inputs.homes), "hourly_profile": profile}
    if inputs.price_source.synthetic:
        profile = {"price": mean_day(1000 * inputs.price)}
        found["prices"] = {"currency": inputs.currency, "hourly_profile": profile}
    return found
