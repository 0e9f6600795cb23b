"""Putting a run's report together from its folder."""

import math
from collections.abc import Callable
from pathlib import Path

from ...environment.errors import InputError, SimulationError
from ..results.decision import LEAST_DAYS_FOR_A_YEAR
from ..results.householder import HomeVerdict
from ..results.publishing import MARKER, WORKBOOK
from ..results.result import Result, load
from ..results.summary import figures
from . import (
    assumptions,
    backup,
    behaviour,
    bills,
    business,
    feeder,
    frequency,
    gains,
    householder,
    operation,
)
from .answer import Answer
from .front import first_page
from .page import Section, write_page
from .workbook import write_workbook

TITLE = "Does the battery pay, and for whom?"
SECTIONS: dict[str, Callable[[Result], list]] = {
    "The business case": business.business,
    "Frequency services": frequency.frequency_services,
    "The shared solar array": householder.shared_solar,
    "The battery at work": operation.operation,
    "The transformer": operation.transformer,
    "The feeder's voltages": feeder.voltages,
    "Backup in an outage": backup.backup,
    "Who gains": gains.who_gains,
    "The homes' own solar and batteries": householder.purchases,
    "Retail plans": householder.retail_plans,
    "The homes' bills": bills.households,
    "How the homes respond": behaviour.response,
    "The homes' randomness": behaviour.randomness,
    "Assumptions": assumptions.assumptions,
}
FROM_THE_RANGE = ("_low", "_high", "chance_of_paying", "cannot_say_because")
"""How those figures' names end. On too few days for a verdict, an earlier release gave a wider range."""
HOME_TITLE = "What would pay for your home?"
HOME_SECTIONS: dict[str, Callable[[Result], list]] = {
    "Check your bill": householder.bill_today,
    "What it is worth": householder.purchases,
    "The best size": householder.best_size,
    "The best plan": householder.retail_plans,
    "The feeder's voltages": feeder.voltages,
    "Assumptions": assumptions.assumptions,
}


def write_document(folder: Path) -> Path:
    result = load(folder)
    _require_agreement(result, folder)
    if HomeVerdict.applies(result):
        verdict = HomeVerdict(result)
        sections = _sections(HOME_SECTIONS, result)
        return write_page(
            folder, HOME_TITLE, verdict.sentences(), householder.keys(verdict), sections, result.summary
        )
    answer = Answer(result)
    sections = _sections(SECTIONS, result)
    if front := first_page(answer):
        write_workbook(result, answer.headline(), folder / WORKBOOK)
    return write_page(folder, TITLE, answer.sentences(), answer.keys(), sections, result.summary, front)


def _sections(makers: dict[str, Callable[[Result], list]], result: Result) -> list[Section]:
    return [
        Section(title, items)
        for title, make in makers.items()
        if _applies(make, result) and (items := make(result))
    ]


def _applies(section: Callable[[Result], list], result: Result) -> bool:
    if section is behaviour.randomness:
        return bool({"coverage", "normality"} & result.details.keys())
    return section is not behaviour.response or not result.scenario.households.as_metered


def _require_agreement(result: Result, folder: Path) -> None:
    """The tables and settings must still give the summary's figures, or the page would contradict itself."""
    try:
        again = figures(result.books)
    except (SimulationError, TypeError, ValueError, AttributeError):
        fault = "its tables and scenario.toml no longer balance"
    else:
        changed = [name for name, value in again.items() if not _same(value, result.summary.get(name, ""))]
        if result.summary["days"] < LEAST_DAYS_FOR_A_YEAR:
            changed = [name for name in changed if not name.endswith(FROM_THE_RANGE)]
        if not changed:
            return
        fault = f"its tables and scenario.toml no longer give the {changed[0]} in {MARKER}"
    raise InputError(
        f"{folder} has been changed since the run: {fault}. Run the folder's scenario.toml again."
    )


def _same(value: float | str | None, stored: object) -> bool:
    if not (isinstance(value, int | float) and isinstance(stored, int | float)):
        return value == stored
    return math.isclose(value, stored, rel_tol=1e-6, abs_tol=1e-6)
