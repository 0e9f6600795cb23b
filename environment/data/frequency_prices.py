"""The prices of contingency frequency services, from a plain table or AEMO's dispatch price files."""

import re
from dataclasses import dataclass, replace

import numpy as np

from ..errors import InputError
from ..frequency import SERVICES, Service
from ..timeline import Timeline
from .calendar import slot_seconds, standard_offset
from .context import Context, UnrecognisedError
from .documents import read_documents
from .formats.price_table import without_interventions
from .inputs import Inputs
from .layouts.maps import Layout
from .layouts.markets import one_market
from .layouts.times import find_times, timed
from .meanings import IGNORE
from .phrases import counted, listed, quoted
from .reading import joined, read_document
from .series import DAY, Series, day_number, runs_of, time_of
from .settings import Data
from .tables import headers
from .tables.intervals import intervals_of
from .tables.sheet import Sheet, stacked

LAYOUT = (
    "Give it a timestamp and a column for each service, such as raise6sec and lower5min, or name AEMO's "
    "DISPATCHPRICE files."
)
UNIT_WORDS = "|".join(["rrp", "prices?", "per", "[km]w", "h(?:ou)?r?", *sorted(headers.CURRENCY_CODES)])
SERVICE_HEADER = re.compile(
    rf"(?:price|rrp)?(raise|lower)(\d+)(?:(s)(?:ec(?:ond)?s?)?|m(?:in(?:ute)?s?)?)(?:{UNIT_WORDS})*"
)
"""A header less its spaces and punctuation. AEMO's flags and its prices before any cap do not match."""


@dataclass(frozen=True)
class FrequencyPrices:
    """What the files of one `frequency.prices` hold for a run."""

    per_mw_h: dict[str, np.ndarray]
    """Each step's mean price for a MW held for an hour, by the `column` of each service that has prices."""
    hashes: dict[str, str]
    notes: tuple[str, ...]


def read_frequency_prices(pattern: str, data: Data, inputs: Inputs) -> FrequencyPrices:
    """Read the services' prices, and lay them on a run's steps.

    Args:
        pattern: A file, folder or glob.
        data: Its `region` picks the market. Unset, that is the market of the wholesale prices.
        inputs: The run's timeline and wholesale prices.

    Raises:
        InputError: The files cannot be read, or lack a price in a simulated interval. No gap is filled.
    """
    own = {"region": data.region or inputs.price_source.region, "price_columns": None, "price_labels": None}
    context = Context("prices", data.model_copy(update=own), inputs.timeline.site, [])
    hashes: dict[str, str] = {}
    try:
        prices = _on_steps(_read(pattern, context, hashes, inputs.currency), inputs.timeline, pattern)
    except InputError as error:
        raise InputError(f"frequency.prices: {error}") from None
    absent = [service.name for service in SERVICES if service not in prices]
    lacks = f" It has no prices for {listed(absent, most=8)}, which earn nothing." if absent else ""
    notes = [
        *context.notes,
        f"The battery is paid for {counted(len(prices), 'contingency frequency service')} at the prices in "
        f"{listed(hashes)}.{lacks} Regulation needs a four-second signal, and is left out.",
    ]
    columns = {service.column: price for service, price in prices.items()}
    return FrequencyPrices(columns, hashes, tuple(dict.fromkeys(notes)))


def _read(pattern: str, context: Context, hashes: dict[str, str], currency: str) -> dict[Service, Series]:
    """Each service's prices, in UTC. Files of another kind are skipped with a note, if any is of this."""
    sheets, skipped = list[Sheet](), list[InputError]()
    for document in read_documents(pattern, hashes):
        try:
            opened = read_document(document)
            if not isinstance(opened, Sheet) or not _service_columns(opened):
                has = f" Its columns are {listed(opened.header, 8)}." if isinstance(opened, Sheet) else ""
                raise UnrecognisedError(f"{document.name} has no contingency service's prices.{has} {LAYOUT}")
            sheets.append(opened)
        except UnrecognisedError as error:
            skipped.append(error)
    if not sheets:
        raise skipped[0] if skipped else InputError(f"{pattern} has no data file in it. {LAYOUT}")
    if skipped:
        context.notes.append(f"frequency.prices: skipped {counted(len(skipped), 'file')}. {skipped[0]}")

    parts: dict[Service, list[Series]] = {}
    for sheet in stacked(sheets):
        for service, series in _read_sheet(sheet, context, currency).items():
            parts.setdefault(service, []).append(series)
    return {service: joined(parts[service], pattern) for service in SERVICES if service in parts}


