"""An operator that learns the plans' errors, defends one cap all year, and trades with what is left."""

from collections import deque
from statistics import NormalDist

import numpy as np

from ...environment.battery import Dispatch
from ...environment.billing.ledger import Metered
from ...environment.period import per_half_hour
from ..homes.outlook import Outlook
from .base import PAPERS_KEYS, Policy, Situation
from .solvers.problem import Headroom
from .solvers.rolling import horizon_problem
from .solvers.shaving import hold_cap, lowest_cap, reserve_for
from .solvers.warm import WarmSolver

RESERVE_DEVIATIONS = 2.0
"""The reserve covers a load this many standard deviations above the likely one."""
RESERVE_VALUE_SHARE = 0.01
"""A kWh of reserve has this share of the value of a kWh of peak: it is seldom needed, and peaks last."""
TRUSTED_HOURS = 6
"""Only plans this near may raise the cap. Further out they overstate demand."""
LEAST_CAP = 1.25
"""Times the horizon's mean load. It leaves headroom to charge before the meter has any history."""

HALF_LIFE_DAYS = 14
"""Errors this many simulated days old count half."""
BANDWIDTH_HOURS = 1.0
"""Errors at other times of day count by a Gaussian kernel of this bandwidth."""
PRIOR_HALF_HOURS = 0.1
"""The weight of the prior that the plans have no bias."""


class Adaptive(Policy):
    """`adaptive`: corrects the homes' plans by their past errors, and shaves the peak before it trades.

    In each step it finds the lowest cap on the import that it can hold, and the reserve that a heavy load
    would need. It then solves the paper's problem (eq. 9) under both. docs/operator.md explains each step.

    Attributes:
        cap_kwh: The import that it now defends, in kWh an interval.
    """

    description = "learns as it goes"
    ignored_keys = PAPERS_KEYS
    solves_programme = True

    def start(self) -> None:
        self.cap_kwh = 0.0
        self._errors = ForecastErrorModel(self.horizon, self.interval_hours)
        self._solver = WarmSolver()

    def decide(self, situation: Situation) -> np.ndarray:
        battery = self.battery
        hours = self.interval_hours
        stored = situation.stored_kwh
        if situation.opens_block:
            self._errors.forget_open_plans()
        load, spread = self._errors.forecast(situation.outlook, situation.local_hour)

        # The present interval cannot be planned again, so it alone carries a margin.
        with_margin = load.copy()
        if not self.settings.follow_meter:
            with_margin[0] += NormalDist().inv_cdf(self.settings.import_confidence) * spread[0]
        floor = max(situation.metered_peak_kwh, LEAST_CAP * load.mean())
        problem = horizon_problem(self, situation, load, situation.metered_peaks_kwh)
        as_billed = problem.as_billed(with_margin)
        self.cap_kwh = cap = lowest_cap(
            battery, hours, stored, as_billed[: round(TRUSTED_HOURS / hours)], floor
        )

        # Keep what a heavy day would need, as far as it can be stored in time, until a price outbids it.
        contract = situation.contract
        defended = cap
        held = as_billed
        penalty = self.yearly_peak_price
        if contract.import_limit_kwh < (cap if penalty else np.inf):
            defended = contract.import_limit_kwh
            held = with_margin
            penalty = contract.overload_weight
        else:
            penalty /= problem.billing_steps
        fullest, imports = hold_cap(battery, hours, stored, held, defended)
        heavy = load + RESERVE_DEVIATIONS * spread
        reserve = np.minimum(reserve_for(battery, hours, heavy, defended), fullest)
        reserve[np.maximum.accumulate(situation.price > RESERVE_VALUE_SHARE * penalty)] = battery.least_kwh

        # Where even a full battery could not hold the cap, the excess must not lift it elsewhere.
        yearly, *others = problem.peaks
        margin = with_margin - load - np.maximum(imports - cap, 0)
        peaks = [yearly._replace(floor_kwh=np.array([cap]), margin_kwh=margin)]
        peaks += [peak._replace(margin_kwh=with_margin - load if peak.on_import else 0.0) for peak in others]
        headroom = Headroom.left_by(contract, with_margin, 2 * load - with_margin)
        problem = problem._replace(peaks=tuple(peaks), headroom=headroom, reserve_kwh=reserve)
        schedule = self._solver.solve(problem)
        self.unproven_plans += not schedule.proven
        return schedule.flow_kwh

    def learn(self, metered: Metered, battery: Dispatch) -> None:
        self._errors.learn(metered.net_kwh)

    def import_cap_kwh(self, metered_peak_kwh: float) -> float:
        return self.cap_kwh


class ForecastErrorModel:
    """The bias and spread of the reported net load, for each lead and time of day.

    Each is a running regression of the error on planned consumption, so what mild days teach scales up
    to heavy ones.
    """

    def __init__(self, horizon: int, interval_hours: float) -> None:
        self.interval_hours = interval_hours
        self._prior = PRIOR_HALF_HOURS * per_half_hour(interval_hours)
        per_day = round(24 / interval_hours)
        apart = np.abs(np.arange(per_day)[:, None] - np.arange(per_day))
        self._kernel = np.exp(
            -0.5 * (np.minimum(apart, per_day - apart) * interval_hours / BANDWIDTH_HOURS) ** 2
        )
        self._forgetting_factor = 0.5 ** (1 / (HALF_LIFE_DAYS * per_day))
        self._sums = np.zeros((3, horizon, per_day))
        self._open_plans: deque[np.ndarray] = deque(maxlen=horizon)
        self._time_of_day = 0

    def forget_open_plans(self) -> None:
        """After skipped days, no meter reading will answer the earlier plans."""
        self._open_plans.clear()

    def forecast(self, outlook: Outlook, local_hour: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The likely net load and its standard deviation, never less than the homes themselves report."""
        reported = outlook.net_kwh + outlook.surprise_kwh
        size = outlook.consumption_kwh
        time_of_day = (local_hour / self.interval_hours).round(9).astype(int)
        self._open_plans.appendleft(np.array([reported, size]))
        self._time_of_day = time_of_day[0]

        size_squared, size_by_error, error_squared = self._sums[:, np.arange(len(size)), time_of_day]
        weight = size_squared + self._prior * size**2 + 1e-12
        bias = size_by_error / weight
        variance = (error_squared - bias * size_by_error) * size**2 / weight
        return reported + bias * size, np.sqrt(np.maximum(variance, outlook.deviation_kwh**2))

    def learn(self, net_kwh: float) -> None:
        """Score every open plan on the interval just metered."""
        reported, size = np.array([plan[:, lead] for lead, plan in enumerate(self._open_plans)]).T
        error = net_kwh - reported
        products = np.array([size**2, size * error, error**2])
        self._sums *= self._forgetting_factor
        self._sums[:, : len(error)] += products[:, :, None] * self._kernel[self._time_of_day]
