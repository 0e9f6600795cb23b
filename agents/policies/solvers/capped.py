"""The operator's problem with each peak held at a cap. Only stored energy then ties the intervals."""

from collections.abc import Sequence

import numpy as np

from .problem import TOLERANCE_COST, DispatchProblem, Peak, Schedule, peaks_of
from .recursion import cheapest_gains
from .shaving import lowest_cap

SLACK_KWH = 1e-7
"""Caps that a linear programme found hold only to its tolerance."""
FINE_BISECTIONS = 36
PROBE = 0.001
"""Of the battery's power: the rise in a cap that tells whether a higher one pays."""
FIRST_STEP = 0.1
"""A search moves a cap by this share of the battery's power, and then by less."""


def solve_capped(
    problem: DispatchProblem, caps_kwh: Sequence[np.ndarray] | None = None, guide: Schedule | None = None
) -> Schedule:
    """Find the optimum under fixed caps, by the dynamic programming of `recursion.py`.

    It is exact if each interval is billed on its own. Otherwise each billing interval's cap is first shared
    out among its steps, and it is exact for those shares.

    Args:
        problem: The dispatch problem.
        caps_kwh: For each of its peaks, a cap for each period, in kWh an interval. Unset: ignore the peaks.
        guide: The shares start from what this schedule takes. Unset: from an idle battery's.

    Returns:
        The schedule with its true cost, peaks included, and not marked as proven. If the caps cannot be
        held, it comes near them.
    """
    battery, load = problem.battery, problem.load_kwh
    low, high, import_cap = _bounds(problem, caps_kwh, guide)
    breakpoints = [low, high, 0 * load, problem.local_solar_kwh, -load]
    if headroom := problem.headroom:
        breakpoints += [headroom.import_kwh, -headroom.export_kwh]
    if problem.ceiling_kwh is not None:
        breakpoints.append(import_cap - problem.ceiling_kwh)
    flows = np.sort(np.clip(breakpoints, low, high), axis=0)
    gains = np.where(flows > 0, flows, flows / battery.round_trip_efficiency)
    least = np.full(len(load), battery.least_kwh) if problem.reserve_kwh is None else problem.reserve_kwh
    costs = _costs(problem, flows, _imports(problem, flows, import_cap))
    gain = cheapest_gains(
        gains.T.copy(), costs.T.copy(), least.astype(float), battery.most_kwh, float(problem.stored_kwh)
    )

    stored = np.clip(problem.stored_kwh + gain.cumsum(), battery.least_kwh, battery.most_kwh)
    if np.abs(np.diff(stored, prepend=problem.stored_kwh) - gain).max() > 100 * SLACK_KWH:
        gain = np.diff(stored, prepend=problem.stored_kwh)
    flow = np.where(gain > 0, gain, gain * battery.round_trip_efficiency)
    imports = _imports(problem, flow, import_cap)
    schedule = Schedule(np.maximum(flow, 0), np.maximum(-flow, 0), imports, 0.0, proven=False)
    peaks = zip(problem.peaks, peaks_of(problem, schedule), strict=True)
    cost = _costs(problem, flow, imports).sum() + sum(peak.price @ highest for peak, highest in peaks)
    return schedule._replace(cost=float(cost))


def solve_free(problem: DispatchProblem) -> Schedule:
    """The optimum with no regard for the peaks. That is the true one if it raises none that has a price."""
    schedule = solve_capped(problem)
    peaks = zip(problem.peaks, peaks_of(problem, schedule), strict=True)
    return schedule._replace(
        proven=sum(peak.price @ (highest - peak.floor_kwh) for peak, highest in peaks) <= TOLERANCE_COST
    )


def at_lowest_peak(problem: DispatchProblem) -> Schedule | None:
    """The optimum under the lowest cap that can be held, if there is one peak and raising it does not pay.

    A yearly payment on the peak usually outweighs all that more headroom to charge could earn.
    """
    (peak, *others), battery, load = problem.peaks, problem.battery, problem.load_kwh
    if others or problem.headroom or len(peak.price) > 1 or peak.period.min() < 0 or not peak.on_import:
        return None
    if problem.billing_steps > 1:
        return None
    cap = lowest_cap(
        battery, problem.interval_hours, problem.stored_kwh, load, peak.floor_kwh[0], FINE_BISECTIONS
    )
    best, raised = (
        solve_capped(problem, [np.array([cap + rise])]) for rise in (0, PROBE * problem.limit_kwh)
    )
    return best if best.cost <= raised.cost else None


