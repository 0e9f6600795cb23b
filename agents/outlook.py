"""What the homes tell the operator: their plans, added up, and how far they may stray from them."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.special import ndtr

from ..behaviours.base import Forecast
from ..behaviours.metered_randomness import MeteredForecast

Beliefs = tuple[str, ...] | None
"""The behaviours that an operator thinks the homes have. None reads the real homes."""


class Outlook(NamedTuple):
    """Community totals in kWh, one value for each interval of the horizon."""

    consumption_kwh: np.ndarray
    import_kwh: np.ndarray
    export_kwh: np.ndarray
    surprise_kwh: np.ndarray
    """The expected use beyond the plans: the centre of the normal that stands for it."""
    deviation_kwh: np.ndarray
    """The standard deviation of that use."""

    @property
    def net_kwh(self) -> np.ndarray:
        """Planned imports less planned exports."""
        return self.import_kwh - self.export_kwh


def community_surprise(
    planned_kwh: np.ndarray, forecasts: Sequence[tuple[slice | np.ndarray, Forecast]]
) -> tuple[np.ndarray, np.ndarray]:
    """The mean and deviation of the community's use beyond its plans (paper, eq. 13).

    `forecasts` pairs each component's homes with its forecast. Components are independent of one another.
    """
    mean, variance = _floored(
        planned_kwh, [one for one in forecasts if not isinstance(one[1], MeteredForecast)]
    )
    for _, forecast in forecasts:
        if isinstance(forecast, MeteredForecast):
            mean += forecast.mean_kwh.sum(axis=0)
            variance += (forecast.deviation_kwh**2).sum(axis=0)
    return mean, np.sqrt(variance)


def _floored(
    planned_kwh: np.ndarray, forecasts: Sequence[tuple[slice | np.ndarray, Forecast]]
) -> tuple[np.ndarray, np.ndarray]:
    """The total's mean and variance, for normal disturbances that stop where a home uses nothing."""
    if not forecasts:
        return np.zeros(planned_kwh.shape[1]), np.zeros(planned_kwh.shape[1])
    mean, variance = planned_kwh.copy(), np.full(planned_kwh.shape, 1e-30)
    for homes, forecast in forecasts:
        mean[homes] += forecast.mean_kwh
        variance[homes] += forecast.deviation_kwh**2
    from .floored import floor_at_zero

    floored_mean, floored_variance = floor_at_zero(mean, variance)

    total_variance = floored_variance.sum(axis=0)
    for homes, forecast in forecasts:
        if forecast.correlation:
            own = forecast.deviation_kwh * np.sqrt(floored_variance / variance)[homes]
            total_variance += forecast.correlation * (own.sum(axis=0) ** 2 - (own**2).sum(axis=0))
    return (floored_mean - planned_kwh).sum(axis=0), total_variance


def floored_moments(mean: np.ndarray, deviation: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The mean and variance of max(0, X) for a normal X, since no home uses less than nothing."""
    score = mean / deviation
    above = ndtr(score)
    edge = deviation * np.exp(-0.5 * np.minimum(score**2, 200)) / np.sqrt(2 * np.pi)
    first = mean * above + edge
    return first, np.maximum(deviation**2 * above + first * (mean - first), 0)
