"""Compiling a function with Numba, and keeping its machine code in foible's cache."""

import tempfile
from collections.abc import Callable, Iterable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba

from .cache import cache_folder, fingerprint

Function = TypeVar("Function", bound=Callable[..., Any])


def compiled(function: Function) -> Function:
    """A function that only other compiled functions call."""
    return cast(
        Function, numba.njit(error_model="numpy", no_cpython_wrapper=True, no_cfunc_wrapper=True)(function)
    )


def cached(function: Function, **options: Any) -> Function:
    """A compiled function that Python calls. All that it uses must be in its own folder."""
    return cached_in(_folder_for(Path(function.__code__.co_filename).parent), function, **options)


def in_place(function: Function) -> Function:
    """The same for one that makes no array. It counts no references, and so is quicker to call."""
    return cached(function, _nrt=False)


def in_place_with_free_sums(function: Function) -> Function:
    """Its sums may also be taken in any order, as those of a matrix product are."""
    return cached(function, _nrt=False, fastmath={"reassoc", "contract"})


def cached_in(folder: Path | None, function: Function, **options: Any) -> Function:
    """The same with its machine code in this folder, or compiled anew in each process if there is none."""
    options |= {"error_model": "numpy", "no_cfunc_wrapper": True, "nogil": True, "cache": folder is not None}
    before = numba.config.CACHE_DIR
    numba.config.CACHE_DIR = str(folder)
    try:
        return cast(Function, numba.njit(**options)(function))
    finally:
        numba.config.CACHE_DIR = before


def code_folder(sources: Iterable[Path], *more: object) -> Path | None:
    """A writable folder named for these files' content, or None if the cache cannot be written."""
    folder = cache_folder() / "compiled" / fingerprint(*more, *(path.read_bytes() for path in sources))[:16]
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        return None
    return folder


@cache
def _folder_for(package: Path) -> Path | None:
    """Numba watches only a function's own file, so the folder is named for all the source beside it."""
    return code_folder(sorted(package.glob("*.py")))
