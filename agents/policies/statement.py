"""The operator's problem in Pyomo, as the paper states it (eq. 9, 13 and 14), and its solution by HiGHS."""

import numpy as np
import pyomo.environ as pyo

from ..highs import highs, optimise
from .base import Policy
from .problem import TOLERANCE_COST, TOLERANCE_KWH, DispatchProblem, Schedule, impossibilities

NODE_LIMIT = 500


def operator_model(problem: DispatchProblem, policy: Policy, either_or: np.ndarray) -> pyo.ConcreteModel:
    """The programme, with binaries at the intervals that `either_or` marks."""
    battery, load = policy.battery, problem.load_kwh
    limit = battery.power_kw * policy.interval_hours
    margin = np.broadcast_to(problem.peak_margin_kwh, load.shape)

    m = pyo.ConcreteModel("the operator problem")
    m.T = pyo.RangeSet(0, len(load) - 1)
    m.marked = pyo.Set(initialize=np.flatnonzero(either_or).tolist())
    m.charge = pyo.Var(m.T, bounds=(0, limit))  # (9g)
    m.discharge = pyo.Var(m.T, bounds=(0, limit))
    m.stored = pyo.Var(m.T, bounds=(battery.least_kwh, battery.most_kwh))  # (9h)
    m.imports = pyo.Var(m.T, within=pyo.NonNegativeReals)
    m.grid_charge = pyo.Var(m.T, within=pyo.NonNegativeReals)
    m.peak = pyo.Var(bounds=(problem.peak_floor_kwh, None))
    m.charging = pyo.Var(m.marked, within=pyo.Binary)
    m.flow = pyo.Expression(m.T, rule=lambda m, t: m.charge[t] - m.discharge[t])  # (9f)

    # (9e) The store gains what is charged, and loses more than is discharged.
    m.storage = pyo.Constraint(
        m.T,
        rule=lambda m, t: (
            m.stored[t]
            == (m.stored[t - 1] if t else problem.stored_kwh)
            + m.charge[t]
            - m.discharge[t] / battery.round_trip_efficiency
        ),
    )
    if (reserve := problem.reserve_kwh) is not None:
        m.reserve = pyo.Constraint(m.T, rule=lambda m, t: m.stored[t] >= reserve[t])
    if problem.closing_kwh is not None:
        m.closing = pyo.Constraint(expr=m.stored[m.T.last()] == problem.closing_kwh)
    # The battery charges or discharges, never both.
    m.charge_only = pyo.Constraint(m.marked, rule=lambda m, t: m.charge[t] <= limit * m.charging[t])
    m.discharge_only = pyo.Constraint(
        m.marked, rule=lambda m, t: m.discharge[t] <= limit * (1 - m.charging[t])
    )
    # (9b, 13a) The import covers the homes and the battery.
    m.cover = pyo.Constraint(m.T, rule=lambda m, t: m.imports[t] >= load[t] + m.flow[t])
    # (9c) The peak is the highest import.
    m.highest = pyo.Constraint(m.T, rule=lambda m, t: m.peak >= m.imports[t] + margin[t])
    # (9i, 13b) Charging beyond the homes' exports comes from the grid.
    m.from_grid = pyo.Constraint(
        m.T, rule=lambda m, t: m.grid_charge[t] >= m.charge[t] - problem.local_solar_kwh[t]
    )

    if (ceiling := problem.ceiling_kwh) is not None:
        # (14) A negative price cannot inflate the import without end.
        m.ceiling = pyo.Constraint(m.T, rule=lambda m, t: m.imports[t] <= ceiling[t] + m.flow[t])
    else:
        # (9d) The community imports or exports, never both.
        m.importing = pyo.Var(m.marked, within=pyo.Binary)
        most_in, most_out = np.maximum(limit + load, 0), np.maximum(limit - load, 0)
        m.import_only = pyo.Constraint(
            m.marked, rule=lambda m, t: m.imports[t] <= most_in[t] * m.importing[t]
        )
        m.export_only = pyo.Constraint(
            m.marked,
            rule=lambda m, t: m.imports[t] - load[t] - m.flow[t] <= most_out[t] * (1 - m.importing[t]),
        )

    # (9a) Wholesale energy, grid charging and wear, plus the peak. A higher peak costs money.
    m.cost = pyo.Objective(
        expr=sum(
            problem.price[t] * m.imports[t]
            + policy.network.grid_charging_per_kwh * m.grid_charge[t]
            + battery.throughput_cost_per_kwh * m.charge[t]
            for t in m.T
        )
        + problem.peak_price * m.peak
    )
    return m


def solve_statement(problem: DispatchProblem, policy: Policy) -> Schedule:
    """Solve with binaries where the price is negative, then wherever else the answer needs them."""
    either_or = problem.price < 0
    while True:
        model = operator_model(problem, policy, either_or)
        bound = optimise(highs(mip_rel_gap=0.0, mip_abs_gap=TOLERANCE_COST, mip_max_nodes=NODE_LIMIT), model)
        flows = (
            np.array([flow[t].value for t in model.T])
            for flow in (model.charge, model.discharge, model.imports)
        )
        cost = pyo.value(model.cost)
        schedule = Schedule._make((*flows, cost, cost - bound <= 2 * TOLERANCE_COST))
        needed = (impossibilities(problem, schedule)[0] > TOLERANCE_KWH) & ~either_or
        if not needed.any():
            return schedule
        either_or |= needed
