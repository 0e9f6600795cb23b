"""Recognising a weather file by its content, and reading EPW files and PVGIS downloads."""

import io
import json
import re
from contextlib import suppress

import numpy as np
import pandas as pd
from pvlib.iotools import read_epw

from ...errors import InputError
from ...period import Site
from ...support.text import decode
from ..context import Context, UnrecognisedError
from ..documents import Document, read_documents
from ..phrases import counted, listed
from ..reading import read_document
from ..series import HOUR, Series, from_intervals, require_short_span
from ..settings import Data
from ..tables.sheet import Sheet, stacked
from .place import Place
from .record import QUANTITIES, WeatherRecord
from .tables import LAYOUT, ghi_column, read_table, with_timestamps

TYPICAL_YEAR = 2001
"""Any year without a leap day would do."""
EPW_COLUMNS = dict(zip(QUANTITIES, ("ghi", "dni", "dhi", "temp_air", "wind_speed"), strict=True))
EPW_MISSING = dict(zip(QUANTITIES, (9999, 9999, 9999, 99.9, 999), strict=True))
PVGIS_COLUMNS = dict(zip(QUANTITIES, ("G(h)", "Gb(n)", "Gd(h)", "T2m", "WS10m"), strict=True))
PVGIS_HEADER = re.compile(r"(?m)^time(?:\(UTC\))?,.*\bG[bd]?\([hin]\).*(?=\s+\d{8}:\d{4},)")
DAMAGED = (ValueError, KeyError, TypeError, IndexError, AttributeError, OverflowError)


def read_weather(
    pattern: str, data: Data, site: Site, hashes: dict[str, str], notes: list[str]
) -> WeatherRecord:
    """The one record in a file, folder, archive or glob. Tables with the same header count as one."""
    records = list[WeatherRecord]()
    sheets = list[Sheet]()
    skipped = list[InputError]()
    for document in read_documents(pattern, hashes):
        try:
            if record := _published(document):
                records.append(record)
            elif isinstance(opened := read_document(with_timestamps(document)), Sheet):
                ghi_column(opened)
                sheets.append(opened)
            else:
                raise UnrecognisedError(f"{document.name} holds meter data. {LAYOUT}")
        except UnrecognisedError as error:
            skipped.append(error)
    records += [read_table(sheet, Context("weather", data, site, notes)) for sheet in stacked(sheets)]
    if not records:
        raise skipped[0] if skipped else InputError(f"{pattern} has no data file in it. {LAYOUT}")
    if len(records) > 1:
        raise InputError(f"{pattern} holds {listed(record.name for record in records)}. Name one of them.")
    if skipped:
        notes.append(f"data.weather: skipped {counted(len(skipped), 'file')} with no weather that is read.")
    return records[0]


def _published(document: Document) -> WeatherRecord | None:
    """None for what is neither an EPW file nor a download from PVGIS."""
    text = ""
    with suppress(InputError):
        text = decode(document.content, document.name).lstrip()
    if re.match(r"LOCATION,.*\s+DESIGN CONDITIONS", text, re.IGNORECASE):
        read, kind = _epw, "an EPW file"
    elif text.startswith("{"):
        read, kind = _pvgis_json, "PVGIS's JSON for a typical year or hourly data"
    elif PVGIS_HEADER.search(text, 0, 10_000):
        read, kind = _pvgis_csv, "a download from PVGIS"
    else:
        return None
    try:
        return read(document.name, text)
    except InputError:
        raise
    except DAMAGED as error:
        cause = f"it has no {error}" if isinstance(error, KeyError) else f"{error!s:.100}".partition("\n")[0]
        raise InputError(
            f"{document.name} cannot be read as {kind} ({cause}). Download it again, and give it unchanged."
        ) from None


def _epw(name: str, text: str) -> WeatherRecord:
    """Each row is the hour that ends at its time, on the standard time of the header."""
    table, header = read_epw(io.StringIO(text))
    values = table[list(EPW_COLUMNS.values())].set_axis(QUANTITIES, axis=1).astype(float)
    values = values.where(values < pd.Series(EPW_MISSING))
    zone = round(header["TZ"] * HOUR)
    middle = HOUR // 2
    shifts = {0: ""}
    offset = _stated(text, "Irradiance Time Offset")
    if offset is not None or "ECMWF/ERA" in text[:200]:
        # PVGIS gives the irradiance at an instant, and may keep UTC whatever zone its header names.
        middle = middle if offset is None else round((1 + offset) * HOUR)
        shifts = {zone: f"{name}: times are read as UTC, as PVGIS writes them, which fits the sun."} | shifts
    series, is_typical = _hourly(name, table.index.tz_localize(None), values, middle - zone)
    return WeatherRecord(
        name, "EPW", series, Place(header["latitude"], header["longitude"]), is_typical, shifts
    )


