"""The battery's contract as data: what is charged, on what, and when.

Every charge is defined once, in `_charges` or `_peak_charges`. Settlement, the policies and the report read
the result, and name no tariff.
"""

from collections.abc import Iterable, Iterator, Mapping
from copy import copy
from typing import Any, ClassVar, Literal, NamedTuple, TypeAlias

import numpy as np
import pandas as pd

from ..battery import Battery
from ..network import Network
from ..period import DAYS_PER_YEAR
from ..support.guard import REBUILD, Guarded
from ..tariff import Clock
from .peaks import BillingIntervals, PeakMeter, billing_months

Payee = Literal["market", "network", "upkeep", "homes"]
Flows: TypeAlias = Mapping[str, Any] | pd.DataFrame
"""Columns of the community's table, by name, with a value for each of some intervals."""
Entries = dict[tuple[str, Payee], np.ndarray]
"""The operator's income in each interval, by cash line and payee."""

HOURS = "hours"
"""The quantity of a charge that runs whatever the battery does."""
LOCAL_SALE = "local_sale_kwh"
"""The discharge that the homes buy. A policy counts it as the discharge less the street's export, which is
exact while the homes import more than they export, and otherwise counts their spare solar stored as well."""


class Rates(NamedTuple):
    """What a kWh of each flow costs the operator, by interval. Income is negative."""

    charge: np.ndarray
    grid_charge: np.ndarray
    """On top of `charge`, for charging beyond `Contract.local_solar_kwh`."""
    discharge: np.ndarray
    grid_import: np.ndarray
    grid_export: np.ndarray


FLOWS = tuple(f"{name}_kwh" for name in Rates._fields)


class Charge(NamedTuple):
    """In each interval it costs quantity x (rate + wholesale x the wholesale price)."""

    line: str
    payee: Payee
    quantity: str
    """One of `FLOWS`, `LOCAL_SALE` or `HOURS`."""
    rate: np.ndarray | float = 0.0
    wholesale: float = 0.0

    def cost(self, flows: Any, price: Any, hours: float, intervals: slice | np.ndarray) -> Any:
        """In these intervals of the contract, each so many `hours` long."""
        rate = self.rate[intervals] if isinstance(self.rate, np.ndarray) else self.rate
        amount = hours if self.quantity == HOURS else np.asarray(flows[self.quantity])
        return amount * (rate + self.wholesale * price)


class PeakCharge(NamedTuple):
    """A charge on a flow's highest billing interval in each billing period. The arrays run by interval."""

    line: str
    flow: Literal["grid_import_kwh", "charge_kwh"]
    period: np.ndarray
    counts: np.ndarray
    """Whether the interval can set the peak."""
    per_kw_day: np.ndarray
    billed_days: np.ndarray
    """The length of a whole billing period."""
    less_homes: bool
    """Whether the peak that the homes would have set alone is taken off."""


class Calendar(NamedTuple):
    """The intervals that a contract covers."""

    times: pd.DatetimeIndex
    """In the site's standard time."""
    timezone: str
    interval_minutes: int
    billing_year: np.ndarray
    billing_steps: int = 1
    """How many intervals make one that the network bills."""


