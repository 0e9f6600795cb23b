"""Quantiles of the street's coming net load, from its own past.

The likely load is the last days' profile, plus a regression for each lead on the recent residuals from
it. The quantiles are multiples of each lead's RMS error, calibrated online to their stated coverage.
"""

import numpy as np
from scipy.special import ndtri

from ....environment.period import per_half_hour
from ....environment.support.compiling import cached, compiled

LEVELS = np.array([0.002, 0.02, 0.1, 0.3, 0.5, 0.7, 0.9, 0.98, 0.998])
WEIGHTS = np.diff(np.concatenate([[0], (LEVELS[1:] + LEVELS[:-1]) / 2, [1]]))
"""The share of outcomes that each quantile stands for."""
MEDIAN = len(LEVELS) // 2

PROFILE_DAYS, SPREAD_DAYS, FIT_DAYS = 7.0, 14.0, 90.0
"""The half-life of a reading: in the profile, in its spread, and in the regressions."""
TREND_HOURS = (2.0, 12.0)
"""The regression reads the last residual from the profile, its means with these half-lives, and the
residual a day before the interval that is forecast."""
TERMS = 4
PRIOR_HOURS = 24.0
"""The prior, that a residual fades over a few hours, weighs as much as this many of readings."""
CALIBRATION_STEP = 0.01
"""How far the readings of half an hour move a multiple."""
TOTAL, WEIGHT, MEAN, SQUARES, SQUARES_WEIGHT, SPREAD, RESIDUAL, NEIGHBOURS_SOLAR = range(8)


class LoadModel:
    """A probabilistic forecast of the street's net load, learnt online (docs/stochastic.md).

    Call `forecast` before each interval, and `learn` after it.

    Args:
        interval_hours: The length of an interval.
        horizon: How many intervals to forecast.
    """

    def __init__(self, interval_hours: float, horizon: int) -> None:
        self._hours = interval_hours
        self._parts = per_half_hour(interval_hours)
        self._profile = np.zeros((8, round(24 / interval_hours)))
        """By time of day. A residual is in standard deviations."""
        self._trends = np.zeros(TERMS - 1)
        persistence = np.exp(-np.arange(1, horizon + 1) * interval_hours / 6)
        self._weights = np.outer(persistence, [0.6, 0.3, 0, 0]) + np.array([0, 0, 0.1, 0.1])
        prior = PRIOR_HOURS / interval_hours
        self._sums = np.zeros((horizon, TERMS, TERMS + 1))
        """By lead, the regression's normal equations."""
        self._prior = prior * np.dstack([np.tile(np.eye(TERMS), (horizon, 1, 1)), self._weights])
        self._errors = np.array([prior * (1.2 - persistence**2), np.full(horizon, prior)])
        """By lead, the sum of squared errors and its weight."""
        self._multiples = np.tile(ndtri(LEVELS), (2, 1))
        """For the next interval, and for later ones."""
        self._open = np.full((horizon, horizon, TERMS + 3), np.nan)
        """For each of the last forecasts, by lead: its terms, and its profile, spread and residual."""
        self._steps = 0
        self.quantiles_kwh = np.zeros((len(LEVELS), horizon))
        self.neighbours_solar_kwh = np.zeros(horizon)
        """What homes export to one another at those times, which the net load hides."""

    @property
    def has_begun(self) -> bool:
        return self._steps > 0

    def forget_present(self) -> None:
        """After skipped days, no reading will answer the open forecasts."""
        self._open[:], self._trends[:], self._profile[RESIDUAL] = np.nan, 0, 0

    def forecast(self, times_of_day: np.ndarray) -> None:
        """Fill in `quantiles_kwh`, which is `LEVELS` by intervals, and `neighbours_solar_kwh`.

        Args:
            times_of_day: For each interval of the horizon, how many intervals after local midnight it starts.
        """
        _forecast(
            times_of_day,
            self._profile,
            self._trends,
            self._weights,
            self._errors,
            self._multiples,
            self._open[self._steps % len(self._open)],
            self.quantiles_kwh,
            self.neighbours_solar_kwh,
        )

    def learn(self, net_kwh: float, export_kwh: float, time_of_day: int) -> None:
        """Take in the metered net load and the homes' exports. The regressions are refitted once a day."""
        if self.has_begun:
            _score(net_kwh, self._steps, self._parts, self._open, self._sums, self._errors, self._multiples)
        _learn(net_kwh, export_kwh, time_of_day, self._hours, self._parts, self._profile, self._trends)
        if not self.has_begun:
            self._open[:] = np.nan
        self._steps += 1
        if self._steps % self._profile.shape[1] == 0:
            self._sums *= 0.5 ** (1 / FIT_DAYS)
            self._errors *= 0.5 ** (1 / SPREAD_DAYS)
            sums = self._sums + self._prior
            self._weights = np.linalg.solve(sums[:, :, :TERMS], sums[:, :, TERMS:])[:, :, 0]


