"""How a meter table names its homes: in a column or, in a wide table, across its header."""

import re
from dataclasses import replace
from itertools import combinations

import numpy as np

from ..meanings import Meaning
from ..tables.headers import folded, words
from ..tables.sheet import Sheet
from .shapes import Shapes
from .words import HOME_HEADERS, SUFFIX, SUFFIX_CHANNELS, Wording, wording

FEW_HOMES = 6
"""So few columns could as well be the channels of one home, so their values must look like homes'."""
HOME_NAME = re.compile(r"\d|\b(?:home|house|household|flat|unit|apartment|dwelling|customer|lot)\b|^\w$")
CHANNEL_NAME = re.compile(
    r"\b(?:[tl][1-3]|(?:channel|kanaa?l|canal|register|phase|fase|tari\w+) ?[1-3abc])\b"
)


def home_column(sheet: Sheet, among: list[int] | None = None) -> int | None:
    """The column that names each row's home: `household`, `Customer ID` and the like."""
    names: dict[str, int] = {}
    for index in range(len(sheet.header)) if among is None else among:
        name = folded("".join(words(sheet.header[index])))
        short = re.sub(r"(?<=.)(id|no|nr|number|nummer|name|key|code)$", "", name)
        names.setdefault(name if name in HOME_HEADERS else short, index)
    for word, index in ((word, names[word]) for word in HOME_HEADERS if word in names):
        is_evident = sheet.sample[index] and word not in ("id", "name", "meter")
        labels = [sheet.sample[index]] if is_evident else sheet.labels(index)[1]
        counts_rows = word == "id" and len(labels) == len(sheet)
        is_reading = re.fullmatch(r"\d+[.,]\d*[1-9]\d*", sheet.sample[index])
        are_channels = (
            not is_evident
            and len(labels) <= FEW_HOMES
            and any(wording(label).channel and wording(label).is_plain for label in labels)
        )
        if any(labels) and not (counts_rows or is_reading or are_channels):
            return index
    return None


def is_wide(said: list[Wording]) -> bool:
    """Whether these headers name homes, unlike `House load` and `Rooftop solar`, which describe one."""
    names, channels = {one.name for one in said}, {one.channel for one in said}
    one_of_each = len(names) == len(channels) == len(said) and None not in channels
    if "" in names or (one_of_each and not re.search(r"\d", "".join(names))):
        return False
    return 2 * sum(one.is_plain for one in said) <= len(said) or len(names) > FEW_HOMES


def guess(index: int, said: Wording, shapes: Shapes, doubt: str) -> Meaning:
    """The likeliest meaning of a column that is not understood."""
    is_sunny = shapes.is_sunny(index) and not said.registers
    if said.is_appliance or not (said.unit or said.registers or is_sunny):
        return Meaning("ignore", doubt=doubt)
    return Meaning(said.channel or ("export" if is_sunny else "consumption"), doubt=doubt)


def wide_meanings(said: dict[int, Wording], shapes: Shapes) -> dict[int, Meaning]:
    """A home for each column, but for those that may be something else."""
    lines = {index: " ".join(words(one.name)) for index, one in said.items()}
    names = set(lines.values())
    is_few = len(names) <= FEW_HOMES
    if is_few and {"e1", "b1"} <= names and all(map(SUFFIX.fullmatch, names)):
        return {
            index: Meaning(SUFFIX_CHANNELS[line[0]], doubt="may be a channel, not a home")
            for index, line in lines.items()
        }
    are_numbered = 2 * sum(bool(HOME_NAME.search(name)) for name in names) > len(names)
    with_channels = {one.name for one in said.values() if one.channel}
    has_units = any(one.unit for one in said.values())

    meanings = {}
    for index, one in said.items():
        is_free = not (HOME_NAME.search(lines[index]) or one.name in with_channels)
        is_odd = is_free and not one.unit and (are_numbered or has_units)
        is_register = is_few and (CHANNEL_NAME.search(lines[index]) or (one.is_plain and one.registers))
        if (
            not one.name
            or one.is_appliance
            or is_odd
            or is_register
            or (is_free and (is_few or are_numbered) and _stands_out(index, said, shapes))
        ):
            meanings[index] = guess(index, one, shapes, "may not be a home")
        else:
            meanings[index] = Meaning(one.channel or "consumption", home=one.name)
    if not is_few:
        return meanings
    for pair in combinations(said, 2):
        first, second = (meanings[index] for index in pair)
        if first.role == second.role and not (first.doubt or second.doubt) and shapes.take_turns(list(pair)):
            doubt = "takes turns with another column, as the registers or channels of one meter do"
            meanings |= dict.fromkeys(pair, Meaning(first.role, doubt=doubt))
    if any(meaning.doubt and meaning.holds_readings for meaning in meanings.values()):
        doubt = 'may be a channel of one home; a home of its own is "consumption of NAME"'
        return {index: replace(one, home="", doubt=one.doubt or doubt) for index, one in meanings.items()}
    return meanings


def _stands_out(index: int, said: dict[int, Wording], shapes: Shapes) -> bool:
    """A home is seldom idle, varies as the others do, and is about their size."""
    own, sizes = (
        shapes.size(index),
        [size for one in list(said)[:FEW_HOMES] if not np.isnan(size := shapes.size(one))],
    )
    is_outsize = not said[index].unit and own > 20 * min(sizes, default=np.inf)
    is_constant = (
        not shapes.varies(index)
        and shapes.table.values(index).any()
        and any(map(shapes.varies, list(said)[:FEW_HOMES]))
    )
    return bool(is_outsize or is_constant or shapes.is_often_idle(index))
