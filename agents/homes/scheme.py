"""An offer at work for one cohort: what it adds to the standing prices, in plans and in bills."""

from collections.abc import Callable
from typing import Any, cast

import numpy as np

from ...behaviours.base import Problem, Undeclared
from ...behaviours.runtime.kernels import fault_in
from ...environment.battery import Dispatch
from ...environment.billing.balances import TOLERANCE
from ...environment.billing.ledger import Ledger, Metered
from ...environment.billing.peaks import DemandMeter
from ...environment.billing.seasons import YearlyClock
from ...environment.offers.base import HOOKS, Bill, Interval, Offer, reads_battery
from ...environment.support.hooks import hooks_of
from ...environment.support.plugins import blamed_on
from .attributes import HouseholdAttributes

IDLE = Dispatch(0.0, 0.0, 0.0)


class Scheme:
    """Books an interval by home, in the ledger, and in all, in `Metered`. The books hold the two together."""

    def __init__(self, make: Callable[[], Offer], attributes: HouseholdAttributes, ledger: Ledger) -> None:
        self._make, self._attributes, self._ledger = make, attributes, ledger
        self.offer = self._started()
        kind, market, timeline = type(self.offer), attributes.market, attributes.market.timeline
        self._hooks, self._reads_battery = hooks_of(kind, Offer, HOOKS), reads_battery(kind)
        self.shapes = "shape" in self._hooks
        self._beside_no_battery = self._started() if self._reads_battery and not kind.needs_battery else None
        """The same offer, billed as if there were no battery."""
        days = timeline.local_times.tz_localize(None).to_numpy().astype("datetime64[D]")
        self._closes_day = np.append(days[1:] != days[:-1], True)
        self._closes_day[timeline.steps[np.roll(timeline.opens_block, -1)]] = True

        retails, usual, nothing = kind.operator_retails, attributes.outside.market, np.zeros(len(days))
        self._markups = (
            np.nan_to_num(market.household_price - (market.price if retails else usual.household_price)),
            (nothing if retails else usual.feed_in) - market.feed_in,
            nothing + market.supply_charge_per_day - (0 if retails else usual.supply_charge_per_day),
        )
        """What the operator gains, by slot: on a kWh imported, on a kWh exported, and on a home's day."""
        self._has_markup = any(map(np.any, self._markups))
        own, network = attributes.retailer.demand_charges, market.tariff.demand_charges
        wanted = {"present": own, "members": network if retails else (), "leavers": own if retails else ()}
        self._meters = {who: DemandMeter(charges, timeline) for who, charges in wanted.items() if charges}
        self._seasonal = _seasonal_rates(attributes, retails)
        self._note_members()

    def enrol(self) -> None:
        """Take on the homes that have left or joined."""
        if len(self._members) < len(self._attributes.present):
            self.offer = self._started(self.offer)
            self._beside_no_battery = self._beside_no_battery and self._started(self._beside_no_battery)
        self._note_members()

    def shape(self, problem: Problem, devices_kwh: np.ndarray | None) -> None:
        if not self.shapes:
            return
        net_kwh = problem.expected_kwh - problem.solar_kwh + (0 if devices_kwh is None else devices_kwh)
        others = problem.terms[:, self._others]
        with blamed_on(f"The offer {type(self.offer).__name__} failed in shape"):
            self.offer.shape(problem, net_kwh)
            if fault := fault_in(problem):
                raise ValueError(fault)
        problem.terms[:, self._others] = others

    def settle(self, slot: int, metered: Metered, battery: Dispatch) -> Metered:
        """Book what the interval adds to the standing prices, and return its totals with that."""
        if not (self._meters or self._has_markup or self._seasonal is not None or "bill" in self._hooks):
            return metered
        latest, totals = self._ledger.latest, metered._asdict()
        imports, exports = latest.import_kwh * self._members, latest.export_kwh * self._members
        if self._meters:
            self._charge_demand(slot, imports, totals)
        if "bill" in self._hooks:
            local_imports, local_exports = self._bill(slot, imports, exports, battery, totals)
            imports, exports = imports - local_imports, exports - local_exports
        if self._seasonal is not None:
            self._adjust_rates(self._seasonal[slot], imports, exports)
        if self._has_markup:
            on_import, on_export, daily = (markup[slot] for markup in self._markups)
            home_days = self._members.sum() / self._attributes.market.timeline.per_day
            totals["offer_markup"] = on_import * imports.sum() + on_export * exports.sum() + daily * home_days
        return Metered(*map(float, totals.values()))

    def _charge_demand(self, slot: int, members_kwh: np.ndarray, totals: dict[str, Any]) -> None:
        everyone_kwh = self._ledger.latest.import_kwh
        flows = {"present": everyone_kwh, "members": members_kwh, "leavers": everyone_kwh - members_kwh}
        due = dict.fromkeys(flows, np.zeros((2, len(members_kwh))))
        due |= {who: meter.due(slot, flows[who]) for who, meter in self._meters.items()}
        to_retailers = due["leavers" if self.offer.operator_retails else "present"]
        present, billed, network = due["present"], to_retailers + due["members"], due["members"]
        self._ledger.add(present_bill=present[0], demand_charges=billed[0])
        self._ledger.add(
            present_bill_adjustment=present[1],
            demand_charges_adjustment=billed[1],
            network_adjustment=network[1],
        )
        totals["network_charges"] += network[0].sum()
        totals["retailer_demand_charges"] = to_retailers[0].sum()

    def _adjust_rates(self, rates: np.ndarray, imports: np.ndarray, exports: np.ndarray) -> None:
        """Book the seasonal adjustments. The members' `imports` and `exports` leave out local trade."""
        latest, (price, feed_in, import_charge, export_charge) = self._ledger.latest, rates
        on_own_prices = self.offer.operator_retails or self._has_markup
        bought, sold = (
            np.where(self._members, 0.0 if on_own_prices else members_kwh, everyone_kwh)
            for members_kwh, everyone_kwh in ((imports, latest.import_kwh), (exports, latest.export_kwh))
        )
        self._ledger.add(
            energy_cost_adjustment=price * bought,
            export_income_adjustment=feed_in * sold,
            import_charges_adjustment=import_charge * imports,
            export_charges_adjustment=export_charge * exports,
            network_adjustment=import_charge * imports + export_charge * exports,
            present_bill_adjustment=price * latest.import_kwh - feed_in * latest.export_kwh,
        )

    def _bill(
        self, slot: int, imports: np.ndarray, exports: np.ndarray, battery: Dispatch, totals: dict[str, Any]
    ) -> np.ndarray:
        """Returns the imports and the exports that were traded locally."""
        market, offer = self._attributes.market, self.offer
        price, feed_in = float(market.household_price[slot]), float(market.feed_in[slot])
        interval = Interval(
            slot,
            market.timeline.interval_hours,
            float(market.local_hour[slot]),
            bool(self._closes_day[slot]),
            totals["price"],
            price + market.import_charge[slot],
            feed_in - market.export_charge[slot],
            imports,
            exports,
            self._has_solar,
            battery if self._reads_battery else cast(Dispatch, Undeclared("operator")),
        )
        parts = self._asked(offer, interval)
        fees, rebates, bought, sold = sums = parts.sum(axis=1)
        self._ledger.add(offer_fees=parts[0], offer_rebates=parts[1])
        if self._beside_no_battery:
            sums = self._asked(self._beside_no_battery, interval._replace(battery=IDLE)).sum(axis=1)
        totals.update(offer_fees=fees, offer_rebates=rebates)
        if not offer.needs_battery:
            totals.update(offer_fees_without_battery=sums[0], offer_rebates_without_battery=sums[1])
        if bought:
            local = offer.retail.local_sharing
            self._ledger.add(
                local_import_kwh=parts[2],
                local_export_kwh=parts[3],
                energy_cost=-price * parts[2],
                export_income=-feed_in * parts[3],
                local_cost=(local.price_per_kwh + local.network_charge_per_kwh) * parts[2],
                local_income=local.price_per_kwh * parts[3],
            )
            totals.update(local_import_kwh=bought, local_sale_kwh=bought - sold)
            totals["network_charges"] += local.network_charge_per_kwh * bought
            totals["retailer_import_kwh"] -= bought
            totals["retailer_export_kwh"] -= sold
        return parts[2:]

    def _asked(self, offer: Offer, interval: Interval) -> np.ndarray:
        """The parts of the offer's `Bill`, by home."""
        parts = np.zeros((len(Bill._fields), len(self._members)))
        with blamed_on(f"The offer {type(offer).__name__} failed in bill"):
            if (bill := offer.bill(interval)) is None:
                return parts
            if not isinstance(bill, Bill):
                raise TypeError("it must return a foible.Bill, or None")
            parts[0], parts[1], parts[2], parts[3] = bill
            parts *= self._members
            if not np.isfinite(parts).all():
                raise ValueError("its bill holds NaN or infinity")
            if (local := parts[2:]).any():
                if not offer.sells_locally:
                    raise ValueError("to trade locally, give the class sells_locally = True")
                spare = (interval.import_kwh - local[0]).min(), (interval.export_kwh - local[1]).min()
                sale_kwh = local[0].sum() - local[1].sum()
                if min(local.min(), *spare, sale_kwh, interval.battery.discharge_kwh - sale_kwh) < -TOLERANCE:
                    raise ValueError("it trades energy that the homes and the battery did not take or give")
        return parts

    def _started(self, before: Offer | None = None) -> Offer:
        """With an offer that served fewer homes `before`, it takes over that one's state."""
        offer = self._make()
        with blamed_on(f"The offer {type(offer).__name__} failed in start"):
            offer.start(len(self._attributes.present))
        for name, old in vars(before).items() if before else ():
            new = getattr(offer, name, None)
            if isinstance(old, np.ndarray) and isinstance(new, np.ndarray) and new.size > old.size:
                wider = new.astype(np.result_type(old, new))
                wider[tuple(map(slice, old.shape))] = old
                old = wider
            setattr(offer, name, old)
        return offer

    def _note_members(self) -> None:
        attributes = self._attributes
        self._members = attributes.present & ~attributes.left
        self._others = np.flatnonzero(~self._members)
        if "bill" in self._hooks:
            self._has_solar = attributes.inputs.solar_kwh.any(axis=1) & self._members


def _seasonal_rates(attributes: HouseholdAttributes, retails: bool) -> np.ndarray | None:
    """By slot, what the calendar adds to the retailer's two rates and the network's. None if nothing."""
    market, usual, timeline = attributes.market, attributes.outside.market, attributes.market.timeline
    clock = YearlyClock(timeline.local_times, timeline.period, timeline.steps)
    network = market.import_charge, market.export_charge
    weighed = (*attributes.retailer.prices(clock)[:2], *(market.tariff.rates(clock) if retails else network))
    added = np.subtract(weighed, (usual.household_price, usual.feed_in, *network)).T
    return added if added[timeline.steps].any() else None
