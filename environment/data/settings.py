"""Settings that say where the data is and how to read it."""

from collections.abc import Iterator, Mapping
from typing import Any, Literal

from pydantic import ValidationInfo, field_validator

from ..period import known_timezone
from ..support.settings import Settings, setting
from .meanings import OPEN, ROLES, meaning_of

MAX_HOMES = 20_000
STUDY_HOMES = 50
STUDY_SOLAR_SHARE = 0.5
STUDY_SOLAR_SCALE = 3.0


class Data(Settings):
    """The meter, price and weather files. Without them a run uses the synthetic community."""

    meters: str | None = setting(None, "Meter data: a file, folder or glob. Unset: synthetic homes.")
    prices: str | None = setting(None, "Wholesale prices: a file, folder or glob. Unset: synthetic prices.")
    weather: str | None = setting(
        None,
        "[Weather](weather.md) for new solar: an EPW file, a PVGIS download or a table of irradiance. Unset: "
        "new solar follows the homes' metered solar, else a synthetic sky.",
    )
    seed: int = setting(
        0, "Seeds the synthetic community, and the choice of homes when the files hold more.", ge=0
    )
    region: str | None = setting(
        None,
        "The market, when the price files have rows or columns for several. Unset: the site's, in Australia.",
    )
    controlled_load: bool = setting(
        True, "Count separately metered controlled load, such as off-peak hot water, as consumption."
    )
    max_gap_hours: float = setting(
        3, "The longest gap in readings or prices that is filled on a simulated day.", ge=0, le=24 * 366
    )
    meter_unit: Literal["kWh", "Wh", "kW", "W"] | None = setting(
        None, "The unit of a meter table's readings. Unset: as its header says."
    )
    price_unit: Literal["per_MWh", "per_kWh", "cents_per_kWh"] | None = setting(
        None, "The unit of the prices. Unset: as the header says, else as their size shows."
    )
    meter_stamps: Literal["start", "end"] | None = setting(
        None, "Which end of its interval a meter table's time marks. Unset: as the file shows."
    )
    price_stamps: Literal["start", "end"] | None = setting(
        None, "Which end of its interval a price's time marks. Unset: as the file shows."
    )
    meter_timezone: str | None = setting(
        None, "The clock of meter times that carry no offset. Unset: the format's, else the site's."
    )
    price_timezone: str | None = setting(
        None, "The clock of price times that carry no offset. Unset: the format's, else the site's."
    )
    weather_timezone: str | None = setting(
        None,
        "The clock of a weather table's times that carry no offset. Unset: its header's, else the site's.",
    )
    date_order: Literal["day_first", "month_first"] | None = setting(
        None, "How to read dates such as 01/02/2024 in a file that fits both orders."
    )
    decimal_mark: Literal["point", "comma"] | None = setting(
        None, "How to read numbers such as 1,234 in a column that fits both marks."
    )

    meter_columns: dict[str, str] | None = setting(
        None, "What a meter table's columns mean, as a [map](data.md#maps). Unset: as their words say."
    )
    meter_labels: dict[str, str] | None = setting(
        None, 'The same for the labels of its rows, and for NEM12 suffixes: `E2 = "controlled_load"`.'
    )
    meter_homes: dict[str, str] | None = setting(
        None,
        'Which meters are homes, and which belong to one: `Roof = "solar of House"`. Unset: as their names '
        "and readings show.",
    )
    price_columns: dict[str, str] | None = setting(
        None, 'What the columns of a price table mean, such as `SpotPriceEUR = "price"`.'
    )
    price_labels: dict[str, str] | None = setting(
        None, "Which labels mark the rows to read, when a price table holds several auctions."
    )

    @field_validator(*ROLES, mode="before")
    @classmethod
    def _is_a_map(cls, entries: Any, info: ValidationInfo) -> Any:
        if not isinstance(entries, Mapping):
            return entries
        flat = dict(_undotted(entries))
        for key, text in flat.items():
            try:
                if text != OPEN:
                    meaning_of(str(text), str(info.field_name))
            except ValueError as error:
                raise ValueError(f"for {key!r}, {error}") from None
        return flat or None

    @field_validator("meter_timezone", "price_timezone", "weather_timezone")
    @classmethod
    def _is_a_timezone(cls, name: str | None) -> str | None:
        return None if name is None else known_timezone(name)

    @field_validator("meters", "prices", "weather")
    @classmethod
    def _names_something(cls, path: str | None) -> str | None:
        if path is not None and not path.strip():
            raise ValueError("the path is empty; name a file, or leave the key out for synthetic data")
        return path


def _undotted(entries: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    """A header with full stops in it, such as 1.8.0, arrives from `--set` as tables within tables."""
    for key, value in entries.items():
        if isinstance(value, Mapping):
            yield from _undotted(value, f"{prefix}{key}.")
        elif value is not None:
            yield f"{prefix}{key}", value


class Selection(Settings):
    """Which homes take part. The `households` section adds how they behave."""

    count: int | None = setting(
        None,
        "How many homes. Unset: 50 of the synthetic or Ausgrid homes, else all that the files hold.",
        ge=1,
        le=MAX_HOMES,
    )
    solar_share: float | None = setting(
        None,
        "The share of homes with solar. Unset: half of the synthetic or Ausgrid homes, else as metered.",
        ge=0,
        le=1,
    )
    solar_scale: float | None = setting(
        None,
        "Multiplies every home's solar. Unset: 3 for the synthetic and Ausgrid homes, "
        "whose systems are of 2012's size, else 1. With `as_metered`, Ausgrid's stay as they are.",
        ge=0,
        le=100,
    )

    def as_in_the_study(self, homes: int = STUDY_HOMES) -> "Selection":
        """A plain selection in which whatever is unset follows the paper."""
        return Selection(
            count=self.count or homes,
            solar_share=STUDY_SOLAR_SHARE if self.solar_share is None else self.solar_share,
            solar_scale=STUDY_SOLAR_SCALE if self.solar_scale is None else self.solar_scale,
        )


def solar_homes(count: int, share: float) -> int:
    """How many of `count` homes have solar; half a home rounds up."""
    return int(count * share + 0.5)
