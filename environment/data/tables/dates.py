"""Dates and times of day in their many spellings."""

import re
from collections.abc import Sequence
from datetime import date
from functools import lru_cache

from ..series import DAY, HOUR, MINUTE, day_number
from .headers import END_WORDS, START_WORDS, TIME_WORDS, energy_unit, says

MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
YEARS = range(1971, 2201)
SPREADSHEET_EPOCH = day_number(date(1899, 12, 30))
ZONE_HOURS: dict[str, float] = {
    "z": 0,
    "utc": 0,
    "gmt": 0,
    "bst": 1,
    "cet": 1,
    "cest": 2,
    "eet": 2,
    "eest": 3,
    "wet": 0,
}
ZONE_HOURS |= {
    "west": 1,
    "aest": 10,
    "aedt": 11,
    "acst": 9.5,
    "acdt": 10.5,
    "awst": 8,
    "nzst": 12,
    "nzdt": 13,
}

_MONTH = rf"(?:{'|'.join(MONTHS)})[a-z]*"
_DAY = r"\d{1,2}(?:st|nd|rd|th)?"
DATE = re.compile(
    r"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? +)?"
    rf"(\d{{1,4}}(?:[-/]|\. ?)\d{{1,2}}(?:[-/]|\. ?)\d{{1,4}}\.?|\d{{4}}[-/ ]{_MONTH}[-/ ]\d{{1,2}}"
    rf"|{_DAY}[-/. ]*{_MONTH}[-/., ]*\d{{2,4}}|{_MONTH}[-/. ]+{_DAY}[-/, ]+\d{{2,4}}"
    r"|(?:19|20)\d{6}(?=[t ]\d))(?![\d:])",
    re.IGNORECASE,
)
TIME = re.compile(
    r"(?P<hour>\d{1,2})(?:[:.h]?(?P<minute>[0-5]\d)(?:[:.]?(?P<second>[0-5]\d)(?:[.,]\d+)?)?|(?= ?[ap]))"
    r" ?(?:(?P<half>[ap])\.?m\.?)? ?\(?(?P<zone>[a-z]{1,4})?\)? ?"
    r"(?:(?P<sign>[+-])(?P<hours>[01]\d):?(?P<minutes>[0-5]\d)?)?",
    re.IGNORECASE,
)
CLOCK_TIME = re.compile(r"\d{1,2}:\d\d(?::\d\d)?(?: ?[ap]m)?", re.IGNORECASE)
NUMERIC_STAMP = re.compile(r"[2-9]\d{4}([.,]\d+)?|(19|20)\d{6}(\d{4}(\d\d)?)?|\d{9,10}(\.0+)?|1\d{12}")
"""A spreadsheet's day number, 20240131 with or without its time, or Unix seconds or milliseconds."""
EVENT = re.compile(r"(?i)plug(?:ged)?[\W_]*(?:in|out)|unplug|arriv|depart|connect(?:ed)?(?![a-z])|stop")
"""Names a time in a table of charging sessions."""


@lru_cache(maxsize=2**10)
def is_date(cell: str) -> bool:
    """A meter register's code, such as 1.8.0, is none."""
    return bool(DATE.match(cell)) and not re.match(r"[12]\.(8|29)\.\d\b", cell)


def is_stamp(cell: str, header: str) -> bool:
    """A date, or a number that can be one under a header that speaks of time."""
    if is_date(cell):
        return True
    if not NUMERIC_STAMP.fullmatch(cell) or energy_unit(header):
        return False
    return says(header, TIME_WORDS | START_WORDS | END_WORDS) or bool(EVENT.search(header))


def time_of_day(text: str) -> tuple[int, int | None] | None:
    """Seconds since midnight and, if it is given, the offset from UTC. None if this is no time."""
    if not text:
        return 0, None
    found = TIME.fullmatch(text)
    if not found or (found["zone"] and found["zone"].lower() not in ZONE_HOURS):
        return None
    hour = int(found["hour"])
    if found["half"]:
        if hour > 12:
            return None
        hour = hour % 12 + (12 if found["half"].lower() == "p" else 0)
    seconds = hour * HOUR + int(found["minute"] or 0) * MINUTE + int(found["second"] or 0)
    offset = int(ZONE_HOURS[found["zone"].lower()] * HOUR) if found["zone"] else None
    if found["sign"]:
        offset = int(found["sign"] + "1") * (int(found["hours"]) * HOUR + int(found["minutes"] or 0) * MINUTE)
    return (seconds, offset) if seconds <= DAY else None


def numeric_stamp(text: str) -> tuple[int, int | None] | None:
    """Seconds since 1970 on the stamp's clock, and that clock's offset if it is known."""
    number = float(text.replace(",", "."))
    if number < 1e5:
        return round((number + SPREADSHEET_EPOCH) * DAY), None
    if text.isdigit() and len(text) in (8, 12, 14):
        day, time = day_of(text[:8], "year_first"), time_of_day(text[8:])
        return None if day is None or time is None else (day * DAY + time[0], None)
    return int(number if number < 1e11 else number / 1000), 0


def day_of(text: str, order: str) -> int | None:
    """Days since 1970, or None for an impossible date. `order` counts only if the spelling is unclear."""
    fields = re.findall(rf"\d+|{'|'.join(MONTHS)}", text.lower())
    if len(fields) == 1:
        fields = [text[:4], text[4:6], text[6:]]
    if len(fields[0]) == 4 or (
        order == "year_first" and len(fields[2]) < 4 and all(map(str.isdigit, fields))
    ):
        year, month, day = fields
    elif fields[0] in MONTHS or (order == "month_first" and fields[1] not in MONTHS):
        month, day, year = fields
    else:
        day, month, year = fields
    full_year = int(year) if len(year) > 2 else 1971 + (int(year) - 71) % 100
    try:
        found = date(full_year, MONTHS.index(month) + 1 if month in MONTHS else int(month), int(day))
    except ValueError:
        return None
    return day_number(found) if found.year in YEARS else None


def fitting_orders(texts: Sequence[str]) -> dict[str, list[int | None]]:
    """The days that each plausible order gives. More than one entry means that the dates are ambiguous."""
    readings: dict[str, list[int | None]] = {}
    for order in ("day_first", "month_first", "year_first"):
        days = [day_of(text, order) for text in texts]
        if days not in readings.values():
            readings[order] = days
    fewest = min(days.count(None) for days in readings.values())
    readings = {order: days for order, days in readings.items() if days.count(None) == fewest}
    if len(readings) > 1 and "year_first" in readings and not is_consecutive(readings["year_first"]):
        del readings["year_first"]
    return readings


def stated_order(header: str) -> str | None:
    """The order of a pattern such as dd.MM.yyyy."""
    found = re.search(r"(?i)\b(?:(dd|tt|jj|gg)\W?mm|mm\W?dd)\W?(?:yy|jj|aa)", header)
    return ("day_first" if found[1] else "month_first") if found else None


def is_consecutive(days: Sequence[int | None]) -> bool:
    """Whether these are several days with hardly any missing between them."""
    known = {day for day in days if day is not None}
    return len(known) > 1 and len(known) >= 0.9 * (max(known) - min(known) + 1)
