"""Monthly demand charges on the homes' own imports."""

from collections.abc import Sequence

import numpy as np

from ..timeline import Timeline
from .tariff import Clock, MonthlyDemand


class DemandMeter:
    """Each home's highest import of the month. A charge falls due as that rises.

    As in the battery's contract, months follow standard time, and a part of one pays its share by days.
    """

    def __init__(self, charges: Sequence[MonthlyDemand], timeline: Timeline) -> None:
        times, clock = timeline.times, Clock(timeline.local_times, timeline.period.interval_minutes)
        self._months = np.asarray((times.year - times.year[0]) * 12 + times.month)
        steps = np.bincount(self._months[timeline.steps], minlength=self._months.max() + 1)
        share = steps[self._months] / timeline.per_day / np.asarray(times.days_in_month)
        self._counts = np.array([charge.holds(clock).any(axis=1) for charge in charges]).T
        self._per_kwh = np.outer(share / timeline.interval_hours, [one.per_kw_month for one in charges])
        self._month, self._peaks_kwh = -1, np.zeros((len(charges), 0))

    def due(self, slot: int, import_kwh: np.ndarray) -> np.ndarray:
        """What this interval adds to each home's charges. Homes that have joined come last."""
        if self._months[slot] != self._month:
            self._month, self._peaks_kwh[:] = self._months[slot], 0
        if joined := len(import_kwh) - self._peaks_kwh.shape[1]:
            self._peaks_kwh = np.pad(self._peaks_kwh, [(0, 0), (0, joined)])
        rise_kwh = np.maximum(self._counts[slot, :, None] * import_kwh - self._peaks_kwh, 0)
        self._peaks_kwh += rise_kwh
        return self._per_kwh[slot] @ rise_kwh
