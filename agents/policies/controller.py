"""A policy at work on the battery: it is asked before each interval, and answers to the physics."""

import math
from typing import cast

import numpy as np

from ...environment.battery import Dispatch
from ...environment.billing.contract import Contract
from ...environment.billing.readings import BatteryReadings, Metered
from ...environment.feeder.limits import Limits
from ...environment.market import Horizon
from ...environment.shared_solar import recovered_kwh
from ...environment.support.plugins import blamed_on
from ..homes.outlook import Outlook
from .base import Policy, Situation
from .hindsight import Hindsight
from .wear import WearEstimate


class Controller:
    """The state behind the `Operator` agent. It needs no Mesa model, so it can meet recorded homes too."""

    def __init__(self, policy: Policy, contract: Contract) -> None:
        policy.fix_inputs()
        self.policy, self.contract = policy, contract
        self.readings = BatteryReadings(0.0, 0.0, policy.battery.least_kwh, 0.0, 0.0, 0.0)
        """Of the latest interval."""
        self.schedule_kwh = np.zeros(1)
        self._meters = contract.peak_meters()
        self._wear = WearEstimate(policy.wear_model, policy.battery, contract) if policy.wear_model else None
        self._slot, self._billing_year = 0, -1
        self._done: Dispatch | None = None

    def peaks_kwh(self, slot: int | None = None) -> tuple[float, ...]:
        """For each charge on a peak, the peak so far in the billing period of a slot, or of the latest."""
        return tuple(meter.peak_kwh(self._slot if slot is None else slot) for meter in self._meters)

    def dispatch(self, horizon: Horizon, outlook: Outlook | None) -> None:
        """Ask the policy what to do. `outlook` is None for one that reads no plans."""
        opens_year = horizon.billing_year != self._billing_year
        self._slot = horizon.operator_slots.start
        self._billing_year = horizon.billing_year
        peaks_kwh = self.peaks_kwh()
        if outlook:
            outlook = outlook.extended(len(horizon.operator_price), round(24 / self.contract.interval_hours))
        self._situation = situation = Situation(
            horizon.step,
            horizon.operator_local_hour.copy(),
            horizon.operator_price.copy(),
            cast(Outlook, outlook),
            self.readings.stored_kwh,
            peaks_kwh[0],
            horizon.opens_block,
            opens_year,
            self._wear.contract if self._wear else self.contract,
            horizon.operator_slots,
            peaks_kwh,
            horizon.known_prices,
            tuple([meter.so_far_kwh(self._slot) for meter in self._meters]),
        )
        with self._blamed("decide"):
            self.schedule_kwh = np.array(self.policy.decide(situation), dtype=float, ndmin=1)
            if self.schedule_kwh.ndim != 1 or not math.isfinite(self.schedule_kwh[0]):
                raise ValueError("it must return a finite number of kWh, or one for each interval")

    def run(self, net_kwh: float, limits: Limits | None = None) -> float:
        """Run the battery as committed, within the feeder's and the transformer's limits.

        Returns its flow.
        """
        policy = self.policy
        wanted = float(self.schedule_kwh[0])
        hours = self.contract.interval_hours
        if policy.settings.follow_meter:
            with self._blamed("following the meter"):
                wanted = float(policy.follow(wanted, net_kwh, self._situation))
                if math.isnan(wanted):
                    raise ValueError("it must return a number of kWh")
        if limits:
            # Hindsight has chosen when to relieve. Any other policy is made to, as soon as there is need.
            limits = limits.under("do_no_harm") if isinstance(policy, Hindsight) else limits
            wanted = min(max(wanted, -hours * limits.discharge_kw.item()), hours * limits.charge_kw.item())
        self._done = policy.battery.run(
            self.readings.stored_kwh, self.contract.within_limits(wanted, net_kwh), hours
        )
        return self._done.charge_kwh - self._done.discharge_kwh

    def settle(self, metered: Metered) -> None:
        """Meter the street at the grid. The battery runs first, unless the feeder has had it run."""
        if not self._done:
            self.run(metered.net_kwh)
        policy = self.policy
        done = cast(Dispatch, self._done)
        self._done = None
        recovered = (
            float(recovered_kwh(metered.price, spill, done.charge_kwh))
            if (spill := metered.shared_spill_kwh)
            else 0.0
        )
        at_grid = metered.net_kwh - recovered + done.charge_kwh - done.discharge_kwh
        local_solar_kwh = self.contract.local_solar_kwh(metered.net_kwh, metered.fed_in_kwh) + recovered
        from_grid = max(0.0, done.charge_kwh - local_solar_kwh)
        self.readings = BatteryReadings(*done, max(0.0, at_grid), max(0.0, -at_grid), from_grid, recovered)
        for meter, charge in zip(self._meters, self.contract.peak_charges, strict=True):
            meter.record(self._slot, np.array([getattr(self.readings, charge.flow)]))
        if self._wear:
            self._wear.learn(self._slot, metered, done.charge_kwh - done.discharge_kwh)
        with self._blamed("learn"):
            policy.learn(metered, done)

    def _blamed(self, doing: str) -> blamed_on:
        return blamed_on(f"The policy {type(self.policy).__name__} failed in {doing}")
