"""Ausgrid's "Solar home electricity data": a row for each customer, category and day."""

from dataclasses import replace
from zoneinfo import ZoneInfo

import numpy as np

from ...errors import InputError
from ..context import Context
from ..phrases import counted
from ..records import AUSGRID, MAX_POWER_KW, Channel, Channels, Meters
from ..series import DAY, HOUR, Series
from ..tables.clock import unfolded
from ..tables.dates import time_of_day
from ..tables.headers import words
from ..tables.numbers import numbers, refuse_any
from ..tables.sheet import Sheet, grouped
from ..tables.stamps import read_stamps

CATEGORIES = {"GC": Channel.CONSUMPTION, "CL": Channel.CONTROLLED_LOAD, "GG": Channel.SOLAR}
HALF_HOUR = HOUR // 2
SYDNEY = "Australia/Sydney"


def is_ausgrid(sheet: Sheet) -> bool:
    return {"customer", "consumption category", "date"} <= set(_names(sheet))


def read_ausgrid(sheet: Sheet, context: Context) -> Meters:
    names = _names(sheet)
    day_first = context.data.model_copy(update={"date_order": context.data.date_order or "day_first"})
    sheet, stamps = read_stamps(sheet, [names.index("date")], replace(context, data=day_first))
    days = stamps.wall[stamps.codes] // DAY
    power_kw = _power_kw(sheet)
    customer, customers = sheet.labels(names.index("customer"))
    category = _categories(sheet, names.index("consumption category"))

    zone = ZoneInfo(context.timezone or SYDNEY)
    roles = {"customer": "home", "consumption category": "label", "date": "date"}
    for header, name in zip(sheet.header, names, strict=True):
        context.findings.columns[header] = roles.get(name, "interval kWh" if ":" in header else "ignore")
    context.findings.labels.update({label: channel.value for label, channel in CATEGORIES.items()})
    context.findings.clocks.append(zone)
    homes: dict[str, Channels] = {}
    repeats = 0
    for code, rows in grouped(customer * len(CATEGORIES) + category).items():
        first = int(days[rows].min())
        grid = np.full((days[rows].max() - first + 1, DAY // HALF_HOUR), np.nan)
        grid[days[rows] - first] = power_kw[rows]
        repeats += len(rows) - len(np.unique(days[rows]))
        home, label = divmod(code, len(CATEGORIES))
        if not np.isnan(grid).all():
            series = unfolded(Series(first * DAY, HALF_HOUR, grid.ravel()), zone, summed=True)
            homes.setdefault(customers[home], {})[list(CATEGORIES.values())[label]] = series

    if repeats:
        context.notes.append(
            f"{sheet.name}: {counted(repeats, 'row')} of a repeated day replaced the earlier."
        )
    if "row quality" in names:
        quality, flags = sheet.labels(names.index("row quality"))
        if "NA" in flags:
            estimates = counted(int((quality == flags.index("NA")).sum()), "row")
            context.notes.append(f"{sheet.name}: Ausgrid marks {estimates} as estimated; they are used.")
    return Meters(AUSGRID, homes, zone)


def _names(sheet: Sheet) -> list[str]:
    return [" ".join(words(header)) for header in sheet.header]


def _categories(sheet: Sheet, index: int) -> np.ndarray:
    """Each row's position in `CATEGORIES`."""
    codes, labels = sheet.labels(index)
    positions = {name: position for position, name in enumerate(CATEGORIES)}
    found = np.array([positions.get(label.upper(), -1) for label in labels])[codes]
    refuse_any(found < 0, sheet, index, "is not GC, CL or GG. Correct it or remove the row.")
    return found


def _power_kw(sheet: Sheet) -> np.ndarray:
    """Rows by half hours. A column is named for its interval's end, so 0:00 is the day's last."""
    ends = {
        time[0] or DAY: index
        for index, header in enumerate(sheet.header)
        if ":" in header and (time := time_of_day(header))
    }
    if sorted(ends) != list(range(HALF_HOUR, DAY + 1, HALF_HOUR)):
        raise InputError(
            f"{sheet.name} has {len(ends)} columns of times where Ausgrid's layout has 48, from 0:30 to "
            "0:00. Use the file as it was published."
        )
    power_kw = np.empty((len(sheet), len(ends)))
    for end, index in ends.items():
        values = numbers(sheet, index) * (HOUR / HALF_HOUR)
        wrong = (values < 0) | (values > MAX_POWER_KW)
        refuse_any(wrong, sheet, index, "is not a home's energy in kWh. Correct it or leave it blank.")
        power_kw[:, end // HALF_HOUR - 1] = values
    return power_kw
