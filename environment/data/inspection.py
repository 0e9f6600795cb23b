"""What a file holds and what is wrong with it, before any gap is filled."""

from datetime import datetime, tzinfo
from typing import Any
from zoneinfo import ZoneInfo

import numpy as np

from ..period import Site
from .context import Findings, Kind
from .phrases import counted, listed
from .reading import MOST_PROBLEMS, kind_of, read_meters, read_prices
from .records import Channel, Meters, Prices, use_of, uses_of
from .series import DAY, HOUR, MINUTE, Series, mean_day
from .settings import Data


def inspect(pattern: str, data: Data, site: Site, kind: Kind | None = None) -> dict[str, Any]:
    """A description of the meter data or prices in a file, folder or glob, ready for JSON."""
    notes: list[str] = []
    kind, findings = kind or kind_of(pattern, data), Findings()
    found: Meters | Prices
    if kind == "meters":
        found, source = read_meters(pattern, data, site, notes, findings)
        figures = _meter_figures(found) | _meter_days(found, site)
        named = {
            f"home {home} {channel.replace('_', ' ')}": series
            for home, channels in found.homes.items()
            for channel, series in channels.items()
        }
    else:
        found, source = read_prices(pattern, data, site, notes, findings)
        figures, named = _price_figures(found), {"prices": found.per_kwh}
        figures["hourly_profile"] = {"price": _hourly([found.per_kwh], site, scale=1000)}
    problems = _gap_problems(named, found.zone, data.max_gap_hours)
    if isinstance(found, Meters):
        problems += _home_problems(found) + findings.problems[:MOST_PROBLEMS]
    return {
        "kind": kind,
        "format": found.format,
        "files": list(source.hashes),
        "start": _moment(min(series.start for series in named.values()), found.zone).isoformat(),
        "end": _moment(max(series.end for series in named.values()), found.zone).isoformat(),
        "interval_minutes": min(series.step for series in named.values()) // MINUTE,
        **figures,
        "missing_intervals": sum(int(np.isnan(series.values).sum()) for series in named.values()),
        "portal": " and ".join(dict.fromkeys(findings.portals)) or None,
        "columns": findings.columns,
        "labels": findings.labels,
        "meters": findings.meters,
        "problems": problems,
        "notes": list(dict.fromkeys(notes)),
    }


def _meter_figures(meters: Meters) -> dict[str, Any]:
    figures: dict[str, Any] = {"homes": len(meters.homes)}
    for channel in Channel:
        if totals := [channels[channel].total for channels in meters.homes.values() if channel in channels]:
            figures[f"{channel}_kwh"] = round(sum(totals), 6)
    return figures


def _meter_days(meters: Meters, site: Site) -> dict[str, Any]:
    """Each channel's mean day in kW, over the homes that have it, and each home's use or imports a day."""
    by_channel = {
        channel.value: [channels[channel] for channels in meters.homes.values() if channel in channels]
        for channel in Channel
    }
    return {
        "hourly_profile": {channel: _hourly(parts, site) for channel, parts in by_channel.items() if parts},
        "daily_use_kwh_by_home": {
            home: round(float(np.nanmean(series.values)) * 24, 3)
            for home, series in uses_of(meters.homes).items()
        },
    }


def _hourly(parts: list[Series], site: Site, scale: float = 1) -> list[float | None]:
    """The mean in each hour of the site's clock, and None in an hour that has no reading."""
    means = mean_day(parts, ZoneInfo(site.timezone)) * scale
    return [None if np.isnan(mean) else round(float(mean), 4) for mean in means]


def _price_figures(prices: Prices) -> dict[str, Any]:
    per_mwh = prices.per_kwh.values * 1000
    return {
        "currency": prices.currency,
        "region": prices.region,
        "mean_price_per_mwh": round(float(np.nanmean(per_mwh)), 6),
        "min_price_per_mwh": round(float(np.nanmin(per_mwh)), 6),
        "max_price_per_mwh": round(float(np.nanmax(per_mwh)), 6),
    }


def _gap_problems(named: dict[str, Series], zone: tzinfo, max_gap_hours: float) -> list[str]:
    gaps = [(end - start, name, start, end) for name, series in named.items() for start, end in series.gaps()]
    long = sorted((gap for gap in gaps if gap[0] > max_gap_hours * HOUR), reverse=True)
    problems = []
    if short := len(gaps) - len(long):
        problems.append(f"{counted(short, 'short gap')}, which a run fills.")
    if long:
        where = listed(
            f"{name} from {_moment(start, zone):%Y-%m-%d %H:%M} to {_moment(end, zone):%Y-%m-%d %H:%M}"
            for _, name, start, end in long
        )
        problems.append(
            f"{counted(len(long), 'gap')} over {max_gap_hours:g} hours (data.max_gap_hours), which a run "
            f"must avoid: {where}."
        )
    return problems


def _home_problems(meters: Meters) -> list[str]:
    use = {home: use_of(channels) for home, channels in meters.homes.items()}
    longest = max((series.end - series.start for series in use.values() if series), default=0)
    faults = {
        "No consumption or imports": [home for home, series in use.items() if not series],
        "Every reading is zero": [home for home, series in use.items() if series and not series.total],
        "A shorter record than the other homes": [
            home for home, series in use.items() if series and series.end - series.start < longest - DAY
        ],
        "Consumption or imports stop while another channel goes on": [
            home
            for home, series in use.items()
            if series and any(other.end > series.end + DAY for other in meters.homes[home].values())
        ],
    }
    return [f"{fault}: home {listed(homes)}." for fault, homes in faults.items() if homes]


def _moment(seconds: int, zone: tzinfo) -> datetime:
    return datetime.fromtimestamp(int(seconds), zone)
