"""The field trial's tables in docs/validation.md: `python -m foible.runs.fit.validation --help`."""

import tempfile
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Annotated, Any

import numpy as np
import pandas as pd
import typer
from scipy.special import ndtri

from ...environment.errors import FoibleError
from ...scenarios.build import build_homes, record_homes
from ...scenarios.scenario import Scenario
from ...scenarios.world import World
from ..console import complain
from ..figures.style import worded
from ..model import build_model
from ..sweeps.api import sweep
from ..validation import POLICY, Row, markdown_table, spread
from .api import USUAL_PRICE, fit

PRESET = {"households.preset": "field_trial"}
LONDON = {"site.timezone": "Europe/London", "site.latitude": 51.5, "data.max_gap_hours": 24 * 366}
PLAIN_PRICE = {"tariff.preset": "none", "retail.credits": False, POLICY: "none"}
YEAR = {"period.days": "all"}
PILOTS = {2: 0.056, 4: 0.101}
"""The cut in peak use by the ratio of peak to off-peak price: 62 pilots, no automation (Arcturus 2.0)."""
OFF_PEAK_PRICE = 0.1
PEAK_HOURS = (14, 20)
LEVELS = np.array([0.1, 0.5, 0.9, 0.99, 0.999])
FIGURES = {
    "peak_reduction_kw": ("Peak cut (kW)", ".1f"),
    "annual_revenue": ("Annual revenue", ",.0f"),
    "operating_margin": ("Operating margin", ",.0f"),
    "solar_home_saving_before_guarantee": ("Solar home's saving", ",.0f"),
    "solar_spilled_share": ("Solar spilled", ".1%"),
}


def use_against_meters(scenario: Scenario) -> pd.DataFrame:
    """Simulate the homes alone, and set their use beside their meters.

    Args:
        scenario: The homes and the prices that they meet. Its battery plays no part.

    Returns:
        By local time: the `price` a kWh, and the community's `simulated` and `metered` use in kWh an
        interval.
    """
    world = World.load(scenario)
    recording = record_homes(scenario, build_homes(scenario, world))
    timeline = world.inputs.timeline
    metered = world.inputs.consumption_kwh.sum(axis=0)[timeline.steps]
    series = {"price": recording.series("price"), "simulated": recording.series("consumption_kwh")}
    return pd.DataFrame(series | {"metered": metered}, timeline.local_times[timeline.steps])


def band_changes(use: pd.DataFrame) -> list[float]:
    """Measure the response to a tariff of three prices, as a difference in the mean logarithm of use.

    Args:
        use: From `use_against_meters`. Its median price is taken to be the normal one.

    Returns:
        The change in use against all other intervals, as a share: at the high price, at the low price and in
        the 6 hours after a high one.
    """
    high, low = use.price > use.price.median(), use.price < use.price.median()
    after = (high.astype(float).rolling("6h", closed="both").max() > 0) & ~high & ~low
    change = np.log(use.simulated / use.metered)
    return [
        float(np.expm1(change[band].mean() - change[~(high | low | after)].mean()))
        for band in (high, low, after)
    ]


def _replays(trial: Path, homes: Path) -> Iterator[Row]:
    street = Scenario().update(LONDON | PLAIN_PRICE | YEAR | {"data.meters": homes, "data.prices": trial})
    street = street.update({"period.start": "2013-01-02", "period.end": "2013-12-29"})
    yield "the preset", *_percents(band_changes(use_against_meters(street.update(PRESET))))

    table = pd.read_csv(trial)
    odd = pd.to_datetime(table.timestamp).dt.isocalendar().week % 2 == 1
    with tempfile.TemporaryDirectory() as folder:
        fits = {}
        for name, weeks in (("odd", odd), ("even", ~odd)):
            table[weeks].to_csv(path := Path(folder) / f"{name}.csv", index=False)
            fits[name] = fit(path, {"site.timezone": LONDON["site.timezone"], "data.meter_stamps": "start"})
    for seen, unseen in (("odd", "even"), ("even", "odd")):
        use = use_against_meters(street.update(fits[seen].settings))
        others = (use.index.tz_convert("UTC").isocalendar().week % 2 == 1).to_numpy(bool) == (unseen == "odd")
        yield (
            f"people, in {unseen} weeks",
            *_percents(fits[unseen].response.measured[["rise", "fall", "after rise"]]),
        )
        yield f"fitted on {seen} weeks, in {unseen} weeks", *_percents(band_changes(use[others]))


