"""A table's times, whether they stand in a column, in a date and a period number, or across its header."""

import re
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from ...errors import InputError
from ..context import Context
from ..meanings import IGNORE, TIMES, Meaning
from ..phrases import quoted
from ..series import DAY, HOUR
from ..tables import headers
from ..tables.dates import CLOCK_TIME, DATE, NUMERIC_STAMP, is_stamp, numeric_stamp, time_of_day
from ..tables.numbers import numbers, refuse_any
from ..tables.periods import HOUR_WORDS, PERIOD_WORDS, PERIODS_A_DAY, numbered, period_numbers
from ..tables.sheet import Sheet
from ..tables.stamps import NO_OFFSET, TIME_OF_DAY, Stamps, read_stamps, time_columns
from .headerless import in_stated_zones, without_long_reads
from .maps import Layout


@dataclass(frozen=True)
class Table:
    """A sheet with a row for each interval. A row that held a whole day stands once for each of them."""

    sheet: Sheet
    stamps: Stamps
    context: Context
    slots: np.ndarray | None = None
    """In a table of days, the column that each row's value comes from."""
    parsed: dict[int, np.ndarray] = field(default_factory=dict)

    def values(self, index: int) -> np.ndarray:
        if index not in self.parsed:
            self.parsed[index] = numbers(self.sheet, index, self.context)
        return self.parsed[index]

    def refuse_any(self, wrong: np.ndarray, index: int, problem: str) -> None:
        if wrong.any():
            refuse_any(
                wrong, self.sheet, index if self.slots is None else self.slots[wrong.argmax()], problem
            )

    def separates(self, codes: np.ndarray, within: np.ndarray | None = None) -> bool:
        """Whether rows of one time, and one value of `within`, commonly differ in `codes`."""
        key = self.stamps.codes.astype(np.int64)
        if within is not None:
            key = key * (int(within.max()) + 1) + within
        least = 1.1 * len(pd.unique(key))
        return len(key) > least and len(pd.unique(key * (int(codes.max()) + 1) + codes)) > least


def find_times(sheet: Sheet, layout: Layout) -> None:
    """Give their meanings to the columns that tell the time, and to those that repeat it."""
    times = time_columns(replace(sheet, sample=_candidates(sheet, layout)))
    for index in layout.having(*TIMES):
        if index not in times and layout.columns[index].role != "period":
            if not (is_stamp(sheet.sample[index], "time") or TIME_OF_DAY.match(sheet.sample[index])):
                raise InputError(
                    f"{sheet.place(0)}: {quoted(sheet.sample[index])} under {quoted(sheet.header[index])} "
                    'is not a time. If it numbers the intervals of a day, call it "period" in '
                    f"{layout.context.key('columns')}."
                )
            layout.columns[index] = IGNORE
    if len(times) == 1 and not layout.having("period", "interval"):
        across = dict.fromkeys(_day_columns(sheet, layout), Meaning("interval"))
        found = across or dict.fromkeys(_period_columns(sheet, layout, times[0]), Meaning("period"))
        if found and all(map(_is_a_day, sheet.labels(times[0])[1])):
            layout.columns |= found
    stands_apart = len(times) > 1 or layout.having("period", "interval")
    layout.columns.setdefault(times[0], Meaning("date" if stands_apart else "time"))
    layout.columns.setdefault(times[-1], Meaning("time"))
    for index in layout.open:
        if is_stamp(cell := sheet.sample[index], sheet.header[index]) or TIME_OF_DAY.match(cell):
            layout.columns[index] = IGNORE


def timed(sheet: Sheet, layout: Layout) -> Table:
    """The table by the times that `find_times` found. Rows may have been dropped since."""
    context = layout.context
    times = layout.having("date", "time", "start", "end")
    times.sort(key=lambda index: bool(TIME_OF_DAY.match(sheet.sample[index])))
    sheet, stamps = read_stamps(sheet, times, context)
    sheet, stamps = without_long_reads(sheet, stamps, layout)
    stamps = in_stated_zones(sheet, stamps, layout)
    if layout.having("interval"):
        return _by_days(sheet, stamps, layout)
    if periods := layout.having("period"):
        periods.sort(key=lambda index: not headers.says(sheet.header[index], HOUR_WORDS))
        in_hours = (
            len(periods) == 1 and set(headers.words(sheet.header[periods[0]])) - {"ending"} <= HOUR_WORDS
        )
        stamps = numbered(sheet, stamps, period_numbers(sheet, periods), context, in_hours)
        return Table(sheet, stamps, context)
    if len(times) > 1 and any(headers.says(name, PERIOD_WORDS) for name in sheet.header):
        # With periods and a time of day beside it, a settlement date is just a day, and not AEMO's stamp.
        stamps = replace(stamps, header=re.sub(r"(?i)settlement", "", stamps.header))
    edges = [role for index in times if (role := layout.columns[index].role) in ("start", "end")]
    return Table(sheet, replace(stamps, edge=edges[0] if edges else None), context)


