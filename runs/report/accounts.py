"""The report's sections on money: the operator's case, its policies, and the homes' bills."""

import math

import pandas as pd

from ...environment.data.phrases import counted
from .. import figures
from ..business_case import break_even_cost_per_kwh, business_case
from ..figures import tables
from ..figures.style import worded
from ..results.result import Result
from .page import Table
from .parts import Item, chart, repricing_note

MONEY = ",.0f"
BOXES = "Each line spans the homes, its box their middle half, and the bar is the median."
BILL_PARTS = {
    "energy_cost": "Energy at the wholesale price",
    "import_charges": "Network charges on imports",
    "export_charges": "Network charges on exports, less rewards",
    "credit_charges": "Credit charges",
    "export_income": "Exports at the wholesale price",
    "refunds": "Refunds of unused credits",
    "bill": "Bill",
    "spill_kwh": "Solar spilled (kWh)",
}
RECIPIENTS = {
    "market": "The wholesale market",
    "network": "The network, less its rewards and the peak service",
    "upkeep": "The battery's upkeep",
    "operator": "The operator's margin",
    "homes_pay": "What the homes pay, after the guarantee",
}


def business(result: Result) -> list[Item]:
    colours = (
        "Blue is above the discount rate, orange below, and grey has no rate. The box is this run. "
        f"{repricing_note(result.scenario)}"
    )
    flat = " Once every solar home needs the guarantee, a higher charge goes straight back to them." * (
        result.scenario.retail.bill_guarantee and tables.uses_credits(result)
    )
    return [
        "The whole scheme is everything that the operator earns and pays, as retailer and as the battery's "
        "owner. The battery alone is what changes against the same scheme, with the same homes, and no "
        "battery.",
        *chart(
            figures.profit_waterfall,
            result,
            "From income (blue) and costs (orange) to the lifetime profit, undiscounted.",
        ),
        _cash_lines(result),
        _measures(result),
        *chart(figures.irr_grid, result, f"The internal rate of return. {colours}{flat}", _irr_table),
    ]


def operation(result: Result) -> list[Item]:
    items: list[Item] = []
    summary = result.summary
    if result.scenario.battery.capacity_kwh:
        items.append(
            f"The community's peak is {summary['peak_without_battery_kw']:,.1f} kW without the battery and "
            f"{summary['peak_with_battery_kw']:,.1f} kW with it. The battery does "
            f"{summary['equivalent_cycles_per_year']:,.0f} equivalent full cycles a year."
        )
    day = (
        "The day of the homes' highest demand. The peak service is paid on the highest import of the year, "
        "whichever day that falls on."
    )
    revenue = "Mean yearly revenue by policy. With several seeds, the whisker is the total's 95% interval."
    return [
        *items,
        *chart(figures.peak_day, result, day),
        _operators(result),
        *chart(figures.operator_revenue, result, revenue),
    ]


def households(result: Result) -> list[Item]:
    savings = f"Yearly savings against the pass-through retailer. {BOXES} {repricing_note(result.scenario)}"
    return [
        "The yardstick is a retailer that passes the wholesale price through, on imports and on exports, "
        "and gives no credits. The same homes, with the same random draws, plan afresh for that offer.",
        *([_solar_bill(result)] if result.summary["solar_homes"] else []),
        *chart(figures.bills_by_season, result, f"Bills on the two offers, before the guarantee. {BOXES}"),
        *chart(figures.savings_by_credit_charge, result, savings, _savings_table),
        _receipts(result),
        *_bills(result),
    ]


def _cash_lines(result: Result) -> Table:
    table = tables.cash_lines(result)
    amounts = table.drop(columns="line").map(
        lambda amount: "" if math.isnan(amount) else worded(amount, MONEY)
    )
    amounts.columns = ["Scheme, year 1", "Battery, year 1", "Scheme, lifetime", "Battery, lifetime"]
    amounts.insert(0, "Line", table.line.map(tables.LINE_NAMES))
    caption = f"The operator's cash lines ({result.summary['currency']})"
    return Table("cash_lines", table, caption, shown=amounts, bold=(len(table) - 3, len(table) - 1))


def _measures(result: Result) -> Table:
    currency, capacity_kwh = result.summary["currency"], result.scenario.battery.capacity_kwh
    rows, shown = [], {}
    for view, heading, case in zip(
        ("scheme", "battery"), ("Whole scheme", "Battery alone"), business_case(result.books), strict=True
    ):
        break_even = break_even_cost_per_kwh(case, capacity_kwh)
        rows.append(
            (view, case.lifetime_profit, case.npv, case.irr, case.why_no_irr, case.payback_years, break_even)
        )
        shown[heading] = {
            f"Lifetime profit ({currency})": worded(case.lifetime_profit, MONEY),
            f"Net present value ({currency})": worded(case.npv, MONEY),
            "Internal rate of return": f"none: {case.why_no_irr}"
            if case.irr is None
            else worded(case.irr, ".1%"),
            "Payback (years)": "none within its life"
            if case.payback_years is None
            else f"{case.payback_years:.1f}",
            f"Break-even battery cost ({currency}/kWh)": worded(break_even, MONEY),
        }
    columns = [
        "view",
        "lifetime_profit",
        "npv",
        "irr",
        "why_no_irr",
        "payback_years",
        "break_even_cost_per_kwh",
    ]
    table = pd.DataFrame(shown).rename_axis("Measure").reset_index()
    return Table(
        "business_case", pd.DataFrame(rows, columns=columns), "What the investment returns", shown=table
    )


