"""Dictionaries and sets that belong to the model: changing one changes the model, or raises."""

from collections.abc import Callable, Iterable, Iterator, Mapping, MutableMapping
from typing import Any, NoReturn

import mesa
from mesa.agent import AgentSet


class LinkedDict(dict):
    """The values as they were when it was read. Whatever is set or deleted in it is passed on."""

    def __init__(
        self, values: Mapping[str, Any], put: Callable[[str, Any], Any], drop: Callable[[str], None]
    ) -> None:
        """`put` returns the value as it was taken."""
        super().__init__(values)
        self._put, self._drop = put, drop

    def __setitem__(self, key: str, value: Any) -> None:
        super().__setitem__(key, self._put(key, value))

    def __delitem__(self, key: str) -> None:
        self._drop(key)
        super().pop(key, None)

    def __ior__(self, other: Any) -> "LinkedDict":  # type: ignore[misc]
        self.update(other)
        return self

    def __reduce__(self) -> tuple[Any, ...]:
        """A copy is a plain dictionary, linked to nothing."""
        return dict, (dict(self),)

    def pop(self, key: str, *default: Any) -> Any:
        if key not in self:
            return super().pop(key, *default)
        value = self[key]
        del self[key]
        return value

    update = MutableMapping.update
    setdefault = MutableMapping.setdefault
    popitem = MutableMapping.popitem
    clear = MutableMapping.clear


class Roll(AgentSet):
    """The agents that have one part in the model. Sets selected or copied from it are ordinary ones."""

    def __copy__(self) -> AgentSet:
        return AgentSet(self, random=self.random)

    def _from_iterable(self, agents: Iterable[mesa.Agent]) -> AgentSet:
        return AgentSet(agents, random=self.random)

    def add(self, agent: mesa.Agent) -> NoReturn:
        raise TypeError(
            "This set follows the model, and cannot be changed. To add a home, call foible.Household(model); "
            "to take one away, home.remove()."
        )

    discard = remove = add

    def select(self, *arguments: Any, **options: Any) -> AgentSet:
        whole = self.__copy__()
        chosen = whole.select(*arguments, **options)
        if len(whole) != len(self):  # It was done in place.
            self.add(next(iter(self)))
        return chosen


class Frozen(Mapping):
    """A mapping that cannot be changed, and that pickles."""

    def __init__(self, values: Mapping[Any, Any]) -> None:
        self._values = dict(values)

    def __repr__(self) -> str:
        return repr(self._values)

    def __getitem__(self, key: Any) -> Any:
        return self._values[key]

    def __setitem__(self, key: Any, value: Any) -> NoReturn:
        raise TypeError(f"{key!r} cannot be changed. Build another model from a changed scenario.")

    def __iter__(self) -> Iterator[Any]:
        return iter(self._values)

    def __len__(self) -> int:
        return len(self._values)
