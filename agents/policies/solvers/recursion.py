"""Exact dynamic programming of a battery under any piecewise-linear costs, convex or not.

The cost-to-go is a piecewise-linear function of the stored energy, kept as its breakpoints `x` and values
`y`. The best move from any level ends on a breakpoint of the interval's cost or of that function.
"""

import numpy as np

from ....environment.support.compiling import cached, compiled

EPSILON_KWH = 1e-9
EPSILON_COST = 1e-9
"""A breakpoint that lies this near the line between its neighbours is dropped."""


@cached
def cheapest_gains(
    gains: np.ndarray, costs: np.ndarray, least: np.ndarray, most: float, opening: float
) -> np.ndarray:
    """Find the cheapest path of the stored energy, by backward induction (docs/operator.md).

    Args:
        gains: Intervals by breakpoints: changes in the stored energy, in kWh and in rising order. The first
            and last of a row bound that interval's change.
        costs: The interval's cost at each of those. It is linear between them.
        least: The least stored energy after each interval, in kWh.
        most: The most stored energy, in kWh.
        opening: The stored energy before the first interval, in kWh.

    Returns:
        The change in the stored energy in each interval, in kWh.
    """
    steps = len(gains)
    levels, values = np.empty(64 * steps), np.empty(64 * steps)
    edges = np.zeros(steps + 1, np.int64)
    """The breakpoints of the cost-to-go after interval t lie from edges[t + 1] to edges[t]."""
    x = np.full(2, most)
    y = np.zeros(2)
    x[0], moves = least[-1], np.empty((2, gains.shape[1]))
    for t in range(steps - 1, -1, -1):
        edges[t] = edges[t + 1] + len(x)
        while edges[t] > len(levels):
            levels, values = _doubled(levels), _doubled(values)
        for point in range(len(x)):
            levels[edges[t + 1] + point], values[edges[t + 1] + point] = x[point], y[point]
        if t:
            kinds = _distinct(gains[t], costs[t], moves)
            x, y = _step_back(x, y, moves[0, :kinds], moves[1, :kinds], least[t - 1], most)

    path = np.empty(steps)
    stored = opening
    for t in range(steps):
        x, y = levels[edges[t + 1] : edges[t]], values[edges[t + 1] : edges[t]]
        path[t] = _best_gain(x, y, gains[t], costs[t], stored)
        stored += path[t]
    return path


@compiled
def _distinct(gains: np.ndarray, costs: np.ndarray, moves: np.ndarray) -> int:
    """Fill in two rows with the gains that differ and their costs, and return how many there are."""
    count = 0
    for k in range(len(gains)):
        if k == 0 or gains[k] > gains[k - 1]:
            moves[0, count], moves[1, count], count = gains[k], costs[k], count + 1
    return count


@compiled
def _best_gain(x: np.ndarray, y: np.ndarray, gains: np.ndarray, costs: np.ndarray, stored: float) -> float:
    """Of equally cheap moves, the smallest."""
    low, high = max(gains[0], min(x[0] - stored, gains[-1])), min(gains[-1], max(x[-1] - stored, gains[0]))
    best, least_cost = low, np.inf
    for point in range(len(gains) + len(x)):
        gain = gains[point] if point < len(gains) else x[point - len(gains)] - stored
        gain = min(max(gain, low), high)
        cost = _interpolate(gains, costs, gain) + _interpolate(x, y, stored + gain) + EPSILON_COST * abs(gain)
        if cost < least_cost:
            best, least_cost = gain, cost
    return best


