"""How the planner's functions are compiled, and where the machine code is kept."""

import tempfile
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba

from ...behaviours.problem import TERMS
from ...environment.cache import cache_folder, fingerprint

Function = TypeVar("Function", bound=Callable[..., Any])

# The kernel allocates nothing, so reference counting is switched off. IEEE arithmetic is kept.
_OPTIONS = {"error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True}


def compiled(function: Function) -> Function:
    """A part of the kernel, callable only from other compiled functions."""
    return cast(Function, numba.njit(no_cpython_wrapper=True, **_OPTIONS)(function))


def inlined(function: Function) -> Function:
    """A part of the kernel that is too small and too hot to be worth a call."""
    return cast(Function, numba.njit(no_cpython_wrapper=True, forceinline=True, **_OPTIONS)(function))


def entry_point(function: Function) -> Function:
    """The kernel's way in from Python: cached on disk, and free to run on several threads."""
    folder = _code_folder()
    before = numba.config.CACHE_DIR
    numba.config.CACHE_DIR = str(folder)
    try:
        return cast(Function, numba.njit(nogil=True, cache=folder is not None, **_OPTIONS)(function))
    finally:
        numba.config.CACHE_DIR = before


@cache
def _code_folder() -> Path | None:
    """A writable folder named for all the kernel's source, as Numba watches only the entry point's file."""
    sources = [path.read_bytes() for path in sorted(Path(__file__).parent.glob("*.py"))]
    folder = cache_folder() / "compiled" / fingerprint(TERMS, *sources)[:16]
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        return None
    return folder
