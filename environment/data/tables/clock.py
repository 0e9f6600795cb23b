"""Which instants a table's times stand for: their zone, its clock changes, and start or end."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import UTC, timedelta, timezone, tzinfo
from functools import lru_cache
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd

from ...errors import InputError
from ..context import Context
from ..physics.relations import is_doubled
from ..physics.sun import centre_hour, noon_step
from ..questions import Question, UnsureError, clock_question
from ..series import DAY, HOUR, Series, gridded, time_of
from . import headers
from .sheet import Sheet
from .stamps import NO_OFFSET, UNREAD, Stamps


@dataclass(frozen=True)
class Clock:
    zone: tzinfo
    marks_end: bool
    first: np.ndarray
    """Each distinct stamp's instant, or `UNREAD` in the hour that clocks skip."""
    second: np.ndarray
    """The same, but for the second pass through the hour that clocks repeat."""
    folded: bool = False
    """The table has every time of day once, whatever the clocks do. Instants are then still wall times."""

    def instants(self, sheet: Sheet, codes: np.ndarray, rows: np.ndarray) -> np.ndarray:
        """For one home's rows, which are in the order of time or its reverse within each file."""
        instants, later = self.first[codes[rows]], self.second[codes[rows]]
        twice = np.flatnonzero(instants != later)
        if len(twice):
            if np.sign(np.diff(later)).sum() < 0:
                twice = twice[::-1]
            seen = set()
            for position, part in zip(twice, sheet.part_of(rows[twice]), strict=True):
                if (part, later[position]) in seen:
                    instants[position] = later[position]
                seen.add((part, later[position]))
        return instants


def clock_of(
    sheet: Sheet, stamps: Stamps, groups: list[np.ndarray], columns: Sequence[np.ndarray], context: Context
) -> Clock:
    """`groups` holds each home's rows that have a value in one of the `columns`."""
    _record_clock(stamps, context)
    marks_end = _marks_end(sheet, stamps, context)
    stated = stamps.offset != NO_OFFSET
    if stated.all():
        zone = stamps.zone or timezone(timedelta(seconds=int(stamps.offset.min())))
        return Clock(zone, marks_end, stamps.wall - stamps.offset, stamps.wall - stamps.offset)

    named = ZoneInfo(context.timezone) if context.timezone else headers.clock(stamps.header)
    zone = named or ZoneInfo(context.site.timezone)
    longest = max(groups, key=len)
    # An interval that ends as the clocks change may be stamped by the old clock or the new.
    clocks = [on_clock(stamps, zone, marks_end, lag) for lag in ((1, 0) if marks_end else (0,))]
    clock = max(clocks, key=lambda one: len(np.setdiff1d(one.instants(sheet, stamps.codes, longest), UNREAD)))
    folded = Clock(zone, marks_end, stamps.wall, stamps.wall, folded=True)
    reading = f"{zone} clock time"

    skipped = np.zeros(0, dtype=int)
    if (clock.first == UNREAD).any():
        skipped = np.concatenate([rows[clock.first[stamps.codes[rows]] == UNREAD] for rows in groups])
    passes = _passes(clock, sheet, stamps, longest)
    if len(skipped) and _is_padding(skipped, longest, sheet, stamps, columns, context):
        clock = clock if passes == 2 else folded
    elif passes == 1 and not len(skipped) and _is_merged(clock, stamps, longest, columns, context):
        clock, reading = folded, f"{reading}, with both passes of its repeated hour in one"
    elif len(skipped) and context.timezone:
        raise InputError(
            f"{sheet.place(skipped[0])}: {time_of(stamps.wall[stamps.codes[skipped[0]]])} never occurred in "
            f"{zone}, whose clocks skipped that hour. Unset {context.key('timezone')}, or give it a zone "
            'without daylight saving, such as "Etc/GMT-10" for UTC+10.'
        )
    elif len(skipped) or (not named and passes == 1 and not _skips_an_hour(clock, stamps, longest)):
        standard = context.site.model_copy(update={"timezone": str(zone)}).standard_time
        clock = on_clock(stamps, standard, marks_end, 0)
        named, reading = None, f"standard time ({standard}), as they run straight through a clock change"
    if not (named or clock.folded or _changes_with(clock, sheet, stamps, longest)):
        context.findings.presumed_clocks.append(sheet.name)
    if not named:
        context.notes.append(f"{sheet.name}: times are read as {reading} ({context.key('timezone')}).")
    return clock


