"""The interface of an operator's policy. docs/extending.md walks through writing one."""

from typing import TYPE_CHECKING, ClassVar, NamedTuple

import numpy as np

from ...environment.battery import Battery, Dispatch
from ...environment.errors import InputError
from ...environment.network import Network
from ...environment.period import DAYS_PER_YEAR, Period
from ...environment.support.plugins import load_class, locate
from .settings import Operation

if TYPE_CHECKING:
    import pandas as pd

    from ...environment.billing.contract import Contract, Rates
    from ...environment.billing.ledger import Metered
    from ..homes.outlook import Outlook

BUILT_IN = {
    "none": f"{__package__}.base:Idle",
    "la": f"{__package__}.paper:ExpectsLossAversion",
    "la_ti": f"{__package__}.paper:TrustsPlans",
    "la_ti_br": f"{__package__}.paper:ChanceConstrained",
    "adaptive": f"{__package__}.adaptive:Adaptive",
    "stochastic": f"{__package__}.stochastic.policy:Stochastic",
    "hindsight": f"{__package__}.hindsight:Hindsight",
}
TITLES = {
    "none": "leaves the battery idle",
    "la": "expects loss aversion only",
    "la_ti": "trusts the homes' plans",
    "la_ti_br": "allows for randomness",
    "adaptive": "learns as it goes",
    "stochastic": "sees only the past",
    "hindsight": "knows the future",
}
PROGRAMMES = ("la", "la_ti", "la_ti_br", "adaptive")
"""The policies that read the homes' plans, and solve a linear programme at every step."""
ENTRY_POINTS = "foible.policies"


class Past(NamedTuple):
    """What an operator knows before the period."""

    times: "pd.DatetimeIndex"
    """The start of each slot, on the local clock."""
    simulated: np.ndarray
    """Whether each slot will be a step."""
    earlier_price: "pd.Series"
    """Per kWh by local time, for up to a year that ends as the period starts. It may be empty."""
    has_forecast_table: bool
    """Whether `situation.price` will hold the user's own forecasts."""


class Situation(NamedTuple):
    """All that an operator knows before an interval. The arrays run over the horizon."""

    step: int
    local_hour: np.ndarray
    price: np.ndarray
    """The operator's forecast, per kWh."""
    outlook: "Outlook"
    stored_kwh: float
    metered_peak_kwh: float
    """The highest import from the grid so far in the billing year."""
    opens_block: bool
    """Whether days were skipped before this step."""
    opens_year: bool
    contract: "Contract"
    """The battery's charges and limits, by slot."""
    slots: slice
    """Where the horizon lies in the contract."""
    metered_peaks_kwh: tuple[float, ...]
    """For each of `contract.peak_charges`, the peak so far in its billing period."""

    @property
    def rates(self) -> "Rates":
        """What a kWh of each flow will cost, at the forecast prices."""
        return self.contract.rates(self.slots, self.price)


class Policy:
    """Decides what the battery does. Only `decide` must be written."""

    believes: ClassVar[tuple[str, ...] | None] = None
    """Read the plans of shadow homes that carry only these behaviours. None reads the real homes'."""

    reads_plans: ClassVar[bool] = True
    """False spares the work of adding up the homes' plans. `situation.outlook` is then None."""

    unproven_plans = 0
    """How many of its schedules were feasible but not proven optimal."""

    def __init__(self, battery: Battery, network: Network, settings: Operation, period: Period) -> None:
        self.battery, self.network, self.settings = battery, network, settings
        self.interval_hours, self.horizon = period.interval_hours, period.horizon_intervals
        self.yearly_peak_price = network.peak_incentive_per_kw_day * DAYS_PER_YEAR / period.interval_hours
        """What one more kWh in the year's peak interval costs."""
        self.start()

    def start(self) -> None:
        """Set up any state before the first step."""

    def remember(self, past: "Past") -> None:
        """Learn from what was known before the first step."""

    def decide(self, situation: Situation) -> float | np.ndarray:
        """The kWh to charge (positive) or discharge (negative) now, or a schedule that starts with it.

        The battery does as much of it as it can.
        """
        raise NotImplementedError("a policy must define decide")

    def learn(self, metered: "Metered", battery: Dispatch) -> None:
        """Update any state from the interval just metered."""

    def import_cap_kwh(self, metered_peak_kwh: float) -> float:
        """The import that the battery defends when it follows the meter."""
        return metered_peak_kwh

    def follow(self, wanted_kwh: float, net_kwh: float, situation: Situation) -> float:
        """With `operator.follow_meter`: the flow to make instead, once the homes' real net load shows.

        It holds the cap and the transformer's limits. Where the peak is free, a limit takes the cap's place.
        """
        contract, cap_kwh = situation.contract, self.import_cap_kwh(situation.metered_peak_kwh)
        if contract.import_limit_kwh < (cap_kwh if self.yearly_peak_price else np.inf):
            cap_kwh = contract.import_limit_kwh
        return min(max(wanted_kwh, -contract.export_limit_kwh - net_kwh), cap_kwh - net_kwh)


class Idle(Policy):
    """The battery is there, and does nothing."""

    reads_plans = False

    def decide(self, situation: Situation) -> float:
        return 0.0

    def follow(self, wanted_kwh: float, net_kwh: float, situation: Situation) -> float:
        return 0.0


def policy_class(name: str) -> type[Policy]:
    try:
        return load_class(locate(name, BUILT_IN, ENTRY_POINTS), Policy)
    except InputError as error:
        raise InputError(f"operator.policy: {error}") from error.__cause__
