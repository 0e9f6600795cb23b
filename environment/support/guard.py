"""Attributes and arrays that can be read, and say so when someone tries to change them."""

from collections.abc import Mapping
from typing import Any, ClassVar, Self

import numpy as np

from ..errors import InputError

REBUILD = "Build another model from a changed scenario."


class Guarded:
    """Each name in `FIXED` can be given a value once. No subclass can hide one, or a settable property."""

    FIXED: ClassVar[Mapping[str, str]] = {}
    """For each name, what to do instead."""

    def __init_subclass__(cls, **options: Any) -> None:
        super().__init_subclass__(**options)
        cls._refuse_hidden()

    def __new__(cls, *_: Any, **__: Any) -> Self:
        cls._refuse_hidden()  # A value may have been set on the class since it was made.
        return super().__new__(cls)

    def __setattr__(self, name: str, value: Any) -> None:
        if name in self.FIXED and (name in vars(self) or hasattr(type(self), name)):
            raise self._refusal(name)
        super().__setattr__(name, value)

    def __delattr__(self, name: str) -> None:
        if name in self.FIXED:
            raise self._refusal(name)
        super().__delattr__(name)

    @classmethod
    def _refuse_hidden(cls) -> None:
        guard = next(owner for owner in cls.__mro__ if "FIXED" in vars(owner))
        for owner in cls.__mro__[: cls.__mro__.index(guard)]:
            for name, value in vars(owner).items():
                if _hides(value, getattr(guard, name, None), name in cls.FIXED):
                    remedy = cls.FIXED.get(name, f"Set self.{name} in __init__, after super().__init__.")
                    raise InputError(f"{owner.__name__}.{name} would do nothing on the class. {remedy}")

    def _refusal(self, name: str) -> AttributeError:
        return AttributeError(f"{type(self).__name__}.{name} cannot be changed. {self.FIXED[name]}")


def read_only(values: np.ndarray) -> np.ndarray:
    """A view that refuses changes in place."""
    view = values.view()
    view.flags.writeable = False
    return view


def _hides(value: object, inherited: object, is_fixed: bool) -> bool:
    """Whether a subclass's member would be read by its user in place of what the simulation uses."""
    if isinstance(inherited, property) and inherited.fset:
        return getattr(value, "fset", None) is None
    return is_fixed and not hasattr(value, "__get__")
