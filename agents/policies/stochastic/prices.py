"""The distribution of coming prices, learnt from past ones.

A price is a baseline plus a width times a deviation. The baseline is the last days' profile and the recent
level, so it follows a change of regime. The deviation moves between fixed nodes as a Markov chain whose
chances are counted by time of day. The nodes reach hundreds of widths up, which is where spikes live.
"""

import numpy as np
from scipy.special import stdtr

from ....environment.support.compiling import cached, compiled

SCORES = np.array([-5.5, -4, -2.7, -1.7, -1, -0.45, 0, 0.45, 1, 1.7, 2.5, 3.3, 4.2, 5.2, 6.2, 7])
NODES = np.sinh(SCORES)
"""Deviations, in widths: evenly spaced near the baseline, and by equal ratios far from it."""
CALM = int(np.argmin(np.abs(SCORES)))
HIGH = int(np.argmax(SCORES >= 2.5))

PROFILE_DAYS, LEVEL_HOURS, WIDTH_DAYS, COUNT_DAYS = 4.0, 12.0, 30.0, 180.0
"""The age at which a price counts half: in the profile, the level, the width and the chain."""
LEVEL_FADES_HOURS = 48.0
CLIP_WIDTHS = 3.0
"""No more of a deviation than this enters the baseline and the width, so a spike does not bend them."""
BLUR_HOURS = 0.75
"""A move also counts at nearby times of day, by a bell curve of this width."""
POOLED_MOVES, PRIOR_MOVES = 8.0, 30.0
"""The weight of all times of day against one, and of the starting belief against those."""
LEAST_CEILING_WIDTHS = 100.0
"""No price is expected above the highest so far, or this many widths if that is more."""
TABLE_PRIOR = 20.0
"""A user's forecast starts half believed, with the weight of this many widths of evidence."""

LEVEL, WIDTH_SUM, WIDTH_WEIGHT, HIGHEST, NODE, SHARE, TABLE_SHIFT = range(7)
TOTAL, WEIGHT, USUAL = range(3)


class PriceModel:
    def __init__(self, interval_hours: float, horizon: int) -> None:
        per_day = round(24 / interval_hours)
        self._hours = interval_hours
        self._state = np.zeros(7)
        self._state[NODE] = -1
        self._profile = np.zeros((3, per_day))
        """By time of day: the fading sum of prices, its weight, and their smoothed ratio."""
        self._counts = np.zeros((per_day + 1, len(NODES), len(NODES)))
        """Moves from one node to another by time of day, and last for all times together."""
        self._counts[-1] = PRIOR_MOVES * _starting_belief(interval_hours)
        self._chances = np.empty((per_day, len(NODES), len(NODES)))
        self._fading = 0.5 ** (np.arange(horizon) * interval_hours / LEVEL_FADES_HOURS)
        self._table = TableTrust(horizon)

    @property
    def place(self) -> tuple[int, float]:
        """The present deviation: the node below it, and its share of the way to the next."""
        return int(self._state[NODE]), self._state[SHARE]

    @property
    def width(self) -> float:
        return _width(self._state)

    @property
    def mean(self) -> float:
        return _baseline_mean(self._profile, self._state)

    def forget_present(self) -> None:
        """After skipped days, the next price is no move from the last."""
        self._state[NODE], self._state[TABLE_SHIFT] = -1, 0
        self._table.forget()

    def learn(self, prices: np.ndarray, times_of_day: np.ndarray) -> None:
        _learn(prices, times_of_day, self._hours, self._state, self._profile, self._counts)

    def read_table(self, forecast: np.ndarray, times_of_day: np.ndarray) -> None:
        """Take in the user's forecast of the horizon, whose first price is real and has been learnt."""
        self._table.update(forecast, self._baseline(times_of_day), self.width, self._state[TABLE_SHIFT])
        self._state[TABLE_SHIFT] = self._table.shift[min(1, len(forecast) - 1)]

    def node_prices(self, times_of_day: np.ndarray, ordinary: bool = False) -> np.ndarray:
        """Intervals by nodes. An `ordinary` day ignores the present level and the user's forecast."""
        baseline = (
            self._profile[USUAL, times_of_day]
            if ordinary
            else self._baseline(times_of_day) + self._table.shift
        )
        return _node_prices(baseline, self._state)

    def chances(self) -> np.ndarray:
        """By time of day, the chance of each next node (rows) from each present one (columns)."""
        _fill_chances(self._counts, self._chances)
        return self._chances

    def quantiles(self, times_of_day: np.ndarray, levels: np.ndarray) -> np.ndarray:
        """Levels by intervals."""
        node, share = self.place
        mass, chances, found = np.zeros(len(NODES)), self.chances(), []
        mass[node : node + 2] = 1 - share, share
        for time, prices in zip(times_of_day, self.node_prices(times_of_day), strict=True):
            found.append(np.interp(levels, mass.cumsum() - mass / 2, prices))
            mass = chances[time] @ mass
        return np.transpose(found)

    def _baseline(self, times_of_day: np.ndarray) -> np.ndarray:
        return self._profile[USUAL, times_of_day] + self._state[LEVEL] * self._fading


