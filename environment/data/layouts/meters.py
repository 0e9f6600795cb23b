"""Which meters are homes. A phase, a production meter, an appliance or a total is not one more."""

import re
from collections.abc import Iterable
from dataclasses import replace
from itertools import permutations

import numpy as np

from ...errors import InputError, suggest
from ..context import Context
from ..meanings import IGNORE, Meaning
from ..phrases import listed, quoted
from ..physics.relations import (
    SLACK,
    gives_way,
    is_often_idle,
    is_part,
    is_proportional,
    shows_in,
    together,
    varies,
)
from ..physics.sun import is_sunny
from ..questions import unsure_of
from ..records import Channel, Channels, Meters, use_of, uses_of
from ..registers import combined
from ..series import Series, summed
from ..tables.headers import spaced
from .homes import is_home_name
from .maps import map_keys, mapped, require_used
from .words import PHASE, is_other_fuel, phase_of, wording

HOME = Meaning("home")
FEW_METERS = 12
"""So few could all be one home's, so each is compared with each."""
GAS = re.compile(r"(?<![a-z])(?:aard|erd)?ga[sz](?![a-z])", re.IGNORECASE)
COPY = re.compile(r"[ _-]*(?:\(\d+\)|copy)$", re.IGNORECASE)


def with_meters_joined(meters: Meters, pattern: str, context: Context) -> Meters:
    """The homes, each with the channels of all the meters that belong to it."""
    found, names = meters.homes, list(meters.homes)
    given = mapped(names, context.data.meter_homes or {}, "meter_homes", context)
    require_used(context, pattern, ["homes"])
    meanings = {names[place]: meaning for place, meaning in given.items()}
    for rule in (_phases, _production, _other_fuels, _totals, _parts_and_copies, _second_meters):
        homes = {name: found[name] for name in names if meanings.get(name, HOME) == HOME}
        for name, meaning in rule(homes, meters, context).items():
            if name not in meanings:
                meanings[name] = meaning
            elif meaning.doubt:
                context.notes.append(
                    f"{quoted(name)} is a home, as data.meter_homes says, but it {meaning.doubt}."
                )
    if not meanings:
        return meters
    keys = dict(zip(names, map_keys(names), strict=True))
    if any(meaning.doubt for meaning in meanings.values()):
        homes = {name: found[name] for name in names if name not in meanings or meanings[name] == HOME}
        entries = {keys[name]: meaning for name, meaning in meanings.items()}
        raise unsure_of(pattern, {"meter_homes": entries}, list(homes)[:FEW_METERS])
    context.findings.meters.update({keys[name]: str(meaning) for name, meaning in meanings.items()})
    context.notes.extend(_notes(meanings))
    return replace(meters, homes=_joined(found, meanings, pattern, context))


def _phases(homes: dict[str, Channels], meters: Meters, context: Context) -> dict[str, Meaning]:
    """Meters whose names, or headers, differ in naming a phase."""
    phases = {name: phase for name in homes if (phase := context.findings.phases.get(name) or phase_of(name))}
    groups: dict[str, list[str]] = {}
    for name in phases:
        groups.setdefault(COPY.sub("", PHASE.sub("", spaced(name).lower())).strip(" _-"), []).append(name)
    if len(groups) == len(phases) <= 3 and phases.keys() <= context.findings.phases.keys():
        groups = {next(iter(groups), ""): list(phases)}
    meanings: dict[str, Meaning] = {}
    for home, names in groups.items():
        if 1 < len(names) == len({phases[name] for name in names}):
            is_plain = all(name in context.findings.phases or "ase" in name.lower() for name in names)
            doubt = "" if is_plain else "may be one phase of a home"
            meanings |= dict.fromkeys(names, Meaning("part", home=home or names[0], doubt=doubt))
    return meanings


