"""`floored_moments` for every home at every lead, read from a table of it: the error function is slow."""

import numpy as np

from ...environment.support.compiling import in_place_with_free_sums
from .outlook import floored_moments

REACH = 8.5
"""Beyond this many deviations from zero, use is as good as never floored, or always."""
STEPS = 32
"""To a deviation. Quintic pieces this short are right to 1e-12, and few enough for the processor's cache."""
LEAST_DEVIATION = 1e-15
PLACE, CENTRE, SPREAD = range(3)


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
    given = planned, np.ascontiguousarray(mean), np.ascontiguousarray(deviation)
    _look_up(_PIECES, *given, np.empty((3, mean.shape[1])), totals, variance)
    return totals, variance


@in_place_with_free_sums
def _look_up(
    pieces: np.ndarray,
    planned: np.ndarray,
    mean: np.ndarray,
    deviation: np.ndarray,
    room: np.ndarray,
    totals: np.ndarray,
    variance: np.ndarray,
) -> None:
    """The table is read in a loop of its own, so that the other two can take several leads at a time."""
    last = len(pieces) - 1.0
    for home in range(mean.shape[0]):
        for t in range(mean.shape[1]):
            score = (planned[home, t] + mean[home, t]) / max(deviation[home, t], LEAST_DEVIATION)
            room[PLACE, t] = min(max((score + REACH) * STEPS, 0.0), last)
        for t in range(mean.shape[1]):
            k = np.uint32(room[PLACE, t])
            x, centre, spread = room[PLACE, t] - k, pieces[k, 5], pieces[k, 11]
            for power in range(4, -1, -1):
                centre, spread = centre * x + pieces[k, power], spread * x + pieces[k, 6 + power]
            room[CENTRE, t], room[SPREAD, t] = centre, spread
        for t in range(mean.shape[1]):
            size, is_clear = max(deviation[home, t], LEAST_DEVIATION), room[PLACE, t] == last
            totals[0, t] += mean[home, t] if is_clear else size * room[CENTRE, t] - planned[home, t]
            variance[home, t] = size * size * (1.0 if is_clear else max(room[SPREAD, t], 0.0))
            totals[1, t] += variance[home, t]
