"""The interface of an operator's policy. docs/extending.md walks through writing one."""

from typing import TYPE_CHECKING, ClassVar, NamedTuple

import numpy as np

from ...environment.ageing import WearModel
from ...environment.battery import Battery, Dispatch
from ...environment.errors import InputError
from ...environment.network import Network
from ...environment.period import DAYS_PER_YEAR, Period
from ...environment.support.guard import REBUILD, Guarded
from ...environment.support.hooks import as_names, hooks_of, refuse_near_misses
from ...environment.support.plugins import load_class, locate
from .settings import Operation

if TYPE_CHECKING:
    import pandas as pd

    from ...environment.billing.contract import Contract, Rates
    from ...environment.billing.ledger import Metered
    from ..homes.outlook import Beliefs, Outlook

BUILT_IN = {
    "none": f"{__package__}.base:Idle",
    "la": f"{__package__}.paper:ExpectsLossAversion",
    "la_ti": f"{__package__}.paper:TrustsPlans",
    "la_ti_br": f"{__package__}.paper:ChanceConstrained",
    "adaptive": f"{__package__}.adaptive:Adaptive",
    "stochastic": f"{__package__}.stochastic.policy:Stochastic",
    "hindsight": f"{__package__}.hindsight:Hindsight",
}
HOOKS = ("start", "remember", "decide", "learn", "follow", "import_cap_kwh")
CHANCE_KEYS = ("operator.import_ceiling", "operator.grid_charge")
PAPERS_KEYS = ("operator.peak_", *CHANCE_KEYS)
"""The starts of the keys that only `la_ti_br` reads, and of those that only the paper's three do."""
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
    """The highest import from the grid so far in the billing year: a billing interval's mean."""
    opens_block: bool
    """Whether days were skipped before this step."""
    opens_year: bool
    contract: "Contract"
    """The battery's charges and limits, by slot."""
    slots: slice
    """Where the horizon lies in the contract."""
    metered_peaks_kwh: tuple[float, ...]
    """For each of `contract.peak_charges`, the peak so far in its billing period."""
    known_prices: int = 1
    """How many of `price` have been published, from the first on. The rest are a forecast."""
    billing_interval_kwh: tuple[float, ...] = ()
    """For each of `contract.peak_charges`, its flow so far in the present billing interval."""

    def allowance_kwh(self, cap_kwh: float, charge: int = 0) -> float:
        """Share out what is left of a cap among the steps that are left of the present billing interval.

        Args:
            cap_kwh: The most that the billing interval's mean may be, in kWh an interval.
            charge: The place in `contract.peak_charges` of the flow that is capped.

        Returns:
            The most that this interval may take, in kWh.
        """
        so_far_kwh = self.billing_interval_kwh[charge] if self.billing_interval_kwh else 0.0
        return self.contract.billing.allowance_kwh(self.slots.start, cap_kwh, so_far_kwh)

    @property
    def rates(self) -> "Rates":
        """What a kWh of each flow will cost, at the forecast prices."""
        return self.contract.rates(self.slots, self.price)