def _pilots(homes: Path) -> Iterator[Row]:
    """Homes used to a flat price meet a peak price on weekdays, with the same bill if they change nothing."""
    start, end = PEAK_HOURS
    base = Scenario().update(LONDON | PLAIN_PRICE | PRESET | {"data.meters": homes})
    with tempfile.TemporaryDirectory() as folder:
        times = pd.date_range("2013-01-01", "2013-12-31 23:30", freq="30min", tz="UTC")
        pd.DataFrame({"timestamp": times, "price_per_kwh": OFF_PEAK_PRICE}).to_csv(
            path := Path(folder) / "flat.csv", index=False
        )
        base = base.update({"data.prices": path})

        def in_peak(use: pd.DataFrame) -> pd.DataFrame:
            return use[(use.index.hour >= start) & (use.index.hour < end) & (use.index.day_of_week < 5)]

        flat = use_against_meters(base)
        share = in_peak(flat).metered.sum() / flat.metered.sum()
        for ratio, cut in PILOTS.items():
            window = {"per_kwh": OFF_PEAK_PRICE * (ratio - 1), "start": f"{start}:00", "end": f"{end}:00"}
            tariff = {"tariff.import_windows": [window | {"weekdays": ["mon", "tue", "wed", "thu", "fri"]}]}
            olds = (OFF_PEAK_PRICE * (1 + share * (ratio - 1)), OFF_PEAK_PRICE)
            peaks = (
                in_peak(use_against_meters(base.update(tariff | {USUAL_PRICE: old}))).sum() for old in olds
            )
            yield str(ratio), f"{cut:.1%}", *(f"{1 - peak.simulated / peak.metered:.1%}" for peak in peaks)


def forecast_scores(scenario: Scenario) -> dict[str, float]:
    """Score the next interval's forecast (paper, eq. 13) on the homes' own replayed randomness.

    Args:
        scenario: The homes. The battery is left idle.

    Returns:
        For each of `LEVELS`, under a key such as "0.9", the share of intervals in which that quantile held;
        and under "loss", their mean pinball loss in kWh.
    """
    model = build_model(scenario.update({POLICY: "none", "behaviours.gp_randomness.replay": True}))
    mean_error_kwh, deviation_kwh = np.empty((2, len(model.timeline)))
    for step in range(len(model.timeline)):
        model.step()
        outlook = model.homes.outlook
        mean_error_kwh[step], deviation_kwh[step] = outlook.surprise_kwh[0], outlook.deviation_kwh[0]
    flows = model.community()
    error_kwh = (flows.consumption_kwh - flows.planned_kwh).to_numpy()
    over = error_kwh - mean_error_kwh - ndtri(LEVELS)[:, None] * deviation_kwh
    loss = np.maximum(LEVELS[:, None] * over, (LEVELS[:, None] - 1) * over).mean()
    return {
        f"{level:g}": float(held) for level, held in zip(LEVELS, (over <= 0).mean(axis=1), strict=True)
    } | {"loss": loss}


def _coverage(communities: Mapping[str, Mapping[str, Any]]) -> Iterator[Row]:
    for name, keys in communities.items():
        for preset in ("paper", "field_trial"):
            scores = forecast_scores(Scenario().update({**keys, **YEAR, "households.preset": preset}))
            held = (f"{scores[level]:.2%}" for level in ("0.5", "0.9", "0.99", "0.999"))
            yield f"{name}, `{preset}`", *held, f"{scores['loss']:.3f}"


def _study(scenario: Scenario, seeds: int) -> Iterator[Row]:
    rows = sweep(scenario.update(PRESET), {POLICY: ["la", "la_ti", "la_ti_br", "hindsight"]}, seeds=seeds)
    for policy, own in rows.groupby(POLICY, sort=False):
        yield (
            f"`{policy}`",
            *(spread(own[name], spec) for name, (_, spec) in FIGURES.items()),
            spread(own.irr, ".1%"),
        )


def _percents(changes: Any) -> list[str]:
    return [worded(change, "+.1%") for change in changes]


def validate(
    trial: Path,
    london_homes: Path,
    meters: Path,
    prices: Path,
    seeds: Annotated[int, typer.Option(min=2)] = 3,
) -> None:
    """Hold the preset against the London trial, the pilots, real remainders and the paper's study.
    \f
    Args:
        trial: The Low Carbon London table of 2013, with `timestamp` in UTC, as docs/fit.md describes it.
        london_homes: Meter data of other London homes in that year, on a flat price.
        meters: The Sydney homes' meter data, for the paper's study.
        prices: The wholesale prices for that study.
        seeds: How many seeds its means are over.
    """
    sydney = {"data.meters": meters, "data.prices": prices}
    london = LONDON | {"data.meters": london_homes, "period.start": "2013-01-02", "period.end": "2013-12-29"}
    try:
        for heading, columns, rows in (
            (
                "The trial",
                ["change in use", "high price", "low price", "6 hours after a high price"],
                _replays(trial, london_homes),
            ),
            (
                "The pilots",
                ["peak over off-peak price", "62 pilots", "same bill", "same off-peak price"],
                _pilots(london_homes),
            ),
            (
                "Forecast coverage",
                ["homes", "50%", "90%", "99%", "99.9%", "pinball loss (kWh)"],
                _coverage({"Sydney": sydney, "London": london}),
            ),
            (
                "The study",
                ["policy", *(name for name, _ in FIGURES.values()), "IRR"],
                _study(Scenario.load("paper").update(sydney), seeds),
            ),
        ):
            print(markdown_table(heading, columns, rows), end="\n\n", flush=True)
    except FoibleError as error:
        complain(str(error))
        raise typer.Exit(error.exit_status) from None


if __name__ == "__main__":
    typer.run(validate)
