"""Learning how the homes' plans differ from what their meters later show."""

from collections import deque

import numpy as np

from ..homes.outlook import Outlook

MEMORY_DAYS = 14
"""Errors this many simulated days old count half."""
BLUR_HOURS = 1.0
"""Errors at other times of day count by a bell curve of this width."""
PRIOR_INTERVALS = 0.1
"""The weight of the starting belief that the plans have no bias."""


class LoadModel:
    """The bias and spread of the reported net load, for each lead and time of day.

    Each is a running regression of the error on planned consumption, so what mild days teach scales up
    to heavy ones.
    """

    def __init__(self, horizon: int, interval_hours: float) -> None:
        self.interval_hours = interval_hours
        per_day = round(24 / interval_hours)
        apart = np.abs(np.arange(per_day)[:, None] - np.arange(per_day))
        self._nearness = np.exp(
            -0.5 * (np.minimum(apart, per_day - apart) * interval_hours / BLUR_HOURS) ** 2
        )
        self._fading = 0.5 ** (1 / (MEMORY_DAYS * per_day))
        self._sums = np.zeros((3, horizon, per_day))
        self._open_plans: deque[np.ndarray] = deque(maxlen=horizon)
        self._time_of_day = 0

    def forget_open_plans(self) -> None:
        """After skipped days, no meter reading will answer the earlier plans."""
        self._open_plans.clear()

    def forecast(self, outlook: Outlook, local_hour: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The likely net load and its standard deviation, never less than the homes themselves report."""
        reported, size = outlook.net_kwh + outlook.surprise_kwh, outlook.consumption_kwh
        time_of_day = (local_hour / self.interval_hours).astype(int)
        self._open_plans.appendleft(np.array([reported, size]))
        self._time_of_day = time_of_day[0]

        size_squared, size_by_error, error_squared = self._sums[:, np.arange(len(size)), time_of_day]
        evidence = size_squared + PRIOR_INTERVALS * size**2 + 1e-12
        bias = size_by_error / evidence
        variance = (error_squared - bias * size_by_error) * size**2 / evidence
        return reported + bias * size, np.sqrt(np.maximum(variance, outlook.deviation_kwh**2))

    def learn(self, net_kwh: float) -> None:
        """Score every open plan on the interval just metered."""
        reported, size = np.array([plan[:, lead] for lead, plan in enumerate(self._open_plans)]).T
        error = net_kwh - reported
        evidence = np.array([size**2, size * error, error**2])
        self._sums *= self._fading
        self._sums[:, : len(error)] += evidence[:, :, None] * self._nearness[self._time_of_day]
