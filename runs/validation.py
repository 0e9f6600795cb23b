"""The tables of docs/validation.md: `python -m foible.runs.validation METERS PRICES`."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Annotated

import numpy as np
import pandas as pd
import typer

from ..environment.errors import FoibleError, InputError
from ..scenarios.scenario import Scenario
from ..scenarios.world import World
from .console import complain
from .figures.style import worded
from .finance.books import Books
from .finance.business_case import business_case
from .results.confidence import mean_interval
from .results.result import Result
from .simulate import simulate
from .sweeps.api import sweep

POLICY, RATE, FLOOR = "operator.policy", "operator.peak_rate", "operator.peak_floor"
REVENUES = {
    "peak_reduction_kw": "Peak cut (kW)",
    "peak_revenue": "Peak service",
    "arbitrage_revenue": "Arbitrage",
    "annual_revenue": "Annual revenue",
}
PAPER_REVENUES = pd.DataFrame(
    [(27.96, 3180, 3940, 7120), (35.21, 4340, 3960, 8300), (37.82, 4660, 5290, 9950)],
    index=["la", "la_ti", "la_ti_br"],
    columns=list(REVENUES),
)
PAPER_NORMALITY = {"summer": (5.2, 99.6), "autumn": (5.0, 99.6), "winter": (5.4, 99.7), "spring": (5.0, 99.8)}
RANDOMNESS = "behaviours.gp_randomness"
REPLAYS = {
    "replayed": (),
    "replayed, `shared`": ("shared",),
    "replayed, `shared`, `fit_length_scale`": ("shared", "fit_length_scale"),
}
Row = Sequence[str]


def validation_tables(scenario: Scenario, seeds: int) -> Iterator[str]:
    """Repeat the paper's study (section V), and set its results beside those that the paper reports.

    Args:
        scenario: The study, on data in which some homes have solar.
        seeds: How many seeds each mean is over, counting up from the scenario's.

    Yields:
        A line on the data, then each table of docs/validation.md as Markdown, as soon as it is known. Money
        is for one year, and peaks are in kW.

    Raises:
        FoibleError: No home has solar.
    """
    world = World.load(scenario)
    idle = scenario.update({POLICY: "none"})

    if not world.inputs.solar_kwh.any():
        raise InputError(
            f"No home in {scenario.data.meters} has solar, and the study needs some. Name other data."
        )

    def runs(base: Scenario) -> list[Result]:
        return [simulate(base.update({"seed": base.seed + offset}), world) for offset in range(seeds)]

    default = runs(scenario)
    yield f"Data: {'; '.join(default[0].summary['data'].values())}. Means over {seeds} seeds."
    treatments = {
        POLICY: list(PAPER_REVENUES.index),
        RATE: ["yearly", "daily"],
        FLOOR: ["planned", "metered", "none"],
    }
    rows = sweep(scenario, treatments, seeds=seeds)
    usual = rows[(rows[RATE] == scenario.operator.peak_rate) & (rows[FLOOR] == scenario.operator.peak_floor)]
    hindsight = sweep(scenario, {POLICY: ["hindsight"]}, seeds=seeds)
    yield markdown_table(
        "Operators", ["policy", *REVENUES.values()], _operators(pd.concat([usual, hindsight]))
    )
    yield markdown_table(
        "Gains", ["`la_ti_br` over", "paper", "gain in mean revenue", "single seeds"], _gains(usual)
    )
    yield markdown_table(
        "Peak treatments", ["`peak_rate`, `peak_floor`", *PAPER_REVENUES.index], _treatments(rows)
    )
    yield markdown_table("The peak", ["`la_ti_br`", "foible"], _peak(default))
    yield markdown_table("Return", ["whole scheme", "operating margin", "IRR"], _returns(default))
    aware = runs(idle.update({"behaviours.credit_awareness.enabled": True}))
    headings = ["case", "mean saving", "change in bill", "homes worse off", "solar spilled"]
    yield markdown_table(
        "Bills", headings, _bills([run.books for run in default], [run.books for run in aware])
    )
    yield markdown_table("Credits", ["per kWh", "foible"], _credits(default))
    headings = ["season", "outliers, paper", "outliers", "pass KS, paper", "pass KS", "pass Lilliefors"]
    yield markdown_table("Normality", headings, _normality(default[0]))
    modes = {"drawn": default}
    for mode, switches in REPLAYS.items():
        modes[mode] = [
            simulate(idle.update({f"{RANDOMNESS}.{key}": True for key in ("replay", *switches)}), world)
        ]
    headings = ["randomness", "90%", "99%", "99.9%", "99.9%, longest lead", "`import_coverage`"]
    yield markdown_table("Coverage", headings, _coverage(modes))
    yield markdown_table("Autocorrelation", ["lag (hours)", "mean of the homes", "kernel"], _lags(default[0]))


def _operators(rows: pd.DataFrame) -> Iterator[Row]:
    for policy, own in rows.groupby(POLICY, sort=False):
        specs = {name: ".1f" if name.endswith("_kw") else ",.0f" for name in REVENUES}
        yield f"`{policy}`", *(spread(own[name], spec) for name, spec in specs.items())
        if policy in PAPER_REVENUES.index:
            yield "*paper*", *(f"*{value:,g}*" for value in PAPER_REVENUES.loc[policy])


def _gains(rows: pd.DataFrame) -> Iterator[Row]:
    revenue = rows.pivot(index="seed", columns=POLICY, values="annual_revenue")
    paper = PAPER_REVENUES.annual_revenue
    for other in ("la_ti", "la"):
        gains = revenue.la_ti_br / revenue[other] - 1
        paired = spread((revenue.la_ti_br - revenue[other]) / revenue[other].mean(), ".1%")
        span = " to ".join(worded(gain, ".1%") for gain in (gains.min(), gains.max()))
        yield f"`{other}`", f"{paper.la_ti_br / paper[other] - 1:.1%}", paired, span


def _treatments(rows: pd.DataFrame) -> Iterator[Row]:
    for (rate, floor), own in rows.groupby([RATE, FLOOR], sort=False):
        policies = (own[own[POLICY] == policy] for policy in PAPER_REVENUES.index)
        cells = (
            f"{spread(one.peak_reduction_kw, '.1f')} / {worded(one.annual_revenue.mean(), ',.0f')}"
            for one in policies
        )
        yield f"{rate}, {floor}", *cells


def _peak(runs: list[Result]) -> Iterator[Row]:
    yield (
        "peak without the battery (kW)",
        spread((run.summary["peak_without_battery_kw"] for run in runs), ".1f"),
    )
    at_peak = pd.DataFrame([run.community.loc[run.community.grid_import_kwh.idxmax()] for run in runs])
    yield (
        "seeds in which the battery is charging at the year's peak",
        f"{(at_peak.charge_kwh > 1e-6).sum()} of {len(runs)}",
    )
    yield (
        "seeds in which it is empty after that interval",
        f"{(at_peak.stored_kwh < 1e-6).sum()} of {len(runs)}",
    )


def _returns(runs: list[Result]) -> Iterator[Row]:
    """Take away, one after another, what may part our margin from the paper's."""
    lines = pd.DataFrame([run.books.cash_lines for run in runs])
    shortfall = PAPER_REVENUES.annual_revenue.la_ti_br - np.array(
        [run.summary["annual_revenue"] for run in runs]
    )
    steps = {
        "as simulated": lines.sum(axis=1),
        "with no bill guarantee to pay": -lines.bill_guarantee,
        "and the paper's annual revenue": shortfall,
        "and no fixed charge": -lines.fixed_charge,
    }
    scheme = business_case(runs[0].books).scheme
    for step, margins in pd.DataFrame(steps).cumsum(axis=1).items():
        flows = (np.full_like(scheme.yearly_flows, margin) for margin in margins)
        rates = (replace(scheme, yearly_flows=yearly).irr for yearly in flows)
        yield str(step), spread(margins, ",.0f"), spread(rates, ".1%")


