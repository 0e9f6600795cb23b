"""The model's own record of each step, and the Mesa collector that shows it."""

from functools import partial
from typing import TYPE_CHECKING

import mesa

from .billing.ledger import Metered

if TYPE_CHECKING:
    from .model import Engine

OPERATOR_COLUMNS = (
    "charge_kwh",
    "discharge_kwh",
    "stored_kwh",
    "grid_import_kwh",
    "grid_export_kwh",
    "grid_charge_kwh",
)
COLUMNS = ("net_kwh", *Metered._fields, *OPERATOR_COLUMNS)


class Collector(mesa.DataCollector):
    """Reports `COLUMNS`. They are plain numbers, so it spares the deep copy that Mesa makes of each."""

    def __init__(self) -> None:
        super().__init__({name: partial(_latest, place) for place, name in enumerate(COLUMNS)})
        self._own_reporters = dict(self.model_reporters)

    def collect(self, model: "Engine") -> None:
        if self.agent_reporters or self.agenttype_reporters or self.model_reporters != self._own_reporters:
            super().collect(model)
            return
        for values, value in zip(self.model_vars.values(), model.latest, strict=True):
            values.append(value)
        # From Mesa 3.4 on, `batch_run` looks rows up by the time at which they were collected.
        getattr(self, "_collection_steps", []).append(model.steps)


def _latest(place: int, model: "Engine") -> float:
    return model.latest[place]
