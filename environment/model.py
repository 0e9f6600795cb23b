"""The Mesa model that advances the receding horizons."""

from collections.abc import Iterator, Sequence
from functools import partial
from itertools import count
from typing import Any
from weakref import WeakKeyDictionary

import mesa
import pandas as pd
from mesa.agent import AgentSet

from .ledger import Metered
from .market import Market
from .progress import track

OPERATOR_COLUMNS = (
    "charge_kwh",
    "discharge_kwh",
    "stored_kwh",
    "grid_import_kwh",
    "grid_export_kwh",
    "grid_charge_kwh",
)


class _AgentCounters(WeakKeyDictionary):
    """Mesa 3.3 numbers agents from a registry that keeps every model alive for ever. This one lets go."""

    def __getitem__(self, model: mesa.Model) -> Iterator[int]:
        return self.setdefault(model, count(1))


if hasattr(mesa.Agent, "_ids"):
    mesa.Agent._ids = _AgentCounters(mesa.Agent._ids)


class CommunityModel(mesa.Model):
    """A community of homes and a battery operator. `foible.build_model` makes one from a scenario.

    A *cohort* is the Mesa agent that plans and acts for a whole set of homes at once. `homes` is the real
    one. Others are copies: `shadows` whose plans an operator believes, and the `rivals`, who are on a
    pass-through offer.
    """

    homes: Any
    rivals: Any = None
    """None where the homes keep their own retailer, as there is then no bill to compare."""
    operator: Any

    def __init__(self, config: Any, market: Market, seed: int) -> None:
        super().__init__(rng=seed)
        self.config, self.market, self.timeline = config, market, market.timeline
        self.clock = 0
        """How many steps are done."""
        self.shadows: dict[Any, Any] = {}
        self.households = self.cohorts = self.operators = self._set_of([])
        reporters = {name: partial(_metered, name) for name in ("net_kwh", *Metered._fields)}
        reporters |= {name: partial(_dispatched, name) for name in OPERATOR_COLUMNS}
        self.datacollector = mesa.DataCollector(model_reporters=reporters)

    def seat(
        self, households: Sequence[mesa.Agent], cohorts: Sequence[mesa.Agent], operator: mesa.Agent
    ) -> None:
        """Give the agents their parts. The first cohort is the real one."""
        self.homes, self.operator = cohorts[0], operator
        self.households, self.cohorts, self.operators = map(self._set_of, (households, cohorts, [operator]))

    def step(self) -> None:
        """Simulate one interval. After the period's last, do nothing."""
        if self.clock == len(self.timeline):
            return
        horizon = self.market.publish(self.clock)
        self.cohorts.do("plan", horizon)
        self.operators.do("dispatch", horizon)
        self.cohorts.do("act", horizon)
        self._settle()

    def run_model(self, label: str = "Simulating") -> None:
        """Step to the end of the period."""
        steps = range(self.clock, len(self.timeline))
        for _ in track(steps, label, len(steps)):
            self.step()

    @property
    def unproven_plans(self) -> int:
        """How many plans of the homes and the operator were feasible, but not proven optimal."""
        return sum(self.cohorts.get("unproven_plans")) + self.operator.policy.unproven_plans

    def community(self) -> pd.DataFrame:
        """The steps so far, one row each."""
        table = self.datacollector.get_model_vars_dataframe().astype(float)
        table.insert(0, "timestamp", self.timeline.step_times[: self.clock])
        table.insert(1, "price", table.pop("price"))
        table["billing_year"] = self.timeline.billing_year[: self.clock]
        return table

    def _settle(self) -> None:
        self.operators.do("settle", self.homes.metered)
        self.cohorts.do("learn", self.operator.battery_state)
        self.datacollector.collect(self)
        self.clock += 1
        self.running = self.clock < len(self.timeline)

    def _set_of(self, agents: Sequence[mesa.Agent]) -> AgentSet:
        return AgentSet(agents, random=self.random)


def _metered(name: str, model: CommunityModel) -> float:
    return getattr(model.homes.metered, name)


def _dispatched(name: str, model: CommunityModel) -> float:
    return getattr(model.operator, name)
