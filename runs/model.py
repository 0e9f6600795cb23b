"""The Mesa model: a street of households, the operator of its battery, and the order of one step."""

from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any, ClassVar

import mesa
import numpy as np
import pandas as pd

from ..agents.homes.views import Roll
from ..agents.household import Household
from ..agents.operator import Operator
from ..agents.policies.base import beliefs_of
from ..agents.policies.hindsight import Hindsight
from ..environment.collector import StepLog, collector
from ..environment.data.phrases import counted
from ..environment.errors import InputError, SimulationError
from ..environment.support.guard import REBUILD, Guarded
from ..environment.support.mesa_workarounds import MesaWorkarounds
from ..environment.support.plugins import with_sources
from ..environment.support.progress import track
from ..scenarios.build import Operation, build_homes, build_policy, foresee, record_homes
from ..scenarios.scenario import Scenario
from ..scenarios.world import World
from .report import published
from .results.result import Result
from .results.run_log import RunLog

if TYPE_CHECKING:
    from mesa.discrete_space import Network


class CommunityModel(Guarded, MesaWorkarounds):
    """A community of homes and a battery operator. docs/mesa.md shows what can be done with it."""

    FIXED: ClassVar = {
        **dict.fromkeys(("config", "world", "market", "timeline", "cohorts", "homes"), REBUILD),
        **dict.fromkeys(("operator", "operators"), REBUILD),
        "clock": "Call step(), or go back to a copy of the model.",
        "households": "To add a home, call foible.Household(model); to take one away, home.remove().",
        "space": "Set the scenario's neighbours, or call space.add_connection and remove_connection.",
    }

    # Mesa 3.3's SolaraViz takes a `**` argument by any other name for a missing parameter.
    def __init__(
        self,
        scenario: Scenario | str | Path = "paper",
        rng: Any = None,
        *,
        household_class: type[Household] | None = None,
        world: World | None = None,
        **kwargs: Any,
    ) -> None:
        """Build the model, ready for its first step.

        Args:
            scenario: A `Scenario`, its file, or the name of a bundled one.
            rng: A seed or a generator, in place of the scenario's `seed`.
            household_class: Each home is made as `household_class(model)`. Unset: a subclass's own attribute
                of that name, or else `Household`.
            world: Another model's `world`. It saves reading the data again, if this scenario needs the same.
            **kwargs: Dotted keys that change the scenario.
        """
        household_class = household_class or getattr(self, "household_class", Household)
        if not (isinstance(household_class, type) and issubclass(household_class, Household)):
            raise InputError(
                f"household_class must extend foible.Household, and {household_class!r} does not."
            )
        scenario = _changed(Scenario.load(scenario), rng, kwargs)
        super().__init__(rng=scenario.seed)
        self.world = world = World.load(scenario, world)
        self.config = world.resolve(scenario)

        policy, contract = build_policy(scenario, world)
        self.cohorts = ensemble = build_homes(scenario, world, [beliefs_of(policy)], self.random)
        self.homes = ensemble.real
        self.market = ensemble.attributes.market
        self.timeline = self.market.timeline
        if isinstance(policy, Hindsight):
            copy = build_homes(scenario, world, is_copy=True, without=ensemble.watchers)
            foresee(policy, contract, self.market, record_homes(scenario, copy))
            ensemble.gate.is_foreseen = True

        self._step_log = StepLog(self.timeline)
        self._run_log = RunLog(scenario, world, ensemble)
        self.datacollector: mesa.DataCollector = collector()
        self._stepping: dict[mesa.Agent, None] = {}
        self.households = Roll([], self.random)
        for _ in world.inputs.homes:
            household_class(self)
        self.operator = Operator(self, policy, contract, ensemble.as_believed(beliefs_of(policy)))
        self.operators = Roll([self.operator], self.random)

    def step(self) -> None:
        """Simulate one interval of the receding horizon. After the period's last, do nothing."""
        homes, operator = self.cohorts, self.operator
        if self.clock == len(self.timeline):
            return
        with self._uncounted_if_it_fails():
            if homes.is_half_stepped:
                raise SimulationError(
                    "An earlier step failed half way. Go back to a copy, or build the model again."
                )
            self._step_own_agents()

            horizon = self.market.publish(self.clock)
            homes.plan(horizon)
            operator.dispatch(horizon)
            homes.act(horizon)
            operator.settle(homes.real.metered)
            homes.learn(operator.battery_state)

            self._step_log.add(homes.real.metered, operator.controller.readings)
            if self.clock == len(self.timeline):
                self.running = False
            self.datacollector.collect(self)

    def run_model(self, label: str = "Simulating") -> None:
        """Step to the end of the period, or until something sets `running` to False.

        Args:
            label: For the progress bar, where one is shown.
        """
        steps = range(self.clock, len(self.timeline))
        self.running = bool(steps)
        for _ in track(steps, label, len(steps)):
            if not self.running:
                break
            self.step()

    def community(self) -> pd.DataFrame:
        """The street's readings so far.

        Returns:
            A row for each step, with the columns of `community.parquet`: energy in kWh, and prices per kWh.
        """
        return self.world.priced(self.config, self._step_log.table())

    def result(self, out: str | Path | None = None) -> Result:
        """Close the books, once the period is over.

        Args:
            out: A folder for the results and their report. Unset: nothing is written.

        Returns:
            What `foible.run` would.
        """
        if left := len(self.timeline) - self.clock:
            raise InputError(
                f"The period has {counted(left, 'step')} to go, and a result covers all of it. Call "
                "run_model() first, or read community() for the steps so far."
            )
        return published(self.result_with, out, self.config.report.enabled)

    def result_with(self, readings_file: Path | None) -> Result:
        """Make any steps that are left, and close the books. The readings go to the file, or to memory."""
        with self._run_log.writing_readings(readings_file):
            CommunityModel.run_model(self, f"Simulating {len(self.timeline):,} steps")
        return self._run_log.result(operation_of(self))

    @property
    def clock(self) -> int:
        """How many steps are done."""
        return self.cohorts.clock

    @property
    def latest(self) -> tuple[float, ...]:
        """The numbers of the latest row of `community()`."""
        return self._step_log.latest

    @property
    def space(self) -> "Network":
        """Who knows whom. Each home has a cell, whose coordinate is its name."""
        return self.cohorts.attributes.links.space

    @property
    def unproven_plans(self) -> int:
        """How many plans of the homes and the operator were feasible, but not proven optimal."""
        return self.cohorts.unproven_plans + self.operator.unproven_plans

    def register_agent(self, agent: mesa.Agent) -> None:
        super().register_agent(agent)
        if (type(agent).step, type(agent).advance) != (mesa.Agent.step, mesa.Agent.advance):
            self._stepping[agent] = None

    def deregister_agent(self, agent: mesa.Agent) -> None:
        super().deregister_agent(agent)
        self._stepping.pop(agent, None)

    def _step_own_agents(self) -> None:
        """Each agent that has a `step` takes it, the oldest first. Then likewise for `advance`."""
        for stage in ("step", "advance"):
            for agent in list(self._stepping):
                if agent in self._stepping:
                    getattr(agent, stage)()

    def __reduce_ex__(self, protocol: Any) -> tuple[Any, ...]:
        """A pickle holds the users' files that it needs, so that it loads in another process."""
        return with_sources(self, [*self.cohorts.classes(), type(self.operator.policy)])

    def __repr__(self) -> str:
        homes = counted(len(self.households), "home")
        policy = self.config.operator.policy
        return (
            f"<{type(self).__name__} of {homes} under {policy}, at step {self.clock} of {len(self.timeline)}>"
        )


