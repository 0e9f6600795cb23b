"""Layouts that name no columns: `portals.toml` gives their headers, and what their fields imply."""

import re
from dataclasses import replace

import numpy as np

from ...errors import InputError
from ..phrases import counted
from ..series import HOUR
from ..tables.dates import ZONE_HOURS
from ..tables.numbers import refuse_any
from ..tables.sheet import Sheet
from ..tables.stamps import Stamps, read_stamps
from .maps import Layout, portals

OPENING_CHARACTERS = 2000


def with_header(text: str) -> str:
    """A known layout's opening line becomes a header, and the lines that it skips blank."""
    for portal in portals():
        if portal.opens and (opening := _lines(portal.opens).search(text, 0, OPENING_CHARACTERS)):
            body = _lines(f"{portal.opens}|{portal.skips or portal.opens}").sub("", text[opening.end() :])
            delimiter = next((one for one in ";\t|" if one in body[:OPENING_CHARACTERS]), ",")
            return "\n" * text.count("\n", 0, opening.start()) + delimiter.join(portal.fields) + body
    return text


def without_long_reads(sheet: Sheet, starts: Stamps, layout: Layout) -> tuple[Sheet, Stamps]:
    """Such a layout may hold the totals of days or months among its intervals, which only their ends show."""
    columns = list(layout.portal.columns.values()) if layout.portal and layout.portal.opens else []
    if "end" not in columns or not layout.having("start"):
        return sheet, starts
    ended, ends = read_stamps(sheet, [columns.index("end")], layout.context)
    kept = np.ones(len(sheet), dtype=bool)
    if len(ended) == len(sheet):
        # An interval in which the clocks go forward seems an hour longer.
        kept = ends.wall[ends.codes] - starts.wall[starts.codes] <= 2 * HOUR
    if not kept.any():
        raise InputError(f"{sheet.name} has only the totals of days or longer. Ask for half-hourly readings.")
    if kept.all():
        return sheet, starts
    layout.context.notes.append(
        f"Skipped {counted(int((~kept).sum()), 'row')} of over two hours ({sheet.place(int(kept.argmin()))})."
    )
    used, codes = np.unique(starts.codes[kept], return_inverse=True)
    return sheet.only(kept), replace(starts, codes=codes, wall=starts.wall[used], offset=starts.offset[used])


def in_stated_zones(sheet: Sheet, stamps: Stamps, layout: Layout) -> Stamps:
    """The times, with the offset of each row that names its clock in the portal's `zone_column`."""
    if not (layout.portal and layout.portal.zone_column in sheet.header):
        return stamps
    index = sheet.header.index(layout.portal.zone_column)
    zones, names = sheet.labels(index)
    hours = np.array([ZONE_HOURS.get(name.lower(), np.nan) for name in names])
    is_unknown = np.isnan(hours) & np.array(list(map(bool, names)))
    refuse_any(is_unknown[zones], sheet, index, "is not a known clock. Correct it or leave it blank.")
    pairs, codes = np.unique(stamps.codes.astype(np.int64) * len(names) + zones, return_inverse=True)
    time, zone = np.divmod(pairs, len(names))
    offset = np.where(np.isnan(hours[zone]), stamps.offset[time], hours[zone] * HOUR).astype(int)
    return replace(stamps, codes=codes, wall=stamps.wall[time], offset=offset)


def _lines(opening: str) -> re.Pattern[str]:
    return re.compile(rf'(?im)^"?(?:{opening}).*')
