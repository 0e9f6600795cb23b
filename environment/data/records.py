"""What files hold, before any home is chosen or gap filled. Times are UTC."""

from dataclasses import dataclass
from datetime import datetime, tzinfo
from enum import StrEnum

from .series import Series


class Channel(StrEnum):
    CONSUMPTION = "consumption"
    CONTROLLED_LOAD = "controlled_load"
    SOLAR = "solar"
    IMPORT = "import"
    EXPORT = "export"


Channels = dict[Channel, Series]
"""One home's readings, as mean power in kW."""

AUSGRID = "Ausgrid solar homes"
MAX_POWER_KW = 10_000
"""No home comes near this, so a higher reading is a wrong unit or a code for a missing one."""


def use_of(channels: Channels) -> Series | None:
    """A home's consumption or, failing that, its imports."""
    return channels.get(Channel.CONSUMPTION) or channels.get(Channel.IMPORT)


def uses_of(homes: dict[str, Channels]) -> dict[str, Series]:
    """The same for each home that has either."""
    return {name: use for name, channels in homes.items() if (use := use_of(channels))}


@dataclass(frozen=True)
class Meters:
    format: str
    homes: dict[str, Channels]
    zone: tzinfo
    """The clock that the files keep."""

    def local_shifts(self, likely: tuple[int, ...]) -> tuple[int, ...]:
        """The seconds that may turn UTC into the homes' own time: the files' offset, and these."""
        own = datetime(2021, 1, 1, tzinfo=self.zone).utcoffset()
        return (int(own.total_seconds()) if own else 0, *likely)


@dataclass(frozen=True)
class Prices:
    format: str
    per_kwh: Series
    currency: str | None
    region: str | None
    zone: tzinfo
