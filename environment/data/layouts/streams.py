"""A column of a meter table, or the rows under one label: what its words say, and its values as power."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..context import Context
from ..meanings import TO_KILO, Meaning
from ..physics.relations import MOST_READINGS
from ..physics.sun import is_sunny
from ..registers import is_running_total
from ..series import HOUR, Series, gridded
from ..tables.clock import local_shifts
from .times import Table
from .words import Wording

IDLE_REGISTER = 50
"""A column that never falls and is above this is a total, however seldom it moves."""
UNKNOWN = Meaning("unknown")


@dataclass(frozen=True)
class Sample:
    """Some of one home's rows, on which a table's streams are judged before its clock is known."""

    table: Table
    rows: np.ndarray
    """In the order of time."""
    context: Context

    @classmethod
    def of(cls, table: Table, rows: np.ndarray, context: Context) -> "Sample":
        times = table.stamps.wall[table.stamps.codes[rows]]
        order = np.argsort(times, kind="stable")
        is_early = (np.diff(times[order], prepend=0) != 0).cumsum() <= MOST_READINGS
        return cls(table, rows[order[is_early]], context)

    @cached_property
    def times(self) -> np.ndarray:
        return self.table.stamps.wall[self.table.stamps.codes[self.rows]]

    @cached_property
    def shifts(self) -> tuple[int, ...]:
        return local_shifts(self.table.stamps, self.context)

    def series(self, values: np.ndarray) -> Series:
        """A value for each of its rows, on the grid of those that have one."""
        known = ~np.isnan(values)
        return gridded(self.times[known], values[known])


@dataclass(frozen=True, eq=False)
class Stream:
    key: Hashable
    name: str
    said: Wording
    given: Meaning | None
    """By the user's map or a portal's."""
    unit: str | None
    sample: Sample
    read: Callable[[], np.ndarray]
    """Its value in each row of the table."""

    @cached_property
    def values(self) -> np.ndarray:
        values = self.read()[self.sample.rows]
        return -values if self.given and self.given.reversed else values

    @property
    def times(self) -> np.ndarray:
        """Those at which it has a value."""
        return self.sample.times[~np.isnan(self.values)]

    @cached_property
    def is_register(self) -> bool:
        if self.given and self.given.running is not None:
            return self.given.running
        is_high = np.nanmax(self.values, initial=0) > IDLE_REGISTER
        return not self.is_power and is_running_total(self.values, beside_one=bool(is_high))

    @property
    def is_power(self) -> bool:
        return self.unit in ("kW", "W")

    @cached_property
    def is_negative(self) -> bool:
        return bool((self.values < 0).any() and not (self.values > 0).any())

    @cached_property
    def power_kw(self) -> Series:
        """With no unit, its values are taken as kWh. If they are never positive, their sign is changed."""
        values = np.abs(self.values) if self.is_negative else self.values
        series = self.sample.series(values * TO_KILO[self.unit or "kWh"])
        values = series.values
        if self.is_register:
            steps = np.diff(values, prepend=np.nan)
            values = np.where(steps < 0, np.nan, steps)
        return Series(series.start, series.step, values if self.is_power else values * HOUR / series.step)

    @cached_property
    def is_sunny(self) -> bool:
        return is_sunny(self.power_kw, self.sample.shifts)

    @cached_property
    def is_empty(self) -> bool:
        """In every home, and not just in the sample."""
        known = self.values[~np.isnan(self.values)]
        if known.any() and np.ptp(known):
            return False
        values = self.read()
        return not np.nan_to_num(values).any() or bool(
            self.is_register and np.nanmin(values) == np.nanmax(values)
        )
