"""How unevenly single homes respond: two kinds of home, told apart through each one's own noise."""

from typing import NamedTuple

import numpy as np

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
    keenness, variance = _keenness(regression, regression.cleared(response))
    if len(keenness) < LEAST_HOMES:
        return None
    picks = np.random.default_rng(0).integers(len(keenness), size=(RESAMPLES + 1, len(keenness)))
    picks[0] = np.arange(len(keenness))
    share, means, likelihood = _two_kinds(keenness[picks], variance[picks])
    common = np.average(keenness, weights=1 / variance)
    if 2 * likelihood[0] + ((keenness - common) ** 2 / variance).sum() < LEAST_EVIDENCE:
        return None
    contrast = np.clip(means[1] / np.maximum(means[0], 1e-9), 1, MOST_CONTRAST)
    return Minority(*((one[0], *np.quantile(one[1:], [0.025, 0.975])) for one in (share, contrast)))


def _keenness(regression: Regression, response: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each home's response as a multiple of the group's, and that figure's variance, clustered by week."""
    trial, found = regression.trial, []
    time_of_day = regression.rows % trial.timeline.per_day

    def relative(use: np.ndarray) -> np.ndarray:
        known = np.isfinite(use)
        means = np.bincount(time_of_day, np.where(known, use, 0)) / np.bincount(time_of_day, known).clip(1)
        return use / np.maximum(means[time_of_day], 1e-9)

    group = relative(trial.use.to_numpy()[regression.rows])
    for _, use in trial.homes.items():
        apart = relative(use.to_numpy()[regression.rows]) - group
        signal = response * np.isfinite(apart)
        if signal @ signal < 0.25 * (response @ response):
            continue
        apart = regression.cleared(np.nan_to_num(apart))
        slope = signal @ apart / (signal @ signal)
        scores = np.bincount(regression.week, signal * (apart - slope * signal))
        found.append((1 + slope, scores @ scores / (signal @ signal) ** 2))
    keenness, variance = np.reshape(found, (-1, 2)).T
    # A variance from a few weeks is itself noisy, and one that is too small would rule the likelihood.
    return keenness, np.maximum(variance, max(np.median(variance), 1e-4)) if found else variance


def _two_kinds(keenness: np.ndarray, variance: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Each row's keen share, two means and log likelihood, by expectation maximisation."""
    means, share = np.quantile(keenness, [0.3, 0.95], axis=1), np.full(len(keenness), 0.2)
    for _ in range(ROUNDS):
        logs = np.log([1 - share, share])[:, :, None] - 0.5 * (keenness - means[:, :, None]) ** 2 / variance
        total = np.logaddexp(*logs)
        belongs = np.exp(logs - total) + 1e-12
        share = belongs[1].mean(axis=1).clip(1e-6, 1 - 1e-6)
        means = (belongs * keenness / variance).sum(axis=2) / (belongs / variance).sum(axis=2)
    return share, means, total.sum(axis=1)
