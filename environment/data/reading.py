"""Recognising each document by its content, and joining what they hold."""

import re
from collections.abc import Callable, Sequence
from typing import TypeVar

import numpy as np

from ..errors import InputError
from ..period import Site
from ..support.text import decode
from .context import Context, Findings, Kind, UnrecognisedError
from .documents import OLD_OFFICE, Document, read_documents
from .formats.ausgrid import is_ausgrid, read_ausgrid
from .formats.green_button import is_green_button, read_green_button
from .formats.meter_table import read_meter_table
from .formats.nem12 import Nem12Reader, is_nem12
from .formats.price_table import mms_section, read_price_table
from .formats.units import check_stated_unit
from .inputs import Source
from .layouts.headerless import with_header
from .layouts.maps import Names, portal_of, require_used
from .layouts.meters import with_meters_joined
from .layouts.words import speaks_of_meters, wording
from .phrases import listed
from .physics.homes import check_homes
from .records import Channel, Channels, Meters, Prices
from .series import Series, aligned, require_short_span, time_of
from .settings import Data
from .tables.delimited import delimited_sheet
from .tables.headers import PRICE_WORDS, is_price, says
from .tables.sheet import Sheet, stacked

Found = TypeVar("Found")
MOST_PROBLEMS = 10
PRICE_ROUNDING = 0.0051 / 1000
"""Per kWh. One source may give a price a MWh to the cent, and another to more places."""
NOUNS = {"meters": "meter data", "prices": "prices"}


def read_meters(
    pattern: str, data: Data, site: Site, notes: list[str], findings: Findings | None = None
) -> tuple[Meters, Source]:
    """Problems go to `findings` if it is given, and otherwise to the notes."""
    context = Context("meters", data, site, notes, findings or Findings())
    hashes, skipped, found = dict[str, str](), list[InputError](), list[Meters]()
    nem12, nem12_files = Nem12Reader(context), list[str]()

    def read_text(document: Document, text: str) -> None:
        if is_nem12(text):
            nem12.read(document.name, text)
            nem12_files.append(document.name)
        else:
            found.append(read_green_button(document.name, document.stem, text, context))

    sheets = _sheets(pattern, context, hashes, skipped, read_text)
    if nem12_files:
        found.insert(0, nem12.meters(pattern))
    if any(map(is_ausgrid, sheets)):
        # The published archive also holds monthly totals, under the same customer numbers.
        others = [sheet.name for sheet in sheets if not is_ausgrid(sheet)]
        skipped += [UnrecognisedError(f"{name} is not in Ausgrid's half-hourly layout.") for name in others]
        sheets = list(filter(is_ausgrid, sheets))
    found += _each(sheets, _read_meter_sheet, context, skipped)
    _report_skipped(skipped, pattern, context, bool(found))
    require_used(context, pattern)
    check_stated_unit(context)
    for name in ("meter_unit", "meter_stamps"):
        if getattr(data, name) and not context.findings.columns:
            notes.append(f"data.{name} is not used, as {_formats(found)} files state this themselves.")

    parts: dict[str, dict[Channel, list[Series]]] = {}
    for meters in found:
        for home, channels in meters.homes.items():
            for channel, series in channels.items():
                parts.setdefault(home, {}).setdefault(channel, []).append(series)
    homes: dict[str, Channels] = {
        home: {channel: joined(series, f"{pattern}: home {home}") for channel, series in channels.items()}
        for home, channels in parts.items()
    }
    if not homes:
        raise InputError(f"{pattern} has dates but no readings. Check that it was exported in full.")
    meters = with_meters_joined(Meters(_formats(found), homes, found[0].zone), pattern, context)
    context.findings.problems[:0] = check_homes(meters, pattern, context)
    if findings is None:
        notes += context.findings.problems[:MOST_PROBLEMS]
    return meters, Source(f"{meters.format}: {listed(hashes)}", False, hashes)


def read_prices(
    pattern: str, data: Data, site: Site, notes: list[str], findings: Findings | None = None
) -> tuple[Prices, Source]:
    context = Context("prices", data, site, notes, findings or Findings())
    hashes, skipped = dict[str, str](), list[InputError]()
    sheets = _sheets(pattern, context, hashes, skipped, None)
    found = _each(sheets, read_price_table, context, skipped)
    _report_skipped(skipped, pattern, context, bool(found))
    require_used(context, pattern)

    currency = _only_one("currency", [prices.currency for prices in found], pattern)
    region = _only_one("region", [prices.region for prices in found], pattern)
    per_kwh = joined([prices.per_kwh for prices in found], pattern, PRICE_ROUNDING)
    prices = Prices(_formats(found), per_kwh, currency, region, found[0].zone)
    market = f"{prices.format} for {region}" if region else prices.format
    return prices, Source(f"{market}: {listed(hashes)}", False, hashes, region)


