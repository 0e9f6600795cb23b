"""What homes and operator believe about the prices ahead. Money always settles at the real price."""

from typing import TYPE_CHECKING, Literal, Self

import numpy as np
from pydantic import model_validator

from .support.settings import Settings, setting
from .support.streams import stream

if TYPE_CHECKING:
    from .timeline import Timeline

Method = Literal["perfect", "yesterday", "noisy", "table"]
ERROR_MEMORY_HOURS = 2.0
"""Errors for intervals this far apart have a correlation of 1/e."""


class Forecasts(Settings):
    """Price forecasts. With each method, the price of the interval about to start is known."""

    households: Method = setting("perfect", "The homes' forecast.")
    operator: Method = setting("perfect", "The operator's forecast.")
    error_at_24_hours: float = setting(
        0.5,
        "For `noisy`: the error's standard deviation a day ahead, as a share of the price (or of the median "
        "price, if that is larger). It grows with the square root of the lead.",
        ge=0,
        le=10,
    )
    table: str | None = setting(None, "For `table`: a file of issue times, target times and prices.")

    @model_validator(mode="after")
    def _has_table(self) -> Self:
        if "table" in (self.households, self.operator) and not self.table:
            raise ValueError('the method "table" needs a file; set forecast.table')
        return self


def perfect(timeline: "Timeline", price: np.ndarray) -> np.ndarray:
    """The real prices, steps by horizon."""
    return price[timeline.horizon_slots]


def yesterday(timeline: "Timeline", price: np.ndarray) -> np.ndarray:
    """The latest price known for the same time of day; the present price where the data has none."""
    days_back = -(-np.arange(timeline.horizon) // timeline.per_day)
    believed = price[timeline.horizon_slots - days_back * timeline.per_day]
    return np.where(np.isnan(believed), believed[:, :1], believed)


def noisy(
    timeline: "Timeline", price: np.ndarray, error_at_24_hours: float, seed: int, reader: str
) -> np.ndarray:
    """The real prices plus an error that each interval keeps, and that shrinks as the interval nears."""
    from scipy.signal import lfilter

    memory = np.exp(-timeline.interval_hours / ERROR_MEMORY_HOURS)
    shocks = stream(seed, "price forecast", reader).standard_normal(len(price))
    error = lfilter([np.sqrt(1 - memory**2)], [1, -memory], shocks)
    error *= error_at_24_hours * np.maximum(np.abs(price), np.median(np.abs(price[timeline.steps])))
    growth = np.sqrt(np.arange(timeline.horizon) / timeline.per_day)
    return perfect(timeline, price) + error[timeline.horizon_slots] * growth
