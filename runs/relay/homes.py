"""The homes' side: they are simulated beside an idle battery, and what they do is passed on."""

from collections import deque
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import replace

import numpy as np
import pandas as pd

from ...agents.outlook import Outlook
from ...agents.policies.base import Idle, Policy, Situation, policy_class
from ...agents.recording import Recording
from ...environment.battery import Dispatch
from ...environment.collector import OPERATOR_COLUMNS
from ...environment.ledger import Metered
from ...scenarios.scenario import Scenario
from ...scenarios.world import World
from ..model import CommunityModel
from ..processes import DEATHS, Child
from .operator import Batch, Dispatched, OperatorSide

BATCH_STEPS = 48
MOST_BATCHES_AHEAD = 50


class RelayBrokenError(Exception):
    """The second process has died."""


class Listener(Idle):
    """Takes the operator's place, and keeps what it would have seen."""

    def start(self) -> None:
        kind = policy_class(self.settings.policy)
        vars(self).update(believes=kind.believes, reads_plans=kind.reads_plans)
        self.outlooks: list[Outlook] = []
        self.metered: list[Metered] = []

    def decide(self, situation: Situation) -> float:
        if self.reads_plans:
            self.outlooks.append(situation.outlook)
        return 0.0

    def learn(self, metered: Metered, battery: Dispatch) -> None:
        self.metered.append(metered)

    def hand_over(self) -> Recording:
        outlooks, metered, self.outlooks, self.metered = self.outlooks, self.metered, [], []
        unproven = dict.fromkeys((None, self.believes), 0)
        return Recording({self.believes: np.array(outlooks)}, np.array(metered), pd.DataFrame(), unproven)


class RelayModel(CommunityModel):
    """Only once the period is over do its `community()` and its result hold the battery's part."""

    def __init__(self, scenario: Scenario, world: World) -> None:
        super().__init__(scenario, world=world)
        self._study: tuple[Scenario, World] | None = scenario, _without_homes(world)
        self._dispatched: list[np.ndarray] = []

    def community(self) -> pd.DataFrame:
        table = super().community()
        table[list(OPERATOR_COLUMNS)] = np.vstack(self._dispatched)
        return table

    def _make_policy(self, scenario: Scenario) -> Policy:
        self._listener = Listener(scenario.battery, scenario.network, scenario.operator, scenario.period)
        return self._listener

    def _batch(self) -> Batch:
        study, self._study = self._study, None
        return Batch(self._listener.hand_over(), study)

    def _take(self, dispatched: Dispatched) -> None:
        self._dispatched.append(dispatched.rows)
        self._listener.unproven_plans = dispatched.unproven_plans


class OperatorAfter(RelayModel):
    """The operator is told of the whole period at once."""

    def run_model(self, label: str = "Simulating") -> None:
        super().run_model(label)
        self._take(OperatorSide().ask(self._batch()))


class OperatorBeside(RelayModel):
    """The operator follows in another process, which ends with the period."""

    def __init__(self, scenario: Scenario, world: World, process: Child) -> None:
        super().__init__(scenario, world)
        self._process, self._courier = process, ThreadPoolExecutor(1)
        self._asked: deque[Future[Dispatched]] = deque()

    def run_model(self, label: str = "Simulating") -> None:
        try:
            super().run_model(label)
        finally:
            self._process.kill()
            self._courier.shutdown(cancel_futures=True)

    def _close(self) -> None:
        super()._close()
        is_over, asked = self.clock == len(self.timeline), self._asked
        if self.clock % BATCH_STEPS and not is_over:
            return
        asked.append(self._courier.submit(self._process.ask, self._batch()))
        while asked and (is_over or asked[0].done() or len(asked) > MOST_BATCHES_AHEAD):
            try:
                self._take(asked.popleft().result())
            except DEATHS as error:
                raise RelayBrokenError from error


def _without_homes(world: World) -> World:
    """Their meter records are large, and no operator reads them."""
    inputs, history = world.inputs, world.inputs.history
    history = replace(history, consumption_kwh=history.consumption_kwh[:0])
    return replace(world, inputs=replace(inputs, history=history, solar_kwh=inputs.solar_kwh[:0]))
