"""Contingency frequency services: their settings, and the services that a battery can offer."""

from datetime import date
from typing import Literal, NamedTuple

from .support.settings import Settings, setting


class Service(NamedTuple):
    """A market for power that is held ready, in case a generator or a large load trips."""

    direction: Literal["raise", "lower"]
    """To raise the frequency a battery discharges more or charges less, and to lower it the reverse."""
    response: str
    """How soon it must respond, as AEMO's files spell it."""
    sustain_seconds: int
    opened: date = date.min
    """The first whole day of its market. Before that it has no price, and pays nothing."""

    @property
    def name(self) -> str:
        return f"{self.direction}{self.response}"

    @property
    def column(self) -> str:
        """The column of a result's community table that holds its price."""
        return f"{self.name}_per_mw_h"


VERY_FAST_OPENED = date(2023, 10, 10)
"""The 1-second markets opened during 9 October 2023 (AEMO, "Very Fast FCAS Market Transition")."""
SERVICES = (
    Service("raise", "1sec", 6, VERY_FAST_OPENED),
    Service("raise", "6sec", 60),
    Service("raise", "60sec", 300),
    Service("raise", "5min", 600),
    Service("lower", "1sec", 6, VERY_FAST_OPENED),
    Service("lower", "6sec", 60),
    Service("lower", "60sec", 300),
    Service("lower", "5min", 600),
)
"""Those of Australia's National Electricity Market. The durations are assumptions: each service lasts from
the contingency until the next has responded, and the slowest for ten minutes."""


class Frequency(Settings):
    """Income from contingency frequency services, on the headroom that the battery's dispatch leaves."""

    prices: str | None = setting(
        None,
        "A file, folder or glob of the services' prices for a MW held for an hour: a table, or AEMO's "
        "dispatch prices. Unset: the battery earns nothing from them.",
    )
    reserved_kw: float = setting(
        0.0, "Power that no policy may use, charging or discharging, so that it stays headroom.", ge=0, le=2e7
    )
    aggregator_share: float = setting(
        0.2,
        "The share of the income that goes to whoever bids for the battery. The default has no source.",
        ge=0,
        le=1,
    )
    decline_per_year: float = setting(
        0.5,
        "The share of this income that is lost from each year to the next. The default has no source.",
        ge=0,
        le=1,
    )
