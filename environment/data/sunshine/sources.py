"""The choice among a weather file, the neighbours' solar and a synthetic sky."""

import numpy as np

from ...errors import InputError
from ..inputs import Inputs, Source
from ..phrases import counted, listed
from ..settings import Data
from .checks import checked
from .conditions import Conditions
from .files import read_weather
from .laying import laid_on
from .neighbours import neighbours_conditions
from .place import Place, place_of, place_of_file
from .sky import Sky
from .synthetic import synthetic_conditions

FEW_DAYS = 28


def best_source(
    data: Data, inputs: Inputs, gross_solar: np.ndarray, notes: list[str]
) -> tuple[Conditions, Source, Place]:
    timeline = inputs.timeline
    if data.weather:
        try:
            return _from_file(data.weather, data, inputs, notes)
        except InputError as error:
            raise InputError(f"data.weather: {error}") from None

    sky = Sky(timeline, place_of(timeline.site, notes))
    solar_kwh = inputs.solar_kwh.sum(axis=0, where=gross_solar[:, None]).clip(0)
    if solar_kwh.any() and not inputs.meter_source.synthetic:
        homes = f"the metered solar of {counted(int(gross_solar.sum()), 'home')}"
        notes.insert(
            0, f"New solar follows {homes}, whose clearest times are taken as a clear sky (data.weather)."
        )
        if timeline.days < FEW_DAYS:
            notes.insert(1, "So few days may have no clear sky, and then new solar's output is overstated.")
        return neighbours_conditions(sky, solar_kwh, notes), Source(homes, False, {}), sky.place

    # Synthetic homes' solar is made from these same clouds, so there is nothing to estimate.
    shared = ", under the same clouds as the synthetic homes" if inputs.meter_source.synthetic else ""
    notes.insert(
        0,
        f"New solar's weather is synthetic{shared}. It knows the latitude and not the local climate, so a "
        "year's output can be 15% or more out. Give data.weather for a real place's.",
    )
    source = Source(f"synthetic weather (data.seed = {data.seed})", synthetic=True, hashes={})
    return synthetic_conditions(sky, data.seed), source, sky.place


def _from_file(
    pattern: str, data: Data, inputs: Inputs, notes: list[str]
) -> tuple[Conditions, Source, Place]:
    site = inputs.timeline.site
    hashes = dict[str, str]()
    record = read_weather(pattern, data, site, hashes, notes)
    place = place_of_file(record.place, record.name, site, notes) if record.place else place_of(site, notes)
    conditions = laid_on(
        Sky(inputs.timeline, place), checked(record, place, notes), data.max_gap_hours, notes
    )
    notes.insert(0, f"New solar follows the weather in {listed(hashes)}, with the sun at {place}.")
    return conditions, Source(f"{record.format}: {listed(hashes)}", False, hashes), place
