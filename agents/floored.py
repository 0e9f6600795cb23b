"""`floored_moments` for every home at every lead, read from a table of it: the error function is slow."""

import numpy as np

from ..environment.compiling import in_place_with_free_sums
from .outlook import floored_moments

REACH = 8.5
"""Beyond this many deviations from zero, use is as good as never floored, or always."""
STEPS = 32
"""To a deviation. Quintic pieces this short are right to 1e-12, and few enough for the processor's cache."""
LEAST_DEVIATION = 1e-15


def _pieces() -> np.ndarray:
    """For a deviation of 1, each piece's six coefficients for the mean, and then for the variance."""
    nodes = (1 - np.cos(np.linspace(0, np.pi, 6))) / 2
    score = (np.arange(-REACH * STEPS, REACH * STEPS) + nodes[:, None]) / STEPS
    powers = np.vander(nodes, increasing=True)
    fits = [np.linalg.solve(powers, values) for values in floored_moments(score, np.ones(1))]
    return np.vstack(fits).T.copy()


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


@in_place_with_free_sums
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
                centre, spread = pieces[k, 5], pieces[k, 11]
                for power in range(4, -1, -1):
                    centre, spread = centre * x + pieces[k, power], spread * x + pieces[k, 6 + power]
                first, second = size * centre, second * max(spread, 0.0)
            totals[0, t] += first - planned[home, t]
            totals[1, t] += second
            variance[home, t] = second
