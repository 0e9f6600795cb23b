"""The paper's three operators. They solve the same problem, and differ in what they believe of the homes."""

from functools import cache
from statistics import NormalDist
from typing import ClassVar

import numpy as np

from ...environment.billing.peaks import PeakMeter
from .base import CHANCE_KEYS, Policy, Situation
from .solvers.problem import DispatchProblem, Headroom
from .solvers.rolling import horizon_problem
from .solvers.warm import WarmSolver


class TrustsPlans(Policy):
    """`la_ti`: takes the homes' plans for the truth (paper, eq. 9).

    In each step it solves the horizon's dispatch problem for the planned net load, and commits the first
    interval. `operator.peak_rate` and `peak_floor` say how a peak is weighed (docs/operator.md).
    """

    description = "trusts the homes' plans"
    ignored_keys: ClassVar[tuple[str, ...]] = CHANCE_KEYS
    solves_programme = True

    def start(self) -> None:
        self._planned: list[PeakMeter] = []
        """For each peak charge, a meter of the first intervals as they were planned."""
        self._solver = WarmSolver()

    def decide(self, situation: Situation) -> np.ndarray:
        problem = self.problem(situation)
        schedule = self._solver.solve(problem)
        self.unproven_plans += not schedule.proven
        flow = schedule.flow_kwh
        for meter, peak in zip(self._planned_meters(situation), problem.peaks, strict=True):
            meter.record(
                situation.slots.start, problem.load_kwh[:1] + flow[0] if peak.on_import else flow[:1]
            )
        return flow

    def problem(self, situation: Situation) -> DispatchProblem:
        floors = situation.metered_peaks_kwh
        now = situation.slots.start
        if self.settings.peak_floor == "none":
            floors = (0.0,) * len(floors)
        elif self.settings.peak_floor == "planned":
            meters = self._planned_meters(situation)
            floors = tuple(meter.peak_kwh(now) for meter in meters)
            situation = situation._replace(billing_interval_kwh=tuple(one.so_far_kwh(now) for one in meters))
        daily = self.settings.peak_rate == "daily"
        return horizon_problem(self, situation, situation.outlook.net_kwh, floors, daily)

    def _planned_meters(self, situation: Situation) -> list[PeakMeter]:
        self._planned = self._planned or situation.contract.peak_meters()
        return self._planned


class ExpectsLossAversion(TrustsPlans):
    """`la`: solves the same problem (paper, eq. 9) for the plans of its own model of the households.

    That model has loss aversion alone (eq. 1), so it misses the homes' time inconsistency and randomness.
    """

    description = "expects loss aversion only"
    believes = ("loss_aversion",)


class ChanceConstrained(TrustsPlans):
    """`la_ti_br`: adds a margin for the homes' randomness to their plans (paper, eq. 13 and 14).

    Each margin, in kWh an interval, is the mean forecast error plus a normal quantile times its standard
    deviation. The three `operator.*_confidence` keys give the quantiles.
    """

    description = "allows for randomness"

    def problem(self, situation: Situation) -> DispatchProblem:
        settings = self.settings
        outlook = situation.outlook

        def margin(confidence: float) -> np.ndarray:
            return outlook.surprise_kwh + _z_score(confidence) * outlook.deviation_kwh

        contract = situation.contract
        high_kwh = outlook.net_kwh + margin(settings.import_confidence)
        ceiling_kwh = np.maximum(outlook.import_kwh + margin(settings.import_ceiling_confidence), 0)
        # Where exports earn the price too, nothing inflates the import, and a ceiling would bar sales.
        needs_ceiling = contract.wholesale.grid_import + contract.wholesale.grid_export != 0
        low_kwh = 2 * (outlook.net_kwh + outlook.surprise_kwh) - high_kwh
        problem = super().problem(situation)
        return problem._replace(
            load_kwh=high_kwh,
            local_solar_kwh=problem.local_solar_kwh - margin(settings.grid_charge_confidence),
            ceiling_kwh=ceiling_kwh if needs_ceiling else None,
            headroom=Headroom.left_by(contract, high_kwh, low_kwh) if problem.headroom else None,
        )


@cache
def _z_score(confidence: float) -> float:
    return NormalDist().inv_cdf(confidence)