def _service_columns(sheet: Sheet) -> dict[Service, int]:
    by_name, columns = {service.name: service for service in SERVICES}, dict[Service, int]()
    for index, header in enumerate(sheet.header):
        found = SERVICE_HEADER.fullmatch(re.sub(r"[\W_]", "", header.lower()))
        if found and (service := by_name.get(f"{found[1]}{found[2]}{'sec' if found[3] else 'min'}")):
            if service in columns:
                raise InputError(
                    f"{sheet.name}: {quoted(sheet.header[columns[service]])} and {quoted(header)} both give "
                    f"the price of {service.name}. Keep one."
                )
            columns[service] = index
    return columns


def _read_sheet(sheet: Sheet, context: Context, currency: str) -> dict[Service, Series]:
    columns, layout = _service_columns(sheet), Layout(sheet, context)
    layout.columns |= dict.fromkeys(columns.values(), IGNORE)
    sheet = without_interventions(sheet, context)
    find_times(sheet, layout)
    table = timed(one_market(sheet, layout)[0], layout)
    layout.settle()

    values = {}
    for service, index in columns.items():
        _require_unit(sheet, sheet.header[index], currency)
        values[service] = table.values(index)
        table.refuse_any(values[service] < 0, index, "is negative, as no service's price is. Correct it.")
    rows, clock = {"": np.arange(len(table.sheet))}, _own_clock_first(sheet, table.stamps.header, context)
    intervals = intervals_of(table.sheet, table.stamps, rows, list(values.values()), clock)[""]
    found = {service: intervals.series(prices, is_energy=False) for service, prices in values.items()}
    return {service: series for service, series in found.items() if series is not None}


def _require_unit(sheet: Sheet, header: str, currency: str) -> None:
    if "kw" in header.lower():
        raise InputError(
            f"{sheet.name}: {quoted(header)} is a price for a kW. Give prices for a MW held for an hour."
        )
    named = headers.currency(header) or ("AUD" if header.upper().endswith("RRP") else None)
    if named not in (None, "$", currency):
        raise InputError(
            f"{sheet.name}: {quoted(header)} is in {named}, and the wholesale prices are in {currency}. "
            "Give both for one market, in one currency."
        )


def _own_clock_first(sheet: Sheet, time_header: str, context: Context) -> Context:
    """The settings for the wholesale prices' times apply only where this table's header says nothing."""
    says_edge = headers.says(time_header, headers.START_WORDS | headers.END_WORDS)
    stamps = None if says_edge else context.stamps
    timezone = None if headers.clock(time_header) else context.timezone
    if stamps:
        context.notes.append(f"{sheet.name}: a time marks the {stamps} of its interval (data.price_stamps).")
    own = {"price_stamps": stamps, "price_timezone": timezone}
    return replace(context, data=context.data.model_copy(update=own))


def _on_steps(found: dict[Service, Series], timeline: Timeline, pattern: str) -> dict[Service, np.ndarray]:
    """The services that have a price in the period. Each must have one throughout."""
    starts, step = slot_seconds(timeline)[timeline.steps], DAY // timeline.per_day
    first, end, offset = int(starts[0]), int(starts[-1]) + step, standard_offset(timeline.site)
    period = f"the period {timeline.period.start} to {timeline.period.end}"
    span = (
        f"Its prices run from {time_of(min(one.start for one in found.values()) + offset)} to "
        f"{time_of(max(one.end for one in found.values()) + offset)}, in the site's standard time. Add the "
        "missing prices, or set period.start and period.end to days that have them."
    )
    prices = {}
    for service, series in found.items():
        price = series.shifted(offset).window(first, end, step).means(step)[(starts - first) // step]
        is_open = starts >= day_number(service.opened) * DAY
        if (missing := np.isnan(price) & is_open).any():
            gap_start, gap_stop = runs_of(missing)[0]
            raise InputError(
                f"{pattern} does not cover {period}: {service.name} lacks a price in "
                f"{counted(int(missing.sum()), 'interval')}, first from {time_of(starts[gap_start])} to "
                f"{time_of(starts[gap_stop - 1] + step)}. {span}"
            )
        if not np.isnan(price).all():
            prices[service] = np.nan_to_num(price)
    if not prices:
        raise InputError(f"{pattern} does not cover {period}. {span}")
    return prices
