"""Which columns of a meter table hold readings, and of which home, where no map says."""

import re
from functools import partial

import numpy as np

from ..context import UnrecognisedError
from ..meanings import IGNORE
from ..phrases import listed, quoted
from ..tables.headers import words
from ..tables.numbers import is_numeric
from ..tables.sheet import Sheet
from .channels import SUN, USE, channel_meanings
from .homes import is_wide, may_be_one_home, wide_meanings
from .maps import Layout
from .streams import Sample, Stream
from .words import wording

LONG_NUMBER = re.compile(r"\d{6,}(\.0)?|\d[.,]\d+[eE]\+\d\d")


def find_readings(layout: Layout, sample: Sample) -> None:
    """Give a meaning to each column of numbers that has none yet."""
    sheet, notes = sample.table.sheet, list[str]()
    given = [index for index, meaning in layout.columns.items() if meaning.holds_readings]
    numeric = [index for index in layout.open if _holds_numbers(sheet, index)]
    by_days = bool(layout.having("interval"))
    candidates = [index for index in numeric if not by_days and _may_be_readings(index, sample)]
    if not (candidates or given):
        raise UnrecognisedError(
            f"{sheet.name} has no column of readings among {listed(map(quoted, sheet.header), most=8)}. "
            "Name one consumption_kwh, or give it a meaning in data.meter_columns."
        )
    streams = [] if by_days else _streams(sorted(given + candidates), layout, sample)
    if given:
        has_homes = any(layout.columns[index].home for index in given)
    else:
        a_home_a_file = len(streams) == 1 and len(sheet.parts) > 1
        has_homes = is_wide([one.said for one in streams]) and not a_home_a_file
    has_homes = has_homes and not layout.having("home", "label")

    meanings = {}
    if not has_homes or (not given and may_be_one_home([one.said for one in streams])):
        meanings = channel_meanings(streams, notes)
        roles = {meaning.role for meaning in meanings.values() if meaning.is_borne_out or not meaning.doubt}
        is_whole = roles & {*USE} and roles & {*SUN, "net"}
        is_clear = all(meaning.is_borne_out for meaning in meanings.values() if meaning.doubt)
        names_no_home = any(one.said.is_plain and not one.said.registers for one in streams)
        has_homes = has_homes and not (names_no_home or (is_whole and is_clear))
    if has_homes:
        notes = []
        meanings = wide_meanings(streams, notes)
    passed_over = layout.open if has_homes else numeric
    layout.columns |= {index: meanings[index] for index in candidates}

    homes = list(dict.fromkeys(one.home for one in layout.columns.values() if one.home))
    if len(homes) > 1:
        notes.append(f"its columns are read as the homes {listed(homes)}.")
    unread = [sheet.header[one] for one in passed_over if layout.columns.get(one, IGNORE) == IGNORE]
    if any(unread):
        notes.append(f"not read: {listed(quoted(name) for name in unread if name)}.")
    layout.context.notes.extend(f"{sheet.name}: {note}" for note in notes)


def _streams(indices: list[int], layout: Layout, sample: Sample) -> list[Stream]:
    """Columns that name no unit are judged in the one that the others name, as they would be read in it."""
    said = {index: wording(layout.header[index]) for index in indices}
    units = {one.unit for one in said.values() if one.unit}
    shared = units.pop() if len(units) == 1 else None
    streams = []
    for index, one in said.items():
        given = layout.columns.get(index)
        unit = (given and given.unit) or layout.context.unit or one.unit or shared
        read = partial(sample.table.values, index)
        streams.append(Stream(index, quoted(layout.header[index]), one, given, unit, sample, read))
    return streams


def _holds_numbers(sheet: Sheet, index: int) -> bool:
    """A header that plainly names readings is believed, so that words under it are refused, not skipped.

    One word in every row, such as "No CT", only says that the column has no readings.
    """
    said = wording(sheet.header[index])
    is_named = said.unit or (said.channel and not said.name)
    if is_numeric(sheet, index):
        return True
    if not is_named or said.is_other:
        return False
    labels = set(sheet.labels(index)[1]) - {""}
    return len(labels) > 1 or any(re.search(r"\d", label) for label in labels)


def _may_be_readings(index: int, sample: Sample) -> bool:
    """Not if the header names something else, or the cells are one long number, as an id is."""
    sheet = sample.table.sheet
    said = wording(sheet.header[index])
    if said.is_other or not words(sheet.header[index]):
        return False
    if said.unit or said.channel or not LONG_NUMBER.fullmatch(sheet.sample[index]):
        return True
    codes, labels = sheet.labels(index)
    return sum(bool(labels[code]) for code in np.unique(codes[sample.rows])) > 1
