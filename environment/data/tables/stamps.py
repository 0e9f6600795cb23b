"""A sheet's column of times, read as written. `clock` then says which instants they are."""

import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import UTC, tzinfo

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from ...errors import InputError
from ..context import Context, UnrecognisedError
from ..phrases import counted, quoted
from ..questions import Question, UnsureError
from ..series import DAY, HOUR, MINUTE, date_of, require_short_span
from . import dates
from .headers import END_WORDS, START_WORDS, TIME_WORDS, says
from .numbers import is_number
from .sheet import Sheet, as_text, distinct

UNREAD = np.iinfo(np.int64).min
NO_OFFSET = DAY
TIME_OF_DAY = re.compile(r"\d{1,2}:\d\d")
RANGE = re.compile(r" (?:-|to) | ?\u2013 ?")
"""Parts a start from an end. A bare hyphen after a date and time opens an offset from UTC instead."""
HOUSEKEEPING = {"lastchanged", "updated", "created", "modified", "exported", "loaded", "revision"}


@dataclass(frozen=True)
class Stamps:
    header: str
    codes: np.ndarray
    """Each row's position in `wall`."""
    wall: np.ndarray
    """Each distinct time as written, in seconds since 1970."""
    offset: np.ndarray
    """Each one's stated offset from UTC, else `NO_OFFSET`."""
    are_ranges: bool = False
    """Written as start and end, of which `wall` has the start."""
    zone: tzinfo | None = None
    edge: str | None = None
    """It is "start" or "end" if a map says so, and "instant" for the readings of a running total."""


def time_columns(sheet: Sheet) -> list[int]:
    """The column of times, followed by the column of times of day when those stand apart."""

    def preference(index: int) -> tuple[bool, ...]:
        header = sheet.header[index]
        named = says(header, TIME_WORDS | START_WORDS | END_WORDS)
        return says(header, HOUSEKEEPING), not named, says(header, END_WORDS - {"settlementdate"})

    cells = list(enumerate(sheet.sample))
    dated = [index for index, cell in cells if dates.is_stamp(cell, sheet.header[index])]
    if not dated:
        raise UnrecognisedError(f"{sheet.name} has no column of times. Add one named timestamp.")
    timed = [index for index, cell in cells if TIME_OF_DAY.match(cell)]
    best = min(dated, key=lambda index: (not (timed or ":" in sheet.sample[index]), *preference(index)))
    return [best, min(timed, key=preference)] if timed else [best]


