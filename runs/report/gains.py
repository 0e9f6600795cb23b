"""The report's words and tables on who gains."""

from collections.abc import Iterator

import pandas as pd

from ...environment.data.phrases import counted
from .. import figures
from ..results.gains import (
    SOURCES,
    bills_change,
    gains_by_home,
    gains_by_kind,
    has_bills_today,
    has_present_bills,
)
from ..results.result import Result
from ..results.wording import in_money
from .page import Table
from .parts import MONEY, Item, chart

HEADINGS = {
    "household": "Home",
    "kind": "Kind of home",
    "homes": "Homes",
    "bill_today": "Bill today",
    "present_bill": "Present bill",
    "bill": "Bill",
    "gain": "Saving",
    "saving": "Saving",
    "from_offer": "From the offer",
    "from_own_solar": "From homes' new solar",
    "from_own_battery": "From homes' new batteries",
    "from_shared_solar": "From the shared solar",
    "from_community_battery": "From the community battery",
    "worse_off_than_today": "Worse off",
    "worse_off": "Worse off",
}
AT_PRESENT_PRICES = ("present_bill", "saving", "worse_off")
"""The columns that are shown only for want of today's bills."""


def who_gains(result: Result) -> list[Item]:
    books = result.books
    unit = f"{result.summary['currency']} a year"
    if not has_present_bills(books):
        return []
    kinds = gains_by_kind(books)
    formats = dict.fromkeys(HEADINGS.values(), MONEY)
    changes = bills_change(books)
    shown = _shown(kinds if changes else kinds[["kind", "homes", "bill"]], result)
    by_kind = Table("gains_by_kind", kinds, f"The mean bill ({unit})", formats, shown, (len(kinds) - 1,))
    if not changes:
        return ["The homes keep their present tariff, so none gains or loses.", by_kind]
    homes = (
        gains_by_home(books)
        .sort_values("gain" if has_bills_today(books) else "saving", kind="stable")
        .reset_index()
    )
    caption = f"Each home's bill and saving ({unit}), the worst off first"
    return [
        " ".join([homes_gain(result), *_method(shown, result)]),
        by_kind,
        *chart(figures.savings_by_kind, result, "Each dot is a home. Those left of the line lose."),
        Table("gains", homes, caption, formats, _shown(homes, result), folded=True),
    ]


def _method(shown: pd.DataFrame, result: Result) -> Iterator[str]:
    if not has_bills_today(result.books):
        yield (
            "The present bill is what the same meter readings, devices included, would cost on the homes' "
            "retail plan. The homes do not plan afresh for that."
        )
        return
    yield (
        "Today's bill is simulated on each home's own retail plan, with no offer and no added solar or "
        "battery."
    )
    if sum(HEADINGS[name] in shown for name in SOURCES) > 1:
        yield "The parts of the saving are added from left to right: each is what it adds to those before it."
    if "needs_battery" in result.scenario.retail.traits:
        yield "This offer needs the community battery, so all its saving is put down to that battery."


def _shown(table: pd.DataFrame, result: Result) -> pd.DataFrame:
    """Without the sources of gain that the run does not have."""
    left_out = {*AT_PRESENT_PRICES} if has_bills_today(result.books) else set()
    left_out |= {name for name in SOURCES if name in table and not table[name].any()}
    if (
        "from_community_battery" in table
        and result.scenario.retail.is_scheme
        and result.scenario.battery.capacity_kwh
    ):
        left_out -= {"from_offer", "from_community_battery"}
    return table[[name for name in HEADINGS if name in table and name not in left_out]].rename(
        columns=HEADINGS
    )


def homes_gain(result: Result) -> str:
    """What the mean home saves, and how many lose."""
    summary = result.summary
    scenario = result.scenario
    is_simulated = has_bills_today(result.books)
    saving, losers = summary["home_saving"], summary["homes_worse_off"]
    if is_simulated:
        saving = summary["home_bill_today"] - summary["home_bill"]
        losers = summary["homes_worse_off_than_today"]
    sentence = (
        f"Against {'its bill today' if is_simulated else 'the present tariff'} the mean home "
        f"{'saves' if saving >= 0 else 'loses'} {in_money(summary['currency'], abs(saving))} a year, and "
        f"{losers or 'none'} of the {counted(summary['homes'], 'home')} {'are' if losers > 1 else 'is'} "
        "worse off."
    )
    if summary.get("homes_buying"):
        sentence += " That counts what their own new solar or batteries save, and not what those cost."
    if not scenario.retail.by_operator or result.books.bills.supply_charges.any():
        return sentence
    if not is_simulated:
        return f"{sentence} The scheme has been given no daily charge, so neither bill holds one."
    daily = (
        result.books.what_ifs["accounts_today"].supply_charges.sum()
        * result.books.yearly_scale
        / summary["homes"]
    )
    but = "But the scheme has been given no daily charge, and today's bill holds one of"
    return f"{sentence} {but} {in_money(summary['currency'], daily)} a year." if daily else sentence
