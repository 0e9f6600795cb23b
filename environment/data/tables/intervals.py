"""From a table's rows to regular series: the length of each interval, and rows that repeat."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...errors import InputError
from ..context import Context
from ..phrases import counted, quoted
from ..series import HOUR, MINUTE, Series, from_intervals, time_of
from .clock import Clock, clock_of, unfolded
from .sheet import Sheet, require_few_cells
from .stamps import UNREAD, Stamps

STEADY_RUN = 12
"""This many equal spacings in a row are a change of interval, not missing rows."""
REPEAT_REMEDY = {
    "meters": "Remove one. If a column tells homes or channels apart, call it home or label in "
    "data.meter_columns.",
    "prices": "Keep one. If a column tells markets apart, call it region or label in data.price_columns.",
    "weather": "Keep one place's rows, with each time once.",
}


@dataclass(frozen=True)
class Intervals:
    """One home's rows in the order of time."""

    sheet: Sheet
    stamps: Stamps
    clock: Clock
    context: Context
    rows: np.ndarray
    starts: np.ndarray
    lengths: np.ndarray

    def series(self, values: np.ndarray, is_energy: bool) -> Series | None:
        """A column's values as rates, or None if these rows have none."""
        known = ~np.isnan(values[self.rows])
        if not known.any():
            return None
        rows, starts, lengths = self.rows[known], self.starts[known], self.lengths[known]
        self._check_repeats(rows, starts, values)
        series = from_intervals(
            starts, lengths, values[rows] * (HOUR / lengths) if is_energy else values[rows]
        )
        return unfolded(series, self.clock.zone, summed=is_energy) if self.clock.folded else series

    def at_ends(self, values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The instants at which these rows end, and a column's value at each that has one."""
        known = ~np.isnan(values[self.rows])
        self._check_repeats(self.rows[known], self.starts[known], values)
        ends, firsts = np.unique((self.starts + self.lengths)[known], return_index=True)
        return ends, values[self.rows[known]][firsts]

    def _check_repeats(self, rows: np.ndarray, starts: np.ndarray, values: np.ndarray) -> None:
        repeats = np.flatnonzero(np.diff(starts) == 0)
        if not len(repeats):
            return
        differing = repeats[~np.isclose(values[rows[repeats]], values[rows[repeats + 1]])]
        if len(differing):
            one, other = rows[differing[0]], rows[differing[0] + 1]
            raise InputError(
                f"{self.sheet.place(one)} and {self.sheet.place(other)} give different values for "
                f"{time_of(self.stamps.wall[self.stamps.codes[one]])}. {REPEAT_REMEDY[self.context.kind]} "
                f"If the clocks went back then, set {self.context.key('timezone')} to the file's zone."
            )
        note = f"{self.sheet.name}: rows that repeat an earlier row are counted once."
        if note not in self.context.notes:
            self.context.notes.append(note)


def intervals_of(
    sheet: Sheet,
    stamps: Stamps,
    groups: dict[str, np.ndarray],
    columns: Sequence[np.ndarray],
    context: Context,
    clock: Clock | None = None,
) -> dict[str, Intervals]:
    """The intervals of each group of rows that has a value in any of the columns.

    `clock` is the one that other rows of the table were found to keep.
    """
    blank = np.ones(len(sheet), dtype=bool)
    for values in columns:
        blank &= np.isnan(values)
    if blank.all():
        raise InputError(f"{sheet.name} has times but no values. Check that it was exported in full.")
    if blank.any():
        groups = {name: rows[~blank[rows]] for name, rows in groups.items() if not blank[rows].all()}
    if clock is None or any(np.nansum(values[clock.first[stamps.codes] == UNREAD]) for values in columns):
        clock = clock_of(sheet, stamps, list(groups.values()), columns, context)

    found, last, cells = {}, None, 0
    for name, rows in groups.items():
        instants = clock.instants(sheet, stamps.codes, rows)
        if instants.min() == UNREAD:
            rows, instants = rows[instants != UNREAD], instants[instants != UNREAD]
        if instants.min() == instants.max():
            raise InputError(
                f"{sheet.place(rows[0])} holds the only time{f' of home {quoted(name)}' if name else ''}, so "
                "its interval cannot be told. Add more rows, or correct this one."
            )
        if last is None or not np.array_equal(instants, last):
            last, order = instants, np.argsort(instants, kind="stable")
            in_order = not (np.diff(order) < 0).any()
            lengths = _lengths(instants[order], clock.marks_end, sheet, rows[order])
            starts = instants[order] - lengths if clock.marks_end else instants[order]
        cells += int(starts[-1] - starts[0]) // int(lengths.min())
        require_few_cells(f"{sheet.name}, with its gaps,", cells, len(columns))
        found[name] = Intervals(
            sheet, stamps, clock, context, rows if in_order else rows[order], starts, lengths
        )
    return found


def _lengths(instants: np.ndarray, marks_end: bool, sheet: Sheet, rows: np.ndarray) -> np.ndarray:
    """Each interval's length: the spacing of the steady run that it is in, or that last went before it."""
    times, position = np.unique(instants, return_inverse=True)
    spacing = np.diff(times)
    edges = np.flatnonzero(np.diff(spacing, prepend=0, append=0))
    steady = (np.diff(edges) >= STEADY_RUN).repeat(np.diff(edges)) & (spacing <= HOUR)
    if not steady.any():
        steady = spacing == spacing.min()
    latest = np.maximum.accumulate(np.where(steady, np.arange(len(spacing)), steady.argmax()))
    steps = spacing[latest]
    if (HOUR % steps).any():
        index = int((HOUR % steps).astype(bool).argmax())
        raise InputError(
            f"{sheet.place(rows[position.searchsorted(index)])}: rows are "
            f"{counted(steps[index] // MINUTE, 'minute')} apart. A row must cover an hour or a whole "
            "fraction of one, such as 5, 15 or 30 minutes, and give its time of day."
        )
    # A short run of finer rows, or a gap where the interval changes, must still fit the finest grid.
    stray = spacing % steps.min() != 0
    if stray.any():
        raise InputError(
            f"{sheet.place(rows[position.searchsorted(stray.argmax() + 1)])}: this time is off the "
            f"{steps.min() // MINUTE}-minute grid of the other rows. Correct it or remove the row."
        )
    lengths = np.minimum(steps, spacing)
    return (np.append(steps[0], lengths) if marks_end else np.append(lengths, steps[-1]))[position]
