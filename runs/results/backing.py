"""Whether the battery is large enough for the storage that an offer promises the homes."""

from ..finance.books import Books

CHARGING_HOURS = 12
"""To take the energy in and give it back within a day, it has half the day for each."""


def backed_share(books: Books) -> float | None:
    """The part of the promised storage that the battery could hold.

    The promise is each solar home's daily allowance, but no more than the homes exported on any one day.

    Args:
        books: A run's accounts.

    Returns:
        The energy that its capacity, power and uptime allow, over that promise. None with no promise.
    """
    accounts = books.accounts
    flows = books.community
    battery = books.scenario.trading_battery
    if "promised_kwh" not in accounts:
        return None
    allowances = accounts[accounts.solar_kwh > 0].groupby("household").promised_kwh.max().sum()
    if not allowances:
        return None
    promised_kwh = min(allowances, flows.export_kwh.groupby(flows.timestamp.dt.normalize()).sum().max())
    held_kwh = min(battery.most_kwh - battery.least_kwh, battery.limit_kwh(CHARGING_HOURS))
    return float(books.scenario.finance.availability * held_kwh / promised_kwh) if promised_kwh else None
