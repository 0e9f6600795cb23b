"""What the commands print. Markup is off, so users' text stays text."""

import io
import sys
from collections.abc import Iterable, Iterator
from typing import TypeVar

from rich.console import Console

Item = TypeVar("Item")

console = Console(markup=False, highlight=False, emoji=False)
errors = Console(markup=False, highlight=False, emoji=False, stderr=True)


def print_any_text() -> None:
    """Escape what the output's encoding lacks. Windows redirects in a code page, which has few letters."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")


def say(text: str = "") -> None:
    console.print(text, soft_wrap=True)


def complain(message: str) -> None:
    errors.print(f"Error: {message}", style="red", soft_wrap=True)


def progress_bar(items: Iterable[Item], label: str, total: int) -> Iterator[Item]:
    """A bar on a terminal; one plain line in a log."""
    if not errors.is_terminal:
        errors.print(f"{label}...")
        yield from items
        return
    from rich.progress import track

    yield from track(items, label, total, console=errors, transient=True, refresh_per_second=4)
