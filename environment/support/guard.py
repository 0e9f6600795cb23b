"""Attributes and arrays that can be read, and say so when someone tries to change them."""

from collections.abc import Mapping
from typing import Any, ClassVar

import numpy as np


class Guarded:
    """Each name in `FIXED` can be given a value once. Its owner may go on writing through `self.__dict__`."""

    FIXED: ClassVar[Mapping[str, str]] = {}
    """For each name, what to do instead."""

    def __setattr__(self, name: str, value: Any) -> None:
        if name in self.FIXED and (name in vars(self) or hasattr(type(self), name)):
            raise self._refusal(name)
        super().__setattr__(name, value)

    def __delattr__(self, name: str) -> None:
        if name in self.FIXED:
            raise self._refusal(name)
        super().__delattr__(name)

    def _refusal(self, name: str) -> AttributeError:
        return AttributeError(f"{type(self).__name__}.{name} cannot be changed. {self.FIXED[name]}")


def read_only(values: np.ndarray) -> np.ndarray:
    """A view that refuses changes in place."""
    view = values.view()
    view.flags.writeable = False
    return view
