"""Charges by time of day, and those that the network puts on each home's imports and exports."""

import re
from collections.abc import Iterable, Sequence
from copy import copy
from datetime import date, time
from typing import TYPE_CHECKING, Annotated, Any, Literal, Self, get_args

import numpy as np
from pydantic import Field, field_validator, model_validator

from .support.settings import Settings, setting

if TYPE_CHECKING:
    import pandas as pd

Weekday = Literal["mon", "tue", "wed", "thu", "fri", "sat", "sun"]
WEEKDAYS = get_args(Weekday)
GRAIN_MINUTES = 5
LARGEST_CHARGE = 1e6
EITHER_SIGN = {"ge": -LARGEST_CHARGE, "le": LARGEST_CHARGE}
NOT_NEGATIVE = {"ge": 0, "le": LARGEST_CHARGE}


def within(clock: np.ndarray, start: np.ndarray | int, end: np.ndarray | int) -> np.ndarray:
    """Which times of day lie in a band. One that ends before it starts runs through midnight."""
    return (clock >= start) ^ (clock >= end) ^ (end < start)


def clock_time(value: Any) -> str:
    """Check a setting that is a time of day, and write it as "06:35"."""
    text = f"{value:%H:%M}" if isinstance(value, time) else str(value).strip()
    if not re.fullmatch(r"([01]?\d|2[0-3]):[0-5][05]|24:00", text):
        raise ValueError(f'must be a time such as "14:00" or "06:35", to 5 minutes, not {value!r}')
    return text.zfill(5)


def minute_of(clock_time: str) -> int:
    """The minutes since midnight."""
    return int(clock_time[:2]) * 60 + int(clock_time[3:])


class Clock:
    """Some intervals on the local clock, each cut into grains so that a window may cover a part of it."""

    event_weight = 1.0
    """What a dated event's rates are multiplied by."""

    def __init__(self, local_times: "pd.DatetimeIndex", interval_minutes: int) -> None:
        opening = np.asarray(local_times.hour * 60 + local_times.minute)
        self.minute = opening[:, None] + np.arange(0, interval_minutes, GRAIN_MINUTES)
        self.weekday = np.asarray(local_times.day_of_week)[:, None]
        self.month = np.asarray(local_times.month)[:, None]
        self.date = local_times.tz_localize(None).to_numpy().astype("datetime64[D]")[:, None]

    def with_holidays(self, holidays: Sequence[date]) -> Self:
        """The same clock, on which these days are Sundays."""
        clock = copy(self)
        is_holiday = np.isin(self.date, np.array(holidays, "datetime64[D]"))
        clock.weekday = np.where(is_holiday, WEEKDAYS.index("sun"), self.weekday)
        return clock

    def rates(self, otherwise: float, windows: Iterable["Window"]) -> np.ndarray:
        """Each interval's mean rate. Where windows overlap, the last applies."""
        return self.grain_rates(otherwise, windows).mean(axis=1).round(12)

    def grain_rates(self, otherwise: float, windows: Iterable["Window"]) -> np.ndarray:
        rate = np.full(self.minute.shape, otherwise, dtype=float)
        for window in windows:
            rate[window.holds(self)] = window.per_kwh
        return rate

    def weights(self, charge: "Recurring") -> np.ndarray:
        """What a charge is multiplied by in each interval. On this clock every charge is as billed."""
        return np.ones(len(self.minute))


class Hours(Settings):
    """A part of the day, on the local clock."""

    start: str = setting("00:00", "When it starts, to 5 minutes.")
    end: str = setting("24:00", "When it ends. An end before the start runs through midnight.")

    _check_times = field_validator("start", "end", mode="before")(clock_time)

    @model_validator(mode="after")
    def _lasts(self) -> Self:
        if self.start == self.end:
            raise ValueError("the window starts and ends at once; leave both out for the whole day")
        return self

    def holds(self, clock: Clock) -> np.ndarray:
        """Intervals by grains."""
        return within(clock.minute, minute_of(self.start), minute_of(self.end))


