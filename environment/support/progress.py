"""Long loops announce themselves here; the command line decides how that looks."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any, TypeVar

Item = TypeVar("Item")
Display = Callable[[Iterable[Any], str, int], Iterable[Any]]

_display: ContextVar[Display | None] = ContextVar("display", default=None)


def track(items: Iterable[Item], label: str, total: int) -> Iterable[Item]:
    """The same items, counted on the current display if there is one."""
    display = _display.get()
    return display(items, label, total) if display and total else items


@contextmanager
def shown_by(display: Display | None) -> Iterator[None]:
    """Show the loops inside this block on `display`; None hides them."""
    token = _display.set(display)
    try:
        yield
    finally:
        _display.reset(token)
