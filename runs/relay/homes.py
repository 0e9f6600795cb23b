"""The first process: it simulates the homes beside an idle battery, and passes on what they do."""

from collections import deque
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from ...agents.outlook import Beliefs, Outlook
from ...agents.policies.base import Idle, Policy, Situation, policy_class
from ...agents.recording import Recording
from ...environment.battery import Dispatch
from ...environment.collector import OPERATOR_COLUMNS
from ...environment.ledger import Metered
from ...scenarios.scenario import Scenario
from ...scenarios.world import World
from ..model import CommunityModel
from ..processes import DEATHS, Child

BATCH_STEPS = 48
MOST_BATCHES_AHEAD = 50


class RelayBrokenError(Exception):
    """The second process has died."""


class Listener(Idle):
    """Takes the operator's place, and keeps what it would have seen."""

    reads_plans = True

    def start(self) -> None:
        self.believes: Beliefs = policy_class(self.settings.policy).believes  # type: ignore[misc]
        self.outlooks: list[Outlook] = []
        self.metered: list[Metered] = []

    def decide(self, situation: Situation) -> float:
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

    def __init__(self, scenario: Scenario, world: World, child: Child) -> None:
        super().__init__(scenario, world=world)
        self._child, self._courier = child, ThreadPoolExecutor(1)
        self._asked: deque[Future[Any]] = deque()
        self._dispatched: list[np.ndarray] = []

    def run_model(self, label: str = "Simulating") -> None:
        try:
            super().run_model(label)
        finally:
            self._child.kill()
            self._courier.shutdown(cancel_futures=True)

    def community(self) -> pd.DataFrame:
        return (
            super()
            .community()
            .assign(**dict(zip(OPERATOR_COLUMNS, np.vstack(self._dispatched).T, strict=True)))
        )

    def _make_policy(self, scenario: Scenario) -> Policy:
        self._listener = Listener(scenario.battery, scenario.network, scenario.operator, scenario.period)
        return self._listener

    def _close(self) -> None:
        super()._close()
        is_over = self.clock == len(self.timeline)
        if self.clock % BATCH_STEPS and not is_over:
            return
        request: object = self._listener.hand_over()
        if self.clock <= BATCH_STEPS:
            request = self._as_given, _without_homes(self.world), request
        self._asked.append(self._courier.submit(self._child.ask, request))
        while self._asked and (is_over or self._asked[0].done() or len(self._asked) > MOST_BATCHES_AHEAD):
            try:
                dispatch, self._listener.unproven_plans = self._asked.popleft().result()
            except DEATHS as error:
                raise RelayBrokenError from error
            self._dispatched.append(dispatch)


def _without_homes(world: World) -> World:
    """Their meter records are large, and no operator reads them."""
    inputs, history = world.inputs, world.inputs.history
    history = replace(history, consumption_kwh=history.consumption_kwh[:0])
    return replace(world, inputs=replace(inputs, history=history, solar_kwh=inputs.solar_kwh[:0]))
