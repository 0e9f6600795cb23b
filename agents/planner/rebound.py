"""The rebound price (nu) at which the rebound window uses exactly the energy that it must."""

import numpy as np

from .bracket import (
    MAX_TRIALS,
    Point,
    blend_weight,
    has_both_ends,
    is_closed,
    next_trial,
    open_bracket,
    spare_plan,
)
from .compiled import compiled, inlined, merged
from .credits import solve_credits
from .interval import between, blend, respond, totals
from .records import ENERGY_TOLERANCE_KWH, REBOUND_PLANS, START, Record

GROWTH = 8.0
"""The most by which one step outwards may exceed the step before."""
DEFAULT_STEP = 1e10
"""In units of `home.epsilon`, the step outwards where consumption shows no slope to follow."""


@merged
def presolve_window(home: Record, intervals: Record, plan: Record) -> float:
    """Plan the rebound window alone at the latest credit values, and return the priced cost."""
    rebound_price, limit = home.rebound_price, home.export_limit
    for t in between(START, home.rebound_intervals):
        respond(intervals, t, intervals.credit_value[t], rebound_price, limit, plan)
    return totals(plan, START, home.rebound_intervals)[0]


@inlined
def window_use(home: Record, intervals: Record, plan: Record) -> tuple[float, float]:
    """The window's consumption, and how fast it falls as the rebound price rises."""
    used = response = 0.0
    for t in range(home.rebound_intervals):
        consumption = plan.consumption[t]
        used += consumption
        if intervals.lower[t] < consumption < intervals.upper[t] and consumption != intervals.solar[t]:
            response += intervals.response[t]
    return used, response


@inlined
def step_outwards(point: Point, previous: Point, response: float, epsilon: float) -> float:
    """While only one side is known: Newton's step at first, then the secant's, within limits."""
    longest = DEFAULT_STEP * epsilon
    if np.isfinite(previous.at):
        response = (previous.slope - point.slope) / (point.at - previous.at)
        longest = max(longest, GROWTH * abs(point.at - previous.at))
        step = min(abs(point.slope) / response, longest) if response > 0 else longest
    else:
        step = abs(point.slope) / response if response > 0 else longest
    return point.at + np.sign(point.slope) * max(step, epsilon)


@compiled
def solve_rebound(home: Record, intervals: Record, plans: np.ndarray, presolve: bool) -> tuple[float, int]:
    """Return a lower bound on the cost, and the row of a plan that attains it with regimes free to mix.

    A `presolve` holds the credit values fixed. It costs little, and leaves a good price to start from.
    """
    low, high = open_bracket(REBOUND_PLANS)
    inside = START
    for _ in range(MAX_TRIALS):
        spare = spare_plan(low, high, REBOUND_PLANS)
        if presolve:
            cost = presolve_window(home, intervals, plans[spare])
        else:
            cost = solve_credits(home, intervals, plans, spare)
        used, response = window_use(home, intervals, plans[spare])
        price, target = home.rebound_price, home.rebound_target
        point = Point(price, cost - price * target, used - target, spare)
        if abs(point.slope) <= ENERGY_TOLERANCE_KWH:
            return point.value, spare
        if point.slope > 0:
            previous, low = low, point
        else:
            previous, high = high, point

        if not has_both_ends(low, high):
            home.rebound_price = step_outwards(point, previous, response, home.epsilon)
        elif is_closed(low, high, 4 * home.epsilon):
            break
        else:
            home.rebound_price = next_trial(low, high, inside)
            inside += 1
    else:
        home.proven = home.proven and presolve

    spare = spare_plan(low, high, REBOUND_PLANS)
    blend(plans[low.plan], plans[high.plan], blend_weight(low, high), START, home.horizon, plans[spare])
    return max(low.value, high.value), spare
