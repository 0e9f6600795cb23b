"""From the `data` settings to a run's inputs."""

from datetime import datetime, tzinfo

from ..period import Period, Site
from ..timeline import Timeline
from .calendar import standard_offset
from .choice import choose, homes_of
from .coverage import Dated, data_start, require_coverage, skip_notes
from .inputs import Homes, Inputs, Source
from .market import MarketPrices
from .metered import MeteredHomes
from .series import HOUR
from .settings import Data, Selection
from .synthetic.homes import synthetic_homes
from .synthetic.prices import synthetic_prices

DEFAULT_CURRENCY = "AUD"
"""Of the bundled tariffs and costs, and so of the synthetic prices."""
CHECK_THE_SITE = "Set site.timezone and site.latitude for the community."


def load_inputs(
    data: Data, selection: Selection, period: Period, site: Site, as_metered: bool = False
) -> Inputs:
    """Read or generate the homes and prices, and lay them on the period's timeline."""
    notes: list[str] = []
    prices = market_prices(data, site, notes)
    metered = metered_homes(data, selection, site, notes, as_metered)
    return inputs_from(prices, metered, data, selection, period, site, notes)


def inputs_from(
    prices: MarketPrices | None,
    metered: MeteredHomes | None,
    data: Data,
    selection: Selection,
    period: Period,
    site: Site,
    notes: list[str],
) -> Inputs:
    """The inputs from files that have been read. What is None is generated."""
    real: list[Dated] = [source for source in (prices, metered) if source]
    timeline = Timeline(period.resolved(data_start(real)), site)
    require_coverage(timeline, real, [note for note in notes if note.endswith(CHECK_THE_SITE)])
    notes += skip_notes(timeline.period)

    homes = metered.on(timeline, notes) if metered else synthetic_homes(selection, timeline, data.seed, notes)
    if prices:
        notes += prices.interval_notes(timeline)
    else:
        source = Source(f"synthetic prices (data.seed = {data.seed})", synthetic=True, hashes={})
        prices = MarketPrices.of(synthetic_prices(timeline, data.seed), DEFAULT_CURRENCY, source, 0)
    price = prices.on(timeline, notes)
    notes += _solar_notes(homes)
    return Inputs(
        timeline=timeline,
        selection=homes.selection,
        homes=homes.names,
        history=homes.history,
        history_rows=homes.history_rows,
        solar_kwh=homes.solar_kwh,
        price=price,
        earlier_price=prices.before(timeline),
        metering=homes.metering,
        currency=prices.currency,
        meter_source=homes.source,
        price_source=prices.source,
        notes=tuple(dict.fromkeys(notes)),
    )


def metered_homes(
    data: Data, selection: Selection, site: Site, notes: list[str], as_metered: bool = False
) -> MeteredHomes | None:
    """Unless `as_metered`, Ausgrid's homes are chosen, and their solar scaled, as in the paper."""
    if data.meters is None:
        return None
    from .reading import read_meters

    meters, source = read_meters(data.meters, data, site, notes)
    notes += _clock_notes("meter data", meters.zone, site)
    homes = homes_of(meters, data, standard_offset(site), notes)
    return MeteredHomes.of(*choose(homes, meters.format, selection, data.seed, notes, as_metered), source)


def market_prices(data: Data, site: Site, notes: list[str]) -> MarketPrices | None:
    if data.prices is None:
        return None
    from .reading import read_prices

    prices, source = read_prices(data.prices, data, site, notes)
    notes += _clock_notes("prices", prices.zone, site)
    currency = prices.currency or DEFAULT_CURRENCY
    if not prices.currency:
        notes.append(f"The prices name no currency and are taken as {currency}; a header can say EUR/MWh.")
    elif currency != DEFAULT_CURRENCY:
        notes.append(
            f"The prices are in {currency}. Tariffs and costs are read as {currency} too, with no "
            f"conversion, though their defaults and presets are {DEFAULT_CURRENCY} figures."
        )
    per_kwh = prices.per_kwh.shifted(standard_offset(site))
    return MarketPrices.of(per_kwh, currency, source, data.max_gap_hours)


def _clock_notes(what: str, zone: tzinfo, site: Site) -> list[str]:
    """A warning when files keep a clock far from the site's. UTC says nothing of where they are from."""
    offsets = [datetime(2021, month, 1, tzinfo=zone).utcoffset() for month in (1, 7)]
    seconds = [offset.total_seconds() for offset in offsets if offset]
    if not seconds or min(abs(offset - standard_offset(site)) for offset in seconds) <= HOUR:
        return []
    return [
        f"The clock of the {what} ({zone}) does not fit site.timezone ({site.timezone}), which tariffs and "
        f"days follow. {CHECK_THE_SITE}"
    ]


def _solar_notes(homes: Homes) -> list[str]:
    if not homes.solar_kwh.any():
        return []
    notes = []
    if homes.selection.solar_scale != 1:
        notes.append(f"Solar is multiplied by {homes.selection.solar_scale:g} (households.solar_scale).")
        if homes.metering and homes.metering.meters_imports.any():
            notes.append(
                "With other solar than was metered, imports and exports cancel within a step, and any "
                "battery that a home has already is left out."
            )
    return notes
