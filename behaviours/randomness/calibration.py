"""Fitting each home's randomness: outliers, normality, sigma and autocorrelation of its remainder."""

from concurrent.futures import ThreadPoolExecutor
from functools import cache, lru_cache
from math import ceil, floor
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ...environment.data.inputs import Inputs
from ...environment.support.cache import cache_folder, fingerprint, recall, remember
from ...environment.support.progress import track
from ...environment.timeline import season_of
from .gaussian_process import covariance

METHOD = 1
"""Part of every cache key. Raise it when the decomposition or its statistics change."""
LEAST_DAYS = 15
"""A weekly season needs more than two weeks."""
LEAST_SAMPLE_DAYS = 7
"""A season with fewer days than this takes its sigma from all the days there are."""
BATCH = 16
"""Homes that are decomposed together. More would not fit the processor's cache."""
THREADS = 2
"""Half of the work is Python's, which runs on one thread at a time, so more would gain nothing."""
NEGLIGIBLE_KWH = 1e-6
LENGTH_SCALES_HALF_HOURS = np.arange(3, 61) / 10


class Calibration(NamedTuple):
    """Every array starts with one row a home. Shares are NaN for a season that the history lacks."""

    sigma_kwh: np.ndarray
    """Homes by seasons by times of day."""
    other_weeks_sigma_kwh: np.ndarray
    """Homes by 2 by seasons by times of day: for even and for odd weeks, fitted on the other kind."""
    outlier_share: np.ndarray
    """Homes by seasons, like the next two."""
    ks_pass_share: np.ndarray
    lilliefors_pass_share: np.ndarray
    autocorrelation: np.ndarray
    """Homes by lags from 0 to one day, of the standardised remainder without its outliers."""


def calibrate(inputs: Inputs, rows: np.ndarray) -> Calibration:
    """Fit the homes at `rows`, each cached by the content of its history."""
    history, timeline = inputs.history, inputs.timeline
    history.require_days(LEAST_DAYS, "the randomness model", "behaviours.gp_randomness.enabled = false")
    seasons = day_seasons(inputs)
    season_count = len(timeline.season_names)
    keys = {row: fingerprint(METHOD, seasons, season_count, history.consumption_kwh[row]) for row in rows}
    fits = {row: _recalled(key) for row, key in keys.items()}
    missing = [row for row, fit in fits.items() if fit is None]
    batches = [missing[first : first + BATCH] for first in range(0, len(missing), BATCH)]

    def fit_batch(batch: list[int]) -> None:
        remainders = decomposed(history.consumption_kwh[batch], timeline.per_day)
        by_day = remainders.reshape(len(batch), len(seasons), -1).swapaxes(0, 1).astype(float, order="C")
        for row, *parts in zip(batch, *fit_home(by_day, seasons, season_count), strict=True):
            fits[row] = fit = Calibration._make(parts)
            _remember(keys[row], fit)

    threads = ThreadPoolExecutor(THREADS)
    try:
        for _ in track(
            threads.map(fit_batch, batches), "Calibrating the homes' randomness, once", len(batches)
        ):
            pass
    finally:
        threads.shutdown(cancel_futures=True)
    fields = range(len(Calibration._fields))
    return Calibration._make(np.array([fit[field] for fit in fits.values() if fit]) for field in fields)


def remainder_of(consumption_kwh: np.ndarray, per_day: int) -> np.ndarray:
    """What MSTL with a daily and a weekly season leaves (paper, eq. 5), cached by the history's content.

    Args:
        consumption_kwh: One home's history with no gap, in kWh an interval.
        per_day: The intervals in a day.

    Returns:
        The remainder, in kWh an interval.
    """
    key = fingerprint(METHOD, per_day, consumption_kwh)
    stored = recall("remainders", key)
    if stored is None:
        stored = {"remainder": decomposed(consumption_kwh[None], per_day)[0]}
        remember("remainders", key, stored)
    return stored["remainder"].astype(float)


