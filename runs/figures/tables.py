"""The numbers behind the figures and the report's tables. Money is in the run's currency."""

import numpy as np
import pandas as pd

from ...environment.errors import InputError
from ...scenarios.finance import Finance
from ..business_case import Investment, business_case, lines_by_year
from ..results.confidence import mean_interval
from ..results.result import Result

LINE_NAMES = {
    "energy_sold": "Energy sold to homes",
    "wholesale_cost": "Wholesale cost",
    "grid_charging": "Grid charging",
    "throughput_cost": "Throughput cost",
    "peak_service": "Peak service",
    "fixed_charge": "Fixed charge",
    "credit_charges": "Credit charges",
    "refunds": "Refunds",
    "bill_guarantee": "Bill guarantee",
    "operating_margin": "Operating margin",
    "battery_cost": "Battery cost",
    "lifetime_profit": "Lifetime profit",
}
OFFER_NAMES = {"scheme": "This scheme", "pass_through": "Pass-through retailer"}
OPERATOR_FIGURES = (
    "peak_reduction_kw",
    "peak_revenue",
    "arbitrage_revenue",
    "annual_revenue",
    "operating_margin",
    "captured_share",
)
CHARGE_MULTIPLES = (0, 0.25, 0.5, 0.75, 1, 1.5, 2)
COST_MULTIPLES = (0.25, 0.5, 0.75, 1, 1.25)


class NotApplicable(InputError):
    """The run has nothing for this figure or table to show. The message says why."""


def detail(result: Result, name: str, otherwise: str) -> pd.DataFrame:
    if name not in result.details:
        raise NotApplicable(otherwise)
    return result.details[name]


def cash_lines(result: Result) -> pd.DataFrame:
    """Each line and total, in the first year and over the lifetime, for the scheme and the battery alone."""
    books = result.books
    scheme = pd.DataFrame(lines_by_year(books))
    battery = (scheme - pd.DataFrame(lines_by_year(books.without_battery()))).round(8) + 0.0
    table = pd.DataFrame(
        {
            "scheme_first_year": scheme.iloc[0],
            "battery_first_year": battery.iloc[0],
            "scheme_lifetime": scheme.sum(),
            "battery_lifetime": battery.sum(),
        }
    )
    table.loc["operating_margin"] = margin = table.sum()
    cost = business_case(books).scheme.cost
    table.loc["battery_cost"] = [np.nan, np.nan, 0.0 - cost, 0.0 - cost]
    table.loc["lifetime_profit"] = margin + table.loc["battery_cost"]
    return table.rename_axis("line").reset_index()


def irr_by_cost_and_charge(result: Result) -> pd.DataFrame:
    """The IRR of the scheme and of the battery alone, around the run's battery cost and credit charge."""
    scenario = result.scenario
    if not scenario.battery.capacity_kwh:
        raise NotApplicable("With no battery nothing is invested, so there is no rate of return to show.")
    usual_cost = scenario.finance.battery_cost_per_kwh or Finance().battery_cost_per_kwh
    rows = []
    for charge in _credit_charges(result):
        case = business_case(result.books.at_credit_charge(charge))
        for cost in usual_cost * np.array(COST_MULTIPLES):
            outlay = cost * scenario.battery.capacity_kwh
            rates = (Investment(outlay, view.yearly_flows, view.discount_rate).irr for view in case)
            rows.append((cost, charge, *rates))
    columns = ["battery_cost_per_kwh", "credit_charge_per_kwh", "irr", "battery_irr"]
    table = pd.DataFrame(rows, columns=columns, dtype=float)
    if table.irr.isna().all() and table.battery_irr.isna().all():
        raise NotApplicable("No battery cost or credit charge near this run's gives a rate of return.")
    return table


def savings_by_charge(result: Result) -> pd.DataFrame:
    """Each solar home's yearly saving against the pass-through retailer, at several credit charges."""
    if not uses_credits(result):
        raise NotApplicable("No home used a solar credit, so the credit charge changes no bill.")
    bills = {charge: result.books.at_credit_charge(charge).solar_bills for charge in _credit_charges(result)}
    table = pd.concat(bills, names=["credit_charge_per_kwh"])
    return table.assign(saving_before_guarantee=table.pass_through - table.scheme).reset_index()


def mean_solar_bill(result: Result) -> pd.DataFrame:
    """The parts of the mean solar home's yearly bill on each offer. What the home is paid is negative."""
    books = result.books
    if books.solar_bills.empty:
        raise NotApplicable("No home has solar, so none earns credits or export income.")
    bills = books.bills[books.bills.household.isin(books.solar_bills.index)]
    parts = ["energy_cost", "import_charges", "export_charges", "credit_charges", "export_income", "refunds"]
    table = bills.groupby("offer")[[*parts, "bill", "spill_kwh"]].sum().T / len(books.solar_bills)
    table.loc[["export_income", "refunds"]] *= -1
    return (table[list(OFFER_NAMES)] + 0.0).rename_axis(index="part", columns=None).reset_index()


def solar_by_season(result: Result) -> pd.DataFrame:
    """Each season's part of the community's yearly solar, and where it went."""
    bills = result.books.bills
    table = (
        bills[bills.offer == "scheme"]
        .groupby("season", sort=False)[["solar_kwh", "export_kwh", "spill_kwh"]]
        .sum()
    )
    if not table.solar_kwh.any():
        raise NotApplicable("No home has solar, so none is spilled.")
    return table.assign(spilled_share=table.spill_kwh / table.solar_kwh).reset_index()


def operators(result: Result) -> pd.DataFrame:
    """Each policy's mean figures, with `_half_width` for their 95% intervals. A single run gives one row."""
    rows = result.comparison
    if rows is None:
        own = {name: result.summary.get(name, np.nan) for name in OPERATOR_FIGURES}
        rows = pd.DataFrame([{"policy": result.scenario.operator.policy, **own}])
    table = []
    for policy, seeds in rows.groupby("policy", sort=False):
        row = {"policy": policy, "seeds": len(seeds)}
        for name in OPERATOR_FIGURES:
            row[name], row[f"{name}_half_width"] = mean_interval(seeds[name])
        table.append(row)
    return pd.DataFrame(table)


def policy_name(policy: str) -> str:
    """A user's own policy goes by its class, without the path to its file."""
    return policy.rpartition(":")[2]


def uses_credits(result: Result) -> bool:
    return bool(result.community.credits_used_kwh.sum() > 1e-9)


def _credit_charges(result: Result) -> list[float]:
    """Multiples of the run's charge or, if that is zero, of the mean price."""
    own = result.scenario.retail.credit_charge_per_kwh
    if not uses_credits(result):
        return [own]
    usual = own or float(f"{result.community.price.abs().mean():.1g}")
    return sorted({float(f"{usual * multiple:.12g}") for multiple in CHARGE_MULTIPLES})
