"""What it takes to hold the street under its peaks and within the transformer's limits.

Each is a soft limit: a threshold on the street's load in each interval, with a penalty on passing it. Each
quantile of the load is taken as a whole path, and the reserve is found that would last through it.
"""

import numpy as np

from ....environment.billing.contract import Contract, PeakCharge
from ....environment.support.compiling import cached, compiled
from ..base import Situation
from .loads import LEVELS, MEDIAN, WEIGHTS

PEAK, IMPORT_LIMIT, EXPORT_LIMIT = range(3)
"""The kinds of soft limit: a priced peak of the import, or the transformer's limit in either direction."""
USABLE, POWER, EFFICIENCY = range(3)
"""The places in a `battery`: its usable kWh, its kWh an interval, and its round trip."""
CAP_QUANTILE = MEDIAN + 1
"""A peak's cap is the lowest that could be held were the load to follow this quantile."""
BISECTIONS = 12


class PricedPeak:
    """One of the contract's charges on a peak, and how high the operator has chosen to let that go."""

    def __init__(self, place: int, charge: PeakCharge, simulated: np.ndarray) -> None:
        self.place = place
        self.charge = charge
        self.on_import = charge.flow == "grid_import_kwh"
        period = charge.period - charge.period[0]
        self._prices = np.bincount(period, charge.per_kw_day * simulated)[period] / 24
        last = np.searchsorted(period, period, side="right") - 1
        self.steps_left = simulated.cumsum()[last] - simulated.cumsum() + 1
        """By slot, to the end of the billing period."""
        self.outside = np.where(charge.counts, 0, np.inf)
        """Added to a threshold, it lifts that out of reach in the slots that do not count."""
        self.period, self.price, self.allowed_kwh = -1, 0.0, 0.0

    def open_period(self, slot: int) -> bool:
        """Whether a billing period opens, with nothing yet allowed in it."""
        if opens := self.charge.period[slot] != self.period:
            self.period, self.price, self.allowed_kwh = self.charge.period[slot], self._prices[slot], 0.0
        return bool(opens)

    def paid_for(self, situation: Situation) -> np.ndarray:
        """The kWh that each interval of the horizon can take at no further charge."""
        billing = situation.contract.billing
        slots = situation.slots
        cap_kwh = max(situation.metered_peaks_kwh[self.place], self.allowed_kwh)
        kwh = self.outside[slots] + cap_kwh
        left = billing.steps - billing.elapsed.item(slots.start)
        kwh[:left] = self.outside[slots.start] + max(situation.allowance_kwh(cap_kwh, self.place), 0.0)
        return kwh


class SoftLimits:
    """A row for each priced peak of the street's import, and then for each of the transformer's limits."""

    def __init__(self, contract: Contract, simulated: np.ndarray, horizon: int) -> None:
        charges = enumerate(contract.peak_charges)
        self.peaks = [PricedPeak(*charge, simulated) for charge in charges if charge[1].per_kw_day.any()]
        self._street = [peak for peak in self.peaks if peak.on_import]
        self._own = [peak for peak in self.peaks if not peak.on_import]
        limits = {IMPORT_LIMIT: contract.import_limit_kwh, EXPORT_LIMIT: contract.export_limit_kwh}
        limits = {kind: limit_kwh for kind, limit_kwh in limits.items() if limit_kwh < np.inf}
        self.kinds = np.array([*[PEAK] * len(self._street), *limits], dtype=np.int64)
        self.penalties = np.full(len(self.kinds), contract.overload_weight)
        self.thresholds = np.outer([*[0.0] * len(self._street), *limits.values()], np.ones(horizon))
        self.billing_steps = contract.billing.steps
        self.caps = np.zeros(len(self.kinds))
        self.own_peak = np.zeros(2)
        """For the present interval: the charging that is paid for already, and the price of more."""

    def open_periods(self, slot: int) -> bool:
        """Move every peak on to this slot's billing period, and return whether any period is new."""
        return sum(peak.open_period(slot) for peak in self.peaks) > 0

    def set_thresholds(self, situation: Situation, most_charge_kwh: np.ndarray) -> None:
        """Set the thresholds from the peaks so far, and lower `most_charge_kwh` to the battery's own."""
        for row, peak in enumerate(self._street):
            self.penalties[row] = peak.price / self.billing_steps
            self.thresholds[row] = peak.paid_for(situation)
        if self._own:
            self.own_peak[:] = np.inf, 0
        for peak in self._own:
            paid_for = peak.paid_for(situation)
            np.minimum(most_charge_kwh, paid_for, out=most_charge_kwh)
            if paid_for[0] < np.inf:
                self.own_peak[0] = min(self.own_peak[0], paid_for[0])
                self.own_peak[1] += peak.price / self.billing_steps


