"""What a home is charged. The ledger, the books and `Outcome.bill` all work it out here."""

from typing import Any, NamedTuple

import numpy as np

from ..market import Markets
from ..retail import Retail
from .readings import Readings

DEVICE_COLUMNS = ("ev_kwh", "home_battery_kwh", "other_devices_kwh")
READ_ACCOUNTS = (
    "consumption_kwh",
    "solar_kwh",
    "spill_kwh",
    "import_kwh",
    "export_kwh",
    "credits_used_kwh",
    "credits_refunded_kwh",
    *DEVICE_COLUMNS,
)
"""The accounts that are sums of readings."""
KWH_ACCOUNTS = (*READ_ACCOUNTS, "local_import_kwh", "local_export_kwh")
EXTRAS = {"demand_charges": 1, "offer_fees": 1, "offer_rebates": -1, "local_cost": 1, "local_income": -1}
"""What a bill may hold beside the standing prices, with its sign."""
STANDING_ACCOUNTS = ("energy_cost", "export_income", "import_charges", "export_charges", "supply_charges")
MONEY_ACCOUNTS = (*STANDING_ACCOUNTS, *EXTRAS, "present_bill")
"""The last is no part of the bill: it is what the same readings cost at the `retailer`'s tariff."""
ADJUSTMENTS = {
    f"{name}_adjustment": name
    for name in (
        "energy_cost",
        "export_income",
        "import_charges",
        "export_charges",
        "demand_charges",
        "present_bill",
    )
}
"""What each of these accounts gains before it is scaled to a year, so that each season counts once."""
NETWORK_ADJUSTMENT = "network_adjustment"
"""The network's part of what those add to a bill. The rest is the retailers'."""
OWNER_COLUMNS = {"has_ev": "ev_kwh", "has_home_battery": "home_battery_kwh"}


class Terms(NamedTuple):
    """The prices that the homes meet, and the offer that they are on."""

    markets: Markets
    retail: Retail

    def entries(self, readings: Readings, slots: Any) -> dict[str, np.ndarray]:
        """What these readings add to each account. `slots` is one slot, or those of a page."""
        markets = self.markets
        imports = readings.import_kwh
        exports = readings.export_kwh
        price = markets.by_home(markets.household_price[slots])
        feed_in = markets.by_home(markets.feed_in[slots])
        market = markets.common
        daily = markets.by_home(markets.supply_charge_per_day) + market.network_charge_per_day
        return {name: getattr(readings, name) for name in READ_ACCOUNTS} | {
            "energy_cost": price * (imports - readings.credits_used_kwh),
            "export_income": (price * self.retail.exports_at_spot + feed_in) * exports,
            "supply_charges": np.full_like(imports, daily / market.timeline.per_day),
            "import_charges": market.import_charge[slots, None] * imports,
            "export_charges": market.export_charge[slots, None] * exports,
        }

    def market_cost(self, readings: Readings, slots: np.ndarray) -> np.ndarray:
        """The part of a page's bills that is the wholesale price."""
        on_imports, on_exports = self.markets.by_home(self.markets.wholesale_shares)
        bought = on_imports * (readings.import_kwh - readings.credits_used_kwh)
        sold = (on_exports + self.retail.exports_at_spot) * readings.export_kwh
        return self.markets.common.price[slots, None] * (bought - sold)


def billed(accounts: Any, retail: Retail) -> dict[str, Any]:
    """The `credit_charges`, the `refunds` and the whole `bill`, from a table or dictionary of accounts."""
    credit_charges = retail.credit_charge_per_kwh * accounts["credits_used_kwh"]
    refunds = retail.credit_refund_per_kwh * accounts["credits_refunded_kwh"]
    network = accounts["import_charges"] + accounts["export_charges"]
    charges = network + credit_charges + accounts["supply_charges"]
    bill = accounts["energy_cost"] + charges - accounts["export_income"] - refunds
    for name, sign in EXTRAS.items():
        if name in accounts:
            bill = bill + sign * accounts[name]
    return {"credit_charges": credit_charges, "refunds": refunds, "bill": bill}
