"""The meanings that a map gives to columns and row labels, such as "import kWh running_total"."""

import re
from dataclasses import dataclass, replace

from ..errors import suggest

TIMES = ("time", "start", "end", "date", "period")
CHANNELS = ("consumption", "solar", "controlled_load", "import", "export", "net")
ROLES = {
    "meter_columns": (*CHANNELS, "readings", "interval", *TIMES, "home", "label", "unit", "ignore"),
    "meter_labels": (*CHANNELS, "ignore"),
    "meter_homes": ("home", "part", "solar", "export", "controlled_load", "ignore"),
    "price_columns": ("price", "interval", *TIMES, "region", "label", "unit", "currency", "ignore"),
    "price_labels": ("price", "ignore"),
}
"""What each map may say."""
OPEN = "?"
"""In place of a meaning, it leaves the entry to the reader, which asks again."""
OWN_NAME = re.compile(r"(consumption|controlled_load|pv|solar|import|export)_kwh")
"""A table with these headers was made for foible, which is nearly as good as a map."""
TO_KILO = {"kWh": 1.0, "Wh": 1e-3, "MWh": 1e3, "kW": 1.0, "W": 1e-3}
UNITS_PER_KWH = {"per_MWh": 1000, "per_kWh": 1, "cents_per_kWh": 100}
COUNTING = {"running_total": True, "per_interval": False}


@dataclass(frozen=True)
class Meaning:
    role: str
    unit: str | None = None
    running: bool | None = None
    """Whether the values are running totals. None leaves it to the values."""
    reversed: bool = False
    currency: str | None = None
    home: str = ""
    doubt: str = ""
    """Why this is only a guess. No table is read on one."""
    is_borne_out: bool = False
    """The values show the guess to be right, though the words do not. Only such a guess is filled in."""

    def __str__(self) -> str:
        counting = {running: word for word, running in COUNTING.items()}
        words = [self.role, self.unit, self.running is not None and counting[self.running], self.currency]
        words += [self.reversed and "reversed", self.home and f"of {self.home}"]
        return " ".join(word for word in words if word)

    @property
    def holds_readings(self) -> bool:
        return self.role in (*CHANNELS, "readings", "interval")


IGNORE = Meaning("ignore")


def meaning_of(text: str, map_name: str) -> Meaning:
    """Raises a ValueError that offers the nearest word."""
    opening, _, home = text.strip().partition(" of ")
    role, *details = opening.split() or [""]
    if role.lower() not in ROLES[map_name]:
        raise ValueError(f"{role!r} is not a meaning. {suggest(role, ROLES[map_name])}")
    meaning, of_meters = Meaning(role.lower(), home=home.strip()), map_name.startswith("meter")
    is_value = meaning.holds_readings or (meaning.role, map_name) == ("price", "price_columns")
    if home and meaning.role not in (*CHANNELS, "part"):
        raise ValueError(f"{text!r} says too much. Write just {role!r}")
    if details and (map_name == "meter_homes" or not is_value):
        raise ValueError(f"{text!r} says too much. Leave out {' '.join(details)!r}")
    if meaning.role == "part" and not home:
        raise ValueError('"part" needs its home. Write "part of NAME"')
    if meaning.role == "net" and "running_total" in details:
        raise ValueError("a net running total is not read. Map the totals of imports and of exports")
    units = {unit.lower(): unit for unit in (TO_KILO if of_meters else UNITS_PER_KWH)}
    for word in details:
        if word.lower() in units:
            meaning = replace(meaning, unit=units[word.lower()])
        elif of_meters and word in COUNTING:
            meaning = replace(meaning, running=COUNTING[word])
        elif of_meters and word == "reversed":
            meaning = replace(meaning, reversed=True)
        elif not of_meters and re.fullmatch("[A-Z]{3}", word):
            meaning = replace(meaning, currency=word)
        else:
            others = [*COUNTING, "reversed", "of HOME"] if of_meters else ["a currency such as EUR"]
            raise ValueError(
                f"{word!r} cannot follow {role}. Choose from: {', '.join([*units.values(), *others])}"
            )
    if meaning.running and meaning.unit in ("kW", "W"):
        raise ValueError(f"a running total is energy, not {meaning.unit}. Give it kWh or Wh")
    return meaning
