"""The network's charges: on each home's imports and exports, and on the battery."""

import re
from datetime import time
from typing import TYPE_CHECKING, Annotated, Any, Literal, Self, get_args

import numpy as np
from pydantic import Field, field_validator, model_validator

from .settings import Settings, setting

if TYPE_CHECKING:
    import pandas as pd

Weekday = Literal["mon", "tue", "wed", "thu", "fri", "sat", "sun"]
WEEKDAYS = get_args(Weekday)
GRAIN_MINUTES = 5
LARGEST_CHARGE = 1e6


def within(clock: np.ndarray, start: np.ndarray | int, end: np.ndarray | int) -> np.ndarray:
    """Which times of day lie in a band. One that ends before it starts runs through midnight."""
    return (clock >= start) ^ (clock >= end) ^ (end < start)


class Window(Settings):
    """A charge that holds at certain times on the local clock."""

    per_kwh: float = setting(..., "The charge; a reward is negative.", ge=-LARGEST_CHARGE, le=LARGEST_CHARGE)
    start: str = setting("00:00", "When it starts, to 5 minutes.")
    end: str = setting("24:00", "When it ends. An end before the start runs through midnight.")
    weekdays: tuple[Weekday, ...] = setting(WEEKDAYS, "The days on which it holds.", min_length=1)
    months: tuple[Annotated[int, Field(ge=1, le=12)], ...] = setting(
        tuple(range(1, 13)), "The months in which it holds.", min_length=1
    )

    @field_validator("start", "end", mode="before")
    @classmethod
    def _is_clock_time(cls, value: Any) -> str:
        text = f"{value:%H:%M}" if isinstance(value, time) else str(value).strip()
        if not re.fullmatch(r"([01]?\d|2[0-3]):[0-5][05]|24:00", text):
            raise ValueError(f'must be a time such as "14:00" or "06:35", to 5 minutes, not {value!r}')
        return text.zfill(5)

    @field_validator("weekdays", mode="before")
    @classmethod
    def _in_any_spelling(cls, days: Any) -> Any:
        return [str(day).lower()[:3] for day in days] if isinstance(days, list | tuple) else days

    @model_validator(mode="after")
    def _lasts(self) -> Self:
        if self.start == self.end:
            raise ValueError("the window starts and ends at once; leave both out for the whole day")
        return self

    def holds(self, minute: np.ndarray, weekday: np.ndarray, month: np.ndarray) -> np.ndarray:
        start, end = (int(text[:2]) * 60 + int(text[3:]) for text in (self.start, self.end))
        in_hours = within(minute, start, end)
        on_day = np.isin(weekday, [WEEKDAYS.index(day) for day in self.weekdays])
        return in_hours & on_day & np.isin(month, self.months)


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
    export_per_kwh: float = setting(
        0.0, "The export charge outside every window.", ge=-LARGEST_CHARGE, le=LARGEST_CHARGE
    )
    export_windows: tuple[Window, ...] = setting((), "Export charges by time. The last that holds applies.")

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
        opening = np.asarray(local_times.hour * 60 + local_times.minute)
        minute = opening[:, None] + np.arange(0, interval_minutes, GRAIN_MINUTES)
        weekday, month = np.asarray(local_times.day_of_week)[:, None], np.asarray(local_times.month)[:, None]

        def laid_out(otherwise: float, windows: tuple[Window, ...]) -> np.ndarray:
            charge = np.full(minute.shape, otherwise)
            for window in windows:
                charge[window.holds(minute, weekday, month)] = window.per_kwh
            return charge.mean(axis=1).round(12)

        return laid_out(self.import_per_kwh, self.import_windows), laid_out(
            self.export_per_kwh, self.export_windows
        )


class Network(Settings):
    """What the network charges and pays the battery's operator."""

    grid_charging_per_kwh: float = setting(
        0.016098, "On charging beyond what homes export at the time.", ge=0, le=LARGEST_CHARGE
    )
    peak_incentive_per_kw_day: float = setting(
        0.331069, "Paid on the cut in each billing year's peak import.", ge=0, le=LARGEST_CHARGE
    )
    fixed_charge_per_kw_day: float = setting(
        0.05, "On the battery's power. The default is an assumption with no source.", ge=0, le=LARGEST_CHARGE
    )
