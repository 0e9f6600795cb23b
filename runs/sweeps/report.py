"""A sweep's report: lines for one key, a heat map for two, and a ranking of the keys for more."""

from pathlib import Path
from typing import Any

import pandas as pd

from ...environment.data.phrases import counted, listed
from ...environment.errors import InputError
from ...scenarios.files import reading
from ...scenarios.scenario import Scenario, without_plugins
from ..report.page import Chart, Key, Section, Table, write_page
from ..results.wording import plain_name, worded
from . import charts
from .answers import (
    HALF_WIDTH,
    POLICY,
    Best,
    best_point,
    differences,
    has_battery,
    has_other_income,
    influence,
    means,
    other_npvs,
    withheld,
)
from .charts import Measure
from .design import Design
from .folder import RESULTS, read_manifest
from .table import FAILED

MOST_CELLS_A_SIDE = 40
EMPTY = pd.Series(dtype=float)


def write_sweep_report(folder: Path) -> Path:
    """Build `report.html`, `figures/` and `tables/` from the files in a sweep's folder alone."""
    manifest = read_manifest(folder)
    table = _read_results(folder, manifest)
    keys = manifest["keys"]
    measures = [
        one for one in _measures(manifest["currency"], table) if table.get(one.name, EMPTY).notna().any()
    ]
    points = means(table, keys)
    varied = [key for key in keys if table[key].nunique() > 1]

    sections, headline = [], []
    if measures:
        moving = [one for one in measures if points[one.name].round(4).nunique() > 1]
        drawn = _charts(table, points, varied, manifest, moving) if moving else []
        if varied and (still := [one.label for one in measures if one not in moving]):
            drawn.append(f"The same at every point, and so not drawn: {'; '.join(still)}.")
        sections += [Section("What changes", drawn)] if drawn else []
        sections.append(
            Section("Every point", [_table("means", points, keys, measures, "The mean of each point.")])
        )
        headline = [_best(points, varied, one) for one in measures if one.headline] if varied else []
    if measures and POLICY in varied and POLICY not in manifest["sampled"]:
        caption = "Each policy less a baseline policy, on the same seeds and the same random numbers."
        pairs = _table("differences", differences(table, keys), [*keys, "baseline"], measures, caption)
        sections.append(Section("Differences between policies", [pairs]))
    if len(failed := table[table.status == FAILED]):
        rows = Table("failures", failed[[*keys, "seed", "error"]], "The same command tries these runs again.")
        sections.append(Section("Failed runs", [rows]))
    names = " and ".join(plain_name(key, unit=False).lower() for key in keys) or "seeds"
    title = f"A sweep of {names if len(keys) <= 2 else counted(len(keys), 'setting')}"
    lead = [*withheld(table), *_lead(table, points)]
    if measures and (best := _stored_best(folder / "scenario.toml", table, manifest)):
        lead = [*best.sentences, *best.verdict.sentences(), *lead]
    return write_page(folder, title, lead, headline, sections, manifest)


def _stored_best(path: Path, table: pd.DataFrame, manifest: dict[str, Any]) -> Best | None:
    """There is no verdict unless the sweep's scenario is still there, and still has its design."""
    if not path.is_file():
        return None
    # A table of rows can make the file longer than `Scenario.load` allows.
    with without_plugins(), reading(path) as settings:
        design = Design(Scenario(**settings))
        fits = design.keys == manifest["keys"] and design.runs == len(table)
        return best_point(design, table, manifest) if fits else None


def _measures(currency: str, table: pd.DataFrame) -> list[Measure]:
    yearly = f"{currency} a year"
    moves_peak = "peak_without_battery_kw" in table and (
        table.groupby("seed").peak_without_battery_kw.nunique().max() > 1
    )
    peak = Measure("peak_without_battery_kw", "Peak with no battery", "kW", ",.1f")
    margin = Measure("operating_margin", "Whole scheme's margin", yearly)
    of_battery = [
        Measure("battery_npv", "The battery's NPV", currency, headline=True, breaks_even=True),
        Measure("battery_margin", "The battery's earnings", yearly, headline=True),
        Measure("peak_reduction_kw", "Peak cut", "kW", ",.1f", headline=True),
    ]
    others = other_npvs(table)
    return [
        *(of_battery if has_battery(table) or not others else []),
        *(Measure(name, words, currency, headline=True, breaks_even=True) for name, words in others.items()),
        *([peak] if moves_peak else []),
        Measure("import_over_limit_hours_with_battery", "Over the import limit", "hours a year", ",.1f"),
        Measure("max_volts_with_battery", "The highest voltage", "V", ",.1f"),
        Measure("min_volts_with_battery", "The lowest voltage", "V", ",.1f"),
        Measure("hours_outside_volts_with_battery", "Outside the voltage limits", "hours a year", ",.1f"),
        *([margin] if has_other_income(table) else []),
        *([Measure("home_bill", "The mean home's bill", yearly)] if "home_npv" in others else []),
        Measure("solar_home_saving", "A solar home's saving", yearly),
    ]


