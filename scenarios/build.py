"""From a scenario to a model that is ready to step."""

from collections.abc import Iterable, Sequence
from functools import partial
from pathlib import Path

import numpy as np

from ..agents.community import Community
from ..agents.homes.as_metered import AsMetered
from ..agents.homes.attributes import Premises, own_flexibility, usual_flexibility
from ..agents.homes.changes import Register, require_scheme
from ..agents.homes.cohort import Cohort
from ..agents.homes.offering import made_offer
from ..agents.homes.outlook import Beliefs
from ..agents.homes.recording import Playback, Recording, record
from ..agents.homes.views import Frozen, Roll
from ..agents.household import Household
from ..agents.operator import Operator
from ..agents.planner.base import Planner
from ..agents.policies.base import PROGRAMMES, Policy, policy_class
from ..agents.policies.hindsight import Hindsight
from ..behaviours.runtime.catalogue import Table
from ..behaviours.runtime.component import Component
from ..environment.billing.contract import Contract
from ..environment.billing.retail import Retail
from ..environment.collector import OPERATOR_COLUMNS
from ..environment.errors import InputError
from ..environment.model import Engine
from ..environment.neighbours import Links
from ..environment.support.plugins import blamed_on
from .dependencies import dependencies
from .groups import group_rows
from .ownership import fittings
from .scenario import Scenario
from .world import World

SIMULATING = "Simulating the homes"


class LiveModel(Community):
    """A scenario's homes and operator. `foible.CommunityModel` adds the logs that a `Result` needs."""

    _operator_class: type[Operator] = Operator

    def __init__(
        self,
        scenario: Scenario,
        world: World,
        beliefs: Iterable[Beliefs] | None = None,
        is_copy: bool = False,
        household_class: type[Household] = Household,
    ) -> None:
        """With `beliefs` the battery is idle, and there are shadows for each of them.

        If the whole model `is_copy`, it only serves to ask what the homes would do, and keeps no rivals.
        """
        super().__init__(world.market(scenario), scenario.seed)
        self.config: Scenario = world.resolve(scenario)
        self.world = world
        if beliefs is None:
            policy = self._make_policy(scenario)
            check_hindsight(scenario, "Choose another operator.policy.")
        else:
            policy = self._make_policy(scenario.update({"operator.policy": "none"}))
        self._make_cohorts([policy.believes] if beliefs is None else beliefs, is_copy)
        if isinstance(policy, Hindsight):
            copy = LiveModel(self.without_watchers(scenario), world, [], is_copy=True)
            foreseen = record(copy, SIMULATING, with_plans=False)
            _foresee(policy, foreseen, world.contract(scenario), self.timeline.steps)
        self.register = Register(self.cohorts, scenario.seed, self._at_work, self.allow_change)
        self.households, self._policy = Roll([], self.random), policy
        for _ in world.inputs.homes:
            household_class(self)
        believed = self.shadows.get(policy.believes, self.homes)
        contract = _planned_on(world.contract(scenario), scenario)
        self.operator = self._operator_class(self, policy, contract, believed)
        self.operators = Roll([self.operator], self.random)

    def tables_of(self, group: str | None, enabled_only: bool = True) -> dict[str, Table]:
        if enabled_only:
            return self.config.behaviours_of(group)
        common, own = self.config.behaviours, self.config.households.groups[group].behaviours if group else {}
        return {name: common.get(name, {}) | own.get(name, {}) for name in common | own}

    def without_watchers(self, scenario: Scenario) -> Scenario:
        """The scenario less the behaviours that have shown that they only watch, which no copy needs."""
        components = self.homes.components
        watchers = {one.name for one in components} - {one.name for one in components if not one.only_watches}
        places = {"": scenario.behaviours}
        places |= {
            f"households.groups.{name}.": one.behaviours for name, one in scenario.households.groups.items()
        }
        off = {
            f"{place}behaviours.{name}.enabled": False
            for place, own in places.items()
            for name in watchers & own.keys()
        }
        return scenario.update(off) if off else scenario

    def _at_work(self, tables: dict[str, Table]) -> Sequence[str]:
        ordered = {name: tables[name] for name in self.config.behaviours if name in tables} | tables
        return list(self.config.model_copy(update={"behaviours": ordered}).behaviours_of(None))

    def _make_policy(self, scenario: Scenario) -> Policy:
        return _policy(scenario, self.world)

    def _make_cohorts(self, beliefs: Iterable[Beliefs], is_copy: bool) -> None:
        scenario, inputs = self.config, self.world.inputs
        groups = group_rows(scenario, inputs.homes)
        group_of = {int(row): group for group, rows in groups.items() for row in rows}
        self._groups = [group_of[row] for row in range(len(inputs.homes))]
        flexibility = [
            [own_flexibility(usual_flexibility(scenario.households, group), scenario.seed, home)]
            for home, group in zip(inputs.homes, self._groups, strict=True)
        ]
        links = Links(scenario.neighbours, self.world.edges, inputs.homes, scenario.seed, self.random)
        premises = Premises(
            inputs, scenario.households, np.array(flexibility), self.market, scenario.retailer, links
        )
        premises.fittings += fittings(
            scenario, self.world, groups, self.market.standing_price, premises.export_limit_kwh
        )
        make_offer = partial(made_offer, scenario.offer_class(), scenario.retail, inputs.timeline)

        def cohort(retail: Retail, original: Cohort | None = None, only: Beliefs = None) -> Cohort:
            kind = AsMetered if scenario.households.as_metered else Cohort
            # Rivals have little to plan, and do so beside the rest of the step.
            planner_for = partial(
                _planner, scenario, 1 if original and only is None else scenario.planner.threads
            )
            made = kind(premises, retail, make_offer, planner_for, original, only, is_copy)
            components = [
                Component(name, table, inputs, rows, scenario.seed)
                for group, rows in groups.items()
                for name, table in scenario.behaviours_of(group).items()
            ]
            for component in components:
                require_scheme(component.name, component.kind, made)
            made.start(components)
            return made

        retail = scenario.retail.in_force()
        self.homes = homes = cohort(retail)
        needs_rivals = retail.is_wholesale and not retail.exports_at_spot and not is_copy
        self.rivals = cohort(Retail.pass_through(), homes) if needs_rivals else None
        self.shadows = Frozen(
            {only: cohort(retail, homes, only) for only in dict.fromkeys(beliefs) if only is not None}
        )
        self.cohorts = (homes, *filter(None, [self.rivals]), *self.shadows.values())


