"""The battery's cash, year by year, as a treasurer lays it out."""

import numpy as np
import pandas as pd

from ...scenarios.finance import Finance
from .business_case import END_LINE, REPLACEMENT_LINE, Project
from .cash import OFFER_LINES
from .loan import loan_of


def cash_flow(project: Project) -> pd.DataFrame:
    """Tabulate a project.

    Args:
        project: The battery alone, as from `Project.of(result.books)`.

    Returns:
        A row for each `year`, from 0 for the purchase. `earnings`, `running_costs` and `capital` add up to
        the `net_cash`, which has its `cumulative` sum and its `present_value`. With a loan, the `loan` and
        the `owners_cash` follow.
    """
    lines = pd.DataFrame(project.lines_by_year)
    investment = project.investment
    running = lines.filter(project.standing_lines - OFFER_LINES.keys()).sum(axis=1)
    capital = lines.filter([REPLACEMENT_LINE, END_LINE]).sum(axis=1)
    years = np.arange(len(lines) + 1)
    net = np.append(-investment.cost, investment.yearly_flows)
    table = {
        "year": years,
        "earnings": np.append(0, investment.yearly_flows - running - capital),
        "running_costs": np.append(0, running),
        "capital": np.append(-investment.cost, capital),
        "net_cash": net,
        "cumulative": net.cumsum(),
        "present_value": net / (1 + investment.discount_rate) ** years,
    }
    if loan := loan_of(project):
        table["loan"] = np.append(loan.borrowed, -loan.repayments)
        table["owners_cash"] = net + table["loan"]
    return pd.DataFrame(table)


def money_terms(finance: Finance) -> str:
    """Whether the money and the rates are real or nominal, in a sentence."""
    if not (growth := finance.price_escalation_per_year):
        return "Money is in real terms, at today's prices with no inflation, and so is the discount rate."
    return (
        f"Money is in nominal terms, as every price and charge grows by {100 * growth:.4g}% a year, and so "
        "is the discount rate."
    )
