"""The report's section on the operator's money."""

import math

import pandas as pd

from .. import figures
from ..figures import tables
from ..finance.business_case import Project, business_case
from ..finance.cash_flow import cash_flow, money_terms
from ..finance.loan import loan_of
from ..results import earnings
from ..results.publishing import WORKBOOK
from ..results.result import Result
from ..results.wording import worded
from .page import Table
from .parts import MONEY, Item, chart, repricing_note

CASH_HEADINGS = {
    "year": "Year",
    "earnings": "Earnings",
    "running_costs": "Running costs",
    "capital": "Capital",
    "net_cash": "Net cash",
    "cumulative": "Running total",
    "present_value": "Present value",
    "loan": "Loan",
    "owners_cash": "Owners' cash",
}


def business(result: Result) -> list[Item]:
    scenario = result.scenario
    if not tables.views(result):
        return []
    both = (
        "The verdict is on the battery alone: what changes against the same scheme, with the same homes, and "
        "no battery. The whole scheme is everything that the operator earns and pays, battery or not."
    )
    colours = (
        "The internal rate of return. Blue is above the discount rate, orange below, and grey has no rate. "
        f"The box is this run. {repricing_note(scenario)}"
    )
    if scenario.retail.bill_guarantee and tables.uses_credits(result):
        colours += " Once every solar home needs the guarantee, a higher charge goes straight back to them."
    moves = (
        "What moves the NPV most. The dispatch stays as it was, and the changes are examples, not forecasts."
    )
    months = "What the battery earned on each month's simulated days. A yearly payment is spread evenly."
    years = "Each simulated year's earnings after running costs, and whether a life of such years would pay."
    waterfall = "From income and savings (blue) and costs (orange) to the lifetime profit, undiscounted."
    return [
        *([both] if len(tables.views(result)) > 1 else []),
        *_cash_flow(result),
        _cash_lines(result),
        *chart(figures.profit_waterfall, result, waterfall),
        *chart(figures.npv_sensitivity, result, moves, _sensitivity_table),
        *chart(figures.earnings_by_month, result, months, _months_table),
        *chart(figures.earnings_by_year, result, years, _years_table),
        _measures(result),
        *chart(figures.irr_grid, result, colours, _irr_table),
    ]


def _cash_lines(result: Result) -> Table:
    table = tables.cash_lines(result)
    views = tables.views(result)
    shown = tables.shown_lines(result)
    headings = {
        f"{view}_{span}": f"{view.capitalize()}, {words}" if len(views) > 1 else words.capitalize()
        for view in views
        for span, words in (("first_year", "year 1"), ("lifetime", "lifetime"))
    }
    amounts = shown[list(headings)].map(lambda amount: "" if math.isnan(amount) else worded(amount, MONEY))
    amounts = amounts.rename(columns=headings)
    amounts.insert(0, "Line", shown.label)
    totals = [
        place for place, line in enumerate(shown.line) if line in ("operating_margin", "lifetime_profit")
    ]
    caption = f"The operator's cash lines ({result.summary['currency']}). Income and savings are positive."
    return Table("cash_lines", table, caption, shown=amounts, bold=totals)


def _measures(result: Result) -> Table:
    currency = result.summary["currency"]
    project = Project.of(result.books)
    cases = business_case(result.books)
    rows = []
    shown = {}
    for view, heading in tables.views(result).items():
        case = getattr(cases, view)
        break_even = project.break_even_cost_per_kwh(case)
        rows.append(
            (view, case.lifetime_profit, case.npv, case.irr, case.why_no_irr, case.payback_years, break_even)
        )
        shown[heading] = {
            f"Paid at the start, after any grant ({currency})": worded(case.cost, MONEY),
            f"Lifetime profit ({currency})": worded(case.lifetime_profit, MONEY),
            f"Net present value ({currency})": worded(case.npv, MONEY),
            "Internal rate of return": f"none: {case.why_no_irr}"
            if case.irr is None
            else worded(case.irr, ".1%"),
            "Payback (years)": "none within its life"
            if case.payback_years is None
            else f"{case.payback_years:.1f}",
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


def _years_table(result: Result) -> Table:
    table = tables.years(result)
    shown = pd.DataFrame(
        {
            "Year": [f"{start} to {end}" for start, end in zip(table.start, table.end, strict=True)],
            "Days": table.days,
            "Trading": table.trading,
            "Earnings": table.battery_margin,
            "NPV, were all years like it": table.battery_npv,
            "Would it pay?": (table.battery_npv > 0).where(table.whole, None),
        }
    )
    caption = f"Each year on its own ({result.summary['currency']} a year)"
    caption += "" if table.whole.all() else ". A part of a year is scaled up, and gets no NPV."
    return Table("years", table.drop(columns="name"), caption, dict.fromkeys(shown, MONEY), shown)


def _cash_flow(result: Result) -> list[Item]:
    if not result.scenario.battery.capacity_kwh:
        return []
    project = Project.of(result.books)
    table = cash_flow(project)
    currency = result.summary["currency"]
    last_year = table.year[table.drop(columns=["year", "cumulative"]).any(axis=1)].max()
    shown = table[~(table.year > last_year)].rename(columns=CASH_HEADINGS)
    caption = f"The battery's cash, year by year ({currency})"
    if len(shown) < len(table):
        caption += f". There is none after year {last_year}."
    items: list[Item] = [
        f"{money_terms(result.scenario.finance)} {WORKBOOK}, beside this report, has these sums as formulas.",
        Table("cash_flow", table, caption, dict.fromkeys(shown, MONEY), shown),
    ]
    if loan := loan_of(project):
        worst = loan.cover.argmin()
        owners = loan.owners
        own_return = (
            f"no rate of return, as {owners.why_no_irr}"
            if owners.irr is None
            else f"a return of {worded(owners.irr, '.1%')}"
        )
        items.append(
            f"The loan of {currency} {loan.borrowed:,.0f} costs {loan.repayments[0]:,.0f} a year. In its "
            f"worst year, year {worst + 1}, the battery's cash covers that "
            f"{worded(loan.cover[worst], '.2f')} "
            f"times{', so the owners must find the rest' if loan.cover[worst] < 1 else ''}. Their own "
            f"{currency} {owners.cost:,.0f} has {own_return}. These figures are for a market that stays as "
            "simulated: a poor year's cover is lower."
        )
    return items


def _sensitivity_table(result: Result) -> Table:
    table = result.sensitivity
    headings = ["Change", "NPV if lower", "NPV if higher"]
    shown = table.set_axis(headings, axis=1)
    formats = dict.fromkeys(headings, MONEY)
    return Table("npv_sensitivity", table, "The changes as a table", formats, shown, folded=True)


def _months_table(result: Result) -> Table:
    table = earnings.earnings_by_month(result.books).astype({"month": str})
    offer = ["Offer"] if "offer" in table else []
    frequency = ["Frequency services"] if "frequency_services" in table else []
    headings = ["Month", "Days", "Trading", "Peaks", *offer, *frequency, "Running costs", "Net"]
    shown = table.set_axis(headings, axis=1)
    formats = dict.fromkeys(headings, MONEY)
    return Table("earnings_by_month", table, "The months as a table", formats, shown, folded=True)


def _irr_table(result: Result) -> Table:
    table = tables.irr_by_cost_and_charge(result)
    headings = ["Battery cost a kWh", "Credit charge", "IRR of the whole scheme", "IRR of the battery alone"]
    shown = table.set_axis(headings, axis=1)
    formats = dict.fromkeys(headings[2:], ".1%")
    return Table("irr_grid", table, "The rates of return as a table", formats, shown, folded=True)