def _candidates(sheet: Sheet, layout: Layout) -> tuple[str, ...]:
    """The first row, blank in each column that the map rules out as the time."""
    cells = list(sheet.sample)
    named = layout.having("time", "start", "date") + ([] if layout.having("start") else layout.having("end"))
    has_dates = any(is_stamp(cells[index], "time") for index in named)
    has_hours = layout.having("period", "interval") or any(
        ":" in cells[index] and layout.columns[index].role != "date" for index in named
    )
    return tuple(
        ""
        if index not in named
        and (index in layout.columns or (has_hours if TIME_OF_DAY.match(cell) else has_dates))
        else cell
        for index, cell in enumerate(cells)
    )


def _is_a_day(text: str) -> bool:
    """Whether it has no time of day but midnight. What is no date is refused or excused later."""
    if day := DATE.match(text):
        time = time_of_day(text[day.end() :].lstrip("Tt,_-: "))
        return bool(time and time[0] == 0)
    stamp = numeric_stamp(text) if NUMERIC_STAMP.fullmatch(text) else None
    return stamp is None or stamp[0] % DAY == 0


def _period_columns(sheet: Sheet, layout: Layout, date: int) -> list[int]:
    """The number of a period, or that of an hour and of an interval within it."""
    found = {
        index: np.unique(sheet.labels(index)[1])
        for index in layout.open
        if headers.says(sheet.header[index], PERIOD_WORDS)
        and not headers.energy_unit(sheet.header[index])
        and re.fullmatch(r"\d{1,3}(\.0)?", sheet.sample[index])
    }
    if not found and ":" not in sheet.sample[date]:
        return [index for index in layout.open if _counts_a_day(sheet.labels(index)[1])][:1]
    by_count = sorted(
        (index for index in found if len(found[index]) > 1), key=lambda index: -len(found[index])
    )
    is_split = len(by_count) > 1 and len(found[by_count[0]]) <= 25 and len(found[by_count[1]]) in (2, 4, 12)
    return by_count[: 1 + is_split]


def _counts_a_day(labels: list[str]) -> bool:
    """Whatever its header, a column of the numbers from 1 to 24, 48 or 96 counts the periods of a day."""
    return _fills_a_day(len(labels)) and set(labels) == {str(number + 1) for number in range(len(labels))}


def _day_columns(sheet: Sheet, layout: Layout) -> list[int]:
    """The columns named for the times of a day, or for its hours or periods by number."""
    clocked = [index for index in layout.open if CLOCK_TIME.search(sheet.header[index])]
    counted = [
        index
        for index in layout.open
        if len(re.findall(r"\d+", header := sheet.header[index])) == 1
        and set(re.findall(r"[^\W\d_]+", header.lower())) <= PERIOD_WORDS | {"kwh", "wh", "ending"}
    ]
    if len(clocked) >= 24:
        return clocked
    places = sorted(int(re.findall(r"\d+", sheet.header[index])[0]) for index in counted)
    in_sequence = places and places[0] <= 1 and places == list(range(places[0], places[0] + len(places)))
    return counted if in_sequence and _fills_a_day(len(places)) else []


def _fills_a_day(periods: int) -> bool:
    """A day has 25 hours when the clocks go back."""
    return any(periods in (count, count + count // 24) for count in PERIODS_A_DAY)


def _by_days(sheet: Sheet, days: Stamps, layout: Layout) -> Table:
    """Each cell that has a value becomes a row."""
    slots = layout.having("interval")
    cells = np.column_stack([numbers(sheet, index, layout.context) for index in slots])
    row, slot = np.nonzero(~np.isnan(cells))
    if not len(row):
        raise InputError(f"{sheet.name} has dates but no values. Check that it was exported in full.")
    sheet = replace(sheet, kept=row if sheet.kept is None else sheet.kept[row])
    days, names = replace(days, codes=days.codes[row]), [sheet.header[index] for index in slots]
    if all(map(CLOCK_TIME.search, names)):
        wall = (days.wall[:, None] // DAY * DAY + _starts(names, layout)).ravel()
        used, codes = np.unique(days.codes.astype(np.int64) * len(slots) + slot, return_inverse=True)
        stamps = Stamps(days.header, codes, wall[used], np.full(len(used), NO_OFFSET), are_ranges=True)
    else:
        places = [re.findall(r"\d{1,3}", name)[-1:] for name in names]
        order = np.array([int(place[0]) for place in places] if all(places) else range(1, len(slots) + 1))
        stamps = numbered(sheet, days, order[slot] + (order.min() == 0), layout.context, first=1)
    return Table(sheet, stamps, layout.context, np.array(slots)[slot], {slots[0]: cells[row, slot]})


def _starts(names: list[str], layout: Layout) -> np.ndarray:
    """Seconds since midnight. Single times mark ends if the last of them is midnight."""
    written = [CLOCK_TIME.findall(name) for name in names]
    times = np.array([(time_of_day(found[0]) or (-1, None))[0] for found in written])
    step = DAY // len(names)
    if all(len(found) == 1 for found in written):
        closes_on_midnight = times.max() == DAY or (times[-1] == 0 and times[0] == step)
        if closes_on_midnight or layout.context.stamps == "end":
            times = (times - step) % DAY
    if HOUR % step or sorted(times) != list(range(0, DAY, step)):
        raise InputError(
            f"{layout.name} has {len(names)} columns of times, from {quoted(names[0])} to "
            f"{quoted(names[-1])}, which do not part a day evenly. Give it one for each interval of the day."
        )
    return times
