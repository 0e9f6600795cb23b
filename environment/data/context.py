"""What the readers know beyond a file's content, and where they leave their notes."""

from dataclasses import dataclass, field
from datetime import tzinfo
from typing import Literal

from ..errors import InputError
from ..period import Site
from .calendar import standard_offset
from .meanings import OWN_NAME, Meaning, meaning_of
from .settings import Data

Kind = Literal["meters", "prices", "weather"]


class UnrecognisedError(InputError):
    """A document that is not data of the wanted kind. Beside others that are, it is skipped with a note."""


@dataclass(frozen=True)
class Findings:
    """What the readers learn besides the values. It outlasts a refusal."""

    columns: dict[str, str] = field(default_factory=dict)
    labels: dict[str, str] = field(default_factory=dict)
    """The meanings that the columns and labels were given, as maps."""
    meters: dict[str, str] = field(default_factory=dict)
    """The same for each meter that is not a home by itself."""
    stated: set[tuple[str, str]] = field(default_factory=set)
    """The columns and labels whose meaning the user gave, each after the name of its map."""
    overruled: dict[str, Meaning] = field(default_factory=dict)
    """The columns whose headers name another unit than `data.meter_unit`, each with its header's."""
    unitless: list[str] = field(default_factory=list)
    """The columns that have only that setting's unit."""
    phases: dict[str, str] = field(default_factory=dict)
    """The meters whose headers name one phase, each with that phase."""
    presumed_clocks: list[str] = field(default_factory=list)
    """The files whose times neither name nor show their clock, and were read on the site's."""
    portals: list[str] = field(default_factory=list)
    problems: list[str] = field(default_factory=list)
    used: set[tuple[str, str]] = field(default_factory=set)
    """Each key of a user's map that named something, after the name of its map."""
    seen: dict[str, dict[str, None]] = field(default_factory=dict)
    """All that each map could have named."""
    places: list[str] = field(default_factory=list)
    """The time zones of the portals that the files came from."""
    clocks: list[tzinfo] = field(default_factory=list)
    """The clocks that the files, or the settings, name."""
    offsets: list[tuple[int, int]] = field(default_factory=list)
    """Instants, each with the offset from UTC that a file states for it."""
    foreign_words: list[str] = field(default_factory=list)
    """Words of the headers that are not English."""
    markets: list[tuple[str, str | None]] = field(default_factory=list)
    """The region and currency of each table of prices."""

    @property
    def has_own_names(self) -> bool:
        """Whether every column of readings has one of foible's own headers."""
        readings = [
            key for key, text in self.columns.items() if meaning_of(text, "meter_columns").holds_readings
        ]
        return bool(readings) and all(map(OWN_NAME.fullmatch, readings))


@dataclass(frozen=True)
class Context:
    kind: Kind
    data: Data
    site: Site
    notes: list[str]
    findings: Findings = field(default_factory=Findings)

    @property
    def unit(self) -> str | None:
        return self.data.meter_unit if self.kind == "meters" else self.data.price_unit

    @property
    def stamps(self) -> str | None:
        if self.kind == "weather":
            return "start"  # Until the sun shows otherwise.
        return self.data.meter_stamps if self.kind == "meters" else self.data.price_stamps

    @property
    def timezone(self) -> str | None:
        if self.kind == "weather":
            return self.data.weather_timezone
        return self.data.meter_timezone if self.kind == "meters" else self.data.price_timezone

    @property
    def likely_offsets(self) -> tuple[int, ...]:
        """Seconds ahead of UTC: the site's, and that of any portal, in case the site has not been set."""
        sites = [self.site, *(Site(timezone=zone) for zone in dict.fromkeys(self.findings.places))]
        return tuple(map(standard_offset, sites))

    def key(self, name: str) -> str:
        """This kind's setting, such as `data.price_unit` for `unit`."""
        return f"data.{self.kind.removesuffix('s')}_{name}"
