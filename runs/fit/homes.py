"""Simulated homes on a trial's prices: many candidate parameters side by side, in one pass."""

from collections.abc import Mapping, Sequence

import numpy as np

from ...agents.homes.rebound import Rebound
from ...agents.planner.base import PROHIBITIVE, Commitments
from ...agents.planner.fast import FastPlanner
from ...behaviours.runtime.catalogue import Table
from ...behaviours.runtime.component import Component
from ...environment.data.inputs import History, Inputs, Source
from ...environment.data.settings import Selection
from ...environment.errors import InputError
from ...environment.household_problem import Problem
from ...environment.retail import Retail
from ...environment.support.progress import track
from ...scenarios.scenario import Scenario
from .trial import Trial

REBOUND_SHARE = "households.rebound_share"


def simulated_response(
    trial: Trial, scenario: Scenario, candidates: Sequence[Mapping[str, float]]
) -> np.ndarray:
    """The logarithm of planned over expected use, intervals by candidates.

    A candidate gives values to dotted keys of the scenario. It is played by one home of the responsive
    minority and one of the majority, with no solar, who plan as a cohort's homes do.
    """
    tables = {name: _middles(table) for name, table in scenario.behaviours_of(None).items()}
    tables.pop("gp_randomness", None)
    weights, responsiveness = _kinds(tables.pop("responsive_minority", {"share": 0.0, "contrast": 1.0}))
    inputs = _inputs(trial, len(candidates) * len(weights))
    timeline = inputs.timeline
    expected = inputs.consumption_kwh
    homes = len(inputs.homes)

    components = {name: Component(name, table, inputs, np.arange(homes), 0) for name, table in tables.items()}
    for name, component in components.items():
        if "learn" in component.hooks:
            raise InputError(
                f"The behaviour {name} learns from the meters, which a fit does not simulate. Leave it out "
                "of the fit, and add it to the fitted scenario."
            )
    rebound = Rebound(scenario.households, homes, timeline.interval_hours)
    for key in candidates[0]:
        column = np.repeat([candidate[key] for candidate in candidates], len(weights))
        if key == REBOUND_SHARE:
            rebound.share[:] = column
        else:
            _, name, parameter = key.split(".")
            components[name].parameters[parameter][:, 0] = column  # type: ignore[index]
    for component in components.values():
        component.start(expected, Retail(credits=False))

    flexible_kwh = np.mean(scenario.households.flexibility) * expected
    given = {
        "expected_kwh": expected,
        "lower_kwh": expected - flexible_kwh,
        "upper_kwh": expected + flexible_kwh,
    }
    terms = Problem.stack(homes, expected.shape[1], given | {"price": inputs.price})
    hour = np.asarray(timeline.times.hour + timeline.times.minute / 60)
    planner = FastPlanner(homes, timeline.horizon)
    planned = np.empty((len(timeline), homes))
    by_home = np.tile(responsiveness, len(candidates))[:, None]
    no_credits = np.zeros(homes)
    for step, slot in track(enumerate(timeline.steps.tolist()), "Simulating the trial", len(timeline)):
        slots = slice(slot, slot + timeline.horizon)
        problem = Problem(terms[:, :, slots].copy(), slots, hour[slots], timeline.interval_hours)
        for component in components.values():
            component.behaviour.shape(problem)
        problem.curvature /= by_home
        problem.credit_charge = PROHIBITIVE
        commitments = Commitments(rebound.intervals, rebound.target_kwh(problem), no_credits, np.inf)
        planned[step] = rebound.plan(planner, problem, commitments).consumption[:, 0]
        rebound.settle(expected[:, slot], planned[step])
    shares = planned / expected[:, timeline.steps].T
    return np.log(np.maximum(shares.reshape(len(timeline), len(candidates), -1) @ weights, 1e-3))


def _middles(table: Table) -> Table:
    return {key: float(np.mean(value)) if isinstance(value, tuple) else value for key, value in table.items()}


def _kinds(minority: Table) -> tuple[np.ndarray, np.ndarray]:
    """The shares of the majority and the minority, and what their elasticities are multiplied by."""
    weights = np.array([1 - minority["share"], minority["share"]])
    responsiveness = np.array([1, minority["contrast"]])
    return weights, responsiveness / (weights @ responsiveness)


def _inputs(trial: Trial, homes: int) -> Inputs:
    """Homes that always expect the trial's mean day. Where its price is unknown, they get the usual one."""
    timeline = trial.timeline
    day = trial.use.groupby(trial.times.time).mean()
    day = day.where(day > 0).fillna(day.mean()).to_numpy() / day.mean()
    price = trial.usual.copy()
    price[timeline.steps] = trial.price.where(trial.price.notna(), price[timeline.steps])
    source = Source(trial.name, False, {})
    return Inputs(
        timeline=timeline,
        selection=Selection(),
        homes=tuple(map(str, range(homes))),
        history=History(timeline.times[: timeline.per_day], np.tile(day, (homes, 1))),
        history_rows=np.arange(len(price)) % timeline.per_day,
        solar_kwh=np.zeros((homes, len(price))),
        price=price,
        currency="",
        meter_source=source,
        price_source=source,
        notes=(),
    )
