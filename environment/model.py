"""The Mesa model that advances the receding horizons."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from itertools import count
from operator import attrgetter
from typing import Any, ClassVar, Generic, Protocol, TypeVar
from weakref import WeakKeyDictionary

import mesa
import numpy as np
import pandas as pd

from .battery import Dispatch
from .billing.ledger import Metered
from .collector import COLUMNS, OPERATOR_COLUMNS, Collector
from .errors import SimulationError
from .market import Horizon, Market
from .support.guard import Guarded
from .support.progress import track

REBUILD = "Build another model from a changed scenario."
_dispatched = attrgetter(*OPERATOR_COLUMNS)


class Load(Protocol):
    """A set of homes that plan and act together: the real ones, a copy of them, or a recording."""

    metered: Metered
    unproven_plans: int

    def plan(self, horizon: Horizon) -> None: ...
    def act(self, horizon: Horizon) -> None: ...
    def learn(self, battery: Dispatch) -> None: ...
    def accounts(self) -> pd.DataFrame: ...


class Dispatcher(Protocol):
    """Whoever runs the battery. It also has `OPERATOR_COLUMNS` as attributes."""

    @property
    def battery_state(self) -> Dispatch: ...
    @property
    def unproven_plans(self) -> int: ...
    def dispatch(self, horizon: Horizon) -> None: ...
    def settle(self, metered: Metered) -> None: ...


HomesT = TypeVar("HomesT", bound=Load)
OperatorT = TypeVar("OperatorT", bound=Dispatcher)


class _AgentCounters(WeakKeyDictionary):
    """Mesa 3.3 numbers agents from a registry that keeps every model alive for ever. This one lets go."""

    def __getitem__(self, model: mesa.Model) -> Iterator[int]:
        return self.setdefault(model, count(1))


if hasattr(mesa.Agent, "_ids"):
    mesa.Agent._ids = _AgentCounters(mesa.Agent._ids)


class Engine(Guarded, mesa.Model, Generic[HomesT, OperatorT]):
    """The clock and the order of a step. `foible.CommunityModel` is this, filled from a scenario."""

    FIXED: ClassVar = {
        **dict.fromkeys(("market", "timeline", "config", "homes", "cohorts", "operator"), REBUILD),
        **dict.fromkeys(("clock", "latest", "mid_step"), "Call step(), or go back to a copy of the model."),
    }

    homes: HomesT
    """The arrays behind the households."""
    cohorts: Sequence[HomesT]
    """`homes`, then any copies of them."""
    operator: OperatorT

    def __init__(self, market: Market, seed: int) -> None:
        super().__init__(rng=seed)
        self.market, self.timeline = market, market.timeline
        self.clock = 0
        """How many steps are done."""
        self.mid_step = False
        """Whether the homes are between planning an interval and learning from it."""
        self.latest: tuple[float, ...] = (np.nan,) * len(COLUMNS)
        """The latest step's row of `community()`."""
        self.datacollector: mesa.DataCollector = Collector()
        """It collects after each step. Replace it with your own, and that one does."""
        self._rows = np.empty((len(self.timeline), len(COLUMNS)))
        self._agents_made, self._begun = 0, -1
        self._stepping: dict[mesa.Agent, None] = {}

    def step(self) -> None:
        """Simulate one interval. After the period's last, do nothing."""
        if self.clock == len(self.timeline):
            return
        with self._one_step():
            self._open()
            horizon, self._begun = self.market.publish(self.clock), self.clock
            self.__dict__["mid_step"] = True
            for cohort in self.cohorts:
                cohort.plan(horizon)
            self.operator.dispatch(horizon)
            for cohort in self.cohorts:
                cohort.act(horizon)
            self.operator.settle(self.homes.metered)
            for cohort in self.cohorts:
                cohort.learn(self.operator.battery_state)
            self.__dict__["mid_step"] = False
            self._close()

    def run_model(self, label: str = "Simulating") -> None:
        """Step to the end of the period, or until something sets `running` to False."""
        steps = range(self.clock, len(self.timeline))
        self.running = bool(steps)
        for _ in track(steps, label, len(steps)):
            if not self.running:
                break
            self.step()

    def stop_collecting(self) -> None:
        """For a model whose `datacollector` nobody will read. `community()` has the steps all the same."""
        self.datacollector = mesa.DataCollector()

    @property
    def unproven_plans(self) -> int:
        """How many plans of the homes and the operator were feasible, but not proven optimal."""
        return sum(cohort.unproven_plans for cohort in self.cohorts) + self.operator.unproven_plans

    def community(self) -> pd.DataFrame:
        """The steps so far, one row each."""
        table = pd.DataFrame(self._rows[: self.clock], columns=list(COLUMNS), copy=True)
        table.insert(0, "timestamp", self.timeline.step_times[: self.clock])
        table.insert(1, "price", table.pop("price"))
        table["billing_year"] = self.timeline.billing_year[: self.clock]
        return table

    def register_agent(self, agent: mesa.Agent) -> None:
        """Agents are numbered here, as Mesa 3.3 would start again from 1 in a copy of the model."""
        super().register_agent(agent)
        self._agents_made = agent.unique_id = self._agents_made + 1
        kind = type(agent)
        if (kind.step, kind.advance) != (mesa.Agent.step, mesa.Agent.advance):
            self._stepping[agent] = None

    def deregister_agent(self, agent: mesa.Agent) -> None:
        super().deregister_agent(agent)
        self._stepping.pop(agent, None)

    @property
    def scenario(self) -> Any:
        """Mesa 3.5's Reset button would replace the scenario with an empty one if it found this."""
        raise AttributeError("The model's settings are model.config.")

    @scenario.setter
    def scenario(self, _: Any) -> None:
        if "market" in vars(self):
            raise AttributeError(f"A model's scenario cannot be changed. {REBUILD}")

    @contextmanager
    def _one_step(self) -> Iterator[None]:
        """A step that fails before the homes plan can be tried again. After that the books are half done."""
        clock = self.clock
        try:
            if self._begun == clock:
                raise SimulationError(
                    "An earlier step failed half way. Go back to a copy, or build the model again."
                )
            yield
        except BaseException:
            self.steps -= self.clock == clock
            # Mesa 3.5 books each step as the one before it returns, and would now step no more, in silence.
            if schedule := getattr(self, "_default_schedule", None):
                self.time -= self.clock == clock
                schedule._schedule_next(self.time + 1)
            raise

    def _open(self) -> None:
        """Each agent that has a `step` takes it, the oldest first. Then likewise for `advance`."""
        for stage in ("step", "advance") if self._stepping else ():
            for agent in list(self._stepping):
                if agent in self._stepping:
                    getattr(agent, stage)()

    def _close(self) -> None:
        metered = self.homes.metered
        self._rows[self.clock] = row = (metered.net_kwh, *metered, *_dispatched(self.operator))
        self.__dict__.update(latest=row, clock=self.clock + 1)
        if self.clock == len(self.timeline):
            self.running = False
        self.datacollector.collect(self)


CommunityModel = Engine
"""Its name in the first release."""
