"""From a scenario to its homes and its policy. The model steps them together, and a replay in turn."""

from collections.abc import Collection, Iterable, Sequence
from functools import partial
from random import Random
from typing import NamedTuple

import numpy as np
import pandas as pd

from ..agents.homes.as_metered import AsMetered
from ..agents.homes.changes import require_scheme
from ..agents.homes.cohort import Blueprint, Cohort
from ..agents.homes.counterfactuals import Believed, PassThrough, PassThroughAsMetered
from ..agents.homes.ensemble import Ensemble
from ..agents.homes.offering import made_offer
from ..agents.homes.outlook import Beliefs, Outlook
from ..agents.homes.recording import SIMULATING, Recording, record
from ..agents.planner.base import Planner
from ..agents.policies.base import Policy, beliefs_of, policy_class
from ..agents.policies.controller import Controller
from ..agents.policies.hindsight import Hindsight, require_within_reach
from ..behaviours.runtime.component import Component
from ..environment.ageing import WearModel
from ..environment.battery import Dispatch
from ..environment.billing.contract import Contract
from ..environment.billing.readings import Metered
from ..environment.collector import StepLog
from ..environment.errors import InputError
from ..environment.market import Market
from ..environment.support.plugins import blamed_on
from ..environment.support.progress import track
from .cases import Case, household_attributes
from .dependencies import check_beliefs, check_hindsight
from .groups import group_rows
from .scenario import Scenario
from .world import World


class Operation(NamedTuple):
    """What happened in a run, before any price is put on it."""

    community: pd.DataFrame
    accounts: pd.DataFrame
    unproven_plans: int
    what_ifs: dict[str, pd.DataFrame] | None = None
    """The homes' bills in other cases, by the table's name."""


def build_homes(
    scenario: Scenario,
    world: World,
    beliefs: Iterable[Beliefs] = (),
    random: Random | None = None,
    is_copy: bool = False,
    without: Collection[str] = (),
    cases: Sequence[Case] = (),
) -> Ensemble:
    """The homes before their first step, with the copies that their bills and these `beliefs` need.

    `random` is the Mesa model's. Homes that are only a copy have no bills to compare, and go `without` the
    behaviours that are named. With `cases` they are copies too, but their bills are made up in full.
    """
    scenario = world.resolve(scenario)
    seed = scenario.seed
    attributes = household_attributes(scenario, world, cases or [Case()], random)
    inputs = attributes.inputs
    named = np.array(attributes.groups, object)
    groups = {group: np.flatnonzero(named == group) for group in group_rows(scenario, world.inputs.homes)}
    make_offer = partial(made_offer, scenario.offer_class(), scenario.retail, inputs.timeline)
    blueprint = Blueprint(attributes, make_offer, partial(_planner, scenario))

    def started(cohort: Cohort) -> Cohort:
        components = [
            Component(name, table, inputs, rows, seed)
            for group, rows in groups.items()
            for name, table in scenario.behaviours_of(group).items()
            if name not in without
        ]
        for component in components:
            require_scheme(component.name, component.kind, cohort)
        cohort.start(components)
        return cohort

    retail = scenario.retail.in_force()
    as_metered = scenario.households.as_metered
    real = started((AsMetered if as_metered else Cohort)(blueprint, retail, is_copy or bool(cases)))
    pass_through = None
    if retail.is_wholesale and not retail.exports_at_spot and not is_copy:
        pass_through = started((PassThroughAsMetered if as_metered else PassThrough)(real))
    # Homes as metered have no behaviours, so whatever an operator believes of them is true.
    views = [view for view in dict.fromkeys(beliefs) if view is not None and not as_metered]
    return Ensemble(real, pass_through, {view: started(Believed(real, view)) for view in views})


def build_policy(scenario: Scenario, world: World) -> tuple[Policy, Contract]:
    """The policy before its first step, and the contract as it plans on it."""
    check_hindsight(scenario, "Choose another operator.policy.")
    kind = policy_class(scenario.operator.policy)
    contract = world.contract(scenario)
    period = world.operator_timeline(scenario).period
    if issubclass(kind, Hindsight) or (kind.forecasts_prices and scenario.battery.capacity_kwh):
        require_within_reach(contract, len(world.inputs.timeline))
    with blamed_on(f"The policy {kind.__name__} failed in start"):
        policy = kind(scenario.trading_battery, scenario.network, scenario.operator, period)
        policy.wear_model = wear_model(scenario)
        policy.remember(world.past(scenario))
        check_beliefs(scenario, policy)
    return policy, contract.for_programmes() if policy.solves_programme else contract


def record_homes(
    scenario: Scenario, homes: Ensemble, beliefs: Iterable[Beliefs] = (), label: str = SIMULATING
) -> Recording:
    """Simulate fresh homes beside an idle battery, for operators that read plans with these `beliefs`."""
    return record(homes, Dispatch(0.0, 0.0, scenario.battery.least_kwh), beliefs, label)


def foresee(policy: Hindsight, contract: Contract, market: Market, recording: Recording) -> None:
    """Show `hindsight` the whole period."""
    price, imports = recording.series("price"), recording.series("import_kwh")
    exports = np.asarray(Metered(*recording.metered.T).fed_in_kwh)
    if feeder := recording.feeder:
        shared_kw = recording.series("shared_solar_kwh") / contract.interval_hours
        policy.voltage_limits = feeder.binding(feeder.loads._replace(shared_solar_kw=shared_kw))
    policy.foresee(contract, market.operator_timeline.steps, price, imports - exports, exports)


def replay(scenario: Scenario, world: World, recording: Recording) -> Operation:
    """Run the scenario's operator against recorded homes. It does what it would have done beside them."""
    policy, contract = build_policy(scenario, world)
    market = world.market(scenario)
    if isinstance(policy, Hindsight):
        foresee(policy, contract, market, recording)
    beliefs = beliefs_of(policy) if policy.reads_plans else None
    if policy.reads_plans and beliefs not in recording.outlooks:
        raise InputError(
            f"The policy {type(policy).__name__} changes believes or reads_plans as it starts, by when the "
            "homes have been simulated. Set them on its class."
        )
    controller = Controller(policy, contract)
    log = StepLog(market.timeline)
    steps = len(market.timeline)
    for step in track(range(steps), "Running the battery", steps):
        outlook = Outlook(*recording.outlooks[beliefs][step].copy()) if policy.reads_plans else None
        controller.dispatch(market.publish(step), outlook)
        controller.settle(Metered(*recording.metered[step].tolist()))
        log.add(Metered(*recording.billed[step].tolist()), controller.readings)
    unproven_plans = recording.unproven_plans[beliefs] + policy.unproven_plans
    return Operation(log.table(), recording.accounts, unproven_plans, recording.what_ifs)


def wear_model(scenario: Scenario) -> WearModel | None:
    """All that a dispatch reads of `finance`. None unless it counts wear."""
    finance = scenario.finance
    rate = scenario.operator.wear_discount_rate
    return WearModel(finance.ageing, finance.upkeep(scenario.battery), rate) if scenario.counts_wear else None


def _planner(scenario: Scenario, homes: int) -> Planner:
    if scenario.planner.method == "pyomo":
        from ..agents.planner.reference import PyomoPlanner

        return PyomoPlanner()
    from ..agents.planner.fast import FastPlanner

    return FastPlanner(homes, scenario.period.horizon_intervals, scenario.planner.threads)
