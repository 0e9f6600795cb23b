"""Reading a trial's table. This is the fit's only contact with the table readers."""

from dataclasses import dataclass
from datetime import UTC, tzinfo
from math import gcd
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd

from ...environment.data.context import Context
from ...environment.data.documents import read_documents
from ...environment.data.formats.price_table import UNITS_PER_KWH
from ...environment.data.layouts.homes import home_column
from ...environment.data.layouts.words import speaks_of_meters
from ...environment.data.phrases import listed, quoted
from ...environment.data.reading import read_document
from ...environment.data.series import DAY, HOUR, Series
from ...environment.data.settings import Data
from ...environment.data.tables import headers
from ...environment.data.tables.intervals import intervals_of
from ...environment.data.tables.numbers import is_numeric, numbers, refuse_any
from ...environment.data.tables.sheet import Sheet, grouped, stacked
from ...environment.data.tables.stamps import read_stamps, time_columns
from ...environment.errors import InputError
from ...environment.period import Site

LAYOUT = "Give it the columns timestamp, price_per_kwh and consumption_kwh."
MAX_YEARS = 3
CONTROL, TEMPERATURE = {"control"}, {"temperature", "temp"}
GROUP, TARIFF = {"group", "arm"}, {"tariff", "rate"}
NOT_USE = {"solar", "pv", "generation", "export", "exports", "controlled", "cost", "bill"}


@dataclass(frozen=True)
class Table:
    """A trial's series, on whole days of its local clock. Gaps are NaN."""

    name: str
    use: pd.DataFrame
    """A column for each home or group, the control's included."""
    price: pd.DataFrame
    """The price that each of those faced, or one column for them all."""
    controls: list[str]
    temperature: pd.Series | None
    hashes: dict[str, str]


def read_table(pattern: str, data: Data, site: Site, site_is_given: bool, notes: list[str]) -> Table:
    context = Context("meters", data, site, notes)
    hashes = dict[str, str]()
    opened = [read_document(document) for document in read_documents(pattern, hashes)]
    sheets = stacked([one for one in opened if isinstance(one, Sheet)])
    if len(sheets) != 1:
        raise InputError(f"{pattern} is not one table. {LAYOUT}")
    sheet, stamps = read_stamps(sheets[0], times := time_columns(sheets[0]), context)
    if np.ptp(stamps.wall) > MAX_YEARS * 366 * DAY:
        raise InputError(f"{sheet.name} runs for over the limit of {MAX_YEARS} years. Keep fewer dates.")

    label = _first(sheet, GROUP, times, numeric=False)
    naming = label if (home := home_column(sheet)) is None else home
    price_at, temperature_at, use_at = _columns(sheet, [*times, naming, label], naming is not None)
    values = {at: numbers(sheet, at) for at in (price_at, temperature_at, *use_at) if at is not None}
    for at in use_at:
        refuse_any(values[at] < 0, sheet, at, "is negative. Give each home's use, and leave gaps blank.")
    unit = data.price_unit or headers.price_unit(sheet.header[price_at]) or "per_kWh"
    values[price_at] = values[price_at] / UNITS_PER_KWH[unit]

    groups = {"": np.arange(len(sheet))}
    if naming is not None:
        codes, names = sheet.labels(naming)
        groups = {names[code]: rows for code, rows in grouped(codes).items()}
    homes = intervals_of(sheet, stamps, groups, [values[at] for at in use_at], context)
    zone = ZoneInfo(site.timezone) if site_is_given else next(iter(homes.values())).clock.zone
    if not site_is_given:
        notes.append(f"Times of day are those of {zone}. If the homes kept another clock, set site.timezone.")

    def series(at: int, is_energy: bool) -> dict[str, Series]:
        found = {name: rows.series(values[at], is_energy) for name, rows in homes.items()}
        return {name: one for name, one in found.items() if one}

    use = dict[str, Series]()
    controls = list[str]()
    for at in use_at:
        header = sheet.header[at]
        own = series(at, headers.energy_unit(header) not in ("kW", "W"))
        is_control = headers.says(header, CONTROL)
        if own and (is_control or naming is None):
            own = {header: max(own.values(), key=lambda one: np.isfinite(one.values).sum())}
        use |= own
        controls += [name for name in own if headers.says(name, CONTROL)]
    if label is not None:
        codes, arms = sheet.labels(label)
        controls += [
            name for name in use if name in groups and headers.says(arms[codes[groups[name][0]]], CONTROL)
        ]

    grid = _Grid(list(use.values()), zone)
    temperatures = {} if temperature_at is None else series(temperature_at, False)
    temperature = grid.frame(temperatures).mean(axis=1) if temperatures else None
    price = grid.frame(series(price_at, False))
    return Table(sheet.name, grid.frame(use), price, list(dict.fromkeys(controls)), temperature, hashes)


