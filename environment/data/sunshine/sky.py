"""The sun's path over a timeline, the clear sky under it, and the split into beam and diffuse light."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from pvlib import clearsky, irradiance, solarposition

from ...timeline import Timeline
from ..calendar import slot_seconds, standard_offset
from ..series import DAY, MINUTE
from ..synthetic.weather import usual_temperature_c
from .conditions import Conditions
from .place import Place

SAMPLE = 5 * MINUTE
"""The sun is placed this often, whatever the interval, so that a slot can hold a sunrise."""
SOLAR_CONSTANT = 1366.1
LOWEST_BEAM_ZENITH = 87
"""Nearer the horizon all light counts as diffuse, as in pvlib's Erbs model."""
USUAL_WIND_M_PER_S = 2.0
"""The world's mean near the ground, which FAO-56 advises where the wind is not known."""


@dataclass(frozen=True)
class Sun:
    """The sun at some instants."""

    direction: np.ndarray
    """Its unit vector, by row: up, north, east."""
    solar_hour: np.ndarray
    """12 when it is highest."""
    dni_extra: np.ndarray
    clear_ghi: np.ndarray
    """Haurwitz's clear sky, in W/m2, at the day's distance from the sun."""

    @classmethod
    def at(cls, utc_seconds: np.ndarray, place: Place) -> "Sun":
        times = pd.DatetimeIndex(utc_seconds.astype("datetime64[s]"), tz="UTC").as_unit("ns")
        position = solarposition.ephemeris(times, *place)
        zenith, azimuth = np.radians(position[["zenith", "azimuth"]].to_numpy().T)
        direction = [np.cos(zenith), np.sin(zenith) * np.cos(azimuth), np.sin(zenith) * np.sin(azimuth)]
        extra = irradiance.get_extra_radiation(np.arange(1, 367), SOLAR_CONSTANT)[times.day_of_year - 1]
        clear = clearsky.haurwitz(position.zenith).ghi.to_numpy() * extra / SOLAR_CONSTANT
        return cls(np.stack(direction), position.solar_time.to_numpy(), extra, clear)


class Sky:
    """The sun at the middle of every five minutes of a timeline's slots: its *samples*."""

    def __init__(self, timeline: Timeline, place: Place) -> None:
        self.timeline, self.place = timeline, place
        self.per_slot = DAY // timeline.per_day // SAMPLE
        within = np.arange(self.per_slot) * SAMPLE + SAMPLE // 2
        self.seconds = (slot_seconds(timeline)[:, None] + within).ravel()
        """Each sample's time, in the site's standard time."""
        self.sun = Sun.at(self.seconds - standard_offset(timeline.site), place)

        is_up = self.sun.direction[0] > 0
        self.daylight = self.means(is_up)
        up, north, east = (self.means(part * is_up) for part in self.sun.direction)
        self.zenith = np.where(self.daylight > 0, np.degrees(np.arctan2(np.hypot(north, east), up)), 90)
        self.azimuth = np.degrees(np.arctan2(east, north)) % 360
        self.dni_extra, self.clear_ghi = self.means(self.sun.dni_extra), self.means(self.sun.clear_ghi)
        self.day_of_year = timeline.times.day_of_year.to_numpy()

    def means(self, samples: np.ndarray) -> np.ndarray:
        """Each slot's mean."""
        return samples.reshape(-1, self.per_slot).mean(axis=1)

    def usual_temperature_c(self) -> np.ndarray:
        """By slot: the synthetic climate's, for the latitude, the season and the hour."""
        day = self.day_of_year - 1 + self.means(self.seconds % DAY) / DAY
        return usual_temperature_c(day, self.place.latitude, np.full(len(day), 0.5))

    def conditions(
        self,
        ghi: np.ndarray,
        temperature_c: np.ndarray,
        dhi: np.ndarray | None = None,
        wind_m_per_s: np.ndarray | float = np.nan,
    ) -> Conditions:
        """From means over whole slots. Where `dhi` is not known, Erbs' model gives it."""
        while_up = np.divide(1, self.daylight, out=np.zeros(len(ghi)), where=self.daylight > 0)
        ghi = ghi * while_up
        height = np.cos(np.radians(self.zenith))
        diffuse = irradiance.erbs(ghi, self.zenith, self.day_of_year)["dhi"]
        if dhi is not None:
            diffuse = np.where(np.isnan(dhi), diffuse, (dhi * while_up).clip(0, ghi))
        dni = np.where(self.zenith < LOWEST_BEAM_ZENITH, (ghi - diffuse) / height, 0).clip(0, self.dni_extra)
        wind = np.nan_to_num(np.broadcast_to(wind_m_per_s, len(ghi)), nan=USUAL_WIND_M_PER_S)
        angles = self.zenith, self.azimuth
        dhi = (ghi - dni * height).clip(0)
        return Conditions(self.daylight, *angles, self.dni_extra, ghi, dni, dhi, temperature_c, wind)
