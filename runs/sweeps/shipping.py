"""Users' behaviours and policies, packed for workers that may not have their files."""

import marshal
import re
import site
import sys
import sysconfig
from collections.abc import Iterator, Mapping
from enum import Enum
from functools import cache, lru_cache
from io import BytesIO
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

import cloudpickle
import numpy as np

from ...agents.policies.base import policy_class
from ...behaviours.catalogue import behaviour_class
from ...behaviours.parameter import Parameter
from ...environment.cache import fingerprint
from ...environment.errors import InputError
from ...scenarios.scenario import Scenario

_CACHED: Any = type(cache(len))


def plugins_of(scenario: Scenario) -> dict[str, type]:
    """The classes that a scenario uses and that are not foible's own, by the names that it gives them."""
    classes: dict[str, type] = {scenario.operator.policy: policy_class(scenario.operator.policy)}
    for group in scenario.households.groups.values():
        for name, table in group.behaviours.items():
            merged = scenario.behaviours.get(name, {}) | table
            classes[merged.get("class") or name] = behaviour_class(name, merged)
    for name, table in scenario.behaviours.items():
        classes[table.get("class") or name] = behaviour_class(name, table)
    return {name: kind for name, kind in classes.items() if not kind.__module__.startswith("foible.")}


def packed(classes: Mapping[str, type]) -> bytes:
    """A pickle that holds the classes' code, and that of the user's modules on which they draw."""
    modules = {module for kind in classes.values() for module in _modules(kind) if _is_users(module)}
    modules = {
        module for module in modules if module.__name__ not in cloudpickle.list_registry_pickle_by_value()
    }
    for module in modules:
        cloudpickle.register_pickle_by_value(module)
    try:
        _Pickler(parcel := BytesIO()).dump(dict(classes))
        return parcel.getvalue()
    except Exception as error:
        raise InputError(
            f"{', '.join(classes)} cannot be sent to the workers: {error}. "
            "Open files, locks and connections in the start method, and not at the top of the file."
        ) from None
    finally:
        for module in modules:
            cloudpickle.unregister_pickle_by_value(module)


def source_hash(kind: type) -> str:
    """Changes when the class does. For a class in a script or notebook, the rest of that does not count."""
    files = [getattr(module, "__file__", None) for module in _modules(kind) if module.__name__ != "__main__"]
    sources = sorted(Path(file).read_bytes() for file in files if file and Path(file).is_file())
    return fingerprint(*sources, *_contents(kind, set()))


class _Pickler(cloudpickle.Pickler):
    def reducer_override(self, value: Any) -> Any:
        """Code keeps its file's name, for messages. A cached function goes whole, and not by its name."""
        if isinstance(value, CodeType):
            return marshal.loads, (marshal.dumps(value),)
        if isinstance(value, _CACHED) and _is_users(sys.modules.get(value.__module__)):
            return _cached, (value.__wrapped__, value.cache_parameters())
        return super().reducer_override(value)


def _cached(function: FunctionType, parameters: dict[str, Any]) -> Any:
    return lru_cache(**parameters)(function)


def _modules(kind: type) -> set[ModuleType]:
    """The class's module, and the user's modules that can be reached from it."""
    found, waiting = set(), [sys.modules.get(kind.__module__)]
    while waiting:
        module = waiting.pop()
        if module is not None and module not in found:
            found.add(module)
            if _is_users(module):
                waiting += filter(_is_users, map(_module_of, list(vars(module).values())))
    return found


def _module_of(value: Any) -> ModuleType | None:
    if isinstance(value, ModuleType):
        return value
    return sys.modules.get(
        (value if isinstance(value, type | FunctionType | _CACHED) else type(value)).__module__
    )


def _is_users(module: ModuleType | None) -> bool:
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
    """The code and constants of something defined in `__main__`, and of whatever it refers to there."""
    if isinstance(value, type | FunctionType) and value.__module__ != "__main__":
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


def _parts(value: Any) -> list[Any] | None:
    if isinstance(value, type):
        members = {name: part for name, part in vars(value).items() if name[:2] != "__" or callable(part)}
        return [value.__bases__, members]
    if isinstance(value, FunctionType):
        named = [value.__globals__[name] for name in _names(value.__code__) if name in value.__globals__]
        return [
            value.__code__,
            value.__defaults__,
            named,
            [cell.cell_contents for cell in value.__closure__ or ()],
        ]
    if isinstance(value, CodeType):
        return [value.co_code, value.co_names, value.co_consts]
    if isinstance(value, staticmethod | classmethod | property | _CACHED):
        return [value.fget if isinstance(value, property) else value.__wrapped__]
    if isinstance(value, Parameter):
        return [value.default]
    if type(value).__module__ == "__main__" and hasattr(value, "__dict__") and not isinstance(value, Enum):
        return [type(value), vars(value)]
    if isinstance(value, dict):
        return list(value.items())
    return list(value) if isinstance(value, list | tuple) else None


def _names(code: CodeType) -> list[str]:
    inner = (constant for constant in code.co_consts if isinstance(constant, CodeType))
    return [*code.co_names, *(name for part in inner for name in _names(part))]
