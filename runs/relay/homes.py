"""The homes' side: they are simulated beside an idle battery, and what they do is passed on."""

from collections import Counter, deque
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from ...agents.homes.outlook import Outlook
from ...agents.homes.recording import Recording
from ...agents.operator import Operator
from ...agents.policies.base import Idle, Policy, policy_class
from ...environment.billing.ledger import Metered
from ...environment.collector import OPERATOR_COLUMNS
from ...environment.market import Horizon
from ...scenarios.scenario import Scenario
from ...scenarios.world import World
from ..model import CommunityModel
from ..sweeps.processes import DEATHS, Child
from .operator import Batch, Dispatched, OperatorSide

BATCH_STEPS = 48
MOST_BATCHES_AHEAD = 50
NOTHING_YET = Recording({}, np.empty(0), pd.DataFrame(), Counter())


class RelayBrokenError(Exception):
    """The second process has died."""


class Understudy(Idle):
    """Asks to read what the scenario's policy would."""

    def start(self) -> None:
        kind = policy_class(self.settings.policy)
        vars(self).update(believes=kind.believes, reads_plans=kind.reads_plans)


class Listener(Operator):
    """Takes the operator's place, and keeps what it would have seen."""

    def __init__(self, *parts: Any) -> None:
        super().__init__(*parts)
        self._outlooks: list[Outlook] = []
        self._metered: list[Metered] = []

    def dispatch(self, horizon: Horizon) -> None:
        if self.policy.reads_plans:
            self._outlooks.append(self.believed_homes.outlook)

    def settle(self, metered: Metered) -> None:
        self._metered.append(metered)

    def hand_over(self) -> Recording:
        outlooks, metered = {self.policy.believes: np.array(self._outlooks)}, np.array(self._metered)
        self._outlooks, self._metered = [], []
        return replace(NOTHING_YET, outlooks=outlooks, metered=metered)


class RelayModel(CommunityModel):
    """Only once the period is over do its `community()` and its result hold the battery's part."""

    _operator_class = Listener
    operator: Listener

    def __init__(self, scenario: Scenario, world: World) -> None:
        super().__init__(scenario, world=world)
        self._dispatched: list[np.ndarray] = []

    def community(self) -> pd.DataFrame:
        table = super().community()
        table[list(OPERATOR_COLUMNS)] = np.vstack(self._dispatched)
        return table

    def _make_policy(self, scenario: Scenario) -> Policy:
        return Understudy(scenario.battery, scenario.network, scenario.operator, scenario.period)

    def _take(self, dispatched: Dispatched) -> None:
        self._dispatched.append(dispatched.rows)
        self.operator.policy.unproven_plans = dispatched.unproven_plans


class OperatorAfter(RelayModel):
    """The operator is told of the whole period at once."""

    def run_model(self, label: str = "Simulating") -> None:
        super().run_model(label)
        self._take(OperatorSide().ask(Batch(self.operator.hand_over(), (self._as_given, self.world))))


class OperatorBeside(RelayModel):
    """The operator follows in another process, which `close` ends."""

    def __init__(self, scenario: Scenario, world: World, process: Child) -> None:
        self._process, self._courier = process, ThreadPoolExecutor(1)
        self._asked: deque[Future[Dispatched]] = deque()
        self._send(Batch(NOTHING_YET, (scenario, _without_homes(world))))
        super().__init__(scenario, world)

    def community(self) -> pd.DataFrame:
        self._wait(0)
        return super().community()

    def close(self) -> None:
        self._process.kill()
        self._courier.shutdown(cancel_futures=True)

    def _close(self) -> None:
        super()._close()
        if self.clock % BATCH_STEPS == 0 or self.clock == len(self.timeline):
            self._send(Batch(self.operator.hand_over()))
            self._wait(MOST_BATCHES_AHEAD)

    def _send(self, batch: Batch) -> None:
        self._asked.append(self._courier.submit(self._process.ask, batch))

    def _wait(self, batches_ahead: int) -> None:
        """Take the answers that have come, and more until the homes are no further ahead than this."""
        asked = self._asked
        while asked and (asked[0].done() or len(asked) > batches_ahead):
            try:
                self._take(asked.popleft().result())
            except DEATHS as error:
                raise RelayBrokenError from error


def _without_homes(world: World) -> World:
    """Their meter records are large, and no operator reads them."""
    inputs, history = world.inputs, world.inputs.history
    history = replace(history, consumption_kwh=history.consumption_kwh[:0])
    return replace(world, inputs=replace(inputs, history=history, solar_kwh=inputs.solar_kwh[:0]))
