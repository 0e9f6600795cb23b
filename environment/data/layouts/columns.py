"""Which columns of a meter table hold what, where no map says. What is not clear is left in doubt."""

import re
from dataclasses import replace

import numpy as np

from ..context import UnrecognisedError
from ..meanings import IGNORE, Meaning
from ..phrases import listed, quoted
from ..tables.headers import folded, words
from ..tables.numbers import is_numeric
from ..tables.sheet import Sheet
from .homes import guess, is_wide, wide_meanings
from .maps import Layout
from .shapes import Shapes
from .words import BATTERY, Wording, wording

LONG_NUMBER = re.compile(r"\d{6,}(\.0)?|\d[.,]\d+[eE]\+\d\d")


def find_readings(layout: Layout, shapes: Shapes) -> None:
    """Give a meaning to each column of numbers that has none yet."""
    sheet, unread = shapes.table.sheet, layout.open
    given = [meaning for meaning in layout.columns.values() if meaning.holds_readings]
    numeric = [index for index in layout.open if _holds_numbers(sheet, index)]
    said = {index: wording(sheet.header[index]) for index in numeric if _may_be_readings(index, shapes)}
    by_days = bool(layout.having("interval"))
    said = {index: one for index, one in said.items() if not (by_days or _is_a_total(one, said))}
    if not (said or given):
        raise UnrecognisedError(
            f"{sheet.name} has no column of readings among {listed(map(quoted, sheet.header), most=8)}. "
            "Name one consumption_kwh, or give it a meaning in data.meter_columns."
        )
    a_home_a_file = len(said) == 1 and len(sheet.parts) > 1
    has_homes = any(meaning.home for meaning in given) if given else is_wide(list(said.values()))
    if has_homes and not (layout.having("home", "label") or (a_home_a_file and not given)):
        meanings = wide_meanings(said, shapes)
        homes = list(dict.fromkeys(one.home for one in (*given, *meanings.values())))
        if len(homes) > 1:
            layout.context.notes.append(f"{sheet.name}: its columns are read as the homes {listed(homes)}.")
    else:
        meanings, unread = _one_homes_meanings(said, layout, shapes), numeric

    alike: dict[Meaning, list[int]] = {}
    for index, meaning in meanings.items():
        alike.setdefault(meaning, []).append(index)
    mapped = {(meaning.role, meaning.home) for meaning in given}
    for meaning, indices in alike.items():
        if meaning.doubt or meaning == IGNORE:
            layout.columns |= dict.fromkeys(indices, meaning)
        elif {(meaning.role, meaning.home), ("readings", "")} & mapped:
            layout.columns |= dict.fromkeys(
                indices, Meaning("ignore", doubt="may repeat a column in the map")
            )
        else:
            layout.columns |= _sifted({index: said[index] for index in indices}, meaning, shapes)
    if not has_homes and layout.having("import") and layout.having("export"):
        layout.columns |= dict.fromkeys(alike.get(Meaning("net"), ()), IGNORE)
    if names := [
        sheet.header[one] for one in unread if sheet.header[one] and layout.columns.get(one, IGNORE) == IGNORE
    ]:
        layout.context.notes.append(f"{sheet.name}: not read: {listed(map(quoted, names))}.")


def _holds_numbers(sheet: Sheet, index: int) -> bool:
    """A header that plainly names readings is believed, so that words under it are refused, not skipped."""
    said = wording(sheet.header[index])
    is_named = said.unit or (said.channel and not said.name)
    return is_numeric(sheet, index) or bool(is_named and not said.is_other and any(sheet.labels(index)[1]))


def _may_be_readings(index: int, shapes: Shapes) -> bool:
    """Not if the header names something else, or the cells are one long number, as an id is."""
    sheet = shapes.table.sheet
    said = wording(sheet.header[index])
    if said.is_other or not words(sheet.header[index]):
        return False
    return bool(
        said.unit or said.channel or not LONG_NUMBER.fullmatch(sheet.sample[index]) or shapes.varies(index)
    )


def _is_a_total(column: Wording, said: dict[int, Wording]) -> bool:
    """Whether it is the total of other columns."""
    if not column.is_total or re.search(r"\d", column.name):
        return False
    parts = [
        other
        for other in said.values()
        if not (other.is_total or other.is_appliance)
        and (other.channel or "consumption") == (column.channel or "consumption")
    ]
    return len(parts) > 1 or any(part.is_plain and not part.registers for part in parts)


