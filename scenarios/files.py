"""Scenario files: finding, reading and writing their TOML."""

import re
import tomllib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import tomli_w

from ..environment.errors import InputError, suggest
from ..environment.support.plugins import anchored
from ..environment.support.text import read_text

BUNDLED = Path(__file__).parent / "bundled"
MAX_BYTES = 1_000_000
PATH_KEYS = (
    ("data", "meters"),
    ("data", "prices"),
    ("data", "weather"),
    ("forecast", "table"),
    ("neighbours", "file"),
    ("feeder", "file"),
    ("feeder", "homes"),
    ("frequency", "prices"),
)
CLASS_KEYS = ("class", "policy", "offer")
SESSIONS = "sessions"
"""A device's path, which a group may set too."""


def find(source: str | Path) -> Path:
    """The file of that name, else the bundled scenario."""
    bundled = {path.stem: path for path in BUNDLED.glob("*.toml")}
    path = Path(source).expanduser()
    if not path.is_file() and str(source) in bundled:
        return bundled[str(source)]
    if not path.is_file():
        advice = suggest(str(source), [*bundled, *map(str, path.parent.glob("*.toml"))])
        raise InputError(f"{source} is neither a scenario file nor a bundled scenario. {advice}")
    if path.stat().st_size > MAX_BYTES:
        raise InputError(
            f"{path} is over the limit of 1 MB for a scenario. Name data files under [data] instead."
        )
    return path


@contextmanager
def reading(path: Path) -> Iterator[dict[str, Any]]:
    """Yield a file's tables. A fault found in them within the block gains the file's name and line."""
    text = read_text(path).replace("\N{NO-BREAK SPACE}", " ")
    try:
        tables = tomllib.loads(text)
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise InputError(f"{path} is not valid TOML: {error}. {_syntax_advice(text, str(error))}") from None
    if not tables:
        raise InputError(f"{path} holds no settings. Add some, or write a starting point with `foible init`.")
    try:
        yield tables
    except InputError as error:
        faults = (f"{path}{_line_of(fault, text)}: {fault}" for fault in str(error).splitlines())
        raise InputError("\n".join(faults)) from error.__cause__


def anchor(sections: dict[str, Any], folder: Path) -> dict[str, Any]:
    """Make every path in the sections absolute, taking relative ones to start at `folder`."""
    for section, key in PATH_KEYS:
        table = sections.get(section)
        if isinstance(table, dict) and isinstance(table.get(key), str) and table[key]:
            table[key] = str((folder / Path(table[key]).expanduser()).absolute())
    # The keys within [data] are the headers of a user's files, and one may be "class" or "sessions".
    _anchor_classes({name: table for name, table in sections.items() if name != "data"}, folder)
    return sections


def as_toml(sections: dict[str, Any]) -> str:
    return tomli_w.dumps(sections)


def parse_value(text: str) -> Any:
    """A value typed on the command line: TOML if it reads as that, else plain text. Nothing unsets a key."""
    text = text.strip()
    try:
        return tomllib.loads(f"value = {text.lower() if text in ('True', 'False') else text}")["value"]
    except tomllib.TOMLDecodeError:
        return text or None


def _anchor_classes(table: dict[str, Any], folder: Path) -> None:
    for key, value in table.items():
        if isinstance(value, dict):
            _anchor_classes(value, folder)
        elif key in CLASS_KEYS and isinstance(value, str):
            table[key] = anchored(value, folder)
        elif key == SESSIONS and isinstance(value, str) and value:
            table[key] = str((folder / Path(value).expanduser()).absolute())


def _line_of(fault: str, text: str) -> str:
    """`, line N` for the line that sets the key with which a fault starts, or else opens its table."""
    key = re.sub(r"\.\d+", "", re.split(r"[ :]", fault)[0])
    table, found = "", ""
    for number, line in enumerate(text.splitlines(), 1):
        if header := re.match(r"\s*\[+\s*([\w.-]+)\s*\]", line):
            table = header[1] + "."
            found = found or (f", line {number}" if header[1] == key else "")
        elif (entry := re.match(r"\s*([\w.-]+)\s*=", line)) and table + entry[1] == key:
            return f", line {number}"
    return found


def _syntax_advice(text: str, error: str) -> str:
    place = re.search(r"line (\d+)", error)
    line = text.split("\n")[int(place[1]) - 1 if place else -1]
    if re.search("[\u2018\u2019\u201c\u201d]", line):
        return "Replace the curly quotes with straight ones."
    if "\\" in line:
        return "Write a Windows path in single quotes, or with forward slashes."
    if re.search(r"=\s*-?\d+,\d+", line):
        return "Write a decimal with a point, not a comma."
    if re.search(r"=\s*\d+[/.-]\w+[/.-]\d+", line):
        return "Write a date as YYYY-MM-DD."
    return 'Each line is a [section], a # comment or key = value, with text in "quotes".'
