"""The settings of a behaviour, a device or an offer: declared on its class, and drawn for each home."""

import math
import operator
from collections.abc import Sequence
from functools import lru_cache
from typing import Any

import numpy as np

from ..errors import percentage_advice
from .streams import stream

Value = bool | float | tuple[float, float]

LENT = "_parameters_lent"
LIMITS = {
    "ge": (operator.ge, "at least"),
    "gt": (operator.gt, "above"),
    "le": (operator.le, "at most"),
    "lt": (operator.lt, "below"),
}


class Parameter:
    """A number, a `(low, high)` range that each home draws from uniformly, or a switch.

    On a running behaviour a number or range reads as a column of shape (homes, 1), and a switch as a bool.
    The limits are any of `ge`, `gt`, `le` and `lt`.
    """

    def __init__(self, default: Value, meaning: str = "", **limits: float) -> None:
        """Declare a setting.

        Args:
            default: Its value where the scenario gives none. End the attribute's name with its unit.
            meaning: A sentence for the reference of settings, and for the app.
            **limits: What a value must keep to, such as `ge=0`.
        """
        if unknown := limits.keys() - LIMITS.keys():
            raise TypeError(f"a Parameter's limits are ge, gt, le and lt, not {', '.join(unknown)}")
        self.default, self.meaning, self.limits = default, meaning, limits

    def __get__(self, behaviour: object, owner: type | None = None) -> Any:
        """A running behaviour holds its values itself, but while it starts they are lent, to see which."""
        lent = getattr(behaviour, "__dict__", {}).get(LENT)
        if lent is None:
            return self
        name = next(name for name, one in parameters_of(type(behaviour)).items() if one is self)
        return vars(behaviour).setdefault(name, lent[name])

    @property
    def is_switch(self) -> bool:
        return isinstance(self.default, bool)

    def checked(self, value: object) -> Value:
        """Check a value from a scenario.

        Args:
            value: A number, a pair of numbers, or a switch.

        Returns:
            It, as a float, an ordered pair or a bool.

        Raises:
            ValueError: It is not allowed. The message says what is.
        """
        if self.is_switch:
            if not isinstance(value, bool | np.bool_):
                raise ValueError(f"must be true or false, not {value!r}")
            return bool(value)
        ends = list(value) if isinstance(value, list | tuple) and len(value) == 2 else [value]
        numbers = list(map(_number, ends))
        if not all(map(math.isfinite, numbers)):
            raise ValueError(f"must be a number or a range [low, high], not {value!r}")
        for kind, limit in self.limits.items():
            holds, words = LIMITS[kind]
            if not all(holds(number, limit) for number in numbers):
                advice = percentage_advice(value, limit)
                raise ValueError(f"must be {words} {limit:g}, not {value!r}.{advice}".removesuffix("."))
        return (min(numbers), max(numbers)) if len(numbers) == 2 else numbers[0]


def _number(value: object) -> float:
    """NaN for anything but a number, in quotes or not."""
    try:
        return float(str(value))
    except ValueError:
        return math.nan


def parameters_of(kind: type) -> dict[str, Parameter]:
    """The parameters that a class declares or inherits, in the order written."""
    members = {name: member for base in reversed(kind.__mro__) for name, member in vars(base).items()}
    return {name: member for name, member in members.items() if isinstance(member, Parameter)}


def draw(value: Value, seed: int, homes: Sequence[str], key: str) -> np.ndarray | bool:
    """Each home's value. A home keeps its place within a range whatever the range and the other homes."""
    if isinstance(value, bool):
        return value
    if not isinstance(value, tuple):
        return np.full((len(homes), 1), value)
    low, high = value
    return np.array([[low + (high - low) * _place(seed, home, key)] for home in homes])


@lru_cache(2**15)
def _place(seed: int, home: str, key: str) -> float:
    """Each copy of a home asks again."""
    return stream(seed, home, key).random()
