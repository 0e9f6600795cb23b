"""What a run needs from its data, whatever the source."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from ..timeline import Timeline
from .settings import Selection


@dataclass(frozen=True)
class Source:
    """Where the meter data or the prices came from."""

    description: str
    """For people: the format and file names, or that it is synthetic."""
    synthetic: bool
    hashes: dict[str, str]
    """SHA-256 of each file's content, by file name."""


@dataclass(frozen=True)
class History:
    """The chosen homes' whole record: whole days on the run's interval and standard time, with no gap."""

    times: pd.DatetimeIndex
    consumption_kwh: np.ndarray
    """Homes by times."""


@dataclass(frozen=True)
class Inputs:
    """Homes and prices laid on a timeline's slots."""

    timeline: Timeline
    selection: Selection
    """The choice of homes as resolved: loading again with it gives the same homes."""
    homes: tuple[str, ...]
    history: History
    history_rows: np.ndarray
    """For each slot, the position in `history.times` that stands for it."""
    solar_kwh: np.ndarray
    """Homes by slots, already scaled."""
    price: np.ndarray
    """Per kWh for each slot. NaN only on a lead-in day that the prices do not reach."""
    currency: str
    meter_source: Source
    price_source: Source
    notes: tuple[str, ...]
    """What the user should know: gaps filled, years moved, treatments chosen."""

    @property
    def consumption_kwh(self) -> np.ndarray:
        """Homes by slots."""
        return self.history.consumption_kwh.take(self.history_rows, axis=1)
