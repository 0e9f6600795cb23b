"""A regular series of rates, which is what every reader produces.

Readings are kept as mean power in kW and prices per kWh, so a change of interval is a mean for both,
and energy is conserved. Times are whole seconds since 1970, and days are whole days since then.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import UTC, date, datetime, timedelta, tzinfo
from functools import lru_cache
from math import gcd

import numpy as np
import pandas as pd

from ..errors import InputError
from ..period import MAX_SPAN_YEARS

MINUTE, HOUR, DAY = 60, 3600, 86_400
EPOCH = datetime(1970, 1, 1)


@dataclass(frozen=True)
class Series:
    start: int
    step: int
    values: np.ndarray
    """NaN in a gap."""

    @property
    def end(self) -> int:
        return self.start + self.step * len(self.values)

    @property
    def total(self) -> float:
        """The sum over hours: kWh for a series in kW."""
        return float(np.nansum(self.values)) * self.step / HOUR

    def shifted(self, seconds: int) -> "Series":
        return replace(self, start=self.start + seconds)

    def window(self, start: int, end: int, step: int = 0, outside: float = np.nan) -> "Series":
        """A copy from `start` to `end`, on the longest interval that fits those, its own and `step`."""
        step = gcd(self.step, step, start - self.start, end - start)
        fine = self.values if step == self.step else self.values.repeat(self.step // step)
        values = np.full((end - start) // step, outside, dtype=float)
        offset = (self.start - start) // step
        first, last = max(offset, 0), min(offset + len(fine), len(values))
        if first < last:
            values[first:last] = fine[first - offset : last - offset]
        return Series(start, step, values)

    def means(self, step: int) -> np.ndarray:
        """The mean over each interval of `step` seconds."""
        fine = self.window(self.start, self.end, step)
        return fine.values.reshape(-1, step // fine.step).mean(axis=1)

    def gaps(self, longer_than: float = 0) -> np.ndarray:
        """The start and end of each gap, a row each."""
        gaps = self.start + self.step * runs_of(np.isnan(self.values))
        return gaps[gaps[:, 1] - gaps[:, 0] > longer_than]


def from_intervals(starts: np.ndarray, lengths: np.ndarray | int, values: np.ndarray) -> Series:
    """Lay intervals, in any order, on one grid. Where two overlap, the later in the arrays stands."""
    lengths = np.broadcast_to(lengths, starts.shape)
    start, end = int(starts.min()), int((starts + lengths).max())
    step = gcd(int(np.gcd.reduce(lengths)), int(np.gcd.reduce(starts - start)))
    grid = np.full((end - start) // step, np.nan)
    cells, widths = (starts - start) // step, lengths // step
    if widths.max() > 1:
        cells = (cells - widths.cumsum() + widths).repeat(widths) + np.arange(widths.sum())
        values = values.repeat(widths)
    grid[cells] = values
    return Series(start, step, grid)


def gridded(times: np.ndarray, values: np.ndarray, most: int = 200_000) -> Series:
    """Values in the order of time, laid roughly on a grid of their usual spacing, to judge their shape."""
    if not len(times):
        return Series(0, HOUR, np.full(1, np.nan))
    spacing = np.diff(times)
    step = gcd(int(np.median(spacing[spacing > 0])), HOUR) if spacing.any() else HOUR
    cells = (times - times[0]) // step
    grid = np.full(min(cells[-1] + 1, most), np.nan)
    grid[cells[cells < most]] = values[cells < most]
    return Series(int(times[0]), step, grid)


def aligned(parts: Sequence[Series], outside: float) -> tuple[int, int, np.ndarray]:
    """The start, the step and a row of values for each part, on one grid that spans them all."""
    start, end = min(part.start for part in parts), max(part.end for part in parts)
    step = gcd(*(part.step for part in parts), *(part.start - start for part in parts))
    return start, step, np.stack([part.window(start, end, step, outside).values for part in parts])


def summed(parts: Sequence[Series]) -> Series:
    """The sum of a home's channels. Each counts as zero before it begins and after it ends."""
    if len(parts) == 1:
        return parts[0]
    start, step, rows = aligned(parts, outside=0)
    values = rows.sum(axis=0)
    values[np.isnan(aligned(parts, outside=np.nan)[2]).all(axis=0)] = np.nan
    return Series(start, step, values)


@lru_cache(maxsize=8)
def wall_times(start: int, step: int, count: int, zone: tzinfo) -> np.ndarray:
    """What a clock in `zone` shows as each interval of a series starts, in seconds since 1970."""
    instants = pd.DatetimeIndex((start + step * np.arange(count)).astype("datetime64[s]"), tz=UTC)
    return instants.tz_convert(zone).tz_localize(None).asi8


def mean_day(parts: Sequence[Series], zone: tzinfo) -> np.ndarray:
    """The mean of all their values in each of the 24 hours of a clock, and NaN in an hour that has none."""
    sums, counts = np.zeros(24), np.zeros(24)
    for part in parts:
        known = ~np.isnan(part.values)
        hours = wall_times(part.start, part.step, len(known), zone)[known] // HOUR % 24
        sums += np.bincount(hours, part.values[known], 24) * part.step
        counts += np.bincount(hours, minlength=24) * part.step
    return np.divide(sums, counts, out=np.full(24, np.nan), where=counts > 0)


def require_short_span(first: int, last: int, name: str) -> None:
    if last - first > MAX_SPAN_YEARS * 366 * DAY:
        raise InputError(
            f"{name} runs from {date_of(first // DAY)} to {date_of(last // DAY)}, over the limit of "
            f"{MAX_SPAN_YEARS} years. Look for a mistyped date."
        )


def runs_of(flags: np.ndarray) -> np.ndarray:
    """The first position and the one past the last of each run of True, a row each."""
    return np.flatnonzero(np.diff(flags, prepend=False, append=False)).reshape(-1, 2)


def day_number(day: date) -> int:
    return (day - EPOCH.date()).days


def date_of(day: int) -> date:
    return EPOCH.date() + timedelta(days=int(day))


def time_of(seconds: int) -> str:
    return f"{EPOCH + timedelta(seconds=int(seconds)):%Y-%m-%d %H:%M}"
