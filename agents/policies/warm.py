"""The operator's problem kept in one HiGHS model, and solved again from the last step's basis."""

import highspy
import numpy as np
from scipy import sparse

from .base import Policy
from .problem import TOLERANCE_KWH, DispatchProblem, Schedule, impossibilities

LOCAL_CHARGE, GRID_CHARGE, DISCHARGE, IMPORT, STORED = range(5)
STORAGE, COVER, PEAK, CEILING, POWER = range(5)
NODE_LIMIT = 400
PRUNING_GAP = 1e-4
"""The least saving over a horizon for which a branch is explored."""
TIME_LIMIT_SECONDS = 10


class WarmSolver:
    """The programme of `operator_model` as a linear one, branching only where its answer is impossible.

    The intervals lie on a ring that turns one place a step, so that each keeps its rows and columns, and
    with them its part of the basis, as it nears. One spare place holds the closing store.
    """

    def __init__(self, policy: Policy, horizon: int) -> None:
        self.policy, self.places = policy, horizon + 1
        self.limit = policy.battery.power_kw * policy.interval_hours
        self.turn = 0
        self.nodes = 0
        self.fallbacks = 0
        self._slopes = np.ones((2, self.places))
        self._highs = self._build()
        self._columns = np.arange(5 * self.places + 1, dtype=np.int32)

    def solve(self, problem: DispatchProblem) -> Schedule:
        self._at = (np.arange(self.places) + self.turn) % self.places
        self.turn += 1
        self._load(problem)
        self._best: Schedule | None = None
        self._budget = NODE_LIMIT
        if self._search(problem) and self._best:
            return self._best
        from .statement import solve_statement

        self.fallbacks += 1
        return solve_statement(problem, self.policy)

    def _build(self) -> highspy.Highs:
        one = sparse.identity(self.places)
        later = sparse.eye(self.places, k=1) + sparse.eye(self.places, k=1 - self.places)
        drain = one / self.policy.battery.round_trip_efficiency
        matrix = sparse.bmat(
            [
                [-one, -one, drain, None, later - one, None],  # STORAGE
                [-one, -one, one, one, None, None],  # COVER
                [None, None, None, one, None, -np.ones((self.places, 1))],  # PEAK
                [-one, -one, one, one, None, None],  # CEILING
                [one, one, one, None, None, None],  # POWER
            ],
            format="csr",
        )
        rows, columns = matrix.shape
        highs = highspy.Highs()
        for option, value in {"output_flag": False, "presolve": "off", "simplex_scale_strategy": 0}.items():
            highs.setOptionValue(option, value)
        highs.addVars(columns, np.zeros(columns), np.zeros(columns))
        highs.addRows(
            rows, np.zeros(rows), np.zeros(rows), matrix.nnz, matrix.indptr, matrix.indices, matrix.data
        )
        return highs

    def _load(self, problem: DispatchProblem) -> None:
        battery, limit, now = self.policy.battery, self.limit, self._at[:-1]
        load = problem.load_kwh
        cost, lower, upper = np.zeros((3, 5, self.places))
        cost[LOCAL_CHARGE] = battery.throughput_cost_per_kwh
        cost[GRID_CHARGE] = battery.throughput_cost_per_kwh + self.policy.network.grid_charging_per_kwh
        cost[IMPORT, now] = problem.price
        local = np.minimum(np.maximum(problem.local_solar_kwh, 0), limit)
        upper[LOCAL_CHARGE, now], upper[GRID_CHARGE, now], upper[DISCHARGE, now] = local, limit - local, limit
        upper[IMPORT, now] = np.inf
        lower[STORED], upper[STORED] = battery.least_kwh, battery.most_kwh
        lower[STORED, now[0]] = upper[STORED, now[0]] = problem.stored_kwh

        least, most = np.full((5, self.places), -np.inf), np.full((5, self.places), np.inf)
        least[STORAGE, now] = most[STORAGE, now] = most[PEAK] = 0
        least[COVER, now] = load
        most[POWER] = limit
        if problem.ceiling_kwh is not None:
            most[CEILING, now] = problem.ceiling_kwh
        else:
            for t in np.flatnonzero(problem.price < 0):
                idle = max(load[t], 0)
                self._slope(
                    now[t], (max(load[t] + limit, 0) - idle) / limit, (idle - max(load[t] - limit, 0)) / limit
                )
                most[CEILING, now[t]] = idle

        self._upper, self._least = upper, least
        highs, columns = self._highs, self._columns
        highs.changeColsCost(len(columns), columns, np.append(cost, problem.peak_price))
        highs.changeColsBounds(
            len(columns), columns, np.append(lower, problem.peak_floor_kwh), np.append(upper, np.inf)
        )
        highs.changeRowsBounds(least.size, columns[:-1], least.ravel(), most.ravel())

    def _slope(self, place: int, charging: float, discharging: float) -> None:
        row = CEILING * self.places + place
        if self._slopes[0, place] != charging:
            self._highs.changeCoeff(row, LOCAL_CHARGE * self.places + place, -charging)
            self._highs.changeCoeff(row, GRID_CHARGE * self.places + place, -charging)
        if self._slopes[1, place] != discharging:
            self._highs.changeCoeff(row, DISCHARGE * self.places + place, discharging)
        self._slopes[:, place] = charging, discharging

    def _search(self, problem: DispatchProblem) -> bool:
        highs = self._highs
        self._budget -= 1
        self.nodes += 1
        highs.run()
        status = highs.getModelStatus()
        if status != highspy.HighsModelStatus.kOptimal:
            return status == highspy.HighsModelStatus.kInfeasible
        cost = highs.getObjectiveValue()
        if self._best and cost > self._best.cost - PRUNING_GAP:
            return True
        values = np.array(highs.getSolution().col_value[:-1]).reshape(5, -1)[:, self._at[:-1]]
        schedule = Schedule(
            values[LOCAL_CHARGE] + values[GRID_CHARGE], values[DISCHARGE], values[IMPORT], cost
        )
        both, inflated = impossibilities(problem, schedule)
        t = int(np.argmax(np.maximum(both, inflated) * (np.abs(problem.price) + 1e-3)))
        if max(both[t], inflated[t]) <= TOLERANCE_KWH:
            self._best = schedule
            return True
        if self._budget <= 0:
            return False
        place = self._at[t]
        if inflated[t] > TOLERANCE_KWH:
            options = [[], [IMPORT]]
            if problem.load_kwh[t] + schedule.flow_kwh[t] < 0:
                options.reverse()
        else:
            options = [[DISCHARGE], [LOCAL_CHARGE, GRID_CHARGE]]
            if schedule.flow_kwh[t] < 0:
                options.reverse()
        for closed in options:
            before = self._upper[:, place].copy()
            for c in closed:
                highs.changeColBounds(c * self.places + place, 0, 0)
                self._upper[c, place] = 0
            if not closed:
                highs.changeRowBounds(COVER * self.places + place, problem.load_kwh[t], problem.load_kwh[t])
            ok = self._search(problem)
            for c in closed:
                highs.changeColBounds(c * self.places + place, 0, before[c])
                self._upper[c, place] = before[c]
            if not closed:
                highs.changeRowBounds(COVER * self.places + place, problem.load_kwh[t], np.inf)
            if not ok:
                return False
        return True
