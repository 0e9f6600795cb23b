"""The operator's problem as numbers, for any of its solvers."""

from typing import NamedTuple

import numpy as np

from ....environment.battery import Battery
from ....environment.billing.contract import Contract, PeakCharge, Rates
from ....environment.feeder.limits import Limits

TOLERANCE_KWH = 1e-6
TOLERANCE_COST = 1e-4
"""The least saving for which a search goes on."""


class Peak(NamedTuple):
    """A cost on the highest billing interval's mean import, or mean charging, in each of some periods."""

    on_import: bool
    period: np.ndarray
    """By interval, an index into the next two; -1 where the interval does not count."""
    price: np.ndarray
    """The cost of one more kWh in each interval of the peak."""
    floor_kwh: np.ndarray
    margin_kwh: np.ndarray | float = 0.0
    """Added to each interval when the peak is measured."""
    so_far_kwh: float = 0.0
    """What flowed in the first billing interval before the horizon."""


class Headroom(NamedTuple):
    """What the transformer can still carry beside the homes. Where that is negative, they overload it."""

    import_kwh: np.ndarray
    export_kwh: np.ndarray
    overload_weight: float
    """The penalty per kWh over a limit."""

    @classmethod
    def left_by(cls, contract: Contract, high_kwh: np.ndarray, low_kwh: np.ndarray) -> "Headroom | None":
        """For a net load that may be as high and as low as these. None if there is no limit."""
        if contract.import_limit_kwh == contract.export_limit_kwh == np.inf:
            return None
        return cls(
            contract.import_limit_kwh - high_kwh,
            contract.export_limit_kwh + low_kwh,
            contract.overload_weight,
        )


class DispatchProblem(NamedTuple):
    """One horizon. The arrays have one value an interval, in kWh or per kWh."""

    battery: Battery
    interval_hours: float
    rates: Rates
    load_kwh: np.ndarray
    """The homes' net import that the grid and the battery must cover."""
    local_solar_kwh: np.ndarray
    """How much charging is free of the grid charge."""
    stored_kwh: float
    peaks: tuple[Peak, ...] = ()
    headroom: Headroom | None = None
    ceiling_kwh: np.ndarray | None = None
    """If given, the import may lie anywhere from the load up to this, battery aside (paper, eq. 14).

    Otherwise the community imports or exports, and never both.
    """
    reserve_kwh: np.ndarray | None = None
    """If given, the least stored energy after each interval."""
    billing_steps: int = 1
    """How many intervals make a billing interval."""
    elapsed_steps: int = 0
    """How many of the first one's lie before the horizon."""

    @property
    def limit_kwh(self) -> float:
        return self.battery.limit_kwh(self.interval_hours)

    @property
    def round_trip_cost(self) -> np.ndarray:
        """What it would cost to import a kWh and export it again. Where that pays, it must be ruled out."""
        return self.rates.grid_import + self.rates.grid_export

    def by_billing_interval(self, values: np.ndarray | float, outside: float = 0) -> np.ndarray:
        """A value for each interval, as billing intervals by their steps. Some lie `outside` the horizon."""
        steps = self.billing_steps
        stop = self.elapsed_steps + len(self.load_kwh)
        laid = np.full(stop + -stop % steps, outside, np.result_type(values, outside))
        laid[self.elapsed_steps : stop] = values
        return laid.reshape(-1, steps)

    def billed(self, peak: Peak, flow_kwh: np.ndarray | float) -> tuple[np.ndarray, np.ndarray]:
        """By billing interval: its place in `peak.price`, or -1; and the kWh in it, margins included."""
        kwh = self.by_billing_interval(flow_kwh + peak.margin_kwh).sum(axis=1)
        kwh[0] += peak.so_far_kwh
        return self.by_billing_interval(peak.period, -1).max(axis=1), kwh

    def as_billed(self, kwh: np.ndarray) -> np.ndarray:
        """Each interval's value, evened out over the part of its billing interval that is in the horizon."""
        means = np.nanmean(self.by_billing_interval(kwh, np.nan), axis=1)
        return means.repeat(self.billing_steps)[self.elapsed_steps :][: len(kwh)]

    def in_billing_intervals(self) -> "DispatchProblem":
        """A whole period's problem with one interval for each billing interval, at its mean rates."""
        steps = self.billing_steps

        def summed(values: np.ndarray) -> np.ndarray:
            return self.by_billing_interval(values).sum(axis=1)

        headroom = self.headroom
        return DispatchProblem(
            self.battery,
            self.interval_hours * steps,
            Rates._make(summed(rate) / steps for rate in self.rates),
            summed(self.load_kwh),
            summed(self.local_solar_kwh),
            self.stored_kwh,
            tuple(
                Peak(peak.on_import, peak.period[::steps], peak.price / steps, peak.floor_kwh * steps)
                for peak in self.peaks
            ),
            headroom
            and Headroom(summed(headroom.import_kwh), summed(headroom.export_kwh), headroom.overload_weight),
        )


