"""How unevenly single homes respond: a mixture of two normals, allowing for each home's own error."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from .regression import Regression

LEAST_HOMES = 20
RESAMPLES = 200
ROUNDS = 200
MOST_CONTRAST = 100
LEAST_EVIDENCE = 7.0
"""Twice the log likelihood by which two kinds of home must beat one; chance gives it about 1 time in 50."""


class Minority(NamedTuple):
    """Each is the estimate, then its 95% interval."""

    share: tuple[float, ...]
    contrast: tuple[float, ...]


def minority_of(regression: Regression, response: np.ndarray) -> Minority | None:
    """The responsive minority, if the homes show one. `response` is the group's, in the rows regressed."""
    responsiveness, variance, shared = _responsiveness(regression, regression.residuals(response))
    if len(responsiveness) < LEAST_HOMES:
        return None
    generator = np.random.default_rng(0)
    picks = generator.integers(len(responsiveness), size=(RESAMPLES + 1, len(responsiveness)))
    picks[0] = np.arange(len(responsiveness))
    share, means, likelihood = _fit_mixture(responsiveness[picks], variance[picks])
    common = np.average(responsiveness, weights=1 / variance)
    if 2 * likelihood[0] + ((responsiveness - common) ** 2 / variance).sum() < LEAST_EVIDENCE:
        return None
    means[:, 1:] += generator.normal(0, np.sqrt(shared), RESAMPLES)
    contrast = np.clip(means[1] / np.maximum(means[0], 1e-9), 1, MOST_CONTRAST)
    return Minority(*((one[0], *np.quantile(one[1:], [0.025, 0.975])) for one in (share, contrast)))


def _responsiveness(regression: Regression, response: np.ndarray) -> tuple[np.ndarray, np.ndarray, float]:
    """Each home's response as a multiple of the group's, its variance, and the variance that all share."""
    trial = regression.trial
    time_of_day = regression.rows % regression.trial.timeline.per_day

    def relative(use: pd.Series) -> np.ndarray:
        values = use.to_numpy()[regression.rows]
        known = np.isfinite(values)
        sums, counts = (np.bincount(time_of_day, one) for one in (np.where(known, values, 0), known))
        return values / np.maximum(sums / counts.clip(1), 1e-9)[time_of_day]

    def slope(values: np.ndarray) -> tuple[float, float]:
        signal = response * np.isfinite(values)
        left = regression.residuals(np.nan_to_num(values))
        if (size := signal @ signal) < 0.25 * (response @ response):
            return np.nan, np.nan
        scores = np.bincount(regression.week, signal * (left - signal * (signal @ left) / size))
        return signal @ left / size, scores @ scores / size**2

    group = relative(trial.use)
    common, common_variance = slope(group)
    apart, variance = np.array([slope(relative(use) - group) for _, use in trial.homes.items()]).T
    # A variance from a few weeks is itself noisy, and one that is too small would rule the likelihood.
    variance = np.maximum(variance, np.fmax(pd.Series(variance).median(), 1e-4))
    known = np.isfinite(apart)
    return common + apart[known], variance[known], common_variance


def _fit_mixture(
    responsiveness: np.ndarray, variance: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Each row's responsive share, two means and log likelihood, by expectation maximisation."""
    means = np.quantile(responsiveness, [0.3, 0.95], axis=1)
    share = np.full(len(responsiveness), 0.2)
    for _ in range(ROUNDS):
        logs = (
            np.log([1 - share, share])[:, :, None]
            - 0.5 * (responsiveness - means[:, :, None]) ** 2 / variance
        )
        total = np.logaddexp(*logs)
        membership = np.exp(logs - total) + 1e-12
        share = membership[1].mean(axis=1).clip(1e-6, 1 - 1e-6)
        means = (membership * responsiveness / variance).sum(axis=2) / (membership / variance).sum(axis=2)
    return share, means, total.sum(axis=1)
