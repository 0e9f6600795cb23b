"""Times given as a date and the number of a period or hour, on the days that clocks change too."""

import re
from collections.abc import Sequence
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd

from ...errors import InputError
from ..context import Context
from ..series import DAY, HOUR, date_of
from . import headers
from .numbers import refuse_any
from .sheet import Sheet
from .stamps import NO_OFFSET, Stamps

HOUR_WORDS = {"hour", "hr", "he", "hourending", "deliveryhour", "hora", "ora", "uur", "stunde", "heure"}
PERIOD_WORDS = {"period", "periodid", "settlementperiod", "interval", "deliveryinterval", "tradingperiod"}
PERIOD_WORDS |= {"periode", "periodo", "sp", "tp", "hh", "slot", "時刻コード", "コマ", *HOUR_WORDS}
PERIODS_A_DAY = (24, 48, 96, 144, 288)
NUMBER = re.compile(r"0*(\d{1,3})(?:\.0+)?[*a-zA-Z]?")
"""A star or a letter may mark the hour that clocks repeat."""


def period_numbers(sheet: Sheet, columns: Sequence[int]) -> np.ndarray:
    """Each row's period. A second column numbers the intervals within the hours of the first."""
    found = []
    for index in columns:
        codes, texts = sheet.labels(index)
        found.append(
            np.array([int(one[1]) if (one := NUMBER.fullmatch(text)) else -1 for text in texts])[codes]
        )
        refuse_any(
            found[-1] < 0, sheet, index, "is not the number of a period. Correct it or remove the row."
        )
    if len(found) == 1:
        return found[0]
    hour, within = (numbers - min(numbers.min(), 1) for numbers in found[:2])
    return hour * (within.max() + 1) + within + 1


def numbered(
    sheet: Sheet,
    days: Stamps,
    numbers: np.ndarray,
    context: Context,
    in_hours: bool = False,
    first: int | None = None,
) -> Stamps:
    """The start of each row's period.

    When clocks change, the numbers may follow the clock or count on from midnight, to 46 or 50 half hours.
    The day's last number shows which.
    """
    numbers = numbers - (min(numbers.min(), 1) if first is None else first)
    keys, codes = np.unique(days.wall[days.codes] // DAY * 1000 + numbers, return_inverse=True)
    day, period = np.divmod(keys, 1000)
    dates, opens, counts = np.unique(day, return_index=True, return_counts=True)
    lengths = period[opens + counts - 1] + 1
    full_lengths = _periods_a_day(sheet, lengths, in_hours)

    # Outside Australia a settlement date is just a day, on the local clock.
    header = re.sub(r"(?i)settlement", "", days.header)
    zone = ZoneInfo(context.timezone) if context.timezone else headers.clock(header)
    zone = zone or ZoneInfo(context.site.timezone)
    wall = day * DAY + period * (DAY // full_lengths).repeat(counts)
    offset = np.full(len(keys), NO_OFFSET)
    for date, start, count, length, per_day in zip(dates, opens, counts, lengths, full_lengths, strict=True):
        step = DAY // per_day
        midnights = pd.DatetimeIndex(
            np.array([date, date + 1]).astype("datetime64[D]").astype("datetime64[s]")
        )
        begins, ends = midnights.tz_localize(
            zone, ambiguous=np.ones(2, bool), nonexistent="shift_forward"
        ).asi8
        true_length, own = (ends - begins) // step, slice(start, start + count)
        if length > max(per_day, true_length):
            raise InputError(
                f"{sheet.place(int(np.argmax(codes == start + count - 1)))}: {date_of(date)} has no period "
                f"{length} in {zone}, where that day has {true_length}. Set site.timezone, or "
                f"{context.key('timezone')}, to the file's clock."
            )
        if true_length != per_day and (length != per_day or count == true_length):
            instants = begins + step * (np.arange(count) if count == true_length else period[own])
            local = pd.DatetimeIndex(instants.astype("datetime64[s]"), tz="UTC").tz_convert(zone)
            wall[own] = local.tz_localize(None).asi8
            offset[own] = wall[own] - instants
    return Stamps(header, codes, wall, offset, are_ranges=True, zone=zone)


def _periods_a_day(sheet: Sheet, lengths: np.ndarray, in_hours: bool) -> np.ndarray:
    """For each day. A market may move to shorter periods once, and the last day may be cut short."""
    if in_hours and lengths.max() <= 25:
        return np.full(len(lengths), 24)
    fits = {count: abs(lengths - count) <= count * HOUR // DAY for count in PERIODS_A_DAY}
    fitting = [count for count in fits if fits[count].any()]
    if len(fitting) == 1 or (fitting and not any(fits[count][:-1].any() for count in fitting[:-1])):
        return np.full(len(lengths), fitting[-1])
    if len(fitting) == 2:
        before, after = fitting
        change = int(fits[after].argmax())
        # One short day at the top of a file may be the morning of a full one.
        if (
            fits[before][:change].all()
            and not fits[before][change:-1].any()
            and max(change, len(sheet.parts)) > 1
        ):
            return np.where(np.arange(len(lengths)) < change, before, after)
    problem = "changes its periods a day" if fitting else f"numbers its periods up to {lengths.max()}"
    raise InputError(
        f"{sheet.name} {problem}, so their length cannot be told. Give it whole days of 24, 48, 96, 144 or "
        "288 periods, the same throughout, or a column of times."
    )
