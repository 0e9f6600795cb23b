"""`floored_moments` for every home at every lead, read from a table of it: the error function is slow."""

import numpy as np
from scipy.special import ndtr

from ..environment.compiling import cached
from .outlook import floored_moments

REACH = 8.5
"""Beyond this many deviations from zero, use is as good as never floored, or always."""
STEPS = 256
"""To a deviation. Cubic pieces this short are right to 1e-12."""
LEAST_DEVIATION = 1e-15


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


def floor_at_zero(
    planned: np.ndarray, mean: np.ndarray, deviation: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """For use that is normal about `planned + mean`, but stops at zero. The arrays are homes by leads.

    Returns the total's mean beyond the plans stacked on its variance, and then each home's own variance.
    """
    totals, variance = np.zeros((2, mean.shape[1])), np.empty(mean.shape)
    _look_up(_PIECES, planned, np.ascontiguousarray(mean), np.ascontiguousarray(deviation), totals, variance)
    return totals, variance


@cached
def _look_up(
    pieces: np.ndarray,
    planned: np.ndarray,
    mean: np.ndarray,
    deviation: np.ndarray,
    totals: np.ndarray,
    variance: np.ndarray,
) -> None:
    for home in range(mean.shape[0]):
        for t in range(mean.shape[1]):
            size = max(deviation[home, t], LEAST_DEVIATION)
            first, second = planned[home, t] + mean[home, t], size * size
            place = (first / size + REACH) * STEPS
            if place < 0:
                first = second = 0.0
            elif place < len(pieces):
                k = np.uint32(place)
                x = place - k
                first = size * (pieces[k, 0] + x * (pieces[k, 1] + x * (pieces[k, 2] + x * pieces[k, 3])))
                second *= max(pieces[k, 4] + x * (pieces[k, 5] + x * (pieces[k, 6] + x * pieces[k, 7])), 0.0)
            totals[0, t] += first - planned[home, t]
            totals[1, t] += second
            variance[home, t] = second
