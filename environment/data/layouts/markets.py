"""Which rows and which column of a price table hold the one market's price."""

from collections.abc import Sequence

import numpy as np

from ...errors import InputError
from ..context import Context, UnrecognisedError
from ..meanings import IGNORE, Meaning
from ..phrases import listed, quoted
from ..questions import Choice, Question, UnsureError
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
WHOLESALE_WORDS = {"spot", "wholesale", "market"}
NAME_THE_PRICE = 'If a column does hold the price, call it "price" in data.price_columns.'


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
                column = {f"data.price_columns.{wanted}": "price"}
                raise UnsureError(
                    f"{sheet.name} holds the regions {listed(regions, most=12)}. Set data.region to one, and "
                    f'call {quoted(wanted)} "price" in data.price_columns.',
                    Question(
                        _which_region(sheet), [Choice(one, {"data.region": one} | column) for one in regions]
                    ),
                )
            region = regions[0]
        else:
            region, wanted = chosen_region(regions, sheet, layout.context, wanted), None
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
    header, mapped = sheet.header, layout.having("price")
    named = [index for index in layout.open if header[index]]
    subjects = {index: headers.other_subject(header[index]) for index in named}
    possible = [index for index in named if not subjects[index]]
    priced = [index for index in possible if headers.is_price(header[index])]
    priced = [index for index in priced if not headers.says(header[index], PARTS_OF_A_PRICE)]
    unclerical = [index for index in named if not CLERICAL.search(" ".join(headers.words(header[index])))]
    of_region = _matches([header[index] for index in priced], wanted or "")
    plain = (
        [index for index in mapped if index in layout.own] or mapped,
        [index for index in possible if header[index].upper() == "RRP"],
        [index for index in named if wanted and Names([header[index]]).called(wanted)],
        [index for index in priced if header[index] in of_region and len(of_region) == 1],
        [index for index in priced or possible if _is_day_ahead(header[index])],
        priced,
    )
    found = _first_numeric(sheet, *plain)
    rivals = found or _first_numeric(sheet, unclerical, named)
    found = found or [index for index in rivals if not subjects[index]]
    if not found:
        held = "".join(f" {quoted(header[index])} seems to hold {subjects[index]}." for index in rivals[:3])
        remedy = NAME_THE_PRICE if rivals else "Name one price_per_mwh, and fill it in."
        raise UnrecognisedError(f"{sheet.name} has no column of prices.{held} {remedy}")
    index = found[0] if len(rivals) == 1 else _chosen_column(found, sheet, layout, wanted)
    layout.columns |= dict.fromkeys(mapped, IGNORE) | {index: layout.columns.get(index, Meaning("price"))}
    return index


def _is_day_ahead(header: str) -> bool:
    words = set(headers.words(header))
    return words >= {"day", "ahead"} and words.isdisjoint({"forecast", "prognose", "predicted"})


def _first_numeric(sheet: Sheet, *groups: list[int]) -> list[int]:
    """The columns of numbers in the first group that has any."""
    numeric = ([index for index in group if is_numeric(sheet, index)] for group in groups)
    return next(filter(None, numeric), [])


def _chosen_column(found: list[int], sheet: Sheet, layout: Layout, wanted: str | None) -> int:
    """The one that is wanted, or that of the site."""
    names = [sheet.header[index] for index in found]
    matches = _wanted_or_local(names, sheet, layout.context, wanted)
    if len(matches) == 1:
        return found[names.index(matches[0])]
    found = [index for index in found if not matches or sheet.header[index] in matches]
    found.sort(key=lambda index: not headers.says(sheet.header[index], WHOLESALE_WORDS))
    options = listed((quoted(sheet.header[index]) for index in found), most=12)
    lacks = f", and none is named {quoted(wanted)}" if wanted and not matches else ""
    message = (
        f"{sheet.name}: the price may be in {options}{lacks}. Set data.region to the name of its column, or "
        'call that "price" in data.price_columns.'
    )
    if lacks:
        raise UnrecognisedError(message)
    keys = {index: f"data.price_columns.{layout.keys[index]}" for index in found}
    others = {keys[index]: "ignore" for index in found if index in layout.own}
    choices = [Choice(sheet.header[index], others | {keys[index]: "price"}) for index in found]
    raise UnsureError(message, Question(f"In {sheet.name}, which column is the wholesale price?", choices))


def chosen_region(regions: list[str], sheet: Sheet, context: Context, wanted: str | None) -> str:
    """The one that is wanted, the only one, or that of the site."""
    if len(regions) == 1 and not wanted:
        return regions[0]
    matches = _wanted_or_local(regions, sheet, context, wanted)
    if len(matches) == 1:
        return matches[0]
    holds = f"{sheet.name} holds the regions {listed(matches or regions, most=12)}"
    if wanted and not matches:
        raise UnrecognisedError(f"{holds}, not {quoted(wanted)}. Set data.region to one.")
    question = Question.of(_which_region(sheet), "data.region", {one: one for one in matches or regions})
    raise UnsureError(f"{holds}. Set data.region to one.", question)


def _which_region(sheet: Sheet) -> str:
    return f"{sheet.name} holds the prices of several regions. Which is the community in?"


def _wanted_or_local(options: list[str], sheet: Sheet, context: Context, wanted: str | None) -> list[str]:
    local = next((region for region, zone in NEM_REGIONS.items() if zone == context.site.timezone), "")
    matches = _matches(options, wanted or local)
    if len(matches) == 1 and not wanted:
        context.notes.append(f"{sheet.name}: {matches[0]} is chosen, as the site's region (data.region).")
    return matches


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
    if not (has_price and layout.context.data.price_labels):
        possible = [label for label in unknown if not headers.other_subject(label)]
        is_lone = len(possible) == 1 and (len(unknown) == 1 or headers.is_price(possible[0]))
        if possible and (has_price or not is_lone):
            raise _which_label(sheet, [one for one in given if given[one].role == "price"] + possible)
        given |= dict.fromkeys(possible, Meaning("price"))
    given = dict.fromkeys(unknown, IGNORE) | given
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


def _which_label(sheet: Sheet, labels: list[str]) -> UnsureError:
    labels = sorted(labels, key=lambda label: not headers.is_price(label))
    choices = [Choice(label, {f"data.price_labels.{label}": "price"}) for label in labels]
    return UnsureError(
        f"{sheet.name} has rows of several markets or auctions: {listed(map(quoted, labels), most=12)}. "
        'Call the one to read "price" in data.price_labels.',
        Question(f"In {sheet.name}, which rows hold the wholesale price?", choices),
    )
