"""The rows of a meter table that name their own channel or unit."""

import re
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from ..meanings import CHANNELS, IGNORE, Meaning
from ..phrases import listed, quoted
from ..series import DAY
from ..tables.headers import ENERGY_UNITS, energy_unit, phrase, words
from ..tables.numbers import BLANKS, is_numeric
from ..tables.sheet import Sheet
from .channels import channel_meanings
from .maps import Layout
from .streams import Sample, Stream
from .times import Table
from .words import (
    CHANNEL_WORDS,
    SUFFIX,
    SUFFIX_CHANNELS,
    UNIT_HEADER,
    Wording,
    describes_homes,
    is_other_fuel,
    names_fuels,
    wording,
)

MOST_LABELS = 50
UNIT_WORDS = {*ENERGY_UNITS, "per", "/", "hh", "interval"}
PRECEDENCE = ["ignore", *CHANNEL_WORDS]
Labels = tuple[str, ...]
"""What one row has in each column of labels."""


@dataclass(frozen=True)
class Labelled:
    """The rows that bear one set of labels."""

    name: str
    meaning: Meaning
    rows: np.ndarray
    """A flag for each row."""


def find_labels(table: Table, layout: Layout, homes: np.ndarray | None) -> None:
    """Give their meanings to the columns of text that name a unit or a channel."""
    sheet = table.sheet
    texts = [
        index for index in layout.open if wording(sheet.sample[index]).channel or not is_numeric(sheet, index)
    ]
    channels = [wording(sheet.header[index]).channel for index in layout.open if index not in texts]
    is_named = any(channels) or bool(layout.having(*CHANNELS))
    is_own = any(wording(header).is_own_name for header in sheet.header)
    is_mapped, undecided = bool(layout.having("label")), []
    for index in texts:
        codes, labels = sheet.labels(index)
        labels = [label for label in labels if label.lower() not in BLANKS]
        if not 0 < len(labels) <= MOST_LABELS:
            continue
        is_unit_header = UNIT_HEADER.search(phrase(sheet.header[index]))
        are_units = [energy_unit(label) and set(words(label)) <= UNIT_WORDS for label in labels]
        is_a_flag = "W" in labels and not is_unit_header
        if (any(are_units) and not is_a_flag) or (
            is_unit_header and any(wording(label).is_other for label in labels)
        ):
            layout.columns[index] = Meaning("unit")
        elif not is_mapped:
            separates = len(labels) > 1 and table.separates(codes, homes)
            if describes_homes(sheet.header[index]) and not separates:
                continue
            known = [label for label in labels if _channel(label) or is_other_fuel(label)]
            # Beside a column named for its channel, "solar" may just describe the home or its tariff.
            is_sole = len(labels) == 1 and (homes is None or not homes.any())
            overrules = is_sole and known and (is_other_fuel(known[0]) or _is_plain_export(known[0]))
            is_telling = any(
                wording(label).is_plain or is_other_fuel(label) or _suffix(label) for label in known
            )
            if known and (separates or overrules or (is_telling and not is_named)):
                layout.columns[index] = Meaning("label")
            elif separates:
                undecided.append(index)
            elif len(labels) > 1 and not is_own and names_fuels(sheet.header[index], labels):
                doubt = f"may tell electricity from other fuels ({listed(map(quoted, labels))})"
                layout.columns[index] = Meaning("label", doubt=doubt)
    if undecided and not layout.having("label"):
        units = [sheet.labels(index)[0] for index in layout.having("unit")]
        if not any(table.separates(codes, homes) for codes in units):
            doubt = 'tells rows of one time apart: it is "label" if it names channels, and "home" if homes'
            layout.columns[undecided[0]] = Meaning("label", doubt=doubt)


