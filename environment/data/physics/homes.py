"""Whether what was read could be homes, whatever format or map it came by.

A fault that most homes share lies in the map or the clock, and is asked about. It is only reported if the
user has stated what is in doubt, or if the format leaves nothing to choose.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from zoneinfo import ZoneInfo

import numpy as np

from ..context import Context
from ..meanings import Meaning, meaning_of
from ..phrases import listed
from ..questions import clock_question, column_unit_question, unit_question, unsure_of
from ..records import Channel, Channels, Meters, use_of, uses_of
from ..registers import SURGE_KW, leap_kw
from ..series import DAY, Series, date_of, time_of
from .relations import gives_way, together, varies
from .sun import (
    NEAR_NOON_HOURS,
    centre_hour,
    clock_changes,
    hours_from_noon,
    is_sunny,
    noon_step,
    runs_all_night,
)

MOST_HOMES = 25
"""A larger community is judged by so many of its homes."""
USUAL_KW = (0.02, 20)
POSSIBLE_KW = (0.005, 100)
"""A home's mean power. A slip between Wh and kWh moves it a thousandfold."""
SLIP = 100
"""A flow so many times another is likely to be in a unit a thousand times smaller."""
MOST_LOSSES = 0.25
"""The share of what a home takes in that a battery, an inverter and unmetered circuits may account for."""


@dataclass(frozen=True)
class Fault:
    """What is wrong with a home, and the channels whose meaning that puts in doubt."""

    shows: Callable[[Channels, tuple[int, ...]], bool]
    problem: str
    roles: tuple[str, ...]
    spares_own_names: bool = True


