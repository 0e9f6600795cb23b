"""The words by which headers and row labels name channels, homes and everything else.

They are matched in lower case and without accents.
"""

import re
from dataclasses import dataclass
from functools import lru_cache

from ..meanings import OWN_NAME
from ..tables.headers import (
    ENERGY_UNITS,
    TIME_WORDS,
    WORD,
    energy_unit,
    folded,
    is_price,
    phrase,
    spaced,
)


def _any(alternatives: str) -> re.Pattern[str]:
    """Alternatives are parted by spaces, and _ is a space within one."""
    return re.compile(rf"(?<!\w)(?:{'|'.join(alternatives.split()).replace('_', ' ')})(?!\w)")


ENGLISH = {
    "controlled_load": "controlled(?:load)? cl",
    "export": "export(?:s|ed)? feed feedin returned inject(?:ion|ed) surplus to_(?:the_)?grid "
    "net_generation sold grid_return",
    "import": "import(?:s|ed)? offtake from_(?:the_)?grid purchased",
    "net": "net",
    "solar": "solar pv generation generated production produced gg gen yield",
    "consumption": "consumption consumed load use usage used demand gc generalusage",
}
OTHER_LANGUAGES = {
    "export": "injectie teruglevering teruggeleverd (?:netz)?einspeis(?:ung|er) eingespeist injectee immessa "
    "immissione exportada injecao injetada inyectada excedentes? vertida myynti",
    "import": "afname levering (?:netz)?bezug bezogen prelevement soutirage prelevata prelievo importada "
    "osto",
    "solar": "opwek(?:king)? opgewekt productie (?:strom|solar)?(?:erzeugung|ertrag|produktion) "
    "produksjon produzione produccion producao generacion tuotanto",
    "consumption": "(?:stroom)?verbruik consumptie (?:strom|gesamt)?verbrauch consumo consommation kulutus "
    "forbrug forbruk forbrukning zuzycie",
}
NOT_ENGLISH = _any(
    " ".join([*OTHER_LANGUAGES.values(), "datum fecha giorno zeit tijd hinta prijs preis prix pris"])
)
CHANNEL_WORDS = {
    channel: _any(f"{ENGLISH[channel]} {OTHER_LANGUAGES.get(channel, '')}") for channel in ENGLISH
}
"""The first that matches is the channel, so that "solar export" is an export."""
METER_CODES = {
    "import": re.compile(r"(?<![\w.])(?:1\.(?:8|29)\.\d(?![\d.])|[ap]\+|\+[ap]\b)"),
    "export": re.compile(r"(?<![\w.])(?:2\.(?:8|29)\.\d(?![\d.])|[ap]-(?!\w)|-[ap]\b)"),
}
"""OBIS codes, and the signs of active energy."""
SUFFIX = re.compile(r"(?<![a-z])([eb])[1-9](?!\w)")
SUFFIX_CHANNELS = {"e": "import", "b": "export"}
REGISTER = _any(
    r"[tl][1-4] (?:tariff?|tarief|rate|register|phase|fase)_?[1-4abc] (?:off|on|mid)_?peak peak shoulder "
    r"day night low high normal dag nacht laag hoog normaal dal piek ht nt hp hc jour nuit \w+tarie?f"
)
UNIT_FILLER = {"energy", "power", "electricity", "active", "gross", "general", "grid", "value", "reading"}
UNIT_FILLER |= {"values", "netz"}
UNIT_FILLER |= {"in", "average", "mean", "hh", "per", "half", "hour", "interval", *ENERGY_UNITS}
"""With the channels' words, these are left out of a home's name."""
NEUTRAL = _any(
    r"amount volume quantity read readings real electric supply meter metered rooftop house home household "
    r"mains aggregate sahko electricite electricidad "
    r"site total tariff tou cumulative register from to the of avg / energie energia stroom strom "
    r"elektriciteit waarde wert menge valeur valor valore maara ativa activa attiva actief registad[oa] "
    r"(?:meter|zae?hler)?stand(?:en)?"
)
TOTAL = _any(r"total totaal sum community aggregate gesamt(?:verbrauch)? summe")
RUNNING = _any(r"cumulative cumulatief accumulated lifetime running (?:meter|zae?hler)stand(?:en)?")
GRID = _any(r"grid netz net reseau rete red rede")
PHASE = re.compile(r"(?<![a-z\d])(?:(?:phase|fase)[ _-]?l?([123abc])|l([123]))(?![a-z\d])|\(([abc])\)$")
BATTERY = _any(r"batter(?:y|ies|ij|ie|ia) bateria akku\w* accu speicher storage powerwall (?:ent|be)?ladung")
APPLIANCE = _any(
    r"(?:dis)?charg(?:e|ed|er|ing) ev car wallbox device heat(?:ing|er)? pump hot_water boiler refrigerator "
    r"hvac aircon cooling fridge freezer oven dishwasher washer dryer lights lighting kitchen pool other "
    r"delivered received appliance\d* circuit\d* sub_?metering direct(?:ly)? direkt\w* "
    r"(?:pv|solar)_to_(?:home|house|load|consumers?)"
)
"""A part of a home's use, or a direction that depends on who speaks. Neither is a home or a channel."""
NOT_ELECTRICITY = _any(
    r"gas gaz gas(?:verbruik|verbrauch) aardgas erdgas water(?:verbruik)? wasser m3 therms? ccf litres? "
    r"gallons? \w*temperat\w+ temp lampotila celsius weather humidity irradiance radiation wind_speed "
    r"voltage volts spanning spannung amps frequency hz (?:k_?)?varh? k_?vah? reactive reactief reativa "
    r"reactiva blind\w+ inductie[fv]e? capacitie[fv]e? factor costs? kosten dollars co2 carbon emissions % "
    r"soc max min maximum minimum forecast capacity kwp self_consum\w+ eigenverbrauch autoconsumo unnamed "
    r"anteil (?:fern)?warme fjernvarme fjarrvarme kaukolampo stadsverwarming ladezustand prognose m2"
)
CLERICAL = _any(
    r"id no nr number serial key code ean quality flag status tariff index row postcode year month weekday "
    r"duration hour interval period current events? estimated latitude longitude"
)
HOME_HEADERS = re.findall(
    r"\w+",
    "household home house customer nmi lclid dataid dwelling site building user participant consumer mpan "
    "icp mprn ean cups esiid pod prm cpe zahlpunkt meteringpoint mittauspisteentunnus meter contador "
    "compteur zahler id name meterserial account",
)
"""In order of preference: a connection outlasts its meter."""
OTHER_FUEL = _any(r"gas gaz aardgas erdgas (?<!hot_)water reactive reactief kvarh? voltage temperature")
VOLUME = _any(r"m3 therms? ccf")
FUEL = _any("gas gaz aardgas erdgas electricity elektriciteit electricite strom")
FUEL_HEADER = _any("fuel commodity sparte")
COMPARISON = _any(
    r"actual previous prior last year month week similar neighbou?r\w* efficient typical expected budget "
    r"target avg low high"
)
ADDRESS = re.compile(r"\d+[a-z]? .*\b(?:st|street|rd|road|ave|avenue|lane|drive|close|court|place|way)\b")
UNIT_HEADER = _any(r"units? uom eenheid einheit unite unidad unidade unita yksikko\w* enhed enhet")


