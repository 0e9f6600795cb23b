"""One home's problem in Pyomo, as the paper states it (eq. 1 and 2)."""

import numpy as np
import pyomo.environ as pyo

from ...environment.household_problem import Problem
from .base import Commitments


def household_model(problem: Problem, commitments: Commitments, home: int) -> pyo.ConcreteModel:
    """The mixed-integer programme of one home.

    `discomfort` is left for the caller to bound from below: by `exact_discomfort` for a solver that takes
    quadratics, or by `discomfort_tangent`s for HiGHS.
    """
    lower, upper, solar = problem.lower_kwh[home], problem.upper_kwh[home], problem.solar_kwh[home]
    most_exports = np.minimum(solar, commitments.export_limit_kwh)

    m = pyo.ConcreteModel("a household problem")
    m.T = pyo.RangeSet(0, len(solar) - 1)
    m.consumption = pyo.Var(m.T, bounds=lambda m, t: (lower[t], upper[t]))  # (1d)
    m.spill = pyo.Var(m.T, bounds=lambda m, t: (0, solar[t]))  # (1h)
    m.imports = pyo.Var(m.T, within=pyo.NonNegativeReals)
    m.exports = pyo.Var(m.T, within=pyo.NonNegativeReals)
    m.credits_used = pyo.Var(m.T, within=pyo.NonNegativeReals)
    m.from_grid = pyo.Var(m.T, within=pyo.NonNegativeReals)
    m.credit_balance = pyo.Var(m.T, within=pyo.NonNegativeReals)
    m.exporting = pyo.Var(m.T, within=pyo.Binary)
    m.discomfort = pyo.Var(m.T)

    # (1c) Energy put off or brought forward is made up within the rebound window.
    if window := range(commitments.rebound_intervals):
        m.rebound = pyo.Constraint(
            expr=sum(m.consumption[t] for t in window) == commitments.rebound_target_kwh[home]
        )
    # (1e) The meter sees consumption less the solar that is not spilled.
    m.meter = pyo.Constraint(
        m.T, rule=lambda m, t: m.consumption[t] - solar[t] + m.spill[t] == m.imports[t] - m.exports[t]
    )
    # (1f, 1g) A home imports or exports, never both.
    m.import_only = pyo.Constraint(m.T, rule=lambda m, t: m.imports[t] <= upper[t] * (1 - m.exporting[t]))
    m.export_only = pyo.Constraint(m.T, rule=lambda m, t: m.exports[t] <= most_exports[t] * m.exporting[t])
    # (1i) Credits offset imports; the rest is bought at the wholesale price.
    m.offset = pyo.Constraint(m.T, rule=lambda m, t: m.imports[t] - m.credits_used[t] == m.from_grid[t])
    # (1j) Each exported kWh earns a credit.
    opening = commitments.credit_balance_kwh[home]
    m.credits = pyo.Constraint(
        m.T,
        rule=lambda m, t: (
            m.credit_balance[t]
            == (m.credit_balance[t - 1] if t else opening) + m.exports[t] - m.credits_used[t]
        ),
    )
    # (1a, 2) The bill plus the discounted discomfort.
    m.cost = pyo.Objective(
        expr=sum(
            problem.price[home, t] * m.from_grid[t]
            + problem.import_charge[home, t] * m.imports[t]
            + problem.export_charge[home, t] * m.exports[t]
            + problem.credit_charge[home, t] * m.credits_used[t]
            + m.discomfort[t]
            for t in m.T
        )
    )
    return m


def exact_discomfort(problem: Problem, home: int, t: int, consumption: pyo.Var | float) -> pyo.Expression:
    """(1b, 2) The discounted discomfort of one interval, for a number or a variable."""
    shift = consumption - problem.expected_kwh[home, t]
    undiscounted = problem.curvature[home, t] * shift**2 - problem.comfort[home, t] * shift
    return undiscounted * problem.discount[home, t]


def discomfort_tangent(
    problem: Problem, home: int, t: int, at: float, consumption: pyo.Var
) -> pyo.Expression:
    """The line that touches the discomfort at `at` kWh, and lies below it elsewhere."""
    shift = at - problem.expected_kwh[home, t]
    slope = (2 * problem.curvature[home, t] * shift - problem.comfort[home, t]) * problem.discount[home, t]
    return (consumption - at) * slope + exact_discomfort(problem, home, t, at)
