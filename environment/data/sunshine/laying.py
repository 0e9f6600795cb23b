"""Laying a weather record on a timeline: which of its days stands for each, its gaps, and its intervals."""

from datetime import date
from math import ceil

import numpy as np
import pandas as pd

from ...errors import InputError
from ..calendar import simulated_days, standard_offset
from ..phrases import counted
from ..series import DAY, HOUR, Series, date_of, day_number, runs_of, time_of
from .conditions import Conditions
from .record import WeatherRecord
from .sky import SAMPLE, Sky

LONGEST_GAP = 27 * DAY
"""A longer one parts two spans of a record, such as the months of a typical year."""
MOST_INDEX = 2
"""Twilight would otherwise crowd a whole row's light into its few minutes of sun."""


def laid_on(sky: Sky, record: WeatherRecord, max_gap_hours: float, notes: list[str]) -> Conditions:
    """Each row's light is spread over its interval as a clear sky's would be, and then summed by slot."""
    offset = standard_offset(sky.timeline.site)
    series = {name: _coarse(one.shifted(offset)) for name, one in record.series.items()}
    ghi = series["ghi"]
    clear = sky.sun.clear_ghi
    is_simulated = np.isin(sky.seconds // DAY, simulated_days(sky.timeline))
    seconds = _stand_ins(sky.seconds, ghi, is_simulated)
    rows = (seconds - ghi.start) // ghi.step
    runs = np.cumsum(np.diff(rows, prepend=rows[0]) != 0)

    def row_means(samples: np.ndarray) -> np.ndarray:
        return (np.bincount(runs, samples) / np.bincount(runs))[runs]

    def sampled(name: str) -> np.ndarray:
        return _at(series[name], seconds) if name in series else np.full(len(seconds), np.nan)

    measured = sampled("ghi")
    row_clear = row_means(clear).clip(1e-9)
    index = np.where(clear > 0, np.minimum(measured / row_clear, MOST_INDEX), np.nan)
    missing = np.isnan(measured) & (clear > 0)
    _require_days(sky, record, ghi, missing & is_simulated, clear > 0, max_gap_hours, notes)
    _note_dates(sky.seconds, seconds, record, is_simulated & ~missing & (clear > 0), notes)
    spread = _filled(index, 0) * clear

    beam = sampled("dni") * row_means(sky.sun.direction[0].clip(0))
    diffuse = np.where(np.isnan(dhi := sampled("dhi")), measured - beam, dhi)
    diffuse = np.where(spread > 0, spread * (diffuse / measured.clip(1e-9)).clip(0, 1), 0)

    temperature_c = sky.means(sampled("temperature_c"))
    if (unknown := np.isnan(temperature_c))[sky.timeline.steps].mean() > 0.5:
        notes.append(f"{record.name} lacks the temperature, so that of the latitude and season is used.")
    usual = sky.usual_temperature_c()
    temperature_c = np.where(unknown, usual + _filled(temperature_c - usual, 0), temperature_c)
    wind = sky.means(sampled("wind_m_per_s"))
    return sky.conditions(sky.means(spread), temperature_c, sky.means(diffuse), wind)


def _coarse(series: Series) -> Series:
    """Rows that are closer than the samples, as means over five minutes or a little more."""
    if (count := ceil(SAMPLE / series.step)) == 1:
        return series
    means = pd.Series(series.values).groupby(np.arange(len(series.values)) // count).mean()
    return Series(series.start, series.step * count, means.to_numpy())


def _at(series: Series, seconds: np.ndarray) -> np.ndarray:
    """NaN outside the series."""
    rows = ((seconds - series.start) // series.step).clip(-1, len(series.values))
    return np.append(series.values, np.nan)[rows]


def _filled(values: np.ndarray, otherwise: float) -> np.ndarray:
    known = np.flatnonzero(~np.isnan(values))
    return (
        np.interp(np.arange(len(values)), known, values[known])
        if len(known)
        else np.full(len(values), otherwise)
    )


def _stand_ins(seconds: np.ndarray, ghi: Series, is_simulated: np.ndarray) -> np.ndarray:
    """The record's time for each of these: itself, else the same date and time in the nearest year.

    A lead-in or look-ahead that the record lacks takes the nearest day that it has, as does 29 February.
    """
    edges = [ghi.start, *ghi.gaps(LONGEST_GAP).ravel(), ghi.end]
    days, day_of = np.unique(seconds // DAY, return_inverse=True)
    dates = [date_of(day) for day in days]
    found = seconds.copy()
    distance = np.full(len(seconds), np.inf)
    for year in range(date_of(ghi.start // DAY).year, date_of(ghi.end // DAY).year + 1):
        moved = np.array([day_number(_in_year(day, year)) for day in dates]) - days
        times = seconds + moved[day_of] * DAY
        apart = np.abs(moved)[day_of]
        better = (np.searchsorted(edges, times, side="right") % 2 == 1) & (apart < distance)
        found[better], distance[better] = times[better], apart[better]

    is_leap_day = np.array([(day.month, day.day) == (2, 29) for day in dates])[day_of]
    lacking = np.flatnonzero(np.isnan(_at(ghi, found)) & (is_leap_day | ~is_simulated))
    own = found.copy()
    per_day = DAY // SAMPLE
    for away in (-1, 1, -2, -3, -4):
        other = lacking + away * per_day
        other = np.where((other >= 0) & (other < len(own)), other, lacking)
        times = np.where(is_leap_day[lacking], own[lacking] + away * DAY, own[other])
        fits = ~np.isnan(_at(ghi, times)) & ((times - seconds[lacking]) % DAY == 0)
        found[lacking[fits]], lacking = times[fits], lacking[~fits]
    return found


def _in_year(day: date, year: int) -> date:
    """29 February becomes the 28th in any year but its own."""
    return day if day.year == year else date(year, day.month, min(day.day, 28) if day.month == 2 else day.day)


def _require_days(
    sky: Sky,
    record: WeatherRecord,
    ghi: Series,
    missing: np.ndarray,
    is_lit: np.ndarray,
    max_gap_hours: float,
    notes: list[str],
) -> None:
    """Gaps are measured in hours of daylight, since a table may leave out the nights."""
    if not missing.any():
        return
    lit = np.flatnonzero(is_lit)
    gaps = runs_of(missing[lit])
    long = gaps[(gaps[:, 1] - gaps[:, 0]) * SAMPLE > max_gap_hours * HOUR]
    if not len(long) and not missing[lit].all():
        hours = missing.sum() * SAMPLE / HOUR
        notes.append(
            f"{record.name}: {counted(len(gaps), 'gap')} in the irradiance, of {hours:,.1f} hours of "
            "daylight in all, took the cloudiness on either side (data.max_gap_hours)."
        )
        return
    first, stop = (long if len(long) else gaps)[0]
    period = sky.timeline.period
    days = len(np.unique(sky.seconds[missing] // DAY))
    span = "" if record.is_typical else f" It runs from {time_of(ghi.start)} to {time_of(ghi.end)}."
    raise InputError(
        f"{record.name} does not cover the period {period.start} to {period.end}: it lacks irradiance on "
        f"{counted(days, 'day')}, first from {time_of(sky.seconds[lit[first]] - SAMPLE // 2)} to "
        f"{time_of(sky.seconds[lit[stop - 1]] + SAMPLE // 2)} in the site's standard time.{span} Add that "
        "weather, from any year, leave those days out with period.start, period.end or period.skip, or "
        "raise data.max_gap_hours."
    )


def _note_dates(
    wanted: np.ndarray, used: np.ndarray, record: WeatherRecord, counts: np.ndarray, notes: list[str]
) -> None:
    if record.is_typical:
        notes.append(
            f"{record.name} is a typical year, laid on the period by date. Its sunny days are not those of "
            "the meter data or the prices."
        )
    elif len(moved := np.flatnonzero(counts & (wanted != used))):
        days = len(np.unique(wanted[moved] // DAY))
        notes.append(
            f"{record.name} is laid on other dates for {counted(days, 'day')}, keeping the time of year: "
            f"{date_of(used[moved[0]] // DAY)} stands for {date_of(wanted[moved[0]] // DAY)}, and so on. Its "
            "sunny days are then not those of the prices."
        )