def decomposed(consumption_kwh: np.ndarray, per_day: int) -> np.ndarray:
    """Each row's remainder, at the precision at which the cache keeps it."""
    from .decomposition import remainders

    if consumption_kwh.shape[1] < LEAST_DAYS * per_day or not np.isfinite(consumption_kwh).all():
        raise ValueError(f"MSTL needs {LEAST_DAYS} days with no gap")
    return remainders(consumption_kwh, per_day).astype(np.float32)


def day_seasons(inputs: Inputs) -> np.ndarray:
    """The season of each day of the history."""
    return season_of(inputs.history.times[:: inputs.timeline.per_day], inputs.timeline.site)


def fit_home(remainder: np.ndarray, seasons: np.ndarray, season_count: int) -> Calibration:
    """Fit a normal to a home's remainder, for each season and time of day (paper, eq. 6).

    Args:
        remainder: In kWh, as days by times of day. Several homes are quicker together, as days by homes by
            times of day.
        seasons: Each day's season, as a number from 0.
        season_count: How many seasons the site has.

    Returns:
        Its sigma in kWh, with the tests of normality and the autocorrelation.
    """
    odd_week = np.arange(len(seasons)) // 7 % 2 == 1
    homes = remainder.shape[1:-1]
    other_weeks = [_sigma(remainder[days], seasons[days], season_count) for days in (odd_week, ~odd_week)]

    sigma = np.empty((*homes, season_count, remainder.shape[-1]))
    shares, standardised = np.full((3, *homes, season_count), np.nan), np.full(remainder.shape, np.nan)
    for season in range(season_count):
        kept = _sample(remainder, days := seasons == season)
        sigma[..., season, :] = spread = _moments(kept)[2]
        if days.sum() >= LEAST_SAMPLE_DAYS:
            shares[..., season] = np.mean([np.isnan(kept).mean(axis=0), *normality(kept)], axis=-1)
            standardised[days] = kept / np.maximum(spread, NEGLIGIBLE_KWH)
    series = np.moveaxis(standardised, 0, -2).reshape(*homes, -1)
    lags = np.apply_along_axis(autocorrelation, -1, series, remainder.shape[-1])
    return Calibration(sigma, np.stack(other_weeks, axis=-3), shares[0], shares[1], shares[2], lags)


def without_outliers(samples: np.ndarray) -> np.ndarray:
    """NaN for each value more than 1.5 interquartile ranges outside its column's quartiles."""
    ordered = np.sort(samples, axis=0)
    low, high = _quantile(ordered, 0.25), _quantile(ordered, 0.75)
    reach = 1.5 * (high - low)
    return np.where((samples < low - reach) | (samples > high + reach), np.nan, samples)


