"""MSTL with a daily and a weekly season, for many homes at once. A test holds it to statsmodels' own.

With no robustness weights, each of its smoothers is a fixed linear map. So each is built once, as a sparse
matrix, and applied to all the homes together.
"""

from functools import lru_cache, reduce
from math import ceil

import numpy as np
from scipy import sparse

SEASON_WINDOWS = (11, 15)
"""In days and in weeks, as MSTL has them by default."""
ROUNDS = 2
"""Of both seasons in turn, and within each of its season and its trend."""


def remainders(consumption_kwh: np.ndarray, per_day: int) -> np.ndarray:
    """What is left of each row. The slow curves are fitted twice a day, and interpolated."""
    left = np.array(consumption_kwh.T, order="C")
    steps = [
        _Smoothers.of(len(left), period, window, per_day // 2)
        for period, window in zip((per_day, 7 * per_day), SEASON_WINDOWS, strict=True)
    ]
    seasons = np.zeros((len(steps), *left.shape))
    for _ in range(ROUNDS):
        for season, smoothers in zip(seasons, steps, strict=True):
            left += season
            season[:] = smoothers.season(left)
            left -= season
    return (left - steps[-1].trend(left)).T


class _Smoothers:
    """One season's STL (Cleveland et al., 1990)."""

    def __init__(self, length: int, period: int, window: int, jump: int) -> None:
        self.period = period
        self.cycles = _cycle_smoother(length, period, window)
        level, self.between = _loess(length, _odd(period + 1), jump)
        self.low_pass = _after_moving_means(level, (period, period, 3))
        self.slow, _ = _loess(length, _odd(ceil(1.5 * period / (1 - 1.5 / window))), jump)

    @classmethod
    @lru_cache(maxsize=2)
    def of(cls, length: int, period: int, window: int, jump: int) -> "_Smoothers":
        return cls(length, period, window, jump)

    def season(self, values: np.ndarray) -> np.ndarray:
        season = self._cycles_less_their_level(values)
        for _ in range(ROUNDS - 1):
            season = self._cycles_less_their_level(values - self.trend(values - season))
        return season

    def trend(self, values: np.ndarray) -> np.ndarray:
        return self.between @ (self.slow @ values)

    def _cycles_less_their_level(self, values: np.ndarray) -> np.ndarray:
        cycles = self.cycles @ values
        return cycles[self.period : -self.period] - self.between @ (self.low_pass @ cycles)


def _odd(number: int) -> int:
    return number | 1


def _after_moving_means(fits: sparse.csr_array, widths: tuple[int, ...]) -> sparse.csr_array:
    """One map for moving means of these widths and then the `fits`, each of whose rows is an unbroken run."""
    means = reduce(np.convolve, (np.ones(width) / width for width in widths))
    rows = fits.shape[0]
    weights = np.array([np.convolve(row, means) for row in fits.data.reshape(rows, -1)])
    columns = fits.indices[fits.indptr[:-1], None] + np.arange(weights.shape[1])
    return _by_rows(weights, columns, fits.shape[1] + len(means) - 1)


def _loess(length: int, window: int, jump: int) -> tuple[sparse.csr_array, sparse.csr_array]:
    """The fit at every `jump`-th place and the last, and the interpolation between those."""
    places = np.unique(np.append(np.arange(0, length, jump), length - 1))
    # The last place keeps the window of the one before it.
    fits = _fits(length, window, places, np.minimum(places, (length - 1) // jump * jump))
    every = np.arange(length)
    below = np.minimum(every // jump, len(places) - 2)
    share = (every - places[below]) / np.diff(places)[below]
    entries = (np.append(1 - share, share), (np.tile(every, 2), np.append(below, below + 1)))
    return fits, sparse.csr_array(entries)


def _cycle_smoother(length: int, period: int, window: int) -> sparse.csr_array:
    """Smooth the values at each place in the cycle, and carry them one cycle past both ends."""
    phases = np.arange(period)
    parts = []
    counts = (length - phases - 1) // period + 1
    for count in np.unique(counts):
        places = np.arange(-1, count + 1)
        fits = _fits(count, window, places, places).tocoo()
        own = phases[counts == count, None]
        rows, columns = (own + period * index for index in fits.coords)
        parts.append((np.tile(fits.data, len(own)), rows.ravel(), columns.ravel()))
    weights, rows, columns = map(np.concatenate, zip(*parts, strict=True))
    return sparse.csr_array((weights, (rows, columns)), (length + 2 * period, length))


def _fits(length: int, window: int, places: np.ndarray, centres: np.ndarray) -> sparse.csr_array:
    """A row for each place: the weights of a straight line fitted with tricube weights round its centre."""
    width = min(window, length)
    columns = np.clip(centres - window // 2, 0, length - width)[:, None] + np.arange(width)
    offsets = columns - places[:, None]
    reach = np.abs(offsets).max(axis=1, keepdims=True) + max(window - length, 0) // 2
    distance = np.abs(offsets) / reach
    weights = np.where(distance <= 0.001, 1, (1 - distance**3) ** 3) * (distance <= 0.999)
    weights /= weights.sum(axis=1, keepdims=True)
    mean = (weights * offsets).sum(axis=1, keepdims=True)
    variance = (weights * (offsets - mean) ** 2).sum(axis=1, keepdims=True)
    # Where the window is under a thousandth of the record, STL fits a level and not a line.
    sloped = np.sqrt(variance) > 0.001 * (length - 1)
    weights *= 1 - sloped * mean * (offsets - mean) / np.where(sloped, variance, 1)
    return _by_rows(weights, columns, length)


def _by_rows(weights: np.ndarray, columns: np.ndarray, length: int) -> sparse.csr_array:
    pointers = np.arange(len(weights) + 1) * weights.shape[1]
    return sparse.csr_array((weights.ravel(), columns.ravel(), pointers), (len(weights), length))
