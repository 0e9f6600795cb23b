"""What homes and operator believe about the prices ahead. Money always settles at the real price."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Literal, Self

import numpy as np
from pydantic import field_validator, model_validator

from .support.guard import read_only
from .support.settings import Settings, setting
from .support.streams import stream
from .tariff import clock_time, minute_of

if TYPE_CHECKING:
    from .timeline import Timeline

Method = Literal["perfect", "yesterday", "noisy", "table", "day_ahead"]
DAY_AHEAD_HOURS = 48
"""Today and tomorrow: with day-ahead prices, the operator plans at least this far."""
ERROR_MEMORY_HOURS = 2.0
"""Errors for intervals this far apart have a correlation of 1/e."""
PAGE_STEPS = 256
ALL = slice(None)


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
    published_at: str = setting(
        "13:00", "For `day_ahead`: the time on the site's clock from which all tomorrow's prices are known."
    )

    _check_time = field_validator("published_at", mode="before")(clock_time)

    @model_validator(mode="after")
    def _has_table(self) -> Self:
        if "table" in (self.households, self.operator) and not self.table:
            raise ValueError('the method "table" needs a file; set forecast.table')
        return self

    @property
    def shown_to_a_forecaster(self) -> Method:
        """For a policy that makes its own: published prices, else the user's table, else the past."""
        if self.operator == "day_ahead":
            return "day_ahead"
        return "table" if self.table else "yesterday"


class PriceForecast:
    """Prices per kWh, steps by horizon. It holds a page of steps at a time, as a year's can take gigabytes.

    Args:
        rows: Works out the rows of a slice of the steps.
    """

    def __init__(self, rows: Callable[[slice], np.ndarray]) -> None:
        self.rows = rows
        self._page: tuple[int, np.ndarray] = (-1, np.zeros(0))

    def at(self, step: int) -> np.ndarray:
        """One step's horizon."""
        number, place = divmod(step, PAGE_STEPS)
        if number != self._page[0]:
            self._page = number, read_only(self.rows(slice(number * PAGE_STEPS, (number + 1) * PAGE_STEPS)))
        return self._page[1][place]

    def __reduce__(self) -> tuple[type, tuple[object]]:
        return type(self), (self.rows,)


def perfect(timeline: "Timeline", price: np.ndarray, steps: slice = ALL) -> np.ndarray:
    """The real prices, steps by horizon."""
    return price[timeline.horizons(steps)]


def yesterday(timeline: "Timeline", price: np.ndarray, steps: slice = ALL) -> np.ndarray:
    """The present price, and then the latest that is known for the same time of day."""
    return persistence(timeline, price, np.ones(len(timeline), int), timeline.horizon, steps)


def persistence(
    timeline: "Timeline", price: np.ndarray, known: np.ndarray, horizon: int, steps: slice = ALL
) -> np.ndarray:
    """The real prices as far as they are known, and then the latest that is known for the same time of day.

    Args:
        timeline: The run's.
        price: Per kWh, by slot. Where a past one is missing, the present price stands in for it.
        known: For each step, how many prices are known, from its own on.
        horizon: How many intervals to forecast.
        steps: The steps to forecast from.

    Returns:
        Prices per kWh, steps by intervals.
    """
    leads = np.arange(horizon)
    per_day = timeline.per_day
    days_back = -(-np.maximum(leads + 1 - known[steps, None], 0) // per_day)
    believed = price[timeline.steps[steps, None] + leads - days_back * per_day]
    return np.where(np.isnan(believed), believed[:, :1], believed)


def published(timeline: "Timeline", published_at: str) -> np.ndarray:
    """How far a day-ahead auction has published, by the site's clock.

    Args:
        timeline: The run's.
        published_at: From this time of day, the prices are known to the end of tomorrow, and not of today.

    Returns:
        For each step, how many prices are known from its own on, as far as the timeline holds them.
    """
    wall = timeline.local_times.tz_localize(None).as_unit("s").asi8 // 60
    day, minute = np.divmod(wall, 24 * 60)
    last_day = (day + (minute >= minute_of(published_at)))[timeline.steps]
    ends = np.maximum.accumulate(day).searchsorted(last_day, side="right")
    stops = np.array([block.stop for block in timeline.blocks])
    return (
        np.clip(ends, timeline.steps + 1, stops[stops.searchsorted(timeline.steps, "right")]) - timeline.steps
    )


def noisy(timeline: "Timeline", price: np.ndarray, error: np.ndarray, steps: slice = ALL) -> np.ndarray:
    """The real prices plus an `error` that each slot keeps, and that shrinks as the slot nears."""
    growth = np.sqrt(np.arange(timeline.horizon) / timeline.per_day)
    return perfect(timeline, price, steps) + error[timeline.horizons(steps)] * growth


def errors_a_day_ahead(
    timeline: "Timeline", price: np.ndarray, error_at_24_hours: float, seed: int, reader: str
) -> np.ndarray:
    """For `noisy`: the error per kWh in each slot's price, as a reader sees it a day before."""
    from scipy.signal import lfilter

    memory = np.exp(-timeline.interval_hours / ERROR_MEMORY_HOURS)
    shocks = stream(seed, "price forecast", reader).standard_normal(len(price))
    error = lfilter([np.sqrt(1 - memory**2)], [1, -memory], shocks)
    return error * (error_at_24_hours * np.maximum(np.abs(price), np.median(np.abs(price[timeline.steps]))))
