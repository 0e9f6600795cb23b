"""Changes to the homes during a run. They are checked at once, and carried out together before a step."""

import re
from collections.abc import Iterable, Mapping, Sequence
from copy import copy
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...behaviours.base import HOOKS, Behaviour
from ...behaviours.runtime.catalogue import Table, at_work, behaviour_class, completed
from ...behaviours.runtime.component import Component
from ...behaviours.runtime.revision import Change
from ...environment.errors import InputError, suggest
from ...environment.support.hooks import hooks_of
from ...environment.support.parameter import draw, parameters_of
from ...environment.support.streams import stream
from .cohort import Cohort

NO_SCHEME = "the homes are with their own retailer already. Choose another retail.offer"


@dataclass
class Gate:
    """Whether the homes can change just now."""

    as_metered: bool
    is_foreseen: bool = False
    mid_step: bool = False
    """Whether the homes are between planning an interval and learning from it."""
    is_over: bool = False
    was_passed: bool = False
    """Whether the homes are no longer just as the scenario describes them."""

    def allow(self, refusal: str, responds: bool = False) -> None:
        """Raise, with the reason after `refusal`, unless the homes can change. `responds`: to prices."""
        if self.is_foreseen:
            reason = "hindsight has planned the whole period already. Choose another operator.policy"
        elif responds and self.as_metered:
            reason = "the homes do just what their meters show. Set households.as_metered = false"
        elif self.mid_step:
            reason = "the homes are in the middle of an interval. Do it in step or learn, or between steps"
        elif self.is_over:
            reason = "the period is over"
        else:
            self.was_passed = True
            return
        raise InputError(f"{refusal}: {reason}.")