def unfolded(wall: Series, zone: tzinfo, summed: bool) -> Series:
    """A series on the wall clock, moved to UTC.

    With `summed`, the repeated hour holds both passes and is shared between them, and anything in the
    skipped hour joins the hour after, so the total is kept.
    """
    start, cells = _wall_cells(wall.start, wall.step, len(wall.values), zone)
    values = wall.values
    if summed:
        passes = np.bincount(cells, minlength=len(values))
        values = values / passes.clip(1)
        skipped = np.flatnonzero(passes == 0)
        values[(skipped + HOUR // wall.step).clip(max=len(values) - 1)] += np.nan_to_num(values[skipped])
    return Series(start, wall.step, values[cells])


@lru_cache(maxsize=8)
def _wall_cells(start: int, step: int, count: int, zone: tzinfo) -> tuple[int, np.ndarray]:
    """The first instant of a series on the wall clock, and the cell that each instant from then falls in."""
    offset = pd.Timestamp(start, unit="s", tz=UTC).tz_convert(zone).utcoffset().total_seconds()
    instants = np.arange(start - DAY, start + count * step + DAY, step) - int(offset)
    wall = pd.DatetimeIndex(instants.astype("datetime64[s]"), tz=UTC).tz_convert(zone).tz_localize(None)
    cells = (wall.asi8 - start) // step
    first, last = np.flatnonzero((cells >= 0) & (cells < count))[[0, -1]]
    return int(instants[first]), cells[first : last + 1].clip(0, count - 1)


def on_clock(stamps: Stamps, zone: tzinfo, marks_end: bool, lag: int) -> Clock:
    """The stamps read on the clock that was in force `lag` seconds before each."""
    wall = pd.DatetimeIndex((stamps.wall - lag).astype("datetime64[s]"))
    passes = []
    for in_summer in (True, False):
        instants = wall.tz_localize(zone, ambiguous=np.full(len(wall), in_summer), nonexistent="NaT")
        seconds = np.where(instants.isna(), UNREAD, instants.asi8 + lag)
        passes.append(np.where(stamps.offset == NO_OFFSET, seconds, stamps.wall - stamps.offset))
    return Clock(zone, marks_end, np.minimum(*passes), np.maximum(*passes))


def _record_clock(stamps: Stamps, context: Context) -> None:
    """Keep what the times say of their place: a named clock, or the offsets round each change."""
    if (stamps.offset == NO_OFFSET).any():
        named = ZoneInfo(context.timezone) if context.timezone else headers.clock(stamps.header)
    elif not stamps.are_ranges or stamps.zone is None:
        order = np.argsort(stamps.wall - stamps.offset)
        changes = np.flatnonzero(np.diff(stamps.offset[order]))[:20]
        named, rows = stamps.zone, order[[0, *changes, *(changes + 1), -1]]
        instants, offsets = (stamps.wall - stamps.offset)[rows].tolist(), stamps.offset[rows].tolist()
        context.findings.offsets.extend(zip(instants, offsets, strict=True))
    else:
        named = None
    if named:
        context.findings.clocks.append(named)


def _passes(clock: Clock, sheet: Sheet, stamps: Stamps, rows: np.ndarray) -> int:
    """How often the rows pass through an hour that clocks repeat: not at all, once or twice."""
    codes = stamps.codes[rows]
    if (clock.first == clock.second)[codes].all():
        return 0
    return 2 if (clock.instants(sheet, stamps.codes, rows) != clock.first[codes]).any() else 1


def _skips_an_hour(clock: Clock, stamps: Stamps, rows: np.ndarray) -> bool:
    codes = stamps.codes[rows]
    in_order = codes[np.argsort(stamps.wall[codes])]
    return bool((np.diff(stamps.wall[in_order] - clock.first[in_order]) > 0).any())


def _changes_with(clock: Clock, sheet: Sheet, stamps: Stamps, rows: np.ndarray) -> bool:
    """Whether rows that follow on from one another skip or repeat an hour as the clock does."""
    instants = clock.instants(sheet, stamps.codes, rows)
    order = np.argsort(instants)
    offsets = (stamps.wall[stamps.codes[rows]] - instants)[order]
    return bool((np.diff(instants[order])[np.diff(offsets) != 0] <= HOUR).any())


def _is_padding(
    skipped: np.ndarray,
    rows: np.ndarray,
    sheet: Sheet,
    stamps: Stamps,
    columns: Sequence[np.ndarray],
    context: Context,
) -> bool:
    """Whether the rows of the hour that clocks skip are zeros that fill a place, and not readings.

    Where that hour is zero on most nights, as solar is, only a step in the sun's noon shows it.
    """
    if _size(columns, skipped).any():
        return False
    times, size = stamps.wall[stamps.codes[rows]], _size(columns, rows)
    first = int(stamps.wall[stamps.codes[skipped]].min())
    if context.timezone or size[(times - first) % DAY < HOUR].astype(bool).mean() >= 0.5:
        return True
    if context.kind != "meters" or not size.any():
        return False
    order = np.argsort(times, kind="stable")
    power = gridded(times[order], size[order])
    step = noon_step(power, first // DAY * DAY) if centre_hour(power) else None
    if step in (0, 1):
        return step == 1
    problem = (
        f"{sheet.name} has zeros for {time_of(first)}, an hour that clocks skipped. They may fill its place, "
        "or the file may keep standard time all year."
    )
    raise clock_question(problem, context.site)


def _is_merged(
    clock: Clock, stamps: Stamps, rows: np.ndarray, columns: Sequence[np.ndarray], context: Context
) -> bool:
    """Whether a repeated hour that stands once holds the energy of both its passes."""
    # Stamps of ends that skip an hour would put one interval into it.
    if context.kind != "meters" or (clock.marks_end and _skips_an_hour(clock, stamps, rows)):
        return False
    codes = stamps.codes[rows]
    times = stamps.wall[codes] - clock.marks_end
    hour = times[(clock.first != clock.second)[codes]].min() // HOUR * HOUR
    return is_doubled(times, _size(columns, rows), int(hour))


def _size(columns: Sequence[np.ndarray], rows: np.ndarray) -> np.ndarray:
    return sum((np.abs(np.nan_to_num(values[rows])) for values in columns), np.zeros(len(rows)))


def _marks_end(sheet: Sheet, stamps: Stamps, context: Context) -> bool:
    """Told by the settings, the header, or a record that opens or closes on a midnight."""
    if stamps.are_ranges or stamps.edge == "instant":
        return not stamps.are_ranges
    if edge := context.stamps or stamps.edge:
        return edge == "end"
    says_end = headers.says(stamps.header, headers.END_WORDS)
    if says_end != headers.says(stamps.header, headers.START_WORDS):
        return says_end

    times = np.unique(stamps.wall)
    steps = np.diff(times) if len(times) > 1 else np.array([DAY])
    if steps.min() > HOUR:
        return False  # Refused for its interval, which is the more useful message.
    edges, widths = times[[0, -1]], np.array([steps[:12].min(), steps[-12:].min()])
    for first, last in (edges, *_on_site_clocks(stamps, context)):
        as_starts = (first % DAY == 0) + 0 + ((last + widths[1]) % DAY == 0)
        as_ends = ((first - widths[0]) % DAY == 0) + 0 + (last % DAY == 0)
        if as_starts != as_ends:
            if as_ends > as_starts or as_starts < 2:
                context.notes.append(
                    f"{sheet.name}: times are taken to mark the {'end' if as_ends > as_starts else 'start'} "
                    f"of each interval, which fits whole days ({context.key('stamps')})."
                )
            return bool(as_ends > as_starts)
    problem = (
        f"{sheet.name} runs from {time_of(edges[0])} to {time_of(edges[1])}, which does not show whether a "
        "time marks the start or the end of its interval."
    )
    labels = {"start": "Its start", "end": "Its end"}
    raise UnsureError(
        f'{problem} Set {context.key("stamps")} to "start" or "end".',
        Question.of(f"{problem} Which does it mark?", context.key("stamps"), labels),
    )


def _on_site_clocks(stamps: Stamps, context: Context) -> list[np.ndarray]:
    """The first and last time on the site's two clocks, when the stamps' own clock is known."""
    named = ZoneInfo(context.timezone) if context.timezone else headers.clock(stamps.header)
    if named is None and (stamps.offset == NO_OFFSET).any():
        return []
    instants = on_clock(stamps, named or UTC, False, 0).first
    instants = np.sort(instants[instants != UNREAD])[[0, -1]]
    edges = pd.DatetimeIndex(instants.astype("datetime64[s]"), tz=UTC)
    zones = (context.site.timezone, context.site.standard_time)
    return [edges.tz_convert(zone).tz_localize(None).asi8 for zone in zones]


def local_shifts(stamps: Stamps, context: Context) -> tuple[int, ...]:
    """The seconds that may turn a table's times into the homes' own, as UTC says nothing of a place."""
    in_utc = not stamps.offset.any() or (
        (stamps.offset == NO_OFFSET).all() and str(context.timezone or headers.clock(stamps.header)) == "UTC"
    )
    return (0, *context.likely_offsets) if in_utc else (0,)
