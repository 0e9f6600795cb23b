"""What the homes tell the operator: their plans, added up, and how far they may stray from them."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...behaviours.base import Forecast
from ...behaviours.randomness.metered import MeteredForecast
from .censored_normal import LEAST_DEVIATION, censor_at_zero

Beliefs = tuple[str, ...] | None
"""The behaviours that an operator thinks the homes have. None stands for the real homes."""


class Outlook(NamedTuple):
    """Community totals in kWh, one value for each interval of the horizon."""

    consumption_kwh: np.ndarray
    import_kwh: np.ndarray
    export_kwh: np.ndarray
    surprise_kwh: np.ndarray
    """The mean forecast error: the expected use beyond the plans."""
    deviation_kwh: np.ndarray
    """The standard deviation of that use."""

    @property
    def net_kwh(self) -> np.ndarray:
        """Planned imports less planned exports."""
        return self.import_kwh - self.export_kwh

    def extended(self, intervals: int, per_day: int) -> "Outlook":
        """Over a longer horizon: beyond the plans, each interval is like the last planned at its time of day.

        Where the plans are shorter than a day and have none, it is like the first.
        """
        planned = len(self.import_kwh)
        if intervals == planned:
            return self
        leads = np.arange(intervals)
        like = np.where(leads < planned, leads, planned - per_day + (leads - planned) % per_day).clip(0)
        return Outlook._make(values[like] for values in self)


def forecast_error(
    planned_kwh: np.ndarray, forecasts: Sequence[tuple[slice | np.ndarray, Forecast]]
) -> tuple[np.ndarray, np.ndarray]:
    """Add up the homes' forecasts of their use beyond their plans (paper, eq. 13).

    Args:
        planned_kwh: The planned use, homes by intervals.
        forecasts: Each behaviour's homes, with its forecast. Behaviours are independent of one another.

    Returns:
        The community's mean forecast error and its standard deviation, in kWh by interval.
    """
    normal = [one for one in forecasts if not isinstance(one[1], MeteredForecast)]
    mean, variance = _censored(planned_kwh, normal) if normal else np.zeros((2, planned_kwh.shape[1]))
    for _, forecast in forecasts:
        if isinstance(forecast, MeteredForecast):  # Its homes all have the same row.
            mean += len(forecast.mean_kwh) * forecast.mean_kwh[0]
            variance += len(forecast.mean_kwh) * forecast.deviation_kwh[0] ** 2
    return mean, np.sqrt(variance)


def _censored(
    planned_kwh: np.ndarray, forecasts: Sequence[tuple[slice | np.ndarray, Forecast]]
) -> np.ndarray:
    """The total's mean and variance, for normal disturbances that stop where a home uses nothing."""
    mean, deviation, _ = forecasts[0][1]
    if len(forecasts) > 1 or len(mean) < len(planned_kwh):
        mean, variance = np.zeros((2, *planned_kwh.shape))
        for homes, forecast in forecasts:
            mean[homes] += forecast.mean_kwh
            variance[homes] += forecast.deviation_kwh**2
        deviation = np.sqrt(variance)
    totals, own_variance = censor_at_zero(planned_kwh, mean, deviation)

    for homes, forecast in forecasts:
        if forecast.correlation:
            kept = np.sqrt(own_variance[homes]) / np.maximum(deviation[homes], LEAST_DEVIATION)
            own = forecast.deviation_kwh * kept
            totals[1] += forecast.correlation * (own.sum(axis=0) ** 2 - (own**2).sum(axis=0))
    return totals
