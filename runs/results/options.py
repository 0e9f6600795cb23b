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
        return stored, pd.DataFrame(stored["options"]), table_in_words(stored["options"])
    except (ValueError, KeyError, TypeError, AttributeError) as error:
        raise InputError(f"{path} is damaged ({error!r:.100}). Run the comparison again.") from None


def as_records(table: pd.DataFrame) -> list[dict[str, Any]]:
    """Its rows as they are stored, with None for what is missing."""
    return json.loads(table.to_json(orient="records", double_precision=15))


def table_in_words(records: list[dict[str, Any]]) -> pd.DataFrame:
    """A row for each figure, and a column for each option."""
    in_words = _in_all if has_totals(pd.DataFrame(records)) else _in_words
    shown = {row["option"]: in_words(row) for row in records}
    return pd.DataFrame(shown).rename_axis("Figure").reset_index(allow_duplicates=True)


def has_totals(table: pd.DataFrame) -> bool:
    """Whether any option is worth more or less than its community battery is to the operator."""
    return "total_npv" in table and bool(((table.total_npv - table.battery_npv).abs() > 0.005).any())


def _in_all(row: dict[str, Any]) -> dict[str, str]:
    has_battery = row["verdict"] is not None
    money = ",.0f"
    return {
        "Total NPV, to the operator and the homes": worded(row["total_npv"], money),
        "Its 80% range, from": worded(row["total_npv_low"], money),
        "Its 80% range, to": worded(row["total_npv_high"], money),
        "Chance that it is best": chance_in_words(row["total_chance_best"]),
        "Does the community battery pay?": ANSWERS[row["verdict"]][0] if has_battery else "none",
        "Its earnings a year": worded(row["battery_margin"] if has_battery else None, money),
        "Its NPV": worded(row["battery_npv"] if has_battery else None, money),
        "Chance that it pays": chance_in_words(row["chance_of_paying"]) if has_battery else "none",
        "The operator pays": worded(row["operator_pays"], money),
        "The homes pay": worded(row["homes_pay"], money),
        "Grants and rebates pay": worded(row["grants_pay"], money),
        "A home that has solar today saves a year": worded(row["solar_home_gain"], money),
        "A home that has none saves a year": worded(row["other_home_gain"], money),
        "The mean home's bill a year": worded(row["home_bill"], money),
        "The street's peak (kW)": worded(row["peak_with_battery_kw"], ",.1f"),
        "Hours a year over the transformer's limit": worded(
            row["import_over_limit_hours_with_battery"], ",.1f"
        ),
        "Solar kept in the street (kWh a year)": worded(row["solar_kept_kwh"], money),
    }


def _in_words(row: dict[str, Any]) -> dict[str, str]:
    has_battery = row["verdict"] is not None
    money = ",.0f"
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
