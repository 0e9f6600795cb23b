"""How a meter table names its homes: in a column or, in a wide table, across its header."""

import re
from collections import Counter
from collections.abc import Hashable
from dataclasses import replace
from itertools import combinations

import numpy as np

from ..meanings import IGNORE, Meaning
from ..physics.relations import is_often_idle, repeats, take_turns, varies
from ..series import summed
from ..tables.headers import folded, phrase, words
from ..tables.sheet import Sheet
from .channels import channel_meanings
from .streams import Stream
from .words import COMPARISON, HOME_HEADERS, SUFFIX, Wording, wording

FEW_HOMES = 6
"""So few columns could as well be the channels of one home, so their values must look like homes'."""
HOME_NAME = re.compile(r"\d|\b(?:home|house|household|flat|unit|apartment|dwelling|customer|lot)\b|^\w$")
CHANNEL_NAME = re.compile(
    r"\b(?:[tl][1-3]|(?:channel|kanaa?l|canal|register|phase|fase|tari\w+|ch|ct|clamp|mains|leg) ?[1-3abc])\b"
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


def may_be_one_home(said: list[Wording]) -> bool:
    """Not if most names are like homes', two of them claim one channel, or several have a total."""
    whole = [one for one in said if not one.is_appliance]
    names = {one.name for one in whole}
    claims = Counter(channel for _, channel in {(one.name, one.channel) for one in whole if not one.is_total})
    has_total = any(one.is_total and not one.channel for one in whole)
    if has_total and sum(not (one.is_plain or one.channel) for one in whole) > 1:
        return False
    is_few = len(said) > 1 and len(names) <= 2 * FEW_HOMES
    return is_few and not _are_numbered(names) and all(claims[one] < 2 for one in claims if one)


def is_home_name(name: str) -> bool:
    line = phrase(name)
    return bool(HOME_NAME.search(line) and not (CHANNEL_NAME.search(line) or wording(name).is_appliance))


def wide_meanings(streams: list[Stream], notes: list[str]) -> dict[Hashable, Meaning]:
    """Each column's channel and home. One that may be something else than a home is left in doubt."""
    homes = _by_home(streams)
    homes = {name: own for name, own in homes.items() if not _adds_no_home(name, homes)} or homes
    doubts = _doubts(homes)
    meanings: dict[Hashable, Meaning] = dict.fromkeys((one.key for one in streams), IGNORE)
    for name, own in homes.items():
        if name in doubts:
            meanings |= {
                one.key: Meaning(one.said.channel or "consumption", home=name or one.name, doubt=doubts[name])
                for one in own
            }
            continue
        plain = [replace(one, said=replace(one.said, is_plain=one.said.name == name)) for one in own]
        for key, meaning in channel_meanings(plain, notes).items():
            meanings[key] = replace(meaning, home=name) if meaning.holds_readings else meaning
    return meanings


def _by_home(streams: list[Stream]) -> dict[str, list[Stream]]:
    """A column whose name opens with that of a home with channels, as "H1 fridge" does, is that home's."""
    with_channels = {one.said.name for one in streams if one.said.channel and not one.said.is_appliance}
    homes: dict[str, list[Stream]] = {}
    for one in streams:
        name = one.given.home if one.given else one.said.name
        openings = (name[: gap.start()] for gap in re.finditer(r"[\W_]+(?=\D)", name))
        is_own = one.given or name in with_channels
        homes.setdefault(
            name if is_own else next(filter(with_channels.__contains__, openings), name), []
        ).append(one)
    return homes


def _adds_no_home(name: str, homes: dict[str, list[Stream]]) -> bool:
    """Whether these columns are the homes' total or, among a few, are empty or another column's register."""
    own = homes[name]
    if any(one.given for one in own):
        return False
    if _is_total(name, homes):
        # A few parts that fall short of it may be one home's circuits.
        if len(homes) > FEW_HOMES or _are_numbered(set(homes)):
            return True
        parts = [streams[0].power_kw for streams in homes.values() if streams is not own]
        return repeats(own[0].power_kw, summed(parts))
    if len(homes) > 2 * FEW_HOMES:
        return False
    others = [one for streams in homes.values() for one in streams if one not in own and not one.is_register]
    return all(
        (one.is_empty and not is_home_name(name))
        or (one.is_register and any(repeats(one.power_kw, other.power_kw) for other in others))
        for one in own
    )


def _is_total(name: str, homes: dict[str, list[Stream]]) -> bool:
    return homes[name][0].said.is_total and len(homes) > 2 and not re.search(r"\d", name)


def _are_phases(homes: dict[str, list[Stream]]) -> bool:
    """Three columns with the letters of phases. Homes too may be A, B and C, but seldom give their power."""
    stems, ends = {name[:-1].strip(" _-").lower() for name in homes}, "".join(name[-1:] for name in homes)
    is_power = all(own[0].is_power for own in homes.values())
    letters = ("rst", "uvw", "abc", "123") if is_power else ("rst", "uvw")
    return ends.lower() in letters and stems <= {"", "p", "power"}


def _are_numbered(names: set[str]) -> bool:
    return 2 * sum(bool(HOME_NAME.search(" ".join(words(name)))) for name in names) > len(names)


def _doubts(homes: dict[str, list[Stream]]) -> dict[str, str]:
    """Why each name that may not be a home's may not."""
    lines = {name: " ".join(words(name)) for name, own in homes.items() if not any(one.given for one in own)}
    is_few, are_numbered = len(homes) <= FEW_HOMES, _are_numbered(set(homes))
    if is_few and {"e1", "b1"} <= set(lines.values()) and all(map(SUFFIX.fullmatch, lines.values())):
        return dict.fromkeys(lines, "may be a channel, not a home")
    if _are_phases(homes):
        return dict.fromkeys(lines, "may be a phase, not a home")
    has_units = any(own[0].said.unit for own in homes.values())
    firsts = [own[0] for own in list(homes.values())[:FEW_HOMES]]

    doubts = {}
    for name, line in lines.items():
        said = homes[name][0].said
        has_channels = any(one.said.channel and not one.said.is_appliance for one in homes[name])
        is_free = not (HOME_NAME.search(line) or has_channels)
        lacks_unit = not said.unit and (are_numbered or has_units)
        is_odd = (is_free and (lacks_unit or COMPARISON.search(line))) or _is_total(name, homes)
        is_register = is_few and (CHANNEL_NAME.search(line) or (said.is_plain and said.registers))
        stands_out = is_free and (is_few or are_numbered) and _stands_out(homes[name][0], firsts)
        if not name or (said.is_appliance and not has_channels) or is_odd or is_register or stands_out:
            doubts[name] = "may not be a home"
    lone = [name for name in lines if is_few and len(homes[name]) == 1]
    for pair in combinations(lone, 2):
        first, second = (homes[name][0] for name in pair)
        if first.said.channel == second.said.channel and take_turns(first.power_kw, second.power_kw):
            doubts |= dict.fromkeys(pair, "takes turns with another column, as a meter's channels do")
    return doubts


def _stands_out(stream: Stream, others: list[Stream]) -> bool:
    """A home is seldom idle, varies as the others do, and is about their size."""
    sizes = [size for one in others if (size := _size(one))]
    is_outsize = not stream.said.unit and _size(stream) > 20 * min(sizes, default=np.inf)
    is_constant = _size(stream) and not varies(stream.values) and any(varies(one.values) for one in others)
    return bool(is_outsize or is_constant or is_often_idle(stream.power_kw))


def _size(stream: Stream) -> float:
    """Its typical power when in use."""
    power_kw = stream.power_kw.values
    return float(np.median(power_kw[power_kw > 0])) if (power_kw > 0).any() else 0
