"""Dotted keys: listing them, setting one, and showing those that differ from the defaults."""

from collections.abc import Iterable, Iterator, Mapping
from copy import deepcopy
from html import escape
from typing import Any

from pydantic import BaseModel

from ..environment.errors import InputError


def dotted(table: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    """TOML reads a dotted key without quotes as tables within tables."""
    for key, value in table.items():
        if isinstance(value, Mapping):
            yield from dotted(value, f"{prefix}{key}.")
        else:
            yield f"{prefix}{key}", value


def assign(sections: dict[str, Any], key: str, value: Any) -> None:
    *path, last = key.split(".")
    table = sections
    for depth, part in enumerate(path, 1):
        if table.get(part) is None:
            table[part] = {}
        table = table[part]
        if not isinstance(table, dict):
            raise InputError(
                f"{key} is not a setting: {'.'.join(path[:depth])} holds a value. Set that instead."
            )
    if isinstance(value, Mapping) and isinstance(table.get(last), dict):
        for inner, inner_value in value.items():
            assign(table[last], inner, inner_value)
    elif value is None and last in table:
        del table[last]
    elif isinstance(value, BaseModel):
        table[last] = value.model_dump()
    else:
        table[last] = value.tolist() if hasattr(value, "tolist") else deepcopy(value)


def differences(settings: Mapping[str, Any], defaults: Mapping[str, Any]) -> dict[str, str]:
    """The dotted keys that are not at their defaults, with their values as short text."""
    usual = dict(dotted(defaults))
    texts = {key: repr(value) for key, value in dotted(settings) if value not in (None, usual.get(key))}
    return {key: text if len(text) <= 80 else f"{text[:77]}..." for key, text in texts.items()}


def html_table(caption: str, rows: Iterable[tuple[str, str]]) -> str:
    cells = "".join(f"<tr><th>{escape(name)}</th><td>{escape(value)}</td></tr>" for name, value in rows)
    return f"<table><caption>{escape(caption)}</caption>{cells}</table>"
