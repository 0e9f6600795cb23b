"""The distribution of coming prices, learnt from past ones.

A price is a baseline plus a scale times a deviation. The baseline is the last days' profile and the recent
level, so it follows a change of regime. The scale is the price's mean absolute distance from it. The
deviation is a Markov chain on fixed nodes, whose transitions are counted by time of day. The nodes reach
hundreds of times the scale, so as to hold spikes.
"""

import numpy as np
from scipy.special import stdtr

from ....environment.period import per_half_hour
from ....environment.support.compiling import cached, compiled

SCORES = np.array([-5.5, -4, -2.7, -1.7, -1, -0.45, 0, 0.45, 1, 1.7, 2.5, 3.3, 4.2, 5.2, 6.2, 7])
NODES = np.sinh(SCORES)
"""Deviations, in units of the scale: evenly spaced near the baseline, and by equal ratios far from it."""
BASELINE_NODE = int(np.argmin(np.abs(SCORES)))
HIGH_NODE = int(np.argmax(SCORES >= 2.5))

PROFILE_DAYS, LEVEL_HOURS, SCALE_DAYS, COUNT_DAYS = 4.0, 12.0, 30.0, 180.0
"""The half-life of a price: in the profile, the level, the scale and the chain."""
LEVEL_FADES_HOURS = 48.0
CLIP_SCALES = 3.0
"""No more of a deviation than this enters the baseline and the scale, so a spike does not bend them."""
BANDWIDTH_HOURS = 0.75
"""A move also counts at nearby times of day, by a Gaussian kernel of this bandwidth."""
POOLED_MOVES, PRIOR_MOVES = 8.0, 30.0
"""The weight of all times of day against one, and of the prior against those.

They count moves and not hours, as a move says as much of the next, however long its interval.
"""
LEAST_CEILING_SCALES = 100.0
"""No price is expected above the highest so far, or this many times the scale if that is more."""
TABLE_PRIOR = 20.0
"""A user's forecast starts at half weight, by a prior that counts as this many half hours of large shifts."""

LEVEL, SCALE_SUM, SCALE_WEIGHT, HIGHEST, NODE, SHARE, TABLE_SHIFT = range(7)
TOTAL, WEIGHT, USUAL = range(3)


class PriceModel:
    """A Markov model of the wholesale price per kWh, learnt online (docs/stochastic.md).

    A time of day, here, is how many intervals after local midnight an interval starts.

    Args:
        interval_hours: The length of an interval.
        horizon: How many intervals to forecast.
    """

    def __init__(self, interval_hours: float, horizon: int) -> None:
        per_day = round(24 / interval_hours)
        self._hours = interval_hours
        self._parts = per_half_hour(interval_hours)
        self._state = np.zeros(7)
        self._state[NODE] = -1
        self._profile = np.zeros((3, per_day))
        """By time of day: the decaying sum of prices, its weight, and their smoothed ratio."""
        self._counts = np.zeros((per_day + 1, len(NODES), len(NODES)))
        """Moves from one node to another by time of day, and last for all times together."""
        self._counts[-1] = PRIOR_MOVES * _prior_transitions(interval_hours)
        self._transitions = np.empty((per_day + 1, len(NODES), len(NODES)))
        """By time of day, and last for the move on from the last price that is known."""
        self._known = np.zeros(0)
        """The real prices, from the present one on."""
        self._decay = 0.5 ** (np.arange(horizon) * interval_hours / LEVEL_FADES_HOURS)
        self._table = TableWeights(horizon, TABLE_PRIOR * self._parts)

    @property
    def position(self) -> tuple[int, float]:
        """The last known price's deviation: the node below it, and its share of the way to the next."""
        return int(self._state[NODE]), self._state[SHARE]

    @property
    def scale(self) -> float:
        return _scale(self._state)

    @property
    def mean(self) -> float:
        return _baseline_mean(self._profile, self._state)

    def forget_present(self) -> None:
        """After skipped days, the next price is no move from the last."""
        self._state[NODE], self._state[TABLE_SHIFT] = -1, 0
        self._known = np.zeros(0)
        self._table.forget()

    def read(self, known: np.ndarray, times_of_day: np.ndarray) -> bool:
        """Move on by one interval, and learn whichever prices are new.

        Args:
            known: The real prices per kWh from the present one on, as far as they have been published.
            times_of_day: Of each interval of the horizon.

        Returns:
            Whether more than one is new, as when an auction has just published tomorrow's.
        """
        first = max(len(self._known) - 1, 0)
        self._known = known
        self.learn(known[first:], times_of_day[first:])
        return len(known) - first > 1

    def learn(self, prices: np.ndarray, times_of_day: np.ndarray) -> None:
        """Take in consecutive real prices per kWh. The chain goes on from the last."""
        _learn(prices, times_of_day, self._hours, self._parts, self._state, self._profile, self._counts)

    def read_table(self, forecast: np.ndarray, times_of_day: np.ndarray) -> None:
        """Take in the user's forecast of the horizon, whose first price is real and has been learnt."""
        self._table.update(forecast, self._baseline(times_of_day), self.scale, self._state[TABLE_SHIFT])
        self._state[TABLE_SHIFT] = self._table.shift[min(1, len(forecast) - 1)]

    def node_prices(self, times_of_day: np.ndarray, ordinary: bool = False) -> np.ndarray:
        """Give the price that each node of the chain stands for.

        Args:
            times_of_day: Of each interval of the horizon.
            ordinary: Take a usual day, without the present level, the known prices or the user's forecast.

        Returns:
            Prices per kWh, intervals by nodes.
        """
        if ordinary:
            return _node_prices(self._profile[USUAL, times_of_day], self._state)
        prices = _node_prices(self._baseline(times_of_day) + self._table.shift, self._state)
        if len(self._known) > 1:
            prices[: len(self._known)] = self._known[:, None]
        return prices

    def chain(self, times_of_day: np.ndarray, ordinary: bool = False) -> tuple[np.ndarray, np.ndarray]:
        """Give the chain's moves over the horizon.

        Args:
            times_of_day: Of each interval of the horizon.
            ordinary: Take a usual day, on which no price ahead is known.

        Returns:
            Matrices of the probability of each next node (rows) from each present one (columns), and for
            each interval the index of the matrix that leads on from it.
        """
        transitions = self._transitions
        indices = times_of_day.copy()
        last = len(self._known) - 1
        _fill_transitions(self._counts, transitions[:-1])
        if last > 0 and not ordinary:
            transitions[-1] = (transitions[times_of_day[last]] @ self._mass())[:, None]
            indices[: last + 1] = len(transitions) - 1
        return transitions, indices

    def quantiles(self, times_of_day: np.ndarray, levels: np.ndarray) -> np.ndarray:
        """The price per kWh at each of these probabilities: levels by intervals."""
        mass, (transitions, indices), found = self._mass(), self.chain(times_of_day), []
        for index, prices in zip(indices, self.node_prices(times_of_day), strict=True):
            found.append(np.interp(levels, mass.cumsum() - mass / 2, prices))
            mass = transitions[index] @ mass
        return np.transpose(found)

    def _baseline(self, times_of_day: np.ndarray) -> np.ndarray:
        since_known = np.maximum(np.arange(len(times_of_day)) + 1 - max(len(self._known), 1), 0)
        return self._profile[USUAL, times_of_day] + self._state[LEVEL] * self._decay[since_known]

    def _mass(self) -> np.ndarray:
        """The last known price's deviation, as a probability for each node."""
        (node, share), mass = self.position, np.zeros(len(NODES))
        mass[node : node + 2] = 1 - share, share
        return mass


