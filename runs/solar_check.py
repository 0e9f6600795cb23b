"""New solar beside a real array and installers' figures: `python -m foible.runs.solar_check ARRAY METERS`."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import date

import numpy as np
import pandas as pd
import typer

from ..environment.data.inputs import Inputs, Source
from ..environment.data.load import load_inputs
from ..environment.data.places import site_in
from ..environment.data.settings import Data, Selection
from ..environment.data.sunshine import load_sunshine
from ..environment.errors import FoibleError, InputError
from ..environment.period import Period, Site
from ..environment.shared_solar import SharedSolar
from .console import complain
from .validation import Row, markdown_table

GOLDEN = Site(timezone="America/Denver", latitude=39.742, longitude=-105.173)
TILT, AZIMUTH = 45, 158
"""Of NREL's SERF East array."""
USUAL_TILT = 25
SEEDS = 20
QUOTED = {
    "Europe/London": 950,
    "Australia/Sydney": 1400,
    "Australia/Hobart": 3.5 * 365,
    "Australia/Melbourne": 3.6 * 365,
    "Australia/Adelaide": 4.2 * 365,
    "Australia/Brisbane": 4.2 * 365,
    "Australia/Perth": 4.4 * 365,
    "Australia/Darwin": 4.4 * 365,
    "Europe/Berlin": None,
    "Europe/Madrid": None,
    "America/Denver": None,
}
"""kWh a year for a kW. Those by the day are the Clean Energy Council's."""


def inputs_for(data: Data, site: Site, first_year: int, last_year: int) -> Inputs:
    period = Period(start=date(first_year, 1, 1), end=date(last_year, 12, 31))
    return load_inputs(data, Selection(count=None if data.meters else 1), period, site, as_metered=True)


def kwh_per_kw(
    data: Data, inputs: Inputs, tilt: float = USUAL_TILT, azimuth: float | None = None
) -> pd.Series:
    """What a kW of new panels gives in each step, with the usual inverter and losses."""
    sunshine = load_sunshine(data, inputs, inputs.solar_kwh.sum(axis=1) > 0)
    output = SharedSolar(size_kw=1, tilt_degrees=tilt, azimuth_degrees=azimuth).output_kwh(sunshine)
    return pd.Series(output[inputs.timeline.steps], inputs.timeline.step_times)


def metered_kwh(array: str, times: pd.DatetimeIndex) -> pd.Series:
    """The array's energy in the half hours that open at these times. Its readings are of instants."""
    try:
        watts = pd.read_parquet(array, columns=["ac_w"]).ac_w.tz_convert(times.tz)
    except (OSError, ValueError, TypeError) as error:
        raise InputError(
            f"{array} cannot be read ({str(error).splitlines()[0]:.100}). Give a Parquet table of ghi, "
            "temp_air and ac_w, whose index holds times with their zone."
        ) from None
    return ((watts + watts.shift(-1)) / 2).reindex(times) / 2000


def array_figures(array: str) -> dict[str, float]:
    """The model of the array on its weather, scaled to give its energy in 2012, against it in 2013."""
    data = Data(weather=array)
    ours = kwh_per_kw(data, inputs_for(data, GOLDEN, 2012, 2013), TILT, AZIMUTH)
    both = pd.DataFrame({"ours": ours, "real": metered_kwh(array, ours.index)}).dropna()
    size_kw = both.loc["2012"].real.sum() / both.loc["2012"].ours.sum()
    later = both.loc["2013"]
    days = later.groupby(later.index.date).sum()
    return {
        "size_kw": size_kw,
        "error": size_kw * later.ours.sum() / later.real.sum() - 1,
        "daily": days.ours.corr(days.real),
        "half_hourly": later.ours.corr(later.real),
    }


def array_as_neighbour(array: str, tilt: float, azimuth: float | None) -> pd.DataFrame:
    """A kW in 2013 by the `neighbour` rule from the array's power, and by the `weather`, where both exist."""
    inputs = inputs_for(Data(), GOLDEN, 2013, 2013)
    real = metered_kwh(array, inputs.timeline.times)
    street = replace(inputs, solar_kwh=real.fillna(0).to_numpy()[None], meter_source=Source(array, False, {}))
    sources = {"neighbour": Data(), "weather": Data(weather=array)}
    both = pd.DataFrame({name: kwh_per_kw(data, street, tilt, azimuth) for name, data in sources.items()})
    return both[real.reindex(both.index).notna()]


def synthetic_years(zone: str, seeds: int = SEEDS) -> np.ndarray:
    """A kW's year at a time zone's city, for each seed."""
    inputs = inputs_for(Data(), site_in(zone), 2021, 2021)
    return np.array([kwh_per_kw(Data(seed=seed), inputs).sum() for seed in range(seeds)])


def _array_table(array: str) -> str:
    found = array_figures(array)
    row = (
        f"{found['size_kw']:.2f}",
        f"{found['error']:+.1%}",
        f"{found['daily']:.3f}",
        f"{found['half_hourly']:.3f}",
    )
    columns = ["kW, fitted on 2012", "error in 2013", "correlation by day", "by half hour"]
    return markdown_table("From a weather file", columns, [row])


def _neighbours_table(array: str, meters: str) -> str:
    def rows() -> Iterator[Row]:
        for roof, azimuth in (("south", 180), ("east", 90), ("west", 270)):
            both = array_as_neighbour(array, USUAL_TILT, azimuth)
            ours, other = both.sum()
            yield f"NREL's array; {roof}", *_beside(ours, other), f"{both.neighbour.corr(both.weather):.3f}"
        data = Data(meters=meters)
        ours = kwh_per_kw(data, inputs_for(data, Site(), 2021, 2021)).sum()
        yield "Sydney's homes; north", *_beside(ours, QUOTED["Australia/Sydney"]), ""

    columns = ["neighbours; new roof", "kWh a kW", "reference", "difference", "correlation by half hour"]
    return markdown_table("From the neighbours", columns, rows())


def _synthetic_table() -> str:
    def rows() -> Iterator[Row]:
        for zone, quoted in QUOTED.items():
            years = synthetic_years(zone)
            yield (
                zone.split("/")[1],
                *_beside(years.mean(), quoted),
                f"{years.std(ddof=1) / years.mean():.1%}",
            )

    return markdown_table(
        "Synthetic", ["city", "kWh a kW", "quoted", "difference", "spread of seeds"], rows()
    )


def _beside(ours: float, other: float | None) -> tuple[str, str, str]:
    return (
        (f"{ours:,.0f}", f"{other:,.0f}", f"{ours / other - 1:+.0%}") if other else (f"{ours:,.0f}", "", "")
    )


def check(array: str, meters: str) -> None:
    """Print new solar's output from each source of weather, beside real figures.
    \f
    Args:
        array: NREL's SERF East array in 2012 and 2013: a Parquet table of `ghi`, `temp_air` and `ac_w`.
        meters: Sydney homes with metered solar, as `data.meters` takes them.
    """
    try:
        print(_array_table(array), _neighbours_table(array, meters), _synthetic_table(), sep="\n\n")
    except FoibleError as error:
        complain(str(error))
        raise typer.Exit(error.exit_status) from None


if __name__ == "__main__":
    typer.run(check)