def check_homes(meters: Meters, pattern: str, context: Context) -> list[str]:
    """The problems to report.

    Raises:
        UnsureError: For one that an answer could mend.
    """
    names = list(meters.homes)[:: len(meters.homes) // MOST_HOMES + 1]
    homes = {name: meters.homes[name] for name in names}
    shifts = meters.local_shifts(context.likely_offsets)
    problems = _size_problems(homes, pattern, context) + _solar_size_problems(homes, pattern, context)
    problems += _outliers(meters)
    for fault in FAULTS:
        able = [name for name in homes if homes[name].keys() & fault.roles]
        if faulty := [name for name in able if fault.shows(homes[name], shifts)]:
            if 2 * len(faulty) > len(able) and not (
                fault.spares_own_names and context.findings.has_own_names
            ):
                _ask(fault.roles, fault.problem, pattern, context)
            problems.append(f"In home {listed(faulty)}, {fault.problem}.")
    return problems + _clock_problems(homes, shifts, pattern, context)


def _use_is_sunny(channels: Channels, shifts: tuple[int, ...]) -> bool:
    return any(
        is_sunny(channels[one], shifts) for one in (Channel.CONSUMPTION, Channel.IMPORT) if one in channels
    )


def _solar_runs_at_night(channels: Channels, shifts: tuple[int, ...]) -> bool:
    solar = channels[Channel.SOLAR]
    return runs_all_night(solar) and varies(solar.values)


def _lacks_imports(channels: Channels, shifts: tuple[int, ...]) -> bool:
    """Beside exports alone, consumption stands for imports, which it cannot if it runs on all day."""
    if channels.keys() - {Channel.CONTROLLED_LOAD} != {Channel.CONSUMPTION, Channel.EXPORT}:
        return False
    use, exports = channels[Channel.CONSUMPTION], channels[Channel.EXPORT]
    return is_sunny(exports, shifts) and not gives_way(use, exports)


def _is_out_of_balance(channels: Channels, shifts: tuple[int, ...]) -> bool:
    """Over the record, solar and imports must cover exports and, but for losses, equal them with the use."""
    flows = (Channel.SOLAR, Channel.IMPORT, Channel.EXPORT, Channel.CONSUMPTION)
    if not all(one in channels and channels[one].total for one in flows[:3]):
        return False
    solar, imports, exports, *use = together(*(channels[one] for one in flows if one in channels)).sum(axis=1)
    spare = (solar + imports - exports - sum(use)) / ((solar + imports) or 1)
    return bool(spare < -MOST_LOSSES or (use and spare > MOST_LOSSES))


FAULTS = (
    Fault(
        _use_is_sunny,
        "the use rests every night and peaks at noon, as solar and exports do",
        ("consumption", "import"),
        spares_own_names=False,
    ),
    Fault(_solar_runs_at_night, "the solar runs all night", ("solar",)),
    Fault(_lacks_imports, "the use goes on while it exports, and nothing shows its imports", ("export",)),
    Fault(
        _is_out_of_balance,
        "use and exports are far from solar and imports",
        ("consumption", "solar", "import", "export"),
    ),
)


def _ask(channels: tuple[str, ...], problem: str, pattern: str, context: Context) -> None:
    """Ask about the entries of the map that gave those channels, but for any that the user wrote."""
    findings, maps = context.findings, dict[str, dict[str, Meaning]]()
    roles = {*channels, "net"} if "import" in channels else set(channels)
    if "consumption" in roles and not findings.labels:
        roles.add("readings")
    for map_name, entries in (("meter_columns", findings.columns), ("meter_labels", findings.labels)):
        maps[map_name] = {key: meaning_of(text, map_name) for key, text in entries.items()}
        for key, meaning in maps[map_name].items():
            if meaning.role in roles and (map_name, key) not in findings.stated:
                doubt = f"is read as {meaning.role}, but then {problem}"
                maps[map_name][key] = replace(meaning, doubt=doubt)
    if any(meaning.doubt for entries in maps.values() for meaning in entries.values()):
        raise unsure_of(pattern, maps)


def _size_problems(homes: dict[str, Channels], pattern: str, context: Context) -> list[str]:
    uses = [use for use in uses_of(homes).values() if use.total]
    if not uses:
        return []
    typical_kw = float(np.median([np.nanmean(use.values) for use in uses]))
    problem = f"A typical home averages {typical_kw:.3g} kW, which is unusual."
    is_stated = context.unit or any(map_name == "meter_columns" for map_name, _ in context.findings.stated)
    is_open = context.findings.columns and not (is_stated or context.findings.has_own_names)
    if is_open and not POSSIBLE_KW[0] <= typical_kw <= POSSIBLE_KW[1]:
        raise unit_question(f"{pattern}: {problem}")
    return [] if USUAL_KW[0] <= typical_kw <= USUAL_KW[1] else [f"{problem} Check data.meter_unit."]


def _solar_size_problems(homes: dict[str, Channels], pattern: str, context: Context) -> list[str]:
    """A column of solar may have a unit of its own."""
    ratios = [
        own[Channel.SOLAR].total / use.total
        for own in homes.values()
        if Channel.SOLAR in own and (use := use_of(own)) and use.total
    ]
    if not ratios or np.median(ratios) < SLIP:
        return []
    problem, findings = f"The solar is {np.median(ratios):,.0f} times the use.", context.findings
    for key, text in () if findings.has_own_names else findings.columns.items():
        meaning = meaning_of(text, "meter_columns")
        if meaning.role == "solar" and ("meter_columns", key) not in findings.stated:
            raise column_unit_question(f"{pattern}: {problem}", key, meaning)
    return [f"{problem} Check its unit."]


def _outliers(meters: Meters) -> list[str]:
    """These may be true, as a school's or a fast charger's are, so they are only reported."""
    use = uses_of(meters.homes)
    peaks_kw = {name: float(np.nanmax(series.values, initial=0)) for name, series in use.items()}
    means_kw = {name: np.nanmean(use[name].values) for name in use if peaks_kw[name] > SURGE_KW}
    problems = []
    if large := [name for name in means_kw if means_kw[name] > SLIP * min(filter(None, peaks_kw.values()))]:
        problems.append(f"Home {listed(large)} uses over {SLIP} times as much as another. Check its unit.")
    leaping = [name for name in means_kw if peaks_kw[name] > leap_kw(use[name].values)]
    for name in leaping[:3]:
        time = time_of(use[name].start + use[name].step * int(np.nanargmax(use[name].values)))
        problems.append(
            f"Home {name} leaps to {peaks_kw[name]:,.0f} kW at {time} UTC. If that is a code for a missing "
            "reading, leave it blank."
        )
    return problems


def _clock_problems(
    homes: dict[str, Channels], shifts: tuple[int, ...], pattern: str, context: Context
) -> list[str]:
    """The sun peaks near noon, and takes no notice of summer time."""
    offset = context.likely_offsets[0]
    flows = [own.get(Channel.SOLAR) or own.get(Channel.EXPORT) for own in homes.values()]
    centres = {
        hour: local
        for flow in flows
        if flow and (hour := centre_hour(local := flow.shifted(offset))) is not None
    }
    if not centres:
        return []
    hour = sorted(centres, key=hours_from_noon)[len(centres) // 2]
    if hours_from_noon(hour) > NEAR_NOON_HOURS:
        problem = f"solar centres on {hour:.0f}:00 in {context.site.timezone}, far from noon"
    elif day := _day_of_a_step(list(centres.values()), context):
        problem = f"the sun's noon moves by an hour on {date_of(day)}, when the clocks changed"
    else:
        return []
    if context.findings.presumed_clocks:
        raise clock_question(f"In {pattern}, {problem}.", context.site)
    if not is_sunny(centres[hour].shifted(-offset), shifts):
        _ask(("solar", "export"), f"{problem}, unless the site is elsewhere", pattern, context)
    return [f"In {pattern}, {problem}. Check site.timezone and data.meter_timezone."]


def _day_of_a_step(flows: list[Series], context: Context) -> int | None:
    for midnight in clock_changes(flows[0], ZoneInfo(context.site.timezone)):
        steps = [noon_step(flow, midnight) for flow in flows[:3]]
        if set(steps) - {None} in ({1}, {-1}):
            return midnight // DAY
    return None
