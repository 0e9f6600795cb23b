"""Which code is the user's own, and a hash of it by which a resumed sweep knows that it has changed."""

import re
import site
import sys
import sysconfig
from collections.abc import Iterator
from enum import Enum
from functools import cache
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numpy as np

from ...environment.support.cache import fingerprint
from ...environment.support.hooks import names_in
from ...environment.support.parameter import Parameter

CACHED_FUNCTION: Any = type(cache(len))


def source_hash(kind: type) -> str:
    """Changes when the class does. For a class in a script or notebook, the rest of that does not count."""
    files = [
        getattr(module, "__file__", None) for module in modules_of(kind) if module.__name__ != "__main__"
    ]
    sources = sorted(Path(file).read_bytes() for file in files if file and Path(file).is_file())
    return fingerprint(*sources, *_contents(kind, set()))


def modules_of(kind: type) -> set[ModuleType]:
    """The class's module, and the user's modules that can be reached from it."""
    found = set()
    waiting = [sys.modules.get(kind.__module__)]
    while waiting:
        module = waiting.pop()
        if module is not None and module not in found:
            found.add(module)
            if is_users(module):
                waiting += filter(is_users, map(_module_of, list(vars(module).values())))
    return found


def _module_of(value: Any) -> ModuleType | None:
    if isinstance(value, ModuleType):
        return value
    return sys.modules.get(
        (value if isinstance(value, type | FunctionType | CACHED_FUNCTION) else type(value)).__module__
    )


def is_users(module: ModuleType | None) -> bool:
    """Whether a module is the user's own Python, and not something installed."""
    if module is None or module.__name__.partition(".")[0] == "foible":
        return False
    file = str(getattr(module, "__file__", None))
    return module.__name__ == "__main__" or (file.endswith(".py") and not _is_installed(file))


@cache
def _is_installed(file: str) -> bool:
    folders = [sysconfig.get_path("stdlib"), site.getusersitepackages(), *site.getsitepackages()]
    return any(Path(file).resolve().is_relative_to(Path(folder).resolve()) for folder in folders)


def _contents(value: Any, within: set[int]) -> Iterator[Any]:
    """The code and constants of what no file settles, and of whatever it refers to that is like it."""
    if isinstance(value, type | FunctionType) and _is_settled_by_file(value):
        yield value.__qualname__
    elif id(value) in within:
        yield "itself"
    elif (parts := _parts(value)) is not None:
        for part in parts:
            yield from _contents(part, within | {id(value)})
    elif hasattr(value, "__array__"):
        yield np.asarray(value).tolist()
    else:
        yield re.sub(
            r" at 0x\w+", "", repr(sorted(map(repr, value)) if isinstance(value, set | frozenset) else value)
        )


def _is_settled_by_file(code: type | FunctionType) -> bool:
    """False for what a script or notebook defines, and for what it has a user's factory make."""
    module = sys.modules.get(code.__module__)
    is_made = "<locals>" in code.__qualname__ and is_users(module)
    is_made = is_made and not any(value is code for value in vars(module).values())
    return code.__module__ != "__main__" and not is_made


def _parts(value: Any) -> list[Any] | None:
    if isinstance(value, type):
        members = {name: part for name, part in vars(value).items() if name[:2] != "__" or callable(part)}
        return [value.__bases__, members]
    if isinstance(value, FunctionType):
        named = [value.__globals__[name] for name in names_in(value.__code__) if name in value.__globals__]
        return [
            value.__code__,
            value.__defaults__,
            named,
            [cell.cell_contents for cell in value.__closure__ or ()],
        ]
    if isinstance(value, CodeType):
        return [value.co_code, value.co_names, value.co_consts]
    if isinstance(value, staticmethod | classmethod | property | CACHED_FUNCTION):
        return [value.fget if isinstance(value, property) else value.__wrapped__]
    if isinstance(value, Parameter):
        return [value.default]
    if type(value).__module__ == "__main__" and hasattr(value, "__dict__") and not isinstance(value, Enum):
        return [type(value), vars(value)]
    if isinstance(value, dict):
        return list(value.items())
    return list(value) if isinstance(value, list | tuple) else None
