"""Whether the data covers a period, and which period it would cover."""

from collections.abc import Sequence
from datetime import date
from typing import Protocol

import numpy as np

from ..errors import InputError
from ..period import MAX_YEARS, years_after
from ..timeline import Timeline
from .calendar import blocks_of
from .series import date_of, day_number, runs_of

SYNTHETIC_START = date(2021, 1, 1)


class Dated(Protocol):
    """Real prices or meter data."""

    @property
    def days(self) -> range: ...

    def covers(self, day: int) -> bool: ...

    def shortfall(self, days: list[int]) -> str: ...


def data_start(sources: Sequence[Dated]) -> date:
    """The day on which the first source's first month opens, or its first day if no month opens in it."""
    if not sources:
        return SYNTHETIC_START
    dates = [date_of(day) for day in sources[0].days[:31]]
    return next((day for day in dates if day.day == 1), dates[0])


def days_lacking(timeline: Timeline, source: Dated) -> list[int]:
    """The days that a run needs and a source does not cover. The last look-ahead is not needed."""
    blocks = blocks_of(timeline)
    needed = [day for block in blocks for day in block.days]
    for block in blocks[:-1]:
        needed += range(block.days.stop, block.days.start + (block.slots - 1) // timeline.per_day)
    return [day for day in sorted(needed) if not source.covers(day)]


def require_coverage(timeline: Timeline, sources: Sequence[Dated], doubts: list[str]) -> None:
    """`doubts` are sentences about likely causes, for the refusal."""
    for source in sources:
        if lacking := days_lacking(timeline, source):
            period = timeline.period
            opening = f"The data does not cover the period {period.start} to {period.end}."
            raise InputError(" ".join([opening, *doubts, source.shortfall(lacking), _other_period(sources)]))


def longest_period(sources: Sequence[Dated]) -> tuple[date, date] | None:
    """The first and last day of the longest run of days that all the sources cover."""
    days = sources[0].days
    runs = runs_of(np.array([all(source.covers(day) for source in sources) for day in days]))
    if not len(runs):
        return None
    first, stop = max(runs.tolist(), key=lambda run: run[1] - run[0])
    start = date_of(days[first])
    return start, date_of(min(days[stop - 1], day_number(years_after(start, MAX_YEARS)) - 1))


def _other_period(sources: Sequence[Dated]) -> str:
    if found := longest_period(sources):
        return f'Or set period.start = {found[0]}, period.end = {found[1]} and period.days = "all".'
    return "No other period would do: no day of the year has all the data."
