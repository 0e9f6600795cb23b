"""A column's readings in kWh or kW, whether the map, the header, a label or each row names the unit."""

from dataclasses import replace

import numpy as np

from ..context import Context
from ..layouts.labels import Labelled, row_units
from ..layouts.maps import Layout
from ..layouts.times import Table
from ..layouts.words import wording
from ..meanings import CHANNELS, TO_KILO
from ..phrases import listed, quoted
from ..questions import column_unit_question, unit_question
from ..tables.headers import energy_unit
from ..tables.sheet import Sheet
from .readings import Readings


def readings_in(
    table: Table, layout: Layout, index: int, label: Labelled | None, unit_columns: list[int]
) -> list[Readings]:
    """A column's readings under a label, in kWh or kW. Rows of power yield to rows of energy."""
    meaning, header = layout.columns[index], table.sheet.header[index]
    rows = label.rows if label else None
    if label:
        own = label.meaning
        running = meaning.running if own.running is None else own.running
        meaning = replace(
            own, unit=meaning.unit or own.unit, running=running, reversed=own.reversed != meaning.reversed
        )
    elif meaning.role not in CHANNELS:
        meaning = replace(meaning, role="consumption")
    values = table.values(index) if rows is None else np.where(rows, table.values(index), np.nan)
    unit = layout.columns[index].unit or layout.context.unit or meaning.unit or energy_unit(header)
    if layout.context.unit and not layout.columns[index].unit:
        _record_stated_unit(layout, index, meaning.unit or energy_unit(header), bool(unit_columns))
    factor: float | np.ndarray = TO_KILO.get(unit or "", 1)
    if stated := row_units(table.sheet, unit_columns, index):
        codes, units = stated
        values = np.where(np.array([one == "ignore" for one in units])[codes], np.nan, values)
        present = [units[code] for code in np.unique(codes[~np.isnan(values)])]
        if not unit and any(present):
            table.refuse_any(
                np.array([one is None for one in units])[codes] & ~np.isnan(values),
                index,
                "has no known unit in its row. Correct the row, or set data.meter_unit.",
            )
            unit = min(filter(None, present), key=lambda one: not one.endswith("h"))
            alike = [one if one and one.endswith("h") == unit.endswith("h") else "" for one in units]
            factor = np.array([TO_KILO.get(one, np.nan) for one in alike])[codes]
    if (label or stated) and np.isnan(values).all():
        return []
    if not unit:
        unit = _unit_elsewhere(table.sheet, layout, index)
        factor = TO_KILO[unit]
    if meaning.reversed or np.any(factor != 1):
        values = values * factor * (-1 if meaning.reversed else 1)
    name = quoted(label.name if label else header)
    is_stated = bool(layout.own_labels) if label else index in layout.own
    running = meaning.running if meaning.running is not None or not wording(header).is_running else True
    return [Readings(name, index, replace(meaning, unit=unit, running=running), values, rows, is_stated)]


def _record_stated_unit(layout: Layout, index: int, own: str | None, has_unit_column: bool) -> None:
    findings = layout.context.findings
    if own and own != layout.context.unit:
        findings.overruled[layout.keys[index]] = replace(layout.columns[index], unit=own)
    elif not (own or has_unit_column):
        findings.unitless.append(layout.header[index])


def check_stated_unit(context: Context) -> None:
    """`data.meter_unit` overrules a header, unless it may have been meant for the columns with no unit."""
    overruled = context.findings.overruled
    if not overruled:
        return
    key, meaning = next(iter(overruled.items()))
    if context.findings.unitless:
        problem = f"{quoted(key)} says {meaning.unit}, but {context.unit} was given for every column."
        raise column_unit_question(problem, key, meaning)
    context.notes.append(
        f"{listed(map(quoted, overruled))}: read as {context.unit} (data.meter_unit), though the file says "
        f"{meaning.unit}."
    )


def _unit_elsewhere(sheet: Sheet, layout: Layout, index: int) -> str:
    siblings = [sheet.header[other] for other, meaning in layout.columns.items() if meaning.holds_readings]
    units = {unit for text in (*siblings, sheet.title) if (unit := energy_unit(text))}
    if len(units) != 1:
        raise unit_question(
            f"{sheet.name}: the column {quoted(sheet.header[index])} names no unit, and energy cannot be "
            "told from power by its size."
        )
    note = f"{sheet.name}: columns with no unit are read as {min(units)}, which it names elsewhere."
    if note not in layout.context.notes:
        layout.context.notes.append(note)
    return min(units)
