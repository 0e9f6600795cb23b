"""From a scenario to a model that is ready to step."""

from collections.abc import Iterable
from pathlib import Path

import numpy as np

from ..agents.cohort import Cohort, Premises
from ..agents.household import Household
from ..agents.operator import Operator
from ..agents.outlook import Beliefs
from ..agents.planner.base import Planner
from ..agents.planner.metered import AsMetered
from ..agents.policies.base import Policy, policy_class
from ..agents.policies.hindsight import Hindsight
from ..agents.recording import Playback, Recording, record
from ..behaviours.catalogue import behaviour_class
from ..behaviours.component import Component
from ..behaviours.parameter import draw
from ..environment.errors import InputError
from ..environment.model import CommunityModel
from ..environment.plugins import blamed_on
from ..environment.retail import Retail
from .groups import group_rows
from .scenario import Scenario
from .world import World


def build_model(scenario: Scenario | str | Path = "paper", world: World | None = None) -> CommunityModel:
    """The Mesa model of a scenario, before its first step. A `world` saves loading the data again."""
    scenario = Scenario.load(scenario)
    world = world or World.load(scenario)
    policy = _policy(scenario, world)
    check_hindsight(scenario, "Choose another operator.policy.")
    if isinstance(policy, Hindsight):
        policy.foresee(
            record_homes(scenario, world, []), world.contract(scenario), world.inputs.timeline.steps
        )
    return _live_model(scenario, world, policy, [policy.believes])


def record_homes(scenario: Scenario, world: World, beliefs: Iterable[Beliefs]) -> Recording:
    """Simulate the homes beside an idle battery, for operators that hold any of these beliefs."""
    idle = _policy(scenario.update({"operator.policy": "none"}), world)
    return record(_live_model(scenario, world, idle, beliefs), "Simulating the homes")


def build_replay(scenario: Scenario, world: World, recording: Recording) -> CommunityModel:
    """The model of a scenario whose homes have been recorded already."""
    policy = _policy(scenario, world)
    if isinstance(policy, Hindsight):
        policy.foresee(recording, world.contract(scenario), world.inputs.timeline.steps)
    model = CommunityModel(world.resolve(scenario), world.market(scenario), scenario.seed)
    homes = Playback(model, recording, policy.believes)
    model.seat([], [homes], Operator(model, policy, world.contract(scenario), homes))
    return model


def dependencies(scenario: Scenario) -> set[str]:
    """What the scenario's behaviours list in `depends_on`."""
    return {
        subject
        for group in (None, *scenario.households.groups)
        for name, table in scenario.behaviours_of(group).items()
        for subject in behaviour_class(name, table).depends_on
    }


def check_hindsight(scenario: Scenario, remedy: str) -> None:
    """Refuse to foresee homes that react to the operator."""
    if issubclass(policy_class(scenario.operator.policy), Hindsight) and "operator" in dependencies(scenario):
        raise InputError(
            "The policy hindsight needs a load that does not depend on the battery, but a behaviour "
            f"reacts to the operator. {remedy}"
        )


def _policy(scenario: Scenario, world: World) -> Policy:
    kind = policy_class(scenario.operator.policy)
    with blamed_on(f"The policy {kind.__name__} failed in start"):
        policy = kind(scenario.battery, scenario.network, scenario.operator, scenario.period)
        policy.remember(world.past(scenario))
    return policy


def _live_model(
    scenario: Scenario, world: World, policy: Policy, beliefs: Iterable[Beliefs]
) -> CommunityModel:
    inputs = world.inputs
    model = CommunityModel(world.resolve(scenario), world.market(scenario), scenario.seed)
    groups = group_rows(scenario, inputs.homes)
    premises = _premises(scenario, world, groups)

    def cohort(retail: Retail, expected_kwh: np.ndarray, only: Beliefs = None) -> Cohort:
        components = [
            Component(name, table, inputs, rows, scenario.seed)
            for group, rows in groups.items()
            for name, table in scenario.behaviours_of(group).items()
            if only is None or name in only
        ]
        return Cohort(model, premises, expected_kwh, components, retail, _planner(scenario, world))

    retail = scenario.retail.in_force()
    homes = cohort(retail, inputs.consumption_kwh)
    if retail.by_operator:
        model.rivals = cohort(Retail.pass_through(), inputs.consumption_kwh)
        model.rivals.reports = False
    for only in dict.fromkeys(beliefs):
        if only is not None:
            model.shadows[only] = cohort(retail, homes.expected_kwh.copy(), only)

    group_of = {int(row): group for group, rows in groups.items() for row in rows}
    households = [Household(model, homes, row, group_of[row]) for row in range(len(inputs.homes))]
    operator = Operator(model, policy, world.contract(scenario), model.shadows.get(policy.believes, homes))
    model.seat(households, [homes, *filter(None, [model.rivals]), *model.shadows.values()], operator)
    return model


def _premises(scenario: Scenario, world: World, groups: dict[str | None, np.ndarray]) -> Premises:
    settings, inputs, hours = scenario.households, world.inputs, scenario.period.interval_hours
    flexibility = np.empty((len(inputs.homes), 1))
    for group, rows in groups.items():
        own = settings.groups[group].flexibility if group else None
        homes = [inputs.homes[row] for row in rows]
        flexibility[rows] = draw(
            settings.flexibility if own is None else own, scenario.seed, homes, "flexibility"
        )
    flexibility *= not settings.as_metered
    export_limit_kw = np.inf if settings.export_limit_kw is None else settings.export_limit_kw
    return Premises(inputs, flexibility, settings, export_limit_kw * hours)


def _planner(scenario: Scenario, world: World) -> Planner:
    if scenario.households.as_metered:
        return AsMetered()
    if scenario.planner.method == "pyomo":
        from ..agents.planner.reference import PyomoPlanner

        return PyomoPlanner()
    from ..agents.planner.fast import FastPlanner

    return FastPlanner(len(world.inputs.homes), world.inputs.timeline.horizon, scenario.planner.threads)
