"""How sure a mean over seeds is."""

import math
from collections.abc import Iterable

import numpy as np

CONFIDENCE = 0.95


def mean_interval(values: Iterable[float | None]) -> tuple[float, float]:
    """The mean and the half-width of its 95% t interval, leaving out missing values.

    One value has no interval, so its half-width is NaN.
    """
    known = np.array(list(values), dtype=float)
    known = known[~np.isnan(known)]
    if len(known) < 2:
        return float(known[0]) if len(known) else math.nan, math.nan
    return float(known.mean()), float(half_width(known.std(ddof=1), len(known)))


def half_width(deviation: np.ndarray, count: np.ndarray | int) -> np.ndarray:
    """For samples with these standard deviations and sizes."""
    from scipy.special import stdtrit

    return stdtrit(count - 1, (1 + CONFIDENCE) / 2) * deviation / np.sqrt(count)
