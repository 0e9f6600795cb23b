"""The choices by which a user corrects a reader, and the settings that their answers come to."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

from ....environment.data.currencies import currency_at
from ....environment.data.layouts.maps import map_keys
from ....environment.data.layouts.meters import FEW_METERS
from ....environment.data.meanings import CHANNELS, IGNORE, OPEN, Meaning, meaning_of
from ....environment.data.phrases import quoted
from ....environment.data.questions import IN_PLAIN_WORDS, Choice, Question, meaning_choices, meter_choices
from ....environment.period import Site
from .uploads import Kind

MOST_CORRECTIONS = 100
"""Of each map."""


def corrections(kind: Kind, found: Mapping[str, Any], site: Site) -> list[Question]:
    """For each column, label and meter that `inspect` found, what else it could be, after what it is now."""
    questions, whose = [], kind.removesuffix("s")
    currency = None if found.get("currency") else currency_at(site)
    for part, noun in (("columns", "column"), ("labels", "rows labelled")):
        for key, text in list(found.get(part, {}).items())[:MOST_CORRECTIONS]:
            choices = _meanings(f"{whose}_{part}", key, text, currency)
            questions.append(Question(f"{whose.title()} {noun} {quoted(key, 200)}", choices))
    return [one for one in (*questions, *_meters(found)) if len(one.choices) > 1]


def _meanings(map_name: str, key: str, text: str, currency: str | None) -> list[Choice]:
    """The reader's own choices, and those that its messages suggest. Prices may be put in this `currency`."""
    setting, known = f"data.{map_name}.{key}", _meaning(text, map_name)
    meaning = known or IGNORE
    choices = [] if known else [Choice("Choose what it holds", {setting: OPEN})]
    choices += meaning_choices(map_name, key, meaning)
    if meaning == IGNORE and map_name.endswith("columns"):
        roles = ("home" if map_name == "meter_columns" else "region", "label")
        choices += [Choice(IN_PLAIN_WORDS[role], {setting: role}) for role in roles]
    elif currency and (meaning.role, map_name) == ("price", "price_columns"):
        choices.append(
            Choice(f"The price, in {currency}", {setting: str(replace(meaning, currency=currency))})
        )
    elif meaning.role in CHANNELS and _meaning(
        other := str(replace(meaning, running=not meaning.running)), map_name
    ):
        counted = "in each interval" if meaning.running else "as a running total"
        choices.append(Choice(f"{IN_PLAIN_WORDS[meaning.role]}, {counted}", {setting: other}))
    return choices


def _meaning(text: str, map_name: str) -> Meaning | None:
    """None for one that is open, or that no reader takes, such as a running total of power."""
    try:
        return meaning_of(text, map_name)
    except ValueError:
        return None


def _meters(found: Mapping[str, Any]) -> list[Question]:
    """Those that were not taken for homes and, if there are few enough to be one home's, the others."""
    meanings = {key: meaning_of(text, "meter_homes") for key, text in found.get("meters", {}).items()}
    homes = list(found.get("daily_use_kwh_by_home", ()))
    if 1 < len(homes) <= FEW_METERS:
        owners = {meaning.home for meaning in meanings.values()}
        meanings = {key: Meaning("home") for key in map_keys(homes) if key in {*homes} - owners} | meanings
    return [
        Question(
            f"Meter {quoted(key, 200)}",
            meter_choices(key, meaning, [home for home in homes[:FEW_METERS] if home != key]),
        )
        for key, meaning in list(meanings.items())[:MOST_CORRECTIONS]
    ]


def settings_of(answers: Iterable[Choice]) -> dict[str, Any]:
    """A map's entries are gathered in one table, as a column's name may hold full stops."""
    settings: dict[str, Any] = {}
    for choice in answers:
        for key, value in choice.settings.items():
            section, name, *entry = key.split(".", 2)
            if entry:
                settings.setdefault(f"{section}.{name}", {})[entry[0]] = value
            else:
                settings[key] = value
    return settings
