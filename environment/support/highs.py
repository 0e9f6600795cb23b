"""Solving a Pyomo statement with HiGHS, under a time limit and with its status checked."""

import pyomo.environ as pyo
from pyomo.contrib.appsi.base import TerminationCondition
from pyomo.contrib.appsi.solvers import Highs

from ..errors import SimulationError

TIME_LIMIT_SECONDS = 300


def highs(**options: float) -> Highs:
    solver = Highs(only_child_vars=True)
    solver.config.time_limit, solver.config.load_solution = TIME_LIMIT_SECONDS, False
    solver.highs_options = options
    return solver


def optimise(solver: Highs, model: pyo.ConcreteModel) -> float:
    """Load the optimum, or the best answer at a limit on nodes, and return the solver's lower bound."""
    result = solver.solve(model)
    ended_well = result.termination_condition in (
        TerminationCondition.optimal,
        TerminationCondition.maxIterations,
    )
    if not ended_well or result.best_feasible_objective is None:
        raise SimulationError(
            f"HiGHS ended {model.name} with the status '{result.termination_condition.name}'. "
            "Try a shorter period.horizon_hours."
        )
    result.solution_loader.load_vars()
    return result.best_objective_bound
