"""What a plug-in's class has written and promised, and whether it meant to write something else."""

import inspect
from collections.abc import Iterator, Mapping, Sequence
from difflib import SequenceMatcher
from types import CodeType
from typing import Any

from ..errors import InputError, suggest

SUBJECTS = ("operator", "retail")
"""What a class may list in `depends_on`."""


def hooks_of(kind: type, base: type, hooks: Sequence[str]) -> frozenset[str]:
    """Those of the `base` class's `hooks` that the class has written or inherited."""
    return frozenset(hook for hook in hooks if getattr(kind, hook) is not getattr(base, hook))


def promised(kind: type, name: str) -> Any:
    """A class attribute that describes the methods beside it, or None.

    A subclass that writes a method of its own may break the promise, so it does not inherit it.
    """
    for owner in kind.__mro__:
        if name in vars(owner) or _methods(owner):
            return vars(owner).get(name)
    return None


def refuse_near_misses(kind: type, base: type, hooks: Sequence[str], habits: Mapping[str, str]) -> None:
    """Refuse a member that the class never uses, but is named almost as one of the `base` class's.

    A method is held against the `hooks` that are not written beside it, and any other member against what can
    be set on the base. `habits` gives what is meant by names that are not near in spelling.
    """
    owners = [owner for owner in kind.__mro__ if owner not in base.__mro__]
    codes = (inspect.unwrap(method).__code__ for owner in owners for method in _methods(owner).values())
    used = {name for code in codes for name in names_in(code)}
    written = hooks_of(kind, base, hooks)
    settable = [name for name, hint in inspect.get_annotations(base).items() if "ClassVar" in str(hint)]
    settable += [name for name, member in vars(base).items() if getattr(member, "fset", None)]
    for owner in owners:
        methods = _methods(owner)
        for name, member in vars(owner).items():
            if name in used or name.startswith("_") or hasattr(base, name) or isinstance(member, property):
                continue
            word = habits.get(name, name.lower() if name in methods else name)
            for meant in hooks if name in methods else settable:
                is_lacking = name in methods and meant not in written
                is_near = _is_typo(word, meant) or (is_lacking and _is_longer_form(word, meant))
                if is_near and meant not in vars(owner):
                    raise InputError(
                        f"{owner.__name__}.{name} would never be {'called' if name in methods else 'read'}. "
                        f"Did you mean {meant}? If not, start its name with an underscore."
                    )


def depends_on(kind: Any) -> tuple[str, ...]:
    """The `SUBJECTS` that a behaviour or an offer lists."""
    subjects = as_names(kind.depends_on)
    for subject in set(subjects).difference(SUBJECTS):
        raise InputError(f"{kind.__name__}.depends_on cannot list {subject!r}. {suggest(subject, SUBJECTS)}")
    return subjects


def as_names(given: Any) -> tuple[str, ...]:
    """A tuple of names, also from one name whose comma was forgotten."""
    return (given,) if isinstance(given, str) else tuple(map(str, given))


def names_in(code: CodeType) -> Iterator[str]:
    """The globals and attributes that some code uses."""
    yield from code.co_names
    for inner in code.co_consts:
        if isinstance(inner, CodeType):
            yield from names_in(inner)


def _methods(owner: type) -> dict[str, Any]:
    """The functions of a class's own body, those behind its properties and static methods included."""
    members = {name: getattr(one, "fget", getattr(one, "__func__", one)) for name, one in vars(owner).items()}
    return {name: member for name, member in members.items() if inspect.isfunction(member)}


def _is_typo(word: str, meant: str) -> bool:
    """One letter more, fewer or out of place. In a short word, a changed letter makes another word."""
    return sorted(word) == sorted(meant) or SequenceMatcher(None, word, meant).ratio() > 0.82


def _is_longer_form(word: str, meant: str) -> bool:
    """As "learning" is of "learn", and "learnt_so_far" is not."""
    return word.startswith(meant) and SequenceMatcher(None, word, meant).ratio() >= 0.75
