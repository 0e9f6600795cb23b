"""The battery's operator, as a Mesa agent: it asks its policy, and answers to the physics."""

import math
from typing import ClassVar, Protocol, cast

import mesa
import numpy as np

from ..environment.battery import Dispatch
from ..environment.billing.contract import Contract
from ..environment.billing.ledger import Metered, Readings
from ..environment.collector import OPERATOR_COLUMNS
from ..environment.errors import InputError
from ..environment.market import Horizon
from ..environment.model import REBUILD, Engine
from ..environment.support.guard import Guarded, read_only
from ..environment.support.plugins import blame, blamed_on
from .homes.outlook import Outlook
from .policies.base import Policy, Situation

HOMES_OWN = (
    *Readings._fields,
    "name",
    "group",
    "has_solar",
    "flexibility",
    "in_scheme",
    "bill",
    "parameters",
    "devices",
)
"""These are None on the operator, so that one `agent_reporters` serves all the agents."""


class Reporting(Protocol):
    @property
    def outlook(self) -> Outlook: ...


class Operator(Guarded, mesa.Agent):
    """Commits the battery before each interval. Its `_kwh` attributes describe the latest interval."""

    FIXED: ClassVar = {
        **dict.fromkeys(
            (*OPERATOR_COLUMNS, "schedule_kwh", "metered_peak_kwh", "battery_state", "unproven_plans"),
            "It is a reading. To steer the battery, write a foible.Policy.",
        ),
        **dict.fromkeys(("policy", "contract", "believed_homes", "model"), REBUILD),
        **dict.fromkeys(("step", "advance"), "Give the model an agent of your own with that method."),
        **dict.fromkeys(HOMES_OWN, "Only a home has it."),
    }

    def __init__(self, model: Engine, policy: Policy, contract: Contract, believed_homes: Reporting) -> None:
        """`believed_homes` is the cohort whose outlook the policy reads."""
        if hasattr(model, "operator"):
            raise InputError(
                "The model has its operator already. To change what it does, set operator.policy."
            )
        super().__init__(model)
        self.policy, self.contract, self.believed_homes = policy, contract, believed_homes
        self.charge_kwh = self.discharge_kwh = 0.0
        self.stored_kwh = policy.battery.least_kwh
        self.grid_import_kwh = self.grid_export_kwh = self.grid_charge_kwh = 0.0
        self._peaks_kwh = [0.0] * len(contract.peak_charges)
        self._periods = [-1] * len(contract.peak_charges)
        self._schedule_kwh = np.zeros(1)

    def __repr__(self) -> str:
        return f"<Operator {type(self.policy).__name__}>"

    def remove(self) -> None:
        if self.model.clock < len(self.model.timeline):
            raise InputError(
                'The operator cannot be removed. For an idle battery, set operator.policy = "none".'
            )
        super().remove()

    @property
    def schedule_kwh(self) -> np.ndarray:
        """The policy's latest intention, from the present interval on; charging is positive."""
        return read_only(self._schedule_kwh)

    @property
    def unproven_plans(self) -> int:
        return self.policy.unproven_plans

    @property
    def metered_peak_kwh(self) -> float:
        """The highest import from the grid so far in the billing year."""
        return self._peaks_kwh[0]

    @property
    def battery_state(self) -> Dispatch:
        return Dispatch(self.charge_kwh, self.discharge_kwh, self.stored_kwh)

    def dispatch(self, horizon: Horizon) -> None:
        opens_year = horizon.billing_year != self._periods[0]
        for place, charge in enumerate(self.contract.peak_charges):
            if (period := charge.period[horizon.slots.start]) != self._periods[place]:
                self._periods[place], self._peaks_kwh[place] = period, 0.0
        self._situation = situation = Situation(
            horizon.step,
            horizon.local_hour.copy(),
            horizon.operator_price.copy(),
            self.believed_homes.outlook if self.policy.reads_plans else cast(Outlook, None),
            self.stored_kwh,
            self.metered_peak_kwh,
            horizon.opens_block,
            bool(opens_year),
            self.contract,
            horizon.slots,
            tuple(self._peaks_kwh),
        )
        with blamed_on(f"The policy {type(self.policy).__name__} failed in decide"):
            self._schedule_kwh = np.array(self.policy.decide(situation), dtype=float, ndmin=1)
            if self._schedule_kwh.ndim != 1 or not math.isfinite(self._schedule_kwh[0]):
                raise ValueError("it must return a finite number of kWh, or one for each interval")

    def settle(self, metered: Metered) -> None:
        """Run the battery as committed, within the transformer's limits, and meter the street at the grid."""
        policy, wanted = self.policy, float(self._schedule_kwh[0])
        if policy.settings.follow_meter:
            with blamed_on(f"The policy {type(policy).__name__} failed in following the meter"):
                wanted = float(policy.follow(wanted, metered.net_kwh, self._situation))
                if math.isnan(wanted):
                    raise ValueError("it must return a number of kWh")
        wanted = self.contract.within_limits(wanted, metered.net_kwh)
        done = policy.battery.run(self.stored_kwh, wanted, policy.interval_hours)
        at_grid = metered.net_kwh + done.charge_kwh - done.discharge_kwh
        self.__dict__.update(
            done._asdict(),
            grid_import_kwh=max(0.0, at_grid),
            grid_export_kwh=max(0.0, -at_grid),
            grid_charge_kwh=max(0.0, done.charge_kwh - metered.export_kwh),
        )
        for place, charge in enumerate(self.contract.peak_charges):
            if charge.counts[self._situation.slots.start]:
                self._peaks_kwh[place] = max(self._peaks_kwh[place], getattr(self, charge.flow))
        try:
            policy.learn(metered, done)
        except Exception as error:
            raise blame(f"The policy {type(policy).__name__} failed in learn", error) from error


for _name in HOMES_OWN:
    setattr(Operator, _name, None)
