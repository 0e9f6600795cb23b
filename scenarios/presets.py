"""`households.preset`: a layer of behaviours, rebound and randomness under the user's own keys."""

import tomllib
from collections.abc import Mapping
from functools import cache
from typing import Any

from pydantic import BaseModel

from ..agents.homes.settings import Households
from ..behaviours.runtime.catalogue import PAPERS_THREE, Table, completed
from .files import BUNDLED

PAPER = "paper"
FITTED = ("field_trial",)
"""Each is a bundled scenario that `foible fit` wrote."""
NOTES = {
    "field_trial": "The homes respond as people did in a price trial in London in 2013, with a day's notice "
    "and no automation. They respond only to prices that they are not used to: to ask about a new tariff, "
    "give the old price as behaviours.reference_price.usual_price_per_kwh."
}


def layered(sections: dict[str, Any]) -> dict[str, Any]:
    """The sections with their preset's keys beneath. Whatever is malformed is left for the checks."""
    households, behaviours = sections.get("households"), sections.get("behaviours", {})
    if isinstance(households, BaseModel):
        households = households.model_dump(exclude_unset=True)
    if not (isinstance(households, Mapping) and isinstance(behaviours, Mapping)):
        return sections
    if households.get("preset") not in FITTED:
        return sections
    preset = _keys(households["preset"])
    tables = dict(behaviours)
    for name, table in preset["behaviours"].items():
        if isinstance(own := tables.get(name, {}), Mapping):
            own = _given(own)
            # Naming a behaviour's parameter switches it on, even where the preset has it off.
            tables[name] = table | ({"enabled": True} if own else {}) | own
    return sections | {"households": preset["households"] | _given(households), "behaviours": tables}


def lift(sections: dict[str, Any], changes: Mapping[str, Any]) -> None:
    """Take out of a whole scenario's sections the preset's values that would mask these changes.

    A value that equals the preset's is taken to have come from it.
    """
    households, tables = sections["households"], sections["behaviours"]
    old = households["preset"]
    new = _asked_for(changes, old)
    if old == new:
        for name, table in _keys(old)["behaviours"].items():
            if not table.get("enabled", True) and tables.get(name) == _tables(old)[name]:
                del tables[name]
        return
    usual = Households(**_keys(old)["households"])
    for key in {key for name in FITTED for key in _keys(name)["households"]}:
        if households[key] == getattr(usual, key):
            del households[key]
    for name, preset in _tables(old).items():
        own = {key: value for key, value in tables.get(name, {}).items() if value != preset.get(key)}
        if own and name in _tables(new):
            tables[name] = own
        else:
            tables.pop(name, None)


def _asked_for(changes: Mapping[str, Any], preset: str) -> str:
    for key, value in changes.items():
        if key == "households.preset":
            preset = value or PAPER
        elif key == "households":
            preset = (value is not None and _field(value, "preset", preset)) or PAPER
    return preset if preset in FITTED else PAPER


def _field(section: Any, name: str, otherwise: str) -> Any:
    return section.get(name, otherwise) if isinstance(section, Mapping) else getattr(section, name, otherwise)


def _given(table: Mapping[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in table.items() if value is not None}


@cache
def _keys(preset: str) -> dict[str, Any]:
    if preset == PAPER:
        return {"households": {}, "behaviours": {}}
    return tomllib.loads((BUNDLED / f"{preset}.toml").read_text(encoding="utf-8"))


@cache
def _tables(preset: str) -> dict[str, Table]:
    """The behaviours of a scenario that names this preset and nothing else."""
    tables: dict[str, Table] = {name: {} for name in PAPERS_THREE} | _keys(preset)["behaviours"]
    return {name: completed(name, table, f"behaviours.{name}") for name, table in tables.items()}
