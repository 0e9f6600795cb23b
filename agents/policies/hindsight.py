"""The yardstick: the best that the battery could have done."""

import numpy as np

from ...environment.timeline import Timeline
from ..recording import Recording
from .base import Policy, Situation
from .problem import DispatchProblem


class Hindsight(Policy):
    """Solves the whole period at once, knowing every metered load and real price."""

    def foresee(self, recording: Recording, timeline: Timeline) -> None:
        from .statement import solve_statement

        exports = recording.series("export_kwh")
        problem = DispatchProblem(
            price=recording.series("price"),
            load_kwh=recording.series("import_kwh") - exports,
            local_solar_kwh=exports,
            stored_kwh=self.battery.least_kwh,
            peak_price=self.network.peak_incentive_per_kw_day * timeline.days / self.interval_hours,
            peak_floor_kwh=0.0,
        )
        self._flow_kwh = solve_statement(problem, self, timeline.billing_year).flow_kwh
        self._horizon = timeline.horizon

    def decide(self, situation: Situation) -> np.ndarray:
        return self._flow_kwh[situation.step : situation.step + self._horizon]

    def import_cap_kwh(self, metered_peak_kwh: float) -> float:
        """The meter holds no surprise."""
        return np.inf
