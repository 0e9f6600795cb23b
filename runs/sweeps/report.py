"""A sweep's report: lines for one key, a heat map for two, and a ranking of the keys for more."""

from pathlib import Path
from typing import Any

import pandas as pd

from ...environment.data.phrases import counted, listed
from ...environment.errors import InputError
from ..report.page import Chart, Key, Section, Table, worded, write_page
from . import charts
from .answers import HALF_WIDTH, POLICY, differences, influence, means
from .charts import Measure
from .folder import RESULTS, read_manifest
from .table import FAILED

MOST_CELLS_A_SIDE = 40


def write_sweep_report(folder: Path) -> Path:
    """Build `report.html`, `figures/` and `tables/` from the files in a sweep's folder alone."""
    manifest = read_manifest(folder)
    table, keys = _read_results(folder, manifest), manifest["keys"]
    measures = [
        one for one in _measures(manifest["currency"]) if one.name in table and table[one.name].notna().any()
    ]
    points = means(table, keys)
    varied = [key for key in keys if table[key].nunique() > 1]

    sections, headline = [], []
    if measures:
        drawn = _charts(table, points, varied, manifest, measures)
        sections += [Section("What changes", drawn)] if drawn else []
        sections.append(
            Section("Every point", [_table("means", points, keys, measures, "The mean of each point.")])
        )
        headline = [_best(points, varied, one) for one in measures if one.headline] if varied else []
    if measures and POLICY in varied:
        caption = "Each policy less a baseline policy, on the same seeds and the same random numbers."
        pairs = _table("differences", differences(table, keys), [*keys, "baseline"], measures, caption)
        sections.append(Section("Differences between policies", [pairs]))
    if len(failed := table[table.status == FAILED]):
        rows = Table("failures", failed[[*keys, "seed", "error"]], "The same command tries these runs again.")
        sections.append(Section("Failed runs", [rows]))
    title = f"A sweep of {(listed(keys) or 'seeds') if len(keys) <= 2 else counted(len(keys), 'setting')}"
    return write_page(folder, title, _lead(table, points), headline, sections, manifest)


def _measures(currency: str) -> list[Measure]:
    yearly = f"{currency} a year"
    return [
        Measure("npv", "Scheme NPV", currency, headline=True),
        Measure("battery_npv", "Battery NPV", currency),
        Measure("operating_margin", "Operating margin", yearly, headline=True),
        Measure("annual_revenue", "Annual revenue", yearly),
        Measure("peak_reduction_kw", "Peak cut", "kW", ",.1f", headline=True),
        Measure("solar_home_saving", "Solar home's saving", yearly),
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
    seeds, failed = table.seed.nunique(), int((table.status == FAILED).sum())
    lead = [
        f"{counted(len(table), 'run')}: {counted(len(points), 'point')} on {counted(seeds, 'seed')}. "
        + (
            "Figures are means over the seeds, with 95% intervals."
            if seeds > 1
            else "One seed gives no intervals, and another would give other figures: run more with --seeds."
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
        return [Chart("lines", figure, f"Each figure against {varied[0]}, with its interval.")]
    if len(varied) != 2:
        return _ranking(table, varied, measures, synthetic) if varied else []

    across, up = sorted(varied, key=lambda key: (key not in numbers, -points[key].nunique()))
    is_grid = not set(varied) <= set(manifest["sampled"])
    is_grid &= len(numbers) < 2 or points[across].nunique() <= MOST_CELLS_A_SIDE
    figure = (charts.heat_maps if is_grid else charts.scatter_maps)(points, across, up, measures, synthetic)
    items: list[str | Chart | Table] = [
        Chart("heat_map", figure, f"Each figure's mean by {across} and {up}.")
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
            rows.assign(key=rows.key.map(_in_words)).rename(columns=labels),
        ),
    ]


def _best(points: pd.DataFrame, keys: list[str], measure: Measure) -> Key:
    best = points[measure.name].idxmax()
    value = f"{worded(points[measure.name][best], measure.spec)} {measure.unit}"
    if points[measure.name].round(6).nunique() == 1:
        return Key(measure.label, value, "at every point")
    place = listed(f"{key} = {charts.label(points[key][best])}" for key in keys)
    return Key(
        f"{measure.label}, at best", value, place if len(keys) <= 2 else f"point {best + 1} of means.csv"
    )


def _table(name: str, frame: pd.DataFrame, labels: list[str], measures: list[Measure], caption: str) -> Table:
    """The page shows the headline measures, and the file holds every figure."""
    shown = frame[labels].map(charts.label).rename(columns=_in_words)
    for measure in (one for one in measures if one.headline):
        pairs = zip(frame[measure.name], frame[measure.name + HALF_WIDTH], strict=True)
        shown[f"{measure.label}, {measure.unit}"] = [
            worded(mean, measure.spec)
            + (f"\u00a0\u00b1\u00a0{worded(half, measure.spec)}" if half == half else "")
            for mean, half in pairs
        ]
    return Table(name, frame, caption, shown=shown)


def _in_words(key: str) -> str:
    """With spaces, so that a heading can wrap."""
    return key.removeprefix("behaviours.").replace(".", ": ").replace("_", " ")
