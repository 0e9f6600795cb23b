"""Telling what a behaviour has learnt from what its `start` worked out, without knowing the behaviour."""

import pickle
import zlib
from copy import deepcopy
from functools import cached_property
from typing import Any

from ...environment.data.inputs import Inputs
from ..base import Behaviour, Undeclared

Marks = dict[str, int | None]
"""A checksum for each attribute. It is None for one that has none, such as an open file."""


class _Checksum:
    value = 0

    def write(self, data: Any) -> None:
        self.value = zlib.crc32(pickle.PickleBuffer(data).raw(), self.value)


class _Marker(pickle.Pickler):
    def persistent_id(self, value: Any) -> str | None:
        """The data and the classes never change, and the data is large."""
        return "fixed" if isinstance(value, Inputs | Undeclared | type) else None


def marks_of(behaviour: Behaviour) -> Marks:
    return {name: _mark(value) for name, value in vars(behaviour).items()}


def carry_over(old: Behaviour, old_start: Marks, new: Behaviour, new_start: Marks, inputs: Inputs) -> None:
    """Give `new` each attribute that has changed in `old` since its start, if both started it alike."""
    forget_cached(old)
    for name, now in marks_of(old).items():
        if now is not None and now != old_start.get(name) == new_start.get(name):
            vars(new)[name] = deepcopy(vars(old)[name], {id(inputs): inputs, id(old): new})


def forget_cached(behaviour: Behaviour) -> None:
    """A cached property may follow from a parameter, so it is worked out again."""
    for name in list(vars(behaviour)):
        if isinstance(getattr(type(behaviour), name, None), cached_property):
            del vars(behaviour)[name]


def _mark(value: Any) -> int | None:
    marker = _Marker(checksum := _Checksum(), protocol=5)
    marker.fast = True  # Equal values then give equal bytes, whichever objects hold them.
    try:
        marker.dump(value)
    except Exception:
        return None
    return checksum.value
