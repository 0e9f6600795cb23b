"""The report's sections on what the homes and the shared array are worth, and a householder's own report."""

import numpy as np
import pandas as pd

from ...environment.billing.bills import billed
from ...environment.data.phrases import counted
from ...environment.retail import Retail
from ...scenarios.checks.device_notes import UNHEEDED_CHARGES, has_unheeded_charges
from .. import figures
from ..finance.purchases import BATTERY, SOLAR, homes_purchases, shared_array
from ..results.householder import NAMES, UNITS, HomeVerdict, best_sizes, payback_in_words, ranked_plans, sizes
from ..results.investments import purchases_by_home
from ..results.result import Result
from ..results.verdict import ANSWERS
from ..results.wording import in_money, worded
from .page import Key, Table
from .parts import MONEY, Item, chart

BILL_PARTS = {
    "import_kwh": "Imports (kWh)",
    "export_kwh": "Exports (kWh)",
    "energy_cost": "Energy charges",
    "supply_charges": "Daily charges",
    "demand_charges": "Demand charges",
    "export_charges": "Export charges",
    "export_income": "Less feed-in income",
    "bill": "Bill",
}
MONEY_HEADINGS = {"cost": "Cost", "rebate": "Rebate", "saving": "Saving a year", "npv": "NPV"}
SIZING = {
    SOLAR: "Solar is sized with no battery beside it, and with an inverter in proportion.",
    BATTERY: "Each size of battery has the quote's power.",
}
PLAN_HEADINGS = {
    "household": "Home",
    "plan": "Plan",
    "best_for": "Cheapest for (homes)",
    "bill_without_battery": "Bill with no new battery",
    "bill": "Bill",
    "saving": "Saving on the present plan",
    "bill_if_responding": "Bill if they respond",
}


def keys(verdict: HomeVerdict) -> list[Key]:
    """A householder's few numbers."""
    summary, books = verdict.summary, verdict.books
    found = [Key("Your bill today", verdict.money(summary["home_bill_today"]), "a year")]
    if verdict.purchases:
        found.append(
            Key("Saving", verdict.money(summary["home_bill_today"] - summary["home_bill"]), "a year when new")
        )
    if verdict.purchases and not verdict.is_withheld:
        years = summary["home_payback_years"]
        found.append(
            Key(
                "Payback",
                "none" if years is None else f"{years:.1f} years",
                f"NPV {verdict.money(summary['home_npv'])}",
            )
        )
        for best in best_sizes(books).itertuples():
            size = f"{worded(best.size)} {UNITS[best.device]}" if best.npv > 0 else "none"
            note = f"NPV {verdict.money(best.npv)}" if best.npv > 0 else "no size that was tried pays"
            found.append(Key(f"Best size of {NAMES[best.device]}", size, note))
    if "plan_bills" in books.what_ifs:
        best = ranked_plans(books).iloc[0]
        found.append(
            Key("Best plan", "yours" if best.is_present else best.plan, f"{verdict.money(best.bill)} a year")
        )
    return found


def bill_today(result: Result) -> list[Item]:
    """For the simulated days as they stand, so that it can be checked against real bills."""
    cases = {"today": result.books.what_ifs["accounts_today"]}
    if result.summary["homes_buying"]:
        cases["with_purchase"] = result.accounts
    totals = {name: accounts.sum(numeric_only=True) for name, accounts in cases.items()}
    table = pd.DataFrame({name: {**own, **billed(own, Retail())} for name, own in totals.items()}).loc[
        list(BILL_PARTS)
    ]
    table = table[table.any(axis=1) | (table.index == "bill")].rename_axis("part").reset_index()
    headings = {"part": "Part", "today": "Today", "with_purchase": "With the purchase"}
    shown = table.assign(part=table.part.map(BILL_PARTS)).rename(columns=headings)
    period = result.scenario.period
    days = counted(result.summary["days"], "day")
    caption = f"The bill for {days} from {period.start} to {period.end} ({result.summary['currency']})"
    return [
        "Check the column Today against your own bills for these days. If they differ, the plan's rates or "
        "the meter data are wrong, and so is the answer.",
        Table("bill_today", table, caption, dict.fromkeys(shown, ",.2f"), shown, (len(table) - 1,)),
    ]


def purchases(result: Result) -> list[Item]:
    if (table := purchases_by_home(result.books)).empty:
        return []
    shown = pd.DataFrame({"Home": table.household, "Purchase": _named(table)}).join(_money(table))
    if (table.npv_low != table.npv_high).any():
        shown[["80% range, low", "80% range, high"]] = table[["npv_low", "npv_high"]]
    shown["Does it pay?"] = [ANSWERS[answer][0] for answer in table.verdict]
    caption = f"What each home buys ({result.summary['currency']})"
    apart = ", with no community battery" if result.scenario.battery.capacity_kwh else ""
    order = " Solar is valued first, and then a battery beside it." if "both" in set(table.device) else ""
    return [
        f"Each purchase is valued on the home's own bills{apart}.{order} Its saving shrinks as it ages, and "
        "the NPV and the payback count any upkeep.",
        Table("purchases", table, caption, dict.fromkeys(shown, MONEY), shown, folded=len(table) > 12),
        *chart(
            figures.home_cash_by_year,
            result,
            "The cash of all that is bought, in each year and as a running total, undiscounted.",
        ),
    ]