def _read_results(folder: Path, manifest: dict[str, Any]) -> pd.DataFrame:
    path = folder / RESULTS
    try:
        table = pd.read_parquet(path)
        table[[*manifest["keys"], "seed", "status", "synthetic", "error"]]
    except (OSError, ValueError, KeyError) as error:
        raise InputError(
            f"{path} is missing or damaged ({error!r:.100}). Run the sweep's command again to make it."
        ) from None
    return table


def _lead(table: pd.DataFrame, points: pd.DataFrame) -> list[str]:
    seeds = table.seed.nunique()
    failed = int((table.status == FAILED).sum())
    lead = [
        f"{counted(len(table), 'run')}: {counted(len(points), 'point')} on {counted(seeds, 'seed')}. "
        + (
            "Figures are means over the seeds, with 95% intervals."
            if seeds > 1
            else "One seed gives no intervals. Where the homes are random, run more with --seeds."
        )
    ]
    if failed:
        lead.append(f"{counted(failed, 'run')} failed, and no figure here includes a failed run.")
    if "unproven_plans" in table and (unproven := int((table.unproven_plans > 0).sum())):
        lead.append(f"In {counted(unproven, 'run')}, some plans are feasible but not proven optimal.")
    return lead


def _charts(
    table: pd.DataFrame,
    points: pd.DataFrame,
    varied: list[str],
    manifest: dict[str, Any],
    measures: list[Measure],
) -> list[str | Chart | Table]:
    synthetic = manifest["synthetic"]
    numbers = [key for key in varied if charts.is_number(points[key])]
    if len(varied) == 1:
        figure = charts.lines(points, varied[0], None, measures, synthetic)
        return [Chart("lines", figure, f"Each figure against {varied[0]}.")]
    if len(varied) != 2:
        return _ranking(table, varied, measures, synthetic) if varied else []

    across, up = sorted(varied, key=lambda key: (key not in numbers, -points[key].nunique()))
    is_grid = not set(varied) <= set(manifest["sampled"])
    is_grid &= len(numbers) < 2 or points[across].nunique() <= MOST_CELLS_A_SIDE
    figure = (charts.heat_maps if is_grid else charts.scatter_maps)(points, across, up, measures, synthetic)
    items: list[str | Chart | Table] = [
        Chart(
            "heat_map",
            figure,
            f"Each figure by {across} and {up}. In the NPV, a black line marks break-even.",
        )
    ]
    if points[up].nunique() <= charts.MOST_LINES and up not in manifest["sampled"]:
        figure = charts.lines(points, across, up, measures, synthetic)
        items.append(Chart("lines", figure, f"The same against {across}, with a line for each {up}."))
    return items + (_ranking(table, varied, measures, synthetic) if manifest["sampled"] else [])


def _ranking(
    table: pd.DataFrame, keys: list[str], measures: list[Measure], synthetic: bool
) -> list[str | Chart | Table]:
    shares = {one: influence(table, keys, one.name) for one in measures}
    shares = {one: share for one, share in shares.items() if len(share)}
    if not shares:
        return ["The keys cannot be ranked: no figure changes, or there are too few points for so many keys."]
    frame = pd.DataFrame({one.name: share for one, share in shares.items()}, index=keys)
    frame = frame.loc[frame.mean(axis=1).sort_values(ascending=False, kind="stable").index]
    rows = frame.rename_axis("key").reset_index()
    labels = {one.name: one.label for one in shares}
    return [
        Chart(
            "ranking",
            charts.ranking(frame, list(shares), synthetic),
            "The share of each figure's variance that a key explains alone. The rest comes from the seeds "
            "and from keys acting together. A key's share grows with the range that it was given.",
        ),
        Table(
            "ranking",
            rows,
            "The keys that matter, the most first.",
            dict.fromkeys(labels.values(), ".0%"),
            rows.assign(key=rows.key.map(plain_name)).rename(columns=labels),
        ),
    ]


def _best(points: pd.DataFrame, keys: list[str], measure: Measure) -> Key:
    best = points[measure.name].idxmax()
    value = f"{worded(points[measure.name][best], measure.spec)} {measure.unit}"
    if points[measure.name].round(6).nunique() == 1:
        return Key(measure.label, value, "at every point")
    place = listed(f"{plain_name(key)}: {charts.label(points[key][best])}" for key in keys)
    return Key(
        f"{measure.label}, at best", value, place if len(keys) <= 2 else f"point {best + 1} of means.csv"
    )


def _table(name: str, frame: pd.DataFrame, labels: list[str], measures: list[Measure], caption: str) -> Table:
    """The page shows the headline measures, and the file holds every figure."""
    shown = frame[labels].map(charts.label).rename(columns=plain_name)
    for measure in (one for one in measures if one.headline):
        pairs = zip(frame[measure.name], frame[measure.name + HALF_WIDTH], strict=True)
        shown[f"{measure.label}, {measure.unit}"] = [
            worded(mean, measure.spec)
            + (f"\u00a0\u00b1\u00a0{worded(half, measure.spec)}" if half == half else "")
            for mean, half in pairs
        ]
    return Table(name, frame, caption, shown=shown)
