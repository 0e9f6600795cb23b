"""The report's words and tables on who gains, and on what the street's load is made of."""

from ...environment.data.phrases import counted, listed
from .. import figures
from ..figures import tables
from ..figures.homes import LOAD_PARTS
from ..results.gains import gains_by_home, gains_by_kind, has_present_bills
from ..results.result import Result
from ..results.wording import worded
from .page import Table
from .parts import MONEY, Item, chart

HEADINGS = {
    "household": "Home",
    "kind": "Kind of home",
    "homes": "Homes",
    "present_bill": "Present bill",
    "bill": "Bill",
    "saving": "Saving",
    "worse_off": "Worse off",
}


def who_gains(result: Result) -> list[Item]:
    books, unit = result.books, f"{result.summary['currency']} a year"
    if not has_present_bills(books):
        return []
    kinds, formats = gains_by_kind(books), dict.fromkeys(HEADINGS.values(), MONEY)
    is_scheme = result.scenario.retail.is_scheme
    shown = (kinds if is_scheme else kinds[["kind", "homes", "bill"]]).rename(columns=HEADINGS)
    by_kind = Table("gains_by_kind", kinds, f"The mean bill ({unit})", formats, shown, (len(kinds) - 1,))
    if not is_scheme:
        return ["The homes keep their present tariff, so none gains or loses.", by_kind]
    homes = gains_by_home(books).sort_values("saving", kind="stable").reset_index()
    caption = f"Each home's bill beside its present one ({unit}), the worst off first"
    has_no_daily = result.scenario.retail.is_wholesale and not result.scenario.tariff.supply_charge_per_day
    daily = " The scheme has been given no daily charge, so neither bill holds one." if has_no_daily else ""
    return [
        f"{against_present(result)} The present bill is what the same meter readings, devices included, "
        f"would cost at the prices under retailer. The homes do not plan afresh for those.{daily}",
        by_kind,
        *chart(figures.savings_by_kind, result, "Each dot is a home. Those left of the line lose."),
        Table("gains", homes, caption, formats, homes.rename(columns=HEADINGS), folded=True),
    ]


def against_present(result: Result) -> str:
    saving, losers = result.summary["home_saving"], result.summary["homes_worse_off"]
    amount = f"{result.summary['currency']}\N{NO-BREAK SPACE}{abs(saving):,.0f}"
    return (
        f"Against the present tariff the mean home {'saves' if saving >= 0 else 'loses'} {amount} a year, "
        f"and {losers or 'none'} of the {counted(result.summary['homes'], 'home')} "
        f"{'are' if losers > 1 else 'is'} worse off."
    )


def peak_load(result: Result) -> list[Item]:
    day, summary = tables.peak_day_parts(result), result.summary
    period = result.scenario.period
    day = day.resample(f"{period.billing_steps * period.interval_minutes}min", on="timestamp").mean()
    peak, hours = day.reset_index().iloc[day.net_kwh.argmax()], period.interval_hours
    parts = [
        f"{label.lower()} {worded(peak[column] / hours, ',.1f')} kW"
        for column, (label, _) in LOAD_PARTS.items()
        if abs(peak[column]) / hours >= 0.05
    ]
    when = peak.timestamp.tz_convert(result.scenario.site.timezone)
    caption = f"The homes' peak, at {when:%H:%M}, is made of: {listed(parts, len(LOAD_PARTS)) or 'nothing'}."
    items = chart(figures.peak_day_load, result, caption)
    if summary["ev_kwh"] or summary["undelivered_kwh"]:
        short = f"{summary['undelivered_kwh']:,.0f} kWh more is not delivered"
        short += ", as a car left too soon or was not plugged in"
        rest = short if summary["undelivered_kwh"] else "none leaves short"
        items.append(f"The cars take {summary['ev_kwh']:,.0f} kWh a year, and {rest}.")
    return items
