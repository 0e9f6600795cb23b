"""A loan towards the battery's cost, and what it leaves its owners."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from .business_case import END_LINE, Project
from .investment import Investment, present_value


class Loan(NamedTuple):
    """It is repaid in equal sums at the ends of its years, whether or not the battery still runs."""

    borrowed: float
    repayments: np.ndarray
    """For each year that is counted."""
    owners: Investment
    """The owners' own money, and what the repayments leave them."""
    cover: np.ndarray
    """For each year of the loan: the battery's net cash flow, but for its end value, over the repayment."""


def loan_of(project: Project) -> Loan | None:
    """Work out the loan that `finance` describes.

    Args:
        project: The battery alone.

    Returns:
        The loan, or None if nothing is borrowed. It changes neither the battery's NPV nor the verdict.
    """
    finance = project.scenario.finance
    battery = project.investment
    if not (borrowed := finance.loan_share * battery.cost):
        return None
    is_due = np.arange(finance.lifetime_years) < finance.loan_years
    repayments = is_due * borrowed / present_value(is_due, finance.loan_rate)
    owners = replace(
        battery, cost=battery.cost - borrowed, yearly_flows=battery.yearly_flows - repayments, retirement=None
    )
    earned = battery.yearly_flows - project.lines_by_year.get(END_LINE, 0.0)
    return Loan(borrowed, repayments, owners, earned[is_due] / repayments[is_due])
