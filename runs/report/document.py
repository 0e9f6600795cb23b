"""Putting a run's report together from its folder."""

import math
from collections.abc import Callable
from pathlib import Path

from ...environment.errors import InputError, SimulationError
from ..results.publishing import MARKER
from ..results.result import Result, load
from ..results.summary import figures
from . import accounts, assumptions, behaviour
from .answer import Answer
from .page import Section, write_page

TITLE = "Does the battery pay, and for whom?"
SECTIONS: dict[str, Callable[[Result], list]] = {
    "The business case": accounts.business,
    "The battery at work": accounts.operation,
    "The homes' bills": accounts.households,
    "How the homes respond": behaviour.response,
    "The homes' randomness": behaviour.randomness,
    "Assumptions": assumptions.assumptions,
}


def write_document(folder: Path) -> Path:
    result = load(folder)
    _require_agreement(result, folder)
    answer = Answer(result)
    # Figures that are left out for one reason give it once.
    sections = [Section(title, _once(items(result))) for title, items in SECTIONS.items()]
    return write_page(folder, TITLE, answer.sentences(), answer.keys(), sections, result.summary)


def _once(items: list) -> list:
    return [item for at, item in enumerate(items) if not (isinstance(item, str) and item in items[:at])]


def _require_agreement(result: Result, folder: Path) -> None:
    """The tables and settings must still give the summary's figures, or the page would contradict itself."""
    try:
        again = figures(result.books)
    except (SimulationError, TypeError, ValueError, AttributeError):
        fault = "its tables and scenario.toml no longer balance"
    else:
        changed = [name for name, value in again.items() if not _same(value, result.summary.get(name, ""))]
        if not changed:
            return
        fault = f"its tables and scenario.toml no longer give the {changed[0]} in {MARKER}"
    raise InputError(
        f"{folder} has been changed since the run: {fault}. Run the folder's scenario.toml again."
    )


def _same(value: float | None, stored: object) -> bool:
    if value is None or not isinstance(stored, int | float):
        return value is stored
    return math.isclose(value, stored, rel_tol=1e-6, abs_tol=1e-6)
