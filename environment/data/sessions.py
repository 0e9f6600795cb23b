"""A user's table of charging sessions, and laying it on other dates."""

from dataclasses import dataclass
from datetime import UTC

import numpy as np
import pandas as pd

from ..errors import InputError
from ..period import Site
from .calendar import standard_offset
from .context import Context
from .documents import read_documents
from .phrases import counted
from .reading import read_document
from .series import DAY, date_of
from .settings import Data
from .tables import dates, headers
from .tables.numbers import numbers, refuse_any
from .tables.sheet import Sheet, stacked
from .tables.stamps import NO_OFFSET, TIME_OF_DAY, Stamps, read_stamps

IN_WORDS = headers.START_WORDS | {"in", "plugin", "arrival", "arrive", "arrived", "connect", "connected"}
OUT_WORDS = headers.END_WORDS | {"out", "plugout", "departure", "depart", "departed", "stop", "unplug"}
OUT_WORDS |= {"disconnect", "disconnected"}
DRIVER_WORDS = ({"household", "home"}, {"user", "driver", "customer"}, {"car", "vehicle", "ev"}, {"charger"})
KWH_PER_UNIT = {"kWh": 1.0, "Wh": 1e-3, "MWh": 1e3}
LAYOUT = "Give it the columns user, plug_in, plug_out and energy_kwh."
MOST_SESSIONS, MOST_KWH = 1_000_000, 500
WEEKS_A_YEAR = 365.25 / 7


@dataclass(frozen=True)
class Sessions:
    """Times are in days since 1970, on the drivers' own clock."""

    drivers: tuple[str, ...]
    by_driver: dict[str, np.ndarray]
    """Rows of arrivals, departures and kWh, in order of time."""
    days: range
    is_north: bool | None
    """The hemisphere, if the table's clock changes show it."""

    def laid_on(
        self, days: np.ndarray, driver: str, is_north: bool, is_own: bool = False, weeks_later: int = 0
    ) -> np.ndarray:
        """A driver's sessions on these days, keeping the weekday, the clock time and if possible the season.

        Where the record does not reach that time of year, its weeks repeat. A home's own record is taken to
        run as long as the table.
        """
        own = self.by_driver[driver]
        opening = own[0].astype(int)
        record = self.days if is_own else range(opening[0], opening[-1] + 1)
        swapped = self.is_north not in (None, is_north)
        wanted = days + 7 * (weeks_later + (26 if swapped else 0))
        weeks = len(record) // 7 if len(record) >= 28 else -(-len(record) // 7)
        source = record.start + (wanted - record.start) % (7 * weeks)
        years = range(int((record.start - wanted[-1]) / 366) - 1, int((record.stop - wanted[0]) / 365) + 2)
        for shift in sorted(years, key=abs, reverse=True):
            moved = wanted + 7 * round(shift * WEEKS_A_YEAR)
            source = np.where((moved >= record.start) & (moved < record.stop), moved, source)

        firsts, counts = (
            opening.searchsorted(source),
            np.bincount(opening - record.start, minlength=7 * weeks),
        )
        counts = np.pad(counts, (0, len(record)))[source - record.start]
        laid = own[:, np.repeat(firsts - counts.cumsum() + counts, counts) + np.arange(counts.sum())]
        laid[:2] += np.repeat(days - source, counts)
        laid[1, :-1] = np.minimum(laid[1, :-1], laid[0, 1:])
        return laid


def read_sessions(pattern: str, data: Data, site: Site, hashes: dict[str, str], notes: list[str]) -> Sessions:
    sheets = [read_document(document) for document in read_documents(pattern, hashes)]
    tables = [sheet for sheet in sheets if isinstance(sheet, Sheet)]
    if not tables or len(tables) < len(sheets):
        raise InputError(f"{pattern} is not a table of charging sessions. {LAYOUT}")
    if sum(map(len, tables)) > MOST_SESSIONS:
        raise InputError(f"{pattern} is over the limit of {MOST_SESSIONS:,} sessions. Keep fewer drivers.")
    context = Context("meters", data, site, notes)
    rows = pd.concat([_rows(sheet, context) for sheet in stacked(tables)]).drop_duplicates()
    rows = rows.sort_values(["driver", "arrive", "depart"], ignore_index=True)
    overlaps = int((rows.arrive < rows.groupby("driver").depart.shift()).sum())
    if overlaps > max(len(rows) / 10, 1):
        raise InputError(
            f"{pattern}: {overlaps:,} of its {len(rows):,} sessions start before the same driver's last one "
            "has ended. Name each car's driver in a column called user."
        )
    by_driver = {
        str(driver): own[["arrive", "depart", "kwh"]].to_numpy(float).T
        for driver, own in rows.groupby("driver")
    }
    days = range(int(rows.arrive.min()), int(rows.arrive.max()) + 1)
    is_north = _is_north(rows)
    other_hemisphere = is_north == (site.latitude < 0)
    moved = " and by half a year, as they are from the other hemisphere" if other_hemisphere else ""
    notes.append(
        f"Cars follow {counted(len(rows), 'session')} of {counted(len(by_driver), 'driver')} in "
        f"{tables[0].name} ({date_of(days[0])} to {date_of(days[-1])}). They keep their clock times, and are "
        f"moved by whole weeks to cover the period{moved}."
    )
    return Sessions(tuple(by_driver), by_driver, days, is_north)


