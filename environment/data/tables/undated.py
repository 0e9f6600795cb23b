"""Tables with no column of dates: the date is in three columns, or only in the file's name."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ...errors import InputError
from ..context import UnrecognisedError
from ..documents import Document
from ..phrases import listed, quoted
from ..series import DAY, HOUR
from .dates import CLOCK_TIME, DATE, MONTHS, day_of, time_of_day
from .headers import folded, words
from .periods import PERIOD_WORDS
from .sheet import Sheet, as_text, distinct

PART_WORDS = (
    {"year", "yyyy", "jahr", "jaar", "annee", "ano", "anno", "年"},
    {"month", "mm", "monat", "maand", "mois", "mes", "mese", "月"},
    {"day", "dd", "tag", "dag", "jour", "dia", "giorno", "日"},
)
_YEAR = r"(?:19|20)\d\d"
_MONTH = rf"(?:{'|'.join(MONTHS)})[a-z]*"
DATE_IN_NAME = re.compile(
    rf"(?<!\d)(?:(?P<packed>{_YEAR}[01]\d[0-3]\d|[0-3]\d[0-3]\d{_YEAR})"
    rf"|{_YEAR}(?P<mark>[-_./ ])(?:\d\d?|{_MONTH})(?P=mark)\d\d?|\d\d?(?P<other>[-_. ])\d\d?(?P=other){_YEAR}"
    rf"|\d\d?[-_. ]*{_MONTH}[-_., ]*{_YEAR}|(?<![a-z]){_MONTH}[-_. ]*\d\d?[-_, ]+{_YEAR})(?!\d)",
    re.IGNORECASE,
)
DOWNLOAD_TIME = re.compile(r"(?i)(?:[-_ t]+|[_ ]at[_ ])(?!00\D?00)[0-2]?\d[-_.:h]?[0-5]\d")
"""After a date in a name, it shows when the file was made, which need not be the day that it holds."""
REMEDY = "Put its day alone in its name, like 2024-01-31.csv, or add a column of dates."


def is_undated_row(cells: Sequence[str], header: Sequence[str]) -> bool:
    """Whether a row has a time of day, a period's number, or a date in three columns."""
    if parts := _date_parts(header):
        return len(cells) > max(parts) and bool(re.fullmatch(_YEAR, cells[parts[0]]))
    return len(cells) > 1 and 0 < len(_times_of_day(cells, header)) <= 4


def with_dates(sheet: Sheet, document: Document, above: str) -> Sheet:
    """One file's sheet, with a column of dates. `above` is the text over its header."""
    columns = [sheet.column(index) for index in range(len(sheet.header))]
    header, note = list(sheet.header), ""
    if parts := _date_parts(header):
        joined = pc.binary_join_element_wise(*(as_text(columns[index]) for index in parts), "-")
        columns[min(parts)] = pc.utf8_rtrim(joined, "-")
        header[min(parts)] = " ".join(header[index] for index in parts)
        for index in sorted(parts)[:0:-1]:
            del columns[index], header[index]
        sample = [cell for index, cell in enumerate(sheet.sample) if index not in sorted(parts)[1:]]
        sample[min(parts)] = "-".join(sheet.sample[index] for index in parts)
    else:
        day = _day_in_name(document, above)
        times = _times_of_day(sheet.sample, header)
        for index in times:
            columns[index] = within_one_day(columns[index], document.name)
        is_timed = pc.match_substring_regex(as_text(columns[times[0]]), r"^\d")
        columns.append(pc.if_else(is_timed, day, ""))
        header.append("date in the name")
        sample, note = [*sheet.sample, day], "the date is taken from the file's name"
    part = replace(sheet.parts[0], column=columns.__getitem__)
    return replace(sheet, header=tuple(header), sample=tuple(sample), parts=(part,), note=note)


def within_one_day(times: pa.ChunkedArray, name: str) -> pa.ChunkedArray:
    """A day's times, in order or in reverse, with a closing 00:00 made 24:00. A second day is refused."""
    codes, texts = distinct(times)
    found = [CLOCK_TIME.match(text) for text in as_text(texts).to_pylist()]
    seconds = np.array([((one and time_of_day(one[0])) or (-1, None))[0] for one in found])[codes]
    rows = np.flatnonzero(seconds >= 0)
    if np.sign(np.diff(seconds[rows])).sum() < 0:
        rows = rows[::-1]
    # Clocks go back by an hour in autumn.
    later = rows[1:][np.cumsum(np.diff(seconds[rows]) < -HOUR) > 0]
    if (seconds[later] % DAY).any():
        raise InputError(f"{name} has no dates, and its times run into a second day. Add a column of dates.")
    return pc.if_else(pa.array(np.isin(np.arange(len(times)), later)), "24:00", times)


def _times_of_day(cells: Sequence[str], header: Sequence[str]) -> list[int]:
    """The columns in which a row has a time, or the number of its period."""
    return [
        index
        for index, (cell, name) in enumerate(zip(cells[:20], header, strict=False))
        if CLOCK_TIME.match(cell) or (cell.isdigit() and name.lower() in PERIOD_WORDS)
    ]


def _date_parts(header: Sequence[str]) -> list[int]:
    """The columns of the year, the month and the day, if there are all three."""
    names = [folded("".join(words(name.partition("(")[0]))) for name in header[:20]]
    found = [[index for index, name in enumerate(names) if name in known] for known in PART_WORDS]
    return [one[0] for one in found] if all(found) else []


def _day_in_name(document: Document, above: str) -> str:
    """The one date in a worksheet's title or a file's name or path. Its order may still be in doubt."""
    name = document.name
    found = list(DATE_IN_NAME.finditer(document.stem.rpartition("/")[2])) or list(DATE_IN_NAME.finditer(name))
    found = [one for one in found if _possible_days(_spelled(one))]
    days = list(dict.fromkeys(map(_spelled, found)))
    lacks = f"{name} has times of day but no dates"
    if not days:
        raise UnrecognisedError(f"{lacks}. {REMEDY}")
    if len(days) > 1:
        raise UnrecognisedError(f"{lacks}, and its name has several: {listed(days)}. {REMEDY}")
    if len(found) == 1 and DOWNLOAD_TIME.match(found[0].string, found[0].end()):
        raise UnrecognisedError(f"{lacks}, and its name may only say when it was downloaded. {REMEDY}")
    titled = {date[1]: _possible_days(date[1]) for date in DATE.finditer(above) if _possible_days(date[1])}
    if titled and not any(possible & _possible_days(days[0]) for possible in titled.values()):
        raise UnrecognisedError(
            f"{lacks}. Its name says {days[0]}, but its title {quoted(min(titled))}. {REMEDY}"
        )
    return days[0]


def _spelled(found: re.Match[str]) -> str:
    """As a column of dates would have it."""
    if not (digits := found["packed"]):
        return "-".join(re.findall(r"\d+|[^\W\d_]+", found[0]))
    if re.match(rf"{_YEAR}(0\d|1[012])", digits):
        return f"{digits[:4]}-{digits[4:6]}-{digits[6:]}"
    return f"{digits[:2]}-{digits[2:4]}-{digits[4:]}"


def _possible_days(text: str) -> set[int | None]:
    return {day_of(text, order) for order in ("day_first", "month_first")} - {None}
