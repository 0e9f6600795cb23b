"""The homes simulated again in other cases: as they are today, with part of what they buy, on other plans."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import product
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ..agents.devices.home_battery import HomeBattery
from ..agents.homes.ensemble import Ensemble
from ..behaviours.base import HOOKS, Behaviour
from ..behaviours.runtime.catalogue import behaviour_class
from ..environment.offers.base import BUILT_IN
from ..environment.period import DAYS_PER_YEAR
from ..environment.retail import Retail
from ..environment.shared_solar import SharedSolar
from ..environment.support.hooks import hooks_of
from ..scenarios.build import build_homes, record_homes
from ..scenarios.cases import Case, is_home_battery
from ..scenarios.dependencies import depends_on_dispatch
from ..scenarios.ownership import added_devices
from ..scenarios.scenario import Scenario
from ..scenarios.world import World
from .finance.books import bills_by_home, yearly_accounts
from .finance.purchases import BATTERY, SOLAR, Purchase

SIZES = (0.25, 0.5, 0.75, 1.0, 1.25, 1.5, 2.0)
"""The multiples of a householder's quote that are tried."""
MOST_READINGS = 20_000_000
"""Cases are simulated side by side, up to so many homes by slots."""
INDIVIDUAL = ("gp_randomness", "responsive_minority")
"""Without these behaviours, each home responds as the field trial's mean home did."""


class Tally(NamedTuple):
    """How one case turned out. The arrays have a row a home."""

    accounts: pd.DataFrame
    bill: np.ndarray
    """For a year, after any guarantee."""
    market_cost: np.ndarray
    """The part that is the wholesale price, by billing year, each scaled to a whole one."""
    cycles: np.ndarray
    """Of the battery that it was given, in a year."""


def what_ifs(
    scenario: Scenario, world: World, real: Ensemble, advises: bool = False
) -> dict[str, pd.DataFrame]:
    """Simulate the cases that docs/bills.md describes. None has the community battery.

    Args:
        scenario: The run's.
        world: Its data.
        real: Its homes, once their period is over.
        advises: Whether to rank the retail plans too, and to try other sizes of a householder's quote.

    Returns:
        The tables `home_bills`, `accounts_today` and `purchases`, and perhaps `plan_bills`. There are none if
        they would need a simulation and a script has changed the homes, as no copy would be like them.
    """
    street = _Street(scenario := world.resolve(scenario), world, real)
    tries_sizes = advises and scenario.is_householders and scenario.households.as_metered
    sizes = SIZES if tries_sizes else (1.0,)
    ranks = advises and bool(scenario.plans)
    steps = {"with_offer": Case(0, 0), "with_solar": Case(1, 0), "with_battery": Case(1, 1)}
    sized = [case for size in sizes for case in (Case(size, 0), Case(1, size))]
    plans = range(len(scenario.retail_plans) if ranks else 0)
    wanted = [
        (street.today, Case(0, 0)),
        *product([street.own], [*steps.values(), *sized]),
        (street.with_array, Case()),
        *((street.as_metered, Case(1, battery, plan)) for plan in plans for battery in (0, 1)),
        *((street.responding, Case(1, 1, plan)) for plan in plans),
    ]
    if real.gate.was_passed and street.lacking(wanted):
        return {}
    street.simulate(wanted)

    names = real.real.ledger.homes
    today = street.tally(street.today, Case(0, 0))
    tallies = {"today": today} | {name: street.tally(street.own, case) for name, case in steps.items()}
    tallies["with_shared_solar"] = street.tally(street.with_array, Case())
    # The run's own bills are left to its books, which a sweep may price again.
    bills = {name: np.nan if tally is street.real else tally.bill for name, tally in tallies.items()}
    tables = {
        "home_bills": pd.DataFrame({"household": names, **bills}),
        "accounts_today": today.accounts[today.accounts.offer == "scheme"].reset_index(drop=True),
        "purchases": pd.DataFrame(street.purchases(sizes), columns=list(Purchase._fields)),
        "plan_bills": pd.DataFrame(street.plan_bills(plans)),
    }
    return {name: table for name, table in tables.items() if len(table)}


