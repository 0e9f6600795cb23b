"""The sky that the homes' metered solar shows, though their sizes and roofs are unknown."""

import numpy as np
from pvlib import atmosphere, clearsky, location
from scipy.optimize import nnls

from ...errors import InputError
from .conditions import Conditions
from .panels import dc_per_kw, equatorward
from .sky import Sky

ROOFS = ((15, 0), (45, 0), (30, -90), (30, 90))
"""The homes' panels are taken as some mix of these tilts and turns from the equator, in degrees."""
ENVELOPE_QUANTILE, NEAR_ENVELOPE = 0.9, 0.85
"""The sky counts as clear when their output is at least this share of its upper envelope."""
INDEXES = np.linspace(0, 1.1, 12)
"""The clear-sky indexes that are tried. The edge of a cloud can make a sky brighter than a clear one."""
LEAST_CONTRAST = 1.5
"""Of their output under a clear sky to that under half its light. Flat panels have about 2."""
REWEIGHTINGS = 30
MOST_IN_THE_DARK, NOTED_IN_THE_DARK = 0.1, 0.02


def neighbours_conditions(sky: Sky, solar_kwh: np.ndarray, notes: list[str]) -> Conditions:
    """The sky under which the mix of roofs that fits the homes' clearest times would give their output.

    Args:
        sky: The sun over the site.
        solar_kwh: The homes' generation in all, by slot.
        notes: Gains a warning if some of it comes in the dark.
    """
    _require_daylight(sky, solar_kwh, notes)
    lit = np.flatnonzero(sky.clear_ghi)
    temperature_c = sky.usual_temperature_c()

    clear_ghi = _local_clear_ghi(sky)

    def by_roof(index: float) -> np.ndarray:
        day = sky.conditions(index * clear_ghi, temperature_c).take(lit)
        facing = equatorward(sky.place.latitude)
        return np.column_stack([day.daylight * dc_per_kw(day, tilt, facing + turn) for tilt, turn in ROOFS])

    metered = solar_kwh[lit] / solar_kwh[lit].max()
    clear = by_roof(1)
    is_clear = metered >= NEAR_ENVELOPE * _envelope(clear, metered)
    sizes = nnls(clear[is_clear], metered[is_clear])[0]
    outputs = np.maximum.accumulate([by_roof(index) @ sizes for index in INDEXES])
    # Each step between two indexes counts as far as the metered output has climbed it.
    climbed = (metered - outputs[:-1]) / np.diff(outputs, axis=0).clip(1e-12)
    # With the sun behind them, panels give as much under cloud as under a clear sky, and show nothing.
    shows = clear @ sizes >= LEAST_CONTRAST * by_roof(0.5) @ sizes
    shows |= not shows.any()
    shown = np.diff(INDEXES) @ climbed.clip(0, 1)
    index = np.interp(np.arange(len(solar_kwh)), lit[shows], shown[shows])
    return sky.conditions(index * clear_ghi, temperature_c)


def _local_clear_ghi(sky: Sky) -> np.ndarray:
    """By slot: Ineichen's clear sky, with pvlib's maps of the altitude and of each month's haze."""
    altitude = location.lookup_altitude(*sky.place)
    turbidity = clearsky.lookup_linke_turbidity(sky.timeline.times, *sky.place).to_numpy()
    airmass = atmosphere.get_relative_airmass(sky.zenith)
    airmass = atmosphere.get_absolute_airmass(airmass, atmosphere.alt2pres(altitude))
    return sky.daylight * clearsky.ineichen(sky.zenith, airmass, turbidity, altitude, sky.dni_extra)["ghi"]


def _envelope(clear: np.ndarray, metered: np.ndarray) -> np.ndarray:
    """The quantile regression of the output on each roof's, with no size negative, by reweighted squares."""
    weights = np.ones(len(metered))
    for _ in range(REWEIGHTINGS):
        envelope = clear @ nnls(clear * weights[:, None], metered * weights)[0]
        side = np.where(metered > envelope, ENVELOPE_QUANTILE, 1 - ENVELOPE_QUANTILE)
        weights = np.sqrt(side / np.abs(metered - envelope).clip(1e-3))
    return envelope


def _require_daylight(sky: Sky, solar_kwh: np.ndarray, notes: list[str]) -> None:
    dark = solar_kwh[sky.clear_ghi == 0].sum() / solar_kwh.sum()
    problem = f"{dark:.0%} of the homes' solar comes while the sun is down at {sky.place}"
    remedy = (
        "Check site.timezone, site.latitude, site.longitude and data.meter_timezone, or give data.weather."
    )
    if dark > MOST_IN_THE_DARK:
        raise InputError(f"{problem}, so new solar cannot follow it. {remedy}")
    if dark > NOTED_IN_THE_DARK:
        notes.append(f"{problem}, and new solar leaves that out. {remedy}")
