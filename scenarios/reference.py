"""The reference of every scenario key: `python -m foible.scenarios.reference > docs/settings.md`."""

import inspect
import json
from collections.abc import Iterable
from typing import Any, Literal, get_args, get_origin

from pydantic import BaseModel

from ..agents.devices import catalogue as devices
from ..behaviours.runtime.catalogue import BUILT_IN, PAPERS_THREE, behaviour_class
from ..environment.support.parameter import LIMITS, parameters_of
from .messages import section_in, sections
from .scenario import Scenario

OPENING = """# Settings

Every scenario key, generated from the settings by `python -m foible.scenarios.reference`.

The key `battery.capacity_kwh` is `capacity_kwh` under `[battery]` in a TOML file,
`--set battery.capacity_kwh=50` on the command line, and `scenario.update({"battery.capacity_kwh": 50})` in
Python. `--set KEY=`, or `None`, puts a key back to its default.
Paths in a file are relative to it. A file may be up to 1 MB. Money is in the prices' currency.
"""
BEHAVIOURS = """## behaviours

Each behaviour has a table with `enabled` and its parameters. Naming a behaviour switches it on. A number may
also be a range `[low, high]`, from which each home draws its own. `class` names
[a behaviour of your own](extending.md).
"""
DEVICES = """## devices

Each [device](devices.md) has a table with `share` and its parameters. A number other than the share may also
be a range `[low, high]`. `class` names a device of your own.
"""


def reference() -> str:
    defaults = Scenario().model_dump(mode="json")
    return "\n".join(
        [
            OPENING,
            *(_section(prefix, model, defaults) for prefix, model in sections(Scenario)),
            BEHAVIOURS,
            *map(_behaviour, BUILT_IN),
            DEVICES,
            *map(_device, devices.BUILT_IN),
        ]
    )


def _section(prefix: str, model: type[BaseModel], defaults: Any) -> str:
    for part in prefix.split(".")[:-1]:
        defaults = defaults.get(part) if isinstance(defaults, dict) else None
    rows = []
    for name, field in model.model_fields.items():
        if field.description is None or prefix + name in ("behaviours", "devices"):
            continue
        limits = {
            kind: getattr(rule, kind) for rule in field.metadata for kind in LIMITS if hasattr(rule, kind)
        }
        default = defaults[name] if isinstance(defaults, dict) else field.default
        shown = "required" if field.is_required() else _value(default)
        if section_in(field.annotation) and default:
            shown = "the preset's"
        allowed = ", ".join(map(_value, _choices(field.annotation))) or _limits(limits)
        rows.append((prefix + name, shown, allowed, field.description))
    return _table(f"## {prefix.rstrip('.') or 'The scenario'}", _first_line(model), rows)


def _behaviour(name: str) -> str:
    kind = behaviour_class(name, {})
    rows = [
        (f"behaviours.{name}.{key}", _value(parameter.default), _limits(parameter.limits), parameter.meaning)
        for key, parameter in parameters_of(kind).items()
    ]
    return _table(
        f"### {name}", f"{'On' if name in PAPERS_THREE else 'Off'} by default. {_first_line(kind)}", rows
    )


def _device(name: str) -> str:
    kind = devices.device_class(name, {})
    rows = []
    for key, parameter in devices.settings_of(name, kind).items():
        allowed = ", ".join(map(_value, getattr(parameter, "choices", ()))) or _limits(parameter.limits)
        rows.append((f"devices.{name}.{key}", _value(parameter.default), allowed, parameter.meaning))
    return _table(f"### {name}", _first_line(kind), rows)


def _table(heading: str, about: str, rows: Iterable[tuple[str, str, str, str]]) -> str:
    lines = [f"| `{key}` | {default} | {allowed} | {meaning} |\n" for key, default, allowed, meaning in rows]
    return (
        f"{heading}\n\n{about}\n\n| key | default | allowed | meaning |\n|---|---|---|---|\n{''.join(lines)}"
    )


def _first_line(kind: type) -> str:
    return (
        (inspect.getdoc(kind) or "")
        .splitlines()[0]
        .replace(" * ", " \N{MULTIPLICATION SIGN} ")
        .replace(" ** ", "^")
    )


def _value(value: object) -> str:
    return "unset" if value in (None, {}, "") else f"`{json.dumps(value)}`"


def _choices(annotation: Any) -> list[object]:
    if get_origin(annotation) is Literal:
        return list(get_args(annotation))
    return [choice for inner in get_args(annotation) for choice in _choices(inner)]


def _limits(limits: dict[str, float]) -> str:
    return ", ".join(f"{LIMITS[kind][1]} {limit:,}" for kind, limit in limits.items())


if __name__ == "__main__":
    print(reference(), end="")