def kind_of(pattern: str, data: Data | None = None) -> Kind:
    """What the first document that shows it holds. If it could be either, the settings decide."""
    data = data or Data()
    for_prices = data.price_unit or data.region or data.price_columns or data.price_labels
    likely: Kind = "prices" if for_prices and not (data.meter_unit or data.meter_columns) else "meters"
    for document in read_documents(pattern, {}):
        try:
            kinds = _kinds(read_document(document), data)
        except UnrecognisedError:
            continue
        if kinds:
            return likely if for_prices and likely in kinds else kinds[0]
    return likely


def read_document(document: Document) -> Sheet | str:
    """A sheet, or the text of a NEM12 or Green Button file."""
    if document.content.startswith(b"PAR1"):
        from .tables.arrow import parquet_sheet

        return parquet_sheet(document)
    if document.content.startswith((b"ARROW1", b"FEA1")):
        from .tables.arrow import feather_sheet

        return feather_sheet(document)
    if document.content.startswith(OLD_OFFICE):
        raise UnrecognisedError(
            f"{document.name} is a locked or damaged workbook, or none at all. Save it as .xlsx or CSV."
        )
    try:
        text = decode(document.content, document.name)
    except InputError as error:
        raise UnrecognisedError(
            f"{error} Data may also be in Excel, Parquet, Feather or zip files."
        ) from None
    if is_nem12(text) or is_green_button(text):
        return text
    return delimited_sheet(document, *mms_section(with_header(text)))


def _kinds(opened: Sheet | str, data: Data) -> list[Kind]:
    """What a document shows itself to hold, the likelier first: one kind, both, or neither."""
    if isinstance(opened, str) or is_ausgrid(opened):
        return ["meters"]
    maps: dict[Kind, dict[str, str] | None] = {"meters": data.meter_columns, "prices": data.price_columns}
    names = Names(opened.header)
    mapped = [kind for kind in maps if any(map(names.opening, maps[kind] or {}))]
    if portal := portal_of(opened.header):
        return [*mapped, portal.kind]
    if "RRP" in opened.header:
        return [*mapped, "prices"]
    cells = [cell for cell in opened.sample[:50] if cell[:1].isalpha() and wording(cell).is_plain]
    metered = list(filter(speaks_of_meters, (*opened.header[:1000], *cells)))
    shown: dict[Kind, bool] = {"meters": bool(metered), "prices": any(map(is_price, opened.header[:1000]))}
    kinds = [kind for kind in shown if shown[kind]]
    names_a_price = any(says(header, PRICE_WORDS) for header in opened.header[:1000])
    first = dict(zip(opened.header, opened.sample, strict=False))
    is_wholesale = all(
        _is_a_markets_volume(text, first.get(text, "")) or (names_a_price and text in cells)
        for text in metered
    )
    return mapped + (kinds[::-1] if is_wholesale else kinds)


def _is_a_markets_volume(header: str, cell: str) -> bool:
    """In MW or MWh, or in millions of kW or kWh, which no home's register reaches."""
    return says(header, {"mw", "mwh"}) or (
        says(header, {"kw", "kwh"}) and bool(re.match(r"[1-9]\d{6}", cell))
    )


def _sheets(
    pattern: str,
    context: Context,
    hashes: dict[str, str],
    skipped: list[InputError],
    read_text: Callable[[Document, str], None] | None,
) -> list[Sheet]:
    """The tables that may be of the wanted kind. Meter data in other forms is handed on."""
    sheets = []
    for document in read_documents(pattern, hashes):
        try:
            opened = read_document(document)
            kinds = _kinds(opened, context.data)
            if kinds and context.kind not in kinds:
                by_map = f", or say what its columns mean in {context.key('columns')}"
                remedy = by_map if isinstance(opened, Sheet) else ""
                raise UnrecognisedError(
                    f"{document.name} holds {NOUNS[kinds[0]]}, not {NOUNS[context.kind]}. "
                    f"Give it as data.{kinds[0]}{remedy}."
                )
            if isinstance(opened, Sheet):
                sheets.append(opened)
            elif read_text:
                read_text(document, opened)
        except UnrecognisedError as error:
            skipped.append(error)
    return stacked(sheets)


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


def joined(parts: list[Series], subject: str, rounding: float = 1e-8) -> Series:
    """One series from files of different layouts, which must agree wherever they overlap."""
    if len(parts) == 1:
        return parts[0]
    require_short_span(min(part.start for part in parts), max(part.end for part in parts), subject)
    start, step, rows = aligned(parts, outside=np.nan)
    low, high = np.fmin.reduce(rows), np.fmax.reduce(rows)
    if (differing := ~np.isclose(low, high, atol=rounding, equal_nan=True)).any():
        raise InputError(
            f"{subject} has two files that differ at {time_of(start + step * int(differing.argmax()))} UTC. "
            "Name the files of one source with a glob, or give them a folder of their own."
        )
    return Series(start, step, high)
