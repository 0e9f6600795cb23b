"""The Pyomo statement solved by HiGHS. It is slow, and serves as the readable cross-check."""

import numpy as np
import pyomo.environ as pyo

from ...environment.household_problem import Problem
from ...environment.support.highs import highs, optimise
from .base import Commitments, Plans
from .statement import discomfort_tangent, exact_discomfort, household_model

TOLERANCE = 1e-5
"""A proven plan costs at most this much more than the optimum, times the largest price if that is over 1."""
TIE_BREAK = 1e-6
"""The value given to a spare credit, so that a home exports before it spills and keeps before it spends."""
FIRST_TANGENTS = 10
MAX_ROUNDS = 30


class PyomoPlanner:
    """Outer approximation: HiGHS takes no quadratic with integers, so tangents stand in for the discomfort.

    Each round's optimum is a lower bound and its plan's true cost an upper one. Tangents are added at that
    plan until the two meet.
    """

    def solve(self, problem: Problem, commitments: Commitments) -> Plans:
        each = [_solve_home(problem, commitments, home) for home in range(len(problem.price))]
        return Plans(*map(np.array, zip(*each, strict=True)))


def with_tangents(problem: Problem, commitments: Commitments, home: int) -> pyo.ConcreteModel:
    """The home's programme with its discomfort in evenly spaced pieces."""
    model = household_model(problem, commitments, home)
    model.tangents = pyo.ConstraintList()
    for t in model.T:
        for at in np.linspace(problem.lower_kwh[home, t], problem.upper_kwh[home, t], FIRST_TANGENTS):
            model.tangents.add(
                model.discomfort[t] >= discomfort_tangent(problem, home, t, at, model.consumption[t])
            )
    return model


def _understatement(model: pyo.ConcreteModel, problem: Problem, home: int) -> np.ndarray:
    """By how much each interval's tangents fall short of the true discomfort of the solved plan."""
    return np.array(
        [
            exact_discomfort(problem, home, t, model.consumption[t].value) - model.discomfort[t].value
            for t in model.T
        ]
    )


def _solve_home(problem: Problem, commitments: Commitments, home: int) -> tuple:
    tolerance = TOLERANCE * max(1.0, (problem.price[home] + problem.import_charge[home]).max())
    model = with_tangents(problem, commitments, home)
    tie_break = TIE_BREAK * sum(model.credits_used[t] - model.exports[t] for t in model.T)
    model.cost.expr += tie_break
    solver = highs(mip_rel_gap=0.0, mip_abs_gap=tolerance / 10, mip_feasibility_tolerance=1e-8)
    for _ in range(MAX_ROUNDS):
        bound = optimise(solver, model)
        missing = _understatement(model, problem, home)
        cost = pyo.value(model.cost) + missing.sum()
        if cost - bound <= tolerance:
            break
        for t in map(int, np.flatnonzero(missing > 0)):
            at = model.consumption[t].value
            model.tangents.add(
                model.discomfort[t] >= discomfort_tangent(problem, home, t, at, model.consumption[t])
            )
    flows = (model.consumption, model.imports, model.exports, model.credits_used, model.spill)
    plan = ([max(flow[t].value, 0.0) for t in model.T] for flow in flows)
    return (*plan, cost - pyo.value(tie_break), cost - bound <= tolerance)