def _production(homes: dict[str, Channels], meters: Meters, context: Context) -> dict[str, Meaning]:
    """A meter of solar or exports alone belongs to its namesake, or to the only home."""
    shifts = meters.local_shifts(context.likely_offsets)
    makers = {
        name: channels
        for name, channels in homes.items()
        if len(homes) > 1
        and (not (use := use_of(channels)) or (not _has_sun(channels) and is_sunny(use, shifts)))
        and any(series.total for series in channels.values())
    }
    users = [name for name in homes if name not in makers]
    namesakes = {wording(name).name.lower(): name for name in users} if makers else {}
    meanings = {}
    for name, channels in makers.items():
        home = namesakes.get(wording(name).name.lower(), users[0] if len(users) == 1 else "")
        own, use = use_of(channels), use_of(homes[home]) if home else None
        if not own:
            if home and not channels.keys() & homes[home].keys():
                meanings[name] = Meaning("part", home=home)
        elif use and Channel.EXPORT not in homes[home] and gives_way(use, own):
            meanings[name] = Meaning("solar" if wording(name).channel == "solar" else "export", home=home)
        elif users:
            meanings[name] = Meaning(
                "solar", home=home, doubt="rests every night and peaks at noon, as solar does"
            )
    return meanings


def _has_sun(channels: Channels) -> bool:
    return any(channels[one].total for one in (Channel.SOLAR, Channel.EXPORT) if one in channels)


def _other_fuels(homes: dict[str, Channels], meters: Meters, context: Context) -> dict[str, Meaning]:
    """A file's name may be all that tells gas from electricity, and may as well name a supplier."""
    is_explained = len(homes) == 1 and any(
        map(is_other_fuel, context.findings.columns | context.findings.labels)
    )
    named = [name for name in homes if len(homes) <= FEW_METERS and not is_explained and GAS.search(name)]
    doubt = "is named for gas"
    return {name: Meaning("ignore", doubt=doubt) for name in named if "elec" not in name.lower()}


def _totals(homes: dict[str, Channels], meters: Meters, context: Context) -> dict[str, Meaning]:
    """The sum of homes is left out. The sum of anything else may be the one home."""
    use = uses_of(homes)
    if len(use) < 3:
        return {}
    totals = {name: series.total for name, series in use.items()}
    largest, *others = sorted(use, key=totals.__getitem__, reverse=True)
    if abs(totals[largest] - sum(totals[name] for name in others)) > SLACK * totals[largest]:
        return {}
    whole, rest, part = together(use[largest], summed([use[name] for name in others]), use[others[0]])
    if not varies(whole) or is_proportional(whole, part) or np.abs(whole - rest).sum() > SLACK * whole.sum():
        return {}
    if all(map(is_home_name, others)):
        return {largest: IGNORE}
    return {
        largest: Meaning("ignore", doubt=f"is the sum of {listed(others)}, so either it or they are too many")
    }


def _parts_and_copies(homes: dict[str, Channels], meters: Meters, context: Context) -> dict[str, Meaning]:
    """A meter whose energy another one counts too: an appliance's, or the same readings twice."""
    use = uses_of(homes)
    are_declared = _are_declared(context)
    meanings: dict[str, Meaning] = {}
    for name, other in _pairs(use):
        if name in meanings or other in meanings:
            continue
        if _are_namesakes(name, other) and not homes[name].keys() & homes[other].keys():
            meanings[name] = Meaning("part", home=other)
        elif _are_namesakes(name, other) and _is_copy(use[name], use[other]):
            meanings[name] = IGNORE
        elif wording(name).is_appliance and not (are_declared or wording(other).is_appliance):
            doubt = "" if is_part(use[name], use[other]) else "is named for an appliance, and not a home"
            meanings[name] = Meaning("ignore", doubt=doubt)
        elif doubt := _overlap(use[name], use[other], other):
            if are_declared or (is_home_name(name) and is_home_name(other)):
                context.notes.append(f"The home {quoted(name)} {doubt}.")
            else:
                meanings[name] = Meaning("ignore", doubt=doubt)
    return meanings


def _second_meters(homes: dict[str, Channels], meters: Meters, context: Context) -> dict[str, Meaning]:
    """A meter that runs beside another, and may measure more of the same home."""
    if len(homes) > FEW_METERS or _are_declared(context) or context.findings.has_own_names:
        return {}
    use = uses_of(homes)
    shifts = meters.local_shifts(context.likely_offsets)
    idle = [name for name in use if _is_idle(homes[name], shifts)]
    meanings: dict[str, Meaning] = {}
    for name, other in _pairs(use):
        overlap = min(use[name].end, use[other].end) - max(use[name].start, use[other].start)
        if name in meanings or other in meanings or overlap <= 0:
            continue
        if COPY.search(name) and _are_namesakes(name, other):
            meanings[name] = Meaning(
                "home", doubt=f"may be a phase or the gas of {quoted(other)}, by its name"
            )
        elif name in idle and other not in idle:
            meanings[name] = Meaning("controlled_load", home=other, doubt="is often idle, unlike a home")
    return meanings