class Replay(Engine[Playback, Operator]):
    """The model of a scenario whose homes have been recorded already."""

    def __init__(self, scenario: Scenario, world: World, recording: Recording) -> None:
        super().__init__(world.market(scenario), scenario.seed)
        self.config: Scenario = world.resolve(scenario)
        policy, contract = _policy(scenario, world), world.contract(scenario)
        if isinstance(policy, Hindsight):
            _foresee(policy, recording, contract, self.timeline.steps)
        self.homes = Playback(recording, policy.believes)
        self.cohorts = (self.homes,)
        self.operator = Operator(self, policy, _planned_on(contract, scenario), self.homes)

    def dispatch_since(self, step: int) -> np.ndarray:
        """Steps by `OPERATOR_COLUMNS`."""
        return self._rows[step : self.clock, -len(OPERATOR_COLUMNS) :]


build_replay = Replay


def build_model(scenario: Scenario | str | Path = "paper", world: World | None = None) -> LiveModel:
    """The model of a scenario, for those who need no `Result` of it."""
    scenario = Scenario.load(scenario)
    return LiveModel(scenario, world or World.load(scenario))


def record_homes(
    scenario: Scenario, world: World, beliefs: Iterable[Beliefs], is_copy: bool = False
) -> Recording:
    """Simulate the homes beside an idle battery, for operators that hold any of these beliefs."""
    return record(LiveModel(scenario, world, beliefs, is_copy), SIMULATING)


def check_hindsight(scenario: Scenario, remedy: str) -> None:
    """Refuse to foresee homes that react to the operator."""
    if issubclass(policy_class(scenario.operator.policy), Hindsight) and "operator" in dependencies(scenario):
        raise InputError(
            "The policy hindsight needs a load that does not depend on the battery, but a behaviour "
            f"reacts to the operator, or to a bill that depends on it. {remedy}"
        )


def _planned_on(contract: Contract, scenario: Scenario) -> Contract:
    return contract.for_programmes() if scenario.operator.policy in PROGRAMMES else contract


def _foresee(policy: Hindsight, recording: Recording, contract: Contract, slots: np.ndarray) -> None:
    net_kwh = recording.series("import_kwh") - recording.series("export_kwh")
    policy.foresee(recording, contract.foreseen(slots, recording.series("price"), net_kwh), slots)


def _policy(scenario: Scenario, world: World) -> Policy:
    kind = policy_class(scenario.operator.policy)
    with blamed_on(f"The policy {kind.__name__} failed in start"):
        policy = kind(scenario.battery, scenario.network, scenario.operator, scenario.period)
        policy.remember(world.past(scenario))
    return policy


def _planner(scenario: Scenario, threads: int | None, homes: int) -> Planner:
    if scenario.planner.method == "pyomo":
        from ..agents.planner.reference import PyomoPlanner

        return PyomoPlanner()
    from ..agents.planner.fast import FastPlanner

    return FastPlanner(homes, scenario.period.horizon_intervals, threads)