def _first(sheet: Sheet, words: set[str], taken: list, numeric: bool = True) -> int | None:
    named = (at for at, header in enumerate(sheet.header) if at not in taken and headers.says(header, words))
    return next((at for at in named if is_numeric(sheet, at) == numeric), None)


def _columns(sheet: Sheet, taken: list[int | None], is_long: bool) -> tuple[int, int | None, list[int]]:
    """The price, the temperature and the use, with the control's if it has a column."""
    temperature = _first(sheet, TEMPERATURE, taken)
    has = listed(map(quoted, sheet.header), most=8)
    free = [
        at for at in range(len(sheet.header)) if at not in (*taken, temperature) and is_numeric(sheet, at)
    ]
    free = [at for at in free if not headers.says(sheet.header[at], NOT_USE)]
    priced = [
        at for at in free if headers.is_price(sheet.header[at]) or headers.says(sheet.header[at], TARIFF)
    ]
    prices = [at for at in priced if not headers.says(sheet.header[at], CONTROL)]
    if len(prices) != 1:
        fault = "several columns of prices" if prices else "no column of prices in figures"
        raise InputError(f"{sheet.name} has {fault} among {has}. {LAYOUT}")

    control = [at for at in free if at not in priced and headers.says(sheet.header[at], CONTROL)]
    others = [at for at in free if at not in (*priced, *control) and sheet.header[at]]
    use = [at for at in others if speaks_of_meters(sheet.header[at])] or others
    if not use or (is_long and len(use) > 1):
        fault = "several columns of use" if use else "no column of use"
        raise InputError(f"{sheet.name} has {fault} among {has}. {LAYOUT}")
    return prices[0], temperature, [*use, *control]


class _Grid:
    """Whole days of a local clock, by the hour if the readings are, and else by the half hour."""

    def __init__(self, use: list[Series], zone: tzinfo) -> None:
        first, last = min(one.start for one in use), max(one.end for one in use)
        offset = pd.Timestamp(first, unit="s", tz=UTC).tz_convert(zone).utcoffset().total_seconds()
        hourly = gcd(HOUR, *(one.step for one in use), *(one.start + int(offset) for one in use)) == HOUR
        self.step = HOUR if hourly else HOUR // 2
        self.start = first - (first + int(offset)) % self.step
        self.end = last + (self.start - last) % self.step
        instants = pd.to_datetime(np.arange(self.start, self.end, self.step), unit="s", utc=True)
        self.local = instants.tz_convert(zone).tz_localize(None)
        opening = self.local[0].normalize()
        closing = self.local[-1].normalize() + pd.Timedelta(days=1)
        self.days = pd.date_range(opening, closing, freq=f"{self.step}s", inclusive="left")

    def frame(self, columns: dict[str, Series]) -> pd.DataFrame:
        """The hour that clocks repeat keeps its first pass, and the one that they skip is a gap."""
        means = {name: one.window(self.start, self.end).means(self.step) for name, one in columns.items()}
        return pd.DataFrame(means, self.local)[~self.local.duplicated()].reindex(self.days)