def _one_homes_meanings(said: dict[int, Wording], layout: Layout, shapes: Shapes) -> dict[int, Meaning]:
    """A column with no unit, beside readings that all name theirs, is passed over as something else."""
    header = layout.header
    given = {index: one for index, one in layout.columns.items() if one.holds_readings}
    known = [one for one in said.values() if one.is_plain or one.channel]
    channels = {one.channel for one in known} | {one.role for one in given.values()}
    units = [one.unit for one in known] + [wording(header[index]).unit for index in given]
    units_are_named = all(units) if units else any(one.unit for one in said.values())
    has_labels = bool(layout.having("label"))
    measured = (
        [index for index, one in said.items() if one.unit] or list(filter(shapes.varies, said)) or list(said)
    )

    meanings = {}
    for index, one in said.items():
        line, is_lone = folded(" ".join(words(header[index]))), not units and measured == [index]
        is_simple = one.is_plain and not (one.channel == "export" and "net" in line.split())
        is_empty = not (is_simple or is_lone) and not np.nan_to_num(shapes.table.values(index)).any()
        # A home's battery changes what crosses its meter, but not what it uses or makes.
        if is_empty or (BATTERY.search(line) and {"consumption", "solar"} <= channels):
            continue
        is_unnamed = one.is_plain or (is_lone and (has_labels or not shapes.is_sunny(index)))
        if one.channel and not one.is_appliance:
            meanings[index] = Meaning(one.channel)
        elif one.is_appliance or not is_unnamed:
            if one.unit or is_lone or (shapes.varies(index) and not units_are_named):
                meanings[index] = guess(index, one, shapes, "is not a known channel")
        elif has_labels:
            meanings[index] = Meaning("readings")
        elif not one.unit and any(units) and channels & {"consumption", "import", "net"}:
            continue
        elif "grid" in line.split() and "solar" in channels:
            meanings[index] = Meaning("net", doubt="may be imports less exports, or consumption")
        elif channels & {"import", "net"} and "consumption" not in channels:
            is_power = one.unit in ("kW", "W") and any(str(unit).endswith("h") for unit in units)
            meanings[index] = Meaning("ignore", doubt="" if is_power else "names no channel")
        else:
            is_import = "export" in channels and "consumption" not in channels and _exports(said, shapes)
            meanings[index] = Meaning("import" if is_import else "consumption")
    return meanings


def _exports(said: dict[int, Wording], shapes: Shapes) -> bool:
    """Whether exports are in use, so that an unnamed channel beside them is the meter's other direction."""
    columns = [index for index, one in said.items() if one.channel == "export"]
    return not columns or any(np.nan_to_num(shapes.table.values(index)).any() for index in columns)


def _sifted(said: dict[int, Wording], meaning: Meaning, shapes: Shapes) -> dict[int, Meaning]:
    """Of the columns that name one channel, sum the registers, or keep the one that the others repeat."""
    dropped = dict.fromkeys(said, IGNORE)
    alike = [index for index, one in said.items() if one.unit not in ("kW", "W")] or list(said)
    if len(alike) == 1:
        return dropped | {alike[0]: meaning}
    parts, wholes = (
        [index for index in alike if bool(said[index].registers) == kind] for kind in (True, False)
    )
    if not wholes and len({said[index].registers for index in parts}) == len(parts):
        in_use = sum(shapes.size(index) > 0 for index in parts)
        if meaning.role in ("import", "export") or in_use < 2 or shapes.take_turns(parts):
            return dropped | dict.fromkeys(parts, meaning)
    if wholes and all(
        shapes.agree(wholes[:1], others) for others in (*([one] for one in wholes), parts or wholes[:1])
    ):
        fullest = max(
            wholes, key=lambda one: (not shapes.is_total(one), np.isfinite(shapes.table.values(one)).sum())
        )
        return dropped | {fullest: meaning}
    doubt = f"is one of {len(alike)} columns that look like {meaning.role}, and those mapped alike are summed"
    return dropped | dict.fromkeys(alike, replace(meaning, doubt=doubt))
