"""`floored_moments` for every home at every lead, read from a table of it: the error function is slow."""

import numpy as np
from scipy.special import ndtr

from ..environment.compiling import cached
from .outlook import floored_moments

REACH = 8.5
"""Beyond this many deviations from zero, use is as good as never floored, or always."""
STEPS = 256
"""To a deviation. Cubic pieces this short are right to 1e-12."""


def _pieces() -> np.ndarray:
    """For a deviation of 1, each piece's four coefficients for the mean, and then for the variance."""
    score = np.arange(-REACH * STEPS, REACH * STEPS + 1) / STEPS
    mean, variance = floored_moments(score, np.ones(len(score)))
    columns = []
    for value, slope in ((mean, ndtr(score) / STEPS), (variance, 2 * mean * ndtr(-score) / STEPS)):
        rise, start, end = np.diff(value), slope[:-1], slope[1:]
        columns += [value[:-1], start, 3 * rise - 2 * start - end, start + end - 2 * rise]
    return np.column_stack(columns)


_PIECES = _pieces()


def floor_at_zero(mean: np.ndarray, variance: np.ndarray) -> np.ndarray:
    """The mean and the variance of max(0, X), stacked, for normal X with these."""
    floored = np.empty((2, *mean.shape))
    _look_up(_PIECES, mean, variance, floored)
    return floored


@cached
def _look_up(pieces: np.ndarray, mean: np.ndarray, variance: np.ndarray, floored: np.ndarray) -> None:
    for home in range(mean.shape[0]):
        for t in range(mean.shape[1]):
            first, second, deviation = mean[home, t], variance[home, t], np.sqrt(variance[home, t])
            place = (first / deviation + REACH) * STEPS
            if place < 0:
                first = second = 0.0
            elif place < len(pieces):
                k = int(place)
                x = place - k
                first = deviation * (
                    pieces[k, 0] + x * (pieces[k, 1] + x * (pieces[k, 2] + x * pieces[k, 3]))
                )
                second *= max(pieces[k, 4] + x * (pieces[k, 5] + x * (pieces[k, 6] + x * pieces[k, 7])), 0.0)
            floored[0, home, t], floored[1, home, t] = first, second
