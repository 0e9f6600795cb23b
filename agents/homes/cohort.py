"""A set of homes that plan and act together: one call a behaviour, and one to the planner."""

from collections.abc import Callable, Mapping, Sequence
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ...behaviours.base import MOVING_HOOKS
from ...behaviours.runtime.component import Component
from ...behaviours.runtime.outcomes import Outcomes
from ...behaviours.runtime.revision import Change, Revision
from ...environment.battery import Dispatch
from ...environment.billing.bills import OWNER_COLUMNS
from ...environment.billing.ledger import Ledger
from ...environment.billing.readings import Metered, Readings
from ...environment.household_problem import Problem
from ...environment.market import Horizon
from ...environment.offers.base import Offer
from ...environment.retail import Retail
from ..planner.base import PROHIBITIVE, Commitments, Planner, Plans
from .attributes import OWN_RETAILER, HouseholdAttributes
from .fleet import Fleet, plan_around
from .household_hooks import HouseholdHooks
from .outlook import Outlook, forecast_error
from .rebound import Rebound
from .scheme import Scheme


class Blueprint(NamedTuple):
    """What all the cohorts of a run are made from."""

    attributes: HouseholdAttributes
    make_offer: Callable[[], Offer]
    planner_for: Callable[[int], Planner]
    """Makes a planner for so many homes."""


