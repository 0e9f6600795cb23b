"""The starting values that have no source. `street.toml` marks each, and `init` and the report repeat it."""

import math
import re
from functools import cache
from typing import Any

from .. import files
from ..keys import dotted
from ..scenario import Scenario

STANDBY_KW_PER_KWH = 0.002
LIMITS = ("network.import_limit_kw", "network.export_limit_kw")


@cache
def street() -> Scenario:
    return Scenario.load(files.BUNDLED / "street.toml")


@cache
def home() -> Scenario:
    return Scenario.load(files.BUNDLED / "home.toml")


@cache
def street_assumptions() -> dict[str, Any]:
    """The value of each key that `street.toml` marks as an assumption."""
    values = dict(dotted(street().model_dump()))
    section = ""
    marked = {}
    for line in (files.BUNDLED / "street.toml").read_text(encoding="utf-8").splitlines():
        if header := re.match(r"\[([\w.]+)\]", line):
            section = header[1]
        elif entry := re.match(r"(\w+) =.*# assumption", line):
            marked[f"{section}.{entry[1]}"] = values[f"{section}.{entry[1]}"]
    return marked


def assumed_keys(scenario: Scenario) -> set[str]:
    """The keys that still hold such a value.

    A study that does not trade is taken to be the paper's, whose values have sources but for one.
    """
    values = dict(dotted(scenario.model_dump()))
    assumed = street_assumptions()
    if not scenario.operator.sells_to_market:
        assumed = {"network.fixed_charge_per_kw_day": assumed["network.fixed_charge_per_kw_day"]}
    else:
        assumed = assumed | {
            "battery.standby_kw": round(STANDBY_KW_PER_KWH * scenario.battery.capacity_kwh, 3)
        }
    unsourced: dict[str, Any] = {"retailer": True, "retail": {"local_sharing"}, "frequency": True}
    unsourced |= {
        "shared_solar": {"cost_per_kw"},
        "devices": {"solar": {"cost_per_kw"}, "home_battery": {"cost_per_kwh"}},
    }
    defaults = dict(dotted(Scenario().model_dump(include=unsourced)))
    return {key for key, value in (*assumed.items(), *defaults.items()) if values.get(key) == value}


def has_starting_plan(scenario: Scenario) -> bool:
    """Whether the homes pay a retailer, at a price that is still a starting value."""
    is_paid = not scenario.retail.by_operator and scenario.retailer.wholesale_margin_per_kwh is None
    return is_paid and "retailer.price_per_kwh" in assumed_keys(scenario)


def guessed_limit_kw(import_peak_kw: float, export_peak_kw: float) -> float:
    """All that meters prove of a transformer is that it carried their peak."""
    return float(max(math.ceil(max(import_peak_kw, export_peak_kw)), 1))
