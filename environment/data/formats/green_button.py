"""Green Button XML: an Atom feed of the ESPI standard, as North American utilities give it.

Links tie each block of intervals to a meter reading, and that to a reading type, which gives its unit, its
direction and whether it is a register's running total. The numbered codes are those of the ESPI schema.
"""

import re
from calendar import monthrange
from dataclasses import dataclass
from datetime import UTC, date, timedelta, timezone, tzinfo
from math import lcm
from typing import NamedTuple
from xml.etree.ElementTree import Element, ParseError
from zoneinfo import ZoneInfo

import numpy as np
from defusedxml import DefusedXmlException
from defusedxml.ElementTree import fromstring

from ...errors import InputError
from ..context import Context, UnrecognisedError
from ..phrases import counted
from ..records import Channel, Channels, Meters
from ..registers import SPREAD, increments, leap_kw
from ..series import DAY, HOUR, MINUTE, Series, date_of, day_number, from_intervals, require_short_span
from ..tables.dates import YEARS
from ..zones import zone_with
from .readings import by_channel, check_power

MAX_CHARACTERS = 100_000_000
DIRECTIONS = {0: "import", 1: "import", 19: "export", 4: "net"}
"""`flowDirection`: unstated, forward, reverse, and forward less reverse."""
IS_REGISTER = {0: False, 4: False, 1: True, 2: True, 3: True, 9: True}
"""`accumulationBehaviour`: unstated, or each interval's own; a bulk quantity, cumulative or a summation."""
WATT_HOURS, ELECTRICITY = 72, (0, 1, 2)
NO_RULE = "FFFFFFFF"
ROUNDING_KW = 0.05
HOME_KW = 20
"""A net register's dial, taken for one interval's energy, shows more than this. A home seldom does."""
AGAIN = "Download it again, as Green Button XML or CSV."


@dataclass(frozen=True)
class _Entry:
    content: Element
    own: str
    """Its address, or that of the collection that holds it."""
    related: list[str]


class _Flow(NamedTuple):
    role: str
    is_register: bool


class _Reading(NamedTuple):
    start: int
    length: int
    kwh: float


def is_green_button(text: str) -> bool:
    return text[:1000].lstrip().startswith("<") and bool(
        re.search(r"naesb\.org/espi|IntervalBlock", text[:100_000])
    )


