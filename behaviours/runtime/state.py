"""Telling what a behaviour has learnt from what its `start` worked out, without knowing the behaviour.

An attribute is compared, and copied, by pickling it. What pickling cannot or should not copy is held by
reference: the data, classes, plain functions, locks, connections and files open for writing.
"""

import csv
import pickle
import zlib
from collections.abc import Callable
from contextlib import AbstractContextManager, suppress
from functools import cache, cached_property
from io import BytesIO, IOBase, StringIO
from types import FunctionType, ModuleType
from typing import Any

import cloudpickle

from ...environment.data.inputs import Inputs
from ...environment.errors import InputError
from ..base import Behaviour, Undeclared

Checksums = dict[str, int | None]
"""One for each attribute. It is None for a value that cannot be looked into, such as a generator."""

BY_REFERENCE = (Inputs, Undeclared, type, ModuleType, type(csv.writer(StringIO())))


def checksums_of(behaviour: Behaviour) -> Checksums:
    return {name: _checksum(value, behaviour) for name, value in vars(behaviour).items()}


def carry_over(
    old: Behaviour,
    old_start: Checksums,
    new: Behaviour,
    new_start: Checksums,
    start_again: Callable[[], Checksums],
) -> None:
    """Give `new` each attribute that `old` has changed, unless its starting value depends on the revision.

    Where the two starts differ, `start_again` repeats that of `new`, to tell the revision from mere chance.
    """
    forget_cached(old)
    learnt = {}
    repeated = cache(start_again)
    for name, now in checksums_of(old).items():
        if now is None:
            raise InputError(
                f"The behaviour {old.name} would lose what it has learnt, as its attribute {name} cannot be "
                "copied. Keep state in arrays or plain objects, or remove the behaviour and add it again."
            )
        was, fresh = old_start.get(name), new_start.get(name)
        if now not in (was, fresh) and (fresh == was or fresh != repeated().get(name)):
            learnt[name] = vars(old)[name]
    pickler = _Pickler(parcel := BytesIO(), old)
    pickler.dump(learnt)
    references = [new if value is old else value for value in pickler.references]
    vars(new).update(_Unpickler(parcel.getvalue(), references).load())


def forget_cached(behaviour: Behaviour) -> None:
    """A cached property may follow from a parameter, so it is worked out again."""
    for name in list(vars(behaviour)):
        if isinstance(getattr(type(behaviour), name, None), cached_property):
            del vars(behaviour)[name]


class _Pickler(cloudpickle.Pickler):
    def __init__(self, file: Any, owner: Behaviour) -> None:
        super().__init__(file, protocol=5)
        self._owner = owner
        self.references: list[Any] = []

    def persistent_id(self, value: Any) -> tuple[int, str] | None:
        """Its place among the references, and a label by which a checksum tells it from another."""
        # A function with a closure or defaults may hold a parameter, or its behaviour, so it is copied.
        if isinstance(value, FunctionType) and not (value.__closure__ or value.__defaults__):
            label = f"{value.__qualname__}, line {value.__code__.co_firstlineno}"
        elif value is self._owner or isinstance(value, BY_REFERENCE) or _is_resource(value):
            label = value.__qualname__ if isinstance(value, type) else type(value).__qualname__
        else:
            return None
        self.references.append(value)
        return len(self.references) - 1, label


class _Unpickler(pickle.Unpickler):
    def __init__(self, parcel: bytes, references: list[Any]) -> None:
        super().__init__(BytesIO(parcel))
        self._references = references

    def persistent_load(self, reference: tuple[int, str]) -> Any:
        return self._references[reference[0]]


class _Crc:
    """A file that keeps only the checksum of what is written to it."""

    value = 0

    def write(self, data: Any) -> None:
        self.value = zlib.crc32(pickle.PickleBuffer(data).raw(), self.value)


def _checksum(value: Any, owner: Behaviour) -> int | None:
    # With no memo, equal values give equal bytes whichever objects hold them. Only a cycle needs the memo.
    for without_memo in (True, False):
        pickler = _Pickler(crc := _Crc(), owner)
        pickler.fast = without_memo
        with suppress(Exception):
            pickler.dump(value)
            return crc.value
    return None


def _is_resource(value: Any) -> bool:
    """Whether it is a handle on something outside Python, which the new object opens for itself."""
    if not isinstance(value, AbstractContextManager):
        return False
    with suppress(TypeError):
        value.__reduce_ex__(5)
        return False
    if isinstance(value, IOBase) and not value.closed and not value.writable():
        raise TypeError("the place that a reader has reached cannot be copied")
    return True
