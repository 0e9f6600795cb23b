"""The yardstick: the best that the battery could have done."""

from itertools import pairwise
from typing import TYPE_CHECKING

import numpy as np

from ...environment.errors import SimulationError
from ...environment.timeline import Timeline
from .base import Policy, Situation
from .problem import TOLERANCE_KWH, DispatchProblem, Schedule, impossibilities
from .programme import Programme, SolverStalledError
from .warm import WarmSolver

if TYPE_CHECKING:
    from ..recording import Recording

WHOLE_DAYS = 7
"""A period of up to this many days is solved with its binaries in one piece."""
REACH_HOURS = 12
"""In a longer one, how far to either side of an impossible interval the binaries are searched."""


class Hindsight(Policy):
    """Plans the whole period at once, knowing every metered load and real price."""

    def foresee(self, recording: "Recording", timeline: Timeline) -> None:
        exports = recording.series("export_kwh")
        problem = DispatchProblem(
            price=recording.series("price"),
            load_kwh=recording.series("import_kwh") - exports,
            local_solar_kwh=exports,
            stored_kwh=self.battery.least_kwh,
            peak_price=self.yearly_peak_price / timeline.yearly_scale,
            peak_floor_kwh=0.0,
        )
        self._flow_kwh = self.best_flows(problem, timeline.billing_year)

    def decide(self, situation: Situation) -> np.ndarray:
        return self._flow_kwh[situation.step : situation.step + self.horizon]

    def import_cap_kwh(self, metered_peak_kwh: float) -> float:
        """The meter holds no surprise."""
        return np.inf

    def best_flows(self, problem: DispatchProblem, billing_year: np.ndarray) -> np.ndarray:
        """Solve without binaries, then again with them around the intervals whose answer is impossible.

        A general integer search of a long period takes minutes, and finds the same (docs/operator.md).
        """
        if len(billing_year) * self.interval_hours <= 24 * WHOLE_DAYS:
            return WarmSolver(self, len(billing_year)).solve(problem).flow_kwh
        relaxed = self._relaxed(problem, billing_year)
        flow = relaxed.flow_kwh
        gained = relaxed.charge_kwh - relaxed.discharge_kwh / self.battery.round_trip_efficiency
        stored = np.clip(
            problem.stored_kwh + np.append(0, gained.cumsum()), self.battery.least_kwh, self.battery.most_kwh
        )
        impossible = np.maximum(*impossibilities(problem, relaxed)) > TOLERANCE_KWH
        for part in _stretches(impossible, round(REACH_HOURS / self.interval_hours), billing_year):
            year = billing_year == billing_year[part.start]
            piece = DispatchProblem(
                problem.price[part],
                problem.load_kwh[part],
                problem.local_solar_kwh[part],
                stored[part.start],
                problem.peak_price * year.mean(),
                relaxed.import_kwh[year].max(),
                closing_kwh=stored[part.stop] if part.stop < len(flow) else None,
            )
            flow[part] = WarmSolver(self, len(piece.price)).solve(piece).flow_kwh
        return flow

    def _relaxed(self, problem: DispatchProblem, billing_year: np.ndarray) -> Schedule:
        programme = Programme(self, len(billing_year), billing_year)
        programme.load(problem)
        try:
            relaxed = programme.solve()
        except SolverStalledError:
            relaxed = None
        if relaxed is None:
            raise SimulationError(
                "HiGHS found no dispatch for hindsight in its time limit. Try a shorter period."
            )
        return relaxed


def _stretches(marked: np.ndarray, reach: int, billing_year: np.ndarray) -> list[slice]:
    """The runs of intervals within `reach` of a marked one, cut where the billing year turns."""
    near = np.convolve(marked, np.ones(2 * reach + 1), mode="same") > 0
    cuts = [0, *np.flatnonzero(np.diff(near * (billing_year + 1))) + 1, len(near)]
    return [slice(first, last) for first, last in pairwise(cuts) if near[first]]