class TableTrust:
    """How much of what a user's forecast adds to the baseline has come true, for small and large claims."""

    def __init__(self, horizon: int) -> None:
        self.shift = np.zeros(horizon)
        self._claims = np.zeros((horizon, horizon))
        """By age and lead."""
        self._evidence = np.zeros((2, 2, horizon))
        """For small and large claims, by lead: what came of them, and their size."""

    def forget(self) -> None:
        self._claims[:] = 0

    def update(self, forecast: np.ndarray, baseline: np.ndarray, width: float, last_shift: float) -> None:
        self._claims = np.roll(self._claims, 1, axis=0)
        self._claims[0] = claim = forecast - baseline
        due, leads = self._claims.diagonal(), np.arange(len(claim))
        came = np.clip(claim[0] * np.sign(due), -np.abs(due), 2 * np.abs(due))
        kind = (np.abs(due) > 2 * CLIP_WIDTHS * width).astype(int)
        self._evidence[:, kind, leads] += np.array([came, np.abs(due)]) / (width + np.abs(due))
        came, claimed = self._evidence[:, (np.abs(claim) > 2 * CLIP_WIDTHS * width).astype(int), leads]
        self.shift = claim * np.clip((came + TABLE_PRIOR / 2) / (claimed + TABLE_PRIOR), 0, 1)
        self.shift[0] = last_shift


def _starting_belief(interval_hours: float) -> np.ndarray:
    """Scores drift back to zero, with heavy-tailed shocks that are larger far from it."""
    edges = np.concatenate([[-np.inf], (SCORES[1:] + SCORES[:-1]) / 2, [np.inf]])
    score, half_hours = SCORES[:, None], 2 * interval_hours
    shock = 0.4 * np.sqrt(half_hours) * (1 + np.abs(score) / 4)
    return np.diff(stdtr(3, (edges - 0.8**half_hours * score) / shock), axis=1)


