"""Holding a weather record against physics, so that a wrong clock or unit is never read as weather."""

from dataclasses import replace

import numpy as np

from ...errors import InputError
from ..series import DAY, HOUR, MINUTE, time_of
from ..synthetic.weather import usual_temperature_c
from .place import Place
from .record import WeatherRecord
from .sky import Sun

DAYLIGHT = 50
"""W/m2. Any sky is this bright soon after sunrise, so light up to it times the day whatever the clouds."""
MOST_LAG = 40 * MINUTE
MOST_TOO_BRIGHT, NOTED_TOO_BRIGHT = 0.05, 0.005
"""Shares of the irradiation that exceed what reaches the top of the atmosphere."""
LONG_DAYS = 14
"""So many days have a spell of sun in them, and show their noon whatever the clouds."""
LIMITS = {
    "ghi": (-50, 2000),
    "dni": (-50, 1500),
    "dhi": (-50, 1500),
    "temperature_c": (-90, 60),
    "wind_m_per_s": (0, 120),
}
LEAST_DIFFUSE = 0.02
MOST_EXTRA_WARMTH_C = 20
"""Over the synthetic climate. Fahrenheit that is read as Celsius adds more wherever it is above -15 C."""
WORDS = {"temperature_c": "temperature", "wind_m_per_s": "wind speed"}
UNIT_REMEDY = {
    "temperature_c": "Name its unit in the header, like temperature (F), (C) or (K)",
    "wind_m_per_s": "Name its unit in the header, like wind speed (m/s) or (km/h)",
}
IRRADIANCE_REMEDY = (
    "Name its unit in the header, like ghi (W/m2), or (Wh/m2), (kWh/m2) or (J/m2) for each row"
)


def checked(record: WeatherRecord, place: Place, notes: list[str]) -> WeatherRecord:
    """The record on the reading of its times that fits the sun, with no negative irradiance."""
    known = np.flatnonzero(~np.isnan(record.ghi.values))
    if not len(known):
        raise InputError(f"{record.name} has times but no irradiance. Check that it was exported in full.")
    ghi = record.ghi.values[known].clip(0)
    sun = Sun.at(record.middles[known], place)
    _require_irradiance_unit(record, ghi, sun, place)
    _require_limits(record, place)

    lag = _lag(ghi, sun)
    if shift := min(record.shifts, key=lambda seconds: abs(lag + seconds)):
        notes += filter(None, [record.shifts[shift]])
        record = record.shifted(shift)
        sun = Sun.at(record.middles[known], place)
    _require_daylight(record, known, sun, lag + shift, place, notes)
    floored = {
        name: replace(one, values=one.values.clip(0))
        for name, one in record.series.items()
        if name != "temperature_c"
    }
    return replace(record, series=record.series | floored)


def _lag(ghi: np.ndarray, sun: Sun) -> float:
    """Seconds by which the middle of the record's daylight follows the sun's noon."""
    at_midnight = sun.direction[0, np.abs(sun.solar_hour - 12) > 11]
    has_no_night = len(at_midnight) and at_midnight.min() > 0
    brightness = ghi if has_no_night else np.minimum(ghi, DAYLIGHT)
    return float(np.angle(brightness @ np.exp(2j * np.pi * (sun.solar_hour - 12) / 24)) / (2 * np.pi) * DAY)


def _is_long(record: WeatherRecord) -> bool:
    return bool((~np.isnan(record.ghi.values)).sum() * record.ghi.step >= LONG_DAYS * DAY)


def _require_irradiance_unit(record: WeatherRecord, ghi: np.ndarray, sun: Sun, place: Place) -> None:
    """The brightest readings must be like a clear sky, whatever the times at which they come."""
    peak, clear = np.quantile(ghi, 0.995), np.quantile(sun.clear_ghi, 0.995)
    least = 0.6 if _is_long(record) and "ghi" in record.assumed_units else 0.03
    if clear > DAYLIGHT and not least * clear <= peak <= 1.5 * clear + DAYLIGHT:
        raise InputError(
            f"{record.name}: the irradiance peaks near {peak:,.4g} W/m2, where a clear sky at {place} gives "
            f"{clear:,.0f} on those days. {IRRADIANCE_REMEDY}, and check site.latitude."
        )


def _require_limits(record: WeatherRecord, place: Place) -> None:
    for name, series in record.series.items():
        low, high = LIMITS[name]
        if (wrong := (series.values < low) | (series.values > high)).any():
            row = int(wrong.argmax())
            time = time_of(series.start + row * series.step)
            raise InputError(
                f"{record.name}: the {WORDS.get(name, name.upper())} at {time} "
                f"UTC reads as {series.values[row]:,.4g}, outside {low} to {high:,}. "
                f"{UNIT_REMEDY.get(name, IRRADIANCE_REMEDY)}, or leave a faulty reading blank."
            )
    if "dhi" in record.series:
        dhi, ghi = record.series["dhi"].values, record.ghi.values
        if np.nansum(dhi - LEAST_DIFFUSE * ghi) < 0:
            raise InputError(
                f"{record.name}: the DHI is under {LEAST_DIFFUSE:.0%} of the GHI, which no sky gives. "
                f"{IRRADIANCE_REMEDY}, or remove the column."
            )
    if "temperature_c" in record.assumed_units and "temperature_c" in record.series:
        day = record.middles / DAY % 365.25
        usual = usual_temperature_c(day, place.latitude, np.zeros(len(day)))
        if (extra := np.nanmean(record.series["temperature_c"].values - usual)) > MOST_EXTRA_WARMTH_C:
            raise InputError(
                f"{record.name}: as Celsius, the temperature is {extra:.0f} degrees above what is usual at "
                f"{place}. {UNIT_REMEDY['temperature_c']}."
            )


def _require_daylight(
    record: WeatherRecord, known: np.ndarray, sun: Sun, lag: float, place: Place, notes: list[str]
) -> None:
    ghi = record.ghi.values[known].clip(0)
    excess = (ghi - sun.dni_extra * sun.direction[0].clip(0) - DAYLIGHT / 2).clip(0)
    share = excess.sum() / max(ghi.sum(), 1)
    if abs(lag) > MOST_LAG and (share > NOTED_TOO_BRIGHT or _is_long(record)):
        remedy = (
            "Download it again, or correct the place and time zone in its header."
            if record.place
            else 'Set data.weather_timezone to the clock of its times, such as "UTC", or correct any offset '
            "that they carry. Check site.timezone and site.longitude too."
        )
        raise InputError(
            f"{record.name}: its noon is {abs(lag) / HOUR:.1f} hours {'after' if lag > 0 else 'before'} the "
            f"sun's at {place}, so its clock or its place is misread. {remedy}"
        )
    problem = (
        f"{record.name}: {share:.1%} of the light comes when the sun at {place} is down or too low for it, "
        f"as at {time_of(record.middles[known[excess.argmax()]])} UTC."
    )
    remedy = "Check site.latitude, site.longitude and the file's dates."
    if share > MOST_TOO_BRIGHT:
        raise InputError(f"{problem} {remedy}")
    if share > NOTED_TOO_BRIGHT:
        notes.append(f"{problem} What falls in the dark is left out. {remedy}")
