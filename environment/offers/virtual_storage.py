"""Daily virtual storage: a home's exports offset its imports of the same day."""

import numpy as np

from ..household_problem import Problem
from .base import Bill, Interval, Offer

TINY_KWH = 1e-12


class VirtualStorage(Offer):
    """For each kWh offset, the operator pays the home its retail price, less the feed-in that it earned."""

    needs_battery = True

    @property
    def promised_kwh(self) -> float:
        return self.retail.virtual_storage.cap_kwh

    def start(self, homes: int) -> None:
        clock = self.timeline.local_clock()
        self.terms = self.retail.virtual_storage
        dates = clock.date[:, 0]
        self.usable = self.terms.holds(clock).mean(axis=1)
        """The part of each slot that lies within the hours of use."""
        self.midnight = np.maximum.accumulate(dates).searchsorted(dates, side="right")
        self.today = np.zeros((5, homes))
        """The kWh stored, their feed-in and what is left of them; the kWh not yet offset, and their cost."""

    def shape(self, problem: Problem, net_kwh: np.ndarray) -> None:
        """Until midnight, an import costs only the feed-in if there will be stored energy to spare.

        If that will run out, and is under the cap, an export is worth the import that it will offset.
        """
        now, (stored, _, left, unmet, _) = problem.slots.start, self.today
        count = min(self.midnight[now] - now, net_kwh.shape[1])
        usable = self.usable[now : now + count]
        net = net_kwh[:, :count]
        if not usable.any():
            return
        imports = np.maximum(net, 0)
        headroom = self.terms.cap_kwh - stored
        exports = (imports - net).sum(axis=1)
        wanted = imports @ usable + unmet * self.terms.offsets_earlier_imports
        has_spare = left + np.minimum(exports, headroom) > wanted
        price, export_charge = problem.price[:, :count], problem.export_charge[:, :count]
        offset_price = np.minimum(price, price[:, usable > 0].min(axis=1, keepdims=True))
        price -= has_spare[:, None] * usable * np.maximum(price + export_charge, 0)
        export_charge -= (~has_spare & (exports < headroom))[:, None] * np.maximum(
            offset_price + export_charge, 0
        )

    def bill(self, interval: Interval) -> Bill:
        terms, (stored, earned, left, unmet, unmet_cost) = self.terms, self.today
        added = np.minimum(interval.export_kwh, terms.cap_kwh - stored)
        stored += added
        earned += added * interval.feed_in_per_kwh
        wanted = interval.import_kwh * self.usable[interval.slot]
        feed_in = earned / (stored + TINY_KWH)
        drawn = np.minimum(wanted, left + added)
        left += added - drawn
        unmet += wanted - drawn
        unmet_cost += (wanted - drawn) * interval.import_per_kwh
        rebate = drawn * np.maximum(interval.import_per_kwh - feed_in, 0)
        if interval.closes_day:
            if terms.offsets_earlier_imports:
                rebate += np.minimum(left, unmet) * np.maximum(unmet_cost / (unmet + TINY_KWH) - feed_in, 0)
            self.today[:] = 0
        return Bill(fee=interval.has_solar * (terms.fee_per_day * interval.hours / 24), rebate=rebate)
