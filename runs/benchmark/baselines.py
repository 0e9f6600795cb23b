"""The usual ways of solving a home's problem. Each returns its plan's true cost."""

import highspy
import numpy as np
import pyomo.environ as pyo
from scipy import sparse

from ...agents.planner.base import Commitments
from ...agents.planner.statement import exact_discomfort, household_model
from ...environment.errors import SimulationError
from ...environment.household_problem import Problem
from ...environment.support.highs import highs, optimise

PIECE_COUNT = 10
IMPORTS, EXPORTS, CREDITS_USED, SPILL, BALANCE, EXPORTING, PIECES = range(7)
IMPORT_ONLY, EXPORT_ONLY = 3, 4


def pyomo_highs(problem: Problem, commitments: Commitments) -> float:
    """Ten pieces, the Pyomo model built anew, HiGHS with its defaults."""
    widths, slopes = (part.T.tolist() for part in _pieces(problem))
    lower = problem.lower_kwh[0].tolist()
    m = household_model(problem, commitments, 0)
    m.K = pyo.RangeSet(0, PIECE_COUNT - 1)
    m.piece = pyo.Var(m.T, m.K, bounds=lambda m, t, k: (0, widths[t][k]))
    m.filled = pyo.Constraint(
        m.T, rule=lambda m, t: m.consumption[t] == lower[t] + sum(m.piece[t, k] for k in m.K)
    )
    m.felt = pyo.Constraint(
        m.T, rule=lambda m, t: m.discomfort[t] == sum(slopes[t][k] * m.piece[t, k] for k in m.K)
    )
    optimise(highs(), m)
    bill = pyo.value(m.cost) - sum(m.discomfort[t].value for t in m.T)
    return bill + _discomfort(problem, [m.consumption[t].value for t in m.T])


def scip(problem: Problem, commitments: Commitments) -> float:
    """The quadratic programme itself, with no pieces."""
    import pyscipopt

    model = pyscipopt.Model()
    model.hideOutput()
    model.setParams({"limits/time": 30, "limits/absgap": 1e-6})
    balance = commitments.credit_balance_kwh[0]
    uses = []
    bill = 0
    for t, (solar, upper) in enumerate(zip(problem.solar_kwh[0], problem.upper_kwh[0], strict=True)):
        use, spill = model.addVar(lb=problem.lower_kwh[0, t], ub=upper), model.addVar(ub=solar)
        imports, exports, credits = model.addVar(), model.addVar(), model.addVar()
        exporting, discomfort = model.addVar(vtype="B"), model.addVar(lb=None, obj=1)
        balance = balance + exports - credits
        model.addConss([use - solar + spill == imports - exports, credits <= imports, balance >= 0])
        model.addCons(imports <= (1 - exporting) * upper)
        model.addCons(exports <= exporting * min(solar, commitments.export_limit_kwh))
        model.addCons(discomfort >= exact_discomfort(problem, 0, t, use))
        bill += (imports - credits) * problem.price[0, t] + credits * problem.credit_charge[0, t]
        bill += imports * problem.import_charge[0, t] + exports * problem.export_charge[0, t]
        uses.append(use)
    model.addCons(sum(uses[: commitments.rebound_intervals]) == commitments.rebound_target_kwh[0])
    model.setObjective(bill, clear=False)
    model.optimize()
    if model.getStatus() not in ("optimal", "gaplimit"):
        raise SimulationError(f"SCIP ended with the status {model.getStatus()}.")
    return model.getVal(bill) + _discomfort(problem, [model.getVal(use) for use in uses])


