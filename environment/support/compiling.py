"""Compiling a function with Numba, and keeping its machine code in foible's cache."""

import tempfile
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba

from .cache import cache_folder, fingerprint

Function = TypeVar("Function", bound=Callable[..., Any])

OPTIONS = {"error_model": "numpy", "no_cfunc_wrapper": True}


def compiled(function: Function, **options: Any) -> Function:
    """A function that only other compiled functions call."""
    return cast(Function, numba.njit(no_cpython_wrapper=True, **OPTIONS, **options)(function))


def cached(function: Function, **options: Any) -> Function:
    """A compiled function that Python calls, on any thread. All that it calls must be in its own folder."""
    folder = _folder_for(Path(function.__code__.co_filename).parent)
    before = numba.config.CACHE_DIR
    # Numba has one setting for where all code is kept, which it reads as a function is decorated.
    numba.config.CACHE_DIR = str(folder)
    try:
        return cast(Function, numba.njit(nogil=True, cache=bool(folder), **OPTIONS, **options)(function))
    finally:
        numba.config.CACHE_DIR = before


def cached_with_free_sums(function: Function) -> Function:
    """The same for one whose sums may be taken in any order, as those of a matrix product are."""
    return cached(function, fastmath={"reassoc", "contract"})


@cache
def _folder_for(package: Path) -> Path | None:
    """Numba watches only a function's own file, so the folder is named for all the source beside it.

    It is None if the cache cannot be written.
    """
    sources = [path.read_bytes() for path in (Path(__file__), *sorted(package.glob("*.py")))]
    folder = cache_folder() / "compiled" / fingerprint(*sources)[:16]
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        return None
    return folder
