"""Which day of the meter data stands for each simulated day."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from ..period import Site, years_after
from ..timeline import Timeline
from .series import DAY, EPOCH, date_of, day_number


@dataclass(frozen=True)
class Block:
    """A run of simulated days, and how many slots the timeline gives it."""

    days: range
    slots: int


def standard_offset(site: Site) -> int:
    """Seconds from UTC to the site's standard time."""
    return -int(EPOCH.replace(tzinfo=site.standard_time).timestamp())


def slot_seconds(timeline: Timeline) -> np.ndarray:
    """Each slot's start, in the site's standard time."""
    return timeline.times.tz_localize(None).as_unit("s").asi8


def simulated_days(timeline: Timeline) -> np.ndarray:
    return slot_seconds(timeline)[timeline.steps[:: timeline.per_day]] // DAY


def blocks_of(timeline: Timeline) -> list[Block]:
    seconds, blocks = slot_seconds(timeline), []
    for slots in timeline.blocks:
        count = slots.stop - slots.start
        first = int(seconds[slots.start]) // DAY + 1
        days = (count - timeline.horizon + 1) // timeline.per_day - 1
        blocks.append(Block(range(first, first + days), count))
    return blocks


def times_of(days: range, timeline: Timeline) -> pd.DatetimeIndex:
    """The start of every interval of these days."""
    return pd.date_range(
        date_of(days.start),
        periods=len(days) * timeline.per_day,
        freq=f"{timeline.period.interval_minutes}min",
        tz=timeline.site.standard_time,
        unit="us",
    )


def stand_in(day: int, record: range) -> int | None:
    """The day itself if the record has it, else the same weekday nearest to its date in the nearest year.

    None when the record does not reach that time of year.
    """
    if day in record:
        return day
    date = date_of(day)
    years = range(date_of(record.start).year - date.year, date_of(record.stop).year - date.year + 1)
    for shift in sorted(years, key=abs):
        anniversary = day_number(years_after(date, shift))
        if anniversary in record:
            earlier = anniversary - (anniversary - day) % 7
            choices = [choice for choice in (earlier, earlier + 7) if choice in record]
            if choices:
                return min(choices, key=lambda choice: abs(choice - anniversary))
    return None


def history_rows(timeline: Timeline, record: range, notes: list[str]) -> np.ndarray:
    """For each slot, its position in a history of the days in `record`, which must cover the period."""
    rows, moved, repeated = [], [], False
    for block in blocks_of(timeline):
        days = [found for day in block.days if (found := stand_in(day, record)) is not None]
        moved += [(day, found) for day, found in zip(block.days, days, strict=True) if day != found]
        ahead = range(days[-1] + 1, days[-1] + block.slots // timeline.per_day - len(days) + 1)
        positions = np.array([days[0] - 1, *days, *ahead]) - record.start
        repeated |= positions[(block.slots - 1) // timeline.per_day] >= len(record)
        firsts = positions.clip(0, len(record) - 1) * timeline.per_day
        rows.append((firsts[:, None] + np.arange(timeline.per_day)).ravel()[: block.slots])
    if moved:
        day, found = moved[0]
        notes.append(
            f"The meter data ({date_of(record[0])} to {date_of(record[-1])}) is laid on other dates, keeping "
            f"the weekday and the time of year: {date_of(found)} stands for {date_of(day)}, and so on."
        )
    if repeated:
        notes.append("The homes' last day is repeated for the look-ahead past the end of their data.")
    return np.concatenate(rows)
