"""The real homes and their counterfactual copies, stepped together."""

from collections.abc import Iterator, Mapping

import pandas as pd

from ...environment.battery import Dispatch
from ...environment.errors import InputError
from ...environment.market import Horizon
from .changes import Gate, PendingChanges
from .cohort import Cohort
from .outlook import Beliefs


class Ensemble:
    """It needs no Mesa model: `Household` agents are views of its rows."""

    def __init__(self, real: Cohort, pass_through: Cohort | None, believed: Mapping[Beliefs, Cohort]) -> None:
        self.real = real
        self.attributes = real.attributes
        self.pass_through = pass_through
        """The same homes on the pass-through offer. None where no other bill is needed."""
        self.believed = believed
        """The operator's model of the households, for each set of behaviours that one may believe in."""
        self.gate = Gate(self.attributes.settings.as_metered)
        self.changes = PendingChanges(tuple(self), self.gate)
        if self.attributes.feeder:
            real.ledger.readers.append(self.attributes.feeder.keep)
        self.clock = 0
        """How many steps are done."""
        self.is_half_stepped = False
        """Whether a step has begun and not ended. Between steps, that means that it failed."""
        self._rows_taken = 0

    def __iter__(self) -> Iterator[Cohort]:
        """The real homes, and then each copy."""
        return iter((self.real, *filter(None, [self.pass_through]), *self.believed.values()))

    def plan(self, horizon: Horizon) -> None:
        """The waiting changes are made, and then every home plans its horizon."""
        self.changes.apply()
        self.is_half_stepped = self.gate.mid_step = True
        for cohort in self:
            cohort.plan(horizon)

    def act(self, horizon: Horizon) -> None:
        for cohort in self:
            cohort.act(horizon)

    def learn(self, battery: Dispatch) -> None:
        """The behaviours learn, and then the households, which may change themselves as they do."""
        leaving, *_ = [cohort.learn(battery) for cohort in self]
        self.gate.mid_step = False
        self.changes.close_step(leaving)
        if self.real.household_hooks.homes["learn"]:
            self.real.household_hooks.learn(self.real.outcomes(), battery)
        self.clock += 1
        self.is_half_stepped = False
        self.gate.is_over = self.clock == len(self.attributes.inputs.timeline)

    def as_believed(self, beliefs: Beliefs) -> Cohort:
        """The homes whose outlook an operator with these beliefs reads."""
        return self.believed.get(beliefs, self.real)

    def next_row(self, name: str | None, like: str | None) -> int:
        """The row for a household that is being made: the scenario's next home, or else one that joins."""
        if self._rows_taken == len(self.attributes.present):
            if self.attributes.feeder:
                raise InputError("No home can join a street with a feeder, where it would have no place.")
            self.gate.allow("No home can join")
            self.changes.add(name, like)
        self._rows_taken += 1
        return self._rows_taken - 1

    @property
    def watchers(self) -> set[str]:
        """The behaviours that have shown that they only watch, and that no copy of the homes needs."""
        components = self.real.components
        return {one.name for one in components} - {one.name for one in components if not one.only_watches}

    @property
    def unproven_plans(self) -> int:
        """How many of their plans were feasible, but not proven optimal."""
        return sum(cohort.unproven_plans for cohort in self)

    def classes(self) -> list[type]:
        """Those of their behaviours, devices and offer."""
        behaviours = [component.kind for cohort in self for component in cohort.components]
        return [
            *behaviours,
            *(device.kind for device in self.attributes.devices),
            type(self.real.scheme.offer),
        ]

    def accounts(self) -> pd.DataFrame:
        """Each home's totals by season so far: on the `scheme`, and on the `pass_through` offer."""
        yardstick = self.real if self.real.retail.exports_at_spot else self.pass_through
        cohorts = {"scheme": self.real, "pass_through": yardstick}
        offers = {offer: cohort.accounts() for offer, cohort in cohorts.items() if cohort}
        return pd.concat(offers, names=["offer"]).reset_index("offer").reset_index(drop=True)
