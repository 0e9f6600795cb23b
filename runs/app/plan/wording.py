"""foible's messages are written for a scenario file. On the page they name its fields instead of keys."""

import re
from collections.abc import Callable

from ....environment.data.meanings import ROLES
from ....scenarios.scenario import Scenario
from ...results.wording import plain_name
from .forms import ALL_FIELDS
from .uploads import FOLDERS

SECTIONS = "|".join(Scenario.model_fields)
KEY = re.compile(rf"(?<![\w./'-])(?:{SECTIONS})(?:\.\w+)+\b(?!\.\w)")
NAMES = {key: field.name for key, field in ALL_FIELDS.items()}
NAMES |= {f"data.{kind}": name for kind, name in FOLDERS.items()}
NAMES |= {f"data.{name}": "Columns and meters" for name in ROLES}
SHORT_NAMES = {
    key.rpartition(".")[2]: name for key, name in NAMES.items() if key.startswith(("finance.", "battery."))
}
REWRITES: tuple[tuple[str, str | Callable[[re.Match[str]], str]], ...] = (
    # Remedies that the page has its own way to take.
    (r"Give it as (data\.\w+)[^.]*?(data\.\w+)?\.(?=\s|$)", r"Add it under \1."),
    (r"Name (one market's|the) files .*? folder of their own\.", "Remove those that do not belong."),
    (
        r"Name one \w+_\w+, (or give it a meaning in \S+|and fill it in\.)",
        "Choose it under data.meter_columns.",
    ),
    (
        r"Add a column export_kwh or, (.*), name them consumption_kwh",
        r"Add its exports or, \1, say so under data.meter_columns",
    ),
    (r"(data\.meter_columns) or data\.meter_labels can name one[^.]*", r"Choose one under \1"),
    (r'give it the meaning "[^"]*" in|add "running_total" or .* to its meaning in', "say so under"),
    (r"In (data\.\w+), imports less exports are .*", r"If it flows both ways, say so under \1."),
    (
        r'Set data\.meter_labels\.\S+ to "controlled_load" if.* if not',
        "If it is, say so under data.meter_labels",
    ),
    (r"; a header can say EUR/MWh", ". If they are in your own, say so under data.price_columns"),
    (r"If it is wrong, start again with your own ", "If it is wrong, choose another "),
    (r"Set site\.timezone and site\.latitude", "Set site.timezone"),
    (r"set (\S+_windows) = \[\][^.]*", r"remove the rows of \1"),
    (r"the windows of the scenario \w+", "the starting rates by time of day"),
    (r'try operation = "self_consumption"', "try charging from your solar only,"),
    (r"\[plans\]", "\N{LEFT DOUBLE QUOTATION MARK}Other plans\N{RIGHT DOUBLE QUOTATION MARK}"),
    # Remedies that only a scenario file can take.
    (r" Give data\.weather for a real place's\.", ""),
    (r" (Or leave those days out, with|Or let foible init|foible init keeps).*?\.(?=\s|$)", ""),
    (r'(period\.start = \S+), (period\.end = \S+) and period\.days = "all"', r"\1 and \2"),
    (r" If (you meant|that is a percentage)[^,]*, write [-\d.e]*\d\.", ""),
    # Names from a scenario or a result.
    (r"\b([Ss]et \w+\.\w+) = ", r"\1 to "),
    (r",? and (the difference )?counts in \w+_kwh", ""),
    (r"chosen by data\.seed", "chosen at random"),
    (r"^finance: ", ""),
    (r"as (its|the) map says", "as you chose"),
    (r"^retailer follows", "Your plan follows"),
    (r"policy stochastic, which", "which"),
    (r"\"?Etc/GMT([-+])(\d+)\"?", lambda found: f"UTC{-int(found[1] + found[2]):+}"),
    (r"^Meter files holds", "The meter files hold"),
    (r"\b([Ii]n) (Meter|Price) files", lambda found: f"{found[1]} the {found[2].lower()} files"),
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