def read_stamps(sheet: Sheet, columns: Sequence[int], context: Context) -> tuple[Sheet, Stamps]:
    """The sheet without its blank rows, repeated headers and footers, and the times of the rest."""
    if sheet.note and (note := f"{sheet.name}: {sheet.note}.") not in context.notes:
        context.notes.append(note)
    header = " ".join(sheet.header[index] for index in columns)
    codes, values = distinct(sheet.column(columns[0]) if len(columns) == 1 else _joined(sheet, columns))
    if pa.types.is_timestamp(values.type):
        stamps = _typed(header, codes, values)
    else:
        stamps = _written(header, codes, as_text(values), sheet.name, context)
    read = (stamps.wall >= 0) & (stamps.wall < (dates.YEARS.stop - 1970) * 365 * DAY)
    if not read.all():
        dated = read[codes]
        _excuse_undated_rows(sheet, dated, as_text(values).take(codes[~dated]).to_pylist(), context)
        sheet, codes = sheet.only(dated), (read.cumsum() - 1).astype(np.int32)[codes[dated]]
    wall = (stamps.wall[read] + MINUTE // 2) // MINUTE * MINUTE
    wall = _with_closing_midnights(wall, codes)
    require_short_span(wall.min(), wall.max(), sheet.name)
    return sheet, replace(stamps, codes=codes, wall=wall, offset=stamps.offset[read])


def _with_closing_midnights(wall: np.ndarray, codes: np.ndarray) -> np.ndarray:
    """Some write 24:00 as 00:00. It shows when every midnight follows the last hour of its own date."""
    for rows in (codes[:2000], codes):  # The first rows settle it for most tables.
        times = wall[rows]
        steps = np.diff(times, prepend=times[0] - 1)
        steps = steps[(times % DAY == 0) & (steps != 0)]
        if not len(steps) or not ((steps > -DAY) & (steps <= HOUR - DAY)).all():
            return wall
    return wall + DAY * (wall % DAY == 0)


def _joined(sheet: Sheet, columns: Sequence[int]) -> pa.ChunkedArray:
    day, time = (as_text(sheet.column(index)) for index in columns)
    day = pc.replace_substring_regex(day, r"[ T]\d\d?:\d\d.*", "")
    time = pc.replace_substring_regex(time, r"^(\d\d?:\d\d)-", r"\1 - ")
    return pc.binary_join_element_wise(day, time, " ")


def _typed(header: str, codes: np.ndarray, values: pa.Array) -> Stamps:
    times = pd.DatetimeIndex(values.to_pandas())
    wall = times.tz_localize(None).as_unit("s").asi8
    if times.tz is None:
        return Stamps(header, codes, wall, np.full(len(wall), NO_OFFSET))
    return Stamps(header, codes, wall, wall - times.tz_convert(UTC).as_unit("s").asi8, zone=times.tz)


def _written(header: str, codes: np.ndarray, texts: pa.Array, name: str, context: Context) -> Stamps:
    with suppress(pa.ArrowInvalid):
        return _typed(header, codes, pc.replace_substring(texts, "/", "-").cast(pa.timestamp("s")))
    read = np.full((len(texts), 2), (UNREAD, NO_OFFSET))
    days: dict[str, list[int]] = {}
    times: dict[str, tuple[int, int | None] | None] = {}
    are_ranges = False
    for position, text in enumerate(texts.to_pylist()):
        text, found = " ".join(text.split()), None
        if day := dates.DATE.match(text):
            time = text[day.end() :].lstrip("Tt,_-: ").removeprefix("at ")
            if ranged := RANGE.search(time):
                time, are_ranges = time[: ranged.start()], True
            if time not in times:
                times[time] = dates.time_of_day(time)
            if found := times[time]:
                days.setdefault(day[1], []).append(position)
        elif dates.NUMERIC_STAMP.fullmatch(text):
            found = dates.numeric_stamp(text)
        if found:
            read[position] = found[0], NO_OFFSET if found[1] is None else found[1]
    for positions, number in zip(days.values(), _days(list(days), header, name, context), strict=True):
        read[positions, 0] = UNREAD if number is None else read[positions, 0] + number * DAY
    return Stamps(header, codes, read[:, 0], read[:, 1], are_ranges)


def _days(texts: list[str], header: str, name: str, context: Context) -> list[int | None]:
    """Each date's day, in the only order that fits them all, or the one that the settings or header name."""
    readings = dates.fitting_orders(texts)
    if len(readings) == 1:
        return readings.popitem()[1]
    if (stated := context.data.date_order or dates.stated_order(header)) in readings:
        return readings[stated]
    consecutive = [order for order, days in readings.items() if dates.is_consecutive(days)]
    if len(consecutive) == 1:
        context.notes.append(
            f"{name}: dates are read {consecutive[0].replace('_', ' ')}, the only order that makes them "
            "consecutive days (data.date_order)."
        )
        return readings[consecutive[0]]
    for text, *days in zip(texts, *readings.values(), strict=True):
        if len(set(days)) > 1 and None not in days:
            meant = {order: str(date_of(day)) for order, day in zip(readings, days, strict=True)}
            labels = {order: f"{meant[order]}: the {order.replace('_', ' comes ')}" for order in meant}
            labels.pop("year_first", None)
            raise UnsureError(
                f"{name}: the date {quoted(text)} could be {' or '.join(meant.values())}, "
                'and no other date shows which. Set data.date_order to "day_first" or "month_first".',
                Question.of(f"In {name}, which day is {quoted(text)}?", "data.date_order", labels),
            )
    return next(iter(readings.values()))


def _excuse_undated_rows(sheet: Sheet, dated: np.ndarray, texts: list[str], context: Context) -> None:
    """Refuse a row without a readable time, unless it is blank, the header again, a caption or a footer."""
    undated, rows = sheet.only(~dated), np.flatnonzero(~dated)
    dated_rows = np.flatnonzero(dated)
    parts = sheet.part_of(dated_rows).tolist()
    last_dated = dict(zip(parts, dated_rows.tolist(), strict=True))
    first_dated = dict(zip(parts[::-1], dated_rows[::-1].tolist(), strict=True))
    columns = [as_text(undated.column(index)).to_pylist() for index in range(len(sheet.header))]
    footers = []
    for row, part, text, *cells in zip(rows, sheet.part_of(rows), texts, *columns, strict=True):
        if not any(cells) or cells[0].startswith("#") or tuple(cells) == sheet.header:
            continue
        is_caption = row < first_dated.get(part, 0) and cells[0][:1].isalpha() and not all(cells)
        is_outside = is_caption or row > last_dated.get(part, len(sheet))
        looks_dated = text.strip()[:1].isdigit() and not re.search(r"[^\W\d]{5}", text)
        if looks_dated or dates.is_date(text) or (not is_outside and any(map(is_number, cells))):
            problem = f"{quoted(text)} is not a valid time" if text.strip() else "the time is missing"
            raise InputError(
                f"{sheet.place(row)}: {problem}. Write it like 2024-01-31 18:30, or remove the row."
            )
        footers.append(row)
    if not len(dated_rows):
        raise InputError(f"{sheet.name} has no readable time. Write times like 2024-01-31 18:30.")
    if footers:
        context.notes.append(
            f"Skipped {counted(len(footers), 'row')} with no time ({sheet.place(footers[0])})."
        )
