"""Settings for where and when a study takes place."""

from datetime import date, datetime, timedelta, timezone, tzinfo
from typing import Literal, Self
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError, available_timezones

from pydantic import ValidationError, ValidatorFunctionWrapHandler, field_validator, model_validator

from .errors import suggest
from .support.settings import Settings, setting

DAYS_PER_YEAR = 365
MAX_YEARS = 10
QUARTERS = ((12, 1, 2), (3, 4, 5), (6, 7, 8), (9, 10, 11))
SOUTHERN_SEASONS = ("summer", "autumn", "winter", "spring")
NORTHERN_SEASONS = ("winter", "spring", "summer", "autumn")


def known_timezone(name: str) -> str:
    try:
        ZoneInfo(name)
    except (ZoneInfoNotFoundError, ValueError, OSError):
        zones = sorted(available_timezones())
        advice = suggest(name, [zone for zone in zones if name.lower() in zone.lower()] or zones, always=True)
        raise ValueError(f"{name!r} is not a time zone. {advice}") from None
    return name


class Site(Settings):
    """Where the community is."""

    timezone: str = setting(
        "Australia/Sydney", "The local clock, which tariffs follow. Results are stamped in its standard time."
    )
    latitude: float = setting(
        -33.87, "Degrees north. Names the seasons and places the synthetic sun.", ge=-90, le=90
    )
    seasons: dict[str, tuple[int, ...]] | None = setting(
        None,
        "Months by season name, for calibration and credit refunds. Unset: four seasons of three months, "
        "December to February first, named for the hemisphere.",
    )

    _check_timezone = field_validator("timezone")(known_timezone)

    @field_validator("seasons")
    @classmethod
    def _hold_each_month_once(cls, seasons: dict[str, tuple[int, ...]] | None) -> object:
        if seasons is not None and sorted(sum(seasons.values(), ())) != list(range(1, 13)):
            raise ValueError("each month from 1 to 12 must be in exactly one season")
        return seasons

    @property
    def season_months(self) -> dict[str, tuple[int, ...]]:
        names = NORTHERN_SEASONS if self.latitude > 0 else SOUTHERN_SEASONS
        return self.seasons or dict(zip(names, QUARTERS, strict=True))

    @property
    def standard_time(self) -> tzinfo:
        """The site's clock without daylight saving: the fixed offset on which all data is kept."""
        zone = ZoneInfo(self.timezone)
        return timezone(
            min(datetime(2021, month, 1, tzinfo=zone).utcoffset() or timedelta() for month in (1, 7))
        )


class Period(Settings):
    """Which days are simulated, in what steps."""

    start: date | None = setting(
        None, "The first day. Unset: the first month of the prices, else of the meter data, else of 2021."
    )
    end: date | None = setting(None, "The last day, included. Unset: a year after the start.")
    days: Literal["first_week_of_month", "all"] | None = setting(
        None, "Which days between them. Unset: all when a start or end is given, else the first weeks."
    )
    interval_minutes: Literal[5, 15, 30, 60] = setting(
        30, "The length of one step. Australia's market settles every 5 minutes."
    )
    horizon_hours: int = setting(24, "How far ahead homes and operator plan.", ge=1, le=72)

    @field_validator("interval_minutes", mode="before")
    @classmethod
    def _in_quotes_too(cls, minutes: object) -> object:
        return int(minutes) if isinstance(minutes, str) and minutes.isdecimal() else minutes

    @field_validator("start", "end", mode="wrap")
    @classmethod
    def _is_a_date(cls, given: object, parse: ValidatorFunctionWrapHandler) -> object:
        try:
            return parse(given)
        except ValidationError:
            raise ValueError(
                f"{given!s:.40} is not a date in the form YYYY-MM-DD, such as 2021-07-31"
            ) from None

    @field_validator("start", "end")
    @classmethod
    def _within_living_memory(cls, day: date | None) -> date | None:
        if day and not 1971 <= day.year <= 2200:
            raise ValueError(f"{day} is outside the years 1971 to 2200; write the date as YYYY-MM-DD")
        return day

    @model_validator(mode="after")
    def _runs_forwards(self) -> Self:
        if self.start and self.end:
            if self.end < self.start:
                raise ValueError(f"period.end ({self.end}) is before period.start ({self.start}); swap them")
            if (self.end - self.start).days > 366 * MAX_YEARS:
                raise ValueError(f"a period may last at most {MAX_YEARS} years; bring period.end forward")
        return self

    @property
    def interval_hours(self) -> float:
        return self.interval_minutes / 60

    @property
    def intervals_per_day(self) -> int:
        return 24 * 60 // self.interval_minutes

    @property
    def horizon_intervals(self) -> int:
        return self.horizon_hours * 60 // self.interval_minutes

    def resolved(self, data_start: date) -> "Period":
        """This period with nothing unset, for data whose first full month opens on `data_start`."""
        days = self.days or ("all" if self.start or self.end else "first_week_of_month")
        start = self.start or data_start
        if not self.start and self.end and not start <= self.end < years_after(start, 1):
            start = years_after(self.end, -1) + timedelta(days=1)
        end = self.end or years_after(start, 1) - timedelta(days=1)
        return self.model_copy(update={"start": start, "end": end, "days": days})


def per_half_hour(interval_hours: float) -> int:
    """How many intervals make half an hour, and 1 for longer ones.

    Whatever the paper or a model counts in half hours is scaled by this, and so keeps its meaning in time.
    """
    return max(round(0.5 / interval_hours), 1)


def years_after(day: date, years: int) -> date:
    """The same date in another year; 29 February becomes 1 March."""
    return date(day.year + years, day.month, 1) + timedelta(days=day.day - 1)
