"""Tables of prices: AEMO's monthly files and MMS archives, ENTSO-E's exports, and any other."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ...errors import InputError
from ..context import Context, UnrecognisedError
from ..layouts.maps import Layout, Names
from ..layouts.markets import (
    NAME_THE_PRICE,
    NEM_REGIONS,
    chosen_region,
    column_named,
    one_market,
    price_column,
)
from ..layouts.times import find_times, timed
from ..meanings import IGNORE, UNITS_PER_KWH, Meaning
from ..phrases import counted, listed, quoted
from ..physics.prices import PriceSizes, check_unit, money_by_size, unit_by_size, unlike_prices
from ..records import Prices
from ..series import Series
from ..tables import headers
from ..tables.intervals import intervals_of
from ..tables.numbers import numbers
from ..tables.sheet import Sheet

UNIT_HEADERS = {"unit", "units", "uom"}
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
    header = sheet.header[index]
    is_aemo = headers.says(header, {"rrp"})
    if not region and (named := _region_in(header, sheet.header)):
        region = chosen_region([named], sheet, context, wanted)
    currency = _currency(sheet, index, layout)
    context.findings.markets.append((region or re.split(r" ?[\[(]", header)[0], currency))
    values = _per_kwh(sheet, index, table.values(index), layout, currency)
    layout.columns[index] = replace(layout.columns[index], currency=None if currency == "$" else currency)
    layout.settle()

    intervals = intervals_of(sheet, table.stamps, {"": np.arange(len(sheet))}, [values], context)[""]
    per_kwh = intervals.series(values, False)
    assert per_kwh is not None
    _check_subject(per_kwh, sheet, index, layout)
    format = "ENTSO-E prices" if headers.says(table.stamps.header, {"mtu"}) else "price table"
    return Prices("AEMO prices" if is_aemo else format, per_kwh, currency, region, intervals.clock.zone)


def prices_per_kwh(sheet: Sheet, times: Sequence[int], context: Context) -> tuple[np.ndarray, str]:
    """Each row's price, and the header of the column that holds it. No map applies."""
    data = context.data.model_copy(update={"price_columns": None, "price_labels": None})
    layout = Layout(sheet, replace(context, data=data))
    layout.columns |= dict.fromkeys(times, IGNORE)
    index = price_column(sheet, layout, data.region)
    currency = _currency(sheet, index, layout)
    return _per_kwh(sheet, index, numbers(sheet, index), layout, currency), sheet.header[index]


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


def _per_kwh(
    sheet: Sheet, index: int, values: np.ndarray, layout: Layout, currency: str | None
) -> np.ndarray:
    """The values in the unit that the user, the file or else their size gives, once their size allows it."""
    context, header, meaning = layout.context, sheet.header[index], layout.columns[index]
    unit = meaning.unit or context.unit or _unit_in(header)
    by_row = None if unit else _row_units(sheet, values, layout)
    if by_row is not None:
        values, unit = by_row
    unit = unit or next(filter(None, map(headers.price_unit, _captions(sheet, layout))), None)

    sizes = PriceSizes.of(values, f"{sheet.name}: {quoted(header)}", currency, context)
    if unit:
        is_users = bool(context.unit or (index in layout.own and meaning.unit))
        check_unit(sizes, unit, is_users, context.notes)
    elif headers.names_no_money(header):
        unit = money_by_size(sizes, context.notes)
    else:
        unit = unit_by_size(sizes, context.notes, headers.says(header, headers.CENT_WORDS))
    if (beyond := sizes.beyond_limits(values, unit)).any():
        raise InputError(
            f"{sheet.place(int(beyond.argmax()))}: {values[beyond][0]:g} is past any market's floor or cap, "
            "like a code for a missing price. Leave a missing price blank."
        )
    if by_row is None:
        layout.columns[index] = replace(meaning, unit=unit)
    return values / UNITS_PER_KWH[unit]


