"""Giving OpenDSS a model's script, less every command that does not describe the network.

A script can run programs, load libraries, change folder and write files. OpenDSS cannot be told to skip all
of that, so it is handed the lines one by one, and its own parser says what each is.
"""

import hashlib
from collections.abc import Iterator
from pathlib import Path, PureWindowsPath
from typing import Any

from ..errors import InputError, suggest
from ..support.text import read_text

MOST_BYTES, MOST_LINES, MOST_DEPTH = 20_000_000, 200_000, 20
SUPPLY = {
    "circuit",
    "vsource",
    "transformer",
    "autotrans",
    "xfmrcode",
    "reactor",
    "capacitor",
    "fault",
    "load",
}
CABLES = {"line", "linecode", "linegeometry", "linespacing", "wiredata", "cndata", "tsdata"}
SWITCHING = {"swtcontrol", "fuse", "relay", "recloser", "tcc_curve"}
CONTROLS = {"regcontrol", "capcontrol"}
NETWORK = SUPPLY | CABLES | SWITCHING | CONTROLS
SHAPES = {"loadshape", "growthshape", "spectrum"}
"""Loads may name these, so each is made, but left empty."""
ON_AN_OBJECT = {"new", "edit", "batchedit", "select", "enable", "disable", "open", "close", "remove"}
CONTINUING = {"more", "m", "~", ""}
PLAIN = {"clear", "calcvoltagebases", "setkvbase", "var"}
OPTIONS = ("defaultbasefrequency", "basefrequency", "frequency", "earthmodel", "voltagebases", "controlmode")

Words = list[tuple[str, str]]
"""Each parameter of a line: its name, which may be empty, and its value."""


class Script:
    """Runs files and text on one OpenDSS engine."""

    def __init__(self, engine: Any) -> None:
        self._engine = engine
        self._lines = 0
        self._kind = ""
        self._folder = Path()
        self._commands = [
            engine.Executive.Command(n + 1).lower() for n in range(engine.Executive.NumCommands)
        ]
        self._kinds = {"circuit", *map(str.lower, engine.Classes)}
        self.hashes: dict[str, str] = {}
        """SHA-256 of each file that was read, by name."""
        self.kinds: set[str] = set()
        """Of the objects that it names, whether or not they were made."""

    def run_file(self, path: Path, depth: int = 0) -> None:
        if path.stat().st_size > MOST_BYTES:
            raise InputError(
                f"{path} is over the limit of 20 MB for a feeder. Keep one transformer's feeder."
            )
        self.hashes[path.name] = hashlib.sha256(path.read_bytes()).hexdigest()
        self._folder = path.parent
        self.run(read_text(path), path, depth)

    def run(self, text: str, path: Path, depth: int = 0) -> None:
        from dss import DSSException

        for number, line in _without_blocks(text):
            self._lines += 1
            if self._lines > MOST_LINES:
                raise InputError(
                    f"{path}: the model is over the limit of {MOST_LINES:,} lines. Keep one transformer's "
                    "feeder."
                )
            try:
                self._run_line(line, f"{path}, line {number}", depth)
            except DSSException as error:
                raise InputError(f"{path}, line {number}: {complaint(error)} Correct that line.") from None

    def _run_line(self, line: str, place: str, depth: int) -> None:
        if not (words := self._words(line)):
            return
        key = words[0][0]
        rest = words[1:]
        command, argument = "" if key else self._command(words[0][1], place), rest[0][1] if rest else ""
        if command in ("redirect", "compile"):
            if depth == MOST_DEPTH:
                raise InputError(f"{place}: the files name one another without end. Take out that line.")
            if not (path := _found(folder := self._folder, argument)).is_file():
                raise InputError(
                    f"{place}: there is no file {argument!r:.200}. Put it there, or correct its name."
                )
            self.run_file(path, depth + 1)
            self._folder = path.parent if command == "compile" else folder
        elif command in ("set", "cd"):
            self._set([("datapath", argument)] if command == "cd" else rest, place, depth)
        elif command in ON_AN_OBJECT or key.count(".") > 1:
            self._kind = (key or argument).lower().partition(".")[0]
            if self._kind not in self._kinds:
                raise InputError(
                    f"{place}: {self._kind!r:.40} is no kind of object. "
                    f"{suggest(self._kind, sorted(self._kinds), True)}"
                )
            self.kinds.add(self._kind)
            if self._kind in SHAPES and command == "new":
                self._engine.Text.Command = f'new "{argument}"'
            self._describe(line, words if key else rest[1:], place)
        elif command in CONTINUING:
            self._describe(line, words if key else rest, place)
        elif command in PLAIN:
            self._engine.Text.Command = line

    def _describe(self, line: str, properties: Words, place: str) -> None:
        """Run a line on the latest object, if that is a part of the network."""
        if self._kind == "capcontrol" and any(
            key.rpartition(".")[2][:1] in ("", "u") for key, _ in properties
        ):
            raise InputError(
                f"{place}: a CapControl must name each property, and can load no user's model. Correct it."
            )
        if self._kind in NETWORK:
            self._engine.Text.Command = line

    def _set(self, options: Words, place: str, depth: int) -> None:
        """A change of folder only says where later files are looked for."""
        for option, value in (
            (option, value) for option, value in options if len(option) > 3 and value.strip()
        ):
            if "datapath".startswith(option) and (folder := _found(self._folder, value)).is_dir():
                self._folder = folder
            elif option in ("object", "element"):
                self._run_line(f'select "{value}"', place, depth)
            elif any(known.startswith(option) for known in OPTIONS):
                self._engine.Text.Command = (
                    f"set {option}={f'[{value}]' if option[0] == 'v' else value.split()[0]}"
                )

    def _words(self, line: str) -> Words:
        parser = self._engine.Parser
        words = []
        parser.CmdString = line
        while (word := (parser.NextParam.lower(), parser.StrValue)) != ("", ""):
            words.append(word)
        return words

    def _command(self, word: str, place: str) -> str:
        """A command may be cut short."""
        word = word.lower()
        if word in self._commands:
            return word
        for command in self._commands:
            if command.startswith(word):
                return command
        raise InputError(
            f"{place}: {word!r:.40} is no command of OpenDSS. Correct it, or name the master file."
        )


def complaint(error: Exception) -> str:
    """An error of OpenDSS's, as one short sentence."""
    cause = " ".join(str(error.args[-1]).split())[:300].rstrip(".")
    return f"OpenDSS says: {cause}."


def _without_blocks(text: str) -> Iterator[tuple[int, str]]:
    """The numbered lines that lie in no block of comment."""
    is_comment = False
    for number, line in enumerate(map(str.strip, text.splitlines()), 1):
        is_comment = is_comment or line.startswith("/*")
        if line and not is_comment:
            yield number, line
        is_comment = is_comment and "*/" not in line


def _found(folder: Path, name: str) -> Path:
    """Models are mostly written on Windows, so either slash will do, and any case."""
    if Path(name).is_absolute():
        return Path(name)
    path = folder
    for part in PureWindowsPath(name).parts:
        inside = {one.name.lower(): one for one in path.iterdir()} if path.is_dir() else {}
        path = (
            path / part
            if (path / part).exists()
            else inside.get(part.lower(), inside.get(f"{part.lower()}.dss", path / part))
        )
    return path