def labelled(layout: Layout, sample: Sample, index: int, homes: np.ndarray | None) -> list[Labelled]:
    """The rows of a column of readings, by their labels."""
    table = sample.table
    columns = [table.sheet.labels(one) for one in layout.having("label")]
    set_of_row = np.zeros(len(table.sheet), dtype=np.int64)
    for codes, names in columns:
        set_of_row = np.unique(set_of_row * len(names) + codes, return_inverse=True)[1]
    firsts = np.unique(set_of_row, return_index=True)[1]
    if len(firsts) > 10 * MOST_LABELS:
        layout.columns[layout.having("label")[0]] = Meaning("home", doubt="has too many labels for channels")
        return []
    sets = [tuple(names[codes[row]] for codes, names in columns) for row in firsts]
    rows = {labels: set_of_row == place for place, labels in enumerate(sets)}
    are_parallel = any(table.separates(codes, homes) for codes, _ in columns)
    meanings = _meanings(rows, layout, sample, index, are_parallel)

    for labels, meaning in meanings.items():
        layout.labels[_key(labels, meanings)] = meaning
    merged: dict[tuple[str, Meaning], np.ndarray] = {}
    for labels, meaning in meanings.items():
        if meaning.role != "ignore":
            name = " ".join(labels).lower()
            merged[name, meaning] = merged.get((name, meaning), False) | rows[labels]
    found = [Labelled(*key, merged[key]) for key in sorted(merged, key=lambda key: key[0])]
    return _without_scraps(found, table, homes)


def _meanings(
    rows: dict[Labels, np.ndarray], layout: Layout, sample: Sample, index: int, are_parallel: bool
) -> dict[Labels, Meaning]:
    """Labels that follow one another may be tariffs, such as "Solar soak", so every word must be known."""
    names = dict.fromkeys(label for labels in rows for label in labels)
    names |= dict.fromkeys(" ".join(labels) for labels in rows if not _own_labels(labels, list(rows)))
    given = layout.given_labels(list(names))
    column = layout.columns[index]
    channel = column.role if column.role in CHANNELS else "consumption"
    unit = column.unit or layout.context.unit

    meanings, streams = dict[Labels, Meaning](), list[Stream]()
    for labels in rows:
        said, stated = _said(labels, channel), _stated(labels, given)
        if stated or _is_other(labels):
            meanings[labels] = stated or IGNORE
        elif layout.portal and layout.portal.labels:
            meanings[labels] = Meaning(
                said.channel or "consumption", doubt=f"is not a label of {layout.portal.name}"
            )
        elif not (are_parallel or said.is_plain):
            meanings[labels] = Meaning(said.channel or "consumption", doubt="has words that are not known")
        if labels not in meanings or (stated and stated != IGNORE):
            own_unit = unit or (stated and stated.unit) or said.unit or wording(layout.header[index]).unit
            own_unit = own_unit or _unit_of_rows(sample.table.sheet, layout, index, rows[labels])
            read = partial(_values_in, rows[labels], sample.table, index)
            # Every label's rows are readings of energy, so none can be passed over for want of a unit.
            said = replace(said, unit=own_unit or "kWh")
            streams.append(Stream(labels, quoted(" ".join(labels)), said, stated, own_unit, sample, read))
    notes: list[str] = []
    inferred = channel_meanings(streams, notes)
    roles = {meaning.role for meaning in (*meanings.values(), *inferred.values())}
    for labels in rows.keys() & inferred.keys():
        meaning = inferred[labels]
        if meaning.role == "consumption" and "export" in roles and not roles & {"import", "solar"}:
            meaning = replace(meaning, role="import")  # As a meter sees no other use.
        meanings[labels] = (
            replace(meaning, unit=_said(labels, None).unit) if meaning.holds_readings else meaning
        )
    if unread := [" ".join(labels) for labels in rows if inferred.get(labels) == IGNORE]:
        notes.append(f"not read: {listed(map(quoted, unread))}.")
    layout.context.notes.extend(f"{layout.name}: {note}" for note in notes)
    return {labels: meanings[labels] for labels in rows}