def _bills(default: list[Books], aware: list[Books]) -> Iterator[Row]:
    cases = {"as simulated": default, "homes count the charge and refund (`credit_awareness`)": aware}
    for charge in (0.05, 0.025, 0):
        cases[f"credit charge of {charge:g}"] = [books.at_credit_charge(charge) for books in default]
    for case, seeds in cases.items():
        scheme, pass_through = (
            np.array([books.solar_bills[offer].mean() for books in seeds])
            for offer in ("scheme", "pass_through")
        )
        losers = spread((books.needs_guarantee.sum() for books in seeds), ".1f")
        spilled = np.mean(
            [books.community.spill_kwh.sum() / books.community.solar_kwh.sum() for books in seeds]
        )
        yield (
            case,
            spread(pass_through - scheme, ".0f"),
            spread(scheme / pass_through - 1, ".1%"),
            losers,
            f"{spilled:.1%}",
        )
    saving = spread(map(_saving_on_the_same_flows, default), ".0f")
    yield "the pass-through retailer bills the scheme's flows, with no new plan", saving, "", "", ""


def _saving_on_the_same_flows(books: Books) -> float:
    """The mean solar home's gain from credits over being paid the spot price for the very same exports."""
    flows, lines = books.community, books.cash_lines
    offset = books.yearly_scale * (flows.price * (flows.credits_used_kwh - flows.export_kwh)).sum()
    return (offset - lines["credit_charges"] - lines["refunds"]) / len(books.solar_bills)


