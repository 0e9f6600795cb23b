"""A process's first imports, which are a third of the paper's run."""

import gc
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from importlib import import_module
from types import ModuleType
from typing import Any

SELDOM_USED = ("mesa.experimental.continuous_space", "networkx", "yaml")
"""Mesa and Numba import these at once, and with the first much of SciPy."""


@contextmanager
def importing() -> Iterator[None]:
    """For the block that imports the model. What it makes lives to the end, so no garbage is sought."""
    gc.disable()
    stand_ins = [_PutOff(name) for name in SELDOM_USED]
    for stand_in in stand_ins:
        sys.modules.setdefault(stand_in.__name__, stand_in)
    try:
        # Mesa looks through every module as it sets up its log, so it goes before the rest.
        import mesa  # noqa: F401

        yield
    finally:
        for stand_in in stand_ins:
            stand_in.withdraw()
        gc.freeze()
        gc.enable()


class _PutOff(ModuleType):
    """Stands for a module, which it imports if anything of it is used."""

    def withdraw(self) -> None:
        if sys.modules.get(self.__name__) is self:
            del sys.modules[self.__name__]

    def __getattr__(self, name: str) -> Any:
        if name == "__file__":  # `inspect` asks this of every module.
            raise AttributeError(name)
        self.withdraw()
        return getattr(import_module(self.__name__), name)
