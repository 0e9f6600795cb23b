"""Bounded rationality: real use strays from the plan, by a non-stationary Gaussian process."""

import numpy as np

from ..environment.errors import InputError
from ..environment.period import per_half_hour
from ..environment.support.streams import stream
from .base import Behaviour, Forecast, Homes, Parameter, Problem
from .randomness.gaussian_process import conditional, sample

NO_WEIGHT = 1e-18
"""The weights fade with the lead. Below this they are lost in rounding."""


class GPRandomness(Behaviour):
    """Adds draws whose size follows each home's own history, by season and time of day."""

    stateless = True
    length_scale_half_hours = Parameter(2.1, "How long a deviation lasts (l).", ge=0.1, le=6)
    fit_length_scale = Parameter(False, "Fit each home's length scale to its autocorrelation instead.")
    noise = Parameter(0.1, "Independent noise in a half hour, as a share of sigma.", ge=0.05, le=10)
    shared = Parameter(False, "Add a component common to all homes, fitted to the community's real spread.")
    replay = Parameter(
        False, "Draw nothing: expect the trend and seasons, and deviate by the real remainder."
    )
    calibrated = Parameter(
        False,
        "Take the deviations from the meters, and forecast them from past days alone, with the community's "
        "own autocorrelation and past errors. This covers `fit_length_scale` and `shared`.",
    )

    def start(self, homes: Homes) -> None:
        if self.calibrated:
            from .randomness.metered import MeteredRandomness

            self._require_no_kernel()
            self.metered = MeteredRandomness(homes, self.replay)
            self.draws_kwh = self.metered.draws_kwh
        else:
            self._fit(homes)

    def _require_no_kernel(self) -> None:
        for name in ("length_scale_half_hours", "noise"):
            if (getattr(self, name) != getattr(GPRandomness, name).default).any():
                raise InputError(
                    f"behaviours.gp_randomness.{name} has no part in calibrated randomness, whose kernel is "
                    "measured. Leave it out, or set behaviours.gp_randomness.calibrated = false."
                )

    def _fit(self, homes: Homes) -> None:
        from .randomness.calibration import calibrate, fitted_correlation, fitted_length_scale

        inputs = homes.inputs
        timeline = homes.inputs.timeline
        self.calibration = fit = calibrate(inputs, homes.rows)
        # White noise averages out, so shorter intervals need more to leave a half hour with the same.
        self.interval_noise = noise = self.noise[:, 0] * np.sqrt(per_half_hour(timeline.interval_hours))
        if self.fit_length_scale:
            fitted = fitted_length_scale(fit.autocorrelation, timeline.interval_hours, noise)
            self.length_scale_half_hours[:, 0] = fitted
        variance = fit.sigma_kwh**2 * (1 + noise[:, None, None] ** 2)
        self.correlation = fitted_correlation(inputs, homes.rows, variance) if self.shared else 0.0

        scales = self.length_scale_half_hours[:, 0] / (2 * timeline.interval_hours)
        self._kernels = list(zip(scales.tolist(), noise.tolist(), strict=True))
        self._window = timeline.per_day
        distinct = self._kernels if len(set(self._kernels)) > 1 else self._kernels[:1]
        conditionals = [conditional(*kernel, self._window, timeline.horizon) for kernel in distinct]
        weights, self._spread = map(np.array, zip(*conditionals, strict=True))
        self._weights = weights[:, : np.count_nonzero(np.abs(weights).max(axis=(0, 2)) > NO_WEIGHT)].copy()

        day, time_of_day = np.divmod(inputs.history_rows, timeline.per_day)
        sigma = fit.other_weeks_sigma_kwh if self.replay else fit.sigma_kwh[:, None]
        self._sigma = sigma.reshape(len(sigma), -1)
        self._sigma_column = np.ravel_multi_index(
            (day // 7 % 2 * self.replay, timeline.season, time_of_day), sigma.shape[1:]
        ).astype(np.uint32)
        self.draws_kwh = self._replayed(homes) if self.replay else self._sampled(homes)

    @property
    def sigma_kwh(self) -> np.ndarray:
        """Homes by slots. It is kept by season and time of day, which takes far less memory."""
        return self._sigma.take(self._sigma_column, axis=1)

    def disturb(self, slot: int) -> np.ndarray:
        return self.draws_kwh[:, slot]

    def forecast(self, problem: Problem) -> Forecast:
        """Condition on the last day's draws (paper, eq. 11)."""
        if self.calibrated:
            return self.metered.forecast(problem.slots.start)
        from .randomness.conditioning import condition

        told = np.empty((2, *problem.terms.shape[1:]))
        first = problem.slots.start - self._window
        known = self.draws_kwh, self._sigma, self._sigma_column, first
        condition(*known, self._weights, self._spread, np.empty(self._window), told)
        return Forecast(told[0], told[1], self.correlation)

    def _sampled(self, homes: Homes) -> np.ndarray:
        """Each block of days has its own streams, named by its date."""
        timeline = homes.inputs.timeline
        reach = 2 * self._window
        draws = np.empty(homes.expected_kwh.shape)
        for block in timeline.blocks:
            purpose = ("randomness", timeline.times[block.start].date())
            length = block.stop - block.start + 2 * reach
            common = np.sqrt(self.correlation) * stream(homes.seed, *purpose).standard_normal(length)
            for row, generator in enumerate(homes.streams(*purpose)):
                white = common + np.sqrt(1 - self.correlation) * generator.standard_normal(length)
                sigma = self._sigma[row, self._sigma_column[block]]
                draws[row, block] = sigma * sample(white, *self._kernels[row], reach)
        return draws

    def _replayed(self, homes: Homes) -> np.ndarray:
        """Take the real remainder out of the expected use, and return it."""
        from .randomness.calibration import remainder_of

        inputs, metered = homes.inputs, homes.expected_kwh
        histories = (inputs.history.consumption_kwh[row] for row in homes.rows)
        remainder = [remainder_of(history, self._window)[inputs.history_rows] for history in histories]
        homes.expected_kwh = np.maximum(metered - remainder, 0)
        return metered - homes.expected_kwh