def build_model(scenario: Scenario | str | Path = "paper", world: World | None = None) -> CommunityModel:
    """Build the Mesa model of a scenario.

    Args:
        scenario: A `Scenario`, its file, or the name of a bundled one.
        world: Another model's `world`. It saves reading the data again, if this scenario needs the same.

    Returns:
        The model, before its first step.
    """
    return CommunityModel(scenario, world=world)


def operation_of(model: CommunityModel) -> Operation:
    """What has happened so far, before any price is put on it."""
    return Operation(model.community(), model.cohorts.accounts(), model.unproven_plans)


@contextmanager
def unwatched_model(scenario: Scenario, world: World) -> Iterator[CommunityModel]:
    """A model that no user sees: it collects no data for Mesa, and is freed after the block."""
    with closing(CommunityModel(scenario, world=world)) as model:
        model.datacollector = mesa.DataCollector()
        yield model


def _changed(scenario: Scenario, rng: Any, changes: dict[str, Any]) -> Scenario:
    """A generator or seed sequence gives one draw as the seed. Anything else is for the scenario to check."""
    if (seed := changes.pop("seed", None)) is not None and rng is not None:
        raise InputError("rng and seed both give the seed. Keep one.")
    seed = rng if seed is None else seed
    if isinstance(seed, np.random.Generator | np.random.BitGenerator | np.random.SeedSequence | list | tuple):
        seed = int(np.random.default_rng(seed).integers(2**63))
    changes = changes if seed is None else changes | {"seed": seed}
    return scenario.update(changes) if changes else scenario
