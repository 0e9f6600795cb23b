"""A forecast of real use that knows only the past, and takes its width from its own past errors.

Series here run over a whole record, from midnight, and nothing at a position depends on a later reading.
"""

from statistics import NormalDist
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.lib.stride_tricks import sliding_window_view

from ...environment.period import per_half_hour

ROUTINE_MEMORY_DAYS = 10
"""In the expected use, days this old count half."""
OTHER_KIND_WEIGHT = 0.3
"""How much a weekday says about a weekend, and the reverse."""
SPREAD_MEMORY_DAYS = 14
BLUR_HOURS = 1.0
"""Errors at other times of day count by a bell curve of this width."""
UNREST_MEMORY_HOURS = 6
UNREST_WEIGHT = 0.6
"""How far the last hours' errors, against the usual ones, set the variance."""
MOST_UNREST = 25
"""No one error counts as more than this many times the usual variance."""
REFIT_DAYS = 14
TAIL_SHARES = (0.9, 0.92, 0.9985)
"""The least and most of past errors that the 90% bound may hold, and the least that the 99.9% bound must."""
PRIOR_SCORES = (1.3, 1.5, 4.0)
"""Those quantiles, in standard deviations, before there are errors to read them from."""
PRIOR_DAYS = 1
"""The weight of what is assumed before there are errors to learn from."""
TINY = 1e-12


class Learnt(NamedTuple):
    """The forecast of the remainder from each position: positions by `learnt_leads`."""

    mean_kwh: np.ndarray
    deviation_kwh: np.ndarray


def routine(use_kwh: np.ndarray, weekend: np.ndarray, notice_days: int) -> np.ndarray:
    """Each day's expected use: the fading mean of the days at least `notice_days` before, by time of day.

    `use_kwh` is homes by positions. The record's first day stands in for the days before it.
    """
    days = use_kwh.reshape(len(use_kwh), len(weekend), -1)
    expected = np.empty_like(days)
    fading = 0.5 ** (1 / ROUTINE_MEMORY_DAYS)
    sums, counts = np.zeros((2, *days[:, 0].shape)), np.zeros(2)
    for day, kind in enumerate(weekend.astype(int)):
        known = max(day - notice_days, 0)
        weights = np.where(np.arange(2) == weekend[known], 1, OTHER_KIND_WEIGHT)
        sums = fading * sums + weights[:, None, None] * days[:, known]
        counts = fading * counts + weights
        expected[:, day] = sums[kind] / counts[kind]
    return expected.reshape(use_kwh.shape)


def learnt_leads(per_day: int, horizon: int) -> np.ndarray:
    """Each interval of the first half hour, and then the last of every half hour. The first lead is 0."""
    parts = per_half_hour(24 / per_day)
    return np.union1d(np.arange(parts), np.arange(parts - 1, horizon, parts))


def learn(
    remainder_kwh: np.ndarray,
    part_kwh: np.ndarray,
    share: float,
    first_day_kwh: np.ndarray,
    per_day: int,
    horizon: int,
) -> Learnt:
    """Forecast the community's remainder, which holds whatever its homes share, from each position.

    The forecast is for `part_kwh`, the remainder of some `share` of the homes. The parts' means and
    variances add up to the whole's. Until there are errors, the unevenness of the first day's use sets
    their size.
    """
    count = len(remainder_kwh)
    leads = learnt_leads(per_day, horizon)
    parts = per_half_hour(24 / per_day)
    prior = 2 * float(np.mean((first_day_kwh[parts:] - first_day_kwh[:-parts]) ** 2))
    ahead = sliding_window_view(np.append(remainder_kwh, np.zeros(horizon - 1)), horizon)[:, leads]
    variance = _usual_square(remainder_kwh[:, None], prior, per_day)[:, :, 0]
    sigma = np.sqrt(variance.ravel())
    day, time = np.divmod(np.arange(count), per_day)
    time_ahead = (time[:, None] + leads) % per_day
    sigma_ahead = np.sqrt(variance)[day[:, None], time_ahead]

    seen = [
        sliding_window_view(np.append(np.zeros(per_day), one / sigma), per_day)
        for one in (remainder_kwh, part_kwh)
    ]
    (mean, part), lags = np.zeros((2, count, len(leads))), np.arange(per_day + horizon)
    for start, end in _stretches(count, per_day):
        kernel = _kernel(remainder_kwh[per_day:start] / sigma[per_day:start], per_day + horizon, per_day)
        matrix = kernel[np.abs(lags[:, None] - lags)]
        weights = np.linalg.solve(matrix[:per_day, :per_day], matrix[:per_day, per_day + leads])
        for forecast, past in zip((mean, part), seen, strict=True):
            forecast[start:end] = sigma_ahead[start:end] * (past[start:end] @ weights)

    errors = ahead - mean
    spread = _spread(errors, leads, prior, per_day, (day[:, None], time_ahead, np.arange(len(leads))))
    scores, (centre, width) = errors / spread, np.zeros((2, count, len(leads)))
    for start, end in _stretches(count, per_day):
        centre[start:end], width[start:end] = _tail(
            scores[per_day : max(start - horizon + 1, per_day)], parts
        )
    return Learnt(part + centre * spread * share, np.sqrt(share) * width * spread)