class Schedule(NamedTuple):
    """A solution: the flows in kWh an interval, and their cost."""

    charge_kwh: np.ndarray
    discharge_kwh: np.ndarray
    import_kwh: np.ndarray
    cost: float
    proven: bool = True
    """False if the search stopped short of proving it optimal."""

    @property
    def flow_kwh(self) -> np.ndarray:
        return self.charge_kwh - self.discharge_kwh


def whole_problem(
    battery: Battery,
    contract: Contract,
    intervals: np.ndarray,
    price: np.ndarray,
    net_kwh: np.ndarray,
    export_kwh: np.ndarray,
    voltage_limits: Limits | None = None,
) -> DispatchProblem:
    """The problem whose cost is what `Contract.settle` charges for these intervals, but for a constant."""
    peaks = (_settled(charge, intervals) for charge in contract.peak_charges)
    headroom = Headroom.left_by(contract, net_kwh, net_kwh)
    if voltage_limits:
        kwh = np.minimum(
            contract.interval_hours * np.array(voltage_limits), headroom[:2] if headroom else np.inf
        )
        headroom = Headroom(kwh[0], kwh[1], contract.overload_weight)
    return DispatchProblem(
        battery,
        contract.interval_hours,
        contract.rates(intervals, price),
        net_kwh,
        contract.local_solar_kwh(net_kwh, export_kwh),
        battery.least_kwh,
        tuple(peak for peak in peaks if peak.price.any()),
        headroom,
        billing_steps=contract.billing.steps,
    )


def peaks_of(problem: DispatchProblem, schedule: Schedule) -> list[np.ndarray]:
    """For each of the problem's peaks, the value that a schedule gives it in each period."""
    found = []
    for peak in problem.peaks:
        period, kwh = problem.billed(peak, schedule.import_kwh if peak.on_import else schedule.charge_kwh)
        highest = peak.floor_kwh.astype(float)
        np.maximum.at(highest, period[period >= 0], kwh[period >= 0] / problem.billing_steps)
        found.append(highest)
    return found


def complementarity_violations(problem: DispatchProblem, schedule: Schedule) -> tuple[np.ndarray, np.ndarray]:
    """By interval, the kWh both charged and discharged, and the kWh imported for pay only to be exported."""
    both_ways = np.minimum(schedule.charge_kwh, schedule.discharge_kwh)
    if problem.ceiling_kwh is not None:
        return both_ways, np.zeros_like(both_ways)
    needed = np.maximum(problem.load_kwh + schedule.flow_kwh, 0)
    return both_ways, (schedule.import_kwh - needed) * (problem.round_trip_cost < 0)


def _settled(charge: PeakCharge, intervals: np.ndarray) -> Peak:
    """Each period's peak weighs as much as the period has simulated days."""
    _, period = np.unique(charge.period[intervals], return_inverse=True)
    price = np.bincount(period, charge.per_kw_day[intervals]) / 24
    on_import = charge.flow == "grid_import_kwh"
    return Peak(on_import, np.where(charge.counts[intervals], period, -1), price, np.zeros(len(price)))
