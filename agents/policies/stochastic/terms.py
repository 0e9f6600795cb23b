"""The contract's peaks and limits, as thresholds over the horizon."""

import numpy as np

from ....environment.billing.contract import Contract, PeakCharge
from ..base import Situation
from .guards import INWARD, OUTWARD, PEAK


class PricedPeak:
    """One of the contract's charges on a peak, and how high the operator has chosen to let that go."""

    def __init__(self, place: int, charge: PeakCharge, simulated: np.ndarray) -> None:
        self.place, self.charge, self.on_import = place, charge, charge.flow == "grid_import_kwh"
        period = charge.period - charge.period[0]
        self._prices = np.bincount(period, charge.per_kw_day * simulated)[period] / 24
        last = np.searchsorted(period, period, side="right") - 1
        self.steps_left = simulated.cumsum()[last] - simulated.cumsum() + 1
        """By slot, to the end of the billing period."""
        self.outside = np.where(charge.counts, 0, np.inf)
        """Added to a threshold, it lifts that out of reach in the slots that do not count."""
        self.period, self.price, self.allowed_kwh = -1, 0.0, 0.0

    def turn(self, slot: int) -> bool:
        """Whether a billing period opens, with nothing yet allowed in it."""
        if opens := self.charge.period[slot] != self.period:
            self.period, self.price, self.allowed_kwh = self.charge.period[slot], self._prices[slot], 0.0
        return bool(opens)


class Terms:
    """A guard for each priced peak of the street's import, and then for each limit."""

    def __init__(self, contract: Contract, simulated: np.ndarray, horizon: int) -> None:
        charges = enumerate(contract.peak_charges)
        self.peaks = [PricedPeak(*charge, simulated) for charge in charges if charge[1].per_kw_day.any()]
        self._street = [peak for peak in self.peaks if peak.on_import]
        self._own = [peak for peak in self.peaks if not peak.on_import]
        limits = {INWARD: contract.import_limit_kwh, OUTWARD: contract.export_limit_kwh}
        limits = {kind: limit_kwh for kind, limit_kwh in limits.items() if limit_kwh < np.inf}
        self.kinds = np.array([*[PEAK] * len(self._street), *limits], dtype=np.int64)
        self.prices = np.full(len(self.kinds), contract.overload_weight)
        self.thresholds = np.outer([*[0.0] * len(self._street), *limits.values()], np.ones(horizon))
        self.caps = np.zeros(len(self.kinds))
        self.own_peak = np.zeros(2)
        """For the present interval: the charging that is paid for already, and the price of more."""

    def turn_periods(self, slot: int) -> bool:
        return sum(peak.turn(slot) for peak in self.peaks) > 0

    def lay_out(self, situation: Situation, most_charge_kwh: np.ndarray) -> None:
        """Set the thresholds from the peaks so far, and lower `most_charge_kwh` to the battery's own."""
        slots, metered = situation.slots, situation.metered_peaks_kwh
        for row, peak in enumerate(self._street):
            self.prices[row] = peak.price
            self.thresholds[row] = peak.outside[slots] + max(metered[peak.place], peak.allowed_kwh)
        if self._own:
            self.own_peak[:] = np.inf, 0
        for peak in self._own:
            paid_for = peak.outside[slots] + max(metered[peak.place], peak.allowed_kwh)
            np.minimum(most_charge_kwh, paid_for, out=most_charge_kwh)
            if paid_for[0] < np.inf:
                self.own_peak[:] = min(self.own_peak[0], paid_for[0]), self.own_peak[1] + peak.price