def best_size(result: Result) -> list[Item]:
    pricing = (
        "Other sizes are costed at the quote's fixed cost and its price for each kW or kWh, so ask for a "
        "quote before you trust one."
    )
    bought = dict.fromkeys(one.device for one in homes_purchases(result.books))
    caption = " ".join([pricing, *(SIZING[device] for device in bought)])
    return chart(figures.npv_by_size, result, caption, _sizes_table)


def retail_plans(result: Result) -> list[Item]:
    if "plan_bills" not in result.books.what_ifs:
        return []
    table = ranked_plans(result.books)
    unit = f"{result.summary['currency']} a year"
    has_battery = not np.allclose(table.bill, table.bill_without_battery)
    headings = {
        name: words for name, words in PLAN_HEADINGS.items() if has_battery or name != "bill_without_battery"
    }
    formats = dict.fromkeys(headings.values(), MONEY)
    named = table.plan.mask(table.is_present, table.plan + " (present)")
    each = table.assign(plan=named).filter(headings).rename(columns=headings)
    is_one = result.summary["homes"] == 1
    items: list[Item] = [
        "Each plan is billed on the home's own readings, with any new solar. A new battery or car is run "
        "afresh under each. The last column is for a home that responds to the change of prices as the "
        "mean home did in a London trial: it uses less of what has become dearer and more of what is "
        "cheaper, so its bill can rise."
    ]
    items += [UNHEEDED_CHARGES] if has_unheeded_charges(result.scenario) else []
    if not is_one:
        by_plan = table.assign(best_for=table["rank"] == 1).groupby("plan", sort=False)
        means = by_plan.mean(numeric_only=True).assign(best_for=by_plan.best_for.sum()).sort_values("bill")
        means = means.reset_index().filter(headings)
        items.append(
            Table(
                "plans",
                means,
                f"The mean home on each plan ({unit})",
                formats,
                means.rename(columns=headings),
            )
        )
    shown = each.drop(columns="Home") if is_one else each
    caption = f"The plans, the cheapest first ({unit})"
    return [*items, Table("plans_by_home", table, caption, formats, shown, folded=not is_one)]


def shared_solar(result: Result) -> list[Item]:
    if not (array := shared_array(result.books)):
        return []
    summary = result.summary
    flows = result.community
    scale = result.books.yearly_scale
    investment = array.project(result.books).investment
    rows = {
        "shared_solar": (investment.cost, summary["shared_solar_margin"], investment.npv),
        "battery": (
            max(summary["installed_cost"] - result.scenario.finance.grant, 0),
            summary["battery_margin"],
            summary["battery_npv"],
        ),
    }
    table = (
        pd.DataFrame.from_dict(rows, "index", columns=["cost", "margin", "npv"])
        .rename_axis("part")
        .reset_index()
    )
    shown = table.assign(part=["The array alone", "What the battery adds"])
    shown = shown.set_axis(["Part", "Cost, after any grant", "Earnings a year", "NPV"], axis=1)
    spilled, saved = scale * flows.shared_spill_kwh.sum(), scale * flows.shared_recovered_kwh.sum()
    text = (
        f"With no battery it would give {scale * flows.shared_solar_kwh.sum():,.0f} kWh a year, and spill "
        f"{spilled:,.0f} at the transformer's limit or at a negative price. It would earn "
        f"{in_money(summary['currency'], array.saving)} a year before its upkeep."
    )
    if not result.scenario.battery.capacity_kwh:
        return [text]
    if saved >= 0.5:
        text += f" The battery's charging saves {saved:,.0f} kWh of that spill, and is credited with it."
    if spilled >= 0.5:
        text += " The operator does not plan to store the spill, so one that did could earn more."
    return [
        text,
        Table(
            "shared_solar",
            table,
            f"The array and the battery, each on its own ({summary['currency']})",
            dict.fromkeys(shown, MONEY),
            shown,
        ),
    ]


def _sizes_table(result: Result) -> Table:
    table = sizes(result.books)
    shown = pd.DataFrame({"Size": _named(table)}).join(_money(table))
    caption = f"The sizes as a table ({result.summary['currency']})"
    quoted = list(table.index[table.is_quoted])
    return Table("sizes", table, caption, dict.fromkeys(shown, MONEY), shown, quoted)


def _named(table: pd.DataFrame) -> list[str]:
    return [
        f"{NAMES[device].capitalize()}, {worded(size)} {UNITS[device]}" if device in NAMES else "Both"
        for device, size in zip(table.device, table["size"], strict=True)
    ]


def _money(table: pd.DataFrame) -> pd.DataFrame:
    money = table[list(MONEY_HEADINGS)].rename(columns=MONEY_HEADINGS)
    return money.assign(Payback=list(map(payback_in_words, table.payback_years)))
