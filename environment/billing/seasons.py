"""Charges that hold in only a part of the year, weighed by the calendar (docs/contract.md)."""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from ..period import DAYS_PER_YEAR, Period
from ..tariff import Clock, MonthlyDemand, Recurring, Window
from ..timeline import Timeline

MONTH_DAYS = np.array([0, 31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31])
"""By the month's number."""
LEAST_SHARE_SEEN = 0.02
"""Of a month: half a day. Less is just the hour by which daylight saving takes a period past its end."""


class YearlyClock(Clock):
    """Its rates, added up over the simulated days and scaled to a year, count each season once."""

    def __init__(self, local_times: pd.DatetimeIndex, period: Period, steps: np.ndarray | slice) -> None:
        """The `steps` are the places in `local_times` that are simulated."""
        super().__init__(local_times, period.interval_minutes)
        simulated = local_times[steps]
        shares = 1 / (period.intervals_per_day * np.asarray(simulated.days_in_month))
        self._times_seen = np.bincount(simulated.month, shares, minlength=len(MONTH_DAYS))
        self._seen = self._times_seen > LEAST_SHARE_SEEN
        self._years = self._times_seen @ MONTH_DAYS / DAYS_PER_YEAR
        noons = simulated[simulated.hour == 12]
        spanned = self._years if period.days == "all" else (noons.year * 12 + noons.month).nunique() / 12
        self.event_weight = self._years / max(spanned, 1)

    @classmethod
    def of(cls, timeline: Timeline) -> "YearlyClock":
        return cls(timeline.local_times, timeline.period, timeline.steps)

    def sees(self, charge: Recurring) -> bool:
        """Whether any of the charge's months is simulated."""
        return bool(self._seen[list(charge.months)].any())

    def weights(self, charge: Recurring) -> np.ndarray:
        """Each simulated month of a charge's season counts once, and they stand for its other months."""
        if not _is_seasonal(charge):
            return super().weights(charge)
        months = np.unique(charge.months)
        seen = months[self._seen[months]]
        weights = np.zeros(len(MONTH_DAYS))
        sizes = np.ones(len(MONTH_DAYS)) if isinstance(charge, MonthlyDemand) else MONTH_DAYS
        if len(seen):
            weights[seen] = self._years / self._times_seen[seen] * sizes[months].sum() / sizes[seen].sum()
        return weights.round(12)[self.month[:, 0]]

    def rates(self, otherwise: float, windows: Iterable[Window]) -> np.ndarray:
        """What a seasonal window adds to the rate that holds all year is weighed, and that rate is not."""
        windows = list(windows)
        all_year = self.grain_rates(otherwise, [one for one in windows if not _is_seasonal(one)])
        rate = all_year.copy()
        for window in windows:
            weighed = window.per_kwh + (self.weights(window)[:, None] - 1) * (window.per_kwh - all_year)
            np.copyto(rate, weighed, where=window.holds(self))
        return rate.mean(axis=1).round(12)


def _is_seasonal(charge: Recurring) -> bool:
    return len(set(charge.months)) < 12
