"""A meter's registers: running totals, and several registers that make up one channel."""

import numpy as np

from .series import DAY, HOUR, Series, aligned, from_intervals, runs_of, time_of

SPREAD = 3 * HOUR
"""The energy between two readings of a running total is spread over at most this long."""
SURGE_KW = 50
"""A total that leaps by this, and by far more than it ever does, was replaced or misread."""


def leap_kw(power_kw: np.ndarray) -> float:
    """The power above which a reading stands far out from these."""
    return max(SURGE_KW, 20 * float(np.nanquantile(power_kw, 0.9))) if len(power_kw) else SURGE_KW


def is_running_total(values: np.ndarray, beside_one: bool = False) -> bool:
    """Whether values in the order of time rise and, but for resets, never fall.

    `beside_one` asks less of a register next to one that is, since it may stand idle for weeks.
    """
    values = values[~np.isnan(values)]
    changes = np.diff(values)
    if not len(changes) or values.min() < 0:
        return False
    rises, falls = changes[changes > 0], (changes < 0).sum()
    if beside_one and falls <= len(changes) // 100:
        return True
    # A total of the day so far falls each day, but all the way.
    restarts = ((changes < 0) & (values[1:] < values[:-1] / 4)).sum()
    is_a_ramp = falls and np.allclose(rises, rises[:1])
    return len(rises) >= max(10, 8 * (falls - restarts) + 4 * restarts) and not is_a_ramp


def increments(times: np.ndarray, totals_kwh: np.ndarray) -> tuple[Series, int]:
    """The mean power between the readings of a running total, and how often it was reset.

    A total that starts again from zero shows the energy since then. Any other fall or leap leaves a gap.
    """
    spans, energy_kwh = np.diff(times), np.diff(totals_kwh)
    power_kw = energy_kwh * HOUR / spans
    leaps, falls = power_kw > leap_kw(power_kw[power_kw > 0]), energy_kwh < 0
    restart_kw = totals_kwh[1:] * HOUR / spans
    # A zero from which the total leaps back was a dropout, and not a fresh start.
    carries_on = (restart_kw > 0) | ~np.append(leaps[1:], True)
    restarts = falls & carries_on & (restart_kw <= 2 * power_kw[~leaps].max(initial=0))
    power_kw = np.where(restarts, restart_kw, np.where(falls | leaps | (spans > SPREAD), np.nan, power_kw))
    return from_intervals(times[:-1], spans, power_kw), int(falls.sum() + leaps.sum())


def combined(registers: dict[str, Series], subject: str, problems: list[str]) -> Series:
    """The sum of a channel's registers, of which the first is the main one.

    A register that takes over from it, as another tariff's or a new meter's does, fills its gaps. One that
    runs beside it does not, and counts as zero in gaps of its own.
    """
    if len(registers) == 1:
        return next(iter(registers.values()))
    start, step, rows = aligned(list(registers.values()), outside=np.nan)
    days = (start + step * np.arange(rows.shape[1])) // DAY
    main, beside = rows[0], {}
    for name, values in list(zip(registers, rows, strict=True))[1:]:
        if _takes_over(values, main, days, step):
            main = np.where(np.isnan(values), main, values + np.nan_to_num(main))
        else:
            beside[name] = values
    for name, values in beside.items():
        if (missing := np.isnan(values) & ~np.isnan(main)).any():
            problems.append(
                f"{subject}: {name} has no readings for {missing.sum() * step / HOUR:,.4g} hours from "
                f"{time_of(start + step * int(missing.argmax()))} UTC, and counts as zero in them."
            )
    return Series(start, step, main + np.nansum([np.zeros(len(main)), *beside.values()], axis=0))


def run_together(first: Series, second: Series) -> bool:
    """Whether two registers record side by side, and not one after the other."""
    start, step, (main, other) = aligned([first, second], outside=np.nan)
    return not _takes_over(other, main, (start + step * np.arange(len(main))) // DAY, step)


def _takes_over(values: np.ndarray, main: np.ndarray, days: np.ndarray, step: int) -> bool:
    """Whether they overlap only at each handover, or on the one day on which a meter was swapped."""
    overlaps = runs_of(~np.isnan(values) & ~np.isnan(main))
    if np.diff(overlaps).max(initial=0) * step <= HOUR:
        return True
    only_once = len(overlaps) == 1 and np.diff(overlaps).max() * step <= DAY
    return bool(only_once and len(np.unique(days[values > 0])) > 2)
