"""The credit values at which a home's flows jump, which a search does well to try."""

import numpy as np

from .compiled import bits, compiled, inlined, number
from .interval import between
from .records import Record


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
    low, nudge = max(low, home.nudge), home.nudge
    origin = bits(guess) + np.uint64(guess <= low)
    first = last = bits(np.inf) - origin
    for t in between(start, end):
        spending, exporting = intervals.price[t] - intervals.credit_charge[t], intervals.export_charge[t]
        exporting = exporting if intervals.solar[t] > intervals.lower[t] else np.inf
        a, b = bits(spending - nudge) - origin, bits(spending + nudge) - origin
        c, d = bits(exporting - nudge) - origin, bits(exporting + nudge) - origin
        first, last = min(first, min(min(a, b), min(c, d))), max(last, max(max(a, b), max(c, d)))
    below, above = number(origin + last), number(origin + first)
    best = nearer(nearer(np.inf, below, guess, low, high), above, guess, low, high)
    return best if best < np.inf else guess


@inlined
def nearer(best: float, candidate: float, guess: float, low: float, high: float) -> float:
    return candidate if low < candidate < high and abs(candidate - guess) < abs(best - guess) else best