def _rows(sheet: Sheet, context: Context) -> pd.DataFrame:
    ends = [_time_columns(sheet, words) for words in (IN_WORDS, OUT_WORDS)]
    others = [index for index in range(len(sheet.header)) if index not in (*ends[0], *ends[1])]
    units = {index: headers.energy_unit(sheet.header[index]) for index in others}
    energies = [index for index in others if units[index] in KWH_PER_UNIT] or [
        index for index in others if not units[index] and headers.says(sheet.header[index], {"energy"})
    ]
    if len(energies) != 1 or not all(ends) or ends[0] == ends[1]:
        raise InputError(f"{sheet.name} has the columns {', '.join(sheet.header)}. {LAYOUT}")
    for columns in ends:
        sheet, _ = read_stamps(sheet, columns, context)
    first, last = (read_stamps(sheet, columns, context)[1] for columns in ends)
    energy = energies[0]
    kwh = numbers(sheet, energy, context) * KWH_PER_UNIT[units[energy] or "kWh"]
    refuse_any(~(kwh >= 0), sheet, energy, "is not an amount of energy. Correct it, or remove the row.")
    refuse_any(
        kwh > MOST_KWH, sheet, energy, f"is over {MOST_KWH} kWh. If it is in Wh, say so in the header."
    )
    stay = _instants(last) - _instants(first)
    refuse_any(
        stay < 0, sheet, ends[1][-1], "is before the car was plugged in. Correct it, or remove the row."
    )

    named = [
        index
        for words in DRIVER_WORDS
        for index in others
        if index != energy and headers.says(sheet.header[index], words)
        if not headers.says(sheet.header[index], {"type", "model"})
    ]
    codes, names = sheet.labels(named[0]) if named else (sheet.part_of(np.arange(len(sheet))), [])
    drivers = np.take(names or [part.stem for part in sheet.parts], codes)
    arrive, depart = _wall_days([first, last], context.site)
    table = {"driver": drivers, "arrive": arrive, "depart": np.maximum(depart, arrive), "kwh": kwh}
    return pd.DataFrame(table | {"offset": first.offset[first.codes]})


def _time_columns(sheet: Sheet, words: set[str]) -> list[int]:
    """The column of times whose header has one of the words, and its time of day if that stands apart."""
    said = [index for index, header in enumerate(sheet.header) if headers.says(header, words)]
    dated = [index for index in said if dates.is_stamp(sheet.sample[index], sheet.header[index])]
    timed = [index for index in said if TIME_OF_DAY.match(sheet.sample[index])]
    return dated and dated[:1] + timed[:1]


def _instants(stamps: Stamps) -> np.ndarray:
    return (stamps.wall - np.where(stamps.offset == NO_OFFSET, 0, stamps.offset))[stamps.codes]


def _wall_days(ends: list[Stamps], site: Site) -> list[np.ndarray]:
    """Times as written, unless all are in UTC or in the site's standard time: those go on its clock."""
    offsets = {int(offset) for stamps in ends for offset in np.unique(stamps.offset)}
    says_utc = offsets == {NO_OFFSET} and headers.clock(ends[0].header) == UTC
    if not says_utc and offsets not in ({0}, {standard_offset(site)}):
        return [stamps.wall[stamps.codes] / DAY for stamps in ends]
    instants = (pd.DatetimeIndex(_instants(stamps).astype("datetime64[s]"), tz=UTC) for stamps in ends)
    return [times.tz_convert(site.timezone).tz_localize(None).asi8 / DAY for times in instants]


def _is_north(rows: pd.DataFrame) -> bool | None:
    """Whether summer time falls in the middle of the year."""
    stated = rows[rows.offset != NO_OFFSET]
    if stated.offset.nunique() != 2:
        return None
    winterness = np.cos(2 * np.pi * stated.arrive / 365.25).groupby(stated.offset).mean()
    return bool(winterness.iloc[1] < winterness.iloc[0])