class Policy(Guarded):
    """Decides what the battery does. Only `decide` must be written.

    `self.battery`, `self.network` and `self.settings` are the scenario's `battery`, `network` and `operator`.
    The battery's power is less any `frequency.reserved_kw`.
    """

    FIXED: ClassVar = dict.fromkeys(("battery", "interval_hours"), f"The books would not see it. {REBUILD}")

    believes: ClassVar[tuple[str, ...] | None] = None
    """Read the plans of a model of the households with only these behaviours. None reads the real homes'."""

    reads_plans: ClassVar[bool] = True
    """False spares the work of adding up the homes' plans. `situation.outlook` is then None."""

    forecasts_prices: ClassVar[bool] = False
    """True for one that makes its own forecasts. It is shown no price ahead but published ones, or those of
    `forecast.table`, and each of its runs is held against hindsight."""

    solves_programme: ClassVar[bool] = False
    """True for a linear programme. Its contract then counts a local sale at the wholesale price."""

    description: ClassVar[str] = ""
    """How the verdict describes it, after "which"."""

    ignored_keys: ClassVar[tuple[str, ...]] = ()
    """The starts of scenario keys that it never reads, so that a run can say that they have no effect.

    A subclass that writes a method inherits neither this nor the description.
    """

    unproven_plans = 0
    """How many of its schedules were feasible but not proven optimal."""

    wear_model: WearModel | None = None
    """Given under `operator.counts_wear`. The cost that follows from it is in `situation.rates` already."""

    def __init__(self, battery: Battery, network: Network, settings: Operation, period: Period) -> None:
        self.battery, self.network, self.settings = battery, network, settings
        self.interval_hours, self.horizon = period.interval_hours, period.horizon_intervals
        self.yearly_peak_price = network.peak_incentive_per_kw_day * DAYS_PER_YEAR / period.interval_hours
        """What one more kWh in each step of the year's peak billing interval costs."""
        self._given = {"network": network, "horizon": self.horizon}
        self.start()

    def start(self) -> None:
        """Set up any state before the first step."""

    def remember(self, past: "Past") -> None:
        """Learn from what was known before the first step.

        Args:
            past: The clock, and the real prices per kWh before the period.
        """

    def decide(self, situation: Situation) -> float | np.ndarray:
        """Commit the battery for the coming interval. It does as much of this as it can.

        Args:
            situation: All that the operator knows: prices per kWh, and energy in kWh an interval.

        Returns:
            The kWh to charge (positive) or discharge (negative) now, or a schedule that starts with it.
        """
        raise NotImplementedError("a policy must define decide")

    def learn(self, metered: "Metered", battery: Dispatch) -> None:
        """Update any state from the interval just metered.

        Args:
            metered: The homes' readings added up, in kWh, and the real price per kWh.
            battery: The kWh that it charged and discharged, and then held.
        """

    def import_cap_kwh(self, metered_peak_kwh: float) -> float:
        """Choose the import that the battery defends when it follows the meter.

        Args:
            metered_peak_kwh: The billing year's highest import so far, in kWh an interval.

        Returns:
            The cap, in kWh an interval.
        """
        return metered_peak_kwh

    def follow(self, wanted_kwh: float, net_kwh: float, situation: Situation) -> float:
        """With `operator.follow_meter`: choose the flow again, once the homes' real net load shows.

        It holds the cap and the transformer's limits. Where the peak is free, a limit takes the cap's place.

        Args:
            wanted_kwh: What `decide` asked for.
            net_kwh: The homes' imports less their exports.
            situation: The same as `decide` was given.

        Returns:
            The kWh to charge (positive) or discharge (negative).
        """
        contract = situation.contract
        cap_kwh = situation.allowance_kwh(self.import_cap_kwh(situation.metered_peak_kwh))
        if contract.import_limit_kwh < (cap_kwh if self.yearly_peak_price else np.inf):
            cap_kwh = contract.import_limit_kwh
        return min(max(wanted_kwh, -contract.export_limit_kwh - net_kwh), cap_kwh - net_kwh)

    def fix_inputs(self) -> None:
        """The operator calls this once the policy is set up. What the run has read can then not change."""
        settled = ["believes", "reads_plans", "forecasts_prices", "solves_programme"]
        # A policy that has put something else under one of these names is using it for itself.
        settled += [name for name, given in self._given.items() if getattr(self, name) is given]
        vars(self)["FIXED"] = self.FIXED | dict.fromkeys(settled, REBUILD)


class Idle(Policy):
    """The battery is there, and does nothing."""

    description = "leaves the battery idle"
    ignored_keys = (*PAPERS_KEYS, "forecast.operator", "operator.counts_wear", "operator.wear_")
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


def check_policy(kind: type[Policy]) -> None:
    """Refuse a class that would do less than its writer thinks."""
    try:
        refuse_near_misses(kind, Policy, HOOKS, {"step": "decide", "beliefs": "believes"})
        if "decide" not in hooks_of(kind, Policy, HOOKS):
            raise InputError(f"{kind.__name__} would do nothing. Give it the method decide.")
        for name in ("horizon", "settings", "network"):
            if getattr(kind, name, None) is not None:
                raise InputError(
                    f"{kind.__name__}.{name} would do nothing on the class, as the scenario gives it. Change "
                    "the scenario, or choose another name."
                )
        if kind.believes is not None and not kind.reads_plans:
            raise InputError(f"{kind.__name__}.believes would do nothing, as reads_plans is off. Drop one.")
    except InputError as error:
        raise InputError(f"operator.policy: {error}") from None


def beliefs_of(policy: Policy | type[Policy]) -> "Beliefs":
    return None if policy.believes is None else as_names(policy.believes)