def _pairs(use: dict[str, Series]) -> Iterable[tuple[str, str]]:
    """Longer names come first, as a copy's name adds to the original's."""
    return permutations(sorted(use, key=len)[::-1], 2) if len(use) <= FEW_METERS else ()


def _are_namesakes(name: str, other: str) -> bool:
    return wording(COPY.sub("", name)).name.lower() == wording(COPY.sub("", other)).name.lower()


def _are_declared(context: Context) -> bool:
    """Whether a column calls them homes or connections, and not just meters."""
    return any(
        text == "home" and not re.search(r"(?i)^(id|name|meter.*)$", header)
        for header, text in context.findings.columns.items()
    )


def _is_idle(channels: Channels, shifts: tuple[int, ...]) -> bool:
    """Only solar can bring a home's meter to a halt."""
    use = use_of(channels)
    if not use or _has_sun(channels) or not is_often_idle(use):
        return False
    return not is_sunny(replace(use, values=(use.values <= 0).astype(float)), shifts)


def _overlap(series: Series, other: Series, other_name: str) -> str:
    if not is_part(series, other):
        return ""
    if _is_copy(series, other):
        return f"has the same readings as {quoted(other_name)}"
    return f"shows in {quoted(other_name)}, as one of its circuits would" if shows_in(series, other) else ""


def _is_copy(series: Series, other: Series) -> bool:
    one, another = together(series, other)
    return varies(one) and np.allclose(one, another, atol=0.01)


def _notes(meanings: dict[str, Meaning]) -> list[str]:
    alike: dict[Meaning, list[str]] = {}
    for name, meaning in meanings.items():
        alike.setdefault(meaning, []).append(name)
    return [
        f"{listed(map(quoted, names))}: "
        + ("left out, as no home of its own" if meaning == IGNORE else f"read as {meaning}")
        + " (data.meter_homes)."
        for meaning, names in alike.items()
        if meaning != HOME
    ]


def _joined(
    found: dict[str, Channels], meanings: dict[str, Meaning], pattern: str, context: Context
) -> dict[str, Channels]:
    owners = {name: meanings.get(name, HOME).home or name for name in found if meanings.get(name) != IGNORE}
    registers: dict[str, dict[Channel, dict[str, Series]]] = {}
    for name in sorted(owners, key=lambda name: owners[name] != name):
        role, home, channels = meanings.get(name, HOME).role, owners[name], found[name]
        if owners.get(home) != home and (home in found or sum(one == home for one in owners.values()) < 2):
            raise InputError(
                f"data.meter_homes: {quoted(name)} belongs to {quoted(home)}, which is not a home. "
                + suggest(home, [one for one in owners if owners[one] == one])
            )
        if role not in ("home", "part"):
            channels = {Channel(role): _only_flow(name, channels)}
        for channel, series in channels.items():
            if series.total or name == home or series is use_of(channels):
                registers.setdefault(home, {}).setdefault(channel, {})[name] = series
    if not registers:
        raise InputError(f"data.meter_homes leaves out every meter of {pattern}. Keep one as a home.")
    homes = {
        home: {
            channel: combined(parts, f"Home {home}", context.findings.problems)
            for channel, parts in own.items()
        }
        for home, own in registers.items()
    }
    for home in {meaning.home for meaning in meanings.values()} & homes.keys():
        own = homes[home]
        use, exports = own.get(Channel.CONSUMPTION), own.get(Channel.EXPORT)
        if use and exports and Channel.IMPORT not in own and gives_way(use, exports):
            own[Channel.IMPORT] = own.pop(Channel.CONSUMPTION)
    return homes


def _only_flow(name: str, channels: Channels) -> Series:
    flows = [series for series in channels.values() if series.total] or list(channels.values())[:1]
    if len(flows) > 1:
        raise InputError(
            f"data.meter_homes: {quoted(name)} has {listed(channels)}, so it cannot be just one of them. "
            'To add them all to a home, write "part of NAME".'
        )
    return flows[0]
