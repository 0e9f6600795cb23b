"""Bill shock: a bill far above the usual one drives a home to its own retailer."""

import numpy as np

from .base import Behaviour, Homes, Outcome, Parameter


class BillShock(Behaviour):
    """Leaves the scheme when a bill is well above the mean of the home's earlier bills."""

    tolerance = Parameter(
        (0.5, 1.5), "The rise that a home puts up with, as a share of its usual bill.", ge=0
    )
    least_rise = Parameter(10, "A rise of less money than this shocks no one.", ge=0)
    billing_days = Parameter(7, "The simulated days that a bill covers.", ge=1)

    def start(self, homes: Homes) -> None:
        self.hours, self.owed, self.paid, self.bills = np.zeros((4, len(homes), 1))

    def leaves_scheme(self, outcome: Outcome) -> np.ndarray:
        self.hours += outcome.interval_hours
        self.owed += outcome.bill
        due = self.hours > 24 * self.billing_days - outcome.interval_hours / 2
        usual = self.paid / np.maximum(self.bills, 1)
        too_much = self.owed - usual > np.maximum(self.tolerance * np.abs(usual), self.least_rise)
        shocked = due & too_much & (self.bills > 0)
        self.paid += due * self.owed
        self.bills += due
        self.hours[due] = self.owed[due] = 0
        return shocked
