"""`cashflow.xlsx`: the sums of `Project` and of its loan as formulas, on named inputs.

Each formula is stored with the value that the run gave it, for viewers that do not recalculate.
"""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from ..figures.tables import LINE_NAMES
from ..finance.business_case import END_LINE, REPLACEMENT_LINE, VIEW_LINE, Project
from ..finance.cash_flow import cash_flow, money_terms
from ..finance.frequency import FREQUENCY_LINE
from ..finance.loan import loan_of
from ..results.result import Result
from .sheets import FINE, MONEY, PERCENT, WHOLE, Cell, Column, write_sheets

INPUTS = {
    "battery_cost_per_kwh": ("Installed cost for each kWh", FINE),
    "battery_cost_per_kw": ("Installed cost for each kW", FINE),
    "fixed_cost": ("Installed cost at any size", MONEY),
    "grant": ("Grant", MONEY),
    "discount_rate": ("Discount rate", PERCENT),
    "price_escalation_per_year": ("Yearly growth of every price and charge", PERCENT),
    "trading_change_per_year": ("Yearly change in trading income", PERCENT),
    "replacement_year": ("Year of a replacement (0 for none)", WHOLE),
    "replacement_cost": ("Its cost", MONEY),
    "end_value": ("Value at the end (a cost is negative)", MONEY),
    "stops_at_a_loss": ("Stop once every later year loses money (1 or 0)", WHOLE),
    "loan_share": ("Share of the cost that is borrowed", PERCENT),
    "loan_rate": ("The loan's interest rate", PERCENT),
    "loan_years": ("The loan's years", WHOLE),
    "capacity_fade_per_year": ("Capacity lost in a year", PERCENT),
    "capacity_fade_per_cycle": ("Capacity lost in a cycle", PERCENT),
    "end_of_life_capacity": ("Capacity at which it is retired", PERCENT),
}
"""Keys of `finance`, which name their cells too."""


def write_workbook(result: Result, verdict: str, path: Path) -> None:
    """Write the workbook of a run that has a battery, whole or not at all. `verdict` is its headline."""
    project = Project.of(result.books)
    summary = result.summary
    notes = [
        *(["Synthetic data: these numbers are no basis for a decision."] if summary["synthetic"] else []),
        f"Money is in {summary['currency']}. {money_terms(project.scenario.finance)}",
        "Change a shaded cell, and the results follow. The battery's dispatch stays as it was simulated.",
        f"The run's verdict, which does not follow them: {verdict}",
        *(f"{kind.capitalize()}: {source}" for kind, source in summary["data"].items()),
    ]
    blocks = {
        "Results": list(_results(project)),
        "Costs, rates and the loan": list(_inputs(project)),
        "What the battery changes in each cash line, in a year when new": list(_lines(project)),
        "From the simulation: run again to change these": list(
            _simulated(project, result.books.trading_lines)
        ),
    }
    write_sheets(path, notes, blocks, _columns(project))


def _results(project: Project) -> Iterator[Cell]:
    battery = project.investment
    loan = loan_of(project)
    owners = loan.owners if loan else battery
    yield Cell("battery_npv", "Net present value (NPV)", battery.npv, formula="SUM({present_value_from_0})")
    for name, label, flows, irr in (
        ("battery_irr", "Internal rate of return", "{net_cash_from_0}", battery.irr),
        ("owners_irr", "Return on the owners' own money", "{owners_cash_from_0}", owners.irr),
    ):
        # Losing flows that end in a loss have two rates or none. Near -100%, the NPV has that end's sign.
        has_none = f"AND(SUM({flows})<0,NPV(-0.999,{flows})<0)"
        formula = f'IFERROR(IF({has_none},"none",IRR({flows},{irr or 0:.4f})),"none")'
        yield Cell(name, label, "none" if irr is None else irr, "0.0%", formula)
    yield Cell("battery_life_years", "Years in service", project.life_years, "0.0", "SUM({in_service})")
    by_size = "battery_cost_per_kwh*capacity_kwh+battery_cost_per_kw*power_kw"
    yield Cell("installed_cost", "Installed cost", project.installed_cost, formula=f"fixed_cost+{by_size}")
    yield Cell(
        "outlay", "Paid at the start, after the grant", battery.cost, formula="MAX(installed_cost-grant,0)"
    )
    yield Cell(
        "loan_repayment",
        "The loan's yearly repayment",
        loan.repayments[0] if loan else 0,
        formula="-PMT(loan_rate,loan_years,loan_share*outlay)",
    )
    yield Cell(
        "loan_cover_worst_year",
        "The worst year's cover of that",
        loan.cover.min() if loan else "none",
        "0.00",
        'IF(loan_repayment>0,MIN({cover}),"none")',
    )


def _inputs(project: Project) -> Iterator[Cell]:
    scenario = project.scenario
    years = scenario.finance.lifetime_years
    limits = {"replacement_year": (0, years), "loan_years": (1, years), "stops_at_a_loss": (0, 1)}
    for key, (label, look) in INPUTS.items():
        yield Cell(key, label, float(getattr(scenario.finance, key)), look, whole_numbers=limits.get(key))
    if FREQUENCY_LINE in project.first_year:
        yield Cell(
            "frequency_decline",
            "Yearly fall in frequency income",
            scenario.frequency.decline_per_year,
            PERCENT,
        )


def _lines(project: Project) -> Iterator[Cell]:
    return (Cell(line, LINE_NAMES[line], amount) for line, amount in project.first_year.items())


