"""Which of its methods a class has written, and whether it meant to write another."""

import inspect
from collections.abc import Iterator, Sequence
from difflib import get_close_matches
from types import CodeType

from ...environment.errors import InputError
from ..base import Behaviour

HOOKS = ("start", "shape", "forecast", "disturb", "learn", "leaves_scheme")
MOVING_HOOKS = frozenset({"shape", "forecast", "disturb", "leaves_scheme"})
"""A behaviour with none of these only watches, unless its `start` changes the expected use."""


def hooks_of(kind: type, base: type = Behaviour, hooks: Sequence[str] = HOOKS) -> frozenset[str]:
    return frozenset(hook for hook in hooks if getattr(kind, hook) is not getattr(base, hook))


def is_built_in(kind: type) -> bool:
    return kind.__module__.startswith("foible.behaviours.")


def require_hooks(kind: type[Behaviour]) -> type[Behaviour]:
    """Refuse a class that would do nothing, or less than its writer thinks."""
    if not is_built_in(kind):
        refuse_near_misses(kind, Behaviour, HOOKS, {"step": "learn"})
        if not hooks_of(kind):
            raise InputError(f"{kind.__name__} would do nothing. Give it one of: {', '.join(HOOKS)}.")
    return kind


def refuse_near_misses(kind: type, base: type, hooks: Sequence[str], habits: dict[str, str]) -> None:
    """A near miss is a method that the class never calls, named almost as a hook that it lacks.

    `habits` gives the hook for names that are not near in spelling.
    """
    methods = {
        name: member
        for owner in kind.__mro__
        if owner not in base.__mro__
        for name, member in vars(owner).items()
        if inspect.isfunction(member)
    }
    called = {name for method in methods.values() for name in _names(inspect.unwrap(method).__code__)}
    lacking = [hook for hook in hooks if hook not in hooks_of(kind, base, hooks)]
    for name in methods:
        if name in called or hasattr(base, name) or name.startswith("_"):
            continue
        if near := get_close_matches(habits.get(name, name.lower()), lacking, n=1, cutoff=0.75):
            raise InputError(
                f"{kind.__name__}.{name} would never be called. Did you mean {near[0]}? If not, start its "
                "name with an underscore."
            )


def _names(code: CodeType) -> Iterator[str]:
    yield from code.co_names
    for inner in code.co_consts:
        if isinstance(inner, CodeType):
            yield from _names(inner)
