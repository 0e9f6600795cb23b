"""The rows of a meter table that name their own channel or unit."""

import re
from dataclasses import dataclass, replace

import numpy as np

from ..meanings import CHANNELS, IGNORE, Meaning
from ..series import DAY
from ..tables.headers import ENERGY_UNITS, energy_unit, folded, words
from ..tables.numbers import BLANKS, is_numeric
from ..tables.sheet import Sheet
from .maps import Layout
from .times import Table
from .words import CHANNEL_WORDS, SUFFIX, SUFFIX_CHANNELS, UNIT_HEADER, wording

MOST_LABELS = 50
UNIT_WORDS = {*ENERGY_UNITS, "per", "/", "hh", "interval"}
PRECEDENCE = ["ignore", *CHANNEL_WORDS]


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
    is_mapped, undecided = bool(layout.having("label")), []
    for index in texts:
        codes, labels = sheet.labels(index)
        labels = [label for label in labels if label.lower() not in BLANKS]
        if not 0 < len(labels) <= MOST_LABELS:
            continue
        is_unit_header = UNIT_HEADER.search(folded(" ".join(words(sheet.header[index]))))
        are_units = [energy_unit(label) and set(words(label)) <= UNIT_WORDS for label in labels]
        is_a_flag = "W" in labels and not is_unit_header
        if (any(are_units) and not is_a_flag) or (
            is_unit_header and any(wording(label).is_other for label in labels)
        ):
            layout.columns[index] = Meaning("unit")
        elif not is_mapped:
            separates = len(labels) > 1 and table.separates(codes, homes)
            known = [label for label in labels if _channel(label) or _is_other_fuel(label)]
            # Beside a column named for its channel, "solar" may just describe the home or its tariff.
            is_sole = len(labels) == 1 and (homes is None or not homes.any())
            overrules = is_sole and known and (_is_other_fuel(known[0]) or _is_plain_export(known[0]))
            is_telling = any(
                wording(label).is_plain or _is_other_fuel(label) or _suffix(label) for label in known
            )
            if known and (separates or overrules or (is_telling and not is_named)):
                layout.columns[index] = Meaning("label")
            elif separates:
                undecided.append(index)
    if undecided and not layout.having("label"):
        units = [sheet.labels(index)[0] for index in layout.having("unit")]
        if not any(table.separates(codes, homes) for codes in units):
            doubt = 'tells rows of one time apart: it is "label" if it names channels, and "home" if homes'
            layout.columns[undecided[0]] = Meaning("label", doubt=doubt)


def labelled(table: Table, layout: Layout, default: str, homes: np.ndarray | None) -> list[Labelled]:
    """The rows by their labels. One that names no channel, but only a tariff, has the `default`."""
    sheet = table.sheet
    key, columns = (
        np.zeros(len(sheet), dtype=np.int64),
        [sheet.labels(index) for index in layout.having("label")],
    )
    are_parallel = any(table.separates(codes, homes) for codes, _ in columns)
    for codes, labels in columns:
        key = np.unique(key * len(labels) + codes, return_inverse=True)[1]
    firsts = np.unique(key, return_index=True)[1]
    sets = [[labels[codes[row]] for codes, labels in columns] for row in firsts[: 10 * MOST_LABELS]]
    given = layout.given_labels(list(dict.fromkeys(label for labels in sets for label in labels)))
    meanings = [_meaning(labels, given, default) for labels in sets]
    inferred = [place for place, labels in enumerate(sets) if not given.keys() & set(labels)]

    roles = [meaning.role for meaning in meanings]
    for place in inferred:
        meaning, said = meanings[place], wording(" ".join(sets[place]))
        alike = [one for one in range(len(sets)) if one != place and roles[one] == roles[place]]
        if meaning.doubt or meaning.role == "ignore":
            continue
        if layout.portal and layout.portal.labels:
            meaning = replace(meaning, doubt=f"is not a label of {layout.portal.name}")
        elif said.unit in ("kW", "W") and any(meanings[one].unit in ("kWh", "Wh") for one in alike):
            meaning = IGNORE
        elif not (said.is_plain or any(map(_suffix, sets[place]))) and (alike or not are_parallel):
            meaning = replace(meaning, doubt="has words that are not known")
        elif (
            are_parallel
            and not (said.registers or any(map(_suffix, sets[place])))
            and any(
                sets[one][0].lower() != sets[place][0].lower() and meanings[one].unit == meaning.unit
                for one in alike
            )
        ):
            meaning = replace(
                meaning, doubt=f"is one of several labels of {meaning.role}, which would be summed"
            )
        elif meaning.role == "consumption" and "export" in roles and not {"import", "solar"} & set(roles):
            meaning = replace(meaning, role="import")
        meanings[place] = meaning
    for labels, meaning in zip(sets, meanings, strict=True):
        layout.labels[next((label for label in labels if label in given), labels[0])] = meaning
    if len(firsts) > len(sets):
        layout.columns[layout.having("label")[0]] = Meaning("home", doubt="has too many labels for channels")
    merged: dict[tuple[str, Meaning], np.ndarray] = {}
    for place, (labels, meaning) in enumerate(zip(sets, meanings, strict=True)):
        if meaning.role != "ignore":
            name = " ".join(labels).lower()
            merged[name, meaning] = merged.get((name, meaning), False) | (key == place)
    found = [Labelled(*key, merged[key]) for key in sorted(merged, key=lambda key: key[0])]
    return _without_scraps(found, table, homes)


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


def _meaning(labels: list[str], given: dict[str, Meaning], default: str) -> Meaning:
    said = wording(" ".join(labels))
    if stated := [given[label] for label in labels if label in given]:
        meaning = min(stated, key=lambda one: PRECEDENCE.index(one.role))
        return meaning if meaning.role == "ignore" else replace(meaning, unit=meaning.unit or said.unit)
    if (
        any(map(_is_other_fuel, labels))
        or (said.is_other and said.channel)
        or re.search(r"#[QK]\d", labels[0])
    ):
        return IGNORE
    channels = [channel for label in labels if (channel := _channel(label))]
    if channels and not said.is_appliance:
        return Meaning(min(channels, key=PRECEDENCE.index), said.unit)
    if said.is_plain and any(labels):
        return Meaning(default, said.unit)
    return Meaning("ignore" if said.is_appliance else default, said.unit, doubt="is not a known channel")


def _suffix(label: str) -> str | None:
    """The channel of a NEM suffix, such as E1 or 55001#B1."""
    found = SUFFIX.fullmatch(label.lower().rpartition("#")[2])
    return SUFFIX_CHANNELS[found[1]] if found else None


def _channel(label: str) -> str | None:
    return wording(label).channel or _suffix(label)


def _is_plain_export(label: str) -> bool:
    return wording(label).channel == "export" and wording(label).is_plain


def _is_other_fuel(label: str) -> bool:
    line = folded(" ".join(words(label)))
    return bool(
        re.search(
            r"\b(?:gas|gaz|aardgas|(?<!hot )water|reactive|reactief|kvarh?|voltage|temperature)\b", line
        )
    )
