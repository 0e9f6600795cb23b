"""`stochastic` beside real grid batteries: `python -m foible.runs.real_batteries EARNINGS PRICES`."""

from collections.abc import Iterator
from pathlib import Path

import pandas as pd
import typer

from ..environment.data.phrases import listed
from ..environment.errors import FoibleError, InputError
from ..scenarios.scenario import Scenario
from .console import complain
from .finance.frequency import KW_PER_MW
from .results.capture import with_hindsight
from .simulate import run
from .validation import Row, markdown_table

BATTERY = ["duid", "region", "power_mw", "energy_mwh"]
NUMBERS = ["power_mw", "energy_mwh", "net_aud", "perfect_5min_aud"]
LAYOUT = (
    f"Give it a CSV table with a row for each battery and month, and the columns {', '.join(BATTERY)}, "
    + ("month (such as 2025-01), net_aud and perfect_5min_aud.")
)
ROUND_TRIP = 0.85
TRADING_ALONE = {
    "site.timezone": "Australia/Brisbane",  # The market's own clock, which its months follow.
    "period.interval_minutes": 5,
    "households": {"as_metered": True, "count": 1},
    "retail.offer": "own_retailer",
    "battery": {"round_trip_efficiency": ROUND_TRIP, "throughput_cost_per_kwh": 0},
    "operator": {"policy": "stochastic", "sells_to_market": True},
    "report.enabled": False,
    "network": {"grid_charging_per_kwh": 0, "peak_incentive_per_kw_day": 0},
}
"""As the real earnings are counted: energy sold less energy bought."""


def read_earnings(path: str) -> pd.DataFrame:
    """Read the real batteries' monthly earnings.

    Args:
        path: A CSV file. `net_aud` is a month's energy sold less energy bought, and `perfect_5min_aud` is
            what hindsight would have earned at the battery's nameplate size.

    Returns:
        Its rows, with each `month` as a period.
    """
    try:
        table = pd.read_csv(Path(path))
        if missing := [name for name in (*BATTERY, "month", *NUMBERS[2:]) if name not in table]:
            raise ValueError(f"it has no column {listed(missing)}")
        table = table[[*BATTERY, "month", *NUMBERS[2:]]].astype(dict.fromkeys(NUMBERS, float))
        if table.empty or table.isna().any(axis=None) or table.duplicated(["duid", "month"]).any():
            raise ValueError("it is empty, has a blank cell or repeats a month")
        return table.assign(month=pd.to_datetime(table.month, format="%Y-%m").dt.to_period("M"))
    except (OSError, ValueError) as error:
        raise InputError(f"{path} cannot be read ({str(error).splitlines()[0]:.100}). {LAYOUT}") from None


def compared(earnings: pd.DataFrame, prices: str) -> pd.DataFrame:
    """Run each battery from its first month to its last, and add up the months that it has earnings for.

    Args:
        earnings: As `read_earnings` gives them.
        prices: Five-minute prices for those regions and months, as `data.prices` takes them.

    Returns:
        A row a battery: its `months`; in AUD, the given `net_aud` and `perfect_5min_aud`; and what our
        `stochastic` and `hindsight` earn.
    """
    rows = []
    for (name, region, power_mw, energy_mwh), real in earnings.groupby(BATTERY, sort=False):
        # A price taker's earnings go with its size, so a kW stands for each MW.
        scenario = Scenario().update(
            TRADING_ALONE
            | {
                "data": {"prices": prices, "region": region},
                "period.start": real.month.min().start_time.date(),
                "period.end": real.month.max().end_time.date(),
                "battery.power_kw": power_mw,
                # The given hindsight splits the loss between charge and discharge; ours is all on discharge.
                "battery.capacity_kwh": energy_mwh / ROUND_TRIP**0.5,
            }
        )
        books = run(scenario).books
        counts = books.community.timestamp.dt.tz_localize(None).dt.to_period("M").isin(real.month)
        ours = {
            policy: KW_PER_MW * flows[counts].eval("price * (discharge_kwh - charge_kwh)").sum()
            for policy, flows in (("stochastic", books.community), ("hindsight", with_hindsight(books)))
        }
        battery = dict(zip(BATTERY, (name, region, power_mw, energy_mwh), strict=True))
        rows.append(battery | {"months": len(real)} | dict(real[NUMBERS[2:]].sum()) | ours)
    return pd.DataFrame(rows)


def comparison_table(batteries: pd.DataFrame) -> str:
    """The rows of `compared` as Markdown, each as a share of the hindsight that came with the earnings."""
    headings = ["battery", "region", "MW", "MWh", "months", "hindsight, AUD million"]
    shares = batteries[["net_aud", "stochastic", "hindsight"]].div(batteries.perfect_5min_aud, axis=0)

    def rows() -> Iterator[Row]:
        for one, own in zip(batteries.itertuples(), shares.to_numpy(), strict=True):
            size = f"{one.power_mw:g}", f"{one.energy_mwh:g}", str(one.months)
            best = f"{one.perfect_5min_aud / 1e6:.1f}"
            yield str(one.duid), str(one.region), *size, best, *(f"{share:.2f}" for share in own)
        yield "**median**", *[""] * (len(headings) - 1), *(f"**{share:.2f}**" for share in shares.median())

    table = markdown_table("Real batteries", [*headings, "real", "`stochastic`", "our `hindsight`"], rows())
    ahead = (shares.stochastic > shares.net_aud).sum()
    return f"{table}\n\n`stochastic` is ahead of {ahead} of the {len(shares)}."


def compare(earnings: str, prices: str) -> None:
    """Print the share of hindsight that real batteries earned, beside that of the policy stochastic.
    \f
    Args:
        earnings: The table that `read_earnings` takes.
        prices: The wholesale prices, as `data.prices` takes them.
    """
    try:
        print(comparison_table(compared(read_earnings(earnings), prices)))
    except FoibleError as error:
        complain(str(error))
        raise typer.Exit(error.exit_status) from None


if __name__ == "__main__":
    typer.run(compare)
