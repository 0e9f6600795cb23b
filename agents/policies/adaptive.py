"""An operator that learns the homes' habits, defends one cap all year, and trades with what is left."""

from statistics import NormalDist

import numpy as np

from ...environment.battery import Dispatch
from ...environment.billing.ledger import Metered
from .base import PAPERS_KEYS, Policy, Situation
from .load_model import LoadModel
from .solvers.problem import Room
from .solvers.rolling import horizon_problem
from .solvers.shaving import hold_cap, lowest_cap, reserve_for
from .solvers.warm import WarmSolver

RESERVE_DEVIATIONS = 2.0
"""The reserve covers a load this many standard deviations above the likely one."""
RESERVE_WORTH = 0.01
"""A kWh of reserve is worth this share of a kWh of peak: it is seldom needed, and a peak lasts a while."""
TRUSTED_HOURS = 6
"""Only plans this near may raise the cap. Further out they overstate demand."""
LEAST_CAP = 1.25
"""Times the horizon's mean load. It leaves room to charge before the meter has any history."""


class Adaptive(Policy):
    """`adaptive`: docs/operator.md explains each step."""

    description = "learns as it goes"
    ignored_keys = PAPERS_KEYS
    solves_programme = True

    def start(self) -> None:
        self.cap_kwh = 0.0
        self._loads = LoadModel(self.horizon, self.interval_hours)
        self._solver = WarmSolver()

    def decide(self, situation: Situation) -> np.ndarray:
        battery, hours, stored = self.battery, self.interval_hours, situation.stored_kwh
        if situation.opens_block:
            self._loads.forget_open_plans()
        load, spread = self._loads.forecast(situation.outlook, situation.local_hour)

        # The present interval cannot be planned again, so it alone carries a margin.
        guarded = load.copy()
        if not self.settings.follow_meter:
            guarded[0] += NormalDist().inv_cdf(self.settings.import_confidence) * spread[0]
        floor = max(situation.metered_peak_kwh, LEAST_CAP * load.mean())
        self.cap_kwh = cap = lowest_cap(
            battery, hours, stored, guarded[: round(TRUSTED_HOURS / hours)], floor
        )

        # Keep what a heavy day would need, as far as it can be stored in time, until a price is worth more.
        contract, defended, worth = situation.contract, cap, self.yearly_peak_price
        if contract.import_limit_kwh < (cap if worth else np.inf):
            defended, worth = contract.import_limit_kwh, contract.overload_weight
        fullest, imports = hold_cap(battery, hours, stored, guarded, defended)
        heavy = load + RESERVE_DEVIATIONS * spread
        reserve = np.minimum(reserve_for(battery, hours, heavy, defended), fullest)
        reserve[np.maximum.accumulate(situation.price > RESERVE_WORTH * worth)] = battery.least_kwh

        # Where even a full battery could not hold the cap, the excess must not lift it elsewhere.
        problem = horizon_problem(self, situation, load, (cap, *situation.metered_peaks_kwh[1:]))
        yearly, *others = problem.peaks
        peaks = [yearly._replace(margin_kwh=guarded - load - np.maximum(imports - cap, 0))]
        peaks += [peak._replace(margin_kwh=(guarded - load) * peak.on_import) for peak in others]
        room = Room.left_by(contract, guarded, 2 * load - guarded)
        schedule = self._solver.solve(problem._replace(peaks=tuple(peaks), room=room, reserve_kwh=reserve))
        self.unproven_plans += not schedule.proven
        return schedule.flow_kwh

    def learn(self, metered: Metered, battery: Dispatch) -> None:
        self._loads.learn(metered.net_kwh)

    def import_cap_kwh(self, metered_peak_kwh: float) -> float:
        return self.cap_kwh
