"""Synthetic wholesale prices: an evening peak, sunny middays that can go negative, and rare spikes."""

from datetime import date

import numpy as np

from ...support.streams import stream
from ...timeline import Timeline
from ..series import DAY, MINUTE, Series, day_number
from .weather import QUARTERS_PER_DAY, Weather, bump, drift, weather_of

PRICE_CAP_PER_MWH = 15_000


def synthetic_prices(timeline: Timeline, seed: int) -> Series:
    """Per kWh, in the site's standard time, for every calendar year that the timeline touches."""
    years = range(timeline.times[0].year, timeline.times[-1].year + 1)
    per_mwh = [
        _year_per_mwh(weather_of(year, timeline.site, seed), stream(seed, "synthetic prices", year))
        for year in years
    ]
    return Series(day_number(date(years.start, 1, 1)) * DAY, 15 * MINUTE, np.concatenate(per_mwh) / 1000)


def _year_per_mwh(weather: Weather, rng: np.random.Generator) -> np.ndarray:
    quarters = len(weather)
    temperature_stress = ((15 - weather.temperature_c) / 8).clip(0, 1) + (
        (weather.temperature_c - 24) / 6
    ).clip(0, 1)
    peaks = (bump(18.3, 1.3) + 0.25 * bump(7.3, 1.0))[weather.clock] * np.where(weather.weekend, 0.6, 1)
    demand = (
        52
        - 12 * bump(3.5, 2.5)[weather.clock]
        + 12 * temperature_stress
        + peaks * (55 + 130 * temperature_stress)
    )
    fuel = np.exp(0.2 * drift(rng, quarters, hours=24 * 10) + 0.15 * drift(rng, quarters, hours=1.5))
    sunshine = weather.clearness * weather.sun[0].clip(0)
    solar_discount = (
        sunshine**2 * 62 * np.exp(0.4 * drift(rng, quarters, hours=24)) * np.where(weather.weekend, 1.3, 1)
    )

    scarce_day = (rng.random(quarters // QUARTERS_PER_DAY) < 0.09).repeat(QUARTERS_PER_DAY)
    spiking = scarce_day & (rng.random(quarters) < peaks**3 * (0.1 + 0.6 * temperature_stress))
    spikes = spiking * rng.lognormal(np.log(1200), 1.1, quarters)
    return (demand * fuel - solar_discount + spikes).clip(max=PRICE_CAP_PER_MWH)