def _unit_in(header: str) -> str | None:
    if headers.names_no_money(header):
        return None
    return headers.price_unit(header) or ("per_MWh" if headers.says(header, {"rrp"}) else None)


def _row_units(sheet: Sheet, values: np.ndarray, layout: Layout) -> tuple[np.ndarray, str] | None:
    """If each row names its unit: all the values in that of the first, and that unit."""
    naming = _naming(sheet, layout, "unit", UNIT_HEADERS)
    if naming is None:
        return None
    codes, labels = sheet.labels(naming)
    units = [headers.price_unit(label) or "" for label in labels]
    present = [units[code] for code in np.unique(codes[~np.isnan(values)])]
    if not present or not all(present):
        return None
    per_kwh = np.array([UNITS_PER_KWH.get(unit, np.nan) for unit in units])
    return values * (UNITS_PER_KWH[present[0]] / per_kwh)[codes], present[0]


def _captions(sheet: Sheet, layout: Layout) -> list[str]:
    """What describes the prices besides their header: the label of their rows, and the title."""
    return [*(label for label, meaning in layout.labels.items() if meaning.role == "price"), sheet.title]


def _check_subject(per_kwh: Series, sheet: Sheet, index: int, layout: Layout) -> None:
    """Refuse what its words or its shape show to be no price. The user's own choice only gets a note."""
    header, data = sheet.header[index], layout.context.data
    if index not in layout.own and layout.portal:
        return
    texts = [header]
    if not headers.is_price(header):
        worded = [one for one in layout.open if sheet.sample[one][:1].isalpha()]
        labels = [sheet.labels(one)[1] for one in worded + layout.having("unit", "label")]
        texts += [names[0] for names in labels if len(names) == 1]
    if any(headers.is_price(text) and not headers.other_subject(text) for text in texts):
        return
    subject = next(filter(None, map(headers.other_subject, texts)), None)
    if not (doubt := f"seems to hold {subject}" if subject else unlike_prices(per_kwh)):
        return
    if not (index in layout.own or data.price_labels or Names([header]).called(data.region or "")):
        raise UnrecognisedError(f"{sheet.name} has no prices: {quoted(header)} {doubt}. {NAME_THE_PRICE}")
    layout.context.notes.append(f"{sheet.name}: {quoted(header)} is read as prices, but {doubt}.")


def _naming(sheet: Sheet, layout: Layout, role: str, names: set[str]) -> int | None:
    """The column that has this role in the map, or else one of these names."""
    index = next(iter(layout.having(role)), column_named(sheet, names))
    if index is None or layout.columns.setdefault(index, Meaning(role)).role != role:
        return None
    return index


def _currency(sheet: Sheet, index: int, layout: Layout) -> str | None:
    header, naming = sheet.header[index], _naming(sheet, layout, "currency", {"currency"})
    labels = [] if naming is None else sorted({label.upper() for label in sheet.labels(naming)[1]} - {""})
    if not (labels or headers.currency(header)) and not _unit_in(header):
        naming = _naming(sheet, layout, "unit", UNIT_HEADERS)
        units = [] if naming is None else sheet.labels(naming)[1]
        labels = sorted({code for unit in units if (code := headers.currency(unit))})
    if len(labels) > 1:
        raise InputError(f"{sheet.name} mixes the currencies {listed(labels)}. Convert them to one.")
    found = layout.columns[index].currency or next(iter(labels), None)
    found = found or next(filter(None, map(headers.currency, (header, *_captions(sheet, layout)))), None)
    if headers.says(header, {"rrp"}) and found in (None, "$"):
        return "AUD"
    return "AUD" if found == "$" and layout.context.site.is_in_australia else found


def _region_in(header: str, others: Sequence[str]) -> str | None:
    """From a header like `RRP_NSW1`, or ENTSO-E's `BZN|PL`."""
    named = [region for region in NEM_REGIONS if headers.says(header, {region.lower()})]
    named += [other.removeprefix("BZN|") for other in others if other.startswith("BZN|")]
    return named[0] if named else None
