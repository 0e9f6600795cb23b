"""A process's first imports, which are a third of the paper's run."""

import gc
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from importlib import import_module
from types import ModuleType
from typing import Any

UNUSED = "mesa.experimental.continuous_space"
"""Mesa imports it at once, and with it much of SciPy."""


@contextmanager
def importing() -> Iterator[None]:
    """What they make lives to the end, so no garbage is looked for in it."""
    gc.disable()
    stand_in = _PutOff(UNUSED)
    sys.modules.setdefault(UNUSED, stand_in)
    try:
        yield
    finally:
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
