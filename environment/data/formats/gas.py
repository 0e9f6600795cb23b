"""Gas that a table gives in kWh, which shows by keeping in step with a volume."""

from dataclasses import replace

import numpy as np

from ..layouts.maps import Layout
from ..layouts.times import Table
from ..layouts.words import is_volume
from ..physics.relations import is_proportional
from ..tables.numbers import is_numeric
from .readings import Readings


def without_gas(
    readings: list[Readings], table: Table, layout: Layout, groups: dict[str, np.ndarray]
) -> list[Readings]:
    """The readings, blank for each meter whose energy is a fixed multiple of a column or rows of volumes."""
    sheet = table.sheet
    columns = [
        index for index, name in enumerate(sheet.header) if is_volume(name) and is_numeric(sheet, index)
    ]
    volumes = [table.values(index) for index in columns]
    for index in layout.having("unit"):
        codes, units = sheet.labels(index)
        if (is_in_volume := np.array([is_volume(unit) for unit in units])).any():
            volumes += [
                np.where(is_in_volume[codes], table.values(one.index), np.nan) for one in readings[:1]
            ]
    if not volumes:
        return readings

    kept = []
    for one in readings:
        values = one.values.copy()
        for name, rows in groups.items():
            energy = _by_time(values, rows, table)
            if not any(is_proportional(energy, _by_time(volume, rows, table)) for volume in volumes):
                continue
            found = f"{sheet.name}: {one.name} of {name} keeps in step with a volume, as gas does"
            if one.is_stated and len(groups) == 1 and one.rows is None:
                layout.context.notes.append(f"{found}, but is read as its map says.")
            else:
                layout.context.notes.append(f"{found}, so it is not read.")
                values[rows] = np.nan
        if not np.isnan(values).all():
            kept.append(replace(one, values=values))
    return kept


def _by_time(values: np.ndarray, rows: np.ndarray, table: Table) -> np.ndarray:
    rows = rows[~np.isnan(values[rows])]
    found = np.full(len(table.stamps.wall), np.nan)
    found[table.stamps.codes[rows]] = values[rows]
    return found