def _stretches(count: int, per_day: int) -> list[tuple[int, int]]:
    """The positions between one fit and the next. Fits come daily at first, while there is most to learn."""
    days = [*range(REFIT_DAYS), *range(REFIT_DAYS, count // per_day, REFIT_DAYS)]
    starts = [day * per_day for day in days if day * per_day < count]
    return list(zip(starts, [*starts[1:], count], strict=True))


def _kernel(standardised: np.ndarray, lags: int, per_day: int) -> np.ndarray:
    """The autocorrelation so far. A day of white noise is mixed in, which keeps its matrix invertible."""
    spectrum = np.fft.rfft(standardised, 1 << (len(standardised) + lags).bit_length())
    sums = np.fft.irfft(np.abs(spectrum) ** 2)[:lags]
    sums[0] += PRIOR_DAYS * per_day
    return sums / sums[0]


def _usual_square(values: np.ndarray, prior: float, per_day: int) -> np.ndarray:
    """The fading mean square of the days before, by day, time of day and column.

    The first day teaches nothing, as it stood in for its own past.
    """
    apart = np.abs(np.arange(per_day)[:, None] - np.arange(per_day))
    nearness = np.exp(-0.5 * (np.minimum(apart, per_day - apart) * 24 / per_day / BLUR_HOURS) ** 2)
    squares = nearness / nearness[0].sum() @ (values**2).reshape(-1, per_day, values.shape[1])
    usual = np.full(squares.shape, prior)
    fading = 0.5 ** (1 / SPREAD_MEMORY_DAYS)
    weight = float(PRIOR_DAYS)
    for day in range(2, len(squares)):
        weight = fading * weight + 1
        usual[day] = usual[day - 1] + (squares[day - 1] - usual[day - 1]) / weight
    return usual + TINY


def _spread(
    errors: np.ndarray, leads: np.ndarray, prior: float, per_day: int, ahead: tuple[np.ndarray, ...]
) -> np.ndarray:
    """Each forecast's likely error: the usual one for its lead and time of day, or more in a lively spell."""
    count = len(errors)
    by_target = np.zeros_like(errors)
    for column, lead in enumerate(leads[leads < count]):
        by_target[lead:, column] = errors[: count - lead, column]
    variance = _usual_square(by_target, prior, per_day)[ahead]
    latest = np.append(1, np.minimum(errors[:-1, 0] ** 2 / variance[:-1, 0], MOST_UNREST))
    unrest = (
        pd.Series(latest).ewm(halflife=UNREST_MEMORY_HOURS * per_day / 24, adjust=False).mean().to_numpy()
    )
    return np.sqrt(variance * (1 + UNREST_WEIGHT * (unrest[:, None] - 1)))


def _tail(scores: np.ndarray, parts: int) -> tuple[np.ndarray, np.ndarray]:
    """For each lead, the centre and width of the normal that stands for these standardised errors.

    Real errors have a heavier upper tail than a normal. The normal is widened until its 99.9% bound reaches
    their far tail. Only if its 90% bound is then too loose, as for a few homes, does its centre move down.
    So many `parts` of a half hour count as one error.
    """
    near_z, far_z = (NormalDist().inv_cdf(level) for level in (0.9, 0.999))
    evidence = len(scores) / (len(scores) + parts / (1 - TAIL_SHARES[-1]))
    found = np.quantile(scores, TAIL_SHARES, axis=0) if len(scores) else 0.0
    near, loosest, far = evidence * found + (1 - evidence) * np.array(PRIOR_SCORES)[:, None]
    near = np.clip(far * near_z / far_z, near, loosest)
    width = np.maximum(near / near_z, (far - near) / (far_z - near_z)).clip(TINY)
    return near - near_z * width, width