def _simulated(project: Project, trading_lines: list[str]) -> Iterator[Cell]:
    """A number here is written as a formula, as it is no input."""
    battery, finance = project.scenario.battery, project.scenario.finance
    for name, label, value, look in (
        ("capacity_kwh", "Capacity (kWh)", battery.capacity_kwh, FINE),
        ("power_kw", "Power (kW)", battery.power_kw, FINE),
        ("availability", "Share of the time that it works", finance.availability, PERCENT),
        ("cycles_per_year", "Full cycles a year, before downtime", project.cycles_per_year, "0.0"),
    ):
        yield Cell(name, label, value, look, repr(float(value)))
    traded = "+".join(trading_lines)
    yield Cell(
        "trading", "Trading, less wear and downtime", project.trading, formula=f"availability*({traded})"
    )
    by_use = "(1-capacity_fade_per_cycle)^(availability*cycles_per_year)"
    label = "Capacity kept from one year to the next"
    yield Cell("retention", label, project.retention, PERCENT, f"(1-capacity_fade_per_year)*{by_use}")
    worn_out = (
        "IF(OR(end_of_life_capacity=0,retention=1),{0},MIN(LN(end_of_life_capacity)/LN(retention),{0}))"
    )
    life = finance.ageing.life_years(project.cycles_per_year)
    yield Cell(
        "worn_out_years",
        "Years until it is worn out, or no longer counted",
        life,
        "0.0",
        worn_out.format(finance.lifetime_years),
    )


def _columns(project: Project) -> dict[str, Column]:
    finance = project.scenario.finance
    table = cash_flow(project)
    loan = loan_of(project)
    years = table.year[1:].to_numpy()
    lines = project.lines_by_year
    nothing = np.zeros(finance.lifetime_years)
    amounts = {
        line: line if line in project.standing_lines else f"{line}*{{capacity}}"
        for line in project.first_year
    } | {VIEW_LINE: "({trading}-trading)*{capacity}"}
    if FREQUENCY_LINE in amounts:
        amounts[FREQUENCY_LINE] += "*" + _compounded("1-frequency_decline")
    replacing = "replacement_cost*{growth}*({year}=replacement_year)"
    if_kept = project.with_finance(stops_at_a_loss=False, end_value=0.0)
    running = {
        line: Column(LINE_NAMES[line], lines.get(line, nothing), f"{amount}*{{growth}}*{{in_service}}")
        for line, amount in amounts.items()
    }
    cost = project.investment.cost
    borrowed = loan.borrowed if loan else 0.0
    return {
        "year": Column("Year", years, "{year_before}+1", WHOLE, ("0", 0)),
        **running,
        REPLACEMENT_LINE: Column(
            "Replacement", lines.get(REPLACEMENT_LINE, nothing), f"-{replacing}*({{in_service}}=1)"
        ),
        END_LINE: Column(
            "Value at the end",
            lines.get(END_LINE, nothing),
            "end_value*{growth}*({in_service}>0)*({in_service_after}=0)",
        ),
        "net_cash": Column(
            "Net cash",
            project.yearly_flows,
            f"SUM({{{next(iter(running))}}}:{{{END_LINE}}})",
            at_start=("-outlay", -cost),
        ),
        "cumulative": Column(
            "Running total",
            table.cumulative[1:],
            "{cumulative_before}+{net_cash}",
            at_start=("{net_cash}", -cost),
        ),
        "present_value": Column(
            "Present value",
            table.present_value[1:],
            "{net_cash}/(1+discount_rate)^{year}",
            at_start=("{net_cash}", -cost),
        ),
        "loan": Column(
            "Loan",
            -loan.repayments if loan else nothing,
            "-loan_repayment*({year}<=loan_years)",
            at_start=("loan_share*outlay", borrowed),
        ),
        "owners_cash": Column(
            "Owners' cash",
            table.get("owners_cash", table.net_cash)[1:],
            "{net_cash}+{loan}",
            at_start=("{net_cash}+{loan}", borrowed - cost),
        ),
        "cover": Column(
            "Cover of the repayment",
            [*(loan.cover if loan else ()), *[""] * len(years)][: len(years)],
            f'IF({{loan}}<0,({{{END_LINE}}}-{{net_cash}})/{{loan}},"")',
            "0.00",
        ),
        "growth": Column(
            "Growth of prices",
            (1 + finance.price_escalation_per_year) ** (years - 1),
            "(1+price_escalation_per_year)^({year}-1)",
            "0.000",
        ),
        "capacity": Column(
            "Capacity left",
            finance.ageing.capacity(project.cycles_per_year),
            _compounded("retention"),
            "0.0%",
        ),
        "trading": Column(
            "Trading when new",
            project.trading_by_year,
            "IF({year}=1,trading,{trading_before}*(1+trading_change_per_year))",
            given=len(project.trading_in_order),
        ),
        "lasting": Column(
            "Part of the year before it is worn out",
            if_kept.in_service,
            "MAX(0,MIN(1,worn_out_years-{year}+1))",
            "0.00",
        ),
        "if_kept": Column(
            "Net cash, were it kept running",
            if_kept.yearly_flows,
            f"({'+'.join(amounts.values())})*{{growth}}*{{lasting}}-{replacing}*({{lasting}}=1)",
        ),
        "in_service": Column(
            "Part of the year in service",
            project.in_service,
            "IF(OR(stops_at_a_loss=0,{year}=1,MAX({if_kept_on})>0),{lasting},0)",
            "0.00",
        ),
    }


def _compounded(factor: str) -> str:
    """A spreadsheet has no value for 0 to the power of 0."""
    return f"IF({{year}}=1,1,({factor})^({{year}}-1))"
