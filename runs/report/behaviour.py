"""The report's sections on what the homes do: their response to prices, and their randomness."""

import numpy as np
import pandas as pd

from .. import figures
from ..figures import tables
from ..figures.style import worded
from ..results.result import Result
from .page import Table
from .parts import Item, behaviours_in_use, chart

HABIT = "These homes respond only where a price differs from the one that they are used to."
LEARNT = (
    " With no usual price stated, they are used to their tariff as it stands and to the market's recent "
    "level, so a tariff's own peak moves nothing. To ask about a new tariff, give the old price as "
    "behaviours.reference_price.usual_price_per_kwh."
)
PRICE_BANDS = {
    "The cheapest 1%": 0.01,
    "The next cheapest 9%": 0.1,
    "The middle 80%": 0.9,
    "The next dearest 9%": 0.99,
    "The dearest 1%": 1.0,
}


def response(result: Result) -> list[Item]:
    plans = (
        "The community's use on a busy day, before randomness. Where the lines part, homes have changed "
        "their plans as the interval drew near. The day is simulated on its own, starting with no credits "
        "or rebound debt."
    )
    spill = (
        "Where the mean day's solar goes. A home spills what it thinks would cost it money, and what is "
        "over any export limit."
    )
    habits = behaviours_in_use(result.scenario).get("reference_price", [])
    if habits:
        spill = "Where the mean day's solar goes. These homes spill only what is over any export limit."
    # A day that is simulated on its own has no earlier prices from which to learn the usual one.
    learnt = any(not table.get("usual_price_per_kwh") for table in habits)
    opening = HABIT + LEARNT if learnt else HABIT
    return [
        *([opening] if habits else []),
        *(_response_table(result) if learnt else chart(figures.planned_consumption, result, plans)),
        *chart(figures.solar_spilled, result, spill, _spill_table),
    ]


def _response_table(result: Result) -> list[Item]:
    flows = result.community
    if np.allclose(flows.planned_kwh, flows.expected_kwh, rtol=1e-4):
        return ["In this run they never meet such a price, and plan to use just what they usually do."]
    band = pd.cut(flows.price.rank(pct=True), [0, *PRICE_BANDS.values()], labels=list(PRICE_BANDS))
    means = flows.groupby(band, observed=True)[["price", "planned_kwh", "expected_kwh"]].mean()
    table = means[["price"]].assign(change_in_use=means.planned_kwh / means.expected_kwh - 1)
    table = table.rename_axis("intervals").reset_index()
    formats = {"Intervals": "", "Mean price a kWh": ".3f", "Change in use": "+.1%"}
    caption = "The homes' response by wholesale price, before randomness"
    return [Table("response", table, caption, formats, table.set_axis(list(formats), axis=1))]


def randomness(result: Result) -> list[Item]:
    if not {"coverage", "normality"} & result.details.keys():
        return ["The homes report no randomness in this run, so there is no fit or forecast of it to show."]
    bands = (
        "The community's use beyond its plans, and the forecast of it made at 09:00. Once there are earlier "
        "readings to go by, the band starts narrow, as the last of them say most about the next."
    )
    coverage = (
        "How often the community's use beyond its plans stayed under each quantile of the forecast. "
        "Below the dashed line it was too sure. A hollow mark is off the scale, as when every interval "
        "stayed under."
    )
    tests = (
        "The remainder of each home's history, after its trend and its daily and weekly seasons. The "
        "Lilliefors test allows for the normal having been fitted, and is the stricter."
    )
    lags = (
        "How long a deviation lasts, in the remainder without its outliers and in the model. The home is "
        "the one of median spread."
    )
    matrix = (
        "That home's covariance over a day. The diagonal follows its own variance, and the kernel sets the "
        "width."
    )
    return [
        *chart(figures.forecast_bands, result, bands),
        *chart(figures.coverage, result, coverage, _coverage_verdict, _coverage_table),
        *chart(figures.normality, result, tests, _normality_table),
        *chart(figures.autocorrelation, result, lags),
        *chart(figures.covariance_matrix, result, matrix),
    ]


def _coverage_verdict(result: Result) -> str:
    """What the operator's own constraint achieved, and whether that tests anything."""
    sentences = [
        "The bound on the community's net import, set to hold "
        f"{worded(100 * result.scenario.operator.import_confidence)}% of the time, held in "
        f"{worded(result.summary.get('import_coverage'), '.2%')} of {len(result.community):,} intervals."
    ]
    processes = behaviours_in_use(result.scenario).get("gp_randomness", [])
    replays, calibrated = ({bool(table.get(key)) for table in processes} for key in ("replay", "calibrated"))
    shared = {bool(table.get("shared") or table.get("calibrated")) for table in processes}
    if calibrated == {True}:
        source = "metered use" if replays == {True} else "metered use of nearby weeks"
        sentences.append(
            f"Here the randomness is the homes' own {source}, beyond what earlier days led one to expect. "
            "The forecast sees only the past, so this tests it against their data."
        )
    elif replays == {False}:
        sentences.append(
            "Here the randomness is drawn from the same model that forecasts it, so this checks the "
            "arithmetic and not the model. Set behaviours.gp_randomness.replay = true to test it against "
            "the homes' own remainders."
        )
    elif replays == {True}:
        sentences.append(
            "Here the randomness is replayed from the homes' own remainders, with sigma fitted on other "
            "weeks, so this tests the model against their data."
        )
    elif replays:
        sentences.append(
            "Some homes replay their own remainders and others draw from the model, so this tests it only "
            "in part."
        )
    if shared:
        sentences.append(
            "The forecast allows for a component that homes share."
            if True in shared
            else "The forecast takes the homes to be independent."
        )
    return " ".join(sentences)


def _coverage_table(result: Result) -> Table:
    table = result.details["coverage"]
    shown = table.pivot(index="promised", columns="lead_hours", values="achieved")
    shown.columns = ["Next interval", *(f"{hours:g} h ahead" for hours in shown.columns[1:])]
    formats = {"Nominal": ".1%"} | dict.fromkeys(shown.columns, ".2%")
    return Table(
        "coverage",
        table,
        "The coverage as a table",
        formats,
        shown.rename_axis("Nominal").reset_index(),
        folded=True,
    )


def _normality_table(result: Result) -> Table:
    table = result.details["normality"]
    headings = ["Season", "Outliers", "Pass Kolmogorov-Smirnov", "Pass Lilliefors"]
    caption = "Outliers and normality as a table"
    formats = dict.fromkeys(headings, ".1%")
    return Table("normality", table, caption, formats, table.set_axis(headings, axis=1), folded=True)


def _spill_table(result: Result) -> Table:
    table = tables.solar_by_season(result)
    formats = {
        "Season": "",
        "Solar (kWh)": ",.0f",
        "Exported (kWh)": ",.0f",
        "Spilled (kWh)": ",.0f",
        "Share spilled": ".1%",
    }
    return Table(
        "solar_spilled",
        table,
        "A year's solar by season",
        formats,
        table.set_axis(list(formats), axis=1),
        folded=True,
    )
