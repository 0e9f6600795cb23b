"""The small tables behind the report's figures. A run keeps them, so a report needs no simulation."""

from dataclasses import replace

import numpy as np
import pandas as pd

from ...agents.homes.cohort import Cohort
from ...agents.homes.outlook import Beliefs, Outlook
from ...behaviours.gp_randomness import GPRandomness
from ...behaviours.randomness.calibration import Calibration
from ...behaviours.randomness.gaussian_process import covariance
from ...environment.period import per_half_hour
from ...environment.support.progress import shown_by
from ...environment.timeline import Timeline
from ...scenarios.build import build_homes, record_homes
from ...scenarios.scenario import Scenario
from ...scenarios.world import World

PLAN_LEADS = 3
LOSS_AVERSION_ALONE = ("loss_aversion",)


def weekday_plans(scenario: Scenario, world: World, watchers: set[str]) -> pd.DataFrame:
    """The community's plans for one weekday, as made 0, 1 and 2 half hours before (paper, section V-B1).

    The day is simulated again on its own, beside copies of the homes that have loss aversion alone,
    unless `reference_price` gives that another meaning. The `watchers` are left out.
    """
    day = _one_day(world, _busiest_weekday(world))
    timeline = day.inputs.timeline
    carried = {
        name for group in (None, *scenario.households.groups) for name in scenario.behaviours_of(group)
    } - watchers
    others = carried - {*LOSS_AVERSION_ALONE, "gp_randomness"}
    is_comparable = "loss_aversion" in carried and "reference_price" not in carried
    views: dict[Beliefs, str] = {LOSS_AVERSION_ALONE: "loss_aversion"} if others and is_comparable else {}
    views[None] = " ".join(sorted(carried - {"gp_randomness"}))
    planner = scenario.planner.model_copy(update={"method": "exact"})
    with shown_by(None):
        exact = scenario.model_copy(update={"planner": planner})
        recording = record_homes(exact, build_homes(exact, day, views, is_copy=True, without=watchers), views)

    market = day.market(scenario)
    common = {
        "timestamp": timeline.step_times,
        "price": market.household_price[timeline.steps],
        "import_charge": market.import_charge[timeline.steps],
        "expected_kwh": recording.series("expected_kwh"),
    }
    tables = []
    for beliefs, behaviours in views.items():
        plans = pd.DataFrame(recording.outlooks[beliefs][:, Outlook._fields.index("consumption_kwh")])
        shown = plans.columns[:: per_half_hour(timeline.interval_hours)][:PLAN_LEADS]
        leads = {f"lead_{lead}_kwh": plans[lead].shift(lead) for lead in shown}
        tables.append(pd.DataFrame({"behaviours": behaviours, **common, **leads}))
    return pd.concat(tables, ignore_index=True)


def randomness_fit(homes: Cohort) -> dict[str, pd.DataFrame]:
    """The `normality` of all fitted homes, and one typical home's `autocorrelation` and `sigma`."""
    parts = [
        (part.rows, part.behaviour)
        for part in homes.components
        if isinstance(part.behaviour, GPRandomness) and not part.behaviour.calibrated
    ]
    if not parts:
        return {}
    inputs = homes.attributes.inputs
    timeline = homes.attributes.inputs.timeline
    fit = Calibration(*map(np.concatenate, zip(*(process.calibration for _, process in parts), strict=True)))
    shares = {
        name: getattr(fit, name).mean(axis=0) for name in Calibration._fields if name.endswith("_share")
    }
    normality = pd.DataFrame({"season": timeline.season_names, **shares}).dropna()

    typical = np.argsort(fit.sigma_kwh.mean(axis=(1, 2)))[len(fit.sigma_kwh) // 2]
    home = inputs.homes[np.concatenate([rows for rows, _ in parts])[typical]]
    half_hours = np.concatenate([process.length_scale_half_hours[:, 0] for _, process in parts])[typical]
    noise = np.concatenate([process.interval_noise for _, process in parts])[typical]
    hours = np.arange(timeline.per_day + 1) * timeline.interval_hours
    visited = np.unique(timeline.season[timeline.steps])
    season = visited[fit.sigma_kwh[typical, visited].mean(axis=1).argmax()]
    lags = {
        "lag_hours": hours,
        "home": fit.autocorrelation[typical],
        "mean_of_homes": fit.autocorrelation.mean(axis=0),
        "kernel": covariance(2 * hours, half_hours, noise) / (1 + noise**2),
    }
    sigma = {
        "season": timeline.season_names[season],
        "hour": hours[:-1],
        "sigma_kwh": fit.sigma_kwh[typical, season],
        "length_scale_hours": half_hours / 2,
        "noise": noise,
    }
    return {
        "normality": normality.reset_index(drop=True),
        "autocorrelation": pd.DataFrame({"household": home, **lags}),
        "sigma": pd.DataFrame({"household": home, **sigma}),
    }


def _busiest_weekday(world: World) -> int:
    """The simulated day with the highest expected peak, from the winter weekdays if there are any."""
    inputs = world.inputs
    timeline = world.inputs.timeline
    use_kwh = inputs.history.consumption_kwh.sum(axis=0)[inputs.history_rows[timeline.steps]]
    firsts = timeline.steps[:: timeline.per_day]
    in_winter = np.take(timeline.season_names, timeline.season[firsts]) == "winter"
    on_weekday = timeline.times[firsts].day_of_week < 5
    return int(np.lexsort((use_kwh.reshape(timeline.days, -1).max(axis=1), in_winter, on_weekday))[-1])


def _one_day(world: World, day: int) -> World:
    """The world cut down to one of its simulated days, with that day's lead-in and look-ahead."""
    inputs = world.inputs
    whole = world.inputs.timeline
    steps = slice(day * whole.per_day, (day + 1) * whole.per_day)
    date = whole.step_times[steps.start].date()
    timeline = Timeline(
        whole.period.model_copy(update={"start": date, "end": date, "days": "all"}), whole.site
    )
    slots = whole.steps[steps.start] - timeline.steps[0] + np.arange(len(timeline.times))
    inputs = replace(
        inputs,
        timeline=timeline,
        history_rows=inputs.history_rows[slots],
        solar_kwh=inputs.solar_kwh.take(slots, axis=1),
        price=inputs.price[slots],
        metering=inputs.metering and inputs.metering.take(slice(None), slots),
    )
    table = None if world.forecast_table is None else world.forecast_table[steps]
    sunshine = world.sunshine and world.sunshine.take(slots)
    return replace(world, inputs=inputs, forecast_table=table, sunshine=sunshine, network=None, keys=())