class Contract(Guarded):
    """All that the battery's operator pays and is paid, and the limits within which it works."""

    FIXED: ClassVar = dict.fromkeys(
        (
            "interval_hours",
            "billing",
            "charges",
            "peak_charges",
            "import_limit_kwh",
            "export_limit_kwh",
            "overload_weight",
        ),
        REBUILD,
    )

    def __init__(
        self,
        calendar: Calendar,
        battery: Battery,
        network: Network,
        *,
        sells: bool,
        retails: bool,
        local_price: float | None = None,
        clock: Clock | None = None,
    ) -> None:
        """An operator that `retails` buys for the whole street. Any other meters the battery alone.

        With a `local_price`, the homes buy at that price as much of its discharge as they need. A `clock`
        for the same intervals may weigh the charges that hold in only a part of the year.
        """
        self.interval_hours = hours = calendar.interval_minutes / 60
        clock = clock or Clock(calendar.times.tz_convert(calendar.timezone), calendar.interval_minutes)
        self._homes_share = local_price is not None
        self.charges = tuple(_charges(clock, battery, network, sells, retails, local_price))
        self.billing = BillingIntervals.of(calendar.times, calendar.interval_minutes, calendar.billing_steps)
        self.peak_charges = tuple(_peak_charges(calendar, self.billing, clock, network, retails))
        """The first is on the street's yearly peak, even if its rate is zero."""
        self.standing_lines = {charge.line for charge in self.charges if charge.quantity == HOURS}
        """The lines that run whatever the battery does."""
        self.import_limit_kwh, self.export_limit_kwh = (
            np.inf if limit_kw is None else limit_kw * hours
            for limit_kw in (network.import_limit_kw, network.export_limit_kw)
        )
        self.overload_weight, self._loss_factor = network.overload_weight_per_kwh, network.loss_factor

        self.fixed_rates = np.zeros((len(FLOWS), len(calendar.times)))
        """Flows by intervals: all the charges on energy added up, but for the wholesale price."""
        self.wholesale_shares = np.zeros(len(FLOWS))
        """How much of the wholesale price each flow's rate holds."""
        self._count(self.charges)

    def _count(self, charges: Iterable[Charge]) -> None:
        self.fixed_rates, self.wholesale_shares = self.fixed_rates.copy(), self.wholesale_shares.copy()
        for charge in charges:
            for flow, sign in _flows_of(charge):
                self.fixed_rates[flow] += sign * charge.rate
                self.wholesale_shares[flow] += sign * charge.wholesale
        self.wholesale = Rates(*self.wholesale_shares)

    def for_programmes(self) -> "Contract":
        """The same with rates that count a local sale at the wholesale price.

        At its own price a linear programme would charge and discharge at once, in nearly every horizon.
        """
        linear = copy(self)
        sales = (charge for charge in self.charges if charge.payee == "homes")
        linear._count(sale._replace(rate=-sale.rate, wholesale=-self._loss_factor) for sale in sales)
        return linear

    def foreseen(self, intervals: np.ndarray, price: np.ndarray, net_kwh: np.ndarray) -> "Contract":
        """The same with rates that are exact for these loads: where the homes need nothing, none is sold."""
        known = copy(self)
        spare = net_kwh <= 0
        known.fixed_rates = self.fixed_rates.copy()
        for charge in self.charges:
            for flow, sign in _flows_of(charge) if charge.quantity == LOCAL_SALE else ():
                rate = charge.rate + charge.wholesale * price[spare]
                known.fixed_rates[flow, intervals[spare]] -= sign * rate
        return known

    def with_wear(self, per_kwh: float) -> "Contract":
        """The same with rates that count this much on each kWh discharged. Nobody is charged it."""
        wearing = copy(self)
        wearing._count([Charge("wear", "upkeep", "discharge_kwh", per_kwh)])
        return wearing

    def local_solar_kwh(self, net_kwh: Any, export_kwh: Any) -> Any:
        """How much charging is free of the grid charge: the homes' exports, less any sold to neighbours."""
        return np.maximum(-net_kwh, 0.0) if self._homes_share else export_kwh

    def rates(self, intervals: slice | np.ndarray, price: np.ndarray | float) -> Rates:
        """What a kWh of each flow costs in these intervals, at these wholesale prices."""
        return Rates._make(self.fixed_rates[:, intervals] + self.wholesale_shares[:, None] * price)

    def rates_at(self, interval: int, price: float) -> np.ndarray:
        """The same for one interval, in the order of `FLOWS`."""
        return self.fixed_rates[:, interval] + self.wholesale_shares * price

    def within_limits(self, wanted_kwh: float, net_kwh: float) -> float:
        """As much of a flow as takes the street past no limit, nor further past one."""
        import_headroom, export_headroom = self.import_limit_kwh - net_kwh, self.export_limit_kwh + net_kwh
        return min(max(wanted_kwh, -max(export_headroom, 0.0)), max(import_headroom, 0.0))

    def peak_meters(self) -> list[PeakMeter]:
        """A new meter for each of `peak_charges`."""
        return [PeakMeter(peak.period, peak.counts, self.billing) for peak in self.peak_charges]

    def settle(self, flows: Flows) -> Entries:
        """The income in all of its intervals, settled at once."""
        return Settlement(self).book(flows)


class Settlement:
    """Books a contract's intervals in order: all at once, or a few at a time as they are metered."""

    def __init__(self, contract: Contract) -> None:
        self._contract, self._booked = contract, 0
        self._meters = list(zip(contract.peak_meters(), contract.peak_meters(), strict=True))
        """For each charge on a peak: that peak, and the one that the homes would have set alone."""

    def book(self, flows: Flows) -> Entries:
        """The operator's income in the next intervals.

        A charge on a peak falls due as the peak rises, for its whole billing period. It is spread evenly
        over those of the intervals that lie in that period.

        Args:
            flows: `FLOWS`, `LOCAL_SALE` and the homes' `net_kwh` in kWh, and the wholesale `price` per kWh.
        """
        contract = self._contract
        price = np.asarray(flows["price"])
        first = self._booked
        intervals = slice(first, first + len(price))
        self._booked = first + len(price)
        income: Entries = {}
        for charge in contract.charges:
            key = charge.line, charge.payee
            income[key] = income.get(key, 0) - charge.cost(flows, price, contract.interval_hours, intervals)
        for peak, (meter, homes_meter) in zip(contract.peak_charges, self._meters, strict=True):
            rise_kwh = meter.record(first, np.asarray(flows[peak.flow]))
            if peak.less_homes:
                rise_kwh -= homes_meter.record(first, np.asarray(flows["net_kwh"]))
            period = peak.period[intervals]
            stands_for = _occurrences(period, peak.period) / _occurrences(period, period)
            key = peak.line, "network"
            income[key] = income.get(key, 0) - peak.per_kw_day[intervals] * rise_kwh / 24 * stands_for
        return income