def read_green_button(name: str, stem: str, text: str, context: Context) -> Meters:
    feed = _parsed(name, text)
    try:
        found, passed_over = _readings(name, stem, feed)
        flows = {home: _flows(f"{name}: home {home}", found[home], context.notes) for home in found}
        ends = [series.end for home in flows.values() for series in home.values()]
        if not ends:
            raise UnrecognisedError(
                f"{name} has no electricity in Wh by the hour or finer. Ask for interval data."
            )
        zone = _zone(feed, date_of(max(ends) // DAY).year, context)
    except InputError:
        raise
    except (ValueError, OverflowError) as error:
        raise InputError(f"{name} has a faulty reading ({error}). {AGAIN}") from None
    if passed_over:
        context.notes.append(
            f"{name}: passed over {counted(passed_over, 'reading')} of other fuels, units or spans."
        )
    homes = {home: _channels(f"{name}: home {home}", flows[home]) for home in flows if flows[home]}
    return Meters("Green Button", homes, zone)


def _readings(name: str, stem: str, feed: Element) -> tuple[dict[str, dict[_Flow, list[_Reading]]], int]:
    """Each home's readings of electricity, and the number of the others."""
    kinds = ("UsagePoint", "ReadingType", "MeterReading", "IntervalBlock")
    entries = {kind: _entries(feed, kind) for kind in kinds}
    found: dict[str, dict[_Flow, list[_Reading]]] = {}
    passed_over = 0
    for block in entries["IntervalBlock"]:
        kind = _reading_type(name, block, entries)
        flow = _flow(kind) if _is_for_electricity(block, entries["UsagePoint"]) else None
        to_kwh = 10.0 ** (_whole(kind, "powerOfTenMultiplier", 0) - 3)
        usual_length = _whole(kind, "intervalLength", 0)
        home = "-".join(re.findall(r"(?i)(?:RetailCustomer|Subscription|UsagePoint)/([^/]+)", block.own))
        for reading in block.content.iterfind("{*}IntervalReading"):
            start = _whole(reading, "timePeriod/{*}start", -1)
            length = _whole(reading, "timePeriod/{*}duration", usual_length)
            value = (reading.findtext("{*}value") or "").strip()
            if not (flow and value) or length > HOUR:
                passed_over += 1
                continue
            fits_an_hour = (length >= MINUTE and not HOUR % length) or (flow.is_register and not length)
            if not fits_an_hour or start % MINUTE or not 0 < start < len(YEARS) * 365 * DAY:
                raise ValueError(f"an interval of {length} seconds starts at {start}")
            readings = found.setdefault(home or stem, {}).setdefault(flow, [])
            readings.append(_Reading(start, length, float(value) * to_kwh))
    return found, passed_over


def _flow(kind: Element) -> _Flow | None:
    """None unless the reading type is of electrical energy that goes to or from the grid."""
    role = DIRECTIONS.get(_whole(kind, "flowDirection", 0))
    is_register = IS_REGISTER.get(_whole(kind, "accumulationBehaviour", 0))
    is_energy = _whole(kind, "uom", 0) == WATT_HOURS and _whole(kind, "commodity", 0) in ELECTRICITY
    return _Flow(role, is_register) if role and is_energy and is_register is not None else None


def _is_for_electricity(block: _Entry, points: list[_Entry]) -> bool:
    """By its usage point's service, since a reading type need not name its commodity."""
    if len(points) > 1:
        points = [point for point in points if point.own and block.own.startswith(f"{point.own}/")]
    return not any(_whole(point.content, "ServiceCategory/{*}kind", 0) for point in points)


def _parsed(name: str, text: str) -> Element:
    if len(text) > MAX_CHARACTERS:
        raise InputError(
            f"{name} is over the limit of {MAX_CHARACTERS // 10**6} MB for XML. Download fewer months."
        )
    try:
        return fromstring(text.lstrip(), forbid_dtd=True)
    except DefusedXmlException:
        raise InputError(
            f"{name} declares a document type or entities, which are not read. {AGAIN}"
        ) from None
    except ParseError as error:
        raise InputError(f"{name} is damaged XML ({error}). {AGAIN}") from None


def _entries(feed: Element, kind: str) -> list[_Entry]:
    found = []
    for entry in feed.findall(".//{*}entry") or [feed]:
        links = [(link.get("rel"), link.get("href", "").rstrip("/")) for link in entry.iterfind("{*}link")]
        own = next((href for wanted in ("self", "up") for rel, href in links if rel == wanted), "")
        related = [href for rel, href in links if rel in ("related", "up")]
        found += [_Entry(content, own, related) for content in entry.iterfind(f".//{{*}}{kind}")]
    return found


def _reading_type(name: str, block: _Entry, entries: dict[str, list[_Entry]]) -> Element:
    kinds = entries["ReadingType"]
    if len(kinds) > 1:
        owners = [
            one
            for one in entries["MeterReading"]
            if (one.own and block.own.startswith(f"{one.own}/")) or set(block.related) & set(one.related)
        ]
        kinds = [kind for kind in kinds if any(kind.own in owner.related for owner in owners)]
    if len({kind.own for kind in kinds}) != 1:
        raise InputError(f"{name} does not link its readings to one unit and direction. {AGAIN}")
    return kinds[0].content


def _whole(element: Element, path: str, default: int) -> int:
    text = (element.findtext(f"{{*}}{path}") or "").strip()
    return int(float(text)) if text else default


def _zone(feed: Element, year: int, context: Context) -> tzinfo:
    """A zone that keeps the clock of the feed's `LocalTimeParameters`. Its readings are in UTC regardless."""
    local = feed.find(".//{*}LocalTimeParameters")
    if local is None:
        context.findings.offsets.append((0, 0))
        return UTC
    standard, saving = _whole(local, "tzOffset", 0), _whole(local, "dstOffset", 0)
    rules = [(local.findtext(f"{{*}}dst{edge}Rule") or "").strip() for edge in ("Start", "End")]
    fixed = timezone(timedelta(seconds=standard))
    if not saving or NO_RULE in map(str.upper, rules):
        context.findings.offsets.append((0, standard))
        return fixed

    summer = standard + saving
    start, end = (_day_of_change(rule, year) for rule in rules)
    offsets = []
    if start and end:
        days = [(start - 2, standard), (start + 2, summer), (end - 2, summer), (end + 2, standard)]
        offsets = [(day * DAY, offset) for day, offset in days]
    if not (offsets and zone_with(offsets)):
        seasons = (summer, standard) if start and end and end < start else (standard, summer)
        instants = (day_number(date(year, month, 15)) * DAY for month in (1, 7))
        offsets = list(zip(instants, seasons, strict=True))
    context.findings.offsets.extend(offsets)
    return ZoneInfo(name) if (name := zone_with(offsets)) else fixed


def _day_of_change(rule: str, year: int) -> int | None:
    """The day that a `DstRuleType` names, or None if it names none.

    From its highest bit it holds the month (4 bits), an operator (3), a day of the month (5) and a weekday
    (3, from Monday as 1). The operator is 0 for that day of the month, 1 for the weekday on or after it, 2 to
    6 for the month's first to fifth such weekday, and 7 for its last.
    """
    try:
        bits = int(rule, 16)
        month, operator, day, weekday = bits >> 28, bits >> 25 & 7, bits >> 20 & 31, bits >> 17 & 7
        if operator > 1:
            day = monthrange(year, month)[1] - 6 if operator == 7 else 7 * (operator - 2) + 1
        earliest = date(year, month, day)
    except ValueError:
        return None
    return day_number(earliest) + ((weekday - earliest.isoweekday()) % 7 if operator else 0)


def _flows(subject: str, readings: dict[_Flow, list[_Reading]], notes: list[str]) -> dict[str, Series]:
    """The power in each direction. A register counts only where its direction has no interval readings."""
    found: dict[str, Series] = {}
    for flow in sorted(readings):
        if flow.role in found:
            notes.append(f"{subject}: the register of {flow.role} repeats its intervals, and is left out.")
        elif series := _power(subject, flow, readings[flow], notes):
            found[flow.role] = series
    return found


def _power(subject: str, flow: _Flow, readings: list[_Reading], notes: list[str]) -> Series | None:
    """Where two lengths of interval overlap, the finer stands. None for a register that is seldom read."""
    role, unique = flow.role, sorted(set(readings), key=lambda reading: (-reading.length, reading.start))
    if len({(reading.start, reading.length) for reading in unique}) < len(unique):
        raise InputError(f"{subject} has two different readings of {role} for one interval. {AGAIN}")
    starts, lengths, kwh = map(np.array, zip(*unique, strict=True))
    require_short_span(starts.min(), starts.max(), subject)
    if role == "export" and not (kwh > 0).any():
        kwh = -kwh
    if not np.isfinite(kwh).all() or (role == "export" and (kwh < 0).any()):
        raise InputError(f"{subject} has a reading of {role} that is negative or no number. {AGAIN}")

    is_register = flow.is_register and (not lengths.all() or _is_a_dial(subject, role, kwh, lengths))
    if is_register:
        times, first = np.unique(starts + lengths, return_index=True)
        if not (np.diff(times) <= HOUR).any():
            return None
        series = _net_increments(times, kwh[first]) if role == "net" else increments(times, kwh[first])[0]
        notes.append(f"{subject}: {role} is read as a running total.")
    else:
        series = from_intervals(starts, lengths, kwh * HOUR / lengths)
        if flow.is_register:
            notes.append(f"{subject}: {role} often falls, as no register does, and is read as intervals.")
    if np.isnan(series.values).all():
        return None
    check_power(series, subject)
    return series


def _is_a_dial(subject: str, role: str, kwh: np.ndarray, lengths: np.ndarray) -> bool:
    """Whether readings that are said to be a register's can be. Only a net register may often fall."""
    if role != "net":
        return bool((np.diff(kwh) < 0).sum() <= max(2, len(kwh) // 8))
    if np.quantile(np.abs(kwh) * HOUR / lengths, 0.9) < HOME_KW:
        raise InputError(
            f"{subject} has a net register whose readings are as small as single intervals', so they could "
            "be either. Download it as Green Button CSV."
        )
    return True


def _net_increments(times: np.ndarray, totals_kwh: np.ndarray) -> Series:
    """A net register runs both ways. Where its dial rolls over there is a gap."""
    spans = np.diff(times)
    power_kw = np.diff(totals_kwh) * HOUR / spans
    leaps = np.abs(power_kw) > leap_kw(np.abs(power_kw))
    return from_intervals(times[:-1], spans, np.where(leaps | (spans > SPREAD), np.nan, power_kw))


def _channels(subject: str, flows: dict[str, Series]) -> Channels:
    """Imports and exports, from whichever of them and of their difference were metered."""
    if "import" in flows and (flows["import"].values < 0).any():
        flows = {"net": flows.pop("import")} | flows
    net = flows.pop("net", None)
    if net is None or len(flows) == 2:
        return {Channel(role): series for role, series in flows.items()}
    if not flows:
        return by_channel("net", net)

    ((role, given),) = flows.items()
    step = lcm(net.step, given.step)
    start = net.start + (min(given.start, net.start) - net.start) // step * step
    end = start - (start - max(given.end, net.end)) // step * step
    given_kw, net_kw = (series.window(start, end).means(step) for series in (given, net))
    net_kw = net_kw if role == "import" else -net_kw
    given_kw = np.where(np.isnan(given_kw), net_kw.clip(0), given_kw)
    if (net_kw > given_kw + ROUNDING_KW).any():
        raise InputError(f"{subject} has net readings that its readings of {role} cannot give. {AGAIN}")
    other = Channel.EXPORT if role == "import" else Channel.IMPORT
    channels = {}
    for channel, power_kw in ((Channel(role), given_kw), (other, (given_kw - net_kw).clip(0))):
        if len(known := np.flatnonzero(~np.isnan(power_kw))):
            channels[channel] = from_intervals(start + step * known, step, power_kw[known])
    return channels
