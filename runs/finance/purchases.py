"""Solar and home batteries as investments, by the community battery's sums (docs/bills.md)."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from ...agents.devices.home_battery import HomeBattery
from ...agents.devices.solar import Solar
from ...environment.battery import Battery
from ...environment.period import DAYS_PER_YEAR
from ...environment.support.parameter import parameters_of
from ...scenarios.finance import SHARED_TERMS, Finance
from .books import Books
from .business_case import Project
from .futures import DRAWS, RANGE, futures_of
from .investment import Investment

SOLAR, BATTERY = "solar", "home_battery"
UNITS = {SOLAR: "kw", BATTERY: "kwh"}
TERMS = {
    *(f"{money}_per_{unit}" for money in ("cost", "rebate") for unit in UNITS.values()),
    *("fixed_cost", "rebate", "upkeep_per_kw_year", "lifetime_years"),
    *("capacity_fade_per_year", "capacity_fade_per_cycle", "end_of_life_capacity"),
}
"""The keys of solar or a home battery that value it, and change nothing that it does."""


class Purchase(NamedTuple):
    """One array or battery. Money is for a year when new, or for the start."""

    device: str
    size: float
    """In kW of panels, or in kWh of storage."""
    is_quoted: bool
    """Whether it has the scenario's size, and not another that was tried."""
    cost: float
    rebate: float
    has_starting_cost: bool
    """Whether its price is still foible's assumption."""
    upkeep: float
    lifetime_years: int
    capacity_fade_per_year: float
    capacity_fade_per_cycle: float
    end_of_life_capacity: float
    household: str = ""
    saving: float = 0.0
    """Before the upkeep."""
    market_saving: Sequence[float] = ()
    """The part that follows the wholesale price, in each simulated year."""
    cycles: float = 0.0

    @classmethod
    def of(cls, device: str, terms: Mapping[str, float], multiple: float = 1.0) -> "Purchase":
        """From the keys of a device or of `shared_solar`, at a `multiple` of their size."""
        unit = UNITS[device]
        usual = parameters_of(Solar if device == SOLAR else HomeBattery)
        size = multiple * terms["size_kw" if device == SOLAR else "capacity_kwh"]
        prices = (f"cost_per_{unit}", "fixed_cost")
        cost = terms["fixed_cost"] + size * terms[f"cost_per_{unit}"]
        return cls(
            device,
            size,
            multiple == 1,
            cost,
            min(terms["rebate"] + size * terms[f"rebate_per_{unit}"], cost),
            all(terms[key] == usual[key].default for key in prices),
            size * terms.get("upkeep_per_kw_year", 0.0),
            round(terms["lifetime_years"]),
            terms["capacity_fade_per_year"],
            terms.get("capacity_fade_per_cycle", 0.0),
            terms.get("end_of_life_capacity", 0.0),
        )

    def project(self, books: Books) -> Project:
        """Its life, in which its saving shrinks with its capacity."""
        own = {key: getattr(self, key) for key in Finance.model_fields.keys() & self._fields}
        finance = Finance(
            **books.scenario.finance.model_dump(include=SHARED_TERMS) | own,
            battery_cost_per_kwh=0,
            fixed_cost=self.cost,
            grant=self.rebate,
            upkeep_per_year=self.upkeep,
        )
        # To a project, a battery of any size is something that is built, and ages.
        scenario = books.scenario.model_copy(update={"finance": finance, "battery": Battery()})
        lines = {"saving": self.saving, "upkeep": -self.upkeep}
        trading = np.average(self.market_saving, weights=books.days_by_year)
        return Project(scenario, lines, {"upkeep"}, self.cycles, float(trading))

    def worth(self, books: Books) -> "Worth":
        """The part of its saving that follows the market has that one's range."""
        project = self.project(books)
        days = books.days_by_year
        investment = project.investment
        market = pd.Series(self.market_saving, days.index)
        npvs = (
            futures_of(project, market, days).npv
            if project.trading
            else np.broadcast_to(investment.npv, DRAWS)
        )
        return Worth(investment, npvs, project.life_years)


class Worth(NamedTuple):
    """What some purchases come to."""

    investment: Investment
    npvs: np.ndarray
    """In each of the futures."""
    life_years: float

    @property
    def chance_of_paying(self) -> float:
        return float(np.mean(self.npvs > 0))

    @property
    def npv_range(self) -> tuple[float, float] | None:
        """Its 80% range, if any of it follows the market."""
        return tuple(np.quantile(self.npvs, RANGE).tolist()) if np.ptp(self.npvs) else None


def together(parts: Iterable[Worth]) -> Worth:
    """Several purchases as one investment. Each ends with its own life, and all meet the same futures."""
    whole, *others = parts
    for part in others:
        pair = whole.investment.yearly_flows, part.investment.yearly_flows
        flows = np.add(*(np.pad(one, (0, max(map(len, pair)) - len(one))) for one in pair))
        investment = replace(
            whole.investment,
            cost=whole.investment.cost + part.investment.cost,
            yearly_flows=flows,
            retirement=None,
        )
        whole = Worth(investment, whole.npvs + part.npvs, max(whole.life_years, part.life_years))
    return whole


def homes_purchases(books: Books, any_size: bool = False) -> list[Purchase]:
    """What the homes buy; with `any_size`, the other sizes that were tried too."""
    rows = books.what_ifs["purchases"].itertuples(index=False) if "purchases" in books.what_ifs else ()
    return [purchase for purchase in map(Purchase._make, rows) if purchase.is_quoted or any_size]


def shared_array(books: Books) -> Purchase | None:
    """The array at the battery, by what it would earn its operator with no battery there."""
    if not books.scenario.shared_solar.size_kw:
        return None
    purchase = Purchase.of(SOLAR, books.scenario.shared_solar.model_dump())
    income = books.array_by_interval
    market = income.market.groupby(books.years).sum() * DAYS_PER_YEAR / books.days_by_year
    saving = books.yearly_scale * float(income.drop(columns="upkeep").to_numpy().sum())
    return purchase._replace(saving=saving, market_saving=list(market))
