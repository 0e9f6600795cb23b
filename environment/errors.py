"""Errors whose message is written for the user: the place, the cause and the remedy."""

from collections.abc import Iterable
from difflib import get_close_matches


class FoibleError(Exception):
    """Anything that foible reports as a plain message: the place, the cause and the remedy.

    Its `exit_status` is 2 for a setting, file or plug-in that cannot be used, and otherwise 1.
    """

    exit_status = 1


class InputError(FoibleError, ValueError):
    """A setting, file or plug-in that cannot be used."""

    exit_status = 2


class SimulationError(FoibleError, RuntimeError):
    """A solver failed or a balance did not close."""


def suggest(word: str, known: Iterable[str], always: bool = False) -> str:
    """A sentence that offers the nearest known word; unless `always`, all of them if none is near."""
    known = list(known)
    near = get_close_matches(word.lower(), known, n=1) or [name for name in known if word.lower() in name]
    if always:
        near = near or get_close_matches(word.lower(), known, n=1, cutoff=0)
    return f"Did you mean {near[0]}?" if near else f"Choose from: {', '.join(known)}."


def how_to_install(extra: str) -> str:
    return (
        f'In a clone of foible, run pip install ".[{extra}]", or add [{extra}] to the wheel or git URL that '
        "you installed from."
    )


def percentage_advice(value: object, limit: float) -> str:
    """For a value that broke the limit of a share or a rate, and would keep it as a percentage."""
    if not (isinstance(value, int | float) and 0.5 <= abs(limit) <= 2 and 1 <= value / limit <= 100):
        return ""
    is_factor = abs(limit) > 1  # It lies about 1, so 4 does not mean 0.04.
    return "" if is_factor and abs(value) < 50 else f" If that is a percentage, write {value / 100:g}."
