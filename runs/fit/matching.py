"""Indirect inference: the parameters whose simulated homes give the trial's own regression."""

from collections.abc import Collection
from dataclasses import dataclass
from itertools import combinations
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import stats
from scipy.optimize import lsq_linear

from ...environment.data.phrases import listed
from ...environment.errors import InputError
from ...environment.tariff import within
from ...scenarios.scenario import Scenario
from .homes import REBOUND_SHARE, simulated_response
from .regression import SIGNS, Regression, detailed_terms, typical

ELASTICITY = {
    band: f"behaviours.loss_aversion.elasticity_{band}" for band in ("peak", "shoulder", "off_peak")
}
RISE_WEIGHT, REBOUND_HOURS = "behaviours.reference_price.rise_weight", "households.rebound_hours"
LIMITS = dict.fromkeys(ELASTICITY.values(), (-3.0, -1e-4)) | {
    RISE_WEIGHT: (0.0, 10.0),
    REBOUND_SHARE: (0.0, 1.0),
}
WINDOWS_HOURS = (6, 12, 24)
MOST_PASSES = 5
CONVERGED = 0.25
"""The search ends once no parameter would move by more than this share of its standard error."""
CLEARLY_WORSE = 4.0
"""A rise in the misfit, which is a chi-squared, that chance gives about 1 time in 20."""
COLLINEAR = 0.8
"""Two estimates whose errors are this correlated cannot be told apart."""


class Match(NamedTuple):
    """The best parameters for one length of the rebound window."""

    hours: int
    values: np.ndarray
    covariance: np.ndarray
    misfit: float
    response: np.ndarray
    """The logarithm of simulated over expected use in each interval."""
    converged: bool


@dataclass(frozen=True)
class Matched:
    parameters: pd.DataFrame
    """By key: `estimate`, `low` and `high`. A value that was not estimated has no interval."""
    response: np.ndarray
    doubts: list[str]
    """What the data cannot tell."""


