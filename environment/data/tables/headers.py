"""What a column's header says: its subject, unit, currency and clock."""

import re
import unicodedata
from datetime import timedelta, timezone, tzinfo
from functools import lru_cache
from zoneinfo import ZoneInfo

MARKET_TIME = timezone(timedelta(hours=10))
"""The clock of Australia's National Electricity Market, all year."""

TIME_WORDS = {"time", "timestamp", "datetime", "date", "day", "settlementdate", "mtu", "ts", "utc", "epoch"}
TIME_WORDS |= {"datum", "fecha", "giorno", "tijd", "zeit", "zeitstempel", "horodate"}
START_WORDS = {"start", "starting", "begin", "beginning", "from", "startdate", "starttime"}
START_WORDS |= {"van", "von", "beginn", "début", "debut", "inicio", "desde", "fra", "alkuaika"}
END_WORDS = {"end", "ending", "to", "until", "enddate", "endtime", "settlementdate", "hourending"}
END_WORDS |= {"tot", "bis", "ende", "einde", "fin", "hasta", "til", "loppuaika"}
PRICE_WORDS = {"price", "prices", "rrp", "lmp", "spot", "preis", "prix", "precio", "prezzo", "prijs", "cena"}
PRICE_WORDS |= {"lbmp", "hinta", "pris", "preço", "spotprice"}
ENERGY_UNITS = {"kwh": "kWh", "wh": "Wh", "mwh": "MWh", "kw": "kW", "w": "W", "watts": "W"}
CENT_WORDS = {"c", "ct", "cent", "cents", "¢", "p", "pence", "snt", "öre", "øre", "ore"}
CENT_WORDS |= {"eurocent", "eurocents", "centimes", "céntimos", "senti", "rappen", "gr", "paise"}
CURRENCY_SIGNS = {"€": "EUR", "£": "GBP", "$": "$", "¥": "¥", "zł": "PLN", "euro": "EUR", "yen": "JPY"}
CURRENCY_SIGNS |= {"円": "JPY", "₹": "INR", "kč": "CZK"}
CURRENCY_CODES = {"aud", "eur", "usd", "gbp", "nzd", "cad", "chf", "sek", "nok", "dkk", "pln", "czk", "jpy"}
CURRENCY_CODES |= {"huf", "ron", "bgn", "rsd", "uah", "isk", "inr", "krw", "cny", "sgd", "zar", "brl", "mxn"}
OTHER_GOODS = {
    "emissions": r"emissions?|\w*co2\w*|carbon|intensity|moer|(?:k?g|t|lbs?) (?:/|per) [km]wh",
    "fuel or water": r"gas|coal|oil|ttf|(?:mm)?btu|therm|gj|water",
    "a grid service": r"fcas|(?:raise|lower)(?:\d\w+|reg\w*)|[am]frr|fcr",
}
"""These have prices, or figures per MWh, of their own."""
QUANTITIES = {
    "a share": r"%|percent\w*|share|renewables?",
    "an amount of energy or power": r"[kmg]wh?|\w*demand|load|volumes?|volumen|quantity|generation|"
    r"consumption|solar|wind|capacity|flow",
    "a sum of money": r"costs?|revenue|turnover|market value",
    "the weather": r"temp|temperature|humidity|irradiance",
}
"""These words may also describe a price, as in "volume weighted price"."""
NAMED_CLOCKS = {
    "cet": "Europe/Brussels",
    "eet": "Europe/Helsinki",
    "wet": "Europe/Lisbon",
    "aest": "Australia/Brisbane",
    "awst": "Australia/Perth",
    "nem": "Australia/Brisbane",
}
WORD = re.compile(r"[^\W_]+|[/$€£¥₹¢%]")
SPELLED_UNIT = re.compile(
    r"(?i)(?<![a-z])(?:(kilo|mega)?[ _-]?watt?s?(?:[ _-]?(hours?|hrs?|uur|uren|stunden?|heures?|ora))?"
    r"|([km])wh(?:rs?|e|s))(?![a-z])"
)


def _symbol(unit: re.Match[str]) -> str:
    """kWh for kilowatt-hours, and MWh for MWHr."""
    prefix = (unit[1] or unit[3] or "")[:1].lower().replace("m", "M")
    space = " " if unit[0][0] in " _-" else ""
    return f"{space}{prefix}Wh" if unit[2] or unit[3] else f"{space}{prefix}W"


