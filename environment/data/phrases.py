"""Small pieces of the sentences in notes and refusals."""

from collections.abc import Iterable


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def listed(items: Iterable[str], most: int = 3) -> str:
    """The first few items, and how many more there are."""
    items = list(items)
    more = f" and {len(items) - most:,} more" if len(items) > most else ""
    return ", ".join(items[:most]) + more


def quoted(text: object, most: int = 60) -> str:
    """A cell or header from a user's file, cut to a readable length."""
    text = str(text)
    return repr(text if len(text) <= most else text[:most] + "...")
