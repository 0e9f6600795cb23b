"""Green Button XML: an Atom feed of the ESPI standard, as North American utilities give it.

Links tie each block of intervals to a meter reading, and that to a reading type, which gives its unit and
direction.
"""

import re
from dataclasses import dataclass
from datetime import UTC, timedelta, timezone, tzinfo
from xml.etree.ElementTree import Element, ParseError

import numpy as np
from defusedxml import DefusedXmlException
from defusedxml.ElementTree import fromstring

from ...errors import InputError
from ..context import Context, UnrecognisedError
from ..phrases import counted
from ..records import Channels, Meters
from ..series import DAY, HOUR, MINUTE, from_intervals, require_short_span
from ..tables.dates import YEARS
from .readings import by_channel, check_power

MAX_CHARACTERS = 100_000_000
DIRECTIONS = {1: "import", 19: "export", 4: "net"}
WATT_HOURS, ELECTRICITY = 72, (0, 1, 2)
AGAIN = "Download it again, as Green Button XML or CSV."


@dataclass(frozen=True)
class _Entry:
    content: Element
    own: str
    """Its address, or that of the collection that holds it."""
    related: list[str]


def is_green_button(text: str) -> bool:
    return text[:1000].lstrip().startswith("<") and bool(
        re.search(r"naesb\.org/espi|IntervalBlock", text[:100_000])
    )


def read_green_button(name: str, stem: str, text: str, context: Context) -> Meters:
    feed = _parsed(name, text)
    entries = {kind: _entries(feed, kind) for kind in ("ReadingType", "MeterReading", "IntervalBlock")}
    found: dict[tuple[str, str], list[tuple[int, int, float]]] = {}
    passed_over = 0
    try:
        for block in entries["IntervalBlock"]:
            kind = _reading_type(name, block, entries)
            role = DIRECTIONS.get(_whole(kind, "flowDirection", 1) or 1)
            is_energy = _whole(kind, "uom", 0) == WATT_HOURS and _whole(kind, "commodity", 0) in ELECTRICITY
            to_kwh = 10.0 ** (_whole(kind, "powerOfTenMultiplier", 0) - 3)
            home = (
                "-".join(re.findall(r"(?i)(?:RetailCustomer|Subscription|UsagePoint)/([^/]+)", block.own))
                or stem
            )
            for reading in block.content.iterfind("{*}IntervalReading"):
                start = _whole(reading, "timePeriod/{*}start", -1)
                length = _whole(reading, "timePeriod/{*}duration", _whole(kind, "intervalLength", 0))
                value = (reading.findtext("{*}value") or "").strip()
                if not (role and is_energy and value) or length > HOUR:
                    passed_over += 1
                elif (
                    length < MINUTE
                    or HOUR % length
                    or start % MINUTE
                    or not 0 < start < len(YEARS) * 365 * DAY
                ):
                    raise ValueError(f"an interval of {length} seconds starts at {start}")
                else:
                    found.setdefault((home, role), []).append((start, length, float(value) * to_kwh))
        zone = _zone(feed)
    except InputError:
        raise
    except (ValueError, OverflowError) as error:
        raise InputError(f"{name} has a faulty reading ({error}). {AGAIN}") from None
    if not found:
        raise UnrecognisedError(
            f"{name} has no electricity in Wh by the hour or finer. Ask for interval data."
        )
    if passed_over:
        context.notes.append(
            f"{name}: passed over {counted(passed_over, 'reading')} of other fuels, units or spans."
        )
    context.findings.offsets.append((0, int((zone.utcoffset(None) or timedelta()).total_seconds())))
    homes: dict[str, Channels] = {}
    for home, role in sorted(found, key=lambda key: key[1] != "net"):
        homes.setdefault(home, {}).update(_channels(f"{name}: home {home}", role, found[home, role]))
    return Meters("Green Button", homes, zone)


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


def _zone(feed: Element) -> tzinfo:
    local = feed.find(".//{*}LocalTimeParameters")
    return UTC if local is None else timezone(timedelta(seconds=_whole(local, "tzOffset", 0)))


def _channels(subject: str, role: str, readings: list[tuple[int, int, float]]) -> Channels:
    """Where two lengths of interval overlap, the finer stands."""
    unique = sorted(set(readings), key=lambda reading: -reading[1])
    if len({reading[:2] for reading in unique}) < len(unique):
        raise InputError(f"{subject} has two different readings of {role} for one interval. {AGAIN}")
    starts, lengths, energy_kwh = map(np.array, zip(*unique, strict=True))
    require_short_span(starts.min(), starts.max(), subject)
    if role == "export" and not (energy_kwh > 0).any():
        energy_kwh = -energy_kwh
    if not np.isfinite(energy_kwh).all() or (role == "export" and (energy_kwh < 0).any()):
        raise InputError(f"{subject} has a reading of {role} that is negative or no number. {AGAIN}")
    series = from_intervals(starts, lengths, energy_kwh * HOUR / lengths)
    check_power(series, subject)
    return by_channel("net" if (energy_kwh < 0).any() else role, series)
