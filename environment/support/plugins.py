"""Finding a class by name, whether it is foible's own, installed, or in a user's file."""

import hashlib
import importlib
import re
import sys
import traceback
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from importlib.metadata import entry_points
from itertools import chain, count
from pathlib import Path
from types import ModuleType, TracebackType
from typing import Any, TypeVar

from ..errors import FoibleError, InputError, suggest

Base = TypeVar("Base")

NAMESAKE = re.compile(r"#\d+$")
"""Ends the import path of a class whose own path names another already, as a factory's second class does."""

_handed_over: dict[str, type] = {}
_sources: dict[str, tuple[Path, bytes]] = {}
_pinned: ContextVar[Mapping[str, type] | None] = ContextVar("pinned", default=None)


def import_path(given: object) -> str:
    """The text that names a class, for a script that hands over the class itself. Each class has its own."""
    if not isinstance(given, type):
        return str(given)
    own = f"{given.__module__}:{given.__qualname__}"
    paths = chain([own], (f"{own}#{number}" for number in count(2)))
    return next(path for path in paths if _handed_over.setdefault(path, given) is given)


def short_name(name: str) -> str:
    """For people: a user's own class goes by its name, without the path to its file."""
    return name.rpartition(":")[2]


def locate(name: str, built_in: Mapping[str, str], group: str) -> str:
    """The import path for a name: a built-in, an entry point of `group`, or the name itself if it is one."""
    if ":" in name:
        return name
    if name in built_in:
        return built_in[name]
    installed = {point.name: point.value for point in entry_points(group=group)}
    if name not in installed:
        advice = suggest(name, [*built_in, *installed])
        raise InputError(f'{name!r} is not known. {advice} Name your own class as "file.py:Class".')
    return installed[name]


def load_class(path: str, base: type[Base]) -> type[Base]:
    """Import `package.module:Class` or `file.py:Class`, which must extend `base`."""
    place, _, name = path.rpartition(":")
    if not place:
        raise InputError(f'{path!r} names no class. Write it as "file.py:Class" or "package.module:Class".')
    with blamed_on(f"{path} cannot be loaded"):
        found = (_pinned.get() or {}).get(path) or _handed_over.get(path)
        found = found or getattr(_module(place), NAMESAKE.sub("", name), None)
    if not (isinstance(found, type) and issubclass(found, base)):
        raise InputError(f"{place} has no class {name} that extends foible.{base.__name__}. Check the name.")
    return found


@contextmanager
def pinned(classes: Mapping[str, type]) -> Iterator[None]:
    """Within the block these import paths name these classes, whatever is on the disk."""
    token = _pinned.set(classes)
    try:
        yield
    finally:
        _pinned.reset(token)


def anchored(path: str, folder: Path) -> str:
    """An import path that holds wherever it is read: a module that lies in `folder` is named by its file."""
    place, colon, name = path.rpartition(":")
    if not colon or not place:
        return path
    file = folder / Path(place if place.endswith(".py") else f"{place}.py").expanduser()
    return f"{file.absolute()}:{name}" if place.endswith(".py") or file.is_file() else path


class blamed_on:
    """Turn a fault in a plug-in into a message that names the plug-in. A class, as a step enters many."""

    def __init__(self, culprit: str) -> None:
        self._culprit = culprit

    def __enter__(self) -> None:
        pass

    def __exit__(self, kind: object, error: BaseException | None, trace: TracebackType | None) -> None:
        if isinstance(error, Exception) and not isinstance(error, FoibleError):
            place = _first_line_outside_foible(trace)
            raise InputError(f"{self._culprit}: {type(error).__name__}: {error}{place}.") from error


def _first_line_outside_foible(trace: TracebackType | None) -> str:
    machinery = ("foible.", "importlib", "contextlib", "_frozen")
    for frame, line in traceback.walk_tb(trace):
        if not frame.f_globals.get("__name__", "").startswith(machinery):
            return f" ({frame.f_code.co_filename}, line {line})"
    return ""


def with_sources(instance: object, classes: Iterable[type]) -> tuple[Any, ...]:
    """For `__reduce_ex__`: pickle an instance after the users' files from which these classes came."""
    return _blank, (_Sources(classes), type(instance)), vars(instance)


def _blank(_: object, kind: type) -> Any:
    return object.__new__(kind)


class _Sources:
    """Unpickling it imports the classes' files again, as they were."""

    def __init__(self, classes: Iterable[type]) -> None:
        names = {base.__module__ for kind in classes for base in kind.__mro__}
        self._files = [_sources[name] for name in sorted(names & _sources.keys())]

    def __reduce__(self) -> tuple[Any, ...]:
        return _run_files, (self._files,)


def _run_files(files: Iterable[tuple[Path, bytes]]) -> None:
    for file, source in files:
        _run_file(file, source)


def _module(place: str) -> ModuleType:
    """A file, a module in the working folder, or an installed module."""
    file = Path(place if place.endswith(".py") else f"{place}.py")
    if place.endswith(".py") or file.is_file():
        return _run_file(file.resolve(), file.read_bytes())
    return importlib.import_module(place)


def _run_file(file: Path, source: bytes) -> ModuleType:
    """Import a file once for each content that it has had. A copy in another folder is another module."""
    name = f"foible_plugin_{hashlib.sha256(bytes(file) + source).hexdigest()[:16]}"
    if name not in sys.modules:
        module = ModuleType(name)
        module.__file__ = str(file)
        sys.modules[name] = module
        try:
            exec(compile(source, file, "exec"), vars(module))
        except BaseException:
            del sys.modules[name]
            raise
        _sources[name] = file, source
    return sys.modules[name]