class Matcher:
    """Fits the elasticities, the weight on rises and the rebound, but for the keys that are `held`."""

    def __init__(self, regression: Regression, scenario: Scenario, held: Collection[str]) -> None:
        self.regression, self.scenario, self.held = regression, scenario, held
        design = regression.usable(detailed_terms(regression.trial, self._bands()))
        self.seen = [band for band in ELASTICITY if any(f"{way} {band}" in design for way in SIGNS)]
        if not self.seen:
            raise InputError(
                f"{regression.trial.name} has too few events at any one time of day to measure a response. "
                "Give it a trial with more events."
            )
        estimate = regression.estimate(design)
        self.measured = estimate.params
        self.weeks = len(set(regression.week))
        self._measure = np.linalg.pinv(design.to_numpy())
        # A term that few weeks hold can get far too small a clustered error, and so far too much weight.
        clustered = estimate.cov_params().to_numpy()
        unclustered = (self._measure**2).sum(axis=1)
        least = np.median(np.diag(clustered) / unclustered) * unclustered
        variance = np.maximum(np.diag(clustered), least) + 1e-10
        self._noise = clustered + np.diag(variance - np.diag(clustered))
        self._weights = 1 / np.sqrt(variance)

        self.ways = [way for way in SIGNS if any(f"{way} {band}" in design for band in self.seen)]
        keys = [ELASTICITY[band] for band in self.seen]
        keys += [RISE_WEIGHT, REBOUND_SHARE] if len(self.ways) == 2 else [REBOUND_SHARE]
        self.keys = [key for key in keys if key not in held]
        self.unseen = [key for key in ELASTICITY.values() if key not in (*keys, *held)]

    def match(self) -> Matched:
        hours = self.scenario.households.rebound_hours
        best = self._search(hours, np.array([self._guess(key) for key in self.keys]))
        others = [] if REBOUND_HOURS in self.held else [one for one in WINDOWS_HOURS if one != hours]
        windows = [best, *(self._pass(one, best.values) for one in others)]
        closest = min(windows, key=lambda one: one.misfit)
        if closest.misfit < best.misfit - CLEARLY_WORSE:
            best = self._search(closest.hours, closest.values)
        plausible = sorted(
            {best.hours} | {one.hours for one in windows if one.misfit < closest.misfit + CLEARLY_WORSE}
        )

        # The intervals cover every window that the data allows, as the other parameters move with it.
        ends = [self._interval(one) for one in (best, *(one for one in windows if one.hours in plausible))]
        rows = {key: (value, np.nan, np.nan) for key, value in self._candidate(best.values).items()}
        for key, *row in zip(
            self.keys, best.values, np.min(ends, axis=0)[0], np.max(ends, axis=0)[1], strict=True
        ):
            rows[key] = tuple(row)
        if others:
            rows[REBOUND_HOURS] = (best.hours, plausible[0], plausible[-1])
        table = pd.DataFrame(rows, ["estimate", "low", "high"]).T
        return Matched(table, best.response, self._doubts(best, table, plausible))

    def _search(self, hours: int, values: np.ndarray) -> Match:
        for _ in range(MOST_PASSES):
            found = self._pass(hours, values)
            if found.converged:
                break
            values = found.values
        return found

    def _pass(self, hours: int, values: np.ndarray) -> Match:
        """One Gauss-Newton step, within the limits."""
        low, high = np.reshape([LIMITS[key] for key in self.keys], (-1, 2)).T
        steps = np.maximum(0.05 * np.abs(values), 0.002)
        steps = np.where(values + steps < high, steps, -steps)
        candidates = [self._candidate(one) for one in (values, *(values + np.diag(steps)))]
        scenario = self.scenario.update({REBOUND_HOURS: hours})
        responses = simulated_response(self.regression.trial, scenario, candidates)
        slopes = (responses[:, 1:] - responses[:, :1]) / steps

        rows = self.regression.rows
        weights = self._weights
        jacobian = weights[:, None] * (self._measure @ slopes[rows])
        gap = weights * (self.measured.to_numpy() - self._measure @ responses[rows, 0])
        move = lsq_linear(jacobian, gap, (low - values, high - values), "bvls").x if self.keys else values
        # A parameter that moves nothing gets a vast error, where a pseudo-inverse would give it none.
        gain = np.linalg.inv(jacobian.T @ jacobian + 1e-9 * np.eye(len(move)))
        influence = gain @ jacobian.T * weights
        covariance = influence @ self._noise @ influence.T + 1e-9 * gain @ gain
        converged = bool((np.abs(move) <= CONVERGED * np.sqrt(np.diag(covariance))).all())
        misfit = float(((gap - jacobian @ move) ** 2).sum())
        return Match(
            hours,
            (values + move).clip(low, high),
            covariance,
            misfit,
            responses[:, 0] + slopes @ move,
            converged,
        )

    def _candidate(self, values: np.ndarray) -> dict[str, float]:
        """Bands of the day that saw too few events take the mean elasticity of the others."""
        chosen = dict(zip(self.keys, values.tolist(), strict=True))
        seen = [
            chosen.get(key, np.mean(self.scenario.get(key))) for key in map(ELASTICITY.__getitem__, self.seen)
        ]
        return chosen | dict.fromkeys(self.unseen, float(np.mean(seen)))

    def _guess(self, key: str) -> float:
        sizes = {
            way: -sign * self.measured.filter(regex=f"^{way}").mean() / typical(self.regression.trial, way)
            for way, sign in SIGNS.items()
            if way in self.ways
        }
        elasticity = max(sizes.get("fall", sizes.get("rise", 0)), 0.01)
        guesses = {REBOUND_SHARE: 0.4, RISE_WEIGHT: np.clip(sizes.get("rise", 0) / elasticity, 0.2, 3)}
        return float(np.clip(guesses.get(key, -elasticity), *LIMITS[key]))

    def _interval(self, found: Match) -> np.ndarray:
        half_width = stats.t.ppf(0.975, self.weeks - 1) * np.sqrt(np.diag(found.covariance))
        low, high = np.reshape([LIMITS[key] for key in self.keys], (-1, 2)).T
        return np.clip([found.values - half_width, found.values + half_width], low, high)

    def _bands(self) -> dict[str, np.ndarray]:
        times = self.regression.trial.times
        table = self.scenario.behaviours["loss_aversion"]
        hour = np.asarray(times.hour + times.minute / 60)
        peak, shoulder = (
            within(hour, *(np.asarray(np.mean(table[f"{band}_{edge}_hour"])) for edge in ("start", "end")))
            for band in ("peak", "shoulder")
        )
        return {"peak": peak, "shoulder": shoulder & ~peak, "off_peak": ~shoulder & ~peak}

    def _doubts(self, best: Match, table: pd.DataFrame, windows: list[int]) -> list[str]:
        doubts = [
            f"{short(key)} has too few events of its own, and takes the other bands' mean."
            for key in self.unseen
        ]
        if len(self.ways) == 1 and RISE_WEIGHT not in self.held:
            doubts.append(
                f"The price only ever {self.ways[0]}s, so rise_weight cannot be told apart from the "
                "elasticities. It stays at 1, and the response to a change the other way is a guess."
            )
        if len(windows) > 1:
            doubts.append(
                f"Rebounds over {listed(map(str, windows[:-1]))} and {windows[-1]} hours fit about as well, "
                "so rebound_hours cannot be told apart from rebound_share."
            )
        errors = np.sqrt(np.diag(best.covariance))
        for (i, one), (j, other) in combinations(enumerate(self.keys), 2):
            if abs(correlation := best.covariance[i, j] / (errors[i] * errors[j])) > COLLINEAR:
                doubts.append(
                    f"{short(one)} and {short(other)} are hard to tell apart: their errors have a "
                    f"correlation of {correlation:.2f}."
                )
        for key, (estimate, low, high) in table.loc[self.keys].iterrows():
            if high - low > (0.5 if key == REBOUND_SHARE else 1.5 * abs(estimate)):
                doubts.append(
                    f"{short(str(key))} is barely measured: it may lie from {low:.2g} to {high:.2g}."
                )
        degrees_of_freedom = len(self.measured) - len(self.keys)
        is_rejected = degrees_of_freedom > 0 and best.misfit > stats.chi2.ppf(0.99, degrees_of_freedom)
        if is_rejected or not best.converged:
            doubts.append(
                "The simulated homes miss the measured response by more than chance explains (a chi-squared "
                f"of {best.misfit:.0f} on {degrees_of_freedom} degrees of freedom), so the intervals are "
                "too narrow."
            )
        return doubts


def short(key: str) -> str:
    return key.rpartition(".")[2]