def _credits(runs: list[Result]) -> Iterator[Row]:
    for label, flow in (
        ("wholesale price that a used credit saves", "credits_used_kwh"),
        ("wholesale price when the homes export", "export_kwh"),
    ):
        yield (
            label,
            spread((np.average(run.community.price, weights=run.community[flow]) for run in runs), ".4f"),
        )


def _normality(run: Result) -> Iterator[Row]:
    for season, outliers, ks, lilliefors in run.details["normality"].itertuples(index=False):
        quoted = PAPER_NORMALITY[season]
        yield season, f"{quoted[0]}%", f"{outliers:.1%}", f"{quoted[1]}%", f"{ks:.1%}", f"{lilliefors:.1%}"


def _coverage(modes: Mapping[str, list[Result]]) -> Iterator[Row]:
    for mode, runs in modes.items():
        tables = pd.concat(run.details["coverage"] for run in runs)
        achieved = tables.pivot_table("achieved", "promised", "lead_hours")
        shares = [*achieved.iloc[:, 0][[0.9, 0.99, 0.999]], achieved.iloc[-1, -1]]
        shares.append(np.mean([run.summary["import_coverage"] for run in runs]))
        yield mode, *(f"{share:.2%}" for share in shares)


def _lags(run: Result) -> Iterator[Row]:
    table = run.details["autocorrelation"]
    for lag in table[table.lag_hours.isin([0.5, 1, 2, 6])].itertuples():
        yield f"{lag.lag_hours:g}", f"{lag.mean_of_homes:.2f}", f"{lag.kernel:.2f}"


def spread(values: Iterable[float | None], spec: str) -> str:
    """Word a mean with the half-width of its 95% t interval.

    Args:
        values: One for each seed. Missing ones are left out.
        spec: The format of both numbers, such as ".1f".
    """
    return " \N{PLUS-MINUS SIGN} ".join(worded(part, spec) for part in mean_interval(values))


def markdown_table(heading: str, columns: Row, rows: Iterable[Row]) -> str:
    """A table under its heading, with every column but the first set flush right."""
    lines = [columns, ["---", *["--:"] * (len(columns) - 1)], *rows]
    return f"## {heading}\n\n" + "\n".join(f"| {' | '.join(line)} |" for line in lines)


def validate(meters: str, prices: str, seeds: Annotated[int, typer.Option(min=2)] = 10) -> None:
    """Run the paper's study on these files, and print its figures beside the paper's.
    \f
    Args:
        meters: The homes' meter data, as `data.meters` takes it.
        prices: The wholesale prices, as `data.prices` takes them.
        seeds: How many seeds each mean is over.
    """
    try:
        scenario = Scenario.load("paper").update({"data.meters": meters, "data.prices": prices})
        for table in validation_tables(scenario, seeds):
            print(table, end="\n\n", flush=True)
    except FoibleError as error:
        complain(str(error))
        raise typer.Exit(error.exit_status) from None


if __name__ == "__main__":
    typer.run(validate)
