"""What the sun leaves in a series of power. Each series is on a local clock."""

from datetime import UTC, tzinfo

import numpy as np

from ..series import DAY, HOUR, Series, runs_of, wall_times

NOON = 12.5
NEAR_NOON_HOURS = 3
"""The place within a time zone, summer time and the way that a roof faces each move the peak by an hour."""
IDLE_SHARE = 0.02
"""An hour of the mean day is idle below this share of the busiest."""
SHORTEST_NIGHT_HOURS = 5
SHORTEST_DAY_HOURS = 4
SAMPLE_DAYS = 60
DAYS_ROUND_A_CHANGE = 14


def centre_hour(power_kw: Series) -> float | None:
    """The time of day round which it gathers, if it runs on most days and rests for a night in each."""
    days, hours = _some_days(power_kw)
    known = ~np.isnan(days)
    counts = np.bincount(hours, known.sum(axis=0), 24)
    days = np.where(known, days, 0).clip(0)
    means = np.bincount(hours, days.sum(axis=0), 24) / counts.clip(1)
    # A logger may write nothing at night, but a record of a few hours shows no night at all.
    is_idle = (means <= IDLE_SHARE * means.max()) & ((counts > 0) | (len(days) > 1))
    night_hours = np.diff(runs_of(np.tile(is_idle, 2))).max(initial=0)
    if night_hours < SHORTEST_NIGHT_HOURS or (~is_idle & (counts > 0)).sum() < SHORTEST_DAY_HOURS:
        return None
    if 3 * days.any(axis=1).sum() < known.any(axis=1).sum():
        return None
    direction = means @ np.exp(2j * np.pi * (np.arange(24) + 0.5) / 24)
    return float(np.angle(direction) * 12 / np.pi % 24)


def hours_from_noon(hour: float) -> float:
    return abs((hour - NOON + 12) % 24 - 12)


def is_sunny(power_kw: Series, shifts: tuple[int, ...] = (0,)) -> bool:
    """Whether it rests every night and peaks near noon, on its clock moved by one of these seconds."""
    hour = centre_hour(power_kw)
    return hour is not None and any(hours_from_noon(hour + by / HOUR) <= NEAR_NOON_HOURS for by in shifts)


def runs_all_night(power_kw: Series) -> bool:
    """Whether no part of its mean day is much quieter than the rest, which rules the sun out."""
    days, hours = _some_days(power_kw)
    counts = np.bincount(hours, np.isfinite(days).sum(axis=0), 24)
    means = np.bincount(hours, np.nansum(days, axis=0), 24) / counts.clip(1)
    return bool(counts.all() and np.sort(means)[SHORTEST_NIGHT_HOURS] > 0.1 * means.max())


def clock_changes(power_kw: Series, zone: tzinfo) -> list[int]:
    """The midnight before each change of a zone's clocks in the record."""
    first, days = power_kw.start // DAY * DAY - DAY // 2, (power_kw.end - power_kw.start) // DAY + 3
    noons = first + DAY * np.arange(days)
    moves = np.diff(wall_times(first, DAY, days, zone) - wall_times(first, DAY, days, UTC))
    return [int(noons[day]) + DAY // 2 for day in np.flatnonzero(moves)]


def noon_step(power_kw: Series, midnight: int) -> int | None:
    """By how many whole hours the middle of the sun's day moves at a midnight, if that is plain.

    The middle lies halfway between the first and last 2% of a day's energy, which clouds hardly move.
    """
    span = DAYS_ROUND_A_CHANGE * DAY
    around = power_kw.window(midnight - span, midnight + span)
    middles = []
    for days in around.values.reshape(2, DAYS_ROUND_A_CHANGE, -1):
        energy = np.nan_to_num(days).clip(0).cumsum(axis=1)
        is_whole = np.isfinite(days).sum(axis=1) >= 0.9 * np.isfinite(days).sum(axis=1).max()
        cells = np.arange(energy.shape[1])
        middles.append(
            [
                np.interp([0.02 * day[-1], 0.98 * day[-1]], day, cells).mean() * around.step / HOUR
                for day in energy[is_whole & (energy[:, -1] > 0)]
            ]
        )
    if not all(middles):
        return None
    before, after = middles
    step = np.median(after) - np.median(before)
    error = np.hypot(*(np.std(side) / np.sqrt(len(side)) for side in middles))
    return round(step) if abs(step - round(step)) + error < 0.4 else None


def _some_days(power_kw: Series) -> tuple[np.ndarray, np.ndarray]:
    """Days from all through the record, a row each, and the hour of the clock that each column is in."""
    per_day, values = max(DAY // power_kw.step, 1), power_kw.values
    if len(values) < per_day:
        values = np.pad(values, (0, per_day - len(values)), constant_values=np.nan)
    days = values[: len(values) // per_day * per_day].reshape(-1, per_day)
    hours = (power_kw.start + power_kw.step * np.arange(per_day)) // HOUR % 24
    return days[:: len(days) // SAMPLE_DAYS + 1], hours
