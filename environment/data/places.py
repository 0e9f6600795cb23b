"""The site that data files point to, by their market region or their clock."""

import re
from datetime import datetime, timedelta, timezone, tzinfo
from importlib.resources import files
from statistics import median
from typing import NamedTuple

from ..period import Site
from .formats.price_table import NEM_REGIONS
from .tables.headers import MARKET_TIME


class City(NamedTuple):
    country: str
    latitude: float


def cities() -> dict[str, City]:
    """The city that each time zone is named for, from the time zone database."""
    table = (files("tzdata") / "zoneinfo" / "zone.tab").read_text(encoding="utf-8")
    rows = re.findall(r"(?m)^([A-Z]{2})\t([+-])(\d\d)(\d\d)\S*\t(\S+)", table)
    return {
        zone: City(country, round(int(sign + "1") * (int(degrees) + int(minutes) / 60), 2))
        for country, sign, degrees, minutes, zone in rows
    }


def site_in(zone_name: str) -> Site:
    """A site at the zone's city or, if it has none, at the middle latitude of those on its standard time."""
    known, site = cities(), Site(timezone=zone_name)
    if zone_name in known:
        return Site(timezone=zone_name, latitude=known[zone_name].latitude)
    alike = [known[zone].latitude for zone in _zones_on(site.standard_time)]
    return Site(timezone=zone_name, latitude=round(median(alike), 2)) if alike else site


def likely_site(region: str | None, zone: tzinfo) -> Site | None:
    """None when the files keep UTC, which says nothing of where they are from."""
    if region in NEM_REGIONS:
        return site_in(NEM_REGIONS[region])
    if zone == MARKET_TIME or str(zone) == "Etc/GMT-10":
        return Site()
    standard = min(datetime(2021, month, 1, tzinfo=zone).utcoffset() or timedelta() for month in (1, 7))
    alike, known = _zones_on(timezone(standard)), cities()
    # A European bidding zone opens with its country's code, as in DE-LU or SE3.
    if in_country := [name for name in alike if known[name].country == (region or "")[:2]]:
        return site_in(in_country[0])
    if str(zone) in known:
        return site_in(str(zone))
    if not standard:
        return None
    hours, remainder = divmod(standard.total_seconds(), 3600)
    return site_in(alike[0] if remainder and alike else f"Etc/GMT{-int(hours):+}")


def _zones_on(standard: tzinfo) -> list[str]:
    return [zone for zone in cities() if Site(timezone=zone).standard_time == standard]
