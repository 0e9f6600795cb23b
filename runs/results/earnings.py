"""Where the battery's earnings come from, and when."""

import pandas as pd

from ..finance.books import Books
from ..finance.cash import OFFER_LINES
from ..finance.frequency import FREQUENCY_LINE

BEST_DAYS = 5


def earnings_by_source(books: Books) -> pd.DataFrame:
    """What its dispatch earns in each interval, before downtime: `wholesale`, `peaks` and other `per_kwh`."""
    lines, contract = books.battery_by_interval, books.contract
    varying = [line for line in lines if line not in {"downtime", FREQUENCY_LINE, *books.standing_lines}]
    sources = {
        "wholesale": {charge.line for charge in contract.charges if charge.wholesale},
        "peaks": {charge.line for charge in contract.peak_charges},
    }
    sources["per_kwh"] = set(varying).difference(*sources.values())
    return pd.DataFrame(
        {name: lines[[line for line in varying if line in own]].sum(axis=1) for name, own in sources.items()}
    )


def trading(earned: pd.DataFrame) -> pd.Series:
    """Of `earnings_by_source`: the wholesale trade, less the charges on each kWh that it moved."""
    return earned.wholesale + earned.per_kwh


def trading_by_day(books: Books) -> pd.Series:
    return trading(earnings_by_source(books)).groupby(books.community.timestamp.dt.normalize()).sum()


def best_days_share(books: Books) -> float | None:
    """The part of all trading that its best five days gave. None if it lost money, or had no other days."""
    days = trading_by_day(books)
    return (
        float(days.nlargest(BEST_DAYS).sum() / days.sum())
        if days.sum() > 0.005 and len(days) > BEST_DAYS
        else None
    )


def earnings_by_month(books: Books) -> pd.DataFrame:
    """What the simulated days of each month gave. A yearly payment is spread evenly over its days."""
    earned = earnings_by_source(books)
    times = books.community.timestamp.dt
    total = books.battery_by_interval.sum(axis=1)
    offer = books.battery_by_interval.filter(OFFER_LINES).sum(axis=1)
    frequency = books.battery_by_interval.filter([FREQUENCY_LINE]).sum(axis=1)
    parts = {
        "days": pd.Series(1, earned.index),
        "trading": trading(earned),
        "peaks": earned.peaks,
        **({"offer": offer} if offer.any() else {}),
        **({FREQUENCY_LINE: frequency} if frequency.any() else {}),
        "running_costs": total - earned.sum(axis=1) - offer - frequency,
        "battery_margin": total,
    }
    table = pd.DataFrame(parts).groupby(times.tz_localize(None).dt.to_period("M").rename("month")).sum()
    return table.assign(days=table.days // books.scenario.period.intervals_per_day).reset_index()
