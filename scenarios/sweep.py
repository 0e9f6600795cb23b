"""The `[sweep]` section: which keys vary, over which values."""

import re
from collections.abc import Iterable, Iterator, Mapping
from datetime import date
from decimal import Decimal
from itertools import islice
from pathlib import Path, PurePath
from typing import Any, Literal

from pydantic import field_validator

from ..environment.errors import InputError
from ..environment.support.plugins import anchored, import_path
from ..environment.support.settings import Settings, setting
from .files import CLASS_KEYS, PATH_KEYS, SESSIONS, parse_value
from .keys import dotted

MAX_RUNS = 100_000
UNSET = ""
"""Stands for an unset key in a list of values, as TOML has no null."""

_NUMBER = r"\s*([-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d{1,3})?)\s*"
_SPAN = re.compile(f"{_NUMBER}:{_NUMBER}")
_STEPS = re.compile(f"{_NUMBER}:{_NUMBER}:{_NUMBER}")
_PUNCTUATION = re.compile(r"""(?<!\w)(?:"(?:\\.|[^"\\])*"|'[^']*')|[][{},]""")


class Sweep(Settings):
    """The design that `foible sweep` runs. Other commands ignore it."""

    vary: dict[str, Any] = setting(
        {},
        'For each dotted key: a list of values, "start:stop:step", or a span "low:high" to sample from.',
    )
    seeds: int = setting(1, "How many seeds each point is run with, counting up from `seed`.", ge=1)
    samples: int | None = setting(None, "How many points to draw from the spans.", ge=1)
    method: Literal["sobol", "lhs"] = setting("sobol", "Draw them by Sobol sequence or Latin hypercube.")
    as_rows: bool = setting(
        False, "The lists in `vary` are a table's columns: each row is a point, in place of their grid."
    )

    @field_validator("vary")
    @classmethod
    def _spell_out(cls, vary: dict[str, Any]) -> dict[str, Any]:
        return {key: _values(key, given) for key, given in dotted(vary)}


def columns_of(table: Any) -> dict[str, list[Any]]:
    """A DataFrame, or a list of rows that are dictionaries, as the lists that `as_rows` takes."""
    if hasattr(table, "columns"):
        if not table.columns.is_unique or not all(isinstance(key, str) for key in table.columns):
            raise InputError("Name each column of the table once, by a dotted key.")
        columns = table.to_dict("list")
    elif isinstance(table, list | tuple) and all(isinstance(row, Mapping) for row in table):
        rows = [dict(dotted(row)) for row in table]
        if odd := [place for place, row in enumerate(rows) if row.keys() != rows[0].keys()]:
            raise InputError(f"Row {odd[0]} of the table has other keys than row 0. Give each the same.")
        columns = {key: [row[key] for row in rows] for key in (rows[0] if rows else ())}
    else:
        raise InputError(
            "vary takes a dictionary of keys, or a table of rows: pandas.DataFrame(samples, columns=keys)."
        )
    if not columns:
        raise InputError("The table is empty. Give it a column for each key, and a row for each point.")
    return columns


def span(text: str) -> tuple[float, float]:
    low, high = text.split(":")
    return float(low), float(high)


def anchor_sweep(sections: dict[str, Any], folder: Path) -> dict[str, Any]:
    """Make the varied paths in a scenario file's sections absolute, like its other paths."""
    table = sections.get("sweep")
    if isinstance(table, dict) and isinstance(table.get("vary"), dict):
        table["vary"] = vary = dict(dotted(table["vary"]))
        for key in vary:
            if tuple(key.split(".")) in PATH_KEYS or key.endswith(f".{SESSIONS}"):
                vary[key] = [
                    path and str((folder / Path(str(path)).expanduser()).absolute())
                    for path in _values(key, vary[key])
                ]
            elif key.rpartition(".")[2] in CLASS_KEYS:
                vary[key] = [anchored(str(name), folder) for name in _values(key, vary[key])]
    return sections


def _values(key: str, given: Any) -> list[Any] | str:
    """A list of plain values, or the text of a span."""
    if isinstance(given, str) and _SPAN.fullmatch(given):
        low, high = span(given)
        if max(abs(low), abs(high)) > 1e15:
            raise InputError(f"{key}: the span {given} reaches past the limit of 1e15. Narrow it.")
        if low >= high:
            raise InputError(f"{key}: the span {given} does not rise. Write it as low:high.")
        return given.strip()
    if isinstance(given, str):
        given = (value for item in _items(given) for value in _expanded(key, item)) if given.strip() else []
    elif isinstance(given, set | frozenset):
        raise InputError(f"{key}: a set has no order, so the sweep could not resume. Give a list.")
    values = list(islice(given, MAX_RUNS + 1)) if isinstance(given, Iterable) else [given]
    if len(values) > MAX_RUNS:
        raise InputError(f"{key} has more values than the limit of {MAX_RUNS:,} runs. Give fewer.")
    if not values:
        raise InputError(f"{key} has no values to take. List them like 50,100,150.")
    return [_plain(key, value) for value in values]


def _items(text: str) -> Iterator[str]:
    """Split at the commas that are outside brackets and quotes."""
    depth = start = 0
    for mark in _PUNCTUATION.finditer(text):
        depth += (mark[0] in ("[", "{")) - (mark[0] in ("]", "}"))
        if mark[0] == "," and depth == 0:
            yield text[start : mark.start()]
            start = mark.end()
    yield text[start:]


def _expanded(key: str, item: str) -> list[Any]:
    """One value, or those of `start:stop:step` with the stop included. Decimals keep 0.1 + 0.2 at 0.3."""
    if not (steps := _STEPS.fullmatch(item)):
        return [parse_value(item)]
    start, stop, step = map(Decimal, steps.groups())
    if step == 0 or (stop - start) / step < 0:
        raise InputError(f"{key}: steps of {step} never lead from {start} to {stop}. Write start:stop:step.")
    if (stop - start) / step >= MAX_RUNS:
        raise InputError(
            f"{key}: {item.strip()} has more values than the limit of {MAX_RUNS:,} runs. Take larger steps."
        )
    kind = int if start == int(start) and step == int(step) else float
    return [kind(start + count * step) for count in range(int((stop - start) / step) + 1)]


def _plain(key: str, value: Any) -> Any:
    """The value as TOML can hold it."""
    value = value.tolist() if hasattr(value, "tolist") else value
    if value is None:
        return UNSET
    if isinstance(value, type | PurePath):
        return import_path(value)
    if isinstance(value, list | tuple):
        return [_plain(key, part) for part in value]
    if isinstance(value, Mapping):
        return {str(name): _plain(key, part) for name, part in value.items() if part is not None}
    if not isinstance(value, str | int | float | date):
        raise InputError(f"{key} cannot take {value!r:.80}. Give numbers, text, dates, lists or tables.")
    return value
