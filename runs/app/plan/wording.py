"""foible's messages are written for a scenario file. On the page they name its fields instead of keys."""

import re

from ....scenarios.scenario import Scenario
from ...results.wording import plain_name
from .forms import ALL_FIELDS
from .uploads import FOLDERS

SECTIONS = "|".join(Scenario.model_fields)
KEY = re.compile(rf"(?<![\w./'-])(?:{SECTIONS})(?:\.\w+)+\b(?!\.\w)")
NAMES = {key: field.name for key, field in ALL_FIELDS.items()}
NAMES |= {f"data.{kind}": name for kind, name in FOLDERS.items()}
NAMES |= {f"data.{kind}_{part}": "Columns" for kind in ("meter", "price") for part in ("columns", "labels")}
SHORT_NAMES = {
    key.rpartition(".")[2]: name for key, name in NAMES.items() if key.startswith(("finance.", "battery."))
}
REWRITES = (
    (r"Give it as (data\.\w+)[^.]*?(data\.\w+)?\.(?=\s|$)", r"Add it under \1."),
    (r"Name (one market's|the) files .*? folder of their own\.", "Remove those that do not belong."),
    (r"If it is wrong, start again with your own ", "If it is wrong, choose another "),
    (r" If (you meant|that is a percentage)[^,]*, write [-\d.e]*\d\.", ""),
    (r"\[plans\]", "\N{LEFT DOUBLE QUOTATION MARK}Other plans\N{RIGHT DOUBLE QUOTATION MARK}"),
    (r"--set ", ""),
    (r"policy stochastic, which", "which"),
)


def for_the_page(message: str) -> str:
    for pattern, replacement in REWRITES:
        message = re.sub(pattern, replacement, message)
    message = re.sub(rf" \(({KEY.pattern})\)", lambda found: found[0] if found[1] in NAMES else "", message)
    message = KEY.sub(lambda found: _named(found[0]), message)
    return re.sub(r"(?<![\w.'])[a-z]+(_[a-z]+)+\b(?!\.\w)", _short_named, message)


def _named(key: str) -> str:
    """A file may be called data.csv, which stays as it is."""
    if name := NAMES.get(key) or NAMES.get(re.sub(r"\.\d+(\.\w+)?$", "", key)):
        return _quoted(name)
    section, name = key.split(".")[:2]
    own = getattr(Scenario(), section)
    is_setting = name in (own if isinstance(own, dict) else getattr(type(own), "model_fields", ()))
    return plain_name(key, unit=False).lower() if is_setting else key


def _short_named(found: re.Match[str]) -> str:
    return _quoted(SHORT_NAMES[found[0]]) if found[0] in SHORT_NAMES else found[0]


def _quoted(name: str) -> str:
    return f"\N{LEFT DOUBLE QUOTATION MARK}{name}\N{RIGHT DOUBLE QUOTATION MARK}"
