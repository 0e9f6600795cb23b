"""Meter tables: from the meanings of their columns and labels to each home's channels."""

from dataclasses import replace
from itertools import pairwise

import numpy as np

from ...errors import InputError
from ..context import Context, UnrecognisedError
from ..layouts.columns import find_readings
from ..layouts.homes import home_column
from ..layouts.labels import Labelled, find_labels, labelled
from ..layouts.maps import Layout
from ..layouts.streams import Sample
from ..layouts.times import Table, find_times, timed
from ..layouts.words import phase_of
from ..meanings import CHANNELS, IGNORE, Meaning
from ..phrases import listed, quoted
from ..physics.relations import varies
from ..records import Channel, Channels, Meters
from ..registers import combined, is_running_total
from ..series import DAY, HOUR, Series
from ..tables.clock import Clock
from ..tables.intervals import intervals_of
from ..tables.sheet import Sheet, grouped
from .gas import without_gas
from .readings import Readings, channels_of, signed
from .units import readings_in


def read_meter_table(sheet: Sheet, context: Context) -> Meters:
    layout = Layout(sheet, context)
    find_times(sheet, layout)
    table = timed(sheet, layout)
    if not layout.having("home") and (naming := home_column(table.sheet, layout.open)) is not None:
        layout.columns[naming] = Meaning("home")
    codes, names = _home_names(table.sheet, layout)
    find_labels(table, layout, codes)
    everything = np.arange(len(table.sheet))
    rows = grouped(table.sheet.part_of(everything) if codes is None else codes)
    sample = Sample.of(table, max(rows.values(), key=len), layout.context)
    find_readings(layout, sample)

    columns = layout.having(*CHANNELS, "readings") + layout.having("interval")[:1]
    labels, units = _labels(layout, sample, columns, codes), layout.having("unit")
    if any(meaning.doubt for meaning in (*layout.columns.values(), *layout.labels.values())):
        layout.settle()
    if codes is not None:
        groups = {names[code]: found for code, found in rows.items()}
    elif any(layout.columns[index].home for index in columns):
        groups = {sheet.parts[0].stem: everything}
    else:
        groups = _rows_by_file(table, rows, columns, context)
    readings = [
        one
        for index in columns
        for label in labels
        for one in readings_in(table, layout, index, label, units)
    ]
    readings = without_gas(readings, table, layout, groups)
    if not readings:
        raise UnrecognisedError(
            f"{sheet.name} has no readings of electricity. Check the export, or data.meter_labels."
        )
    readings = _with_running_totals(readings, sample.rows)
    readings = [signed(one, readings, table, context) for one in readings]
    _record(readings, layout)
    layout.settle()
    phases = {phase_of(sheet.header[index]) for index in columns}
    if len(phases) == 1 and (phase := phases.pop()):
        context.findings.phases.update(dict.fromkeys(groups, phase))
    table.parsed.clear()
    return _meters(table, readings, groups, context)


def _home_names(sheet: Sheet, layout: Layout) -> tuple[np.ndarray | None, list[str]]:
    columns = layout.having("home")
    has_own = {bool(one.home) for one in layout.columns.values() if one.holds_readings}
    if len(columns) > 1 or (True in has_own and (columns or False in has_own)):
        raise InputError(
            f"data.meter_columns names the homes of {sheet.name} in two ways. Give it one column that is "
            '"home", or end the meaning of every column of readings with "of NAME".'
        )
    if not columns:
        return None, []
    codes, names = sheet.labels(columns[0])
    if not any(names) and columns[0] not in layout.own:
        layout.columns[columns[0]] = IGNORE
        return None, []
    if "" in names:
        codes = _filled_down(codes, names.index(""), sheet, columns[0])
    return codes, names


def _filled_down(codes: np.ndarray, blank: int, sheet: Sheet, index: int) -> np.ndarray:
    """A home may be named once, in the first of its rows. Any other blank could be anyone's."""
    is_named = codes != blank
    if not is_named[0] or np.bincount(codes[is_named]).max() > len(sheet.parts):
        raise InputError(
            f"{sheet.place(int(is_named.argmin()))} names no home under {quoted(sheet.header[index])}. "
            "Fill it in."
        )
    return codes[is_named][is_named.cumsum() - 1]


def _labels(
    layout: Layout, sample: Sample, columns: list[int], homes: np.ndarray | None
) -> list[Labelled | None]:
    if not layout.having("label") or not columns:
        return [None]
    if len(columns) > 1:
        for index in set(columns) - set(layout.own):
            doubt = f"is one of {len(columns)} columns of readings, where each row names one channel"
            layout.columns[index] = Meaning("readings" if index == columns[0] else "ignore", doubt=doubt)
    return [*labelled(layout, sample, columns[0], homes)]