def _values_in(rows: np.ndarray, table: Table, index: int) -> np.ndarray:
    return np.where(rows, table.values(index), np.nan)


def _said(labels: Labels, channel: str | None) -> Wording:
    """What a set of labels says together. One that names only a tariff has its column's channel."""
    said = wording(" ".join(labels))
    channels = [found for label in labels if (found := _channel(label))]
    suffixes = tuple(label.lower() for label in labels if _suffix(label))
    is_plain = bool(suffixes or (said.is_plain and any(labels)))
    return replace(
        said,
        channel=min(channels, key=PRECEDENCE.index, default=channel if is_plain else None),
        is_plain=is_plain,
        registers=said.registers + suffixes,
        is_circuit=said.is_circuit or bool(suffixes),
    )


def _stated(labels: Labels, given: dict[str, Meaning]) -> Meaning | None:
    stated = [given[label] for label in (" ".join(labels), *labels) if label in given]
    meaning = min(stated, key=lambda one: PRECEDENCE.index(one.role), default=None)
    if meaning is None or meaning == IGNORE:
        return meaning
    return replace(meaning, unit=meaning.unit or wording(" ".join(labels)).unit)


def _is_other(labels: Labels) -> bool:
    said = wording(" ".join(labels))
    is_reactive = re.search(r"#[QK]\d", labels[0])
    return bool(any(map(is_other_fuel, labels)) or (said.is_other and said.channel) or is_reactive)


def _own_labels(labels: Labels, sets: list[Labels]) -> list[str]:
    """Those that no other set has."""
    return [label for label in labels if not any(label in other for other in sets if other != labels)]


def _key(labels: Labels, meanings: dict[Labels, Meaning]) -> str:
    """A name for a map that gives no other rows this meaning."""
    return next(iter(_own_labels(labels, list(meanings))), " ".join(labels))


def _unit_of_rows(sheet: Sheet, layout: Layout, index: int, rows: np.ndarray) -> str | None:
    stated = row_units(sheet, layout.having("unit"), index)
    unit = stated and stated[1][stated[0][rows.argmax()]]
    return None if unit == "ignore" else unit


def _without_scraps(found: list[Labelled], table: Table, homes: np.ndarray | None) -> list[Labelled]:
    """A label of single rows, as a one-hour peak has, shows no interval. It joins another of its meaning."""
    wall = table.stamps.wall[table.stamps.codes]
    step = np.diff(np.unique(table.stamps.wall)).min(initial=DAY)
    slots = wall if homes is None else wall * (int(homes.max()) + 1) + homes
    for scrap in [one for one in found if np.diff(np.unique(wall[one.rows])).min(initial=DAY) > step]:
        for place, other in enumerate(found):
            is_alike = other.name != scrap.name and other.meaning == scrap.meaning
            if is_alike and not np.isin(slots[scrap.rows], slots[other.rows]).any():
                own = next(one for one in found if one.name == scrap.name)
                found[place] = replace(other, rows=other.rows | own.rows)
                found = [one for one in found if one is not own]
                break
    return found


def row_units(sheet: Sheet, columns: list[int], index: int) -> tuple[np.ndarray, list[str | None]] | None:
    """The units of a column's rows, from the next of the `columns`. What is not electricity has "ignore"."""
    if not columns:
        return None
    codes, labels = sheet.labels(next((one for one in columns if one > index), columns[-1]))
    return codes, [energy_unit(label) or ("ignore" if wording(label).is_other else None) for label in labels]


def _suffix(label: str) -> str | None:
    """The channel of a NEM suffix, such as E1 or 55001#B1."""
    found = SUFFIX.fullmatch(label.lower().rpartition("#")[2])
    return SUFFIX_CHANNELS[found[1]] if found else None


def _channel(label: str) -> str | None:
    return wording(label).channel or _suffix(label)


def _is_plain_export(label: str) -> bool:
    return wording(label).channel == "export" and wording(label).is_plain