@compiled
def _step_back(
    x: np.ndarray, y: np.ndarray, gains: np.ndarray, costs: np.ndarray, least: float, most: float
) -> tuple[np.ndarray, np.ndarray]:
    """The cost-to-go before an interval, from that after it.

    Between two neighbouring levels of the form x - gain, each kind of move costs a straight line.
    """
    left = min(max(least, x[0] - gains[-1]), most)
    end = max(min(most, x[-1] - gains[0]), left)
    kinds = len(gains)
    ahead = np.zeros(kinds, np.int64)
    """For each gain, the first breakpoint beyond where it leads."""
    starts, slopes = np.empty(2 * kinds), np.empty(2 * kinds)
    out_x, out_y = np.empty(4 * len(x) + 32), np.empty(4 * len(x) + 32)
    count = 0
    while left < end - EPSILON_KWH:
        right = end
        for k in range(kinds):
            while ahead[k] < len(x) and x[ahead[k]] - gains[k] <= left + EPSILON_KWH:
                ahead[k] += 1
            if ahead[k] < len(x):
                right = min(right, x[ahead[k]] - gains[k])
        lines = _moves(x, y, gains, costs, ahead, left, starts, slopes)
        if count + lines + 2 > len(out_x):
            out_x, out_y = _doubled(out_x), _doubled(out_y)
        count = _add_lower_envelope(starts, slopes, lines, left, right, out_x, out_y, count)
        left = right
    if count == 0:
        out_x[0], out_y[0], count = end, 0.0, 1
    for point in range(count - 1, -1, -1):
        out_y[point] -= out_y[0]
    return out_x[:count], out_y[:count]


@compiled
def _moves(
    x: np.ndarray,
    y: np.ndarray,
    gains: np.ndarray,
    costs: np.ndarray,
    ahead: np.ndarray,
    level: float,
    starts: np.ndarray,
    slopes: np.ndarray,
) -> int:
    """Fill in each possible move's cost at `level` and its slope beyond, and return how many there are."""
    lines = 0
    for k in range(len(gains)):
        j = ahead[k]
        if 0 < j < len(x):  # By exactly this gain.
            slopes[lines] = (y[j] - y[j - 1]) / (x[j] - x[j - 1])
            starts[lines] = costs[k] + y[j - 1] + slopes[lines] * (level + gains[k] - x[j - 1])
            lines += 1
        if k and ahead[k - 1] < j:  # To the best breakpoint between this gain and the one before.
            rate = (costs[k] - costs[k - 1]) / (gains[k] - gains[k - 1])
            starts[lines], slopes[lines] = np.inf, -rate
            for point in range(ahead[k - 1], j):
                cost = costs[k] + rate * (x[point] - level - gains[k]) + y[point]
                starts[lines] = min(starts[lines], cost)
            lines += 1
    return lines


@compiled
def _add_lower_envelope(
    starts: np.ndarray,
    slopes: np.ndarray,
    lines: int,
    left: float,
    right: float,
    out_x: np.ndarray,
    out_y: np.ndarray,
    count: int,
) -> int:
    """Append the lower envelope of some lines, from `left` to `right`, and return the new count."""
    if lines == 0:
        return count
    lowest = 0
    for line in range(lines):
        if starts[line] < starts[lowest]:
            lowest = line
    count = _add_breakpoint(out_x, out_y, count, left, starts[lowest])
    while lowest >= 0:
        reach = right - left
        following = -1
        for line in range(lines):
            if slopes[line] < slopes[lowest]:
                crossing = (starts[line] - starts[lowest]) / (slopes[lowest] - slopes[line])
                if crossing < reach:
                    reach, following = crossing, line
        count = _add_breakpoint(out_x, out_y, count, left + reach, starts[lowest] + slopes[lowest] * reach)
        lowest = following
    return count


@compiled
def _add_breakpoint(x: np.ndarray, y: np.ndarray, count: int, level: float, cost: float) -> int:
    if count and level <= x[count - 1] + EPSILON_KWH:
        return count
    if count > 1:
        share = (x[count - 1] - x[count - 2]) / (level - x[count - 2])
        if abs(y[count - 2] + share * (cost - y[count - 2]) - y[count - 1]) <= EPSILON_COST:
            count -= 1
    x[count], y[count] = level, cost
    return count + 1


@compiled
def _interpolate(x: np.ndarray, y: np.ndarray, level: float) -> float:
    """The function with these breakpoints, constant beyond its ends."""
    low = 0
    high = len(x) - 1
    if level <= x[low] or level >= x[high]:
        return y[low] if level <= x[low] else y[high]
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (middle, high) if x[middle] <= level else (low, middle)
    return y[low] + (y[high] - y[low]) * (level - x[low]) / (x[high] - x[low])


@compiled
def _doubled(values: np.ndarray) -> np.ndarray:
    longer = np.empty(2 * len(values))
    for place in range(len(values)):
        longer[place] = values[place]
    return longer
