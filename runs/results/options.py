"""The stored comparison of whole scenarios, as the terminal and the report show it."""

import json
from operator import itemgetter
from pathlib import Path
from typing import Any

import pandas as pd

from ...environment.errors import InputError
from .publishing import OPTIONS_MARKER
from .verdict import ANSWERS, chance_in_words
from .wording import worded


def read_options(folder: Path) -> tuple[dict[str, Any], pd.DataFrame, pd.DataFrame]:
    """Its origin and `sentences`; its table; and that table in words, with a column for each option."""
    path = folder / OPTIONS_MARKER
    try:
        stored = json.loads(path.read_bytes())
        itemgetter("sentences", "synthetic", "currency", "data", "notes", "versions", "input_hashes")(stored)
        shown = {row["option"]: _in_words(row) for row in stored["options"]}
    except (ValueError, KeyError, TypeError) as error:
        raise InputError(f"{path} is damaged ({error!r:.100}). Run the comparison again.") from None
    return (
        stored,
        pd.DataFrame(stored["options"]),
        pd.DataFrame(shown).rename_axis("Figure").reset_index(allow_duplicates=True),
    )


def _in_words(row: dict[str, Any]) -> dict[str, str]:
    has_battery, money = row["verdict"] is not None, ",.0f"
    return {
        "Verdict": ANSWERS[row["verdict"]][0] if has_battery else "No battery",
        "Installed cost": worded(row["installed_cost"], money),
        "Earnings a year": worded(row["battery_margin"], money),
        "Net present value (NPV)": worded(row["battery_npv"], money),
        "Its 80% range, from": worded(row["battery_npv_low"], money),
        "Its 80% range, to": worded(row["battery_npv_high"], money),
        "Chance that it pays": chance_in_words(row["chance_of_paying"]) if has_battery else "none",
        "Chance that it is best": chance_in_words(row["chance_best"]),
        "The street's peak (kW)": worded(row["peak_with_battery_kw"], ",.1f"),
        "The mean home's bill a year": worded(row["home_bill"], money),
    }