def _with_running_totals(readings: list[Readings], sample: np.ndarray) -> list[Readings]:
    """Where the map does not say whether values are running totals, they show it."""
    for beside_one in (False, True):
        if beside_one and not any(one.meaning.running for one in readings):
            break
        readings = [
            replace(one, meaning=replace(one.meaning, running=True))
            if one.meaning.running is None
            and one.is_energy
            and one.meaning.role != "net"
            and is_running_total(one.values[sample], beside_one)
            else one
            for one in readings
        ]
    return readings


def _record(readings: list[Readings], layout: Layout) -> None:
    """Put the units and all else that the values showed into the map."""
    for one in readings:
        if one.rows is None and layout.columns[one.index].role != "interval":
            layout.columns[one.index] = one.meaning
        else:
            role = "interval" if layout.having("interval") else "readings"
            layout.columns |= dict.fromkeys(
                layout.having("interval") or [one.index], Meaning(role, one.meaning.unit)
            )


def _meters(
    table: Table, readings: list[Readings], groups: dict[str, np.ndarray], context: Context
) -> Meters:
    """Readings that share their rows and their kind of time are placed in time together."""
    batches: dict[tuple[int, bool], list[Readings]] = {}
    for one in readings:
        batches.setdefault((id(one.rows), bool(one.meaning.running)), []).append(one)
    places = {one.name: place for place, one in enumerate(readings)}
    readings.clear()
    registers: dict[tuple[str, Channel], list[tuple[str, Series]]] = {}
    clocks: dict[bool, Clock] = {}
    for batch in _most_telling_first(list(batches.values()), table):
        stamps, running = table.stamps, bool(batch[0].meaning.running)
        if running and not stamps.are_ranges:
            stamps = replace(stamps, edge="instant")
        clock = clocks.get(running)
        intervals = intervals_of(table.sheet, stamps, groups, [one.values for one in batch], context, clock)
        clocks.setdefault(running, next(iter(intervals.values())).clock)
        while batch:
            one = batch.pop(0)
            for name, rows in intervals.items():
                home = one.meaning.home or name
                for channel, series in channels_of(one, rows, home).items():
                    registers.setdefault((home, channel), []).append((one.name, series))
    homes: dict[str, Channels] = {}
    for (home, channel), parts in registers.items():
        named: dict[str, Series] = {}
        for name, series in sorted(parts, key=lambda part: places[part[0]]):
            named[name + "'" * len(named) if name in named else name] = series
        homes.setdefault(home, {})[channel] = combined(named, f"Home {home}", context.findings.problems)
    return Meters("meter table", homes, next(iter(intervals.values())).clock.zone)


def _most_telling_first(batches: list[list[Readings]], table: Table) -> list[list[Readings]]:
    """A table has one clock, which shows in the small hours, so the rows most in use then decide it."""
    if len(batches) < 2:
        return batches
    small_hours = (table.stamps.wall % DAY < 4 * HOUR)[table.stamps.codes]
    first = max(batches, key=lambda batch: np.count_nonzero(np.nan_to_num(batch[0].values[small_hours])))
    return [first, *(batch for batch in batches if batch is not first)]


def _rows_by_file(
    table: Table, files: dict[int, np.ndarray], columns: list[int], context: Context
) -> dict[str, np.ndarray]:
    """Each file is a home, unless they are downloads of one that follow or overlap one another."""
    sheet, stamps = table.sheet, table.stamps
    stems = [sheet.parts[part].stem for part in files]
    times = [stamps.wall[stamps.codes[rows]] for rows in files.values()]
    spans = sorted((wall.min(), wall.max()) for wall in times)
    if len(files) > 1 and (
        all(earlier[1] <= later[0] for earlier, later in pairwise(spans))
        or (len(set(spans)) == len(spans) and columns and _agree(list(files.values()), table, columns[0]))
    ):
        context.notes.append(f"{listed(stems)} follow one another in time, so they are read as one home.")
        return {stems[0]: np.arange(len(sheet))}
    names = stems if len(set(stems)) == len(stems) else [sheet.parts[part].name for part in files]
    return dict(zip(names, files.values(), strict=True))


def _agree(files: list[np.ndarray], table: Table, index: int) -> bool:
    """Whether the files have the same readings, and varying ones, at the times that they share."""
    count = len(table.stamps.wall)
    seen, shared = np.full(count, np.nan), []
    for rows in files:
        codes = table.stamps.codes[rows]
        own = np.bincount(codes, np.nan_to_num(table.values(index)[rows]), count)[codes]
        is_shared = ~np.isnan(seen[codes])
        if not np.allclose(seen[codes][is_shared], own[is_shared]):
            return False
        shared.append(own[is_shared])
        seen[codes] = own
    return varies(np.concatenate(shared))
