"""A trial as the fit sees it: one price, the use of those who faced it, and what else moves use."""

from dataclasses import dataclass
from datetime import timedelta
from functools import cached_property

import numpy as np
import pandas as pd

from ...behaviours.reference_price import proportion, scale_of, usual_prices
from ...environment.data.phrases import counted, listed
from ...environment.errors import InputError
from ...environment.period import Period, Site
from ...environment.timeline import Timeline
from .table import Table

LEAST_WEEKS = 4
"""Errors are clustered by week, so at least this many must hold a change of price."""
NOTICEABLE = 0.02
"""A price within this share of the usual one is no event."""


@dataclass(frozen=True)
class Trial:
    """Series on whole days of the local clock. Gaps are NaN."""

    name: str
    price: pd.Series
    homes: pd.DataFrame
    """The use of each home or group that faced the price."""
    control: pd.Series | None
    temperature: pd.Series | None
    usual_price: float
    """The price that the homes were used to, or 0 if it is to be learnt."""
    memory_days: float

    @classmethod
    def of(cls, table: Table, usual_price: float, memory_days: float, notes: list[str]) -> "Trial":
        controls = table.controls
        prices = table.price.round(9)
        varies = prices.nunique() > 1
        if varies.any():
            controls = list(dict.fromkeys([*controls, *prices.columns[~varies]]))
        prices = prices.drop(columns=controls, errors="ignore")
        homes = table.use.drop(columns=controls, errors="ignore")
        if homes.empty or prices.empty:
            raise InputError(f"{table.name} has no use at a trial's price. Fill in the prices and the use.")
        if (differ := prices.max(axis=1) > prices.min(axis=1)).any():
            raise InputError(
                f"{table.name} gives its homes different prices at {differ.idxmax():%Y-%m-%d %H:%M}. Fit one "
                "tariff at a time, and mark any control group with the word control in a column named group."
            )
        if controls:
            notes.append(f"The control group is {listed(controls)}.")
        if homes.shape[1] > 1:
            notes.append(
                f"The use is the mean of {counted(homes.shape[1], 'home')}: {listed(homes.columns)}."
            )
        control = mean_use(table.use.reindex(columns=controls)) if controls else None
        trial = cls(
            table.name, prices.max(axis=1), homes, control, table.temperature, usual_price, memory_days
        )
        trial._require_events()
        return trial

    @property
    def times(self) -> pd.DatetimeIndex:
        return self.price.index

    @cached_property
    def use(self) -> pd.Series:
        return mean_use(self.homes)

    @cached_property
    def timeline(self) -> Timeline:
        """The trial's days, with its local clock standing as UTC."""
        minutes = (self.times[1] - self.times[0]) // timedelta(minutes=1)
        days = {"start": self.times[0].date(), "end": self.times[-1].date(), "days": "all"}
        return Timeline(Period.model_validate(days | {"interval_minutes": minutes}), Site(timezone="UTC"))

    @cached_property
    def week(self) -> np.ndarray:
        """Each interval's week, from Monday."""
        return (np.arange(len(self.times)) // self.timeline.per_day + self.times[0].day_of_week) // 7

    @cached_property
    def usual(self) -> np.ndarray:
        """The price that the homes are used to, for each slot of the timeline."""
        known = np.full(len(self.timeline.times), np.nan)
        if self.usual_price:
            return np.full_like(known, self.usual_price)
        known[self.timeline.steps] = self.price
        usual = usual_prices(self.timeline, known, self.memory_days)
        return np.where(np.isnan(usual), self.price.median(), usual)

    @cached_property
    def change(self) -> np.ndarray:
        """The logarithm of each interval's price over the usual one, and 0 where that is no event."""
        usual = self.usual[self.timeline.steps].reshape(-1, self.timeline.per_day)
        relative = np.nan_to_num((self.price.to_numpy() - usual.ravel()) / scale_of(usual).ravel())
        return np.where(np.abs(relative) > NOTICEABLE, proportion(relative), 0)

    def _require_events(self) -> None:
        """A price that keeps to a calendar cannot be told from the habits that keep to the same one."""
        price = self.price.where(self.use > 0).dropna()
        by_time_of_week = price.groupby([price.index.day_of_week, price.index.time])
        earlier, later = ((price - by_time_of_week.shift(weeks)).abs() for weeks in (1, -1))
        # A tariff that changes with the season matches the week on one side or the other.
        unforeseen = np.minimum(earlier, later) > NOTICEABLE * price.abs().median()
        if price.index.normalize().nunique() < 7 * LEAST_WEEKS:
            raise InputError(
                f"{self.name} has prices and use for {counted(price.index.normalize().nunique(), 'day')}, "
                f"and a fit needs {7 * LEAST_WEEKS}. Give it a longer trial."
            )
        if not unforeseen.any():
            raise InputError(
                f"{self.name}: the price never varies apart from the time of day, the day of the week and "
                "the season, so a response to it cannot be told from the homes' habits. Give it a trial in "
                "which the same time of day has different prices on different days."
            )
        if (weeks := len(set(self.week[self.times.isin(price.index[unforeseen])]))) < LEAST_WEEKS - 1:
            raise InputError(
                f"{self.name}: the price varies apart from the time of day in only {counted(weeks, 'week')}, "
                "which is too few to tell a response from chance. Give it a trial with more events."
            )


def mean_use(homes: pd.DataFrame) -> pd.Series:
    """The homes' mean use. Where some have no reading, the others stand for them, each by its own size."""
    usual = homes.groupby(homes.index.time).transform("mean")
    return usual.mean(axis=1) * homes.sum(axis=1, min_count=1) / usual.where(homes.notna()).sum(axis=1)
