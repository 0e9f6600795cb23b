"""Tables of prices: AEMO's monthly files and MMS archives, ENTSO-E's exports, and any other."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ...errors import InputError
from ..context import Context
from ..layouts.maps import Layout
from ..layouts.markets import NEM_REGIONS, chosen, column_named, one_market, price_column
from ..layouts.times import find_times, timed
from ..meanings import IGNORE, UNITS_PER_KWH, Meaning
from ..phrases import counted, listed, quoted
from ..records import Prices
from ..tables import headers
from ..tables.intervals import intervals_of
from ..tables.numbers import numbers
from ..tables.sheet import Sheet

MMS_PRICES = re.compile(r'(?im)^"?I"?[,;\t].*\bREGIONID\b.*\bRRP\b.*\n(?:"?D"?[,;\t].*\n?|[,;\t]*\n)*')


def mms_section(text: str) -> tuple[str, int]:
    """The price table in an MMS report, and how many lines go before it. Any other text is left whole."""
    if re.match(r'\s*"?C"?[,;\t]', text[:100]) and (found := MMS_PRICES.search(text)):
        return found[0], text.count("\n", 0, found.start())
    return text, 0


def read_price_table(sheet: Sheet, context: Context) -> Prices:
    layout = Layout(sheet, context)
    sheet = without_interventions(sheet, context)
    find_times(sheet, layout)
    sheet, region, wanted = one_market(sheet, layout)
    table = timed(sheet, layout)
    sheet = table.sheet
    index = next(iter(layout.having("interval")), None)
    if index is None:
        index = price_column(sheet, layout, wanted)
    values = _per_kwh(sheet, index, table.values(index), layout)

    header = sheet.header[index]
    is_aemo = headers.says(header, {"rrp"})
    if not region and (named := _region_in(header, sheet.header)):
        region = chosen([named], "regions", sheet, context, wanted)
    currency = _currency(sheet, index, layout) or ("AUD" if is_aemo else None)
    layout.columns[index] = replace(layout.columns[index], currency=None if currency == "$" else currency)
    context.findings.markets.append((region or re.split(r" ?[\[(]", header)[0], currency))
    layout.settle()

    intervals = intervals_of(sheet, table.stamps, {"": np.arange(len(sheet))}, [values], context)[""]
    per_kwh = intervals.series(values, False)
    assert per_kwh is not None
    format = "ENTSO-E prices" if headers.says(table.stamps.header, {"mtu"}) else "price table"
    return Prices("AEMO prices" if is_aemo else format, per_kwh, currency, region, intervals.clock.zone)


def prices_per_kwh(sheet: Sheet, times: Sequence[int], context: Context) -> tuple[np.ndarray, str]:
    """Each row's price, and the header of the column that holds it. No map applies."""
    data = context.data.model_copy(update={"price_columns": None, "price_labels": None})
    layout = Layout(sheet, replace(context, data=data))
    layout.columns |= dict.fromkeys(times, IGNORE)
    index = price_column(sheet, layout, data.region)
    return _per_kwh(sheet, index, numbers(sheet, index), layout), sheet.header[index]


def without_interventions(sheet: Sheet, context: Context) -> Sheet:
    """When AEMO intervenes it dispatches twice, and the run without the intervention sets the price."""
    index = column_named(sheet, {"intervention"})
    if index is None:
        return sheet
    codes, flags = sheet.labels(index)
    intervened = np.array([flag.startswith("1") for flag in flags])[codes]
    if intervened.any():
        context.notes.append(f"{sheet.name}: dropped {counted(int(intervened.sum()), 'intervention row')}.")
    return sheet.only(~intervened)


def _per_kwh(sheet: Sheet, index: int, values: np.ndarray, layout: Layout) -> np.ndarray:
    header, meaning = sheet.header[index], layout.columns[index]
    by_custom = "per_MWh" if headers.says(header, {"rrp"}) else None
    unit = meaning.unit or layout.context.unit or headers.price_unit(header) or by_custom
    if not unit and (naming := _naming(sheet, layout, "unit", {"unit", "units", "uom"})) is not None:
        codes, labels = sheet.labels(naming)
        units = [headers.price_unit(label) for label in labels]
        if all(units[code] for code in np.unique(codes[~np.isnan(values)])):
            return values / np.array([UNITS_PER_KWH.get(one or "", np.nan) for one in units])[codes]
    unit = unit or headers.price_unit(sheet.title) or _unit_by_size(sheet, header, values, layout.context)
    layout.columns[index] = replace(meaning, unit=unit)
    return values / UNITS_PER_KWH[unit]


def _naming(sheet: Sheet, layout: Layout, role: str, names: set[str]) -> int | None:
    """The column that has this role in the map, or else one of these names."""
    index = next(iter(layout.having(role)), column_named(sheet, names))
    if index is None or layout.columns.setdefault(index, Meaning(role)).role != role:
        return None
    return index


def _unit_by_size(sheet: Sheet, header: str, values: np.ndarray, context: Context) -> str:
    """A kWh costs under 1, and a MWh over 25."""
    typical = np.nanmedian(np.abs(values))
    if 1 <= typical < 25 or headers.says(header, headers.CENT_WORDS):
        raise InputError(
            f"{sheet.name}: {quoted(header)} names no unit, and a typical price of {typical:.3g} fits more "
            'than one. Set data.price_unit to "per_MWh", "per_kWh" or "cents_per_kWh".'
        )
    unit = "per_kWh" if typical < 1 else "per_MWh"
    context.notes.append(
        f"{sheet.name} names no unit. A typical price of {typical:.3g} is read as {unit.replace('_', ' ')} "
        "(data.price_unit)."
    )
    return unit


def _currency(sheet: Sheet, index: int, layout: Layout) -> str | None:
    header, naming = sheet.header[index], _naming(sheet, layout, "currency", {"currency"})
    labels = [] if naming is None else sorted({label.upper() for label in sheet.labels(naming)[1]} - {""})
    labels = labels or sorted(
        {
            code
            for one in layout.having("unit")
            for label in sheet.labels(one)[1]
            if (code := headers.currency(label))
        }
    )
    if len(labels) > 1:
        raise InputError(f"{sheet.name} mixes the currencies {listed(labels)}. Convert them to one.")
    found = layout.columns[index].currency or next(iter(labels), None)
    found = found or headers.currency(header) or headers.currency(sheet.title)
    in_australia = layout.context.site.is_in_australia or headers.says(header, {"rrp"})
    return "AUD" if found == "$" and in_australia else found


def _region_in(header: str, others: Sequence[str]) -> str | None:
    """From a header like `RRP_NSW1`, or ENTSO-E's `BZN|PL`."""
    named = [region for region in NEM_REGIONS if headers.says(header, {region.lower()})]
    named += [other.removeprefix("BZN|") for other in others if other.startswith("BZN|")]
    return named[0] if named else None
