"""Discounted cash flow: what a cost now and some yearly flows are worth, and when they repay it."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np


def present_value(yearly_flows: np.ndarray, discount_rate: float) -> Any:
    """The sum of flow_y / (1 + discount_rate)^y along the last axis, from y = 1."""
    return yearly_flows @ (1 + discount_rate) ** -np.arange(1.0, yearly_flows.shape[-1] + 1)


class Retirement(NamedTuple):
    """An end that comes within a year."""

    years: float
    last_flow: float
    """The part of that year's flow that has come in by then, and then stops."""


@dataclass(frozen=True, eq=False)
class Investment:
    """A cost paid now, and a cash flow at the end of each year that follows.

    Attributes:
        cost: In the prices' currency, after any grant.
        yearly_flows: The net income of each year, from the first.
        discount_rate: A share a year, so 0.05 is 5%.
        retirement: For the payback, if the battery's last year is only a part of one.
    """

    cost: float
    yearly_flows: np.ndarray
    discount_rate: float
    retirement: Retirement | None = None

    @property
    def lifetime_profit(self) -> float:
        """The sum of the flows less the cost, undiscounted (paper, eq. 15)."""
        return float(self.yearly_flows.sum() - self.cost)

    @property
    def present_value(self) -> float:
        """That of the yearly flows: the most that the investment may cost."""
        return float(present_value(self.yearly_flows, self.discount_rate))

    @property
    def npv(self) -> float:
        """The net present value: the present value less the cost."""
        return self.present_value - self.cost

    @property
    def why_no_irr(self) -> str | None:
        """None if exactly one rate makes the NPV zero, or exactly one of those is a gain."""
        if self.cost == 0:
            return "nothing is invested"
        if not (self.yearly_flows > 0).any():
            return "no year makes money"
        return None if len(self._rates) == 1 else "the later years lose money, so no one rate fits"

    @property
    def irr(self) -> float | None:
        """The discount rate at which the NPV is zero."""
        return None if self.why_no_irr else float(self._rates[0])

    @property
    def payback_years(self) -> float | None:
        """When the undiscounted flows have repaid the cost for good. None if not within the lifetime.

        Each is spread evenly over its year, or over the part of it before the retirement.
        """
        balance = np.cumsum([-self.cost, *self.yearly_flows])
        years = np.arange(len(balance), dtype=float)
        if self.retirement:
            end, last_flow = self.retirement
            whole = int(self.retirement.years)
            at_end = balance[whole] + last_flow + (self.yearly_flows[whole] - last_flow) * (end - whole)
            years, balance = np.insert(years, whole + 1, end), np.insert(balance, whole + 1, at_end)
        if balance[-1] < 0:
            return None
        if balance.min() >= 0:
            return 0.0
        crossing = slice(last := np.flatnonzero(balance < 0)[-1], last + 2)
        return float(np.interp(0, balance[crossing], years[crossing]))

    @cached_property
    def _rates(self) -> np.ndarray:
        """For each rate at which the NPV is zero, 1 + rate is a positive root of a polynomial.

        A cost at the end adds a second rate far below zero, which says nothing of an investment that gains.
        """
        roots = np.roots([-self.cost, *np.trim_zeros(self.yearly_flows, "b")])
        rates = roots[(roots.imag == 0) & (roots.real > 0)].real - 1
        return rates[rates > 0] if self.lifetime_profit > 0 and len(rates) > 1 else rates
