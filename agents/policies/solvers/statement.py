"""The operator's problem in Pyomo, with the paper's equations (9, 13 and 14), and its solution by HiGHS."""

import numpy as np
import pyomo.environ as pyo

from ....environment.support.highs import highs, optimise
from .problem import TOLERANCE_COST, TOLERANCE_KWH, DispatchProblem, Schedule, complementarity_violations

NODE_LIMIT = 500


def operator_model(problem: DispatchProblem, either_or: np.ndarray) -> pyo.ConcreteModel:
    """State the operator's mixed-integer programme (paper, eq. 9, 13 and 14).

    Args:
        problem: The dispatch problem, in kWh an interval and money per kWh.
        either_or: True for the intervals that get binaries, which forbid flows in both directions at once.

    Returns:
        The unsolved model. docs/operator.md finds each equation in it.
    """
    battery, load, limit, rates = problem.battery, problem.load_kwh, problem.limit_kwh, problem.rates

    m = pyo.ConcreteModel("the operator problem")
    m.T = pyo.RangeSet(0, len(load) - 1)
    m.marked = pyo.Set(initialize=np.flatnonzero(either_or).tolist())
    m.charge = pyo.Var(m.T, bounds=(0, limit))  # (9g)
    m.discharge = pyo.Var(m.T, bounds=(0, limit))
    m.stored = pyo.Var(m.T, bounds=(battery.least_kwh, battery.most_kwh))  # (9h)
    m.imports = pyo.Var(m.T, within=pyo.NonNegativeReals)
    m.grid_charge = pyo.Var(m.T, within=pyo.NonNegativeReals)
    m.peak = pyo.VarList()
    m.charging = pyo.Var(m.marked, within=pyo.Binary)
    m.flow = pyo.Expression(m.T, rule=lambda m, t: m.charge[t] - m.discharge[t])  # (9f)
    m.exports = pyo.Expression(m.T, rule=lambda m, t: m.imports[t] - load[t] - m.flow[t])

    # (9e) Stored energy rises by what is charged, and falls by more than is discharged.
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
    # The battery charges or discharges, never both.
    m.charge_only = pyo.Constraint(m.marked, rule=lambda m, t: m.charge[t] <= limit * m.charging[t])
    m.discharge_only = pyo.Constraint(
        m.marked, rule=lambda m, t: m.discharge[t] <= limit * (1 - m.charging[t])
    )
    # (9b, 13a) The import covers the homes and the battery.
    m.cover = pyo.Constraint(m.T, rule=lambda m, t: m.imports[t] >= load[t] + m.flow[t])
    peak_cost = _add_peaks(m, problem)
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
            m.marked, rule=lambda m, t: m.exports[t] <= most_out[t] * (1 - m.importing[t])
        )

    # (9a) Each flow at the contract's rate, plus the peaks and the overloads.
    m.cost = pyo.Objective(
        expr=sum(
            rates.grid_import[t] * m.imports[t]
            + rates.grid_charge[t] * m.grid_charge[t]
            + rates.charge[t] * m.charge[t]
            + rates.discharge[t] * m.discharge[t]
            + rates.grid_export[t] * m.exports[t]
            for t in m.T
        )
        + peak_cost
        + _add_transformer(m, problem)
    )
    return m


def _add_peaks(m: pyo.ConcreteModel, problem: DispatchProblem) -> pyo.Expression:
    """(9c) Each peak is the highest mean of its period's billing intervals. Returns their cost."""
    m.highest = pyo.ConstraintList()
    cost = 0
    intervals = problem.by_billing_interval(np.arange(len(m.T)), -1)
    for peak in problem.peaks:
        flow, (periods, beside_kwh) = m.imports if peak.on_import else m.charge, problem.billed(peak, 0.0)
        for period, (price, floor_kwh) in enumerate(zip(peak.price, peak.floor_kwh, strict=True)):
            highest = m.peak.add()
            highest.setlb(floor_kwh)
            for billed in np.flatnonzero(periods == period):
                kwh = sum(flow[t] for t in intervals[billed].tolist() if t >= 0) + beside_kwh[billed]
                m.highest.add(problem.billing_steps * highest >= kwh)
            cost += price * highest
    return cost


def _add_transformer(m: pyo.ConcreteModel, problem: DispatchProblem) -> pyo.Expression:
    """The street may be over a limit by no more than the homes put it. Returns the weight on that."""
    if problem.headroom is None:
        return 0
    m.overload, m.transformer = pyo.VarList(), pyo.ConstraintList()
    for sign, spare in ((1, problem.headroom.import_kwh), (-1, problem.headroom.export_kwh)):
        for t in np.flatnonzero(np.isfinite(spare)).tolist():
            over = m.overload.add()
            over.bounds = (0, max(-spare[t], 0))
            m.transformer.add(sign * m.flow[t] <= spare[t] + over)
    return problem.headroom.overload_weight * sum(m.overload.values())


def solve_statement(problem: DispatchProblem) -> Schedule:
    """Solve `operator_model` with binaries where importing pays, then wherever else the answer needs them.

    Args:
        problem: The dispatch problem.

    Returns:
        The flows in kWh an interval. They are not `proven` if HiGHS met `NODE_LIMIT`.
    """
    either_or = problem.round_trip_cost < 0
    while True:
        model = operator_model(problem, either_or)
        bound = optimise(highs(mip_rel_gap=0.0, mip_abs_gap=TOLERANCE_COST, mip_max_nodes=NODE_LIMIT), model)
        flows = (
            np.array([flow[t].value for t in model.T])
            for flow in (model.charge, model.discharge, model.imports)
        )
        cost = pyo.value(model.cost)
        schedule = Schedule._make((*flows, cost, cost - bound <= 2 * TOLERANCE_COST))
        needed = (complementarity_violations(problem, schedule)[0] > TOLERANCE_KWH) & ~either_or
        if not needed.any():
            return schedule
        either_or |= needed
