"""The perfect-foresight benchmark: the best that the battery could have done."""

import numpy as np

from ...environment.ageing import WearModel
from ...environment.billing.contract import Contract
from ...environment.errors import InputError, SimulationError
from ...environment.feeder.limits import Limits
from ...environment.period import MAX_YEARS
from .base import PAPERS_KEYS, Policy, Situation
from .solvers.problem import (
    TOLERANCE_KWH,
    DispatchProblem,
    Schedule,
    complementarity_violations,
    peaks_of,
    whole_problem,
)
from .wear import Dispatched

SEARCHED_INTERVALS = 400_000
"""The search of the caps may work through this many intervals in all, which takes a few seconds."""
LONG_INTERVALS = 5000
"""Past this the linear programme takes seconds, so short cuts are tried first."""
MOST_STEPS = 40_000
"""Past this the programme over every step takes minutes and gigabytes, so billing intervals stand in."""
MOST_BILLING_INTERVALS = (366 * MAX_YEARS + 1) * 48
"""The longest period, by the half hour."""
MOST_TRIES = 300
RELATIVE_GAP = 1e-6
"""The search of the caps ends within this share of the linear relaxation's cost, a lower bound."""
WEAR_TRIES, WEAR_REACH = 6, 3
"""So many costs of wear are tried, up to this multiple of its cost under the schedule that ignores it."""


class Hindsight(Policy):
    """`hindsight`: plans the whole period at once, knowing every metered load and real price.

    It solves the paper's problem (eq. 9) with perfect foresight, so it is the benchmark for the other
    policies, and no real option. docs/operator.md gives the method.
    """

    description = "knows the future"
    ignored_keys = (*PAPERS_KEYS, "forecast.operator")
    reads_plans = False
    voltage_limits: Limits | None = None
    """By step, those that the feeder will hold it to. They are set before `foresee`."""

    def foresee(
        self,
        contract: Contract,
        slots: np.ndarray,
        price: np.ndarray,
        net_kwh: np.ndarray,
        export_kwh: np.ndarray,
    ) -> None:
        """Plan the period, before the first step.

        Args:
            contract: The battery's charges and limits.
            slots: The slots of the contract that are simulated. The other arrays have a value for each.
            price: The real wholesale price per kWh.
            net_kwh: The homes' metered imports less their exports.
            export_kwh: Their metered exports.
        """
        known = contract.foreseen(slots, price, net_kwh)
        problem = whole_problem(self.battery, known, slots, price, net_kwh, export_kwh, self.voltage_limits)
        self._flow_kwh = best_schedule(problem).flow_kwh
        self.unproven_plans = int(_has_too_many_steps(problem))
        if self.wear_model:
            self._flow_kwh = _best_for_life(
                self.wear_model, Dispatched(known, slots, price, problem, self._flow_kwh)
            )

    def decide(self, situation: Situation) -> np.ndarray:
        return self._flow_kwh[situation.step : situation.step + self.horizon]

    def follow(self, wanted_kwh: float, net_kwh: float, situation: Situation) -> float:
        """It knew the load already, so the plan stands."""
        return wanted_kwh


def require_within_reach(contract: Contract, steps: int) -> None:
    """Refuse, before anything is simulated, so many `steps` that `best_schedule` would run out of memory."""
    intervals = steps // contract.billing.steps
    if intervals > MOST_BILLING_INTERVALS and any(peak.per_kw_day.any() for peak in contract.peak_charges):
        raise InputError(
            f"With a price on a peak, hindsight needs one linear programme over all {intervals:,} billing "
            f"intervals, and over {MOST_BILLING_INTERVALS:,} would take many gigabytes. This policy is, or "
            "is compared with, hindsight. Shorten the period, or set period.billing_minutes = 30."
        )


def best_schedule(problem: DispatchProblem) -> Schedule:
    """Solve a whole period's problem, by the methods under "Hindsight" in docs/operator.md.

    Args:
        problem: As `whole_problem` gives it.

    Returns:
        The flows in kWh an interval. They are exact with no charge on a peak. With one they may come from a
        search of the peaks, which is no proof, or from peaks that were chosen on billing intervals.

    Raises:
        SimulationError: HiGHS met its time limit.
    """
    from .solvers.capped import at_lowest_peak, search_caps, solve_free

    if not problem.peaks:
        return solve_free(problem)
    is_long = len(problem.load_kwh) > LONG_INTERVALS
    if _has_too_many_steps(problem):
        return _from_billing_intervals(problem)
    if is_long and (schedule := at_lowest_peak(problem)):
        return schedule
    from .solvers.programme import Programme, SolverStalledError

    programme = Programme(problem)
    programme.load(problem)
    try:
        if is_long:
            floors = [peak.floor_kwh for peak in problem.peaks]
            programme.approach_peaks(np.concatenate(_feasible_peaks(problem)), np.concatenate(floors))
        relaxed = programme.solve()
    except SolverStalledError:
        relaxed = None
    if relaxed is None:
        raise SimulationError(
            "HiGHS found no dispatch for hindsight in its time limit. Try a shorter period."
        )
    if np.max(complementarity_violations(problem, relaxed)) <= TOLERANCE_KWH:
        return relaxed
    tries = min(SEARCHED_INTERVALS // len(problem.load_kwh), MOST_TRIES)
    return search_caps(problem, relaxed, tries, RELATIVE_GAP * abs(relaxed.cost))


def _has_too_many_steps(problem: DispatchProblem) -> bool:
    return bool(problem.peaks) and problem.billing_steps > 1 and len(problem.load_kwh) > MOST_STEPS


def _from_billing_intervals(problem: DispatchProblem) -> Schedule:
    """Choose the peaks with one interval for each billing interval, and then trade every step under them."""
    from .solvers.capped import solve_capped

    steps = problem.billing_steps
    coarse = problem.in_billing_intervals()
    caps = [kwh / steps for kwh in peaks_of(coarse, best_schedule(coarse))]
    # The first schedule shows where discharging makes headroom for charging within a billing interval.
    return solve_capped(problem, caps, guide=solve_capped(problem, caps))


def _best_for_life(model: WearModel, heedless: Dispatched) -> np.ndarray:
    """The flows that earn most over the battery's life, from those that earn most within the period.

    For any amount of cycling, the best schedule is that under some one cost of wear, so only that is sought.
    """
    from scipy.optimize import minimize_scalar

    problem = heedless.problem
    found = [heedless]

    def loss(per_kwh: float) -> float:
        rates = problem.rates._replace(discharge=problem.rates.discharge + per_kwh)
        found.append(heedless._replace(flow_kwh=best_schedule(problem._replace(rates=rates)).flow_kwh))
        return -model.lifetime_value(*found[-1].as_a_year())

    if most := WEAR_REACH * heedless.wear_per_kwh(model):
        minimize_scalar(loss, bounds=(0, most), options={"maxiter": WEAR_TRIES})
    return max(found, key=lambda one: model.lifetime_value(*one.as_a_year())).flow_kwh


def _feasible_peaks(problem: DispatchProblem) -> list[np.ndarray]:
    """Peaks that can surely be held: the homes' own imports, and charging at half power."""
    load = problem.load_kwh
    return peaks_of(problem, Schedule(np.full(len(load), problem.limit_kwh / 2), 0 * load, load.clip(0), 0.0))
