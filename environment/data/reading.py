"""Recognising each document by its content, and joining what they hold."""

from collections.abc import Callable, Sequence
from typing import TypeVar

import numpy as np

from ..errors import InputError
from ..period import Site
from ..text import decode
from .context import Context, Kind, UnrecognisedError
from .documents import Document, read_documents
from .formats.ausgrid import is_ausgrid, read_ausgrid
from .formats.meter_columns import speaks_of_meters
from .formats.meter_table import read_meter_table
from .formats.nem12 import Nem12Reader, is_nem12
from .formats.price_table import mms_section, read_price_table
from .inputs import Source
from .phrases import listed
from .records import Channel, Channels, Meters, Prices
from .series import Series, aligned, require_short_span, time_of
from .settings import Data
from .tables.delimited import delimited_sheet
from .tables.headers import is_price
from .tables.sheet import Sheet, stacked

Found = TypeVar("Found")
NOUNS = {"meters": "meter data", "prices": "prices"}


def read_meters(pattern: str, data: Data, site: Site, notes: list[str]) -> tuple[Meters, Source]:
    context, hashes, skipped = Context("meters", data, site, notes), dict[str, str](), list[InputError]()
    nem12 = Nem12Reader(context)
    sheets, nem12_files = _sheets(pattern, context, hashes, skipped, nem12.read)
    found = [nem12.meters(pattern)] if nem12_files else []
    if any(map(is_ausgrid, sheets)):
        # The published archive also holds monthly totals, under the same customer numbers.
        others = [sheet.name for sheet in sheets if not is_ausgrid(sheet)]
        skipped += [UnrecognisedError(f"{name} is not in Ausgrid's half-hourly layout.") for name in others]
        sheets = list(filter(is_ausgrid, sheets))
    found += _each(sheets, _read_meter_sheet, context, skipped)
    _report_skipped(skipped, pattern, context, bool(found))

    parts: dict[str, dict[Channel, list[Series]]] = {}
    for meters in found:
        for home, channels in meters.homes.items():
            for channel, series in channels.items():
                parts.setdefault(home, {}).setdefault(channel, []).append(series)
    homes: dict[str, Channels] = {
        home: {channel: _joined(series, f"{pattern}: home {home}") for channel, series in channels.items()}
        for home, channels in parts.items()
    }
    if not homes:
        raise InputError(f"{pattern} has dates but no readings. Check that it was exported in full.")
    meters = Meters(_formats(found), homes, found[0].zone)
    return meters, Source(f"{meters.format}: {listed(hashes)}", False, hashes)


def read_prices(pattern: str, data: Data, site: Site, notes: list[str]) -> tuple[Prices, Source]:
    context, hashes, skipped = Context("prices", data, site, notes), dict[str, str](), list[InputError]()
    sheets, _ = _sheets(pattern, context, hashes, skipped, None)
    found = _each(sheets, read_price_table, context, skipped)
    _report_skipped(skipped, pattern, context, bool(found))

    currency = _only_one("currency", [prices.currency for prices in found], pattern)
    region = _only_one("region", [prices.region for prices in found], pattern)
    per_kwh = _joined([prices.per_kwh for prices in found], pattern)
    prices = Prices(_formats(found), per_kwh, currency, region, found[0].zone)
    market = f"{prices.format} for {region}" if region else prices.format
    return prices, Source(f"{market}: {listed(hashes)}", False, hashes)


def kind_of(pattern: str) -> Kind:
    """What the first document that shows it holds; meter data if none does."""
    for document in read_documents(pattern, {}):
        try:
            kinds = _kinds(read_document(document))
        except UnrecognisedError:
            continue
        if kinds:
            return kinds[0]
    return "meters"


def read_document(document: Document) -> Sheet | str:
    """A sheet, or the text of a NEM12 file."""
    if document.content.startswith(b"PAR1"):
        from .tables.parquet import parquet_sheet

        return parquet_sheet(document)
    if document.content.startswith(b"\xd0\xcf\x11\xe0"):
        raise UnrecognisedError(f"{document.name} is an old or locked Excel file. Save it as .xlsx or CSV.")
    try:
        text = decode(document.content, document.name)
    except InputError as error:
        raise UnrecognisedError(f"{error} Data may also be in Excel (.xlsx), Parquet or zip files.") from None
    return text if is_nem12(text) else delimited_sheet(document, *mms_section(text))


