"""Which columns of a meter table hold what."""

import re
from dataclasses import dataclass, replace

from ...errors import InputError
from ..context import Context, UnrecognisedError
from ..phrases import listed, quoted
from ..records import Channel
from ..tables.headers import ENERGY_UNITS, TIME_WORDS, WORD, energy_unit, is_price, says, spaced, words
from ..tables.numbers import is_numeric
from ..tables.sheet import Sheet

NET = "net"
CHANNEL_WORDS: dict[str, set[str]] = {
    Channel.CONTROLLED_LOAD: {"controlled", "cl"},
    Channel.EXPORT: {"export", "exports", "exported", "feed", "feedin"},
    Channel.IMPORT: {"import", "imports", "imported"},
    NET: {"net"},
    Channel.SOLAR: {"solar", "pv", "generation", "generated", "production", "gg"},
    Channel.CONSUMPTION: {"consumption", "consumed", "load", "use", "usage", "used", "demand", "gc"},
}
"""The first that a header matches is its channel, so that "solar export" is an export."""
FILLER = {"energy", "power", "electricity", "active", "gross", "general", "grid", "value", "reading", "in"}
FILLER |= {"average", "mean", "hh", "per", "half", "hour", "interval", *ENERGY_UNITS}
FILLER |= set().union(*CHANNEL_WORDS.values())
HOME_WORDS: tuple[str, ...] = (
    "household",
    "home",
    "house",
    "customer",
    "nmi",
    "lclid",
    "dataid",
    "dwelling",
    "site",
    "building",
)
HOME_WORDS += ("user", "participant", "consumer", "mpan", "icp", "meter", "id", "name")
NOT_READINGS = {"temperature", "temp", "voltage", "volts", "current", "kvar", "kvarh", "kva", "reactive"}
NOT_READINGS |= {"quality", "flag", "status", "cost", "tariff", "index", "unnamed", "row", "postcode", "%"}
NOT_READINGS |= {"capacity", "kwp", "year", "month", "weekday", "duration", "humidity", "irradiance"}
TOTALS = {"total", "sum", "community", "aggregate"}


@dataclass(frozen=True)
class Column:
    index: int
    channel: str
    home: str
    """In a wide table, the header less its channel and unit."""


def home_column(sheet: Sheet) -> int | None:
    """The column that names each row's home: `household`, `Customer ID` and the like."""
    names = [
        re.sub(r"(?<=.)(id|no|number|name|key)$", "", name) if name not in HOME_WORDS else name
        for name in ("".join(words(header)) for header in sheet.header)
    ]
    for index in (names.index(word) for word in HOME_WORDS if word in names):
        counts_rows = names[index] == "id" and len(sheet.distinct(index)[1]) == len(sheet)
        is_reading = re.fullmatch(r"\d+[.,]\d*[1-9]\d*", sheet.sample[index])
        if not (counts_rows or is_reading):
            return index
    return None


def speaks_of_meters(header: str) -> bool:
    return not is_price(header) and (energy_unit(header) is not None or _channel(header) is not None)


def value_columns(
    sheet: Sheet, taken: set[int | None], has_home_column: bool, context: Context
) -> list[Column]:
    """The columns of readings. In a wide table each has a home; otherwise none has."""
    numeric = [
        index for index in range(len(sheet.header)) if index not in taken and _holds_numbers(sheet, index)
    ]
    columns = [
        Column(index, _channel(header) or Channel.CONSUMPTION, _home(header))
        for index in numeric
        if _may_be_readings(header := sheet.header[index])
    ]
    columns = [column for column in columns if not says(column.home, TOTALS)] or columns
    if not columns:
        raise UnrecognisedError(
            f"{sheet.name} has no column of readings among {listed(map(quoted, sheet.header), most=8)}. "
            "Name one consumption_kwh, and fill it with numbers."
        )
    a_home_a_file = len(columns) == 1 and len(sheet.parts) > 1
    if (
        has_home_column
        or a_home_a_file
        or any(not column.home for column in columns)
        or _one_of_each(sheet, columns)
    ):
        columns = [replace(column, home="") for column in _clearest(sheet, columns)]
    elif len(columns) > 1:
        homes = list(dict.fromkeys(column.home for column in columns))
        context.notes.append(f"{sheet.name}: its columns are read as the homes {listed(homes)}.")

    seen: dict[tuple[str, str], int] = {}
    for column in columns:
        if (other := seen.setdefault((column.home, column.channel), column.index)) != column.index:
            raise InputError(
                f"{sheet.name}: both {quoted(sheet.header[other])} and {quoted(sheet.header[column.index])} "
                f"look like {column.channel}. Remove one, add them up, or rename them: consumption_kwh, "
                "pv_kwh, controlled_load_kwh, import_kwh or export_kwh."
            )
    # In a wide table, even a column with no numbers may have been meant as a home.
    candidates = (
        [index for index in range(len(sheet.header)) if index not in taken] if columns[0].home else numeric
    )
    unused = [sheet.header[index] for index in sorted(set(candidates) - set(seen.values()))]
    if any(unused):
        context.notes.append(f"{sheet.name}: not read: {listed(map(quoted, filter(None, unused)))}.")
    return columns


def _channel(header: str) -> str | None:
    return next((channel for channel, known in CHANNEL_WORDS.items() if says(header, known)), None)


def _home(header: str) -> str:
    left = WORD.sub(lambda word: "" if word[0].lower() in FILLER else word[0], spaced(header))
    return re.sub(r"[(\[][\W_]*[)\]]|^[\W_]+|[\W_]+$", "", left).strip(" _-")


def _holds_numbers(sheet: Sheet, index: int) -> bool:
    """A header that plainly names readings is believed, so that words under it are refused, not skipped."""
    header = sheet.header[index]
    return bool(energy_unit(header) or (_channel(header) and not _home(header))) or is_numeric(sheet, index)


def _may_be_readings(header: str) -> bool:
    counts_rows = words(header) in ([], ["id"], ["no"], ["hour"], ["interval"], ["period"])
    is_other = says(header, NOT_READINGS) or (says(header, TIME_WORDS) and not speaks_of_meters(header))
    return not (counts_rows or is_other or is_price(header))


def _one_of_each(sheet: Sheet, columns: list[Column]) -> bool:
    """Whether headers like `House load` and `Rooftop solar` describe one home."""
    channels = [_channel(sheet.header[column.index]) for column in columns]
    distinct_homes = len({column.home for column in columns}) == len(columns)
    unnumbered = not any(character.isdigit() for column in columns for character in column.home)
    return distinct_homes and unnumbered and len(set(channels)) == len(columns) and any(channels)


def _clearest(sheet: Sheet, columns: list[Column]) -> list[Column]:
    """For each channel, the columns that name it most plainly; energy before power."""

    def clarity(column: Column) -> tuple[bool, ...]:
        header = sheet.header[column.index]
        return _channel(header) is not None, not column.home, "h" in (energy_unit(header) or "")

    columns = [
        column for column in columns if any(clarity(column)) or energy_unit(sheet.header[column.index])
    ] or columns
    return [
        column
        for column in columns
        if clarity(column) == max(clarity(other) for other in columns if other.channel == column.channel)
    ]