class TableWeights:
    """How much of a user's forecast's adjustment to the baseline has come true, for small and large ones."""

    def __init__(self, horizon: int, prior: float = TABLE_PRIOR) -> None:
        self.shift = np.zeros(horizon)
        self._prior = prior
        self._issued = 0
        self._adjustments = np.zeros((horizon, horizon))
        """By forecast, on a ring, and lead."""
        self._evidence = np.zeros((2, 2, horizon))
        """For small and large adjustments, by lead: how much of them came true, and their size."""

    def forget(self) -> None:
        self._adjustments[:] = 0

    def update(self, forecast: np.ndarray, baseline: np.ndarray, scale: float, last_shift: float) -> None:
        self._issued, leads = (self._issued + 1) % len(forecast), np.arange(len(forecast))
        self._adjustments[self._issued] = adjustment = forecast - baseline
        due = self._adjustments[self._issued - leads, leads]
        realised = np.clip(adjustment[0] * np.sign(due), -np.abs(due), 2 * np.abs(due))
        kind = (np.abs(due) > 2 * CLIP_SCALES * scale).astype(int)
        self._evidence[:, kind, leads] += np.array([realised, np.abs(due)]) / (scale + np.abs(due))
        kind = (np.abs(adjustment) > 2 * CLIP_SCALES * scale).astype(int)
        realised, predicted = self._evidence[:, kind, leads]
        self.shift = adjustment * np.clip((realised + self._prior / 2) / (predicted + self._prior), 0, 1)
        self.shift[0] = last_shift


def _prior_transitions(interval_hours: float) -> np.ndarray:
    """Scores drift back to zero, with heavy-tailed shocks that are larger far from it."""
    edges = np.concatenate([[-np.inf], (SCORES[1:] + SCORES[:-1]) / 2, [np.inf]])
    score = SCORES[:, None]
    half_hours = 2 * interval_hours
    shock = 0.4 * np.sqrt(half_hours) * (1 + np.abs(score) / 4)
    return np.diff(stdtr(3, (edges - 0.8**half_hours * score) / shock), axis=1)


