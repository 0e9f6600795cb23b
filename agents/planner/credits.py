"""The value of a credit (mu) along the horizon, for a given rebound price."""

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
from .compiled import bits, compiled, inlined, merged, number
from .interval import between, blend, respond, totals
from .records import CREDIT_PLANS, ENERGY_TOLERANCE_KWH, START, Record

NEARBY_TRIALS = 3
"""How many kinks next to the last answer are tried before the far end of the range."""


@compiled
def respond_over(
    home: Record, intervals: Record, start: int, end: int, credit_value: float, plan: Record
) -> tuple[float, float]:
    """Plan a stretch at one credit value. Return its priced cost and the credits it uses up, net."""
    window = np.uint64(home.rebound_intervals)
    rebound_price = home.rebound_price
    limit = home.export_limit
    for t in between(start, end):
        respond(intervals, t, credit_value, rebound_price if t < window else 0.0, limit, plan)
    return totals(plan, start, end)


@compiled
def snap_to_kink(
    home: Record, intervals: Record, start: int, end: int, guess: float, low: float, high: float
) -> float:
    """The point nearest `guess`, between `low` and `high`, that lies just beside a known kink.

    Spending switches off where a credit is worth the price; exporting switches on where it is worth the
    export charge. With no such point in the bracket, the guess stands.

    In bits, counted upwards from the guess and round again from zero, the first point is the nearest above
    and the last the nearest below.
    """
    low = max(low, home.epsilon)
    epsilon = home.epsilon
    origin = bits(guess) + np.uint64(guess <= low)
    first = last = bits(np.inf) - origin
    for t in between(start, end):
        spending = intervals.price[t] - intervals.credit_charge[t]
        exporting = intervals.export_charge[t]
        exporting = exporting if intervals.solar[t] > intervals.lower[t] else np.inf
        a, b = bits(spending - epsilon) - origin, bits(spending + epsilon) - origin
        c, d = bits(exporting - epsilon) - origin, bits(exporting + epsilon) - origin
        first, last = min(first, min(min(a, b), min(c, d))), max(last, max(max(a, b), max(c, d)))
    below, above = number(origin + last), number(origin + first)
    best = nearer(nearer(np.inf, below, guess, low, high), above, guess, low, high)
    return best if best < np.inf else guess


@inlined
def nearer(best: float, candidate: float, guess: float, low: float, high: float) -> float:
    return candidate if low < candidate < high and abs(candidate - guess) < abs(best - guess) else best


@compiled
def solve_stretch(
    home: Record,
    intervals: Record,
    plans: np.ndarray,
    start: int,
    end: int,
    opening: float,
    guess: float,
    plan: int,
) -> Point:
    """Plan a stretch with the one credit value at which its closing balance is just not negative.

    The least value tried is epsilon above zero, which exports before it spills and keeps before it spends.
    """
    low, high = open_bracket(CREDIT_PLANS)
    trial = min(max(guess, home.epsilon), home.max_credit_value)
    weight = 0.0
    for trials in range(MAX_TRIALS):
        spare = spare_plan(low, high, CREDIT_PLANS)
        cost, drawn = respond_over(home, intervals, start, end, trial, plans[spare])
        point = Point(trial, cost - trial * opening, drawn - opening, spare)
        if abs(point.slope) <= ENERGY_TOLERANCE_KWH / 10 or (point.slope < 0 and trial <= home.epsilon):
            low = high = point
            break
        if point.slope > 0:
            low = point
        else:
            high = point

        if has_both_ends(low, high):
            weight = blend_weight(low, high)
            if is_closed(low, high, home.epsilon):
                break
            trial = snap_to_kink(home, intervals, start, end, next_trial(low, high, trials), low.at, high.at)
        else:
            nearby = snap_to_kink(home, intervals, start, end, trial, low.at, high.at)
            far_end = home.max_credit_value if point.slope > 0 else home.epsilon
            trial = nearby if trials < NEARBY_TRIALS and nearby != trial else far_end
    else:
        home.proven = False

    blend(plans[low.plan], plans[high.plan], weight, start, end, plans[plan])
    return low if low.value >= high.value else high


@inlined
def deepest_overdraft(plan: Record, start: int, end: int, opening: float) -> int:
    """The interval after which the balance is lowest, or -1 if it is never negative."""
    balance, lowest, deepest = opening, -ENERGY_TOLERANCE_KWH, -1
    for t in between(start, end - 1):
        balance += plan.exports[t] - plan.credits_used[t]
        if balance < lowest:
            lowest = balance
            deepest = int(np.int64(t))
    return deepest


@merged
def solve_credits(home: Record, intervals: Record, plans: np.ndarray, plan: int) -> float:
    """Plan the horizon so that the balance is never negative, and return the priced cost.

    A stretch that is overdrawn somewhere is empty at its lowest point in an optimal plan: split it there.
    The whole horizon's value lies between its parts', so it is remembered apart from them, to start from.
    """
    start, horizon = home.first_with_credit, home.horizon
    total, _ = respond_over(home, intervals, START, start, home.max_credit_value, plans[plan])
    opening = home.credits
    if start < horizon:
        intervals.stretch_end[start] = horizon
    while start < horizon:
        end = intervals.stretch_end[start]
        is_whole = end - start == horizon - home.first_with_credit
        guess = home.horizon_credit_value if is_whole else intervals.credit_value[start]
        best = solve_stretch(home, intervals, plans, start, end, opening, guess, plan)
        if is_whole:
            home.horizon_credit_value = best.at
        deepest = deepest_overdraft(plans[plan], start, end, opening)
        if deepest < 0:
            for t in between(start, end):
                intervals.credit_value[t] = best.at
            total = total + best.value
            start = end
            opening = 0.0
        else:
            intervals.stretch_end[start] = deepest + 1
            intervals.stretch_end[deepest + 1] = end
            intervals.credit_value[start] = max(intervals.credit_value[start], best.at)
            intervals.credit_value[deepest + 1] = min(intervals.credit_value[deepest + 1], best.at)
    return total
