"""The operator's problem without its binaries, kept in one HiGHS model and solved from the last basis."""

from collections.abc import Iterator
from contextlib import contextmanager

import highspy
import numpy as np
from scipy import sparse

from .base import Policy
from .problem import DispatchProblem, Schedule

LOCAL_CHARGE, GRID_CHARGE, DISCHARGE, IMPORT, OPENING_STORE = range(5)
STORAGE, COVER, PEAK, CEILING, POWER = range(5)
TIME_LIMIT_SECONDS = 300


class SolverStalledError(Exception):
    """HiGHS ended with neither an optimum nor a proof that there is none."""


class Programme:
    """The linear relaxation of `operator_model`.

    The intervals lie on a ring that turns one place for each problem, so an interval keeps its rows and
    columns, and with them its part of the basis, as it comes nearer. One spare place holds the closing store.
    """

    def __init__(self, policy: Policy, intervals: int, billing_year: np.ndarray | int = 0) -> None:
        """Each billing year has its own peak, weighed by its share of the intervals."""
        self.policy, self.size = policy, intervals + 1
        self.limit_kwh = policy.battery.power_kw * policy.interval_hours
        years = np.append(np.broadcast_to(billing_year, intervals), 0)
        self._peak_weights = np.bincount(years[:-1]) / intervals
        self._places = np.arange(self.size) - 1
        self._ceiling_slopes = np.ones((2, self.size))
        self._highs = self._build(years)
        self._all = np.arange(self._highs.getNumCol(), dtype=np.int32)

    def load(self, problem: DispatchProblem) -> None:
        self._places = (self._places + 1) % self.size
        self._load_columns(problem)
        self._load_rows(problem)
        # A margin beyond the homes' exports pays the grid charge whatever the battery does.
        shortfall_kwh = np.maximum(-problem.local_solar_kwh, 0).sum()
        self._fixed_cost = self.policy.network.grid_charging_per_kwh * shortfall_kwh

    def solve(self) -> Schedule | None:
        """The optimum, or None if there is no feasible schedule."""
        highs = self._highs
        highs.setOptionValue("time_limit", highs.getRunTime() + TIME_LIMIT_SECONDS)
        highs.run()
        status = highs.getModelStatus()
        if status == highspy.HighsModelStatus.kInfeasible:
            return None
        if status != highspy.HighsModelStatus.kOptimal:
            highs.clearSolver()
            raise SolverStalledError(status.name)
        values = np.array(highs.getSolution().col_value[: 4 * self.size]).reshape(4, -1)
        local, grid, discharge, imports = values.take(self._places[:-1], axis=1)
        return Schedule(local + grid, discharge, imports, highs.getObjectiveValue() + self._fixed_cost)

    @contextmanager
    def without(self, t: int, *flows: int) -> Iterator[None]:
        """Hold some of an interval's flows at zero."""
        place = self._places[t]
        before = self._upper[:, place].copy()
        self._limit(place, np.where([kind in flows for kind in range(5)], 0, before), flows)
        try:
            yield
        finally:
            self._limit(place, before, flows)

    @contextmanager
    def without_export(self, t: int, load_kwh: float) -> Iterator[None]:
        """Hold an interval's import at exactly what the homes and the battery need."""
        row = COVER * self.size + self._places[t]
        self._highs.changeRowBounds(row, load_kwh, load_kwh)
        try:
            yield
        finally:
            self._highs.changeRowBounds(row, load_kwh, np.inf)

    def _limit(self, place: int, upper: np.ndarray, flows: tuple[int, ...]) -> None:
        self._upper[:, place] = upper
        for flow in flows:
            self._highs.changeColBounds(flow * self.size + place, 0, upper[flow])

    def _build(self, years: np.ndarray) -> highspy.Highs:
        one = sparse.identity(self.size)
        following = sparse.eye(self.size, k=1) + sparse.eye(self.size, k=1 - self.size)
        drain = one / self.policy.battery.round_trip_efficiency
        peak = sparse.csr_matrix(np.eye(len(self._peak_weights))[years])
        matrix = sparse.bmat(
            [
                [-one, -one, drain, None, following - one, None],  # STORAGE (9e)
                [-one, -one, one, one, None, None],  # COVER (9b)
                [None, None, None, one, None, -peak],  # PEAK (9c)
                [-one, -one, one, one, None, None],  # CEILING (9d, 14)
                [one, one, one, None, None, None],  # POWER (9g)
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

    def _load_columns(self, problem: DispatchProblem) -> None:
        battery, limit, now = self.policy.battery, self.limit_kwh, self._places[:-1]
        columns = np.zeros((3, len(self._all)))
        columns[:, 5 * self.size :] = [[problem.peak_price], [problem.peak_floor_kwh], [np.inf]]
        columns[0, 5 * self.size :] *= self._peak_weights
        cost, lower, upper = (part[: 5 * self.size].reshape(5, -1) for part in columns)

        cost[LOCAL_CHARGE] = battery.throughput_cost_per_kwh
        cost[GRID_CHARGE] = battery.throughput_cost_per_kwh + self.policy.network.grid_charging_per_kwh
        cost[IMPORT, now] = problem.price
        local = np.minimum(np.maximum(problem.local_solar_kwh, 0), limit)
        upper[LOCAL_CHARGE, now], upper[GRID_CHARGE, now] = local, limit - local
        upper[DISCHARGE, now], upper[IMPORT, now] = limit, np.inf
        lower[OPENING_STORE], upper[OPENING_STORE] = battery.least_kwh, battery.most_kwh
        if problem.reserve_kwh is not None:
            lower[OPENING_STORE, self._places[1:]] = problem.reserve_kwh
        for place, stored in ((now[0], problem.stored_kwh), (self._places[-1], problem.closing_kwh)):
            if stored is not None:
                lower[OPENING_STORE, place] = upper[OPENING_STORE, place] = stored

        self._upper = upper
        self._highs.changeColsCost(len(self._all), self._all, columns[0])
        self._highs.changeColsBounds(len(self._all), self._all, columns[1], columns[2])

    def _load_rows(self, problem: DispatchProblem) -> None:
        now = self._places[:-1]
        least, most = np.full((5, self.size), -np.inf), np.full((5, self.size), np.inf)
        least[STORAGE, now] = most[STORAGE, now] = 0
        least[COVER, now] = problem.load_kwh
        most[PEAK, now] = -problem.peak_margin_kwh
        most[POWER] = self.limit_kwh
        if problem.ceiling_kwh is not None:
            most[CEILING, now] = problem.ceiling_kwh
        else:
            for t in np.flatnonzero(problem.price < 0):
                most[CEILING, now[t]] = self._tilt_ceiling(now[t], problem.load_kwh[t])
        self._highs.changeRowsBounds(least.size, self._all[: least.size], least.ravel(), most.ravel())

    def _tilt_ceiling(self, place: int, load_kwh: float) -> float:
        """Cap a paid import by the plane through its true values at idle, full charge and full discharge.

        No tighter linear cap holds. Returns the plane's height at idle.
        """
        limit, row = self.limit_kwh, CEILING * self.size + place
        discharging, idle, charging = (max(load_kwh + flow, 0.0) for flow in (-limit, 0, limit))
        rise, fall = ((charging - idle) / limit, (idle - discharging) / limit) if limit else (1.0, 1.0)
        if self._ceiling_slopes[0, place] != rise:
            self._highs.changeCoeff(row, LOCAL_CHARGE * self.size + place, -rise)
            self._highs.changeCoeff(row, GRID_CHARGE * self.size + place, -rise)
        if self._ceiling_slopes[1, place] != fall:
            self._highs.changeCoeff(row, DISCHARGE * self.size + place, fall)
        self._ceiling_slopes[:, place] = rise, fall
        return idle