@cached
def _forecast(
    times: np.ndarray,
    profile: np.ndarray,
    trends: np.ndarray,
    weights: np.ndarray,
    errors: np.ndarray,
    multiples: np.ndarray,
    issued: np.ndarray,
    quantiles: np.ndarray,
    neighbours_solar: np.ndarray,
) -> None:
    for lead in range(len(times)):
        time = times[lead]
        residual = 0.0
        for term in range(TERMS):
            issued[lead, term] = trends[term] if term < TERMS - 1 else profile[RESIDUAL, time]
            residual += weights[lead, term] * issued[lead, term]
        mean, spread = profile[MEAN, time], profile[SPREAD, time]
        issued[lead, TERMS], issued[lead, TERMS + 1], issued[lead, TERMS + 2] = mean, spread, residual
        error = np.sqrt(errors[0, lead] / errors[1, lead])
        for level in range(len(LEVELS)):
            quantiles[level, lead] = mean + spread * (residual + error * multiples[min(lead, 1), level])
        neighbours_solar[lead] = profile[NEIGHBOURS_SOLAR, time]


@cached
def _score(
    net: float,
    step: int,
    parts: int,
    issued: np.ndarray,
    sums: np.ndarray,
    errors: np.ndarray,
    multiples: np.ndarray,
) -> None:
    """Score every open forecast against the reading."""
    for lead in range(len(issued)):
        one = issued[(step - lead) % len(issued), lead]
        if not one[TERMS + 1] > 0:
            continue
        residual = _clipped((net - one[TERMS]) / one[TERMS + 1])
        for row in range(TERMS):
            sums[lead, row, TERMS] += one[row] * residual
            for column in range(TERMS):
                sums[lead, row, column] += one[row] * one[column]
        error = residual - one[TERMS + 2]
        if lead == 0 or lead == 1 + step % max(len(issued) - 1, 1):
            _calibrate(multiples[min(lead, 1)], error / np.sqrt(errors[0, lead] / errors[1, lead]), parts)
        errors[0, lead] += error**2
        errors[1, lead] += 1


@compiled
def _calibrate(multiples: np.ndarray, score: float, parts: int) -> None:
    """A quantile that is passed steps outwards, and one that is not creeps back, in balance at its level."""
    for level in range(len(LEVELS)):
        share = LEVELS[level]
        step = CALIBRATION_STEP / parts / np.sqrt(4 * share * (1 - share))
        multiples[level] += step * (share - (score <= multiples[level]))
        if level:
            multiples[level] = max(multiples[level], multiples[level - 1])


@cached
def _learn(
    net: float, export: float, time: int, hours: float, parts: int, profile: np.ndarray, trends: np.ndarray
) -> None:
    per_day = profile.shape[1]
    error = net - profile[MEAN, time]
    residual = _clipped(error / profile[SPREAD, time]) if profile[SPREAD, time] else 0.0
    profile[RESIDUAL, time] = trends[0] = residual
    for term in range(len(TREND_HOURS)):
        trends[term + 1] += (1 - 0.5 ** (hours / TREND_HOURS[term])) * (residual - trends[term + 1])

    decay = 0.5 ** (1 / SPREAD_DAYS)
    seen = profile[WEIGHT, time] > 0
    profile[SQUARES, time] = decay * profile[SQUARES, time] + (error**2 if seen else (0.3 * net) ** 2)
    profile[SQUARES_WEIGHT, time] = decay * profile[SQUARES_WEIGHT, time] + 1
    decay = 0.5 ** (1 / PROFILE_DAYS)
    profile[TOTAL, time] = decay * profile[TOTAL, time] + net
    profile[WEIGHT, time] = decay * profile[WEIGHT, time] + 1
    hidden = export - max(-net, 0.0)
    profile[NEIGHBOURS_SOLAR, time] += (hidden - profile[NEIGHBOURS_SOLAR, time]) / profile[WEIGHT, time]
    profile[MEAN, time] = profile[TOTAL, time] / profile[WEIGHT, time]

    squares = weight = 0.0
    for other in range(per_day):
        squares, weight = squares + profile[SQUARES, other], weight + profile[SQUARES_WEIGHT, other]
    usual = squares / weight
    reach = round(1 / hours)
    for other in range(per_day):
        if not profile[WEIGHT, other]:  # On the first day, the rest is taken to be like the present.
            profile[MEAN, other], profile[SPREAD, other] = net, np.sqrt(usual)
    for other in range(time - reach, time + reach + 1):
        squares = parts * usual
        weight = float(parts)
        for near in range(other - reach, other + reach + 1):
            squares += profile[SQUARES, near % per_day]
            weight += profile[SQUARES_WEIGHT, near % per_day]
        profile[SPREAD, other % per_day] = np.sqrt(squares / weight)


@compiled
def _clipped(residual: float) -> float:
    """One outlier must not rule the regressions for months."""
    return min(max(residual, -10.0), 10.0)