@cached
def _learn(
    prices: np.ndarray,
    times: np.ndarray,
    hours: float,
    parts: int,
    state: np.ndarray,
    profile: np.ndarray,
    counts: np.ndarray,
) -> None:
    per_day = profile.shape[1]
    for step in range(len(prices)):
        price, time = prices[step], times[step]
        if state[SCALE_WEIGHT] == 0:
            state[SCALE_SUM], state[SCALE_WEIGHT] = 10 * parts * max(0.3 * abs(price), 0.01), 10 * parts
            for other in range(per_day):
                profile[USUAL, other] = price
        baseline = profile[USUAL, time] + state[LEVEL]
        scale = _scale(state)
        node, share = _position((price - baseline - state[TABLE_SHIFT]) / scale)
        if state[NODE] >= 0:
            _count(counts, (time - 1) % per_day, hours, parts, int(state[NODE]), state[SHARE], node, share)
        state[NODE], state[SHARE], state[HIGHEST] = node, share, max(state[HIGHEST], price)

        clipped = baseline + min(max(price - baseline, -CLIP_SCALES * scale), CLIP_SCALES * scale)
        decay = 0.5 ** (hours / 24 / SCALE_DAYS)
        state[SCALE_SUM] = decay * state[SCALE_SUM] + abs(clipped - baseline)
        state[SCALE_WEIGHT] = decay * state[SCALE_WEIGHT] + 1
        state[LEVEL] += (1 - 0.5 ** (hours / LEVEL_HOURS)) * (clipped - baseline)
        profile[TOTAL, time] = 0.5 ** (1 / PROFILE_DAYS) * profile[TOTAL, time] + clipped
        profile[WEIGHT, time] = 0.5 ** (1 / PROFILE_DAYS) * profile[WEIGHT, time] + 1
        for other in range(per_day):
            after = other + 1 if other + 1 < per_day else 0
            total = profile[TOTAL, other] + (profile[TOTAL, other - 1] + profile[TOTAL, after]) / 4
            weight = profile[WEIGHT, other] + (profile[WEIGHT, other - 1] + profile[WEIGHT, after]) / 4
            profile[USUAL, other] = total / weight if weight else clipped


@compiled
def _count(
    counts: np.ndarray, time: int, hours: float, parts: int, node: int, share: float, to: int, to_share: float
) -> None:
    """A move is shared between the two nodes on either side of each of its ends.

    Sharing the ends independently makes a flat price seem to wander between the two. So that it wanders no
    faster at short intervals, only one in each half hour's `parts` does so, and the rest keep their side.
    """
    kept = (1 - 1 / parts) * (min(share, to_share) - share * to_share)
    per_day = len(counts) - 1
    reach = int(2 * BANDWIDTH_HOURS / hours)
    decay = 0.5 ** (1 / COUNT_DAYS)
    for row in range(len(NODES)):
        for column in range(len(NODES)):
            counts[time, row, column] *= decay
    for offset in range(-reach, reach + 2):
        at = (time + offset) % per_day
        weight = np.exp(-0.5 * (offset * hours / BANDWIDTH_HOURS) ** 2)
        if offset > reach:
            at, weight = per_day, 1.0
        counts[at, node, to] += weight * (1 - share) * (1 - to_share) + weight * kept
        counts[at, node, to + 1] += weight * (1 - share) * to_share - weight * kept
        counts[at, node + 1, to] += weight * share * (1 - to_share) - weight * kept
        counts[at, node + 1, to + 1] += weight * share * to_share + weight * kept


@compiled
def _position(deviation: float) -> tuple[int, float]:
    node = 0
    while node < len(NODES) - 2 and NODES[node + 1] < deviation:
        node += 1
    return node, min(max((deviation - NODES[node]) / (NODES[node + 1] - NODES[node]), 0.0), 1.0)


@cached
def _scale(state: np.ndarray) -> float:
    return max(state[SCALE_SUM] / state[SCALE_WEIGHT], 1e-6)


@cached
def _baseline_mean(profile: np.ndarray, state: np.ndarray) -> float:
    total = 0.0
    for price in profile[USUAL]:
        total += price
    return total / profile.shape[1] + state[LEVEL]


@cached
def _node_prices(baseline: np.ndarray, state: np.ndarray) -> np.ndarray:
    prices = np.empty((len(baseline), len(NODES)))
    scale = _scale(state)
    for t in range(len(baseline)):
        ceiling = max(state[HIGHEST], baseline[t] + LEAST_CEILING_SCALES * scale)
        for node in range(len(NODES)):
            prices[t, node] = min(baseline[t] + scale * NODES[node], ceiling)
    return prices


@cached
def _fill_transitions(counts: np.ndarray, transitions: np.ndarray) -> None:
    pooled = np.empty((len(NODES), len(NODES)))
    for node in range(len(NODES)):
        total = 0.0
        for to in range(len(NODES)):
            total += counts[-1, node, to]
        for to in range(len(NODES)):
            pooled[node, to] = POOLED_MOVES * counts[-1, node, to] / total
    for time in range(len(transitions)):
        for node in range(len(NODES)):
            total = POOLED_MOVES
            for to in range(len(NODES)):
                total += counts[time, node, to]
            inverse = 1 / total
            for to in range(len(NODES)):
                transitions[time, to, node] = (counts[time, node, to] + pooled[node, to]) * inverse