class Cohort:
    """The arrays behind the `Household` agents. `counterfactuals.py` has the copies of them."""

    components: list[Component]
    expected_kwh: np.ndarray
    """Homes by slots, as the behaviours left it."""
    horizon: Horizon
    problem: Problem
    """The latest horizon, as the behaviours left it."""
    commitments: Commitments
    plans: Plans
    metered: Metered
    is_street = True
    """False for a copy that runs beside other homes."""
    meets_feeder = True

    def __init__(self, blueprint: Blueprint, retail: Retail, is_copy: bool = False) -> None:
        """Homes on the offer `retail`. A cohort that `is_copy` only answers what the homes would do."""
        self.blueprint, self.retail, self.is_copy = blueprint, retail, is_copy
        self.attributes = attributes = blueprint.attributes
        homes = attributes.inputs.homes
        self.ledger = Ledger(attributes.market, retail)
        self.ledger.enrol(attributes.customers)
        self.scheme = Scheme(blueprint.make_offer, attributes, self.ledger)
        self.fleet = Fleet(attributes, retail)
        self.rebound = Rebound(attributes.settings, len(homes), attributes.inputs.timeline.interval_hours)
        self.household_hooks = HouseholdHooks()
        self.tells_forecasts = not is_copy
        """Whether its outlook holds the behaviours' forecasts, as an operator may ask for them."""
        self.outlook_readers: list[Callable[[int, Outlook], None]] = []
        """Each is handed the step and its outlook, if any behaviour makes a forecast."""
        self.unproven_plans = 0

    @cached_property
    def planner(self) -> Planner:
        return self.blueprint.planner_for(len(self.rebound.debt_kwh))

    def start(self, components: Sequence[Component]) -> None:
        """Start those of the behaviours that it carries, in order."""
        expected_kwh = self._bare_kwh()
        kept = list(filter(self._carries, components))
        for component in kept:
            component.start(expected_kwh, self.retail, self.is_copy)
        self._take_on([one for one in kept if not (self.is_copy and one.only_watches)], expected_kwh)

    def plan(self, horizon: Horizon) -> None:
        """The devices plan. Then each home solves the horizon as its offer and behaviours make it look."""
        self.horizon = horizon
        vars(self).pop("outlook", None)
        if horizon.opens_block:
            self.rebound.debt_kwh[:] = 0
        self.problem, devices_kwh = self._shaped()
        problem, solve = self.problem, self._solve
        if not self.retail.credits:
            problem.credit_charge = PROHIBITIVE
        if self.retail.exports_at_spot:
            problem.export_charge[self._stayed] -= problem.price[self._stayed]
        if len(self._left):
            problem.credit_charge[self._left] = PROHIBITIVE
        self.plans = solve(problem) if devices_kwh is None else plan_around(devices_kwh, problem, solve)
        self.unproven_plans += self.plans.proven.tolist().count(False)

    @cached_property
    def outlook(self) -> Outlook:
        """The latest plans, as the operator sees them."""
        plans = self.plans
        told = [(component.homes, component.forecast(self.problem)) for component in self._with["forecast"]]
        error = forecast_error(plans.consumption, [(homes, one) for homes, one in told if one])
        use, imports, exports = (
            flow.sum(axis=0) for flow in (plans.consumption, plans.imports, plans.exports)
        )
        if array := self.attributes.shared_array:
            exports += array.given_kwh(self.horizon.slots, imports - exports)
        return Outlook(use, imports, exports, *error)

    def act(self, horizon: Horizon) -> None:
        """Each home carries out its plan's first interval, give or take its disturbances, and is metered."""
        if self._with["forecast"]:
            outlook = self.outlook  # Any later, and the forecasts would have seen the interval.
            for reader in self.outlook_readers:
                reader(horizon.step, outlook)
        plans = self.plans
        self.rebound.settle(self.expected_kwh[:, horizon.slots.start], plans.consumption[:, 0])
        self._carry_out(plans.consumption[:, 0], plans.spill[:, 0], plans.credits_used[:, 0])

    def learn(self, battery: Dispatch) -> list[int]:
        """The offer's bill is made up, and the behaviours learn. Returns the rows that would now leave."""
        self.metered = self.scheme.settle(self.horizon.slots.start, self.metered, battery)
        if not self._learners:
            return []
        outcomes = self.outcomes()
        return [row for component in self._learners for row in component.learn(outcomes, battery)]

    def outcomes(self) -> Outcomes:
        attributes = self.attributes
        in_scheme = attributes.present & ~attributes.left & self.retail.is_scheme
        return Outcomes(self.ledger, attributes.links, attributes.present, in_scheme, self.is_copy)

    def accounts(self) -> pd.DataFrame:
        """Each home's totals so far, by season."""
        accounts = self.ledger.accounts()
        owners = {name: self.fleet.owners(column) for name, column in OWNER_COLUMNS.items()}
        accounts = accounts.assign(**{name: np.resize(has, len(accounts)) for name, has in owners.items()})
        return accounts.assign(promised_kwh=float(self.scheme.offer.promised_kwh))

    def revision(self, changes: Mapping[int, Change], real: Revision | None = None) -> Revision:
        """What these changes would make of it. For a copy, `real` is what they make of the real homes."""
        attributes = self.attributes
        revision = Revision(
            changes,
            attributes.inputs,
            attributes.seed,
            self._bare_kwh(real),
            lambda row: OWN_RETAILER if attributes.left[row] else self.retail,
            self.is_copy,
            lambda component: self._carries(component, real),
        )
        revision.revise(self.components)
        return revision

    def commit(self, revision: Revision) -> None:
        """Take on a revision, and whatever has changed in the homes' attributes."""
        attributes = self.attributes
        homes = len(self.attributes.present)
        revision.commit()
        if homes > len(self.rebound.debt_kwh):
            before = self.planner, self.rebound
            self.planner = self.blueprint.planner_for(homes)
            self.rebound = Rebound(attributes.settings, homes, attributes.inputs.timeline.interval_hours)
            _take_rows(before[0], self.planner)
            _take_rows(before[1], self.rebound)
        self.ledger.enrol(attributes.customers)
        self.scheme.enrol()
        self.fleet.enrol()
        self._take_on(revision.components, revision.expected_kwh)

    def _bare_kwh(self, real: Revision | None = None) -> np.ndarray:
        """A new array of the expected use before any behaviour."""
        return self.attributes.inputs.consumption_kwh

    def _carries(self, component: Component, real: Revision | None = None) -> bool:
        return True

    def _base_problem(self) -> Problem:
        return self.attributes.base_problem(self.horizon, self.expected_kwh, self._solar_kwh, self._left)

    def _shaped(self) -> tuple[Problem, np.ndarray | None]:
        """The problem as the homes see it, and the load that their devices plan."""
        problem = self._base_problem()
        devices_kwh = self.fleet.plan(problem, self.horizon.opens_block) if self.fleet.units else None
        self.scheme.shape(problem, devices_kwh)
        for component in self._with["shape"]:
            component.shape(problem)
        self.household_hooks.shape(problem)
        return problem, devices_kwh

    def _solve(self, problem: Problem) -> Plans:
        target = self.rebound.target_kwh(problem)
        self.commitments = Commitments(
            self.rebound.intervals, target, self.ledger.credit_balance_kwh, self.attributes.export_limit_kwh
        )
        return self.rebound.plan(self.planner, problem, self.commitments)

    def _carry_out(self, planned: np.ndarray, spill: np.ndarray | float, credits: np.ndarray | float) -> None:
        slot = self.horizon.slots.start
        consumption, spill, devices = self._realised(planned, spill)
        undelivered_kwh = 0.0 if devices is None else self.fleet.newly_undelivered_kwh()
        expected, solar = self.expected_kwh[:, slot], self._solar_kwh[:, slot]
        feeder = self.attributes.feeder
        curtail = self._curtail if feeder and feeder.settings.acts and self.meets_feeder else None
        self.metered = self.ledger.settle(
            expected,
            planned,
            consumption,
            solar,
            spill,
            credits,
            devices,
            undelivered_kwh,
            self.fleet.circuits,
            curtail,
        )
        if array := self.attributes.shared_array:
            self.metered = array.added_to(self.metered, slot)

    def _curtail(self, readings: Readings) -> np.ndarray:
        attributes = self.attributes
        slot = self.horizon.slots.start
        shared_kwh = 0.0
        assert attributes.feeder
        if array := attributes.shared_array:
            net_kwh = float((readings.import_kwh - readings.export_kwh).sum())
            shared_kwh = array.given_now_kwh(slot, net_kwh, attributes.market.price.item(slot))
        return attributes.feeder.curtail(self.horizon.step, readings, shared_kwh, self.is_street)

    def _realised(
        self, planned: np.ndarray, spill: np.ndarray | float
    ) -> tuple[np.ndarray, np.ndarray | float, np.ndarray | None]:
        """The use, the spill and the devices' draw in kWh, once the disturbances have come (paper, eq. 4)."""
        slot = self.horizon.slots.start
        consumption = planned.copy()
        for component in self._with["disturb"]:
            consumption[component.homes] += component.disturb(slot)
        self.household_hooks.disturb(slot, consumption)
        consumption = np.maximum(consumption, 0)
        solar = self._solar_kwh[:, slot]
        if not (self.fleet.units or self.attributes.inputs.meter_detail):
            return consumption, spill, None
        return consumption, np.minimum(spill, solar), self.fleet.act(slot, consumption, solar)

    def _take_on(self, components: list[Component], expected_kwh: np.ndarray) -> None:
        attributes = self.attributes
        present = attributes.present
        left = attributes.left
        solar_kwh = attributes.inputs.solar_kwh
        expected_kwh[~present] = 0
        self.components, self.expected_kwh = components, expected_kwh
        self._solar_kwh = solar_kwh if present.all() else solar_kwh * present[:, None]
        self._left = np.flatnonzero(left)
        self._stayed: slice | np.ndarray = np.flatnonzero(~left) if left.any() else slice(None)
        self._with = {hook: [one for one in components if hook in one.hooks] for hook in MOVING_HOOKS}
        if not self.tells_forecasts:
            self._with["forecast"] = []
        self._learners = [one for one in components if one.learns]


def _take_rows(old: Any, new: Any) -> None:
    """Copy the arrays with a row a home from `old` to its like `new`, which has one home more."""
    for name, values in vars(old).items():
        if isinstance(values, np.ndarray) and np.shape(getattr(new, name, ()))[:1] == (len(values) + 1,):
            getattr(new, name)[:-1] = values
