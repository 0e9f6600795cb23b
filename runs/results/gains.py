"""Who gains: each home's bill beside today's, and where the difference comes from."""

import numpy as np
import pandas as pd

from ...environment.billing.bills import OWNER_COLUMNS
from ..finance.books import LEAST_LOSS, Books

KINDS = {"has_ev": "car", "has_home_battery": "battery"}
SOURCES = ("from_offer", "from_own_solar", "from_own_battery", "from_shared_solar", "from_community_battery")
"""They add up to a home's `gain`. Each is valued with those before it in place."""
GAIN_FIGURES = (
    "home_saving",
    "homes_worse_off",
    "home_bill",
    "home_bill_today",
    "homes_worse_off_than_today",
)


def gains_by_home(books: Books) -> pd.DataFrame:
    """By home, in money a year: its `kind`, its `bill` after any guarantee, and what that is set beside.

    The `present_bill` is for the same readings on its own retail plan, and the `saving` is against that.
    Where the run has it, `bill_today` is simulated, and the `gain` on it is split into `SOURCES`.
    """
    rows = books.bills[books.bills.offer == "scheme"].groupby("household", sort=False)
    homes = rows[["solar_kwh", "present_bill", *OWNER_COLUMNS]].sum()
    has_solar = homes.solar_kwh > 0
    bill = books.yearly_bills.scheme - books.yearly_bills.guarantee
    had_solar = has_solar
    table = pd.DataFrame({"present_bill": homes.present_bill, "bill": bill})
    table["saving"] = (table.present_bill - bill).round(8) + 0.0
    if has_bills_today(books):
        had_solar = books.what_ifs["accounts_today"].groupby("household", sort=False).solar_kwh.sum() > 0
        bills = books.what_ifs["home_bills"].set_index("household").apply(pd.Series.fillna, value=bill)
        table["bill_today"], table["gain"] = bills.today, (bills.today - bill).round(8) + 0.0
        table[list(SOURCES)] = np.round(-np.diff(bills.assign(bill=bill)), 8) + 0.0
        table["had_solar"] = had_solar
    kind = pd.Series(np.select([had_solar, has_solar], ["Solar", "New solar"], "No solar"), homes.index)
    for column, words in KINDS.items():
        kind += (homes[column] > 0).map({True: f", {words}", False: ""})
    table.insert(0, "kind", kind)
    return table


def gains_by_kind(books: Books) -> pd.DataFrame:
    """The means for each kind of home and then for all, with how many there are and how many lose."""
    homes = gains_by_home(books).drop(columns="had_solar", errors="ignore")
    losers = {"worse_off": homes.saving < -LEAST_LOSS}
    losers |= {"worse_off_than_today": homes.gain < -LEAST_LOSS} if has_bills_today(books) else {}
    figures = {name: (name, "mean") for name in homes.columns[1:]} | {name: (name, "sum") for name in losers}
    homes = homes.assign(**losers)
    rows = pd.concat([homes.sort_values("kind"), homes.assign(kind="All homes")]).groupby("kind", sort=False)
    return rows.agg(homes=("bill", "size"), **figures).reset_index()


def has_present_bills(books: Books) -> bool:
    """Results of format 1 have none."""
    return bool(books.accounts.present_bill.any())


def has_bills_today(books: Books) -> bool:
    """An earlier release's results have none, nor has a run whose homes a script changed."""
    return "home_bills" in books.what_ifs


def bills_change(books: Books) -> bool:
    """Whether the homes have an offer or anything bought, and the run has bills to set that beside."""
    if has_bills_today(books):
        return books.scenario.retail.is_scheme or bool(gains_by_home(books).gain.any())
    return books.scenario.retail.is_scheme and has_present_bills(books)


def gain_figures(books: Books) -> dict[str, float | None]:
    homes = gains_by_home(books)
    figures: dict[str, float | None] = dict.fromkeys(GAIN_FIGURES)
    if has_present_bills(books):
        figures.update(
            home_saving=float(homes.saving.mean()), homes_worse_off=int((homes.saving < -LEAST_LOSS).sum())
        )
    if has_bills_today(books):
        figures["home_bill_today"] = float(homes.bill_today.mean())
        figures["homes_worse_off_than_today"] = int((homes.gain < -LEAST_LOSS).sum())
    return figures | {"home_bill": float(homes.bill.mean())}
