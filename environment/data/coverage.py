"""Whether the data covers a period, and which period it would cover."""

from bisect import bisect_left
from collections.abc import Sequence
from datetime import date, timedelta
from itertools import pairwise
from typing import Protocol

from ..errors import InputError
from ..period import MAX_YEARS, Period, Skip, years_after
from ..timeline import Timeline
from .calendar import simulated_days
from .phrases import counted, listed
from .series import date_of, day_number

SYNTHETIC_START = date(2021, 1, 1)
ONE_DAY = timedelta(days=1)
MOST_SKIPS_SHOWN = 3


class Dated(Protocol):
    """Real prices or meter data."""

    @property
    def days(self) -> range: ...

    def covers(self, day: int) -> bool: ...

    def shortfall(self, days: list[int], are_used: bool = True) -> str: ...


def data_start(sources: Sequence[Dated]) -> date:
    """The day on which the first source's first month opens, or its first day if no month opens in it."""
    if not sources:
        return SYNTHETIC_START
    dates = [date_of(day) for day in sources[0].days[:31]]
    return next((day for day in dates if day.day == 1), dates[0])


def days_lacking(timeline: Timeline, source: Dated) -> list[int]:
    """The simulated days that a source does not cover. A look-ahead that it lacks repeats the last day."""
    return [day for day in simulated_days(timeline).tolist() if not source.covers(day)]


def require_coverage(timeline: Timeline, sources: Sequence[Dated], doubts: list[str]) -> None:
    """`doubts` are sentences about likely causes, for the refusal."""
    for source in sources:
        if lacking := days_lacking(timeline, source):
            period = timeline.period
            opening = f"The data does not cover the period {period.start} to {period.end}."
            remedy = _other_period(sources, period)
            raise InputError(" ".join([opening, *doubts, source.shortfall(lacking), remedy]))


def wanted_days(source: Dated, period: Period) -> list[int]:
    """The days of a period that it does not skip. An end that is unset is the source's own."""
    first, last = period.start or date_of(source.days[0]), period.end or date_of(source.days[-1])
    skipped = period.model_copy(update={"start": first, "end": last}).skipped_days()
    return [day for day in range(day_number(first), day_number(last) + 1) if date_of(day) not in skipped]


def covered_period(sources: Sequence[Dated], within: Period) -> Period | None:
    """Find the period that has every day on which all the sources have data, and skips the others.

    Args:
        sources: The first gives the dates.
        within: No day is taken from before its start or after its end, if those are set, nor from its `skip`.

    Returns:
        That period with a new start, end and `skip`, or None if no day will do. Of too many years, it has the
        latest.
    """
    days = [
        date_of(day) for day in wanted_days(sources[0], within) if all(one.covers(day) for one in sources)
    ]
    if not days:
        return None
    while len(days) > 366 * MAX_YEARS:
        days = days[bisect_left(days, years_after(days[0], 1)) :]
    gaps = (
        (before + ONE_DAY, after - ONE_DAY) for before, after in pairwise(days) if after - before > ONE_DAY
    )
    skip = tuple(Skip(start=start, end=end) for start, end in gaps)
    return within.model_copy(update={"start": days[0], "end": days[-1], "skip": skip})


def skip_notes(period: Period) -> list[str]:
    """Which days a resolved period leaves out."""
    notes, skipped = [], period.skipped_days()
    outside = [one for one in period.skip if not period.model_copy(update={"skip": (one,)}).skipped_days()]
    if skipped:
        spans = listed(str(one) for one in period.skip if one not in outside)
        notes.append(f"The period leaves out {counted(len(skipped), 'day')} (period.skip): {spans}.")
    if outside:
        notes.append(f"period.skip has no effect outside the period: {listed(map(str, outside))}.")
    return notes


def _other_period(sources: Sequence[Dated], period: Period) -> str:
    """The keys that skip the gaps within a period, or else those of the longest run of days that has none."""
    found = covered_period(sources, period)
    if found and (found.start, found.end) == (period.start, period.end):
        if len(found.skip) > MOST_SKIPS_SHOWN:
            return f"Or let foible init write a period.skip, to leave out the {len(found.skip):,} gaps."
        spans = ", ".join(f"{{ start = {one.start}, end = {one.end} }}" for one in found.skip)
        return f"Or leave those days out, with period.skip = [{spans}]."
    if not (found := covered_period(sources, Period())):
        return "No other period would do: no day of the year has all the data."
    assert found.start and found.end
    starts = [found.start, *(one.end + ONE_DAY for one in found.skip)]
    ends = [*(one.start - ONE_DAY for one in found.skip), found.end]
    start, end = max(zip(starts, ends, strict=True), key=lambda run: run[1] - run[0])
    rest = " foible init keeps the other days that have data too, by period.skip." if found.skip else ""
    return f'Or set period.start = {start}, period.end = {end} and period.days = "all".{rest}'
