"""A set of homes that plan and act together: one call a behaviour, and one to the planner."""

from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import Future
from functools import cached_property

import numpy as np
import pandas as pd

from ...behaviours.runtime.component import Component
from ...behaviours.runtime.hooks import MOVING_HOOKS
from ...behaviours.runtime.problem import Problem
from ...behaviours.runtime.revision import Change, Revision
from ...behaviours.runtime.street import Street
from ...environment.battery import Dispatch
from ...environment.billing.bills import DEVICE_COLUMNS, OWNER_COLUMNS, Terms
from ...environment.billing.ledger import Ledger, Metered
from ...environment.billing.retail import Retail
from ...environment.errors import InputError
from ...environment.market import Horizon
from ...environment.offers.base import Offer
from ..devices.fleet import Fleet, plan_around
from ..plain import plain_problem
from ..planner.base import PROHIBITIVE, Commitments, Planner, Plans
from ..planner.threads import pool
from .attributes import OWN_RETAILER, Premises, take_rows
from .copies import bare_kwh, carries, sees_as_original, started
from .household_hooks import OwnHooks
from .outlook import Beliefs, Outlook, community_surprise
from .rebound import Rebound
from .scheme import Scheme


class Cohort:
    """The arrays behind the `Household` agents, or behind a copy of them."""

    expected_kwh: np.ndarray
    """Homes by slots, as the behaviours left it. Copies that expect the same share the one array."""
    horizon: Horizon
    problem: Problem
    """The latest horizon, as the behaviours left it."""
    commitments: Commitments
    plans: Plans
    metered: Metered
    _planning: Future[None] | None = None

    def __init__(
        self,
        premises: Premises,
        retail: Retail,
        make_offer: Callable[[], Offer],
        planner_for: Callable[[int], Planner],
        original: "Cohort | None" = None,
        only: Beliefs = None,
        is_copy: bool = False,
    ) -> None:
        """A copy of the `original` homes is on another offer, or has `only` some of their behaviours."""
        self.premises, self.retail, self.original, self.only = premises, retail, original, only
        self.is_copy, self.is_rival = is_copy or bool(original), bool(original) and only is None
        homes, hours = premises.inputs.homes, premises.inputs.timeline.interval_hours
        self._planner_for = planner_for
        self._tells = not (is_copy or self.is_rival)
        """Whether an operator may ask for its forecasts."""
        self.ledger = Ledger(
            Terms(premises.market, retail), premises.outside, homes, premises.export_limit_kwh
        )
        self.scheme, self.fleet = Scheme(make_offer, premises, self.ledger), Fleet(premises, retail)
        self.rebound = Rebound(premises.settings, len(homes), hours)
        self.own_hooks: OwnHooks = original.own_hooks if original and self.is_rival else OwnHooks()
        self.unproven_plans = 0
        self.leaving: list[int] = []
        """The rows of the homes that their behaviours have just driven from the scheme."""

    @cached_property
    def planner(self) -> Planner:
        return self._planner_for(len(self.rebound.debt_kwh))

    def start(self, components: Sequence[Component]) -> None:
        self._take_on(*started(self, components))

    def revision(self, changes: Mapping[int, Change], seed: int, real: Revision | None) -> Revision:
        """What these changes would make of it. For a copy, `real` is what they make of its original."""
        expected_kwh = bare_kwh(self, real.expected_kwh if real else None)
        revision = Revision(
            changes,
            self.premises.inputs,
            seed,
            expected_kwh,
            lambda row: OWN_RETAILER if self.premises.left[row] else self.retail,
            self.is_copy,
            lambda component: carries(self, component, real.components if real else None),
        )
        revision.revise(self.components)
        return revision

    def commit(self, revision: Revision) -> None:
        """Take on a revision, and whatever has changed in the premises."""
        premises, homes = self.premises, len(self.premises.present)
        revision.commit()
        if homes > len(self.rebound.debt_kwh):
            before = self.planner, self.rebound
            self.planner = self._planner_for(homes)
            self.rebound = Rebound(premises.settings, homes, premises.inputs.timeline.interval_hours)
            take_rows(before[0], self.planner)
            take_rows(before[1], self.rebound)
        self.ledger.enrol(premises.inputs.homes, premises.present, premises.left)
        self.scheme.enrol()
        self.fleet.enrol()
        self._take_on(revision.components, revision.expected_kwh)

    def plan(self, horizon: Horizon) -> None:
        """The devices plan. Then each home solves the horizon as its offer and behaviours make it look."""
        self.horizon = horizon
        self.__dict__.pop("outlook", None)
        if horizon.opens_block:
            self.rebound.debt_kwh[:] = 0
        shaped = self._shaped(horizon)
        if self.original and self.is_rival and self.original.planner.has_spare_thread:
            # Nothing reads these plans before `act`, and no user's code has a part in making them.
            self._planning = pool("rivals").submit(self._make_plans, *shaped)
        else:
            self._make_plans(*shaped)

    @cached_property
    def outlook(self) -> Outlook:
        """The latest plans, as the operator sees them."""
        plans = self.plans
        told = [(component.homes, component.forecast(self.problem)) for component in self._with["forecast"]]
        surprise = community_surprise(plans.consumption, [(homes, one) for homes, one in told if one])
        totals = (flow.sum(axis=0) for flow in (plans.consumption, plans.imports, plans.exports))
        return Outlook._make((*totals, *surprise))

    @property
    def forecasts(self) -> bool:
        """Whether any behaviour says how far the homes may stray from their plans."""
        return bool(self._with["forecast"])

    def act(self, horizon: Horizon) -> None:
        """Each home carries out its plan's first interval, give or take its disturbances, and is metered."""
        if self._planning:
            planning, self._planning = self._planning, None
            planning.result()
        if self.forecasts:
            _ = self.outlook  # Later on, the forecasts would have seen the interval.
        plans = self.plans
        self.rebound.settle(self.expected_kwh[:, horizon.slots.start], plans.consumption[:, 0])
        self._meter(plans.consumption[:, 0], plans.spill[:, 0], plans.credits_used[:, 0])

    def learn(self, battery: Dispatch) -> None:
        """The offer's bill is made up, and the behaviours learn from it and from the meters."""
        self.metered = self.scheme.settle(self.horizon.slots.start, self.metered, battery)
        if not self._learners:
            return
        street = self.street()
        for component in self._learners:
            leaving = component.learn(street, self.horizon.slots.start, self.metered.price, battery)
            if leaving is not None and not self.original:
                self.leaving += component.rows[component.served][leaving].tolist()

    def street(self) -> Street:
        premises = self.premises
        in_scheme = premises.present & ~premises.left & self.retail.is_scheme
        return Street(self.ledger, premises.links, premises.present, in_scheme, self.is_copy)

    def accounts(self) -> pd.DataFrame:
        accounts = self.ledger.accounts()
        owners = {name: self.fleet.owners(column) for name, column in OWNER_COLUMNS.items()}
        return accounts.assign(**{name: np.resize(has, len(accounts)) for name, has in owners.items()})

    def _meter(self, planned: np.ndarray, spill: np.ndarray | float, credits: np.ndarray | float) -> None:
        slot, consumption = self.horizon.slots.start, planned.copy()
        for component in self._with["disturb"]:
            consumption[component.homes] += component.disturb(slot)
        self.own_hooks.disturb(slot, consumption)
        consumption, solar = np.maximum(consumption, 0), self._solar_kwh[:, slot]
        devices, undelivered_kwh = None, 0.0
        if self.fleet.units:
            devices, undelivered_kwh = self.fleet.act(consumption, solar), self.fleet.newly_undelivered_kwh()
            spill = np.minimum(spill, solar)
        if self.original and self.is_rival and len(self._left):
            # The guarantee is for time on the scheme: beyond it, a home and its copy pay the same.
            real, spill = self.original.ledger.latest, np.full(len(solar), spill)
            consumption[self._left], spill[self._left] = (
                real.consumption_kwh[self._left],
                real.spill_kwh[self._left],
            )
            if devices is not None:
                devices[:, self._left] = [getattr(real, name)[self._left] for name in DEVICE_COLUMNS]
        self.metered = self.ledger.settle(
            self.expected_kwh[:, slot], planned, consumption, solar, spill, credits, devices, undelivered_kwh
        )

    def _shaped(self, horizon: Horizon) -> tuple[Problem, np.ndarray | None]:
        """The problem as the homes see it, and the load that their devices plan."""
        if self.original and self._sees_as_original and not self.own_hooks.homes["shape"]:
            return self.original.problem, None
        problem = plain_problem(self.premises, horizon, self.expected_kwh, self._solar_kwh, self._left)
        devices_kwh = self.fleet.plan(problem, horizon.opens_block) if self.fleet.units else None
        self.scheme.shape(problem, devices_kwh)
        for component in self._with["shape"]:
            component.shape(problem)
        self.own_hooks.shape(problem)
        if fault := problem.fault():
            raise InputError(
                f"The homes cannot plan, as {fault}. Give the behaviours less extreme parameters."
            )
        return problem, devices_kwh

    def _make_plans(self, problem: Problem, devices_kwh: np.ndarray | None) -> None:
        if self.is_rival:
            # With no credits, nothing after the rebound window bears on the interval that they carry out.
            window = self.rebound.intervals
            problem = problem.until(window)
            devices_kwh = None if devices_kwh is None else devices_kwh[:, :window].copy()
        if not self.retail.credits:
            problem.credit_charge = PROHIBITIVE
        if self.retail.exports_at_spot:
            problem.export_charge[self._stayed] -= problem.price[self._stayed]
        if len(self._left):
            problem.credit_charge[self._left] = PROHIBITIVE
        self.problem, solve = problem, self._solve
        self.plans = solve(problem) if devices_kwh is None else plan_around(devices_kwh, problem, solve)
        self.unproven_plans += self.plans.proven.tobytes().count(False)

    def _solve(self, problem: Problem) -> Plans:
        target = self.rebound.target_kwh(problem)
        self.commitments = Commitments(
            self.rebound.intervals, target, self.ledger.credit_balance_kwh, self.premises.export_limit_kwh
        )
        return self.rebound.plan(self.planner, problem, self.commitments)

    def _take_on(self, components: list[Component], expected_kwh: np.ndarray) -> None:
        present, left, solar_kwh = self.premises.present, self.premises.left, self.premises.inputs.solar_kwh
        expected_kwh[~present] = 0
        if self.original and np.array_equal(expected_kwh, self.original.expected_kwh):
            expected_kwh = self.original.expected_kwh
        self.components, self.expected_kwh = components, expected_kwh
        self._solar_kwh = solar_kwh if present.all() else solar_kwh * present[:, None]
        self._left = np.flatnonzero(left)
        self._stayed: slice | np.ndarray = np.flatnonzero(~left) if left.any() else slice(None)
        self._with = {hook: [one for one in components if hook in one.hooks] for hook in MOVING_HOOKS}
        if not self._tells:
            self._with["forecast"] = []
        self._learners = [one for one in components if one.hooks & {"learn", "leaves_scheme"}]
        self._sees_as_original = sees_as_original(self)
