"""The moments of a normal censored at zero, since no home uses less than nothing.

A step needs them for every home at every lead. The error function is slow, so they are read from a table.
"""

import math

import numpy as np

from ...environment.support.compiling import cached_with_free_sums

REACH = 8.5
"""Beyond this many deviations from zero, use is as good as never censored, or always."""
STEPS = 32
"""To a deviation. Quintic pieces this short are right to 1e-12, and few enough for the processor's cache."""
LEAST_DEVIATION = 1e-15
PLACE, CENTRE, SPREAD = range(3)


def censored_moments(mean: np.ndarray, deviation: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The mean and variance of max(0, X) for a normal X."""
    score = mean / deviation
    above = np.vectorize(math.erfc, otypes=[float])(-score / math.sqrt(2)) / 2
    edge = deviation * np.exp(-0.5 * np.minimum(score**2, 200)) / np.sqrt(2 * np.pi)
    first = mean * above + edge
    return first, np.maximum(deviation**2 * above + first * (mean - first), 0)


def _pieces() -> np.ndarray:
    """For a deviation of 1, each piece's six coefficients for the mean, and then for the variance."""
    nodes = (1 - np.cos(np.linspace(0, np.pi, 6))) / 2
    score = (np.arange(-REACH * STEPS, REACH * STEPS) + nodes[:, None]) / STEPS
    powers = np.vander(nodes, increasing=True)
    fits = [np.linalg.solve(powers, values) for values in censored_moments(score, np.ones(1))]
    return np.vstack(fits).T.copy()


_PIECES = _pieces()


def censor_at_zero(
    planned: np.ndarray, mean: np.ndarray, deviation: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """For use that is normal about `planned + mean`, but stops at zero. The arrays are homes by leads.

    Returns the total's mean beyond the plans stacked on its variance, and then each home's own variance.
    """
    totals = np.zeros((2, mean.shape[1]))
    variance = np.empty(mean.shape)
    given = planned, np.ascontiguousarray(mean), np.ascontiguousarray(deviation)
    _look_up(_PIECES, *given, np.empty((3, mean.shape[1])), totals, variance)
    return totals, variance


@cached_with_free_sums
def _look_up(
    pieces: np.ndarray,
    planned: np.ndarray,
    mean: np.ndarray,
    deviation: np.ndarray,
    scratch: np.ndarray,
    totals: np.ndarray,
    variance: np.ndarray,
) -> None:
    """The table is read in a loop of its own, so that the other two can take several leads at a time."""
    last = len(pieces) - 1.0
    for home in range(mean.shape[0]):
        for t in range(mean.shape[1]):
            score = (planned[home, t] + mean[home, t]) / max(deviation[home, t], LEAST_DEVIATION)
            scratch[PLACE, t] = min(max((score + REACH) * STEPS, 0.0), last)
        for t in range(mean.shape[1]):
            k = np.uint32(scratch[PLACE, t])
            x = scratch[PLACE, t] - k
            centre = pieces[k, 5]
            spread = pieces[k, 11]
            for power in range(4, -1, -1):
                centre, spread = centre * x + pieces[k, power], spread * x + pieces[k, 6 + power]
            scratch[CENTRE, t], scratch[SPREAD, t] = centre, spread
        for t in range(mean.shape[1]):
            size = max(deviation[home, t], LEAST_DEVIATION)
            is_clear = scratch[PLACE, t] == last
            totals[0, t] += mean[home, t] if is_clear else size * scratch[CENTRE, t] - planned[home, t]
            variance[home, t] = size * size * (1.0 if is_clear else max(scratch[SPREAD, t], 0.0))
            totals[1, t] += variance[home, t]