class PendingChanges:
    """Holds what is to change, for the real homes and every copy of them. Homes are named by row."""

    def __init__(self, cohorts: Sequence[Cohort], gate: Gate) -> None:
        """The real homes come first among the `cohorts`."""
        self.cohorts = cohorts
        self.homes = cohorts[0]
        self.attributes = cohorts[0].attributes
        self._gate = gate
        self._changes: dict[int, Change] = {}
        self._is_stale = False
        self._shown: dict[int, dict[str, Any]] = {}
        """The parameters of the behaviours that a user has been handed, by place in the components."""

    def tables(self, row: int) -> dict[str, Table]:
        """A home's behaviours with its own values, as they will be in the next step."""
        self._notice_edits()
        change = self._changes.get(row, Change())
        tables = {
            component.name: {**component.table, **component.values(place)}
            | change.values.get(component.name, {})
            for component, place in self._serving(row)
            if component.name not in change.taken
        }
        return tables | {name: self._drawn(row, name, table) for name, table in change.given.items()}

    def components(self, row: int) -> list[Component]:
        """Those that serve a home. From now on, edits to their behaviours' parameters are looked for."""
        if self._changes:
            self.apply()
        serving = [component for component, _ in self._serving(row)]
        for place, component in enumerate(self.homes.components):
            if component in serving and place not in self._shown:
                self._shown[place] = _held(component)
        return serving

    def set_values(self, row: int, name: str, values: Mapping[str, Any]) -> dict[str, Any]:
        """Returns them as checked, with any range drawn from."""
        checked = self._checked(row, name, self._table(row, name), values)
        change = self._change(row)
        (change.given[name] if name in change.given else change.values.setdefault(name, {})).update(checked)
        return checked

    def give(self, row: int, behaviour: str | type[Behaviour], parameters: Mapping[str, Any]) -> None:
        name, table = self._table_for(row, behaviour, parameters)
        tables = self.tables(row)
        if name in tables:
            raise InputError(f"{self._name(row)} has {name} already. Set its parameters, or remove it first.")
        table = completed(name, table, name)
        require_scheme(name, behaviour_class(name, table), self.homes)
        order = self._order(tables | {name: table})
        change = self._change(row)
        change.given[name], change.order = table, order

    def take(self, row: int, behaviour: str | type[Behaviour]) -> None:
        name, _ = self._table_for(row, behaviour, {})
        held = self._table(row, name)
        if isinstance(behaviour, type) and behaviour_class(name, held) is not behaviour:
            raise InputError(
                f"{self._name(row)} has a behaviour {name}, but of another class. Remove it by name."
            )
        self._order({other: table for other, table in self.tables(row).items() if other != name})
        change = self._change(row)
        change.taken.add(name)
        change.given.pop(name, None)

    def set_left(self, row: int, has_left: bool) -> None:
        self._is_stale |= bool(self.attributes.left[row] != has_left)
        self.attributes.left[row] = has_left

    def remove(self, row: int) -> None:
        self.attributes.present[row], self._is_stale = False, True
        self._changes.pop(row, None)

    def add(self, name: str | None, like: str | None) -> None:
        """One more home, like the home of that name, or else like a random one."""
        attributes = self.attributes
        homes = self.attributes.inputs.homes
        if name is None:
            name = next(new for number in range(1, len(homes) + 2) if (new := f"new-{number}") not in homes)
        if name in homes:
            raise InputError(f"The community has had a home {name!r} already. Choose another name.")
        if like is None:
            like = homes[stream(attributes.seed, name, "like").integers(len(homes))]
        if like not in homes:
            advice = suggest(str(like), homes, always=True)
            raise InputError(f"like: the community has no home {like!r}. {advice}")
        self.apply()
        attributes.add(name, homes.index(like))
        self._is_stale = True
        self.apply()
        if not attributes.settings.as_metered:
            tables = at_work(attributes.behaviours[attributes.groups[-1]])
            given = {one: dict(table) for one, table in tables.items()}
            self._changes[len(homes)] = Change(given=given, order=list(tables))

    def apply(self) -> None:
        """If a behaviour cannot start with its changes, those to behaviours are all dropped."""
        self._notice_edits()
        if not (self._changes or self._is_stale):
            return
        changes = self._changes
        self._changes = {}
        everything = {component.name for component in self.homes.components}
        changes |= {int(row): Change(taken=everything) for row in np.flatnonzero(~self.attributes.present)}
        real = self.homes.revision(changes)
        revisions = [real, *(cohort.revision(changes, real) for cohort in self.cohorts[1:])]
        shown = {id(self.homes.components[place].behaviour) for place in self._shown}
        for cohort, revision in zip(self.cohorts, revisions, strict=True):
            cohort.commit(revision)
        components = enumerate(self.homes.components)
        self._shown = {place: _held(one) for place, one in components if id(one.behaviour) in shown}
        self._is_stale = False

    def close_step(self, leaving: Iterable[int]) -> None:
        """The homes at these rows leave the scheme. What a behaviour did to its own parameters is no edit."""
        self._shown = {place: _held(self.homes.components[place]) for place in self._shown}
        for row in leaving:
            self.set_left(row, True)

    def _notice_edits(self) -> None:
        """Undo a change made to a behaviour's own array, and make it again as a change to those homes."""
        for place, before in self._shown.items():
            component = self.homes.components[place]
            for key, was in before.items():
                if np.array_equal(now := getattr(component.behaviour, key), was, equal_nan=True):
                    continue
                setattr(component.behaviour, key, copy(was))
                self._gate.allow(f"{component.name}.{key} cannot be changed")
                was, now = (np.broadcast_to(one, (len(component.rows), 1))[:, 0] for one in (was, now))
                for at in np.flatnonzero((was != now) & component.served):
                    row = int(component.rows[at])
                    checked = self._checked(row, component.name, component.table, {key: now[at].item()})
                    self._change(row).values.setdefault(component.name, {}).update(checked)

    def _table_for(
        self, row: int, behaviour: str | type[Behaviour], parameters: Mapping[str, Any]
    ) -> tuple[str, Table]:
        """The name and the table of a behaviour that is to be given. A new class is named in snake case."""
        known = self.attributes.behaviours[self.attributes.groups[row]]
        if "enabled" in parameters:
            raise InputError("enabled is not a parameter. Call add_behaviour or remove_behaviour.")
        if isinstance(behaviour, str) and ":" not in behaviour:
            return behaviour, {**known.get(behaviour, {}), **parameters, "enabled": True}
        if not isinstance(behaviour, str | type):
            raise InputError(f"Name a behaviour, or give its class, and not an object: {behaviour!r}.")
        kind = behaviour_class("", {"class": behaviour})
        named = (name for name, table in known.items() if behaviour_class(name, table) is kind)
        name = next(named, re.sub(r"(?<=[a-z0-9])(?=[A-Z])", "_", kind.__name__).lower())
        own = known[name] if name in known and behaviour_class(name, known[name]) is kind else {}
        return name, {**own, "class": behaviour, **parameters, "enabled": True}

    def _order(self, tables: dict[str, Table]) -> list[str]:
        """Check one home's behaviours together, and give the order in which they act."""
        common = self.attributes.behaviours[None]
        return list(at_work({name: tables[name] for name in common if name in tables} | tables))

    def _checked(
        self, row: int, name: str, table: Mapping[str, Any], values: Mapping[str, Any]
    ) -> dict[str, Any]:
        declared = parameters_of(behaviour_class(name, table))
        checked = {}
        for key, value in values.items():
            if key not in declared:
                raise InputError(f"{name}.{key} is not a parameter. {suggest(str(key), declared)}")
            try:
                checked[key] = declared[key].checked(value)
            except ValueError as error:
                raise InputError(f"{name}.{key} {error}.") from None
        return {key: self._own(row, f"{name}.{key}", value) for key, value in checked.items()}

    def _drawn(self, row: int, name: str, table: Table) -> Table:
        keys = table.keys() - {"enabled", "class"}
        return table | {key: self._own(row, f"{name}.{key}", table[key]) for key in keys}

    def _own(self, row: int, key: str, value: Any) -> Any:
        return np.asarray(draw(value, self.attributes.seed, [self._name(row)], key)).item()

    def _table(self, row: int, name: str) -> Table:
        if name not in (tables := self.tables(row)):
            advice = suggest(name, tables) if tables else "It has none."
            raise InputError(f"{self._name(row)} has no behaviour {name}. {advice}")
        return tables[name]

    def _serving(self, row: int) -> list[tuple[Component, int]]:
        found = ((one, np.flatnonzero((one.rows == row) & one.served)) for one in self.homes.components)
        return [
            (one, int(places[0])) for one, places in found if len(places) and self.attributes.present[row]
        ]

    def _change(self, row: int) -> Change:
        return self._changes.setdefault(row, Change())

    def _name(self, row: int) -> str:
        return self.attributes.inputs.homes[row]


def require_scheme(name: str, kind: type, homes: Cohort) -> None:
    if "leaves_scheme" in hooks_of(kind, Behaviour, HOOKS) and not homes.retail.is_scheme:
        raise InputError(f"The behaviour {name} has no scheme to leave: {NO_SCHEME}, or switch it off.")


def _held(component: Component) -> dict[str, Any]:
    return {key: copy(getattr(component.behaviour, key)) for key in component.parameters}