def metered_flows(net_kwh: Any, local_solar_kwh: Any, flow_kwh: Any) -> dict[str, np.ndarray]:
    """`FLOWS` for a street with this net load and local solar, when the battery charges `flow_kwh`."""
    flows = (flow_kwh, flow_kwh - local_solar_kwh, -flow_kwh, net_kwh + flow_kwh, -net_kwh - flow_kwh)
    return {name: np.maximum(flow, 0.0) for name, flow in zip(FLOWS, flows, strict=True)}


def _flows_of(charge: Charge) -> list[tuple[int, int]]:
    """The places in `FLOWS` on which a policy counts a charge, each with its sign."""
    signs = {LOCAL_SALE: {"discharge_kwh": 1, "grid_export_kwh": -1}, HOURS: {}}
    return [
        (FLOWS.index(flow), sign) for flow, sign in signs.get(charge.quantity, {charge.quantity: 1}).items()
    ]


def _charges(
    clock: Clock, battery: Battery, network: Network, sells: bool, retails: bool, local_price: float | None
) -> Iterator[Charge]:
    """The paper's charges always, and the others when they are set."""
    bought, sold = ("grid_import_kwh", "grid_export_kwh") if retails else ("charge_kwh", "discharge_kwh")
    loss_factor = network.loss_factor
    yield Charge("wholesale_cost", "market", bought, wholesale=loss_factor)
    if sells:
        yield Charge("market_sales", "market", sold, wholesale=-loss_factor)
    if local_price is not None:
        yield Charge("local_sales", "homes", LOCAL_SALE, -local_price)
        if sells:
            yield Charge("market_sales", "market", LOCAL_SALE, wholesale=loss_factor)

    charging = clock.rates(network.charging_per_kwh, network.charging_windows)
    discharging = clock.rates(network.discharging_per_kwh, network.discharging_windows)
    if charging.any():
        yield Charge("network_charging", "network", "charge_kwh", charging)
    if discharging.any():
        yield Charge("network_discharging", "network", "discharge_kwh", discharging)
    if network.events:
        during_events = np.zeros((2, len(charging)))
        for event in network.events:
            rates = (event.charging_per_kwh, event.discharging_per_kwh)
            during_events += np.outer(rates, event.holds(clock).mean(axis=1) * clock.event_weight)
        yield Charge("critical_peak", "network", "charge_kwh", during_events[0])
        yield Charge("critical_peak", "network", "discharge_kwh", during_events[1])
    yield Charge("grid_charging", "network", "grid_charge_kwh", network.grid_charging_per_kwh)
    yield Charge("throughput_cost", "upkeep", "charge_kwh", battery.throughput_cost_per_kwh)

    connections = 1 if battery.capacity_kwh else 0
    fixed_per_day = connections * network.fixed_charge_per_kw_day * battery.power_kw
    yield Charge("fixed_charge", "network", HOURS, fixed_per_day / 24)
    if network.supply_charge_per_day:
        yield Charge("supply_charge", "network", HOURS, connections * network.supply_charge_per_day / 24)
    if battery.standby_kw:
        standby_kw = connections * battery.standby_kw
        yield Charge("standby", "market", HOURS, wholesale=loss_factor * standby_kw)
        yield Charge("standby", "network", HOURS, standby_kw * (charging + network.grid_charging_per_kwh))


def _peak_charges(
    calendar: Calendar, billing: BillingIntervals, clock: Clock, network: Network, retails: bool
) -> Iterator[PeakCharge]:
    always = np.ones(len(calendar.times))
    yield PeakCharge(
        "peak_service",
        "grid_import_kwh",
        calendar.billing_year,
        always > 0,
        always * network.peak_incentive_per_kw_day,
        always * DAYS_PER_YEAR,
        less_homes=True,
    )
    for charge in network.demand_charges:
        month, days = billing_months(calendar.times.tz_convert(calendar.timezone))
        yield PeakCharge(
            "demand_charge",
            "charge_kwh" if charge.on == "battery" else "grid_import_kwh",
            month,
            billing.touching(charge.holds(clock)),
            charge.per_kw_month / days * clock.weights(charge),
            days,
            less_homes=charge.on == "street" and not retails,
        )


def _occurrences(values: np.ndarray, ordered: np.ndarray) -> np.ndarray:
    return ordered.searchsorted(values, side="right") - ordered.searchsorted(values)
