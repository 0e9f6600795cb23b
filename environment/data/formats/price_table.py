"""Tables of prices: AEMO's monthly files and MMS archives, ENTSO-E's exports, and any other."""

import re
from collections.abc import Sequence

import numpy as np

from ...errors import InputError
from ..context import Context, UnrecognisedError
from ..phrases import counted, listed, quoted
from ..records import Prices
from ..tables import headers
from ..tables.intervals import intervals_of
from ..tables.numbers import is_numeric, numbers
from ..tables.sheet import Sheet
from ..tables.stamps import read_stamps, time_columns

NEM_REGIONS = {
    "NSW1": "Australia/Sydney",
    "QLD1": "Australia/Brisbane",
    "SA1": "Australia/Adelaide",
    "TAS1": "Australia/Hobart",
    "VIC1": "Australia/Melbourne",
}
REGION_HEADERS = {"region", "regionid", "area", "pricearea", "zone", "biddingzone", "bzn"}
UNITS_PER_KWH = {"per_MWh": 1000, "per_kWh": 1, "cents_per_kWh": 100}
MMS_PRICES = re.compile(r'(?im)^"?I"?[,;\t].*\bREGIONID\b.*\bRRP\b.*\n(?:"?D"?[,;\t].*\n?|[,;\t]*\n)*')


def mms_section(text: str) -> tuple[str, int]:
    """The price table in an MMS report, and how many lines go before it. Any other text is left whole."""
    if re.match(r'\s*"?C"?[,;\t]', text[:100]) and (found := MMS_PRICES.search(text)):
        return found[0], text.count("\n", 0, found.start())
    return text, 0


def read_price_table(sheet: Sheet, context: Context) -> Prices:
    sheet, times = _without_interventions(sheet, context), time_columns(sheet)
    sheet, region = _one_region(sheet, context)
    sheet, stamps = read_stamps(sheet, times, context)
    values, header = prices_per_kwh(sheet, times, context)
    intervals = intervals_of(sheet, stamps, {"": np.arange(len(sheet))}, [values], context)[""]

    is_aemo = headers.says(header, {"rrp"})
    per_kwh = intervals.series(values, False)
    assert per_kwh is not None
    if not region and (named := _region_in(header, sheet.header)):
        region = _chosen([named], "regions", sheet, context)
    format = "ENTSO-E prices" if headers.says(stamps.header, {"mtu"}) else "price table"
    return Prices(
        format="AEMO prices" if is_aemo else format,
        per_kwh=per_kwh,
        currency=_currency(sheet, header, context) or ("AUD" if is_aemo else None),
        region=region,
        zone=intervals.clock.zone,
    )


def prices_per_kwh(sheet: Sheet, times: Sequence[int], context: Context) -> tuple[np.ndarray, str]:
    """Each row's price, and the header of the column that holds it."""
    index = _price_column(sheet, times, context)
    header, values = sheet.header[index], numbers(sheet, index)
    by_custom = "per_MWh" if headers.says(header, {"rrp"}) else None
    unit = context.data.price_unit or headers.price_unit(header) or by_custom
    return values / UNITS_PER_KWH[unit or _unit(sheet, header, values, context)], header


def _column_named(sheet: Sheet, names: set[str]) -> int | None:
    found = (index for index, header in enumerate(sheet.header) if "".join(headers.words(header)) in names)
    return next(found, None)


def _without_interventions(sheet: Sheet, context: Context) -> Sheet:
    """When AEMO intervenes it dispatches twice, and the run without the intervention sets the price."""
    index = _column_named(sheet, {"intervention"})
    if index is None:
        return sheet
    codes, flags = sheet.labels(index)
    intervened = np.array([flag.startswith("1") for flag in flags])[codes]
    if intervened.any():
        context.notes.append(f"{sheet.name}: dropped {counted(int(intervened.sum()), 'intervention row')}.")
    return sheet.only(~intervened)


def _one_region(sheet: Sheet, context: Context) -> tuple[Sheet, str | None]:
    index = _column_named(sheet, REGION_HEADERS)
    if index is None:
        return sheet, None
    codes, labels = sheet.labels(index)
    regions = [label for label in labels if label and label != sheet.header[index]]
    if not regions:
        return sheet, None
    region = _chosen(regions, "regions", sheet, context)
    if len(regions) > 1:
        sheet = sheet.only(codes == labels.index(region))
    return sheet, region.removeprefix("BZN|")


def _chosen(options: list[str], what: str, sheet: Sheet, context: Context) -> str:
    """The region or column that `data.region` names, the only one, or that of the site."""
    wanted = context.data.region
    if len(options) == 1 and not wanted:
        return options[0]
    local = next((region for region, zone in NEM_REGIONS.items() if zone == context.site.timezone), "")
    name = (wanted or local).lower()
    matches = [option for option in options if option.lower() == name] or [
        option for option in options if name and headers.says(option, {name, f"{name}1"})
    ]
    if len(matches) != 1:
        lacks = f", not {quoted(wanted)}" if wanted else ""
        raise (UnrecognisedError if wanted else InputError)(
            f"{sheet.name} holds the {what} {listed(options, most=12)}{lacks}. Set data.region to one."
        )
    if not wanted:
        context.notes.append(f"{sheet.name}: {matches[0]} is chosen, as the site's region (data.region).")
    return matches[0]


def _price_column(sheet: Sheet, times: Sequence[int], context: Context) -> int:
    others = [index for index, header in enumerate(sheet.header) if header and index not in times]
    for candidates in (
        [index for index in others if sheet.header[index].upper() == "RRP"],
        [index for index in others if headers.says(sheet.header[index], {"ahead"})],
        [index for index in others if headers.is_price(sheet.header[index])],
        others,
    ):
        if found := {sheet.header[index]: index for index in candidates if is_numeric(sheet, index)}:
            names = list(found)
            return found[names[0] if len(names) == 1 else _chosen(names, "price columns", sheet, context)]
    raise UnrecognisedError(f"{sheet.name} has no column of prices. Name one price_per_mwh, and fill it in.")


def _unit(sheet: Sheet, header: str, values: np.ndarray, context: Context) -> str:
    """From the title or a unit column, else from the size: a kWh costs under 1, a MWh over 25."""
    index = _column_named(sheet, {"unit", "units"})
    if unit := headers.price_unit(sheet.title if index is None else sheet.sample[index]):
        return unit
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


def _currency(sheet: Sheet, header: str, context: Context) -> str | None:
    index = _column_named(sheet, {"currency"})
    labels = [] if index is None else sorted({label.upper() for label in sheet.labels(index)[1]} - {""})
    if len(labels) > 1:
        raise InputError(f"{sheet.name} mixes the currencies {listed(labels)}. Convert them to one.")
    found = labels[0] if labels else headers.currency(header) or headers.currency(sheet.title)
    in_australia = context.site.timezone.startswith("Australia/") or headers.says(header, {"rrp"})
    return "AUD" if found == "$" and in_australia else found


def _region_in(header: str, others: Sequence[str]) -> str | None:
    """From a header like `RRP_NSW1`, or ENTSO-E's `BZN|PL`."""
    named = [region for region in NEM_REGIONS if headers.says(header, {region.lower()})]
    named += [other.removeprefix("BZN|") for other in others if other.startswith("BZN|")]
    return named[0] if named else None