@cached
def apply_limits(
    kinds: np.ndarray,
    penalties: np.ndarray,
    thresholds: np.ndarray,
    quantiles: np.ndarray,
    bounds: np.ndarray,
    battery: np.ndarray,
    stored: float,
    billing_steps: int,
    caps: np.ndarray,
    shortfall: np.ndarray,
) -> None:
    """Turn the soft limits into bounds on the flow, and a cost on too small a reserve (docs/stochastic.md).

    Energy is in kWh an interval. The results are written into `bounds`, `caps` and `shortfall`.

    Args:
        kinds: For each soft limit: `PEAK`, `IMPORT_LIMIT` or `EXPORT_LIMIT`.
        penalties: For each, the cost per kWh of passing it.
        thresholds: Limits by intervals.
        quantiles: The net load, `LEVELS` by intervals.
        bounds: The least and the most flow, by interval. They are narrowed.
        battery: Its `USABLE`, `POWER` and `EFFICIENCY`.
        stored: The usable kWh that it now holds.
        billing_steps: How many intervals make a billing interval.
        caps: Becomes, for each limit, the import to discharge down to now.
        shortfall: Becomes the expected cost of ending each interval (rows) at each state of charge, for a
            need that begins in the next. Its last row holds the whole of that cost for the present interval.
    """
    usable, limit, efficiency = battery[USABLE], battery[POWER], battery[EFFICIENCY]
    horizon, levels = thresholds.shape[1], shortfall.shape[1]
    for t in range(horizon + 1):
        for level in range(levels):
            shortfall[t, level] = 0.0
    for row in range(len(kinds)):
        sign = -1 if kinds[row] == EXPORT_LIMIT else 1
        caps[row] = thresholds[row, 0]
        if kinds[row] == PEAK:
            caps[row] += _least_rise(thresholds[row], quantiles[CAP_QUANTILE], bounds[1], battery, stored)
        for path in range(
            len(LEVELS) if _ever_passes(quantiles[-1 if sign > 0 else 0], sign, thresholds[row]) else 0
        ):
            needed, over = 0.0, 0
            for t in range(horizon - 1, 0, -1):
                excess = sign * quantiles[path, t] - thresholds[row, t]
                if excess > 0:
                    needed += min(excess, limit) / (efficiency if sign > 0 else 1)
                    needed = min(needed, usable)
                    over += 1
                elif needed:
                    needed = max(needed - min(-excess, bounds[1, t] if sign > 0 else limit), 0.0)
                    over = over if needed > 0 else 0
                if not needed:
                    continue
                # A kWh short lifts a peak by a part of it, as the rest goes to other billing intervals.
                spread = max(over / billing_steps, 1.0) if kinds[row] == PEAK else 1.0
                penalty = WEIGHTS[path] * penalties[row] * efficiency / spread
                if t == 1:
                    _add_shortfall(shortfall[horizon], needed, usable, penalty, sign)
                elif excess > 0 and sign * quantiles[path, t - 1] <= thresholds[row, t - 1]:
                    _add_shortfall(shortfall[t - 1], needed, usable, penalty, sign)

    for row in range(len(kinds)):
        for t in range(horizon):
            if kinds[row] == EXPORT_LIMIT:
                bounds[0, t] = max(bounds[0, t], min(-thresholds[row, t] - quantiles[MEDIAN, t], 0.0))
            else:
                bounds[1, t] = min(bounds[1, t], max(thresholds[row, t] - quantiles[MEDIAN, t], 0.0))


@compiled
def _ever_passes(load: np.ndarray, sign: int, thresholds: np.ndarray) -> bool:
    """If the outermost quantile does not, no reserve is needed on any."""
    passes = False
    for t in range(len(load)):
        passes |= sign * load[t] > thresholds[t]
    return passes


@compiled
def _add_shortfall(costs: np.ndarray, needed: float, usable: float, penalty: float, sign: int) -> None:
    """Against imports the battery needs energy, and against exports empty capacity."""
    for level in range(len(costs)):
        share = level / (len(costs) - 1)
        costs[level] += penalty * max(needed - usable * (share if sign > 0 else 1 - share), 0.0)


@compiled
def _least_rise(
    thresholds: np.ndarray, load: np.ndarray, most_charge: np.ndarray, battery: np.ndarray, stored: float
) -> float:
    """How far the peak must rise for the stored energy to last. A battery that runs dry has held nothing."""
    low = high = 0.0
    for t in range(len(load)):
        high = max(high, load[t] - thresholds[t])
    if high == 0 or _lasts(thresholds, 0.0, load, most_charge, battery, stored):
        return 0.0
    for _ in range(BISECTIONS):
        middle = (low + high) / 2
        if _lasts(thresholds, middle, load, most_charge, battery, stored):
            high = middle
        else:
            low = middle
    return high


@compiled
def _lasts(
    thresholds: np.ndarray,
    rise: float,
    load: np.ndarray,
    most_charge: np.ndarray,
    battery: np.ndarray,
    stored: float,
) -> bool:
    for t in range(len(load)):
        headroom = thresholds[t] + rise - load[t]
        gain = min(headroom, most_charge[t]) if headroom > 0 else headroom / battery[EFFICIENCY]
        stored = min(stored + gain, battery[USABLE])
        if stored < 0 or -headroom > battery[POWER]:
            return False
    return True