def _pvgis_csv(name: str, text: str) -> WeatherRecord:
    lines = [*PVGIS_HEADER.findall(text, 0, 10_000), *re.findall(r"(?m)^\d{8}:\d{4},.*", text)]
    latitude, longitude = _stated(text, "Latitude"), _stated(text, "Longitude")
    place = None if latitude is None or longitude is None else Place(latitude, longitude)
    table = pd.read_csv(io.StringIO("\n".join(lines)))
    return _pvgis(name, table, place, _stated(text, "Slope"), _stated(text, "Irradiance Time Offset"))


def _pvgis_json(name: str, text: str) -> WeatherRecord:
    download = json.loads(text)
    inputs, outputs = download["inputs"], download["outputs"]
    location = inputs["location"]
    fixed = inputs.get("mounting_system", {}).get("fixed")
    table = pd.DataFrame(outputs.get("tmy_hourly") or outputs["hourly"])
    place = Place(float(location["latitude"]), float(location["longitude"]))
    slope = fixed["slope"]["value"] if fixed else None
    return _pvgis(name, table, place, slope, location.get("irradiance_time_offset"))


def _pvgis(
    name: str, table: pd.DataFrame, place: Place | None, slope: float | None, offset_hours: float | None
) -> WeatherRecord:
    """Times are in UTC. Irradiance is that of an instant, which stands for the hour round it."""
    times = pd.DatetimeIndex(pd.to_datetime(table.filter(like="time").iloc[:, 0], format="%Y%m%d:%H%M"))
    if "G(h)" not in table:
        if slope != 0:
            plane = (
                f"a slope of {slope:g} degrees" if slope else "a plane that tracks the sun, or is not stated"
            )
            raise InputError(
                f"{name} gives the irradiance on {plane}, and new solar needs it on the horizontal. Download "
                "the hourly data again for a fixed plane with a slope of 0, or download a typical year (TMY)."
            )
        table["G(h)"] = table["G(i)"] if "G(i)" in table else table["Gb(i)"] + table["Gd(i)"]
        table = table.rename(columns={"Gd(i)": "Gd(h)"})
    values = pd.DataFrame({key: table[column] for key, column in PVGIS_COLUMNS.items() if column in table})
    middle = round(((offset_hours or 0) + np.median(times.minute) / 60) * HOUR)
    # A typical year from before PVGIS stated its offset may be of instants or of means.
    is_stated = offset_hours is not None or middle > 0
    shifts = {0: ""} if is_stated else {0: "", HOUR // 2: "", -HOUR // 2: ""}
    series, is_typical = _hourly(name, times.floor("h"), values.astype(float), middle)
    return WeatherRecord(name, "PVGIS", series, place, is_typical, shifts)


def _stated(text: str, label: str) -> float | None:
    """The number after a label such as `Latitude (decimal degrees):`, above the rows."""
    found = re.search(rf"{label}(?: \([^)]*\))?:\s*(-?\d+\.?\d*)", text[:10_000])
    return float(found[1]) if found else None


def _hourly(
    name: str, hours: pd.DatetimeIndex, values: pd.DataFrame, middle: int
) -> tuple[dict[str, Series], bool]:
    """Series of rows that centre `middle` seconds after `hours`, and whether they are a typical year."""
    if hours.has_duplicates:
        raise InputError(f"{name} has several rows for {hours[hours.duplicated()][0]}. Give it one an hour.")
    dates = pd.DataFrame({"month": hours.month, "day": hours.day, "hour": hours.hour})
    jumps = (np.diff(hours.year) != 0) & (dates.month.to_numpy()[1:] != 1)
    if is_typical := bool(jumps.any() and not dates.duplicated().any()):
        kept = ((dates.month != 2) | (dates.day != 29)).to_numpy()
        hours = pd.DatetimeIndex(pd.to_datetime(dates[kept].assign(year=TYPICAL_YEAR)))
        values = values[kept]
    starts = hours.as_unit("s").asi8 + middle - HOUR // 2
    require_short_span(starts.min(), starts.max(), name)
    return {key: from_intervals(starts, HOUR, values[key].to_numpy()) for key in values}, is_typical