class Recurring(Hours):
    """The same hours, on certain weekdays and in certain months."""

    weekdays: tuple[Weekday, ...] = setting(WEEKDAYS, "The days on which it holds.", min_length=1)
    months: tuple[Annotated[int, Field(ge=1, le=12)], ...] = setting(
        tuple(range(1, 13)), "The months in which it holds.", min_length=1
    )

    @field_validator("weekdays", mode="before")
    @classmethod
    def _in_any_spelling(cls, days: Any) -> Any:
        return [str(day).lower()[:3] for day in days] if isinstance(days, list | tuple) else days

    def holds(self, clock: Clock) -> np.ndarray:
        on_day = np.isin(clock.weekday, [WEEKDAYS.index(day) for day in self.weekdays])
        return super().holds(clock) & on_day & np.isin(clock.month, self.months)


class Window(Recurring):
    """A rate that holds at certain times on the local clock."""

    per_kwh: float = setting(..., "The rate. In a charge, a reward is negative.", **EITHER_SIGN)


class MonthlyDemand(Recurring):
    """A charge on each calendar month's highest power, among the intervals that touch a window."""

    per_kw_month: float = setting(..., "The charge.", ge=0, le=LARGEST_CHARGE)


PRESETS: dict[str, dict[str, Any]] = {
    "paper": {
        "import_per_kwh": 0.0386,
        "import_windows": [{"per_kwh": 0.2726, "start": "14:00", "end": "20:00"}],
        "export_per_kwh": 0.0,
        "export_windows": [
            {"per_kwh": 0.02, "start": "10:00", "end": "14:00"},
            {"per_kwh": -0.2658, "start": "14:00", "end": "20:00"},
        ],
    },
    "ausgrid_2025": {
        "import_per_kwh": 0.051535,
        "import_windows": [
            {"per_kwh": 0.29245, "start": "15:00", "end": "21:00", "months": [1, 2, 3, 6, 7, 8, 11, 12]}
        ],
        "export_per_kwh": 0.0,
        "export_windows": [
            {"per_kwh": 0.0123, "start": "10:00", "end": "15:00"},
            {"per_kwh": -0.0385, "start": "16:00", "end": "21:00"},
        ],
    },
    "none": {"import_per_kwh": 0.0, "import_windows": [], "export_per_kwh": 0.0, "export_windows": []},
}
PRESET_NOTES = {"ausgrid_2025": "The ausgrid_2025 tariff leaves out EA029's free monthly export allowance."}


class Tariff(Settings):
    """What the network charges each home. Keys that are left out come from the preset."""

    preset: Literal["paper", "ausgrid_2025", "none"] = setting(
        "paper",
        "Ausgrid's EA959/EA960 of 2023-24, its EA025/EA029 of 2025-26 without the free monthly allowance, "
        "or no charges. Changing it with `--set` or `update` replaces the whole tariff.",
    )
    import_per_kwh: float = setting(0.0, "The import charge outside every window.", ge=0, le=LARGEST_CHARGE)
    import_windows: tuple[Window, ...] = setting((), "Import charges by time. The last that holds applies.")
    export_per_kwh: float = setting(0.0, "The export charge outside every window.", **EITHER_SIGN)
    export_windows: tuple[Window, ...] = setting((), "Export charges by time. The last that holds applies.")
    demand_charges: tuple[MonthlyDemand, ...] = setting((), "On each home's imports.", max_length=12)
    supply_charge_per_day: float = setting(
        0.0,
        "Each home's daily charge. While the homes pay none, their present bills leave out their retailer's.",
        ge=0,
        le=LARGEST_CHARGE,
    )

    @model_validator(mode="before")
    @classmethod
    def _from_preset(cls, given: Any) -> Any:
        return (
            PRESETS.get(str(given.get("preset", "paper")), {}) | given if isinstance(given, dict) else given
        )

    def charges(
        self, local_times: "pd.DatetimeIndex", interval_minutes: int
    ) -> tuple[np.ndarray, np.ndarray]:
        """Import and export charges for intervals that start at these times, averaged over each interval."""
        return self.rates(Clock(local_times, interval_minutes))

    def rates(self, clock: Clock) -> tuple[np.ndarray, np.ndarray]:
        """The same for a clock's intervals."""
        return (
            clock.rates(self.import_per_kwh, self.import_windows),
            clock.rates(self.export_per_kwh, self.export_windows),
        )
