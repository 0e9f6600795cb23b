"""A plain table of weather: which column is which, and in what unit."""

import re
from dataclasses import replace

import numpy as np

from ...errors import InputError
from ..context import Context, UnrecognisedError
from ..documents import Document
from ..layouts.maps import Layout
from ..layouts.times import find_times, timed
from ..meanings import IGNORE
from ..phrases import listed, quoted
from ..series import HOUR, Series, aligned
from ..tables import headers
from ..tables.intervals import intervals_of
from ..tables.sheet import Sheet
from .record import WeatherRecord

LAYOUT = (
    "Give an EPW file, a PVGIS download, or a table with a timestamp, the global horizontal irradiance as "
    "ghi (W/m2), and if you have it temperature (C)."
)
NAMES = {
    "dni": (r"dni|bni|gb n|(direct|beam) normal",),
    "dhi": (r"dhi|dif|gd h|diffus\w*|allsky sfc sw diff",),
    "ghi": (
        r"ghi|g h|global\w*|allsky sfc sw dwn|ssrd|swgdn",
        r"\w*irradia\w+|\w*radiation|insolation|\w*strahlung|rayonnement|radiacion|solar rad|solar exposure",
    ),
    "temperature_c": (
        r"temp air|air ?temp\w*|dry ?bulb|ambient|t ?2 ?m|t ?amb|t ?air|lufttemperatur",
        r"temp|temperatu\w+",
    ),
    "wind_m_per_s": (r"wind ?speed|wind velocity|ws ?\d* ?m?|wspd|windgeschwindigkeit", r"wind"),
}
"""The words of each quantity's header: the sure ones, then those that count if no header has these."""
OTHER_THINGS = re.compile(
    r"\b(clear\w*|clrsky|cs|poa|gti|tilt\w*|inclined|plane|extra\w*|terrestrial|toa|long ?wave|thermal|"
    r"infrared|uv|net|reflected|direct(?! normal)|beam(?! normal)|dew\w*|wet|module|panel|cell|soil|apparent|"
    r"feels|dir|direction|gusts?|chill|flag|quality|source|uncert\w*|min|max|std|units?)\b"
)
PREFIXES = {"": 1, "k": 1e3, "m": 1e6}
IRRADIANCE_UNIT = re.compile(r"\b([km]?)(wh|w|j)(?: ?(?:/|per))? ?(?:sq )?(m|cm|sqm|ft|square|$)")
PER_SQUARE_METRE = {"cm": 1e4, "ft": 1 / 0.3048**2}
WIND_UNITS = {r"km ?/? ?h|kph": 1 / 3.6, "mph": 0.44704, "knots?|kn|kts?": 1852 / HOUR, r"m ?/? ?s|mps": 1.0}
ZERO_CELSIUS = 273.15
DATE_PARTS = re.compile(rb"(?i)\byear([,;\t])mo(?:nth)?\1da?y\1h(?:ou)?r(\1min(?:ute)?)?(?=\1)")
"""As NREL's NSRDB and NASA's POWER write their times."""


def with_timestamps(document: Document) -> Document:
    """The same, with any leading columns of year, month, day, hour and minute made into one."""
    if not (header := DATE_PARTS.search(document.content, 0, 10_000)):
        return document
    parts = 5 if header[2] else 4
    row = re.compile(rb"(?m)^" + header[1].join([rb"(\d+)"] * parts))

    def stamp(cells: re.Match[bytes]) -> bytes:
        return b"%d-%02d-%02d %02d:%02d" % (*map(int, cells.groups()), 0)[:5]

    above, below = document.content[: header.start()], document.content[header.end() :]
    return replace(document, content=above + b"timestamp" + row.sub(stamp, below))


def ghi_column(sheet: Sheet) -> int:
    if (index := _columns(sheet).get("ghi")) is None:
        raise UnrecognisedError(
            f"{sheet.name} has no global horizontal irradiance. Its columns are {listed(sheet.header, 8)}. "
            f"{LAYOUT}"
        )
    return index