class WarmHighs:
    """The ten-piece programme kept in one highspy model, of which only the numbers change."""

    def __init__(self, horizon: int, rebound_intervals: int) -> None:
        one = sparse.identity(horizon)
        window = sparse.csr_matrix(np.arange(horizon) < rebound_intervals)
        step = one - sparse.eye(horizon, k=-1)
        no_pieces = [None] * PIECE_COUNT
        matrix = sparse.bmat(
            [
                [-one, one, None, one, None, None, *[one] * PIECE_COUNT],  # the meter
                [one, None, -one, None, None, None, *no_pieces],  # credits offset imports
                [None, -one, one, None, step, None, *no_pieces],  # the balance
                [one, None, None, None, None, one, *no_pieces],  # IMPORT_ONLY
                [None, one, None, None, None, -one, *no_pieces],  # EXPORT_ONLY
                [*[None] * PIECES, *[window] * PIECE_COUNT],  # the rebound
            ],
            format="csr",
        )
        rows, columns = matrix.shape
        self._columns = np.arange(columns)
        self._highs = highspy.Highs()
        self._highs.setOptionValue("output_flag", False)
        self._highs.addVars(columns, np.zeros(columns), np.zeros(columns))
        self._highs.addRows(
            rows, *np.zeros((2, rows)), matrix.nnz, matrix.indptr, matrix.indices, matrix.data
        )
        binaries = self._columns.reshape(-1, horizon)[EXPORTING]
        self._highs.changeColsIntegrality(horizon, binaries, np.ones(horizon, np.uint8))

    def __call__(self, problem: Problem, commitments: Commitments) -> float:
        cost = self._load_columns(problem)
        solver = self._highs
        self._load_rows(problem, commitments)
        solver.run()
        if solver.getModelStatus() != highspy.HighsModelStatus.kOptimal:
            raise SimulationError(f"HiGHS ended with the status {solver.getModelStatus().name}.")
        values = np.reshape(solver.getSolution().col_value, cost.shape)
        uses = problem.lower_kwh[0] + values[PIECES:].sum(axis=0)
        return (cost * values)[:PIECES].sum() + _discomfort(problem, uses.tolist())

    def _load_columns(self, problem: Problem) -> np.ndarray:
        cost = np.zeros((PIECES + PIECE_COUNT, problem.price.size))
        most = np.full(cost.shape, np.inf)
        cost[IMPORTS], cost[EXPORTS] = (problem.price + problem.import_charge)[0], problem.export_charge[0]
        cost[CREDITS_USED] = (problem.credit_charge - problem.price)[0]
        most[SPILL], most[EXPORTING] = problem.solar_kwh[0], 1
        most[PIECES:], cost[PIECES:] = _pieces(problem)
        self._highs.changeColsCost(cost.size, self._columns, cost.ravel())
        self._highs.changeColsBounds(cost.size, self._columns, np.zeros(cost.size), most.ravel())
        return cost

    def _load_rows(self, problem: Problem, commitments: Commitments) -> None:
        lower, upper, solar = problem.lower_kwh[0], problem.upper_kwh[0], problem.solar_kwh[0]
        horizon = len(lower)
        zero = np.zeros(len(lower))
        for t, most_exports in enumerate(np.minimum(solar, commitments.export_limit_kwh)):
            self._highs.changeCoeff(IMPORT_ONLY * horizon + t, EXPORTING * horizon + t, upper[t])
            self._highs.changeCoeff(EXPORT_ONLY * horizon + t, EXPORTING * horizon + t, -most_exports)
        opening = np.append(commitments.credit_balance_kwh, zero[1:])
        owed = commitments.rebound_target_kwh - lower[: commitments.rebound_intervals].sum()
        least = np.concatenate([solar - lower, zero, opening, zero - np.inf, zero - np.inf, owed])
        most = np.concatenate([solar - lower, zero + np.inf, opening, upper, zero, owed])
        self._highs.changeRowsBounds(len(least), self._columns[: len(least)], least, most)


def _pieces(problem: Problem) -> tuple[np.ndarray, np.ndarray]:
    """The widths and slopes of the discomfort's chords, pieces by intervals."""
    edges = np.linspace(problem.lower_kwh[0], problem.upper_kwh[0], PIECE_COUNT + 1)
    shift = (edges[1:] + edges[:-1]) / 2 - problem.expected_kwh
    return np.diff(edges, axis=0), problem.discount * (2 * problem.curvature * shift - problem.comfort)


def _discomfort(problem: Problem, uses: list[float]) -> float:
    return sum(exact_discomfort(problem, 0, t, use) for t, use in enumerate(uses))
