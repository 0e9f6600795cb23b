"""The operator's problem without its binaries, kept in one HiGHS model and solved from the last basis."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import highspy
import numpy as np

from ....environment.period import per_half_hour
from ....environment.support.compiling import cached
from .problem import DispatchProblem, Schedule

LOCAL_CHARGE, GRID_CHARGE, DISCHARGE, IMPORT, OPENING_ENERGY, IMPORT_OVERLOAD, EXPORT_OVERLOAD = range(7)
"""The kinds of column. Each kind has one column for each place on the ring."""
COST, LOWER, UPPER = range(3)
STORAGE, COVER, FIRST_PEAK = range(3)
"""The blocks of rows. After one for each peak come the ceiling, the power and any transformer limits."""

OPTIONS = {"output_flag": False, "presolve": "off", "simplex_scale_strategy": 0}
FACTOR_TEST = "rebuild_refactor_solution_error_tolerance"
"""HiGHS tests its factors on a made-up system in each solve, which takes a fifth of a short one's time."""
SHORT_INTERVALS = 300
"""Of half an hour or more. No horizon is longer, and over so few the factors' errors stay far below what that
test looks for."""
TIME_LIMIT_SECONDS = 300
FIXED_PEAK_SOLVES = 8
DEVEX = 1
"""HiGHS's Devex pricing of the dual simplex, which is the quicker over a long period."""

Block = list[tuple[float, np.ndarray]]
"""A row for each place on the ring. Each term is a coefficient, and its column in each of those rows."""


class SolverStalledError(Exception):
    """HiGHS ended with neither an optimum nor a proof that there is none."""