def _irr_table(result: Result) -> Table:
    table = tables.irr_by_cost_and_charge(result)
    formats = {"irr": ".1%", "battery_irr": ".1%"}
    return Table("irr_grid", table, "The rates of return as a table", formats, folded=True)


def _operators(result: Result) -> Table:
    table = tables.operators(result)
    headings = (
        "Peak cut (kW)",
        "Peak service",
        "Arbitrage",
        "Annual revenue",
        "Scheme's margin",
        "Captured share",
    )
    shown = {"Policy": table.policy.map(tables.policy_name)}
    for name, heading, spec in zip(
        tables.OPERATOR_FIGURES, headings, (",.1f", *[MONEY] * 4, ".2f"), strict=True
    ):
        if table[name].notna().any():
            shown[heading] = [
                worded(mean, spec)
                + ("" if math.isnan(half) else f" \N{PLUS-MINUS SIGN}\N{NO-BREAK SPACE}{worded(half, spec)}")
                for mean, half in zip(table[name], table[f"{name}_half_width"], strict=True)
            ]
    caption = f"The operator's results ({result.summary['currency']} a year)"
    if result.comparison is not None:
        seeds = int(table.seeds.max())
        caption += f", over {counted(seeds, 'seed')}" + " with 95% intervals" * (seeds > 1)
        caption += ". The captured share runs from 0 for an idle battery to 1 for perfect hindsight."
    return Table("operators", table, caption, shown=pd.DataFrame(shown))


def _solar_bill(result: Result) -> Table:
    table = tables.mean_solar_bill(result)
    shown = table.assign(part=table.part.map(BILL_PARTS)).rename(
        columns={"part": "Part", **tables.OFFER_NAMES}
    )
    caption = f"The mean solar home's bill before the guarantee ({result.summary['currency']} a year)"
    formats = dict.fromkeys(tables.OFFER_NAMES.values(), MONEY)
    return Table("mean_solar_bill", table, caption, formats, shown, bold=(len(table) - 2,))


def _savings_table(result: Result) -> Table:
    table = tables.savings_by_charge(result)
    by_charge = table.groupby("credit_charge_per_kwh")
    means = by_charge[["saving_before_guarantee", "saving"]].mean().assign(cost=by_charge.guarantee.sum())
    headings = ["Mean saving before the guarantee", "Mean saving after it", "The guarantee's cost"]
    shown = means.set_axis(headings, axis=1).rename_axis("Credit charge").reset_index()
    caption = f"The savings as a table ({result.summary['currency']} a year)"
    return Table(
        "savings_by_credit_charge", table, caption, dict.fromkeys(headings, MONEY), shown, folded=True
    )


def _receipts(result: Result) -> Table:
    amounts = result.books.receipts | {"homes_pay": result.books.homes_pay}
    table = pd.DataFrame(amounts.items(), columns=["party", "yearly"])
    unit = f"{result.summary['currency']} a year"
    shown = pd.DataFrame({"Recipient": table.party.map(RECIPIENTS), unit: table.yearly})
    return Table(
        "money_flows", table, "Where the homes' money goes", {unit: MONEY}, shown, bold=(len(table) - 1,)
    )


def _bills(result: Result) -> list[Item]:
    books, currency = result.books, result.summary["currency"]
    yearly = books.yearly_bills.assign(
        has_solar=books.yearly_bills.index.isin(books.solar_bills.index),
        needs_guarantee=books.needs_guarantee,
    )
    worst_first = yearly.loc[(yearly.pass_through - yearly.scheme).round(2).sort_values(kind="stable").index]
    headings = {
        "household": "Home",
        "has_solar": "Solar",
        **tables.OFFER_NAMES,
        "guarantee": "Guarantee",
        "saving": "Saving",
    }
    shown = worst_first.reset_index()[list(headings)].rename(columns=headings)
    seasonal = books.bills.pivot(index=["household", "season"], columns="offer", values="bill")[
        list(tables.OFFER_NAMES)
    ]
    by_season = seasonal.reset_index().rename(columns=headings | {"season": "Season"})
    formats = dict.fromkeys(headings.values(), MONEY)
    return [
        Table(
            "bills",
            yearly.reset_index(),
            f"Each home's yearly bill ({currency}), those who need the guarantee first",
            formats,
            shown,
            folded=True,
        ),
        Table(
            "bills_by_season",
            books.bills,
            f"Each home's bill by season ({currency})",
            formats,
            by_season,
            folded=True,
        ),
    ]
