"""The battery's operator, as a Mesa agent: it asks its policy, and answers to the physics."""

import math
from typing import Any

import mesa
import numpy as np

from ..environment.battery import Dispatch
from ..environment.ledger import Metered
from ..environment.market import Horizon
from ..environment.model import CommunityModel
from ..environment.plugins import blame, blamed_on
from .policies.base import Policy, Situation


class Operator(mesa.Agent):
    """Commits the battery before each interval. Its `_kwh` attributes describe the latest interval."""

    def __init__(self, model: CommunityModel, policy: Policy, believed_homes: Any) -> None:
        """`believed_homes` is the cohort whose outlook the policy reads."""
        super().__init__(model)
        self.policy, self.believed_homes = policy, believed_homes
        self.charge_kwh = self.discharge_kwh = 0.0
        self.stored_kwh = policy.battery.least_kwh
        self.grid_import_kwh = self.grid_export_kwh = self.grid_charge_kwh = 0.0
        self.metered_peak_kwh = 0.0
        """The highest import from the grid so far in the billing year."""
        self.schedule_kwh = np.zeros(1)
        """The policy's latest intention, from the present interval on; charging is positive."""
        self._billing_year = -1

    @property
    def battery_state(self) -> Dispatch:
        return Dispatch(self.charge_kwh, self.discharge_kwh, self.stored_kwh)

    def dispatch(self, horizon: Horizon) -> None:
        opens_year = horizon.billing_year != self._billing_year
        if opens_year:
            self._billing_year, self.metered_peak_kwh = horizon.billing_year, 0.0
        situation = Situation(
            horizon.step,
            horizon.local_hour.copy(),
            horizon.operator_price.copy(),
            self.believed_homes.outlook,
            self.stored_kwh,
            self.metered_peak_kwh,
            horizon.opens_block,
            opens_year,
        )
        with blamed_on(f"The policy {type(self.policy).__name__} failed in decide"):
            self.schedule_kwh = np.array(self.policy.decide(situation), dtype=float, ndmin=1)
            if self.schedule_kwh.ndim != 1 or not math.isfinite(self.schedule_kwh[0]):
                raise ValueError("it must return a finite number of kWh, or one for each interval")

    def settle(self, metered: Metered) -> None:
        """Run the battery as committed, and meter the community at the grid."""
        policy, wanted = self.policy, float(self.schedule_kwh[0])
        if policy.settings.follow_meter:
            wanted = min(wanted, policy.import_cap_kwh(self.metered_peak_kwh) - metered.net_kwh)
        done = policy.battery.run(self.stored_kwh, wanted, policy.interval_hours)
        self.charge_kwh, self.discharge_kwh, self.stored_kwh = done

        at_grid = metered.net_kwh + done.charge_kwh - done.discharge_kwh
        self.grid_import_kwh, self.grid_export_kwh = max(0.0, at_grid), max(0.0, -at_grid)
        self.grid_charge_kwh = max(0.0, done.charge_kwh - metered.export_kwh)
        self.metered_peak_kwh = max(self.metered_peak_kwh, self.grid_import_kwh)
        try:
            policy.learn(metered, done)
        except Exception as error:
            raise blame(f"The policy {type(policy).__name__} failed in learn", error) from error
