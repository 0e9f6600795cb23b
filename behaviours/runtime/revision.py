"""Changing some homes' behaviours in the middle of a run, and leaving the other homes just as they were.

A parameter that `start` never read is simply written. For any other change, a second object is started for
the same rows, takes over what the first has learnt, and serves the changed homes from then on.
"""

from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from copy import copy
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ...environment.data.inputs import Inputs
from ...environment.errors import InputError
from ...environment.retail import Retail
from .catalogue import Table
from .component import Component
from .state import Checksums, carry_over, forget_cached


@dataclass
class Change:
    """What is to change in one home's behaviours, by name."""

    taken: set[str] = field(default_factory=set)
    given: dict[str, Table] = field(default_factory=dict)
    values: dict[str, dict[str, Any]] = field(default_factory=dict)
    order: Sequence[str] = ()
    """In which they act, once any is given."""


@dataclass
class Revision:
    """Works out one cohort's new components. Nothing changes until `commit`, so a fault costs nothing."""

    changes: Mapping[int, Change]
    """By row."""
    inputs: Inputs
    seed: int
    expected_kwh: np.ndarray
    """Before any behaviour. `revise` leaves it as the behaviours do."""
    retail_of: Callable[[int], Retail]
    is_copy: bool
    carries: Callable[[Component], bool]
    """Whether the cohort needs a newly given behaviour."""
    moved: set[int] = field(default_factory=set)
    """The homes whose expected use has changed so far."""
    components: list[Component] = field(default_factory=list)
    _writes: list[tuple[Component, str, int, float]] = field(default_factory=list)

    def revise(self, components: Sequence[Component]) -> None:
        added = self._added(components)
        for place, component in enumerate([*components, None]):
            for new in added[place]:
                new.start(self.expected_kwh.copy(), self.retail_of(int(new.rows[0])), self.is_copy)
                self._note_moves(None, new, new.served)
                self._keep([new])
            if component:
                self._keep(self._revised(component))

    def commit(self) -> None:
        for component, key, place, value in self._writes:
            state = vars(component.behaviour)
            state[key] = np.broadcast_to(state[key], (len(component.rows), 1)).astype(float)
            state[key][place] = component.parameters[key][place] = value  # type: ignore[index]
            forget_cached(component.behaviour)

    def _keep(self, components: list[Component]) -> None:
        for component in components:
            component.write_expected(self.expected_kwh)
        self.components += components

    def _added(self, components: Sequence[Component]) -> dict[int, list[Component]]:
        """New components, by the place before which they act. Homes given the same one share it."""
        batches: dict[tuple[int, int, str, str, Retail], list[int]] = defaultdict(list)
        for row, change in sorted(self.changes.items()):
            for name, table in change.given.items():
                earlier = change.order[: (rank := change.order.index(name))]
                places = (
                    place + 1
                    for place, one in enumerate(components)
                    if one.name in earlier and row in one.rows[one.served]
                )
                batches[max(places, default=0), rank, name, repr(table), self.retail_of(row)].append(row)
        added = defaultdict(list)
        for (place, _, name, *_), rows in sorted(batches.items(), key=lambda batch: batch[0][:2]):
            table = self.changes[rows[0]].given[name]
            if self.carries(new := Component(name, table, self.inputs, np.array(rows), self.seed)):
                added[place].append(new)
        return added

    def _revised(self, old: Component) -> list[Component]:
        kept = old.served.copy()
        restarts = defaultdict(list)
        for place in np.flatnonzero(old.served).tolist():
            row = int(old.rows[place])
            change = self.changes.get(row, UNCHANGED)
            values = change.values.get(old.name, {})
            switches = {key: value for key, value in values.items() if isinstance(value, bool)}
            retail = self.retail_of(row) if "retail" in old.kind.depends_on else old.retail
            meets_anew = "start" in old.hooks and (row in self.moved or retail != old.retail)
            if old.name in change.taken:
                kept[place] = False
                self.moved |= set() if old.expected_kwh is None else {row}
            elif switches or meets_anew or old.read_at_start & values.keys():
                kept[place] = False
                restarts[retail, tuple(sorted(switches.items()))].append((place, values))
            else:
                self._writes += [(old, key, place, value) for key, value in values.items()]
        rest = copy(old)
        rest.serve(kept)
        fresh = [self._restarted(old, retail, homes) for (retail, _), homes in restarts.items()]
        return [rest, *fresh] if kept.any() else fresh

    def _restarted(self, old: Component, retail: Retail, homes: list[tuple[int, Table]]) -> Component:
        new = copy(old)
        new.parameters = {key: copy(value) for key, value in old.parameters.items()}
        for place, values in homes:
            for key, value in values.items():
                if isinstance(value, bool):
                    new.parameters[key] = value
                else:
                    new.parameters[key][place] = value  # type: ignore[index]
        new.serve(np.isin(np.arange(len(old.rows)), [place for place, _ in homes]))
        new.start(self.expected_kwh.copy(), retail, self.is_copy)
        for key, given in new.parameters.items():
            if new.checksums[key] == old.checksums[key] and not np.array_equal(given, old.parameters[key]):
                raise InputError(
                    f"The behaviour {old.name} works out {key} for itself as it starts, so it cannot be set."
                )

        def start_again() -> Checksums:
            (twin := copy(new)).start(self.expected_kwh.copy(), retail, is_copy=True)
            return twin.checksums

        carry_over(old.behaviour, old.checksums, new.behaviour, new.checksums, start_again)
        self._note_moves(old, new, new.served)
        return new

    def _note_moves(self, old: Component | None, new: Component, served: np.ndarray) -> None:
        before, after = (
            self.expected_kwh[new.rows] if one is None or one.expected_kwh is None else one.expected_kwh
            for one in (old, new)
        )
        self.moved |= set(new.rows[served & (before != after).any(axis=1)].tolist())


UNCHANGED = Change()
