"""The two offers that are standing prices and no more."""

from .base import Offer, Prices


class Wholesale(Offer):
    """The paper's: homes buy from the operator at the wholesale price. The ledger keeps their credits."""

    operator_retails = True

    def prices(self, usual: Prices) -> Prices:
        return Prices(wholesale_share=1)


class OwnRetailer(Offer):
    """Homes pay their own retailer, and have no dealings with the operator."""