@dataclass(frozen=True)
class Wording:
    """What a header or a label says."""

    channel: str | None
    unit: str | None
    name: str
    """The text less its channel and unit, which in a wide table is a home's name."""
    is_plain: bool
    """Every word is known."""
    registers: tuple[str, ...]
    is_total: bool
    is_running: bool
    is_grid: bool
    is_battery: bool
    is_appliance: bool
    """A battery is one too."""
    is_circuit: bool
    """It names a phase or a meter's channel, which runs beside the others and adds to them."""
    is_own_name: bool
    is_other: bool
    """It names something that is not a reading of electrical energy."""


@lru_cache(maxsize=2**16)
def wording(text: str) -> Wording:
    coded = next((channel for channel, code in METER_CODES.items() if code.search(text.lower())), None)
    line = phrase(text)
    channel = next((channel for channel, known in CHANNEL_WORDS.items() if known.search(line)), coded)
    unit = energy_unit(text)
    unknown = line
    for known in (*CHANNEL_WORDS.values(), REGISTER, NEUTRAL):
        unknown = known.sub("", unknown)
    left = [word for word in unknown.split() if word not in UNIT_FILLER]
    registers = REGISTER.findall(line)
    if coded and all(len(word) == 1 or word.isdigit() for word in left):
        left, registers = [], [*registers, *re.findall(r"\.(?:8|29)\.([1-9])", text)]
    is_address = bool(ADDRESS.match(line))
    is_battery = bool(BATTERY.search(line)) and not is_address
    is_numbered = any(character.isdigit() for character in line)
    is_clerical = CLERICAL.search(line) or not TIME_WORDS.isdisjoint(line.split())
    # Hot water is heated with electricity, "15 min" is an interval, and Max may own a home.
    subject = re.sub(r"hot water|water heat\w*|\d min\b|^max(?= k?wh$|$)", "", line)
    is_other = (
        is_price(text)
        or bool(NOT_ELECTRICITY.search(subject) and not is_address)
        or "°" in text
        or bool(is_clerical and not (channel or unit or is_numbered or (registers and not left)))
    )
    return Wording(
        channel=channel,
        unit=unit,
        name=_name(text),
        is_plain=not left and "net generation" not in line,
        registers=tuple(registers),
        is_total=bool(TOTAL.search(line)),
        is_running=bool(RUNNING.search(line)),
        is_grid=bool(GRID.search(line)),
        is_battery=is_battery,
        is_appliance=is_battery or (bool(APPLIANCE.search(line)) and not is_address),
        is_circuit=bool(phase_of(text)),
        is_own_name=bool(OWN_NAME.fullmatch(text)),
        is_other=is_other,
    )


