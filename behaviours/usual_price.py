"""The price that people are used to, and how another price feels beside it."""

from typing import TYPE_CHECKING

import numpy as np

if TYPE_CHECKING:
    from ..environment.timeline import Timeline

OPENING_DAYS = 8
"""A run's lead-in and first week stand in for the days before it."""
SATURDAY = 5
LEAST_RATIO = 0.25
"""Below this share of the usual price, a further fall is felt less and less."""
LEAST_SCALE = 0.001


def usual_prices(timeline: "Timeline", price: np.ndarray, memory_days: float) -> np.ndarray:
    """For each slot, the median price at that time on the local clock, on recent days of the same kind.

    Weekdays, Saturdays and Sundays are the kinds. The day before is left out, as a plan that looks a day
    ahead is made during it.
    """
    local = timeline.local_times.tz_localize(None).as_unit("s").asi8
    dates, day = np.unique(local // 86_400, return_inverse=True)
    time = local % 86_400 * timeline.per_day // 86_400
    seen = np.full((len(dates), timeline.per_day), np.nan)
    seen[day, time] = price
    kind = np.maximum((dates + 3) % 7, SATURDAY - 1)

    usual = np.empty_like(seen)
    for index, date in enumerate(dates):
        last = max(date - 1, dates[0] + OPENING_DAYS)
        recent = (dates < last) & (dates >= last - memory_days)
        if not recent.any():
            recent = dates == dates[dates < last].max()
        alike = recent & (kind == kind[index])
        if alike.sum() < 2:
            alike = recent & ((kind >= SATURDAY) == (kind[index] >= SATURDAY))
        # The median of all days breaks ties, and stands in for a kind with too few days to outvote an event.
        overall = _median(seen[recent])
        usual[index] = _median(np.vstack([seen[alike], overall])) if alike.sum() > 1 else overall
    return np.where(np.isnan(usual[day, time]), price, usual[day, time])


def _median(rows: np.ndarray) -> np.ndarray:
    """Each column's middle value, NaN aside. Of two, it is the one nearer the last row: never their mean."""
    ordered, count = np.sort(rows, axis=0), np.isfinite(rows).sum(axis=0)
    low, high = ordered[np.array([count - 1, count]) // 2, np.arange(rows.shape[1])]
    return np.where(np.abs(high - rows[-1]) < np.abs(low - rows[-1]), high, low)


def scale_of(usual: np.ndarray) -> np.ndarray:
    """What a change is measured against: the usual price, but at least half its mean over the last axis.

    A price that is usually next to nothing would otherwise double at every cent.
    """
    half_mean = np.abs(usual).sum(axis=-1, keepdims=True) * (0.5 / usual.shape[-1])
    return np.maximum(usual, np.maximum(half_mean, LEAST_SCALE))


def proportion(change: np.ndarray) -> np.ndarray:
    """log(1 + change), continued through zero and negative prices by its mirror image about `LEAST_RATIO`."""
    beyond = (change + (1 - LEAST_RATIO)) / LEAST_RATIO
    return np.copysign(np.log1p(np.abs(beyond)), beyond) - np.log1p((1 - LEAST_RATIO) / LEAST_RATIO)
