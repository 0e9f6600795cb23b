"""The settings tree. It serves scenario files, `--set`, sweeps and the app alike."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from copy import deepcopy
from itertools import permutations
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

from pydantic import ValidationError, field_validator, model_validator

from ..agents.devices import catalogue as device_catalogue
from ..agents.homes.offering import checked_offer
from ..agents.homes.settings import Households, Planning
from ..agents.policies.base import BUILT_IN, check_policy, policy_class
from ..agents.policies.settings import Operation
from ..behaviours.runtime.catalogue import PAPERS_THREE, Table, at_work, completed
from ..environment.battery import POWER_KEYS, Battery
from ..environment.data.settings import Data
from ..environment.errors import InputError, suggest
from ..environment.feeder.settings import Feeder
from ..environment.forecasts import Forecasts
from ..environment.frequency import Frequency
from ..environment.neighbours import Neighbours
from ..environment.network import Network
from ..environment.offers.base import Offer, offer_class
from ..environment.period import Period, Site
from ..environment.retail import Retail
from ..environment.retail_plans import Plan, Retailer
from ..environment.shared_solar import SharedSolar
from ..environment.support.settings import Settings, setting
from ..environment.tariff import Clock, Tariff
from . import files, presets
from .finance import Backup, Finance, Report
from .keys import assign, differences, dotted, html_table
from .messages import explain
from .sweep import Sweep, anchor_sweep

if TYPE_CHECKING:
    import numpy as np
    import pandas as pd

    from ..environment.billing.contract import Contract

FORMAT_VERSION = 1
MOST_PLANS = 30
OWN_PLAN = "retailer"

_loads_plugins = ContextVar("loads_plugins", default=True)


class Scenario(Settings):
    """Everything that decides a run. `Scenario()` is the paper's study on the synthetic community.

    Sections are given as dictionaries: `Scenario(seed=3, battery={"capacity_kwh": 50})`.
    """

    format_version: int = setting(FORMAT_VERSION, "The version of the scenario format.", ge=1)
    seed: int = setting(
        0,
        "Seeds the homes' parameters, their randomness, forecast errors and their places on a feeder.",
        ge=0,
        lt=2**63,
    )
    data: Data = Data()
    site: Site = Site()
    period: Period = Period()
    households: Households = Households()
    behaviours: dict[str, Table] = setting({}, "A table for each behaviour.", validate_default=True)
    devices: dict[str, Table] = setting({}, "A table for each kind of device.", validate_default=True)
    neighbours: Neighbours = Neighbours()
    tariff: Tariff = Tariff()
    retail: Retail = Retail()
    retailer: Retailer = Retailer()
    plans: dict[str, Plan] = setting(
        {}, "Other retail plans by name, to rank or for a group to be on.", max_length=MOST_PLANS
    )
    network: Network = Network()
    feeder: Feeder = Feeder()
    battery: Battery = Battery()
    backup: Backup = Backup()
    shared_solar: SharedSolar = SharedSolar()
    operator: Operation = Operation()
    forecast: Forecasts = Forecasts()
    frequency: Frequency = Frequency()
    finance: Finance = Finance()
    planner: Planning = Planning()
    report: Report = Report()
    sweep: Sweep = Sweep()

    def __init__(self, **sections: Any) -> None:
        version = sections.get("format_version")
        if isinstance(version, int) and version > FORMAT_VERSION:
            raise InputError(f"format_version {version} is newer than this release reads. Upgrade foible.")
        try:
            super().__init__(**presets.layered(sections))
        except ValidationError as error:
            raise InputError(explain(error, Scenario)) from None

    @classmethod
    def load(cls, source: "str | Path | Scenario" = "paper") -> "Scenario":
        """Read and check a scenario.

        Args:
            source: A TOML file, whose paths are relative to it; the name of a bundled scenario (`paper`,
                `street`, `home` or `field_trial`); or a `Scenario`, which is returned as it is.

        Returns:
            The scenario, with every key that was left out at its default.
        """
        if isinstance(source, Scenario):
            return source
        path = files.find(source)
        with files.reading(path) as sections:
            return cls(**files.anchor(anchor_sweep(sections, path.parent), path.parent))

    @classmethod
    def load_stored(cls, path: Path) -> "Scenario":
        """Read the scenario of a finished run, running none of the code that it names.

        One with no `period.billing_minutes` is from a release that billed each step, however short.
        """
        with without_plugins():
            scenario = cls.load(path)
        period = scenario.period
        if "billing_minutes" not in period.model_fields_set and period.billing_steps > 1:
            period = period.model_copy(update={"billing_minutes": period.interval_minutes})
        return scenario.model_copy(update={"period": period})

    def update(self, changes: Mapping[str, Any]) -> "Scenario":
        """Change some settings: `update({"battery.capacity_kwh": 50})`.

        Args:
            changes: Values by dotted key, in the unit that ends the key. None puts a key back to its default.

        Returns:
            A checked copy. This scenario stays as it is.
        """
        sections = deepcopy(self.model_dump())
        given = dict(dotted(changes))
        if given.get("tariff.preset", self.tariff.preset) != self.tariff.preset:
            sections["tariff"] = {}
        for key, other in permutations(POWER_KEYS):
            if given.get(f"battery.{key}") is not None:
                sections["battery"][other] = None
        for name in device_catalogue.BUILT_IN:  # Another class has other parameters, and its own defaults.
            if f"devices.{name}.class" in given and self.devices[name] == Scenario().devices[name]:
                del sections["devices"][name]
        sections["retail"]["offer_traits"] = None
        presets.lift(sections, changes)
        for key, value in changes.items():
            assign(sections, key, value)
        return _unless_preset_is_hidden(self, Scenario(**sections))

    def get(self, key: str) -> Any:
        """Look up one setting.

        Args:
            key: A dotted key, such as `battery.capacity_kwh`.

        Returns:
            Its value, in the unit that ends the key; for a section, a dictionary.
        """
        value: Any = self.model_dump()
        for part in key.split("."):
            value = value[part]
        return value

    def __repr__(self) -> str:
        return f"<Scenario: {', '.join(map(' = '.join, self._changed().items())) or 'the defaults'}>"

    def _repr_html_(self) -> str:
        return html_table("Scenario: the settings that differ from the defaults", self._changed().items())

    def _changed(self) -> dict[str, str]:
        return differences(self.model_dump(mode="json"), Scenario().model_dump(mode="json"))

    def to_toml(self) -> str:
        """Write out every setting.

        Returns:
            The text of a file that `load` reads back. Its paths are absolute.
        """
        return files.as_toml(files.anchor(self.model_dump(exclude_none=True), Path.cwd()))

    def behaviours_of(self, group: str | None) -> dict[str, Table]:
        """The behaviours of a group's homes, with all their parameters. None is the homes in no group."""
        return {} if self.households.as_metered else at_work(self.behaviour_tables(group))

    def devices_of(self, group: str | None) -> dict[str, Table]:
        """The same for its devices."""
        own = self.households.groups[group].devices if group else {}
        place = f"households.groups.{group}.devices"
        return self.devices | {
            name: device_catalogue.completed(name, self.devices.get(name, {}) | table, f"{place}.{name}")
            for name, table in own.items()
        }

    @property
    def seeds(self) -> tuple[int, int]:
        return self.seed, self.data.seed

    @property
    def retail_plans(self) -> dict[str, Retailer]:
        """By name, with `retailer` first."""
        return {OWN_PLAN: self.retailer, **self.plans}

    def plan_of(self, group: str | None) -> int:
        """The place in `retail_plans` of the one that a group's homes are on."""
        return list(self.retail_plans).index((group and self.households.groups[group].plan) or OWN_PLAN)

    @property
    def adds_solar(self) -> bool:
        """Whether it gives any share of the homes new solar. It loads any class that their devices name."""
        return any(
            table["share"] and device_catalogue.generates(device_catalogue.device_class(name, table))
            for group in (None, *self.households.groups)
            for name, table in self.devices_of(group).items()
        )

    @property
    def is_householders(self) -> bool:
        """Whether it is about one home and its own retailer alone. The count of homes must be resolved."""
        return self.households.count == 1 and not self._has_operator

    @property
    def _has_operator(self) -> bool:
        return bool(self.battery.capacity_kwh or self.shared_solar.size_kw or self.retail.is_scheme)

    @property
    def reads_wholesale_prices(self) -> bool:
        """Whether any money in it may depend on them."""
        return self._has_operator or any(plan.follows_wholesale for plan in self.retail_plans.values())

    @property
    def offer_lapses(self) -> bool:
        """Whether the offer needs a battery that is not there, which leaves the homes to their retailer."""
        return "needs_battery" in self.retail.traits and not self.battery.capacity_kwh

    @property
    def trading_battery(self) -> Battery:
        """The battery as a policy may use it: less the power that is reserved for frequency services."""
        return self.battery.holding_back(self.frequency.reserved_kw)

    @property
    def counts_wear(self) -> bool:
        """Whether the dispatch allows for the battery's ageing, and so depends on some of `finance`."""
        wears = self.finance.capacity_fade_per_cycle and self.battery.capacity_kwh
        return bool(self.operator.counts_wear and wears)

    def offer_class(self) -> type[Offer]:
        return offer_class("own_retailer" if self.offer_lapses else self.retail.offer)

    def contract(
        self, times: "pd.DatetimeIndex", billing_year: "np.ndarray", clock: "Clock | None" = None
    ) -> "Contract":
        """The battery's charges and limits in the intervals that start at these times. See `Contract`."""
        from ..environment.billing.contract import Calendar, Contract

        minutes, billing_steps = self.period.interval_minutes, self.period.billing_steps
        calendar = Calendar(times, self.site.timezone, minutes, billing_year, billing_steps)
        sells = self.operator.sells_to_market
        retails = self.retail.by_operator
        local = self.retail.local_sharing.price_per_kwh if "sells_locally" in self.retail.traits else None
        return Contract(
            calendar, self.battery, self.network, sells=sells, retails=retails, local_price=local, clock=clock
        )

    def behaviour_tables(self, group: str | None) -> dict[str, Table]:
        """Every behaviour that the scenario names for a group's homes, whether it is on or off."""
        own = self.households.groups[group].behaviours if group else {}
        tables = dict(self.behaviours)
        for name, table in own.items():
            tables[name] = completed(
                name, tables.get(name, {}) | table, f"households.groups.{group}.behaviours.{name}"
            )
        return tables

    @field_validator("behaviours")
    @classmethod
    def _fill_in_behaviours(cls, given: dict[str, Table]) -> dict[str, Table]:
        if not _loads_plugins.get():
            return given
        tables: dict[str, Table] = {name: {} for name in PAPERS_THREE} | given
        return {name: completed(name, table, f"behaviours.{name}") for name, table in tables.items()}

    @field_validator("devices")
    @classmethod
    def _fill_in_devices(cls, given: dict[str, Table]) -> dict[str, Table]:
        tables: dict[str, Table] = {name: {} for name in device_catalogue.BUILT_IN} | given
        return {
            name: device_catalogue.completed(name, table, f"devices.{name}")
            if _loads_plugins.get() or not table
            else table
            for name, table in tables.items()
            if _loads_plugins.get() or table or name in device_catalogue.BUILT_IN
        }

    @field_validator("retail")
    @classmethod
    def _check_offer(cls, retail: Retail) -> Retail:
        return checked_offer(retail) if _loads_plugins.get() else retail

    @model_validator(mode="after")
    def _sections_agree(self) -> Self:
        if self.households.rebound_hours > self.period.horizon_hours:
            raise ValueError(
                f"households.rebound_hours ({self.households.rebound_hours}) is longer than "
                f"period.horizon_hours ({self.period.horizon_hours}); shorten it"
            )
        if OWN_PLAN in self.plans:
            raise ValueError(f"plans.{OWN_PLAN} takes the name of the homes' own plan; give it another")
        for name, own in self.households.groups.items():
            if own.plan is not None and own.plan not in self.retail_plans:
                advice = suggest(own.plan, self.retail_plans, always=True)
                raise ValueError(f"households.groups.{name}.plan: there is no plan {own.plan!r}. {advice}")
        if self.battery.capacity_kwh and self.frequency.reserved_kw > round(self.battery.power_kw, 9):
            raise ValueError(
                f"frequency.reserved_kw ({self.frequency.reserved_kw:g}) is more than the battery's power "
                f"({self.battery.power_kw:g} kW); reserve less, or raise battery.power_kw"
            )
        if _loads_plugins.get():
            for group in (None, *self.households.groups):
                at_work(self.behaviour_tables(group))
                self.devices_of(group)
            if (
                self.households.as_metered
                and self.households.export_limit_kw is not None
                and not self.adds_solar
            ):
                raise ValueError(
                    "households.export_limit_kw would spill solar that homes as metered did export; leave it "
                    "out, or set households.as_metered = false"
                )
            if self.operator.policy not in BUILT_IN:
                check_policy(policy_class(self.operator.policy))
        return self


def _unless_preset_is_hidden(before: Scenario, after: Scenario) -> Scenario:
    """The scenario `after`, unless it has a new preset that its own keys hide entirely."""
    if before.households.preset == (preset := after.households.preset):
        return after
    rebounds = [(one.rebound_hours, one.rebound_share) for one in (before.households, after.households)]
    if rebounds[0] == rebounds[1] and before.behaviours == after.behaviours:
        raise InputError(
            f"households.preset = {preset!r} would change nothing, as the scenario's own keys override all "
            "of it. Take out its [behaviours] tables and its rebound keys, or start from another scenario."
        )
    return after


@contextmanager
def without_plugins() -> Iterator[None]:
    """Within the block, a scenario runs none of the code that it names, and so does not check it."""
    token = _loads_plugins.set(False)
    try:
        yield
    finally:
        _loads_plugins.reset(token)
