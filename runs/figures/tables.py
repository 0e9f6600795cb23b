"""The numbers behind the figures and the report's tables. Money is in the run's currency."""

import numpy as np
import pandas as pd

from ...environment.errors import InputError
from ...scenarios.finance import Finance
from ..finance.business_case import Investment, Project, business_case, by_billing_year, lines_by_year
from ..results.confidence import mean_interval
from ..results.result import Result

LINE_NAMES = {
    "energy_sold": "Energy sold to homes",
    "wholesale_cost": "Wholesale purchases",
    "market_sales": "Wholesale sales",
    "local_sales": "Local sales to homes",
    "network_charging": "Network rate on charging",
    "network_discharging": "Network rate on discharging",
    "critical_peak": "Critical-peak events",
    "grid_charging": "Charging from the grid",
    "throughput_cost": "Wear",
    "peak_service": "Peak payment",
    "demand_charge": "Demand charge",
    "fixed_charge": "Fixed network charge",
    "supply_charge": "Daily charge",
    "standby": "Standby power",
    "downtime": "Downtime",
    "frequency_services": "Frequency services",
    "shared_solar": "Shared solar saved from spill",
    "upkeep": "Upkeep",
    "offer_markup": "The offer's own prices",
    "offer_fees": "Fees from homes",
    "offer_rebates": "Rebates to homes",
    "credit_charges": "Credits used by homes",
    "refunds": "Refunds",
    "bill_guarantee": "Bill guarantee",
    "market_view": "Your view of the market",
    "replacement": "Replacement",
    "end_value": "Value at the end",
    "operating_margin": "Operating margin",
    "battery_cost": "Installed cost",
    "grant": "Grant",
    "lifetime_profit": "Lifetime profit",
}
SAVING_NAMES = {"wholesale_cost": "Wholesale purchases saved", "demand_charge": "Demand charge saved"}
"""For lines that the battery lowers, where they show for the battery alone."""
OFFER_NAMES = {"scheme": "This scheme", "pass_through": "Pass-through retailer"}
OPERATOR_FIGURES = (
    "peak_reduction_kw",
    "peak_revenue",
    "arbitrage_revenue",
    "annual_revenue",
    "battery_margin",
    "battery_npv",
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


def require_battery(result: Result) -> None:
    if not result.scenario.battery.capacity_kwh:
        raise NotApplicable("With no battery, nothing is invested or earned.")


def views(result: Result) -> dict[str, str]:
    """The investments that differ in this run, with their names."""
    names = {"battery": "Battery alone"} if result.scenario.battery.capacity_kwh else {}
    has_more = result.scenario.retail.by_operator or result.books.bare.operating_margin
    return ({"scheme": "Whole scheme"} if has_more else {}) | names


def cash_lines(result: Result) -> pd.DataFrame:
    """Each line and total, in the first year and over the lifetime, for the scheme and the battery alone."""
    project = Project.of(result.books)
    scheme = pd.DataFrame(lines_by_year(result.books))
    battery = pd.DataFrame(project.lines_by_year).reindex(columns=scheme.columns, fill_value=0.0)
    table = pd.DataFrame(
        {
            "scheme_first_year": scheme.iloc[0],
            "battery_first_year": battery.iloc[0],
            "scheme_lifetime": scheme.sum(),
            "battery_lifetime": battery.sum(),
        }
    )
    table.loc["operating_margin"] = margin = table.sum()
    at_start = {"battery_cost": 0.0 - project.installed_cost}
    if grant := project.installed_cost - project.investment.cost:
        at_start["grant"] = grant
    for line, amount in at_start.items():
        table.loc[line] = [np.nan, np.nan, amount, amount]
    table.loc["lifetime_profit"] = margin + table.loc[list(at_start)].sum(min_count=1)
    return table.rename_axis("line").reset_index()


def years(result: Result) -> pd.DataFrame:
    """Each simulated year as `by_billing_year` values it, with its `name`, such as 2024 or 2023-24."""
    table = by_billing_year(result.books)
    spans = zip(table.start, table.end, strict=True)
    names = [
        str(start.year) if start.year == end.year else f"{start.year}\N{EN DASH}{end:%y}"
        for start, end in spans
    ]
    return table.assign(name=names)


def shown_lines(result: Result) -> pd.DataFrame:
    """The totals and the lines that are not zero, each with a `label` that fits its sign."""
    table = cash_lines(result)
    is_total = table.line.isin(["operating_margin", "lifetime_profit"])
    table = table[is_total | (table.drop(columns="line").abs().max(axis=1) >= 0.005)]
    saved = table.line.map(SAVING_NAMES).where((table.scheme_lifetime > 0) & (table.battery_lifetime > 0))
    return table.assign(label=saved.where(saved.notna(), table.line.map(LINE_NAMES)))


def irr_by_cost_and_charge(result: Result) -> pd.DataFrame:
    """The IRR of the scheme and of the battery alone, around the run's battery cost and credit charge."""
    require_battery(result)
    if not result.scenario.retail.is_wholesale:
        raise NotApplicable("Only the wholesale offer has a credit charge to vary.")
    usual_cost = result.scenario.finance.battery_cost_per_kwh or Finance().battery_cost_per_kwh
    project = Project.of(result.books)
    rows = []
    for charge in _credit_charges(result):
        case = business_case(result.books.at_credit_charge(charge))
        for cost in usual_cost * np.array(COST_MULTIPLES):
            outlay = project.with_finance(battery_cost_per_kwh=cost).investment.cost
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
    parts += [part for part in ("demand_charges", "supply_charges") if bills[part].any()]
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


def peak_day_parts(result: Result) -> pd.DataFrame:
    """The community's rows for the day of its highest demand, with the solar used or exported as negative."""
    flows = result.community
    peak = result.books.contract.billing.means(flows.net_kwh.to_numpy()).argmax()
    day = flows[flows.timestamp.dt.normalize() == flows.timestamp.iloc[peak].normalize()]
    return day.assign(solar_kwh=day.spill_kwh - day.solar_kwh - day.shared_solar_kwh)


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


def uses_credits(result: Result) -> bool:
    return bool(result.community.credits_used_kwh.sum() > 1e-9)


def _credit_charges(result: Result) -> list[float]:
    """Multiples of the run's charge or, if that is zero, of the mean price."""
    own = result.scenario.retail.credit_charge_per_kwh
    if not uses_credits(result):
        return [own]
    usual = own or float(f"{result.community.price.abs().mean():.1g}")
    return sorted({float(f"{usual * multiple:.12g}") for multiple in CHARGE_MULTIPLES})
