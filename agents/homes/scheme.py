"""An offer at work for one cohort: what it adds to the standing prices, in plans and in bills."""

from collections.abc import Callable
from functools import reduce
from typing import Any, cast

import numpy as np

from ...behaviours.base import Problem, Undeclared
from ...behaviours.runtime.kernels import fault_in
from ...environment.battery import Dispatch
from ...environment.billing.balances import TOLERANCE
from ...environment.billing.ledger import Ledger, Metered
from ...environment.billing.peaks import DemandMeter
from ...environment.billing.plan_meter import ACCOUNTS, DEMAND, SIGNS, Flows, PlanMeter
from ...environment.billing.seasons import YearlyClock
from ...environment.offers.base import HOOKS, Bill, Interval, Offer, reads_battery
from ...environment.support.hooks import hooks_of
from ...environment.support.plugins import blamed_on
from .attributes import HouseholdAttributes

IDLE = Dispatch(0.0, 0.0, 0.0)
NOTHING_LOCAL = np.zeros((2, 1))
PLAN_ENTRIES = tuple(f"{name}{part}" for name in ACCOUNTS for part in ("", "_adjustment"))


class Scheme:
    """Books an interval by home, in the ledger, and in all, in `Metered`. The books hold the two together."""

    def __init__(self, make: Callable[[], Offer], attributes: HouseholdAttributes, ledger: Ledger) -> None:
        self._make, self._attributes, self._ledger = make, attributes, ledger
        self.offer = self._started()
        kind = type(self.offer)
        market = attributes.market
        timeline = attributes.market.timeline
        self._hooks = hooks_of(kind, Offer, HOOKS)
        self._reads_battery = reads_battery(kind)
        self.shapes = "shape" in self._hooks
        self._beside_no_battery = self._started() if self._reads_battery and not kind.needs_battery else None
        """The same offer, billed as if there were no battery."""
        days = timeline.local_times.tz_localize(None).to_numpy().astype("datetime64[D]")
        self._closes_day = np.append(days[1:] != days[:-1], True)
        self._closes_day[timeline.steps[np.roll(timeline.opens_block, -1)]] = True

        retails = kind.operator_retails
        own, usual = attributes.markets, attributes.outside.markets
        self._markups = (
            np.nan_to_num(
                own.household_price - (market.price[:, None] if retails else usual.household_price)
            ),
            np.nan_to_num((0 if retails else usual.feed_in) - own.feed_in),
            own.supply_charge_per_day - (0 if retails else usual.supply_charge_per_day),
        )
        """What the operator gains, by plan: on a kWh each way in each slot, and on a home's day."""
        self._has_markup = any(map(np.any, self._markups))
        clock = YearlyClock.of(timeline)
        demand = market.tariff.demand_charges if retails else ()
        self._network_meter = DemandMeter(demand, timeline, clock) if demand else None
        self._present_meters = _plan_meters(attributes)
        self._retailers_meters = _plan_meters(attributes) if retails or kind.sells_locally else None
        """For what the homes really trade with their retailers, where that is not all that is metered."""
        self._seasonal = _seasonal_rates(attributes, clock, retails)
        further = self._network_meter, self._present_meters, usual.others, self._has_markup
        self._adds_anything = any(further) or self._seasonal is not None or "bill" in self._hooks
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
        if not self._adds_anything:
            return metered
        latest = self._ledger.latest
        totals = metered._asdict()
        markets = self._attributes.markets
        imports, exports = latest.import_kwh * self._members, latest.export_kwh * self._members
        if self._network_meter:
            due, adjustment = self._network_meter.due(slot, imports)
            self._ledger.add(
                demand_charges=due, demand_charges_adjustment=adjustment, network_adjustment=adjustment
            )
            totals["network_charges"] += due.sum()
        local_kwh = NOTHING_LOCAL
        if "bill" in self._hooks:
            local_kwh = self._bill(slot, imports, exports, battery, totals)
            imports, exports = imports - local_kwh[0], exports - local_kwh[1]
        if self._present_meters or markets.others:
            self._bill_plans(slot, local_kwh, totals)
        if self._seasonal is not None:
            self._adjust_rates(markets.by_home(self._seasonal[slot]), imports, exports)
        if self._has_markup:
            on_import, on_export, daily = self._markups
            gains = markets.by_home(on_import[slot]) * imports + markets.by_home(on_export[slot]) * exports
            daily = markets.by_home(daily) * self._members / markets.common.timeline.per_day
            totals["offer_markup"] = (gains + daily).sum()
        return Metered(*map(float, totals.values()))

    def _bill_plans(self, slot: int, local_kwh: np.ndarray, totals: dict[str, Any]) -> None:
        """Book what the homes' retail plans add to the standing prices of the scenario's `retailer`."""
        ledger = self._ledger
        usual = self._attributes.outside.markets
        imports = ledger.latest.import_kwh
        exports = ledger.latest.export_kwh
        retailed = ledger.retailed
        bought, sold = imports * retailed - local_kwh[0], exports * retailed - local_kwh[1]
        if usual.others:
            rates = np.array([usual.household_price[slot], -usual.feed_in[slot], usual.supply_charge_per_day])
            amounts = np.array([bought, sold, retailed / usual.common.timeline.per_day])
            totals["retailer_other_charges"] += (usual.by_home(rates - rates[:, :1]) * amounts).sum()
        if not self._present_meters:
            return
        controlled = ledger.latest_controlled_kwh
        due = self._due(self._present_meters, slot, Flows(imports, exports, controlled, imports, exports))
        present = SIGNS @ due.swapaxes(0, 1)
        ledger.add(present_bill=present[0], present_bill_adjustment=present[1])
        if self._retailers_meters:
            flows = Flows(imports * retailed, exports * retailed, controlled * retailed, bought, sold)
            due = self._due(self._retailers_meters, slot, flows)
        ledger.add(**dict(zip(PLAN_ENTRIES, due.reshape(len(PLAN_ENTRIES), -1), strict=True)))
        amounts = SIGNS * due[:, 0].sum(axis=1)
        totals["retailer_demand_charges"] = amounts[DEMAND]
        totals["retailer_other_charges"] += amounts[:DEMAND].sum()

    def _due(self, meters: dict[int, PlanMeter], slot: int, flows: Flows) -> np.ndarray:
        plan = self._attributes.markets.plan
        return reduce(np.add, (meter.due(slot, flows) * (plan == one) for one, meter in meters.items()))

    def _adjust_rates(self, rates: np.ndarray, imports: np.ndarray, exports: np.ndarray) -> None:
        """Book the seasonal adjustments. The members' `imports` and `exports` leave out local trade."""
        latest = self._ledger.latest
        price, feed_in, import_charge, export_charge = rates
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
        markets = self._attributes.markets
        market = self._attributes.market
        offer = self.offer
        price, feed_in = (
            markets.by_home(rates[slot]) if markets.others else rates.item(slot, 0)
            for rates in (markets.household_price, markets.feed_in)
        )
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
            totals["shared_solar_kwh"],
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
            from_array = min(max(bought - sold, 0.0), interval.shared_solar_kwh)
            totals.update(local_import_kwh=bought, shared_local_kwh=from_array)
            totals["local_sale_kwh"] = bought - sold - from_array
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
                unsold_kwh = interval.battery.discharge_kwh + interval.shared_solar_kwh - sale_kwh
                if min(local.min(), *spare, sale_kwh, unsold_kwh) < -TOLERANCE:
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
            self._has_solar = attributes.inputs.has_solar & self._members


def _plan_meters(attributes: HouseholdAttributes) -> dict[int, PlanMeter]:
    """One for each plan that some home is on, and that has more than standing prices."""
    markets = attributes.outside.markets
    plans = attributes.plans
    wanted = (one for one in np.unique(markets.plan).tolist() if PlanMeter.is_needed(plans[one]))
    return {one: PlanMeter(plans[one], markets.by_plan[one]) for one in wanted}


def _seasonal_rates(attributes: HouseholdAttributes, clock: YearlyClock, retails: bool) -> np.ndarray | None:
    """What the calendar adds to a plan's two rates and the network's: slots by those by plans, or None."""
    market = attributes.market
    timeline = market.timeline
    billed = timeline.local_clock()
    network = np.zeros((2, len(timeline.times)))
    if retails:
        network = np.subtract(market.tariff.rates(clock), market.tariff.rates(billed))
    added = np.transpose(
        [
            [*np.subtract(plan.prices(clock)[:2], plan.prices(billed)[:2]), *network]
            for plan in attributes.plans
        ]
    )
    return added if attributes.markets.by_home(added[timeline.steps]).any() else None