def folded(text: str) -> str:
    """In lower case, and without accents."""
    return "".join(
        part for part in unicodedata.normalize("NFKD", text.lower()) if not unicodedata.combining(part)
    )


@lru_cache(maxsize=2**16)
def spaced(header: str) -> str:
    """The header with the words of CamelCase, and a unit that is run into a word, set apart."""
    header = re.sub(r"(?i)settlement[ _]?date", "settlementdate", header)
    header = re.sub(r"(?i)(?<=[a-z]{4})(?=utc\b)", " ", header)
    header = re.sub(r"(?i)(?<=[^\W_])(?=[km]wh)|(?<=[km]wh)(?=[^\W_])(?!(?:rs?|e|s)\b)", " ", header)
    return SPELLED_UNIT.sub(_symbol, re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", header))


def words(header: str) -> list[str]:
    return WORD.findall(spaced(header).lower())


def phrase(text: str) -> str:
    """Its words on one line, as the patterns of known words expect them."""
    return folded(" ".join(words(text)))


def says(header: str, vocabulary: set[str]) -> bool:
    return not vocabulary.isdisjoint(words(header))


def is_only_a_unit(header: str) -> bool:
    return bool(energy_unit(header) or price_unit(header)) and len(words(header)) <= 3


def energy_unit(header: str) -> str | None:
    units = {ENERGY_UNITS[word] for word in words(header) if word in ENERGY_UNITS}
    return units.pop() if len(units) == 1 and not is_price(header) else None


def is_price(header: str) -> bool:
    """Whether it speaks of money, or of anything else per unit of energy."""
    return says(header, PRICE_WORDS | CURRENCY_CODES | set(CURRENCY_SIGNS)) or _is_per_energy(header)


def _is_per_energy(header: str) -> bool:
    return bool(re.search(r"(/|\bper) [km]wh", " ".join(words(header))))


def other_subject(header: str) -> str | None:
    """What it names, such as "emissions", if that is not the price of electricity."""
    in_money = currency(header) or says(header, CENT_WORDS)
    is_a_rate = _is_per_energy(header) or (in_money and price_unit(header))
    subjects = OTHER_GOODS if is_a_rate or says(header, PRICE_WORDS - {"spot"}) else OTHER_GOODS | QUANTITIES
    line = phrase(header)
    if in_money and is_a_rate:
        line = re.sub(r"/ t ?co2", "", line)  # The other unit of a chart that also shows allowances.
    return next(
        (name for name, known in subjects.items() if re.search(rf"(?<!\w)({known})(?!\w)", line)), None
    )


def price_unit(header: str) -> str | None:
    if says(header, {"mwh"}) == says(header, {"kwh"}):
        return None
    if says(header, {"mwh"}):
        return "per_MWh"
    return "cents_per_kWh" if says(header, CENT_WORDS) else "per_kWh"


def names_no_money(header: str) -> bool:
    """Whether it says no more than "price per kWh"."""
    return says(header, {"kwh"}) and set(words(header)) <= PRICE_WORDS | {"per", "/", "kwh"}


def currency(header: str) -> str | None:
    """A well-known code, any three capitals before `/MWh` or `/kWh`, or a sign."""
    found = words(header)
    before_unit = [code.lower() for code in re.findall(r"(?<![A-Z])([A-Z]{3}) ?/ ?(?i:[km]wh)", header)]
    codes = [word for word in found if word in CURRENCY_CODES]
    codes += [word for word in before_unit if word not in PRICE_WORDS | CENT_WORDS]
    signs = [CURRENCY_SIGNS[word] for word in found if word in CURRENCY_SIGNS]
    return next(iter([code.upper() for code in codes] + signs), None)


def clock(header: str) -> tzinfo | None:
    if offset := re.search(r"(?i)(?:utc|gmt) ?([+-])(0?\d|1[0-4])(?::?([0-5]\d))?\b", header):
        span = timedelta(hours=int(offset[2]), minutes=int(offset[3] or 0))
        return timezone(span if offset[1] == "+" else -span)
    if says(header, {"utc", "gmt"}):
        return timezone(timedelta())
    if says(header, {"settlementdate"}):
        return MARKET_TIME
    return next((ZoneInfo(NAMED_CLOCKS[word]) for word in words(header) if word in NAMED_CLOCKS), None)
