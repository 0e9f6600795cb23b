"""The Gaussian process's forecast for every home, compiled as it happens in every step."""

import numpy as np

from ...environment.support.compiling import cached_with_free_sums

LEAST_SIGMA_KWH = 1e-6


@cached_with_free_sums
def condition(
    draws: np.ndarray,
    sigma: np.ndarray,
    columns: np.ndarray,
    first: int,
    weights: np.ndarray,
    spread: np.ndarray,
    seen: np.ndarray,
    forecast: np.ndarray,
) -> None:
    """Fill in the mean and the deviation of a `forecast`, given a window of `draws` from the slot `first`.

    `columns` finds each slot's `sigma`. `weights` and `spread` come from `conditional`, and have a row for
    each home or one for them all. The leads past the last in `weights` have a mean of zero. `seen` is
    scratch memory for one window.
    """
    _, leads, window = weights.shape
    columns = columns[first:]
    for home in range(len(draws)):
        kernel = min(home, len(weights) - 1)
        past = draws[home, first:]
        for lag in range(window):
            seen[lag] = past[lag] / max(sigma[home, columns[lag]], LEAST_SIGMA_KWH)
        for t in range(forecast.shape[2]):
            mean = 0.0
            size = sigma[home, columns[window + t]]
            for lag in range(window if t < leads else 0):
                mean += weights[kernel, t, lag] * seen[lag]
            forecast[0, home, t], forecast[1, home, t] = size * mean, size * spread[kernel, t]
