"""Which instants a table's times stand for: their zone, its clock changes, and start or end."""

from dataclasses import dataclass
from datetime import UTC, timedelta, timezone, tzinfo
from functools import lru_cache
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd

from ...errors import InputError
from ..context import Context
from ..series import DAY, HOUR, Series, time_of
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
    sheet: Sheet, stamps: Stamps, groups: list[np.ndarray], zero: np.ndarray, context: Context
) -> Clock:
    """`groups` holds each home's rows that have a value; `zero` flags the rows whose values are all zero."""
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
    reading = f"{zone} clock time"

    skipped = np.zeros(0, dtype=int)
    if (clock.first == UNREAD).any():
        skipped = np.concatenate([rows[clock.first[stamps.codes[rows]] == UNREAD] for rows in groups])
    if len(skipped) and zero[skipped].all() and zero[longest].mean() < 0.2:
        clock = Clock(zone, marks_end, stamps.wall, stamps.wall, folded=True)
    elif len(skipped) and context.timezone:
        raise InputError(
            f"{sheet.place(skipped[0])}: {time_of(stamps.wall[stamps.codes[skipped[0]]])} never occurred in "
            f"{zone}, whose clocks skipped that hour. Unset {context.key('timezone')}, or give it a zone "
            'without daylight saving, such as "Etc/GMT-10" for UTC+10.'
        )
    elif len(skipped) or (not named and _ignores_repeated_hour(clock, sheet, stamps, longest)):
        standard = context.site.model_copy(update={"timezone": str(zone)}).standard_time
        clock = on_clock(stamps, standard, marks_end, 0)
        named, reading = None, f"standard time ({standard}), as they run straight through a clock change"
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


def _ignores_repeated_hour(clock: Clock, sheet: Sheet, stamps: Stamps, rows: np.ndarray) -> bool:
    """Whether the rows pass only once through a repeated hour, and show no skipped hour either."""
    codes = stamps.codes[rows]
    if (clock.first == clock.second)[codes].all():
        return False
    repeats = (clock.instants(sheet, stamps.codes, rows) != clock.first[codes]).any()
    in_order = codes[np.argsort(stamps.wall[codes])]
    skips = (np.diff(stamps.wall[in_order] - clock.first[in_order]) > 0).any()
    return not (repeats or skips)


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
    raise InputError(
        f"{sheet.name} runs from {time_of(edges[0])} to {time_of(edges[1])}, which does not show whether a "
        f'time marks the start or the end of its interval. Set {context.key("stamps")} to "start" or "end".'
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
