"""An operator that learns the homes' habits, defends one cap all year, and trades with what is left."""

from collections import deque
from statistics import NormalDist

import numpy as np

from ...environment.battery import Dispatch
from ...environment.billing.ledger import Metered
from ..homes.outlook import Outlook
from .base import PAPERS_KEYS, Policy, Situation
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

MEMORY_DAYS = 14
"""Errors this many simulated days old count half."""
BLUR_HOURS = 1.0
"""Errors at other times of day count by a bell curve of this width."""
PRIOR_INTERVALS = 0.1
"""The weight of the starting belief that the plans have no bias."""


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


class LoadModel:
    """The bias and spread of the reported net load, for each lead and time of day.

    Each is a running regression of the error on planned consumption, so what mild days teach scales up
    to heavy ones.
    """

    def __init__(self, horizon: int, interval_hours: float) -> None:
        self.interval_hours = interval_hours
        per_day = round(24 / interval_hours)
        apart = np.abs(np.arange(per_day)[:, None] - np.arange(per_day))
        self._nearness = np.exp(
            -0.5 * (np.minimum(apart, per_day - apart) * interval_hours / BLUR_HOURS) ** 2
        )
        self._fading = 0.5 ** (1 / (MEMORY_DAYS * per_day))
        self._sums = np.zeros((3, horizon, per_day))
        self._open_plans: deque[np.ndarray] = deque(maxlen=horizon)
        self._time_of_day = 0

    def forget_open_plans(self) -> None:
        """After skipped days, no meter reading will answer the earlier plans."""
        self._open_plans.clear()

    def forecast(self, outlook: Outlook, local_hour: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The likely net load and its standard deviation, never less than the homes themselves report."""
        reported, size = outlook.net_kwh + outlook.surprise_kwh, outlook.consumption_kwh
        time_of_day = (local_hour / self.interval_hours).astype(int)
        self._open_plans.appendleft(np.array([reported, size]))
        self._time_of_day = time_of_day[0]

        size_squared, size_by_error, error_squared = self._sums[:, np.arange(len(size)), time_of_day]
        evidence = size_squared + PRIOR_INTERVALS * size**2 + 1e-12
        bias = size_by_error / evidence
        variance = (error_squared - bias * size_by_error) * size**2 / evidence
        return reported + bias * size, np.sqrt(np.maximum(variance, outlook.deviation_kwh**2))

    def learn(self, net_kwh: float) -> None:
        """Score every open plan on the interval just metered."""
        reported, size = np.array([plan[:, lead] for lead, plan in enumerate(self._open_plans)]).T
        error = net_kwh - reported
        evidence = np.array([size**2, size * error, error**2])
        self._sums *= self._fading
        self._sums[:, : len(error)] += evidence[:, :, None] * self._nearness[self._time_of_day]
