"""The site that data files point to, by their market region or their clock."""

import re
from collections.abc import Sequence
from contextlib import suppress
from datetime import datetime, timedelta, timezone, tzinfo
from statistics import median

from ..errors import InputError
from ..period import Site
from .context import Findings
from .currencies import CURRENCIES
from .layouts.markets import NEM_REGIONS
from .questions import Question, UnsureError
from .reading import read_meters, read_prices
from .settings import Data
from .tables.headers import MARKET_TIME, NAMED_CLOCKS
from .zones import cities, countries, zone_with

DOLLARS = ("AUD", "USD", "CAD", "NZD", "$")
"""The currencies of the markets that are not European."""
COUNTRY_NAMES = {"deutschland": "DE", "österreich": "AT", "united kingdom": "GB", "uk": "GB", "czechia": "CZ"}
"""Those that price files use and the time zone database does not."""


def site_in(zone_name: str) -> Site:
    """A site at the zone's city or, if it has none, at the middle latitude of those on its standard time."""
    known, site = cities(), Site(timezone=zone_name)
    if zone_name in known:
        return Site(timezone=zone_name, latitude=known[zone_name].latitude)
    alike = [known[zone].latitude for zone in _zones_on(site.standard_time)]
    return Site(timezone=zone_name, latitude=round(median(alike), 2)) if alike else site


def site_for(data: Data, guesses: list[str] | None = None) -> Site:
    """The site that the files point to: by their market, else their portal, else the clock of their times.

    Their other faults are left for the reading proper to report.

    Args:
        data: Names the files.
        guesses: Gets a note if the site only fits the files' clock, or is the default because they say
            nothing of their place.

    Raises:
        UnsureError: If they show only UTC, or another currency or language.
    """
    prices, meters = Findings(), Findings()
    for pattern, read, findings in ((data.prices, read_prices, prices), (data.meters, read_meters, meters)):
        if pattern:
            with suppress(InputError):
                read(pattern, data, Site(), [], findings)
    zones = [zone for region, currency in prices.markets if (zone := _market_zone(region, currency))]
    if zones := zones + meters.places + prices.places:
        return site_in(zones[0])

    currencies = [code for _, code in prices.markets if code and code != "AUD"]
    abroad = [f"The prices are in {code}" for code in currencies]
    abroad += [f"A header says {word!r}" for word in meters.foreign_words + prices.foreign_words]
    sites = [site for findings in (meters, prices) if (site := _site_by_clock(findings))]
    site = next((site for site in sites if site != Site()), None if abroad else next(iter(sites), None))
    clocks = [str(clock) for clock in meters.clocks + prices.clocks]
    if not site and (abroad or clocks or meters.offsets or prices.offsets):
        raise UnsureError(
            f"{next(iter(abroad), 'The times are in UTC, or fit no one zone')}, and nothing in the files "
            "shows where the community is. Name its clock with --set site.timezone=ZONE, where ZONE is "
            "a name such as Europe/London.",
            site_question(currencies, in_europe=bool(meters.foreign_words + prices.foreign_words)),
        )
    is_named = site and site.timezone in set(clocks) & cities().keys() - set(NAMED_CLOCKS.values())
    reason = (
        "the files' clock fits it, though it fits other places too"
        if site
        else "no file shows where the homes are"
    )
    site = site or Site()
    if guesses is not None and not is_named:
        guesses.append(
            f"The site is a guess: {site.timezone}, at latitude {site.latitude:g}, as {reason}. Tariffs, the "
            "sun and times with no offset follow it. If it is wrong, start again with your own site.timezone."
        )
    return site


def site_question(currencies: Sequence[str] = (), in_europe: bool = False) -> Question:
    """Offers every time zone, first those that pay in these currencies."""

    def unlikeliness(zone: str) -> tuple[bool, bool]:
        pays_so = CURRENCIES.get(cities()[zone].country) in currencies
        return not pays_so, (in_europe or "EUR" in currencies) and not zone.startswith("Europe/")

    labels = {
        zone: f"{zone.rpartition('/')[2].replace('_', ' ')}, {countries()[cities()[zone].country]}"
        for zone in sorted(cities(), key=unlikeliness)
    }
    return Question.of("Where is the community? Choose a city that keeps its clock.", "site.timezone", labels)


def _market_zone(region: str, currency: str | None) -> str | None:
    """A European bidding zone opens with its country's code or name, as DE-LU, SE3 and Germany do."""
    if region in NEM_REGIONS or currency in DOLLARS:
        return NEM_REGIONS.get(region)
    codes = {name.lower(): code for code, name in countries().items()} | COUNTRY_NAMES
    opening = re.match(r"[A-Z]{2}(?![A-Za-z])", region)
    code = codes.get(region.lower().partition("/")[0]) or (opening and opening[0])
    return next((zone for zone, city in cities().items() if city.country == code and "Europe/" in zone), None)


def _site_by_clock(findings: Findings) -> Site | None:
    """Offsets that change must change as the zone's clocks do."""
    offsets = {offset for _, offset in findings.offsets}
    named = [zone for zone in findings.clocks if len(offsets) < 2 or str(zone) in cities()]
    named += [timezone(timedelta(seconds=offset)) for offset in offsets if len(offsets) == 1]
    if site := next(filter(None, map(_site_on, named)), None):
        return site
    return site_in(name) if len(offsets) > 1 and (name := zone_with(findings.offsets)) else None


def _site_on(zone: tzinfo) -> Site | None:
    """None for UTC, which says nothing of where files are from."""
    if zone == MARKET_TIME or str(zone) == "Etc/GMT-10":
        return Site()
    if str(zone) in cities():
        return site_in(str(zone))
    standard = min(datetime(2021, month, 1, tzinfo=zone).utcoffset() or timedelta() for month in (1, 7))
    if not standard:
        return None
    alike, (hours, remainder) = _zones_on(timezone(standard)), divmod(standard.total_seconds(), 3600)
    return site_in(alike[0] if remainder and alike else f"Etc/GMT{-int(hours):+}")


def _zones_on(standard: tzinfo) -> list[str]:
    return [zone for zone in cities() if Site(timezone=zone).standard_time == standard]
