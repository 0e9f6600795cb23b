"""A finished run: its figures, its tables, and the folder that holds them."""

from importlib import import_module
from typing import Any


def __getattr__(name: str) -> Any:
    """`Result` and `load` come on first use, so that the command line starts without pandas."""
    if name not in ("Result", "load", "read_summary"):
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(".result", __name__), name)
