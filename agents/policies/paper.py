"""The paper's three operators. They solve the same problem, and differ in what they believe of the homes."""

from statistics import NormalDist

import numpy as np

from ...environment.period import DAYS_PER_YEAR
from .base import Policy, Situation
from .problem import DispatchProblem
from .warm import WarmSolver


class TrustsPlans(Policy):
    """`la_ti`: takes the homes' plans for the truth (paper, eq. 9)."""

    def start(self) -> None:
        self.planned_peak_kwh = 0.0
        self._solver = WarmSolver(self, self.horizon)

    def decide(self, situation: Situation) -> np.ndarray:
        if situation.opens_year:
            self.planned_peak_kwh = 0.0
        problem = self.problem(situation)
        flow = self._solver.solve(problem).flow_kwh
        self.planned_peak_kwh = max(self.planned_peak_kwh, problem.load_kwh[0] + flow[0])
        return flow

    def problem(self, situation: Situation) -> DispatchProblem:
        settings, outlook = self.settings, situation.outlook
        billings_a_year = DAYS_PER_YEAR if settings.peak_rate == "daily" else 1
        floors = {"planned": self.planned_peak_kwh, "metered": situation.metered_peak_kwh, "none": 0.0}
        return DispatchProblem(
            price=situation.price,
            load_kwh=outlook.net_kwh,
            local_solar_kwh=outlook.export_kwh,
            stored_kwh=situation.stored_kwh,
            peak_price=self.yearly_peak_price / billings_a_year,
            peak_floor_kwh=floors[settings.peak_floor],
        )


class ExpectsLossAversion(TrustsPlans):
    """`la`: trusts the plans that the homes would make with loss aversion alone."""

    believes = ("loss_aversion",)


class ChanceConstrained(TrustsPlans):
    """`la_ti_br`: adds a margin for the homes' randomness to their plans (paper, eq. 13 and 14)."""

    def problem(self, situation: Situation) -> DispatchProblem:
        settings, outlook = self.settings, situation.outlook

        def margin(confidence: float) -> np.ndarray:
            return outlook.surprise_kwh + NormalDist().inv_cdf(confidence) * outlook.deviation_kwh

        return (
            super()
            .problem(situation)
            ._replace(
                load_kwh=outlook.net_kwh + margin(settings.import_confidence),
                local_solar_kwh=outlook.export_kwh - margin(settings.grid_charge_confidence),
                ceiling_kwh=np.maximum(outlook.import_kwh + margin(settings.import_ceiling_confidence), 0),
            )
        )
