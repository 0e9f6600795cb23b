"""Writing a scenario for a person to fill in: each setting under its comment."""

import os
import textwrap
from collections.abc import Mapping, Sequence
from functools import reduce
from operator import getitem
from pathlib import Path
from typing import Any, NamedTuple

import tomli_w

from ..agents.devices import catalogue
from ..environment.tariff import WEEKDAYS
from .files import PATH_KEYS
from .messages import sections
from .scenario import Scenario

ASSUMPTION = " ASSUMPTION."
EVERY_DAY = (("weekdays", WEEKDAYS), ("months", tuple(range(1, 13))))


class Form(NamedTuple):
    """What such a file shows. The mappings are by dotted key."""

    opening: str
    keys: Sequence[str]
    """In the file's order. One that ends in a full stop stands for its whole table."""
    comments: Mapping[str, str]
    """In place of the reference's."""
    examples: Mapping[str, Any]
    """A key that is not set is shown with one, commented out."""
    marks: Mapping[str, str]
    """What ends the comment on a value that the user did not give."""
    endings: Mapping[str, str]
    """By table: the text for it, unless some of its keys are written."""

    def filled(self, scenario: Scenario, given: Mapping[str, Any], folder: Path | None) -> str:
        """The text of a file in `folder`, with this scenario's values and all the keys that were `given`.

        With no folder, its paths stay as they are.
        """
        values = scenario.model_dump(exclude_none=True)
        meanings = _meanings()
        keys = [key for one in self.keys for key in meanings if one in (key, key.rpartition(".")[0] + ".")]
        whole = {key.rpartition(".")[0] for key in keys}
        for key in given:
            parts = key.split(".")
            if ".".join(parts[:2]) not in whole:
                keys.append(".".join(parts[:2]))
        tables: dict[str, list[str]] = {"": [self.opening]}
        for key in dict.fromkeys(keys):
            table, _, name = key.rpartition(".")
            value = reduce(getitem, table.split("."), values).get(name) if table else values.get(name)
            is_set = value not in (None, (), "")
            if is_set and folder and (table, name) in PATH_KEYS:
                value = _relative(str(value), folder)
            if is_set or key in self.examples:
                comment = self.comments.get(key) or meanings.get(key, "")
                comment += "" if key in given else self.marks.get(key, "")
                lines = tables.setdefault(table, [f"\n[{table}]"])
                lines += textwrap.wrap(comment, 110, initial_indent="# ", subsequent_indent="# ")
                lines.append(_pair(name, value) if is_set else f"# {_pair(name, self.examples[key])}")
        for table, text in self.endings.items():
            tables.setdefault(table, [text])
        return "".join(f"{line}\n" for lines in tables.values() for line in lines)


class Draft(NamedTuple):
    """A first scenario, and how to write it."""

    form: Form
    scenario: Scenario
    given: dict[str, Any]

    def text(self, folder: Path) -> str:
        return self.form.filled(self.scenario, self.given, folder)


def _meanings() -> dict[str, str]:
    meanings = {
        prefix + name: field.description or ""
        for prefix, model in sections(Scenario)
        for name, field in model.model_fields.items()
    }
    for device in catalogue.BUILT_IN:
        settings = catalogue.settings_of(device, catalogue.device_class(device, {}))
        meanings |= {f"devices.{device}.{key}": parameter.meaning for key, parameter in settings.items()}
    return meanings


def _relative(path: str, folder: Path) -> str:
    """As seen from `folder`. A path that the user gave in full stays so."""
    if path.startswith("~") or Path(path).is_absolute():
        return path
    try:
        return Path(os.path.relpath(Path(path).resolve(), folder.resolve())).as_posix()
    except ValueError:  # On another Windows drive.
        return str(Path(path).resolve())


def _pair(name: str, value: Any) -> str:
    text = _inline(value)
    if name == "skip" and len(value) > 1:
        text = "".join(["[\n", *(f"    {_inline(one)},\n" for one in value), "]"])
    return tomli_w.dumps({name: 0}).removesuffix("0\n") + text


def _inline(value: Any) -> str:
    """A value as TOML on one line. A window leaves out the weekdays and months when it holds on all."""
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(_inline, value))}]"
    if not isinstance(value, dict):
        return tomli_w.dumps({"value": value}).removeprefix("value = ").strip()
    shown = {key: inner for key, inner in value.items() if (key, inner) not in EVERY_DAY}
    return f"{{ {', '.join(_pair(*item) for item in shown.items())} }}"
