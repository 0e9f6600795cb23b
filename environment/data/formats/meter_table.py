"""General meter tables: long, with a column that names the home, or wide, with a column a home."""

from dataclasses import replace
from itertools import pairwise

import numpy as np

from ...errors import InputError
from ..context import Context
from ..phrases import listed, quoted
from ..records import MAX_POWER_KW, Channel, Channels, Meters
from ..series import Series
from ..tables.headers import energy_unit, words
from ..tables.intervals import intervals_of
from ..tables.numbers import numbers, refuse_any
from ..tables.sheet import Sheet, grouped
from ..tables.stamps import Stamps, read_stamps, time_columns
from .meter_columns import NET, Column, home_column, value_columns

TO_KILO = {"kWh": 1.0, "Wh": 1e-3, "MWh": 1e3, "kW": 1.0, "W": 1e-3}
STANDBY_KW = 0.1
"""An inverter draws a little at night, which some record as negative solar."""


def read_meter_table(sheet: Sheet, context: Context) -> Meters:
    sheet, stamps = read_stamps(sheet, times := time_columns(sheet), context)
    naming = home_column(sheet)
    columns = value_columns(
        sheet, taken={*times, naming}, has_home_column=naming is not None, context=context
    )
    units = [_unit(sheet, column, columns, context) for column in columns]
    values = [_values(sheet, column, unit, context) for column, unit in zip(columns, units, strict=True)]
    if naming is not None:
        groups = _rows_by_home(sheet, naming)
    elif columns[0].home:
        groups = {"": np.arange(len(sheet))}
    else:
        groups = _rows_by_file(sheet, stamps, context)

    homes: dict[str, Channels] = {}
    intervals = intervals_of(sheet, stamps, groups, values, context)
    for column, unit in zip(columns, units, strict=True):
        readings = values.pop(0)
        for name, rows in intervals.items():
            if series := rows.series(readings, is_energy=unit.endswith("h")):
                home = column.home or name
                _check_power(series, f"{sheet.name}: {quoted(sheet.header[column.index])} of home {home}")
                homes.setdefault(home, {}).update(_channels(column, series))
    return Meters("meter table", homes, next(iter(intervals.values())).clock.zone)


def _unit(sheet: Sheet, column: Column, columns: list[Column], context: Context) -> str:
    header = sheet.header[column.index]
    if unit := context.data.meter_unit or energy_unit(header):
        return unit
    elsewhere = {energy_unit(sheet.header[other.index]) for other in columns} | {energy_unit(sheet.title)}
    for index, name in enumerate(sheet.header):
        if words(name) in (["unit"], ["units"], ["uom"]):
            elsewhere.update(map(energy_unit, sheet.labels(index)[1]))
    units = [unit for unit in elsewhere if unit]
    if len(units) != 1:
        raise InputError(
            f"{sheet.name}: the column {quoted(header)} names no unit, and energy cannot be told from power "
            'by its size. Set data.meter_unit to "kWh", "Wh", "kW" or "W", or put the unit in the header.'
        )
    note = f"{sheet.name}: columns with no unit are read as {units[0]}, which it names elsewhere."
    if note not in context.notes:
        context.notes.append(note)
    return units[0]


def _values(sheet: Sheet, column: Column, unit: str, context: Context) -> np.ndarray:
    """In kWh or kW."""
    values = numbers(sheet, column.index)
    if TO_KILO[unit] != 1:
        values = values * TO_KILO[unit]
    if column.channel == NET or not (values < 0).any():
        return values
    header = quoted(sheet.header[column.index])
    if column.channel in (Channel.SOLAR, Channel.EXPORT) and not (values > 0).any():
        context.notes.append(f"{sheet.name}: {header} is never positive, so its sign is reversed.")
        return -values
    allowed = -STANDBY_KW if column.channel == Channel.SOLAR else 0
    refuse_any(
        values < allowed,
        sheet,
        column.index,
        "is negative. Leave a missing reading blank; name a column of imports less exports net_kwh.",
    )
    context.notes.append(f"{sheet.name}: small negative readings under {header} are taken as zero.")
    return values.clip(0)


def _check_power(series: Series, subject: str) -> None:
    changes = np.diff(series.values)
    if len(changes) > 20 and not (changes < 0).any() and (changes > 0).mean() > 0.25:
        raise InputError(f"{subject} only ever rises, like a running total. Give each interval's own energy.")
    if (peak_kw := np.nanmax(np.abs(series.values))) > MAX_POWER_KW:
        raise InputError(
            f"{subject} reaches {peak_kw:,.0f} kW, over the limit of {MAX_POWER_KW:,} kW. Check "
            "data.meter_unit, and leave missing readings blank."
        )


def _channels(column: Column, series: Series) -> Channels:
    if column.channel != NET:
        return {Channel(column.channel): series}
    return {
        Channel.IMPORT: replace(series, values=series.values.clip(0)),
        Channel.EXPORT: replace(series, values=(-series.values).clip(0)),
    }


def _rows_by_home(sheet: Sheet, index: int) -> dict[str, np.ndarray]:
    codes, names = sheet.labels(index)
    if "" in names:
        row = int(np.argmax(codes == names.index("")))
        raise InputError(f"{sheet.place(row)} names no home under {quoted(sheet.header[index])}. Fill it in.")
    return {names[code]: rows for code, rows in grouped(codes).items()}


def _rows_by_file(sheet: Sheet, stamps: Stamps, context: Context) -> dict[str, np.ndarray]:
    """Each file is a home, unless they follow one another in time: then they are one home's."""
    everything = np.arange(len(sheet))
    files = grouped(sheet.part_of(everything))
    stems = [sheet.parts[part].stem for part in files]
    times = [stamps.wall[stamps.codes[rows]] for rows in files.values()]
    spans = sorted((wall.min(), wall.max()) for wall in times)
    if len(files) > 1 and all(earlier[1] <= later[0] for earlier, later in pairwise(spans)):
        context.notes.append(f"{listed(stems)} follow one another in time, so they are read as one home.")
        return {stems[0]: everything}
    names = stems if len(set(stems)) == len(stems) else [sheet.parts[part].name for part in files]
    return dict(zip(names, files.values(), strict=True))