def is_other_fuel(label: str) -> bool:
    return bool(OTHER_FUEL.search(phrase(label)))


def names_fuels(header: str, labels: list[str]) -> bool:
    title, *lines = map(phrase, (header, *labels))
    return bool(FUEL_HEADER.search(title) or any(FUEL.search(line) and line.count(" ") < 2 for line in lines))


def describes_homes(header: str) -> bool:
    """Under "Heating" or "Cooking", gas is what a home burns, and not what its meter measures."""
    return wording(header).is_appliance or bool(re.search("heat|cook|stove", header.lower()))


def is_volume(text: str) -> bool:
    """Whether it names a unit in which gas is metered."""
    return bool(VOLUME.search(phrase(text))) and not is_price(text)


def phase_of(text: str) -> str | None:
    """1, 2 or 3, from "L2", "phase B" or "(B)"."""
    found = PHASE.search(spaced(text).lower())
    return found and "".join(found.groups("")).translate(str.maketrans("abc", "123"))


def speaks_of_meters(header: str) -> bool:
    """Whether a header names a channel or a unit of energy, and is not a price's."""
    return not is_price(header) and bool(wording(header).unit or wording(header).channel)


def _name(text: str) -> str:
    def is_filler(word: str) -> bool:
        return word in UNIT_FILLER or any(known.fullmatch(word) for known in CHANNEL_WORDS.values())

    left = WORD.sub(lambda word: "" if is_filler(folded(word[0])) else word[0], spaced(text))
    return re.sub(r"[(\[][\W_]*[)\]]|^[\W_]+|[\W_]+$", "", left).strip(" _-")
