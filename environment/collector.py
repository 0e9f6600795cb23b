"""The community's table, filled a step at a time, and the Mesa collector that shows the same."""

from functools import partial
from typing import Any

import mesa
import numpy as np
import pandas as pd

from .billing.readings import COLUMNS, BatteryReadings, Metered
from .timeline import Timeline


class StepLog:
    """A row of `COLUMNS` for each step so far."""

    def __init__(self, timeline: Timeline) -> None:
        self._timeline, self._steps = timeline, 0
        self._rows = np.empty((len(timeline), len(COLUMNS)))
        self.latest: tuple[float, ...] = (np.nan,) * len(COLUMNS)

    def add(self, homes: Metered, battery: BatteryReadings) -> None:
        self._rows[self._steps] = self.latest = (homes.net_kwh, *homes, *battery)
        self._steps += 1

    def table(self) -> pd.DataFrame:
        table = pd.DataFrame(self._rows[: self._steps], columns=list(COLUMNS), copy=True)
        table.insert(0, "timestamp", self._timeline.step_times[: self._steps])
        table.insert(1, "price", table.pop("price"))
        table["billing_year"] = self._timeline.billing_year[: self._steps]
        return table


def collector() -> mesa.DataCollector:
    """It reports each of `COLUMNS` from a model's `latest` row."""
    return mesa.DataCollector({name: partial(_latest, place) for place, name in enumerate(COLUMNS)})


def _latest(place: int, model: Any) -> float:
    return model.latest[place]
