"""The clock: which intervals a run visits, and which it can see from them."""

from datetime import date, timedelta
from itertools import pairwise

import numpy as np
import pandas as pd

from .errors import InputError
from .period import DAYS_PER_YEAR, Period, Site, years_after
from .tariff import Clock


class Timeline:
    """The simulated days, in *blocks* of consecutive days, laid end to end as *slots*.

    Each block's slots are one lead-in day, its own days, and the look-ahead of its last horizon.
    A *step* is a slot that is simulated and settled. Arrays named for slots or steps have that length.
    """

    def __init__(self, period: Period, site: Site) -> None:
        """`period` must be resolved: see `Period.resolved`."""
        self.period, self.site = period, site
        self.interval_hours = period.interval_hours
        self.per_day = period.intervals_per_day
        self.horizon = period.horizon_intervals
        self.season_names = tuple(site.season_months)

        stamps, steps, edges = [], [], [0]
        for first, days in _blocks(period):
            opening = pd.Timestamp(first - timedelta(days=1), tz=site.standard_time)
            count = (1 + days) * self.per_day + self.horizon - 1
            stamps.append(pd.date_range(opening, periods=count, freq=f"{period.interval_minutes}min"))
            steps.append(edges[-1] + self.per_day + np.arange(days * self.per_day))
            edges.append(edges[-1] + count)

        self.times: pd.DatetimeIndex = stamps[0].append(stamps[1:]).as_unit("us")
        """Each slot's start, in the site's standard time."""
        self.local_times: pd.DatetimeIndex = self.times.tz_convert(site.timezone)
        """Each slot's start on the local clock."""
        self.blocks = [slice(first, last) for first, last in pairwise(edges)]
        """Each block's slots."""
        self.steps: np.ndarray = np.concatenate(steps)
        """Each step's slot."""
        self.season = season_of(self.times, site)
        """Each slot's season, as an index into `season_names`."""

        self.opens_block = np.diff(self.steps, prepend=-1) > 1
        months = self.step_times.year * 12 + self.step_times.month
        season_changes = (np.diff(self.season[self.steps]) != 0) | (np.diff(months) > 1)
        self.closes_season = np.append(season_changes, True)
        anniversaries = _anniversaries(
            self.step_times[0].date(), self.times[-1].date(), period.skipped_days()
        )
        self.slot_billing_year: np.ndarray = pd.DatetimeIndex(
            anniversaries, tz=site.standard_time
        ).searchsorted(self.times, side="right")
        self.billing_year = self.slot_billing_year[self.steps]
        """Each step's billing year, counted from the first step."""

    def __len__(self) -> int:
        return len(self.steps)

    @property
    def step_times(self) -> pd.DatetimeIndex:
        return self.times[self.steps]

    @property
    def local_hour(self) -> np.ndarray:
        """Each slot's start on the local clock, from 0 to under 24."""
        return np.asarray(self.local_times.hour + self.local_times.minute / 60)

    def local_clock(self) -> Clock:
        """The slots as a tariff's windows see them."""
        return Clock(self.local_times, self.period.interval_minutes)

    def slots_ahead(self, step: int) -> slice:
        """The slots of one step's horizon."""
        first = self.steps.item(step)
        return slice(first, first + self.horizon)

    def looking_ahead(self, hours: int) -> "Timeline":
        """The same steps, with a horizon of at least so many hours."""
        if hours <= self.period.horizon_hours:
            return self
        return Timeline(self.period.model_copy(update={"horizon_hours": hours}), self.site)

    @property
    def horizon_slots(self) -> np.ndarray:
        """The slots that each step looks over: steps by horizon."""
        return self.horizons(slice(None))

    def horizons(self, steps: slice) -> np.ndarray:
        """The same for some of the steps."""
        return self.steps[steps, None] + np.arange(self.horizon)

    @property
    def days(self) -> int:
        return len(self) // self.per_day

    @property
    def yearly_scale(self) -> float:
        """Turns a total over the simulated days into a yearly one."""
        return DAYS_PER_YEAR / self.days


def season_of(times: pd.DatetimeIndex, site: Site) -> np.ndarray:
    """Each time's season, as an index into the site's seasons."""
    by_month = np.zeros(13, dtype=np.int64)
    for index, months in enumerate(site.season_months.values()):
        by_month[list(months)] = index
    return by_month[times.month]


def _anniversaries(first: date, last: date, skipped: set[date]) -> list[date]:
    """The days on which later billing years open. One that would open on a skipped day waits for the next."""
    found = []
    years = 1
    while (day := years_after(first, years)) <= last:
        while day in skipped:
            day = first = day + timedelta(days=1)
            years = 0
        found.append(day)
        years += 1
    return found


def _blocks(period: Period) -> list[tuple[date, int]]:
    """The first day and the length in days of each run of consecutive simulated days."""
    days = pd.date_range(period.start, period.end, freq="D")
    if period.days == "first_week_of_month":
        days = days[days.day <= 7]
    if days.empty:
        raise InputError(
            f"No day from {period.start} to {period.end} is in the first week of a month. "
            'Set period.days = "all", or change period.start and period.end.'
        )
    if (days := days[~days.isin(pd.DatetimeIndex(list(period.skipped_days())))]).empty:
        raise InputError(
            f"period.skip leaves no day to simulate from {period.start} to {period.end}. Skip fewer, or "
            "change period.start and period.end."
        )
    edges = [0, *np.flatnonzero(np.diff(days) > np.timedelta64(1, "D")) + 1, len(days)]
    return [(days[first].date(), int(last - first)) for first, last in pairwise(edges)]
