"""The world's time zones: the city that each is named for, and those that fit a file's offsets."""

import re
from collections.abc import Sequence
from datetime import datetime, timedelta
from functools import cache
from importlib.resources import files
from typing import NamedTuple
from zoneinfo import ZoneInfo

POPULOUS_ZONES = (
    *("Europe/London", "Europe/Brussels", "Europe/Helsinki", "Australia/Sydney", "Australia/Adelaide"),
    *("Pacific/Auckland", "America/New_York", "America/Chicago", "America/Denver", "America/Los_Angeles"),
    *("America/Toronto", "America/Halifax", "America/Anchorage"),
)
"""Each stands for all the zones that change their clocks with it."""


class City(NamedTuple):
    country: str
    latitude: float
    longitude: float


@cache
def cities() -> dict[str, City]:
    """The city that each time zone is named for, from the time zone database. The populous come first."""
    rows = re.findall(r"(?m)^([A-Z]{2})\t([+-]\d{4})\d*([+-]\d{5})\d*\t(\S+)", _table("zone.tab"))
    found = {zone: City(country, _degrees(north), _degrees(east)) for country, north, east, zone in rows}
    return {zone: found[zone] for zone in POPULOUS_ZONES} | found


@cache
def countries() -> dict[str, str]:
    """Their names, by their codes."""
    return dict(re.findall(r"(?m)^([A-Z]{2})\t(.+)", _table("iso3166.tab")))


def zone_with(offsets: Sequence[tuple[int, int]]) -> str | None:
    """The first zone whose clock is so many seconds ahead of UTC at each of these instants."""
    for name in cities():
        zone = ZoneInfo(name)
        if all(datetime.fromtimestamp(at, zone).utcoffset() == timedelta(seconds=by) for at, by in offsets):
            return name
    return None


def _table(name: str) -> str:
    return (files("tzdata") / "zoneinfo" / name).read_text(encoding="utf-8")


def _degrees(angle: str) -> float:
    """From a sign, degrees and two digits of minutes."""
    return round(int(angle[0] + "1") * (int(angle[1:-2]) + int(angle[-2:]) / 60), 2)
