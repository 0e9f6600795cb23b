"""A set of homes that plan and act together: one call a behaviour, and one to the planner."""

from collections.abc import Sequence
from dataclasses import dataclass

import mesa
import numpy as np
import pandas as pd

from ..behaviours.component import Component
from ..behaviours.problem import Problem
from ..environment.battery import Dispatch
from ..environment.data.inputs import Inputs
from ..environment.errors import InputError
from ..environment.ledger import Ledger, Metered
from ..environment.market import Horizon
from ..environment.model import CommunityModel
from ..environment.retail import Retail
from .outlook import Outlook, community_surprise
from .planner.base import Commitments, Planner, Plans
from .rebound import Rebound
from .settings import Households

PROHIBITIVE = 1e12
"""The credit charge that stands for having no credits."""


@dataclass(frozen=True)
class Premises:
    """What is true of the homes whatever their behaviours and their retailer."""

    inputs: Inputs
    flexibility: np.ndarray
    """A column: the share of its expected use by which each home can go up or down."""
    settings: Households
    export_limit_kwh: float


class Cohort(mesa.Agent):
    """The arrays behind the `Household` agents, or behind a copy of them."""

    problem: Problem
    """The latest horizon, as the behaviours left it."""
    commitments: Commitments
    plans: Plans
    outlook: Outlook
    """The latest plans, as the operator sees them."""
    metered: Metered

    def __init__(
        self,
        model: CommunityModel,
        premises: Premises,
        expected_kwh: np.ndarray,
        components: Sequence[Component],
        retail: Retail,
        planner: Planner,
    ) -> None:
        """The components may change `expected_kwh`, homes by slots, as they start."""
        super().__init__(model)
        self.premises, self.components, self.retail, self.planner = premises, components, retail, planner
        self.expected_kwh = expected_kwh
        for component in components:
            component.start(expected_kwh, retail)
        self.ledger = Ledger(model.market, premises.inputs.homes, retail, premises.export_limit_kwh)
        self.rebound = Rebound(premises.settings, len(expected_kwh), model.timeline.interval_hours)
        self.unproven_plans = 0
        self.reports = True
        """Whether to work out an `outlook`. No operator reads the rivals'."""

    def plan(self, horizon: Horizon) -> None:
        """Each home solves the horizon as its behaviours make it look."""
        if horizon.opens_block:
            self.rebound.debt_kwh[:] = 0
        self.problem = problem = self._plain_problem(horizon)
        for component in self._with("shape"):
            component.shape(problem)
        if fault := problem.fault():
            raise InputError(
                f"The homes cannot plan, as {fault}. Give the behaviours less extreme parameters."
            )
        if not self.retail.credits:
            problem.credit_charge = PROHIBITIVE
        if self.retail.exports_at_spot:
            problem.export_charge -= problem.price

        target = self.rebound.target_kwh(problem)
        self.commitments = Commitments(
            self.rebound.intervals, target, self.ledger.credit_balance_kwh, self.premises.export_limit_kwh
        )
        self.plans = self.rebound.plan(self.planner, problem, self.commitments)
        self.unproven_plans += len(target) - int(np.count_nonzero(self.plans.proven))
        if self.reports:
            self.outlook = self._report()

    def act(self, horizon: Horizon) -> None:
        """Each home carries out its plan's first interval, give or take its disturbances, and is metered."""
        slot, plans = horizon.slots.start, self.plans
        expected, planned = self.expected_kwh[:, slot], plans.consumption[:, 0]
        consumption = planned.copy()
        for component in self._with("disturb"):
            consumption[component.homes] += component.disturb(slot)
        self.rebound.settle(expected, planned)
        self.metered = self.ledger.settle(
            expected,
            planned,
            np.maximum(consumption, 0),
            self.premises.inputs.solar_kwh[:, slot],
            plans.spill[:, 0],
            plans.credits_used[:, 0],
        )

    def learn(self, battery: Dispatch) -> None:
        read = self.ledger.latest
        readings = (
            read.expected_kwh,
            read.planned_kwh,
            read.consumption_kwh,
            read.import_kwh,
            read.export_kwh,
        )
        for component in self._with("learn"):
            component.learn(self.problem.slots.start, self.metered.price, readings, battery)

    def accounts(self) -> pd.DataFrame:
        return self.ledger.accounts()

    def _with(self, hook: str) -> list[Component]:
        return [component for component in self.components if hook in component.hooks]

    def _report(self) -> Outlook:
        plans = self.plans
        told = [(component.homes, component.forecast(self.problem)) for component in self._with("forecast")]
        surprise = community_surprise(plans.consumption, [(homes, one) for homes, one in told if one])
        totals = (flow.sum(axis=0) for flow in (plans.consumption, plans.imports, plans.exports))
        return Outlook._make((*totals, *surprise))

    def _plain_problem(self, horizon: Horizon) -> Problem:
        """The problem of a home with no behaviour: the least bill within its flexibility."""
        inputs, expected = self.premises.inputs, self.expected_kwh[:, horizon.slots]
        leeway = self.premises.flexibility * expected
        terms = {
            "expected_kwh": expected,
            "solar_kwh": inputs.solar_kwh[:, horizon.slots],
            "lower_kwh": expected - leeway,
            "upper_kwh": expected + leeway,
            "price": horizon.household_price,
            "import_charge": horizon.import_charge,
            "export_charge": horizon.export_charge,
        }
        homes, intervals = expected.shape
        stacked = Problem.stack(homes, intervals, terms)
        return Problem(stacked, horizon.slots, horizon.local_hour, inputs.timeline.interval_hours)
