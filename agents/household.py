"""One home, as a Mesa agent. Its numbers are a row of its cohort's arrays."""

from collections.abc import Mapping
from functools import cached_property, partial
from numbers import Real
from typing import TYPE_CHECKING, Any, ClassVar, NoReturn

import mesa
import numpy as np
from mesa.agent import AgentSet

from ..behaviours.base import Behaviour, Outcome, Problem
from ..environment.billing.readings import BatteryReadings, Readings
from ..environment.errors import InputError
from ..environment.support.guard import Guarded, read_only
from ..environment.support.hooks import hooks_of, refuse_near_misses
from .homes.changes import NO_SCHEME
from .homes.ensemble import Ensemble
from .homes.household_hooks import HOOKS
from .homes.views import Frozen, LinkedDict, Roll

if TYPE_CHECKING:
    from mesa.discrete_space import Cell

READINGS = tuple(name for name in Readings._fields if name != "credit_balance_kwh")


class Household(Guarded, mesa.Agent):
    """A home with its own mix of behaviours. What is set on it holds from the next step on.

    The latest interval's readings are attributes, named as the columns of `households.parquet`:
    `consumption_kwh`, `import_kwh` and so on. A subclass may write `step`, `shape`, `disturb` and `learn`.
    """

    FIXED: ClassVar = {
        **dict.fromkeys((*READINGS, "plan_kwh", "bill"), "It is a reading. Change what the home will do."),
        **dict.fromkeys(
            ("name", "group", "row", "has_solar", "cohort", "model", "cell", "is_present"),
            "Call remove(), and let another home join.",
        ),
        **dict.fromkeys(("step", "advance", *HOOKS), "Write the method in a subclass."),
        **dict.fromkeys(BatteryReadings._fields, "It is a reading of the operator's."),
        "devices": "Build another model from a changed scenario, or let a home join like one with them.",
        "behaviours": "Call add_behaviour or remove_behaviour.",
        "neighbours": "Call model.space.add_connection or remove_connection with two homes' cells.",
    }

    name: str
    group: str | None

    def __init_subclass__(cls, **options: Any) -> None:
        super().__init_subclass__(**options)
        refuse_near_misses(cls, Household, ("step", "advance", *HOOKS), {})

    def __init__(self, model: Any, like: "Household | str | None" = None, name: str | None = None) -> None:
        """Join the street.

        Args:
            model: The `CommunityModel`.
            like: The home, or its name, whose meter record, solar, devices and group it takes. Unset: a
                random one.
            name: Its own name. Unset: `new-1`, `new-2` and so on.
        """
        ensemble: Ensemble = model.cohorts
        hooks = hooks_of(type(self), Household, HOOKS)
        attributes = ensemble.attributes
        if responses := sorted(hooks - {"learn"}):
            ensemble.gate.allow(f"{type(self).__name__} cannot have {' and '.join(responses)}", responds=True)
        like = like.name if isinstance(like, Household) else like
        self.row = row = ensemble.next_row(None if name is None else str(name), like)
        self.name, self.group = attributes.inputs.homes[row], attributes.groups[row]
        self.has_solar = bool(attributes.inputs.solar_kwh[row].any())
        self.cohort = ensemble.real
        super().__init__(model)
        attributes.links.place(self.name, self)
        self.cohort.household_hooks.add(self, hooks)
        AgentSet.add(model.households, self)

    def __repr__(self) -> str:
        return f"<{type(self).__name__} {self.name}>"

    def shape(self, problem: Problem) -> None:
        """Change its problem in place, after its behaviours have. Its pass-through copy's comes here too.

        Args:
            problem: Its terms have one row, in kWh or in money per kWh.
        """

    def disturb(self, slot: int) -> float | None:
        """Stray from its plan.

        Args:
            slot: The interval that it is carrying out.

        Returns:
            The kWh that it uses beyond its plan, or None for none.
        """
        return None

    def learn(self, outcome: Outcome) -> None:
        """Called after each interval is metered.

        Args:
            outcome: Its columns have one row: energy in kWh, and the bill in money.
        """

    def remove(self) -> None:
        """Leave the street: no more use, solar or charges. Its credits are refunded, and its bills stand."""
        if not self.is_present:
            return
        if not self.model.cohorts.gate.is_over:
            self._allow("be removed")
        self.model.cohorts.changes.remove(self.row)
        self.cohort.household_hooks.remove(self)
        self.cell.remove_agent(self)
        AgentSet.discard(self.model.households, self)
        super().remove()

    @cached_property
    def cell(self) -> "Cell":
        """Its place in `model.space`."""
        return self.model.space[self.name]

    @property
    def is_present(self) -> bool:
        """False once it has been removed."""
        return bool(self.cohort.attributes.present[self.row])

    @property
    def in_scheme(self) -> bool:
        """Whether it is on the operator's offer. Otherwise it just pays the scenario's `retailer`."""
        return self.is_present and self.cohort.retail.is_scheme and not self.cohort.attributes.left[self.row]

    @in_scheme.setter
    def in_scheme(self, value: bool) -> None:
        self._allow("join or leave the scheme")
        if not isinstance(value, bool | np.bool_):
            raise InputError(f"in_scheme must be true or false, not {value!r}.")
        if not self.cohort.retail.is_scheme:
            raise InputError(f"{self.name} has no scheme to join or leave: {NO_SCHEME}.")
        self.model.cohorts.changes.set_left(self.row, not value)

    @property
    def flexibility(self) -> float:
        """The share of its expected use by which it can go up or down."""
        return float(self.cohort.attributes.flexibility[self.row, 0])

    @flexibility.setter
    def flexibility(self, value: float | tuple[float, float]) -> None:
        self._allow("change its flexibility", responds=True)
        self.cohort.attributes.flexibility[self.row] = self.cohort.attributes.draw_flexibility(
            self.row, value
        )

    @property
    def credit_balance_kwh(self) -> float:
        """The credits with which it starts the next interval."""
        return float(self.cohort.ledger.credit_balance_kwh[self.row])

    @credit_balance_kwh.setter
    def credit_balance_kwh(self, value: float) -> None:
        self._allow("change its credits")
        if not (self.in_scheme and self.cohort.retail.credits):
            raise InputError(f"{self.name} is on an offer with no credits, so it cannot hold any.")
        if isinstance(value, bool) or not isinstance(value, Real) or not 0 <= float(value) <= 1e6:
            raise InputError(f"credit_balance_kwh must be a number from 0 to 1,000,000, not {value!r}.")
        for cohort in self.model.cohorts:
            if cohort.retail.credits:
                cohort.ledger.set_credits(self.row, float(value))

    @property
    def bill(self) -> float:
        """What the latest interval added to its bill, before the bill guarantee."""
        return float(self.cohort.ledger.latest_bill()[self.row])

    @property
    def plan_kwh(self) -> np.ndarray:
        """Its planned consumption over the latest horizon; empty before its first step."""
        has_plan = hasattr(self.cohort, "plans") and self.row < len(self.cohort.plans.consumption)
        return read_only(self.cohort.plans.consumption[self.row] if has_plan else np.empty(0))

    @property
    def neighbours(self) -> AgentSet:
        """The homes that it is linked to in `model.space`."""
        agents = (agent for cell in self.cell.connections.values() for agent in cell.agents)
        return Roll([agent for agent in agents if isinstance(agent, Household)], random=self.random)

    @property
    def behaviours(self) -> tuple[Behaviour, ...]:
        """The objects that serve it, each shared with other homes."""
        return tuple(component.behaviour for component in self.model.cohorts.changes.components(self.row))

    @property
    def devices(self) -> Mapping[str, Mapping[str, Any]]:
        """The parameters and the present state of each of its devices, by name."""
        found = ((unit, np.flatnonzero(unit.rows == self.row)) for unit in self.cohort.fleet.units)
        return Frozen(
            {unit.name: Frozen(unit.values(at[0])) for unit, at in found if len(at) and self.is_present}
        )

    @property
    def parameters(self) -> dict[str, dict[str, float | bool]]:
        """Its own value of each parameter, by behaviour. Setting or deleting an entry changes the home."""
        tables = {
            name: self._linked(name, table)
            for name, table in self.model.cohorts.changes.tables(self.row).items()
        }
        return LinkedDict(tables, self._put_table, self.remove_behaviour)

    @parameters.setter
    def parameters(self, tables: Mapping[str, Mapping[str, Any]]) -> None:
        """It keeps just the behaviours named, and of their parameters those left out stay as they are."""
        self._allow("change its behaviours", responds=True)
        for name, values in tables.items():
            self._put_table(name, values)
        for name in reversed(self.parameters):
            if name not in tables:
                self.remove_behaviour(name)

    def add_behaviour(self, behaviour: str | type[Behaviour], /, **parameters: Any) -> None:
        """Give it a behaviour from the next step on.

        Args:
            behaviour: Its name, or its class.
            **parameters: Numbers, ranges or switches. Those left out are the scenario's, or the defaults.
        """
        self._allow("take on a behaviour", responds=True)
        self.model.cohorts.changes.give(self.row, behaviour, parameters)

    def remove_behaviour(self, behaviour: str | type[Behaviour], /) -> None:
        """Take a behaviour from it, from the next step on.

        Args:
            behaviour: Its name, or its class.
        """
        self._allow("lose a behaviour", responds=True)
        self.model.cohorts.changes.take(self.row, behaviour)

    def _linked(self, name: str, table: Mapping[str, Any]) -> LinkedDict:
        values = {key: value for key, value in table.items() if key not in ("enabled", "class")}
        return LinkedDict(values, partial(self._put_value, name), _keep_parameter)

    def _put_table(self, name: str, values: Mapping[str, Any]) -> dict[str, float | bool]:
        self._allow("change its behaviours", responds=True)
        if not isinstance(values, Mapping):
            raise InputError(f"parameters[{name!r}] is a table of parameters, and cannot be {values!r}.")
        if (now := self.parameters.get(name)) is None:
            self.add_behaviour(name, **values)
        else:
            changed = {key: value for key, value in values.items() if not _same(value, now.get(key))}
            self.model.cohorts.changes.set_values(self.row, name, changed)
        return self.parameters[name]

    def _put_value(self, name: str, key: str, value: Any) -> float | bool:
        self._allow("change a parameter", responds=True)
        return self.model.cohorts.changes.set_values(self.row, name, {key: value})[key]

    def _allow(self, what: str, responds: bool = False) -> None:
        if not self.is_present:
            raise InputError(f"{self.name} cannot {what}: it has been removed.")
        self.model.cohorts.gate.allow(f"{self.name} cannot {what}", responds)


def _same(given: Any, held: Any) -> bool:
    return type(given) is type(held) and held is not None and given == held


def _keep_parameter(key: str) -> NoReturn:
    raise InputError(f"The parameter {key} cannot be deleted. Set it, or remove its behaviour.")


def _reading(name: str, home: Household) -> float:
    return float(getattr(home.cohort.ledger.latest, name)[home.row])


for _name in READINGS:
    setattr(Household, _name, property(partial(_reading, _name), doc="In the latest interval."))
for _name in BatteryReadings._fields:
    setattr(Household, _name, None)  # So that one `agent_reporters` serves all the agents.
