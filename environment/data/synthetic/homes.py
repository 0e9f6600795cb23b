"""Synthetic homes: standby load, a daily routine, appliances, heating and cooling, and rooftop solar."""

from dataclasses import dataclass
from datetime import date
from functools import reduce

import numpy as np

from ...support.progress import track
from ...support.streams import stream
from ...timeline import Timeline
from ..calendar import history_rows, times_of
from ..inputs import History, Homes, Source, blank_history_kwh
from ..series import day_number
from ..settings import Selection, solar_homes
from .weather import QUARTERS_PER_DAY, QUARTERS_PER_HOUR, Weather, bump, drift, solar_kw_per_kwp, weather_of

MANY_HOMES = 500
"""From this many, generating them takes long enough to show progress."""


@dataclass(frozen=True)
class Habits:
    """What stays the same about a home from year to year."""

    size: float
    standby_kw: float
    weekday: np.ndarray
    """How active the home is in each quarter hour of the local day, about 1 at its busiest."""
    weekend: np.ndarray
    heating_kw: float
    cooling_kw: float
    hot_water_kw: float
    hot_water_quarter: int


def synthetic_homes(selection: Selection, timeline: Timeline, seed: int, notes: list[str]) -> Homes:
    """Homes whose history is the calendar years of the period. The first of them have the solar."""
    selection = selection.as_in_the_study()
    count, share, scale = selection.count or 0, selection.solar_share or 0, selection.solar_scale or 0
    names = tuple(f"synthetic-{number:03}" for number in range(1, count + 1))
    years = range(timeline.step_times[0].year, timeline.step_times[-1].year + 1)
    weathers = [weather_of(year, timeline.site, seed) for year in years]
    days = range(day_number(date(years.start, 1, 1)), day_number(date(years.stop, 1, 1)))
    rows = history_rows(timeline, days, notes)

    width, parts = max(QUARTERS_PER_DAY // timeline.per_day, 1), max(timeline.per_day // QUARTERS_PER_DAY, 1)
    quarters = (rows[:, None] // parts * width + np.arange(width)).ravel()
    if parts > 1:
        notes.append(f"Synthetic use and solar change every 15 minutes, so each {parts} steps are alike.")
    consumption_kwh = blank_history_kwh(count, len(days) * timeline.per_day, timeline)
    solar_kwh = np.zeros((count, len(rows)))
    for home in track(range(count), "Generating synthetic homes", count if count >= MANY_HOMES else 0):
        habits = _habits(stream(seed, names[home], "habits"))
        load_kw = [_load_kw(habits, year, stream(seed, names[home], "load", year.year)) for year in weathers]
        consumption_kwh[home] = _energy_kwh(np.concatenate(load_kw), width).repeat(parts) / parts
        if home < solar_homes(count, share):
            solar_kw = _solar_kw(weathers, quarters, stream(seed, names[home], "roof"))
            solar_kwh[home] = scale * _energy_kwh(solar_kw, width) / parts

    source = Source(f"synthetic homes (data.seed = {seed})", synthetic=True, hashes={})
    history = History(times_of(days, timeline), consumption_kwh)
    return Homes(selection, names, history, rows, solar_kwh, source)


def _energy_kwh(power_kw: np.ndarray, width: int) -> np.ndarray:
    """The energy of each interval of `width` quarter hours."""
    return reduce(np.add, (power_kw[quarter::width] for quarter in range(width))) / QUARTERS_PER_HOUR


def _appliance_kw(rng: np.random.Generator, low_kw: float, high_kw: float, ownership: float) -> float:
    """Zero for a home without one. The power is drawn either way, so that later draws keep their places."""
    power_kw = rng.uniform(low_kw, high_kw)
    return power_kw if rng.random() < ownership else 0.0


def _habits(rng: np.random.Generator) -> Habits:
    rising, dinner = rng.normal(7.6, 0.8), rng.normal(19.5, 0.9)
    morning, daytime = rng.uniform(0.2, 0.55), rng.uniform(0.1, 0.5)
    evening = 0.08 + bump(dinner, rng.uniform(1.5, 2.2)) + 0.3 * bump(dinner + 3, 1.5)
    return Habits(
        size=float(np.exp(rng.uniform(-0.65, 0.55))),
        standby_kw=rng.uniform(0.1, 0.26),
        weekday=evening + morning * bump(rising, 1.2) + daytime * bump(13, 3),
        weekend=evening + morning * bump(rising + 1.3, 1.6) + (daytime + 0.15) * bump(13.5, 3),
        heating_kw=_appliance_kw(rng, 0.4, 1.5, ownership=0.7),
        cooling_kw=_appliance_kw(rng, 0.6, 2.0, ownership=0.6),
        hot_water_kw=_appliance_kw(rng, 1.2, 2.4, ownership=0.35),
        hot_water_quarter=int(rng.integers(22 * 4, 28 * 4)) % QUARTERS_PER_DAY,
    )


def _load_kw(habits: Habits, weather: Weather, rng: np.random.Generator) -> np.ndarray:
    quarters = len(weather)
    at_home = np.ones(quarters)
    for leaving, days in zip(rng.integers(quarters, size=2), rng.integers(2, 9, size=2), strict=True):
        at_home[leaving : leaving + days * QUARTERS_PER_DAY] = 0
    routine = np.append(habits.weekday, habits.weekend)
    activity = at_home * routine[weather.clock + QUARTERS_PER_DAY * weather.weekend]
    variation = np.exp(0.35 * drift(rng, quarters, hours=2) + 0.15 * drift(rng, quarters, hours=24))
    cold, heat = weather.cold, weather.heat
    climate_kw = habits.heating_kw * cold * activity + habits.cooling_kw * heat * np.sqrt(activity)

    switched_on = np.flatnonzero(rng.random(quarters) < 0.075 * habits.size * activity)
    appliances_kw = _bursts(
        quarters, switched_on, rng.geometric(0.5, len(switched_on)), rng.uniform(0.6, 2.8, len(switched_on))
    )
    nights = np.flatnonzero((weather.clock == habits.hot_water_quarter) & (at_home > 0))
    reheating = 2 + rng.poisson(1.5 + 2 * cold[nights])
    hot_water_kw = _bursts(quarters, nights, reheating, np.full(len(nights), habits.hot_water_kw))

    standby_kw = habits.standby_kw * rng.uniform(0.75, 1.25, quarters)
    return (
        habits.size * (standby_kw + variation * (0.5 * activity + climate_kw)) + appliances_kw + hot_water_kw
    )


def _bursts(quarters: int, starts: np.ndarray, lengths: np.ndarray, power_kw: np.ndarray) -> np.ndarray:
    """The load of appliances that each run at a steady power for some quarter hours."""
    running = (starts - lengths.cumsum() + lengths).repeat(lengths) + np.arange(lengths.sum())
    return np.bincount(running, power_kw.repeat(lengths), minlength=quarters)[:quarters]


def _solar_kw(weathers: list[Weather], quarters: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """A system of the early 2010s, mostly of 1 to 2 kWp, in these quarter hours of the history."""
    size_kwp = 1 + min(rng.exponential(0.75), 3)
    tilt, bearing = np.radians([rng.uniform(15, 35), rng.normal(0, 30)])
    output, first = np.empty(len(quarters)), 0
    for weather in weathers:
        inside = (quarters >= first) & (quarters < first + len(weather))
        output[inside] = solar_kw_per_kwp(weather, tilt, bearing, quarters[inside] - first)
        first += len(weather)
    return size_kwp * output
