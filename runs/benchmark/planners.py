"""The exact planner beside the usual ways, on the problems of one study."""

from collections.abc import Callable
from time import perf_counter

import numpy as np

from ...agents.planner.base import Commitments
from ...agents.planner.fast import FastPlanner
from ...environment.household_problem import Problem
from ...scenarios.scenario import Scenario
from ..model import build_model
from . import baselines

Case = tuple[Problem, Commitments]
SAMPLES = 100


def measure(scenario: Scenario, samples: int = SAMPLES) -> dict[str, float]:
    """Microseconds a problem on one core, and each way's worst excess over the planner's cost.

    The planner is timed on every problem of the study; the others on a random sample of them.
    """
    figures, cases, optima = _study(scenario, samples)
    horizon = scenario.period.horizon_intervals
    window = cases[0][1].rebound_intervals
    ways: dict[str, Callable[[Problem, Commitments], float]] = {
        "planner_alone": lambda *case: FastPlanner(1, horizon).solve(*case).objective[0],
        "pyomo_highs": baselines.pyomo_highs,
        "warm_highspy": baselines.WarmHighs(horizon, window),
        "scip": baselines.scip,
    }
    for name, solve in ways.items():
        solve(*cases[-1])
        started = perf_counter()
        excess = np.array([solve(*case) for case in cases]) - optima
        figures[f"{name}_microseconds"] = 1e6 * (perf_counter() - started) / samples
        figures[f"{name}_most_excess"], figures[f"{name}_least_excess"] = excess.max(), excess.min()
    figures["speed_up_over_pyomo_highs"] = (
        figures["pyomo_highs_microseconds"] / figures["planner_microseconds"]
    )
    return figures


def usual_way(scenario: Scenario) -> Callable[[], float]:
    """Each call times Pyomo and HiGHS on the sample, and gives the seconds that the study would take."""
    figures, cases, _ = _study(scenario, SAMPLES)
    baselines.pyomo_highs(*cases[-1])

    def extrapolated_seconds() -> float:
        started = perf_counter()
        for case in cases:
            baselines.pyomo_highs(*case)
        return (perf_counter() - started) / len(cases) * figures["problems"]

    return extrapolated_seconds


def _study(scenario: Scenario, samples: int) -> tuple[dict[str, float], list[Case], np.ndarray]:
    """Follow the real homes with a second planner under the stopwatch, keeping some of their problems."""
    model = build_model(scenario.update({"operator.policy": "none"}))
    homes, steps = len(model.households), len(model.timeline)
    planner = FastPlanner(homes, model.timeline.horizon, threads=1)
    chosen = np.random.default_rng(0).choice(homes * steps, samples, replace=False)
    cases = []
    optima = []
    seconds = 0.0
    nodes = np.empty((steps, homes))
    for step in range(steps):
        model.step()
        problem, promised = model.homes.problem, model.homes.commitments
        started = perf_counter()
        plans = planner.solve(problem, promised)
        seconds += perf_counter() - started
        nodes[step] = planner.homes["nodes"]
        for row in chosen[chosen // homes == step, None] % homes:
            own = promised._replace(
                rebound_target_kwh=promised.rebound_target_kwh[row],
                credit_balance_kwh=promised.credit_balance_kwh[row],
            )
            cases.append((problem.among(row), own))
            optima.append(plans.objective[row[0]])
    figures = {
        "problems": float(nodes.size),
        "planner_microseconds": 1e6 * seconds / nodes.size,
        "mean_nodes": nodes.mean(),
        "most_nodes": nodes.max(),
        "unproven_plans": float(model.homes.unproven_plans),
    }
    return figures, cases, np.array(optima)