def normality(samples: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Whether each column passes the Kolmogorov-Smirnov and the Lilliefors test at 5%.

    Both measure the same distance from the fitted normal. Lilliefors allows for the fitting, by Stephens'
    formula for its critical value. statsmodels takes one sample a call, which adds a seventh to a first run.
    """
    from scipy.special import ndtr

    count, mean, spread = _moments(samples)
    fitted = ndtr((np.sort(samples, axis=0) - mean) / np.maximum(spread, NEGLIGIBLE_KWH))
    rank = np.arange(len(samples)).reshape(-1, *[1] * count.ndim)
    distance = np.fmax.reduce(np.maximum((rank + 1) / count - fitted, fitted - rank / count))
    root = np.sqrt(count)
    critical = np.vectorize(_ks_critical)(count)
    return distance <= critical, distance * (root - 0.01 + 0.85 / root) <= 0.895


def autocorrelation(series: np.ndarray, lags: int) -> np.ndarray:
    """The correlation at each lag from 0, about a mean of zero, over the pairs that have no NaN."""
    from statsmodels.tsa.stattools import acovf

    mean_products = acovf(series, adjusted=True, demean=False, fft=False, missing="conservative", nlag=lags)
    return mean_products / max(mean_products[0], NEGLIGIBLE_KWH)


def fitted_length_scale(autocorrelations: np.ndarray, interval_hours: float, noise: np.ndarray) -> np.ndarray:
    """For each home, the length scale in half hours whose kernel is nearest its autocorrelation."""
    lags = np.arange(1, autocorrelations.shape[1]) * 2 * interval_hours
    kernels = np.array([covariance(lags, scale, 0.0) for scale in LENGTH_SCALES_HALF_HOURS])
    misfit = [
        ((kernels / (1 + n**2) - home[1:]) ** 2).sum(axis=1)
        for home, n in zip(autocorrelations, noise, strict=True)
    ]
    return LENGTH_SCALES_HALF_HOURS[np.argmin(misfit, axis=1)]


def community_remainder(inputs: Inputs, rows: np.ndarray) -> np.ndarray:
    """The homes' real remainders added up, as days by times of day."""
    per_day = inputs.timeline.per_day
    total = sum(remainder_of(inputs.history.consumption_kwh[row], per_day) for row in rows)
    return np.reshape(total, (-1, per_day))


def fitted_correlation(inputs: Inputs, rows: np.ndarray, variance_kwh2: np.ndarray) -> float:
    """The correlation between homes that gives the community's real remainder its real variance.

    `variance_kwh2` is each home's own, homes by seasons by times of day.
    """
    seasons = day_seasons(inputs)
    real = (community_remainder(inputs, rows) ** 2).mean()
    independent = variance_kwh2.sum(axis=0)[seasons].mean()
    in_step = (np.sqrt(variance_kwh2).sum(axis=0) ** 2)[seasons].mean()
    excess = in_step - independent
    return float(np.clip((real - independent) / excess, 0, 1)) if excess > NEGLIGIBLE_KWH**2 else 0.0


def _sigma(remainder: np.ndarray, seasons: np.ndarray, season_count: int) -> np.ndarray:
    spreads = [_moments(_sample(remainder, seasons == season))[2] for season in range(season_count)]
    return np.stack(spreads, axis=-2)


def _sample(remainder: np.ndarray, days: np.ndarray) -> np.ndarray:
    return without_outliers(remainder[days] if days.sum() >= LEAST_SAMPLE_DAYS else remainder)


def _quantile(ordered: np.ndarray, share: float) -> np.ndarray:
    """Of each sorted column. np.quantile takes five times as long."""
    place = share * (len(ordered) - 1)
    below, above = ordered[floor(place)], ordered[ceil(place)]
    return below + (above - below) * (place % 1)


def _moments(samples: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Each column's count, mean and standard deviation, without its NaNs. np.nanstd takes twice as long."""
    known = ~np.isnan(samples)
    count = known.sum(axis=0)
    mean = np.where(known, samples, 0).sum(axis=0) / count
    return count, mean, np.sqrt((np.where(known, samples - mean, 0) ** 2).sum(axis=0) / (count - 1))


def _remember(key: str, fit: Calibration) -> None:
    """As one record, which is far quicker to read than its parts."""
    layout = [(name, float, part.shape) for name, part in fit._asdict().items()]
    remember("fits", key, {"fit": np.array(tuple(fit), layout)})


def _recalled(key: str) -> Calibration | None:
    try:
        return _stored(cache_folder(), key)
    except LookupError:
        return None


@lru_cache(2**12)
def _stored(folder: Path, key: str) -> Calibration:
    """A run asks twice, and a sweep again and again. Only what was found is kept."""
    fit = (recall("fits", key) or {})["fit"]
    return Calibration._make(fit[name] for name in Calibration._fields)


@cache
def _ks_critical(count: int) -> float:
    """Miller's value, as in the printed tables: the one-sided test at half the level. It is right to 1e-6."""
    from scipy.special import smirnovi

    return float(smirnovi(count, 0.05 / 2))
