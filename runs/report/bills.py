"""The report's section on the homes' bills."""

import pandas as pd

from .. import figures
from ..figures import tables
from ..results.result import Result
from .page import Table
from .parts import MONEY, Item, chart, repricing_note

BOXES = "Each line spans the homes, its box their middle half, and the bar is the median."
BILL_PARTS = {
    "energy_cost": "Energy at the wholesale price",
    "import_charges": "Network charges on imports",
    "export_charges": "Network charges on exports, less rewards",
    "credit_charges": "Credit charges",
    "export_income": "Exports at the wholesale price",
    "refunds": "Refunds of unused credits",
    "demand_charges": "Demand charges",
    "supply_charges": "Daily charges",
    "bill": "Bill",
    "spill_kwh": "Solar spilled (kWh)",
}
EXTRA_PARTS = {
    "import_charges": "Network, on imports",
    "export_charges": "Charges on exports",
    "demand_charges": "Demand charges",
    "local_cost": "Bought locally",
    "local_income": "Sold locally",
    "offer_fees": "Fees",
    "offer_rebates": "Rebates",
}
RECIPIENTS = {
    "market": "The wholesale market",
    "network": "The network, less its rewards and the peak payment",
    "upkeep": "The battery's wear and upkeep",
    "retailers": "The homes' own retailers, before their costs and less what they pay the operator",
    "operator": "The operator's margin",
    "homes_pay": "What the homes pay, after any guarantee",
}


def households(result: Result) -> list[Item]:
    if not result.scenario.retail.is_wholesale:
        return _own_bills(result)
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


def _own_bills(result: Result) -> list[Item]:
    headings = {
        "import_kwh": "Imports (kWh)",
        "export_kwh": "Exports (kWh)",
        "energy_cost": "Energy",
        "supply_charges": "Daily charges",
        "export_income": "Feed-in income",
        **{name: heading for name, heading in EXTRA_PARTS.items() if result.accounts[name].any()},
        "bill": "Bill",
    }
    table = result.books.bills.groupby("household", sort=False)[list(headings)].sum()
    currency = result.summary["currency"]
    shown = table.rename(columns=headings).rename_axis("Home").reset_index()
    caption = f"Each home's yearly bill ({currency})"
    formats = dict.fromkeys(headings.values(), MONEY)
    return [
        f"The mean home pays {currency} {table.bill.mean():,.0f} a year.",
        *([_receipts(result)] if result.scenario.retail.is_scheme else []),
        Table("bills", table.reset_index(), caption, formats, shown, folded=True),
    ]


def _solar_bill(result: Result) -> Table:
    table = tables.mean_solar_bill(result)
    shown = table.assign(part=table.part.map(BILL_PARTS)).rename(
        columns={"part": "Part", **tables.OFFER_NAMES}
    )
    caption = f"The mean solar home's bill before the guarantee ({result.summary['currency']} a year)"
    if result.books.homes_left_scheme:
        caption += ". Once a home has left, its energy and exports are at its retailer's prices."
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
    books = result.books
    currency = result.summary["currency"]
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