def search_caps(problem: DispatchProblem, relaxed: Schedule, tries: int, gap: float) -> Schedule:
    """Start from the peaks of the linear relaxation, and move one cap at a time while that pays.

    It ends after `tries` moves, or within `gap` of the relaxation's cost, which nothing can beat.
    """
    caps = peaks_of(problem, relaxed)
    best = solve_capped(problem, caps, relaxed)
    step = FIRST_STEP * problem.limit_kwh
    priced = [(k, period) for k, peak in enumerate(problem.peaks) for period in np.flatnonzero(peak.price)]
    while priced and tries > 0 and step > SLACK_KWH and best.cost > relaxed.cost + gap:
        before = best.cost
        for k, period in priced:
            for move in (step, -step):
                if tries > 0 and caps[k][period] + move >= problem.peaks[k].floor_kwh[period]:
                    moved = [cap.copy() for cap in caps]
                    moved[k][period] += move
                    tries -= 1
                    schedule = solve_capped(problem, moved, best)
                    if schedule.cost < best.cost - TOLERANCE_COST and _meets_reserve(problem, schedule):
                        best, caps = schedule, moved
                        break
        step /= 1 if best.cost < before else 3
    return best._replace(proven=best.cost <= relaxed.cost + TOLERANCE_COST)


def _meets_reserve(problem: DispatchProblem, schedule: Schedule) -> bool:
    """Whether the stored energy stays above the reserve, which a cap that is too low can rule out."""
    gains = schedule.charge_kwh - schedule.discharge_kwh / problem.battery.round_trip_efficiency
    stored = problem.stored_kwh + gains.cumsum()
    return problem.reserve_kwh is None or bool((stored >= problem.reserve_kwh - 100 * SLACK_KWH).all())


def _bounds(
    problem: DispatchProblem, caps_kwh: Sequence[np.ndarray] | None, guide: Schedule | None
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The least and the most flow in each interval, and the cap on its import."""
    low, high, import_cap = np.outer(
        [-problem.limit_kwh, problem.limit_kwh, np.inf], np.ones_like(problem.load_kwh)
    )
    if headroom := problem.headroom:
        low = np.maximum(low, np.minimum(-headroom.export_kwh, 0))
        high = np.minimum(high, headroom.import_kwh.clip(0))
    if problem.ceiling_kwh is not None:
        low = np.maximum(low, -problem.ceiling_kwh)
    flows = low, 0 * low if guide is None else guide.flow_kwh, high
    for peak, caps in zip(problem.peaks, caps_kwh or (), strict=False):
        cap = caps[peak.period] + SLACK_KWH - peak.margin_kwh
        if problem.billing_steps > 1:
            cap = _shared_out(problem, peak, caps + SLACK_KWH, flows)
        cap = np.where((peak.period >= 0) & (peak.price[peak.period] > 0), cap, np.inf)
        if peak.on_import:
            import_cap = np.minimum(import_cap, cap)
        high = np.minimum(high, cap - problem.load_kwh if peak.on_import else cap)
    return low, np.maximum(high, low), import_cap


def _shared_out(
    problem: DispatchProblem, peak: Peak, caps_kwh: np.ndarray, flows: Sequence[np.ndarray]
) -> np.ndarray:
    """A cap for each interval, such that each billing interval's mean is its period's cap.

    `flows` has the least flow, a guide and the most, by interval. What the guide leaves over goes to the
    cheapest intervals, and what it takes too much comes off the dearest.
    """
    taken = np.maximum(np.add(flows, problem.load_kwh if peak.on_import else 0), 0)
    period, kwh = problem.billed(peak, taken[1])
    spare = (problem.billing_steps * caps_kwh[period] - kwh)[:, None]
    sign, (least, guide, most) = np.sign(spare), map(problem.by_billing_interval, taken)
    order = np.argsort(sign * problem.by_billing_interval(problem.rates.charge + problem.rates.grid_import))
    headroom = np.take_along_axis(np.where(spare > 0, most - guide, guide - least).clip(0), order, axis=1)
    moved = np.empty_like(headroom)
    np.put_along_axis(
        moved, order, np.clip(abs(spare) - headroom.cumsum(axis=1) + headroom, 0, headroom), axis=1
    )
    unused = (spare - moved.sum(axis=1, keepdims=True)).clip(0) / problem.billing_steps
    return (guide + sign * moved + unused).ravel()[problem.elapsed_steps :][: len(problem.load_kwh)]


def _imports(problem: DispatchProblem, flow: np.ndarray, import_cap: np.ndarray) -> np.ndarray:
    needed = np.maximum(problem.load_kwh + flow, 0)
    if problem.ceiling_kwh is None:
        return needed
    allowed = np.maximum(np.minimum(problem.ceiling_kwh + flow, import_cap), needed)
    return np.where(problem.round_trip_cost < 0, allowed, needed)


def _costs(problem: DispatchProblem, flow: np.ndarray, imports: np.ndarray) -> np.ndarray:
    rates = problem.rates
    charge = np.maximum(flow, 0)
    cost = (
        rates.charge * charge
        + rates.grid_charge * np.maximum(charge - problem.local_solar_kwh, 0)
        + rates.discharge * (charge - flow)
        + rates.grid_import * imports
        + rates.grid_export * (imports - problem.load_kwh - flow)
    )
    if headroom := problem.headroom:
        overload = np.maximum(flow - headroom.import_kwh, 0) + np.maximum(-flow - headroom.export_kwh, 0)
        cost += headroom.overload_weight * overload
    return cost