def _kinds(opened: Sheet | str) -> list[Kind]:
    """What a document shows itself to hold: one kind, both, or neither."""
    if isinstance(opened, str) or is_ausgrid(opened):
        return ["meters"]
    if "RRP" in opened.header:
        return ["prices"]
    shown: dict[Kind, bool] = {
        "meters": any(map(speaks_of_meters, opened.header)),
        "prices": any(map(is_price, opened.header)),
    }
    return [kind for kind in shown if shown[kind]]


def _sheets(
    pattern: str,
    context: Context,
    hashes: dict[str, str],
    skipped: list[InputError],
    read_nem12: Callable[[str, str], None] | None,
) -> tuple[list[Sheet], int]:
    """The tables that may be of the wanted kind, and the number of NEM12 files handed on."""
    sheets, nem12_files = [], 0
    for document in read_documents(pattern, hashes):
        try:
            opened = read_document(document)
            kinds = _kinds(opened)
            if kinds and context.kind not in kinds:
                raise UnrecognisedError(
                    f"{document.name} holds {NOUNS[kinds[0]]}, not {NOUNS[context.kind]}. "
                    f"Give it as data.{kinds[0]}."
                )
        except UnrecognisedError as error:
            skipped.append(error)
            continue
        if isinstance(opened, Sheet):
            sheets.append(opened)
        elif read_nem12:
            read_nem12(document.name, opened)
            nem12_files += 1
    return stacked(sheets), nem12_files


def _read_meter_sheet(sheet: Sheet, context: Context) -> Meters:
    return read_ausgrid(sheet, context) if is_ausgrid(sheet) else read_meter_table(sheet, context)


def _each(
    sheets: list[Sheet], read: Callable[[Sheet, Context], Found], context: Context, skipped: list[InputError]
) -> list[Found]:
    """Read each sheet, letting go of it once it is read."""
    found = []
    while sheets:
        try:
            found.append(read(sheets.pop(0), context))
        except UnrecognisedError as error:
            skipped.append(error)
    return found


def _report_skipped(skipped: list[InputError], pattern: str, context: Context, found_any: bool) -> None:
    if not found_any:
        raise skipped[0] if skipped else InputError(f"{pattern} has no data file in it. Check its content.")
    context.notes.extend(f"Skipped: {error}" for error in skipped[:5])
    if len(skipped) > 5:
        context.notes.append(f"Skipped {len(skipped) - 5:,} more files that hold no {NOUNS[context.kind]}.")


def _only_one(what: str, labels: list[str | None], pattern: str) -> str | None:
    named = sorted({label for label in labels if label})
    if len(named) > 1:
        raise InputError(
            f"{pattern} mixes prices of more than one {what}: {listed(named)}. Name one market's files "
            "with a glob, such as PRICE_AND_DEMAND_2024*_NSW1.csv, or give them a folder of their own."
        )
    return named[0] if named else None


def _formats(found: Sequence[Meters | Prices]) -> str:
    return " and ".join(dict.fromkeys(one.format for one in found))


def _joined(parts: list[Series], subject: str) -> Series:
    """One series from files of different layouts, which must agree wherever they overlap."""
    if len(parts) == 1:
        return parts[0]
    require_short_span(min(part.start for part in parts), max(part.end for part in parts), subject)
    start, step, rows = aligned(parts, outside=np.nan)
    low, high = np.fmin.reduce(rows), np.fmax.reduce(rows)
    if (differing := ~np.isclose(low, high, equal_nan=True)).any():
        raise InputError(
            f"{subject} has two files that differ at {time_of(start + step * int(differing.argmax()))} UTC. "
            "Name the files of one source with a glob, or give them a folder of their own."
        )
    return Series(start, step, high)
