"""The operator's side: it is told what the homes did, some steps at a time, and answers with the dispatch."""

from typing import NamedTuple

import numpy as np

from ...agents.homes.recording import Recording
from ...scenarios.build import Replay
from ...scenarios.scenario import Scenario
from ...scenarios.world import World


class Batch(NamedTuple):
    recording: Recording
    study: tuple[Scenario, World] | None = None
    """It comes with the first batch alone."""


class Dispatched(NamedTuple):
    rows: np.ndarray
    """The batch's steps by `OPERATOR_COLUMNS`."""
    unproven_plans: int
    """So far."""


class OperatorSide:
    def ask(self, batch: Batch) -> Dispatched:
        if batch.study:
            self._model = Replay(*batch.study, batch.recording)
            self._model.stop_collecting()
        else:
            self._model.homes.go_on(batch.recording)
        model, first = self._model, self._model.clock
        for _ in batch.recording.metered:
            model.step()
        return Dispatched(model.dispatch_since(first), model.operator.unproven_plans)
