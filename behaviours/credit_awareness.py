"""Credit awareness: the home counts what a credit costs to use, and what it fetches unused."""

from .base import Behaviour, Homes, Parameter, Problem


class CreditAwareness(Behaviour):
    """An export earns at least the refund. Using a credit costs the charge, and gives up that refund."""

    depends_on = ("retail",)
    awareness = Parameter(1.0, "The share of the charge and the refund that the home counts.", ge=0, le=1)

    def start(self, homes: Homes) -> None:
        counted = self.awareness * homes.retail.credits
        self.charge = counted * homes.retail.credit_charge_per_kwh
        self.refund = counted * homes.retail.credit_refund_per_kwh

    def shape(self, problem: Problem) -> None:
        problem.export_charge -= self.refund
        problem.credit_charge += self.charge + self.refund