class _Street:
    """The scenarios that the cases belong to, and those that have been simulated."""

    def __init__(self, scenario: Scenario, world: World, real: Ensemble) -> None:
        self._world = world
        self._watchers = real.watchers
        self._plan = real.attributes.markets.plan
        self._arrays, _, devices = added_devices(scenario, world)
        self._batteries = [device for device in devices if is_home_battery(device)]
        no_battery = scenario.model_copy(
            update={"battery": scenario.battery.model_copy(update={"capacity_kwh": 0.0})}
        )
        bare = no_battery.model_copy(update={"shared_solar": SharedSolar()})
        self.today = bare.model_copy(update={"retail": Retail(offer="own_retailer")})
        self.own = self.today if bare.offer_lapses or not scenario.retail.is_scheme else bare
        """With its offer, if that would stand with no community battery."""
        is_coupled = depends_on_dispatch(scenario)
        self.with_array = no_battery if is_coupled and scenario.shared_solar.size_kw else self.own
        self.as_metered = self.today if scenario.households.as_metered else _as_metered(self.today)
        self.responding = _as_in_the_field_trial(self.today) if scenario.plans else self.today
        (self.real,) = _tallies(real, scenario.retail, 1)
        self._done: dict[tuple[int, Case], Tally] = {}
        if not (scenario.battery.capacity_kwh and (bare.offer_lapses or is_coupled)):
            self._done[self._key(self.with_array, Case())] = self.real

    def lacking(self, wanted: Iterable[tuple[Scenario, Case]]) -> dict[tuple[int, Case], Scenario]:
        keyed = {self._key(scenario, case): scenario for scenario, case in wanted}
        return {key: scenario for key, scenario in keyed.items() if key not in self._done}

    def simulate(self, wanted: Iterable[tuple[Scenario, Case]]) -> None:
        batches = list(self._batches(self.lacking(wanted)))
        for number, (scenario, cases) in enumerate(batches, 1):
            count = f" ({number} of {len(batches)})" if len(batches) > 1 else ""
            homes = build_homes(scenario, self._world, without=self._idle(scenario), cases=cases)
            record_homes(scenario, homes, label=f"Simulating what the homes would pay otherwise{count}")
            keys = ((id(scenario), case) for case in cases)
            self._done.update(zip(keys, _tallies(homes, scenario.retail, len(cases)), strict=True))

    def tally(self, scenario: Scenario, case: Case) -> Tally:
        return self._done[self._key(scenario, case)]

    def purchases(self, sizes: Sequence[float]) -> Iterator[Purchase]:
        """Solar is valued first, and a battery beside the solar as quoted."""
        bought = [(SOLAR, array) for array in self._arrays]
        bought += [(BATTERY, one) for one in self._batteries if issubclass(one.kind, HomeBattery)]
        for (name, device), size in product(bought, sizes):
            without, with_it = (
                self.tally(self.own, Case(own, 0) if name == SOLAR else Case(1, own)) for own in (0, size)
            )
            drawn = device.device()
            for place, (row, home) in enumerate(zip(device.homes.rows, device.homes.ids, strict=True)):
                terms = {key: value.item(place) for key, value in vars(drawn).items() if np.ndim(value)}
                yield Purchase.of(name, terms, size)._replace(
                    household=home,
                    saving=without.bill[row] - with_it.bill[row],
                    market_saving=list(without.market_cost[row] - with_it.market_cost[row]),
                    cycles=with_it.cycles[row],
                )

    def plan_bills(self, plans: Iterable[int]) -> Iterator[Mapping[str, Any]]:
        names = list(self.today.retail_plans)
        for plan, (row, home) in product(plans, enumerate(self._world.inputs.homes)):
            yield {
                "household": home,
                "plan": names[plan],
                "is_present": self._plan[row] == plan,
                "bill_without_battery": self.tally(self.as_metered, Case(1, 0, plan)).bill[row],
                "bill": self.tally(self.as_metered, Case(1, 1, plan)).bill[row],
                "bill_if_responding": self.tally(self.responding, Case(1, 1, plan)).bill[row],
            }

    def _batches(self, lacking: dict[tuple[int, Case], Scenario]) -> Iterator[tuple[Scenario, list[Case]]]:
        """The cases that can be simulated side by side."""
        that_fit = max(MOST_READINGS // self._world.inputs.solar_kwh.size, 1)
        for scenario in {id(one): one for one in lacking.values()}.values():
            cases = [case for (_, case), own in lacking.items() if own is scenario]
            most = that_fit if self._stands_alone(scenario) else 1
            for first in range(0, len(cases), most):
                yield scenario, cases[first : first + most]

    def _key(self, scenario: Scenario, case: Case) -> tuple[int, Case]:
        """The size of what nobody buys makes no other case."""
        return id(scenario), Case(
            case.solar if self._arrays else 1, case.battery if self._batteries else 1, case.plan
        )

    def _stands_alone(self, scenario: Scenario) -> bool:
        """Whether it is known that no home's bill depends on another's, so that cases can share a run."""
        is_plain_offer = scenario.retail.offer in BUILT_IN and not scenario.offer_class().sells_locally
        has_inverters = scenario.feeder.inverters != "none"
        return (
            is_plain_offer
            and not has_inverters
            and (scenario.households.as_metered or scenario is self.responding)
        )

    def _idle(self, scenario: Scenario) -> set[str]:
        """The behaviours that only watch and, where there is no scheme, those that would leave it."""
        groups = () if scenario.retail.is_scheme else (None, *scenario.households.groups)
        return self._watchers | {
            name
            for group in groups
            for name, table in scenario.behaviours_of(group).items()
            if "leaves_scheme" in hooks_of(behaviour_class(name, table), Behaviour, HOOKS)
        }


def _tallies(homes: Ensemble, retail: Retail, cases: int) -> Iterator[Tally]:
    timeline = homes.attributes.inputs.timeline
    accounts = homes.accounts()
    count = len(homes.real.ledger.homes)
    rows = np.resize(np.arange(count), len(accounts))
    bills = bills_by_home(
        yearly_accounts(accounts.assign(household=rows), retail, timeline.yearly_scale), retail
    )
    days = np.unique(timeline.billing_year, return_counts=True)[1] / timeline.per_day
    market_cost = homes.real.ledger.market_costs().T * DAYS_PER_YEAR / days
    cycles = np.zeros(count)
    for unit in homes.real.fleet.units:
        if isinstance(unit.device, HomeBattery):
            cycles[unit.rows] = unit.device.cycles * timeline.yearly_scale
    for own in np.split(np.arange(count), cases):
        bill = (bills.scheme - bills.guarantee).to_numpy()[own]
        yield Tally(accounts[np.isin(rows, own)], bill, market_cost[own], cycles[own])


def _as_metered(scenario: Scenario) -> Scenario:
    return scenario.model_copy(
        update={"households": scenario.households.model_copy(update={"as_metered": True})}
    )


def _as_in_the_field_trial(scenario: Scenario) -> Scenario:
    """Its homes are used to the plan that they are on, and respond to any other's prices."""
    trial = Scenario(households={"preset": "field_trial"})
    own = scenario.households
    plain: dict[str, Any] = {"behaviours": {}, "flexibility": None}
    households = own.model_copy(
        update=trial.households.model_dump(include={"as_metered", "flexibility", "rebound_share"})
        | {"rebound_hours": min(trial.households.rebound_hours, scenario.period.horizon_hours)}
        | {"groups": {name: group.model_copy(update=plain) for name, group in own.groups.items()}}
    )
    behaviours = {name: table for name, table in trial.behaviours.items() if name not in INDIVIDUAL}
    return scenario.model_copy(update={"households": households, "behaviours": behaviours})
