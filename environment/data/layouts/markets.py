"""Which rows and which column of a price table hold the one market's price."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ...errors import InputError
from ..context import Context, UnrecognisedError
from ..meanings import IGNORE, Meaning
from ..phrases import listed, quoted
from ..tables import headers
from ..tables.numbers import is_numeric
from ..tables.sheet import Sheet
from .maps import Layout, Names
from .times import timed
from .words import CLERICAL

NEM_REGIONS = {
    "NSW1": "Australia/Sydney",
    "QLD1": "Australia/Brisbane",
    "SA1": "Australia/Adelaide",
    "TAS1": "Australia/Hobart",
    "VIC1": "Australia/Melbourne",
}
REGION_HEADERS = {
    "region",
    "regionid",
    "area",
    "pricearea",
    "zone",
    "biddingzone",
    "bzn",
    "country",
    "mapcode",
}
REGION_HEADERS |= {
    "deliveryarea",
    "node",
    "pnodename",
    "hub",
    "location",
    "locationname",
    "pointofconnection",
}
PARTS_OF_A_PRICE = {"loss", "losses", "congestion", "component"}


def column_named(sheet: Sheet, names: set[str]) -> int | None:
    found = (index for index, header in enumerate(sheet.header) if "".join(headers.words(header)) in names)
    return next(found, None)


def one_market(sheet: Sheet, layout: Layout) -> tuple[Sheet, str | None, str | None]:
    """The rows of one market and auction, its region, and `data.region` unless it named that."""
    wanted, region = layout.context.data.region, None
    texts = [index for index in layout.open if not is_numeric(sheet, index)]
    naming = layout.having("region") or _region_columns(sheet, texts, wanted)
    if naming and (regions := _labels(sheet, naming[0])):
        layout.columns[naming[0]] = Meaning("region")
        names_a_column = wanted and _matches(
            [sheet.header[one] for one in layout.open + layout.having("price")], wanted
        )
        if names_a_column and not _matches(regions, wanted or ""):
            if len(regions) > 1:
                raise InputError(
                    f"{sheet.name} holds the regions {listed(regions, most=12)}. Set data.region to one, and "
                    f'choose the column apart from it: --set "data.price_columns.{wanted}=price".'
                )
            region = regions[0]
        else:
            region, wanted = chosen(regions, "regions", sheet, layout.context, wanted), None
        if len(regions) > 1:
            codes, labels = sheet.labels(naming[0])
            sheet = sheet.only(codes == labels.index(region))
    for index in layout.having("label"):
        sheet = _by_label(sheet, layout, index)
    for index in (one for one in texts if one not in layout.columns and len(_labels(sheet, one)) > 1):
        table = timed(sheet, layout)
        if table.separates(table.sheet.labels(index)[0]):
            layout.columns[index] = Meaning("label")
            sheet = _by_label(sheet, layout, index)
    return sheet, region and region.removeprefix("BZN|"), wanted


def price_column(sheet: Sheet, layout: Layout, wanted: str | None) -> int:
    """The column that the map or `data.region` names, else the one that most plainly holds prices."""
    mapped = layout.having("price")
    mapped = [index for index in mapped if index in layout.own] or mapped
    others = [index for index in layout.open if sheet.header[index]]
    priced = [index for index in others if headers.is_price(sheet.header[index])]
    for candidates in (
        mapped,
        [index for index in others if sheet.header[index].upper() == "RRP"],
        [index for index in others if wanted and Names([sheet.header[index]]).called(wanted)],
        [index for index in others if headers.says(sheet.header[index], {"ahead"})],
        [index for index in priced if not headers.says(sheet.header[index], PARTS_OF_A_PRICE)],
        [index for index in others if not CLERICAL.search(" ".join(headers.words(sheet.header[index])))],
        others,
    ):
        if found := {sheet.header[index]: index for index in candidates if is_numeric(sheet, index)}:
            names = list(found)
            index = found[
                names[0] if len(names) == 1 else chosen(names, "price columns", sheet, layout.context, wanted)
            ]
            meaning = layout.columns.get(index, Meaning("price"))
            layout.columns |= dict.fromkeys(layout.having("price"), IGNORE) | {index: meaning}
            return index
    raise UnrecognisedError(f"{sheet.name} has no column of prices. Name one price_per_mwh, and fill it in.")


def chosen(options: list[str], what: str, sheet: Sheet, context: Context, wanted: str | None) -> str:
    """The region or column that is wanted, the only one, or that of the site."""
    if len(options) == 1 and not wanted:
        return options[0]
    local = next((region for region, zone in NEM_REGIONS.items() if zone == context.site.timezone), "")
    matches = _matches(options, wanted or local)
    if len(matches) != 1:
        lacks = f", not {quoted(wanted)}" if wanted and not matches else ""
        remedy = "Set data.region to one"
        if what != "regions":
            remedy += f', or name it in the map: --set "data.price_columns.{(matches or options)[0]}=price"'
        raise (UnrecognisedError if lacks else InputError)(
            f"{sheet.name} holds the {what} {listed(matches or options, most=12)}{lacks}. {remedy}."
        )
    if not wanted:
        context.notes.append(f"{sheet.name}: {matches[0]} is chosen, as the site's region (data.region).")
    return matches[0]


def _matches(options: Sequence[str], name: str) -> list[str]:
    """The options of this name, else those that have it as a word, else those that it opens."""
    if not name:
        return []
    names = Names([option.removeprefix("BZN|") for option in options])
    name = name.removeprefix("BZN|")
    worded = [
        place for place, one in enumerate(options) if headers.says(one, {name.lower(), f"{name.lower()}1"})
    ]
    return [options[place] for place in names.called(name) or worded or names.opening(name)]


def _labels(sheet: Sheet, index: int) -> list[str]:
    return [label for label in sheet.labels(index)[1] if label and label != sheet.header[index]]


def _region_columns(sheet: Sheet, texts: list[int], wanted: str | None) -> list[int]:
    """The columns of text that hold the wanted region, else those named for regions."""
    named = [index for index in texts if "".join(headers.words(sheet.header[index])) in REGION_HEADERS]
    holding = [index for index in texts if wanted and Names(_labels(sheet, index)).called(wanted)]
    return [index for index in named if index in holding] or holding or named


def _by_label(sheet: Sheet, layout: Layout, index: int) -> Sheet:
    """The rows whose label the map calls a price. Naming one label is enough to leave out the rest."""
    codes, labels = sheet.labels(index)
    named = _labels(sheet, index)
    given = layout.given_labels(named)
    unknown = [label for label in named if label not in given]
    has_price = any(meaning.role == "price" for meaning in given.values())
    for label in unknown:
        guess = Meaning("price") if label == unknown[0] and not has_price else IGNORE
        is_clear = (has_price and layout.context.data.price_labels) or (len(unknown) == 1 and not has_price)
        given[label] = guess if is_clear else replace(guess, doubt="is one of several markets or auctions")
    if own := layout.context.data.price_labels:
        names = Names(named)
        picked = {named[place] for key in own if own[key] == "price" for place in names.opening(key)}
        given |= {label: IGNORE for label in named if picked and label not in picked}
    layout.labels |= given
    kept = np.array([given.get(label, Meaning("price")).role == "price" for label in labels])[codes]
    if not kept.any():
        raise InputError(
            f"{sheet.name} has only rows of {listed(named)}. Call one a price in data.price_labels."
        )
    return sheet.only(kept)
