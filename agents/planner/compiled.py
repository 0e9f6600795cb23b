"""How the planner's functions are compiled, and where the machine code is kept."""

from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba

from ...environment.household_problem import TERMS
from ...environment.support.compiling import cached_in, code_folder

Function = TypeVar("Function", bound=Callable[..., Any])

# The kernel allocates nothing, so reference counting is switched off. IEEE arithmetic is kept.
_OPTIONS = {"error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True}


def compiled(function: Function, **options: Any) -> Function:
    """A part of the kernel, callable only from other compiled functions."""
    return cast(Function, numba.njit(no_cpython_wrapper=True, **_OPTIONS, **options)(function))


def inlined(function: Function) -> Function:
    """A part of the kernel that is too small and too hot to be worth a call."""
    return compiled(function, forceinline=True)


def merged(function: Function) -> Function:
    """A large part with one caller. Apart, it and all that it calls would be compiled one more time."""
    return compiled(function, inline="always")


def in_any_order(function: Function) -> Function:
    """A small part that only adds up, and may do so several terms at a time."""
    return compiled(function, forceinline=True, fastmath={"reassoc"})


def entry_point(function: Function) -> Function:
    """The kernel's way in from Python: cached on disk, and free to run on several threads."""
    return cached_in(_code_folder(), function, **_OPTIONS)


@cache
def _code_folder() -> Path | None:
    return code_folder(sorted(Path(__file__).parent.glob("*.py")), TERMS)
