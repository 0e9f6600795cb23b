"""Who gains: each home's bill beside what the same readings would cost at its present tariff."""

import pandas as pd

from ...environment.billing.bills import OWNER_COLUMNS
from ..finance.books import LEAST_LOSS, Books

KINDS = {"has_ev": "car", "has_home_battery": "battery"}


def gains_by_home(books: Books) -> pd.DataFrame:
    """By home: its `kind`, its yearly `present_bill`, its `bill` after any guarantee, and the `saving`."""
    rows = books.bills[books.bills.offer == "scheme"].groupby("household", sort=False)
    homes = rows[["solar_kwh", "present_bill", *OWNER_COLUMNS]].sum()
    kind = (homes.solar_kwh > 0).map({True: "Solar", False: "No solar"})
    for column, words in KINDS.items():
        kind += (homes[column] > 0).map({True: f", {words}", False: ""})
    bill = books.yearly_bills.scheme - books.yearly_bills.guarantee
    table = pd.DataFrame({"kind": kind, "present_bill": homes.present_bill, "bill": bill})
    return table.assign(saving=(table.present_bill - table.bill).round(8) + 0.0)


def gains_by_kind(books: Books) -> pd.DataFrame:
    """The means for each kind of home and then for all, with how many there are and how many lose."""
    homes = gains_by_home(books).assign(worse_off=lambda table: table.saving < -LEAST_LOSS)
    rows = pd.concat([homes.sort_values("kind"), homes.assign(kind="All homes")]).groupby("kind", sort=False)
    means = {name: (name, "mean") for name in ("present_bill", "bill", "saving")}
    return rows.agg(homes=("bill", "size"), **means, worse_off=("worse_off", "sum")).reset_index()


def has_present_bills(books: Books) -> bool:
    """Results of format 1 have none."""
    return bool(books.accounts.present_bill.any())


def gain_figures(books: Books) -> dict[str, float | None]:
    if not has_present_bills(books):
        return {"home_saving": None, "homes_worse_off": None}
    saving = gains_by_home(books).saving
    return {"home_saving": float(saving.mean()), "homes_worse_off": int((saving < -LEAST_LOSS).sum())}