def read_table(sheet: Sheet, context: Context) -> WeatherRecord:
    columns = _columns(sheet)
    layout = Layout(sheet, context)
    layout.columns |= dict.fromkeys(columns.values(), IGNORE)
    find_times(sheet, layout)
    table = timed(sheet, layout)
    values = {name: table.values(index) for name, index in columns.items()}
    rows = {"": np.arange(len(table.sheet))}
    intervals = intervals_of(table.sheet, table.stamps, rows, list(values.values()), context)[""]

    found = dict[str, Series]()
    assumed = set[str]()
    for name, index in columns.items():
        # Loggers write -999, -9999 and the like where they have no reading.
        readings = np.where(np.isin(values[name], (-99, -99.9, -999, -999.9, -9999)), np.nan, values[name])
        unit = _unit(name, _spelling(sheet.header[index]), readings)
        scale, zero, is_energy = unit or (1, 0, False)
        assumed |= set() if unit else {name}
        if series := intervals.series((readings - zero) * scale, is_energy):
            found[name] = series
    if "ghi" not in found:
        raise InputError(f"{sheet.name} has no value under {quoted(sheet.header[columns['ghi']])}. {LAYOUT}")
    start, step, grid = aligned(list(found.values()), outside=np.nan)
    on_grid = {name: Series(start, step, row) for name, row in zip(found, grid, strict=True)}
    shifts = _shifts(sheet.name, table.stamps.header, table.stamps.are_ranges, step)
    return WeatherRecord(
        sheet.name, "weather table", on_grid, shifts=shifts, assumed_units=frozenset(assumed)
    )


def _spelling(header: str) -> str:
    return " ".join(headers.words(headers.folded(headers.spaced(header))))


def _columns(sheet: Sheet) -> dict[str, int]:
    spellings = {index: _spelling(header) for index, header in enumerate(sheet.header)}
    free = {index: text for index, text in spellings.items() if not OTHER_THINGS.search(text)}
    columns = {}
    for name, patterns in NAMES.items():
        matches = ([index for index in free if re.search(rf"\b({one})\b", free[index])] for one in patterns)
        found = next(filter(None, matches), [])
        if len(found) > 1 and name == "ghi":
            names = " and ".join(quoted(sheet.header[index]) for index in found[:2])
            raise InputError(f"{sheet.name}: {names} could both be the global irradiance. Keep one.")
        if found:
            columns[name] = found[0]
        free = {index: text for index, text in free.items() if index not in found}
    return columns


def _unit(name: str, header: str, readings: np.ndarray) -> tuple[float, float, bool] | None:
    """The scale and zero that give our unit, and whether that is then Wh/m2 a row. None if none is stated."""
    if name == "temperature_c":
        if re.search(r"\b((deg|o)?f|fahrenheit)\b", header):
            return 5 / 9, 32, False
        if re.search(r"\b((deg)?k|kelvin)\b", header) or (readings > 150).sum() > (readings <= 150).sum():
            return 1, ZERO_CELSIUS, False
        return (1, 0, False) if re.search(r"\b((deg|o)?c|celsius)\b", header) else None
    if name == "wind_m_per_s":
        scales = [scale for unit, scale in WIND_UNITS.items() if re.search(rf"\b({unit})\b", header)]
        return (scales[0], 0, False) if scales else None
    if not (unit := IRRADIANCE_UNIT.search(re.sub(r"\bw h\b", "wh", header))):
        return None
    scale = PREFIXES[unit[1]] * PER_SQUARE_METRE.get(unit[3], 1) / (HOUR if unit[2] == "j" else 1)
    return scale, 0, unit[2] != "w"


def _shifts(name: str, time_header: str, are_ranges: bool, step: int) -> dict[int, str]:
    """Times were read as starts. Unless the header says that they are, they may be instants or ends."""
    says_start, says_end = (
        headers.says(time_header, words) for words in (headers.START_WORDS, headers.END_WORDS)
    )
    if are_ranges or says_start != says_end:
        return {0 if are_ranges or says_start else -step: ""}
    note = f"{name}: times are taken to mark the {{}} of each interval, which fits the sun best."
    return {0: "", -step // 2: note.replace("{}", "middle"), -step: note.replace("{}", "end")}
