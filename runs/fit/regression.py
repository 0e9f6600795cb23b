"""Measuring the response: the logarithm of use on the price's events, beside all else that moves it."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse
from statsmodels.regression.linear_model import OLS

from ...environment.errors import InputError
from .trial import LEAST_WEEKS, Trial

NEAR_HOURS, LATER_HOURS = 6, 24
SIGNS = {"rise": 1, "fall": -1}
LEAST_LEFT = 0.1
"""A term needs this share of its variation left once the calendar has explained what it can."""
MOST_PLACEBOS = 50


class Regression:
    """The trial's use, with the calendar, the weather and the control group partialled out."""

    def __init__(self, trial: Trial) -> None:
        self.trial = trial
        known = (trial.use > 0) & trial.price.notna()
        if trial.control is not None:
            known &= trial.control > 0
        self.rows = np.flatnonzero(known)
        self.week = trial.week[self.rows]
        if len(set(self.week)) < LEAST_WEEKS:
            raise InputError(
                f"{trial.name} has the control's use beside the trial's in under {LEAST_WEEKS} weeks. Fill "
                "in the control's readings, or take them out."
            )
        self._covariates = _covariates_of(trial, self.rows)
        self._inverse = np.linalg.pinv(
            (self._covariates.T @ self._covariates).toarray(), 1e-10, hermitian=True
        )
        self.log_use = np.log(trial.use.to_numpy()[self.rows])

    def residuals(self, values: np.ndarray) -> np.ndarray:
        """Each column, which has a value for each of `rows`, less its fit on the covariates."""
        return values - self._covariates @ (self._inverse @ (self._covariates.T @ values))

    def usable(self, terms: pd.DataFrame) -> pd.DataFrame:
        """The terms that the data can measure, with the covariates partialled out."""
        kept: dict[str, np.ndarray] = {}
        for name, term in terms.iloc[self.rows].items():
            left = alone = self.residuals(term.to_numpy())
            if kept:
                earlier = np.column_stack(list(kept.values()))
                alone = left - earlier @ np.linalg.lstsq(earlier, left)[0]
            if len(set(self.week[term != 0])) >= LEAST_WEEKS - 1 and alone.var() > LEAST_LEFT * term.var():
                kept[str(name)] = left
        return pd.DataFrame(kept)

    def estimate(self, design: pd.DataFrame) -> Any:
        """Least squares on usable terms, with errors clustered by week."""
        model = OLS(self.residuals(self.log_use), design)
        return model.fit(cov_type="cluster", cov_kwds={"groups": self.week}, use_t=True)

    def placebos(self, terms: pd.DataFrame) -> pd.DataFrame:
        """The estimates with the schedule moved by whole weeks, to days on which it did not hold."""
        per_week = 7 * self.trial.timeline.per_day
        real = self.residuals(terms.to_numpy()[self.rows])
        whole = len(terms) // per_week * per_week
        found = {}
        for weeks in range(1, min(whole // per_week, MOST_PLACEBOS + 1)):
            moved = np.zeros(terms.shape)
            moved[:whole] = np.roll(terms.to_numpy()[:whole], weeks * per_week, axis=0)
            placebo = self.residuals(moved[self.rows])
            both = np.hstack([placebo, real])
            coefficients = np.linalg.lstsq(both.T @ both, both.T @ self.residuals(self.log_use))[0]
            effects = coefficients[: terms.shape[1]]
            unexplained = placebo - real @ np.linalg.lstsq(real, placebo)[0]
            found[weeks] = np.where(unexplained.var(axis=0) > 0.25 * real.var(axis=0), effects, np.nan)
        return pd.DataFrame(found, terms.columns).T


def typical(trial: Trial, direction: str) -> float:
    """The size of the median rise or fall, as a positive logarithm."""
    sizes = SIGNS[direction] * trial.change
    return float(np.median(sizes[sizes > 0])) if (sizes > 0).any() else 1.0


def summary_terms(trial: Trial) -> pd.DataFrame:
    """Rises and falls, and the hours on either side of them. Each is 1 for an event of the typical size."""
    terms = {direction: _sizes(trial, direction) for direction in SIGNS}
    for direction in SIGNS:
        terms[f"after {direction}"] = _beside(trial, direction, NEAR_HOURS)
        terms[f"before {direction}"] = _beside(trial, direction, -NEAR_HOURS)
    return pd.DataFrame(terms)


def detailed_terms(trial: Trial, bands: Mapping[str, np.ndarray]) -> pd.DataFrame:
    """The same with rises and falls by band of the day, and with the rest of the day after them."""
    terms = summary_terms(trial)
    banded = {f"{way} {band}": terms[way] * within for band, within in bands.items() for way in SIGNS}
    later = {f"later {way}": _beside(trial, way, LATER_HOURS) * (terms[f"after {way}"] == 0) for way in SIGNS}
    return pd.concat([pd.DataFrame(banded), terms.drop(columns=list(SIGNS)), pd.DataFrame(later)], axis=1)


def _sizes(trial: Trial, direction: str) -> pd.Series:
    return pd.Series(np.maximum(SIGNS[direction] * trial.change, 0) / typical(trial, direction))


def _beside(trial: Trial, direction: str, hours: int) -> pd.Series:
    """At the usual price: the largest such event in so many hours before, or after if they are negative."""
    order = slice(None, None, int(np.sign(hours)))
    intervals = round(abs(hours) / trial.timeline.interval_hours)
    nearby = _sizes(trial, direction)[order].rolling(intervals + 1, min_periods=1).max()[order]
    return nearby * (trial.change == 0)


def _covariates_of(trial: Trial, rows: np.ndarray) -> sparse.csr_array:
    """Hour by month, time of day by weekend, weekday, week, and any temperature and control group."""
    times = trial.times[rows]
    minute = times.hour * 60 + times.minute
    kinds = (times.hour * 12 + times.month, minute * 2 + (times.day_of_week >= 5), times.day_of_week)
    codes = [pd.factorize(kind)[0] for kind in (*kinds, trial.week[rows])]
    blocks = [sparse.csr_array((np.ones(len(rows)), (np.arange(len(rows)), code))) for code in codes]

    curves = [] if trial.control is None else [np.log(trial.control.to_numpy()[rows])]
    if trial.temperature is not None:
        now = trial.temperature.interpolate(limit_direction="both")
        for temperature in (now, now.rolling(trial.timeline.per_day, min_periods=1).mean()):
            knots = np.quantile(temperature, [0, 0.25, 0.5, 0.75, 0.95])
            curves += [np.maximum(temperature.to_numpy()[rows] - knot, 0) for knot in knots]
    scaled = [(curve - curve.mean()) / curve.std() for curve in curves if curve.std() > 1e-9]
    return sparse.hstack([*blocks, *(sparse.csr_array(curve[:, None]) for curve in scaled)], format="csr")