@cached
def _learn(
    prices: np.ndarray,
    times: np.ndarray,
    hours: float,
    state: np.ndarray,
    profile: np.ndarray,
    counts: np.ndarray,
) -> None:
    per_day = profile.shape[1]
    for step in range(len(prices)):
        price, time = prices[step], times[step]
        if state[WIDTH_WEIGHT] == 0:
            state[WIDTH_SUM], state[WIDTH_WEIGHT] = 10 * max(0.3 * abs(price), 0.01), 10
            for other in range(per_day):
                profile[USUAL, other] = price
        baseline, width = profile[USUAL, time] + state[LEVEL], _width(state)
        node, share = _place((price - baseline - state[TABLE_SHIFT]) / width)
        if state[NODE] >= 0:
            _count(counts, (time - 1) % per_day, hours, int(state[NODE]), state[SHARE], node, share)
        state[NODE], state[SHARE], state[HIGHEST] = node, share, max(state[HIGHEST], price)

        tamed = baseline + min(max(price - baseline, -CLIP_WIDTHS * width), CLIP_WIDTHS * width)
        kept = 0.5 ** (hours / 24 / WIDTH_DAYS)
        state[WIDTH_SUM] = kept * state[WIDTH_SUM] + abs(tamed - baseline)
        state[WIDTH_WEIGHT] = kept * state[WIDTH_WEIGHT] + 1
        state[LEVEL] += (1 - 0.5 ** (hours / LEVEL_HOURS)) * (tamed - baseline)
        profile[TOTAL, time] = 0.5 ** (1 / PROFILE_DAYS) * profile[TOTAL, time] + tamed
        profile[WEIGHT, time] = 0.5 ** (1 / PROFILE_DAYS) * profile[WEIGHT, time] + 1
        for other in range(per_day):
            after = other + 1 if other + 1 < per_day else 0
            total = profile[TOTAL, other] + (profile[TOTAL, other - 1] + profile[TOTAL, after]) / 4
            weight = profile[WEIGHT, other] + (profile[WEIGHT, other - 1] + profile[WEIGHT, after]) / 4
            profile[USUAL, other] = total / weight if weight else tamed


@compiled
def _count(
    counts: np.ndarray, time: int, hours: float, node: int, share: float, to: int, to_share: float
) -> None:
    """A move is shared between the two nodes on either side of each of its ends."""
    per_day, reach, kept = len(counts) - 1, int(2 * BLUR_HOURS / hours), 0.5 ** (1 / COUNT_DAYS)
    for row in range(len(NODES)):
        for column in range(len(NODES)):
            counts[time, row, column] *= kept
    for offset in range(-reach, reach + 2):
        at, weight = (time + offset) % per_day, np.exp(-0.5 * (offset * hours / BLUR_HOURS) ** 2)
        if offset > reach:
            at, weight = per_day, 1.0
        counts[at, node, to] += weight * (1 - share) * (1 - to_share)
        counts[at, node, to + 1] += weight * (1 - share) * to_share
        counts[at, node + 1, to] += weight * share * (1 - to_share)
        counts[at, node + 1, to + 1] += weight * share * to_share


@compiled
def _place(deviation: float) -> tuple[int, float]:
    node = 0
    while node < len(NODES) - 2 and NODES[node + 1] < deviation:
        node += 1
    return node, min(max((deviation - NODES[node]) / (NODES[node + 1] - NODES[node]), 0.0), 1.0)


@cached
def _width(state: np.ndarray) -> float:
    return max(state[WIDTH_SUM] / state[WIDTH_WEIGHT], 1e-6)


@cached
def _baseline_mean(profile: np.ndarray, state: np.ndarray) -> float:
    total = 0.0
    for price in profile[USUAL]:
        total += price
    return total / profile.shape[1] + state[LEVEL]


@cached
def _node_prices(baseline: np.ndarray, state: np.ndarray) -> np.ndarray:
    prices, width = np.empty((len(baseline), len(NODES))), _width(state)
    for t in range(len(baseline)):
        ceiling = max(state[HIGHEST], baseline[t] + LEAST_CEILING_WIDTHS * width)
        for node in range(len(NODES)):
            prices[t, node] = min(baseline[t] + width * NODES[node], ceiling)
    return prices


@cached
def _fill_chances(counts: np.ndarray, chances: np.ndarray) -> None:
    pooled = np.empty(len(NODES))
    for node in range(len(NODES)):
        total = 0.0
        for to in range(len(NODES)):
            total += counts[-1, node, to]
        for to in range(len(NODES)):
            pooled[to] = POOLED_MOVES * counts[-1, node, to] / total
        for time in range(len(chances)):
            total = POOLED_MOVES
            for to in range(len(NODES)):
                total += counts[time, node, to]
            scale = 1 / total
            for to in range(len(NODES)):
                chances[time, to, node] = (counts[time, node, to] + pooled[to]) * scale
