"""One home, as a Mesa agent. Its numbers are a row of its cohort's arrays."""

from collections.abc import Mapping
from functools import cached_property, partial
from numbers import Real
from typing import TYPE_CHECKING, Any, ClassVar, NoReturn

import mesa
import numpy as np
from mesa.agent import AgentSet

from ..behaviours.base import Behaviour, Outcome, Problem
from ..behaviours.runtime.hooks import refuse_near_misses
from ..environment.billing.ledger import Readings
from ..environment.collector import OPERATOR_COLUMNS
from ..environment.errors import InputError
from ..environment.support.guard import Guarded, read_only
from .homes.attributes import own_flexibility
from .homes.changes import NO_SCHEME
from .homes.household_hooks import HOOKS
from .homes.views import Frozen, Roll, Tied

if TYPE_CHECKING:
    from mesa.discrete_space import Cell

    from .community import Community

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
        **dict.fromkeys(OPERATOR_COLUMNS, "It is a reading of the operator's."),
        "devices": "Build another model from a changed scenario, or let a home join like one with them.",
        "behaviours": "Call add_behaviour or remove_behaviour.",
        "neighbours": "Call model.space.add_connection or remove_connection with two homes' cells.",
    }

    model: "Community"

    def __init_subclass__(cls, **options: Any) -> None:
        super().__init_subclass__(**options)
        refuse_near_misses(cls, Household, ("step", *HOOKS), {})

    def __init__(
        self, model: "Community", like: "Household | str | None" = None, name: str | None = None
    ) -> None:
        """Join the street with the meter record, solar, devices and group of `like`, or of a random home."""
        self.row, self.name, self.group = model.make_room(type(self), like, name)
        self.cohort = model.homes
        self.has_solar = bool(self.cohort.premises.inputs.solar_kwh[self.row].any())
        super().__init__(model)
        self.cohort.premises.links.seat(self.name, self)
        self.cohort.own_hooks.add(self, Household)
        AgentSet.add(model.households, self)

    def __repr__(self) -> str:
        return f"<{type(self).__name__} {self.name}>"

    def shape(self, problem: Problem) -> None:
        """Change its problem in place, after its behaviours have. Its pass-through copy's comes here too."""

    def disturb(self, slot: int) -> float | None:
        """The kWh that it uses beyond its plan in this slot."""
        return None

    def learn(self, outcome: Outcome) -> None:
        """Called after each interval is metered. The outcome's columns have one row."""

    def remove(self) -> None:
        """Leave the street: no more use, solar or charges. Its credits are refunded, and its bills stand."""
        if not self.is_present:
            return
        if self.model.clock < len(self.model.timeline):
            self._allow("be removed")
        self.model.register.remove(self.row)
        self.cohort.own_hooks.remove(self)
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
        return bool(self.cohort.premises.present[self.row])

    @property
    def in_scheme(self) -> bool:
        """Whether it is on the operator's offer. Otherwise it just pays the scenario's `retailer`."""
        return self.is_present and self.cohort.retail.is_scheme and not self.cohort.premises.left[self.row]

    @in_scheme.setter
    def in_scheme(self, value: bool) -> None:
        self._allow("join or leave the scheme")
        if not isinstance(value, bool | np.bool_):
            raise InputError(f"in_scheme must be true or false, not {value!r}.")
        if not self.cohort.retail.is_scheme:
            raise InputError(f"{self.name} has no scheme to join or leave: {NO_SCHEME}.")
        self.model.register.set_left(self.row, not value)

    @property
    def flexibility(self) -> float:
        """The share of its expected use by which it can go up or down."""
        return float(self.cohort.premises.flexibility[self.row, 0])

    @flexibility.setter
    def flexibility(self, value: float | tuple[float, float]) -> None:
        self._allow("change its flexibility", responds=True)
        self.cohort.premises.flexibility[self.row] = own_flexibility(
            value, self.model.register.seed, self.name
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
        return tuple(component.behaviour for component in self.model.register.components(self.row))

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
            name: self._tied(name, table) for name, table in self.model.register.tables(self.row).items()
        }
        return Tied(tables, self._put_table, self.remove_behaviour)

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
        """Give it a behaviour, by name or class. Parameters left out are the scenario's, or the defaults."""
        self._allow("take on a behaviour", responds=True)
        self.model.register.give(self.row, *self.model.table_for(behaviour, self.group, parameters))

    def remove_behaviour(self, behaviour: str | type[Behaviour], /) -> None:
        self._allow("lose a behaviour", responds=True)
        self.model.register.take(self.row, self.model.table_for(behaviour, self.group, {})[0])

    def _tied(self, name: str, table: Mapping[str, Any]) -> Tied:
        values = {key: value for key, value in table.items() if key not in ("enabled", "class")}
        return Tied(values, partial(self._put_value, name), _keep_parameter)

    def _put_table(self, name: str, values: Mapping[str, Any]) -> dict[str, float | bool]:
        self._allow("change its behaviours", responds=True)
        if not isinstance(values, Mapping):
            raise InputError(f"parameters[{name!r}] is a table of parameters, and cannot be {values!r}.")
        if (now := self.parameters.get(name)) is None:
            self.add_behaviour(name, **values)
        else:
            changed = {key: value for key, value in values.items() if not _same(value, now.get(key))}
            self.model.register.set_values(self.row, name, changed)
        return self.parameters[name]

    def _put_value(self, name: str, key: str, value: Any) -> float | bool:
        self._allow("change a parameter", responds=True)
        return self.model.register.set_values(self.row, name, {key: value})[key]

    def _allow(self, what: str, responds: bool = False) -> None:
        if not self.is_present:
            raise InputError(f"{self.name} cannot {what}: it has been removed.")
        self.model.allow_change(f"{self.name} cannot {what}", responds)


def _same(given: Any, held: Any) -> bool:
    return type(given) is type(held) and held is not None and given == held


def _keep_parameter(key: str) -> NoReturn:
    raise InputError(f"The parameter {key} cannot be deleted. Set it, or remove its behaviour.")


def _reading(name: str, home: Household) -> float:
    return float(getattr(home.cohort.ledger.latest, name)[home.row])


for _name in READINGS:
    setattr(Household, _name, property(partial(_reading, _name), doc="In the latest interval."))
for _name in OPERATOR_COLUMNS:
    setattr(Household, _name, None)  # So that one `agent_reporters` serves all the agents.