class Programme:
    """The linear relaxation of `operator_model`, for problems of the same shape as the first.

    The intervals lie on a ring that turns one place for each problem, so an interval keeps its rows and
    columns, and with them its part of the basis, as it comes nearer. There are as many spare places, with
    no flows, as a billing interval has steps, and the first holds the closing stored energy. A peak's row
    adds up the billing interval that would end at its place, and has a bound only where one does. A peak with
    several periods is tied to its places, so such a problem is loaded only once.
    """

    def __init__(self, first: DispatchProblem) -> None:
        self._horizon = horizon = len(first.load_kwh)
        self.size = horizon + first.billing_steps
        self.limit_kwh = first.limit_kwh
        self._kinds = IMPORT_OVERLOAD if first.headroom is None else EXPORT_OVERLOAD + 1
        self._ceiling = FIRST_PEAK + len(first.peaks)
        self._turn = -1
        self._twice_round = np.tile(np.arange(self.size), 2)
        self._ceiling_slopes = np.ones((2, self.size))
        self._first = first
        self._highs = _highs_model(first, self._kinds)
        self._columns = np.arange(self._highs.getNumCol(), dtype=np.int32)
        self._rows = np.arange(self._highs.getNumRow(), dtype=np.int32)

        # What is the same for every problem. These run by lead, with the spare places last.
        self._by_lead = np.zeros((3, self._kinds, self.size))
        """The columns' costs, and their lower and upper bounds."""
        upper = self._by_lead[UPPER]
        upper[DISCHARGE, :horizon], upper[IMPORT, :horizon] = self.limit_kwh, np.inf
        upper[OPENING_ENERGY] = first.battery.most_kwh
        self._row_bounds = np.multiply.outer(
            [-np.inf, np.inf], np.ones((len(self._rows) // self.size, self.size))
        )
        self._row_bounds[:, STORAGE, :horizon], self._row_bounds[1, self._ceiling + 1] = 0, self.limit_kwh

    def __getstate__(self) -> dict[str, Any]:
        """HiGHS does not pickle, so its basis goes in its place. The next `load` sets costs and bounds."""
        basis = self._highs.getBasis()
        statuses = [[int(status) for status in part] for part in (basis.col_status, basis.row_status)]
        return vars(self) | {"_highs": statuses if basis.valid else None}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        statuses, slopes = state["_highs"], state["_ceiling_slopes"]
        self._highs, self._ceiling_slopes = _highs_model(self._first, self._kinds), np.ones((2, self.size))
        for place, (rise, fall) in enumerate(slopes.T):
            self._set_slopes(place, rise, fall)
        if statuses:
            basis = highspy.HighsBasis()
            basis.col_status, basis.row_status = ([*map(highspy.HighsBasisStatus, part)] for part in statuses)
            basis.valid, basis.alien = True, False
            self._highs.setBasis(basis)

    def load(self, problem: DispatchProblem) -> None:
        """Turn the ring one place, and set this problem's costs and bounds."""
        size, ring = self.size, self._twice_round
        self._turn = turn = (self._turn + 1) % size
        self._places, self._leads = ring[turn : turn + size], ring[size - turn : 2 * size - turn]
        self._load_columns(problem)
        self._load_rows(problem)

    def solve(self) -> Schedule | None:
        """Solve the loaded problem (paper, eq. 9 without its binaries) by simplex, from the last basis.

        Returns:
            The optimum in kWh an interval, which may violate complementarity; or None if it is infeasible.

        Raises:
            SolverStalledError: HiGHS met its time limit, or failed.
        """
        highs = self._highs
        highs.setOptionValue("time_limit", highs.getRunTime() + TIME_LIMIT_SECONDS)
        highs.run()
        status = highs.getModelStatus()
        if status == highspy.HighsModelStatus.kInfeasible:
            return None
        if status != highspy.HighsModelStatus.kOptimal:
            highs.clearSolver()
            raise SolverStalledError(status.name)
        values = np.fromiter(highs.getSolution().col_value, float, 4 * self.size).reshape(4, -1)
        flows = values.take(self._places[: self._horizon], axis=1)
        cost = highs.getObjectiveValue() + self._fixed_cost
        return Schedule(flows[LOCAL_CHARGE] + flows[GRID_CHARGE], flows[DISCHARGE], flows[IMPORT], cost)

    def approach_peaks(self, feasible_kwh: np.ndarray, floor_kwh: np.ndarray) -> None:
        """Leave a basis near the optimum, from which `solve` has little left to do.

        A free peak ties all its intervals together, and makes each simplex step many times slower. So the
        peaks are first held, and moved against their reduced costs, by steps that halve.
        """
        highs = self._highs
        columns = self._columns[-len(floor_kwh) :]
        highs.setOptionValue("simplex_dual_edge_weight_strategy", DEVEX)
        trial = feasible_kwh
        step = feasible_kwh / 4
        direction = np.zeros(len(columns))
        for _ in range(FIXED_PEAK_SOLVES):
            highs.changeColsBounds(len(columns), columns, trial, trial)
            if self.solve() is None:
                step /= 2
            else:
                before = direction
                direction = -np.sign(highs.getSolution().col_dual[-len(columns) :])
                feasible_kwh = trial
                step = np.where(direction * before < 0, step / 2, step)
            trial = np.maximum(feasible_kwh + direction * step, floor_kwh)
        highs.changeColsBounds(len(columns), columns, floor_kwh, np.full(len(columns), np.inf))

    @contextmanager
    def without(self, t: int, *flows: int) -> Iterator[None]:
        """Hold some of an interval's flows at zero."""
        place = self._places[t]
        before = self._upper[:, place].copy()
        self._limit(place, np.where([kind in flows for kind in range(self._kinds)], 0, before), flows)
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

    def _load_columns(self, problem: DispatchProblem) -> None:
        by_lead, horizon = self._by_lead, self._horizon
        least_kwh = problem.battery.least_kwh if problem.reserve_kwh is None else problem.reserve_kwh
        given = (*problem.rates, problem.load_kwh, problem.local_solar_kwh)
        self._fixed_cost = _price_flows(by_lead, *given, float(self.limit_kwh))
        by_lead[LOWER, OPENING_ENERGY, 1 : horizon + 1] = least_kwh
        by_lead[LOWER, OPENING_ENERGY, 0] = by_lead[UPPER, OPENING_ENERGY, 0] = problem.stored_kwh
        if headroom := problem.headroom:
            by_lead[COST, IMPORT_OVERLOAD:] = headroom.overload_weight
            by_lead[UPPER, IMPORT_OVERLOAD:, :horizon] = np.maximum(
                np.negative([headroom.import_kwh, headroom.export_kwh]), 0
            )

        columns = np.empty((3, len(self._columns)))
        at = self._kinds * self.size
        on_ring = self._by_lead.take(self._leads, axis=2)
        columns[:, :at], self._upper = on_ring.reshape(3, at), on_ring[UPPER]
        for peak in problem.peaks:
            own = slice(at, at + len(peak.price))
            at += len(peak.price)
            columns[COST, own], columns[LOWER, own], columns[UPPER, own] = peak.price, peak.floor_kwh, np.inf
        self._highs.changeColsCost(len(self._columns), self._columns, columns[COST])
        self._highs.changeColsBounds(len(self._columns), self._columns, columns[LOWER], columns[UPPER])

    def _load_rows(self, problem: DispatchProblem) -> None:
        most = self._row_bounds[1, :, : self._horizon]
        ceiling = self._ceiling
        steps = problem.billing_steps
        self._row_bounds[0, COVER, : self._horizon] = problem.load_kwh
        for row, peak in enumerate(problem.peaks, FIRST_PEAK):
            (period, beside_kwh), bounds = problem.billed(peak, 0.0), self._row_bounds[1, row]
            bounds[:] = np.inf
            ends = bounds[steps - 1 - problem.elapsed_steps :: steps]
            ends[: len(period)] = np.where(period < 0, np.inf, -beside_kwh)
        if problem.ceiling_kwh is not None:
            most[ceiling] = problem.ceiling_kwh
        else:
            most[ceiling] = np.inf
            for t in np.flatnonzero(problem.round_trip_cost < 0):
                most[ceiling, t] = self._tighten_ceiling(self._places[t], problem.load_kwh[t])
        if headroom := problem.headroom:
            most[ceiling + 2 :] = headroom.import_kwh, headroom.export_kwh
        on_ring = self._row_bounds.take(self._leads, axis=2).reshape(2, -1)
        self._highs.changeRowsBounds(len(self._rows), self._rows, on_ring[0], on_ring[1])

    def _tighten_ceiling(self, place: int, load_kwh: float) -> float:
        """Cap a paid import by the plane through its true values at idle, full charge and full discharge.

        No tighter linear cap holds. Returns the plane's height at idle.
        """
        limit = self.limit_kwh
        discharging, idle, charging = (max(load_kwh + flow, 0.0) for flow in (-limit, 0, limit))
        rise, fall = ((charging - idle) / limit, (idle - discharging) / limit) if limit else (1.0, 1.0)
        self._set_slopes(place, rise, fall)
        return idle

    def _set_slopes(self, place: int, rise: float, fall: float) -> None:
        row = self._ceiling * self.size + place
        if self._ceiling_slopes[0, place] != rise:
            self._highs.changeCoeff(row, LOCAL_CHARGE * self.size + place, -rise)
            self._highs.changeCoeff(row, GRID_CHARGE * self.size + place, -rise)
        if self._ceiling_slopes[1, place] != fall:
            self._highs.changeCoeff(row, DISCHARGE * self.size + place, fall)
        self._ceiling_slopes[:, place] = rise, fall


def _highs_model(problem: DispatchProblem, kinds: int) -> highspy.Highs:
    """The matrix, with no costs or bounds yet. The peaks' columns follow those of so many `kinds`."""
    size = len(problem.load_kwh) + problem.billing_steps
    highs = highspy.Highs()
    is_short = size < SHORT_INTERVALS * per_half_hour(problem.interval_hours)
    for option, value in (OPTIONS | ({FACTOR_TEST: 0.0} if is_short else {})).items():
        highs.setOptionValue(option, value)
    count = kinds * size + sum(len(peak.price) for peak in problem.peaks)
    nothing = np.zeros(size)
    highs.addVars(count, np.zeros(count), np.zeros(count))
    for block in _blocks(problem, np.arange(kinds * size).reshape(kinds, size)):
        coefficients, columns = zip(*block, strict=True)
        entries = np.column_stack(columns).ravel(), np.tile(np.array(coefficients, float), size)
        highs.addRows(size, nothing, nothing, size * len(block), np.arange(size) * len(block), *entries)
    return highs


def _blocks(problem: DispatchProblem, column: np.ndarray) -> list[Block]:
    """`column` is kinds by places. The numbers are those of the paper's equations."""
    charging: Block = [(1, column[LOCAL_CHARGE]), (1, column[GRID_CHARGE])]
    net_charge: Block = [*charging, (-1, column[DISCHARGE])]
    net_discharge: Block = [(-coefficient, columns) for coefficient, columns in net_charge]
    imports: Block = [(1, column[IMPORT])]
    drain = (1 / problem.battery.round_trip_efficiency, column[DISCHARGE])
    opening = column[OPENING_ENERGY]
    closing = np.roll(column[OPENING_ENERGY], -1)

    blocks: list[Block] = [[*net_discharge[:2], drain, (-1, opening), (1, closing)]]  # (9e)
    blocks.append(net_discharge + imports)  # (9b)
    first = column.size
    steps = problem.billing_steps
    for peak in problem.peaks:  # (9c)
        period = np.append(np.pad(peak.period.clip(0), (0, steps - 1), "edge"), 0)
        flow = imports if peak.on_import else charging
        billed = [(sign, np.roll(columns, back)) for back in range(steps) for sign, columns in flow]
        blocks.append([*billed, (-steps, first + period)])
        first += len(peak.price)
    blocks.append(net_discharge + imports)  # (9d, 14)
    blocks.append([*charging, (1, column[DISCHARGE])])  # (9g)
    if problem.headroom is not None:
        blocks += [
            [*net_charge, (-1, column[IMPORT_OVERLOAD])],
            [*net_discharge, (-1, column[EXPORT_OVERLOAD])],
        ]
    return blocks


@cached
def _price_flows(
    columns: np.ndarray,
    charge: np.ndarray,
    grid_charge: np.ndarray,
    discharge: np.ndarray,
    grid_import: np.ndarray,
    grid_export: np.ndarray,
    load_kwh: np.ndarray,
    local_solar_kwh: np.ndarray,
    limit_kwh: float,
) -> float:
    """From the `Rates`, fill in the flows' costs and the most of each kind of charging, by lead.

    The export is the import less the load and the flow, so its rate falls on those. Returns the cost that the
    battery cannot change: a margin beyond the homes' exports pays the grid charge whatever it does.
    """
    fixed_cost = 0.0
    spare = len(load_kwh)
    for t in range(spare):
        columns[COST, LOCAL_CHARGE, t] = charging = charge[t] - grid_export[t]
        columns[COST, GRID_CHARGE, t] = charging + grid_charge[t]
        columns[COST, DISCHARGE, t] = discharge[t] + grid_export[t]
        columns[COST, IMPORT, t] = grid_import[t] + grid_export[t]
        columns[UPPER, LOCAL_CHARGE, t] = local = min(max(local_solar_kwh[t], 0.0), limit_kwh)
        columns[UPPER, GRID_CHARGE, t] = limit_kwh - local
        fixed_cost += grid_charge[t] * max(-local_solar_kwh[t], 0.0) - grid_export[t] * load_kwh[t]
    for flow in range(IMPORT):
        columns[COST, flow, spare] = columns[COST, flow, spare - 1]
    return fixed_cost
