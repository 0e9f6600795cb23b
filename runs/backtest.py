"""Do the ranges hold? `python -m foible.runs.backtest MARKET=PRICES ...` tests them on real prices."""

from collections.abc import Iterator, Mapping
from typing import Annotated

import numpy as np
import pandas as pd
import typer

from ..agents.policies.hindsight import best_schedule
from ..agents.policies.solvers.problem import DispatchProblem
from ..environment.battery import Battery
from ..environment.billing.contract import Rates
from ..environment.data.gaps import filled
from ..environment.data.load import market_prices
from ..environment.data.places import site_for
from ..environment.data.series import DAY, date_of
from ..environment.data.settings import Data
from ..environment.errors import FoibleError, InputError
from ..environment.period import DAYS_PER_YEAR
from .console import complain
from .finance.futures import RANGE
from .finance.spread import LEAST_DAYS_TO_TEACH, MARKETS, Spread, log_income, swing
from .validation import markdown_table

BATTERY = Battery(capacity_kwh=300, power_kw=120)
STEPS_PER_DAY = 48
HALF_YEAR_DAYS = DAYS_PER_YEAR // 2
MOST_YEARS_GIVEN = 3
Markets = Mapping[str, pd.Series]
"""By market, what hindsight earned on each day."""


def daily_income(market: str, path: str) -> pd.Series:
    """What `BATTERY` earns with hindsight on each day, trading by the half hour, after its wear.

    Args:
        market: Its name, which is the region to read from files that hold several.
        path: A file, folder or glob of wholesale prices.
    """
    data = Data(prices=path, region=market)
    prices = market_prices(data, site_for(data), [])
    assert prices
    covered = [prices.covers(day) for day in prices.days]
    price = filled(prices.per_kwh).means(DAY // STEPS_PER_DAY).reshape(-1, STEPS_PER_DAY)[covered].ravel()
    nothing = np.zeros(len(price))
    rates = Rates(price + BATTERY.throughput_cost_per_kwh, nothing, -price, nothing, nothing)
    schedule = best_schedule(DispatchProblem(BATTERY, 24 / STEPS_PER_DAY, rates, nothing, nothing, 0.0))
    income = -(rates.charge * schedule.charge_kwh + rates.discharge * schedule.discharge_kwh)
    days = pd.DatetimeIndex([date_of(day) for day in prices.days])[covered]
    return pd.Series(income.reshape(-1, STEPS_PER_DAY).sum(axis=1), days)


def years_of(daily: pd.Series) -> pd.DataFrame:
    """The `days` and the yearly `income` of each calendar year that has enough days."""
    years = daily.groupby(pd.DatetimeIndex(daily.index).year).agg(days="size", income="mean")
    return years.assign(income=years.income * DAYS_PER_YEAR).query(f"days >= {LEAST_DAYS_TO_TEACH}")


def measured_spread(markets: Markets) -> Spread:
    """Pool the markets' years, each about its own market's mean."""
    logs = [
        pd.Series(log_income(years.income.to_numpy()), years.index)
        for years in map(years_of, markets.values())
    ]
    deviations = [one - one.mean() for one in logs]
    variance = sum((one**2).sum() for one in deviations) / sum(len(one) - 1 for one in deviations)
    # Half the mean square of a step from one year to the next is the variance times (1 - persistence).
    steps = pd.concat([one.reindex(range(one.index.min(), one.index.max() + 1)).diff() for one in logs])
    persistence = 1 - (steps**2).mean() / 2 / variance
    whole_years = [
        days.to_numpy()
        for daily in markets.values()
        for _, days in daily.groupby(pd.DatetimeIndex(daily.index).year)
        if len(days) >= DAYS_PER_YEAR
    ]
    half_year, one_day = (_spread_of_parts(whole_years, days) for days in (HALF_YEAR_DAYS, 1))
    return Spread(float(np.sqrt(variance)), float(persistence), half_year, one_day)


def _spread_of_parts(years: list[np.ndarray], days: int) -> float:
    """The root mean square of the logarithm of so many days' income over their year's, for every start."""
    logs = [log_income(np.convolve(np.tile(year, 2), np.ones(days), "valid")[: len(year)]) for year in years]
    return float(np.sqrt(np.mean(np.concatenate(logs) ** 2)))


def trials(daily: pd.Series, spread: Spread, given: int = 1) -> pd.DataFrame:
    """From each run of so many years, does the range hold the mean of the market's other years?

    Returns:
        A row for each run: whether that mean was `below`, `within` or `above` it, and the range's `width` as
        its high end over its low one.
    """
    years = years_of(daily)
    rows = []
    for first in range(len(years) - given + 1 if len(years) > given else 0):
        own = years.iloc[first : first + given]
        ends = swing(own.index.to_numpy(), own.days.to_numpy(), own.income.to_numpy(), spread=spread).at(
            np.array(RANGE)
        )
        low, high = ends * np.average(own.income, weights=own.days)
        others = years.income.drop(own.index).mean()
        rows.append((others < low, low <= others <= high, others > high, ends[1] / ends[0]))
    return pd.DataFrame(rows, columns=["below", "within", "above", "width"])


def backtest_tables(markets: Markets) -> Iterator[str]:
    """Each market's years, the spread that they show, and the hits, as Markdown.

    With three markets or more, each is judged by the spread of the others alone. With fewer, it is judged by
    the spread that foible ships with.
    """
    incomes = pd.DataFrame({name: years_of(daily).income for name, daily in markets.items()}).sort_index().T
    shown = incomes.map(lambda income: "" if np.isnan(income) else f"{income:,.0f}")
    yield markdown_table("Income by year", ["market", *map(str, shown)], shown.itertuples())
    spreads = dict.fromkeys(markets, MARKETS)
    if len(markets) > 2:
        pooled = measured_spread(markets)
        yield (
            f"Between years {pooled.between_years:.2f}, persistence {pooled.persistence:.2f}, a half year "
            f"{pooled.half_year:.2f}, one day {pooled.one_day:.2f}."
        )
        spreads = {
            name: measured_spread({other: markets[other] for other in markets if other != name})
            for name in markets
        }
    columns = {"spread used": {name: f"{spread.between_years:.2f}" for name, spread in spreads.items()}}
    for given in range(1, MOST_YEARS_GIVEN + 1):
        tried = {name: trials(daily, spreads[name], given) for name, daily in markets.items()}
        tried["all"] = pd.concat([rows for rows in tried.values() if len(rows)] or tried.values())
        columns[f"from {given}: hits"] = {name: _hits(rows) for name, rows in tried.items()}
        columns[f"from {given}: width"] = {
            name: f"{rows.width.mean():.1f}" if len(rows) else "" for name, rows in tried.items()
        }
    yield markdown_table("The ranges", ["market", *columns], pd.DataFrame(columns).fillna("").itertuples())


def _hits(rows: pd.DataFrame) -> str:
    return f"{rows.within.sum()} of {len(rows)}" if len(rows) else ""


def main(
    sources: Annotated[
        list[str], typer.Argument(metavar="MARKET=PRICES...", help="A market may be named again.")
    ],
) -> None:
    """Backtest the range of a battery's long-run income on these markets' prices."""
    try:
        parts: dict[str, list[pd.Series]] = {}
        for source in sources:
            market, _, path = source.partition("=")
            if not (market and path):
                raise InputError(f"{source} is not MARKET=PRICES. Write it like NSW1=prices/.")
            parts.setdefault(market, []).append(daily_income(market, path))
        markets = {name: pd.concat(own).groupby(level=0).first() for name, own in parts.items()}
        if short := [name for name, daily in markets.items() if len(years_of(daily)) < 2]:
            raise InputError(
                f"{short[0]} has under two years of {LEAST_DAYS_TO_TEACH} days. Give it more prices."
            )
        typer.echo("\n\n".join(backtest_tables(markets)))
    except FoibleError as error:
        complain(str(error))
        raise typer.Exit(error.exit_status) from None


if __name__ == "__main__":
    typer.run(main)
