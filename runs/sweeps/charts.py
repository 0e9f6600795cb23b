"""A sweep's figures. Each has a panel for each measure."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator, PercentFormatter

from ..figures.style import (
    BLUE,
    INK,
    MARKERS,
    PALE,
    PALETTE,
    legend_above,
    new_figure,
    plain,
    thousands,
    title,
)
from .answers import HALF_WIDTH

MOST_LINES = len(PALETTE)
MOST_MARKS = 40
MOST_TICKS = 8
MOST_BARS = 12
ROUND_STEPS = (1, 2, 5, 10)


class Measure(NamedTuple):
    """A column of the results, as people read it."""

    name: str
    label: str
    unit: str
    spec: str = ",.0f"
    headline: bool = False


def is_number(values: pd.Series) -> bool:
    return values.dtype.kind in "iuf"


def label(value: Any) -> str:
    if isinstance(value, bool | np.bool_):
        return str(value).lower()
    return f"{value:.6g}" if isinstance(value, float) else str(value)


def lines(points: pd.DataFrame, key: str, by: str | None, measures: list[Measure], synthetic: bool) -> Figure:
    """Each measure against a key, with a line for each value of `by`. A key of names gets dots."""
    figure, panels = _panels(measures, synthetic, key)
    levels = None if is_number(points[key]) else pd.Index(points[key].unique())
    groups = list(points.groupby(by, sort=False)) if by else [("", points)]
    for axes, measure in zip(panels, measures, strict=True):
        for place, (name, group) in enumerate(groups):
            look: dict[str, Any] = {"color": PALETTE[place], "marker": MARKERS[place], "markersize": 4}
            look["label"] = f" {plain(_tail(label(name), 28))}"  # A leading underscore would hide it.
            if levels is None:
                _curve(axes, group.sort_values(key), key, measure.name, look)
            else:
                at = levels.get_indexer(group[key]) + 0.6 * ((place + 0.5) / len(groups) - 0.5)
                halves = group[measure.name + HALF_WIDTH].fillna(0)
                axes.errorbar(at, group[measure.name], halves, linestyle="none", **look)
        if levels is not None:
            _name_ticks(axes.xaxis, levels)
            axes.set_xlim(-0.5, len(levels) - 0.5)
        axes.yaxis.set_major_formatter(thousands())
        _widen_if_flat(axes, points[measure.name])
    if by:
        legend_above(panels[0], title=plain(by, 70))
    return figure


def heat_maps(points: pd.DataFrame, across: str, up: str, measures: list[Measure], synthetic: bool) -> Figure:
    """A cell for each point. One whose runs all failed is left blank."""
    figure, panels = _panels(measures, synthetic, across, up)
    columns, rows = (_levels(points[key]) for key in (across, up))
    for axes, measure in zip(panels, measures, strict=True):
        cells = np.full((len(rows), len(columns)), np.nan)
        cells[rows.get_indexer(points[up]), columns.get_indexer(points[across])] = points[measure.name]
        image = axes.imshow(cells, origin="lower", aspect="auto", interpolation="none", **_scale(cells))
        _colour_bar(figure, axes, image)
        _name_ticks(axes.xaxis, columns)
        _name_ticks(axes.yaxis, rows)
    return figure


def scatter_maps(
    points: pd.DataFrame, across: str, up: str, measures: list[Measure], synthetic: bool
) -> Figure:
    """The heat map of points that lie on no grid."""
    figure, panels = _panels(measures, synthetic, across, up)
    look = {"s": np.clip(3000 / len(points), 4, 60), "linewidths": 0, "rasterized": len(points) > 500}
    for axes, measure in zip(panels, measures, strict=True):
        values = points[measure.name].to_numpy()
        _colour_bar(
            figure, axes, axes.scatter(points[across], points[up], c=values, **look, **_scale(values))
        )
    return figure


def ranking(shares: pd.DataFrame, measures: list[Measure], synthetic: bool) -> Figure:
    """Bars for the keys, which are the rows of `shares`, in the same order in every panel."""
    shares, rows = shares.head(MOST_BARS), -(-len(measures) // 2)
    height = rows * (0.7 + 0.36 * len(shares)) + 0.5
    figure, grid = new_figure(rows, 2, height=height, synthetic=synthetic, sharey=True, squeeze=False)
    for axes, measure in zip(_used(grid, len(measures)), measures, strict=True):
        axes.barh(-np.arange(len(shares)), shares[measure.name], color=BLUE, height=0.65)
        axes.set_yticks(-np.arange(len(shares)), [_key_label(key) for key in shares.index])
        axes.set_xlim(0, 1)
        axes.set_xticks([0, 0.5, 1])
        axes.xaxis.set_major_formatter(PercentFormatter(1))
        axes.grid(False, axis="y")
        axes.grid(axis="x", color=PALE)
        title(axes, measure.label)
    for axes in figure.axes[-2:]:
        axes.set_xlabel("Share of variance", size=9.5, color=INK)
    return figure


def _panels(measures: list[Measure], synthetic: bool, across: str, up: str = "") -> tuple[Figure, list[Axes]]:
    rows = -(-len(measures) // 2)
    figure, grid = new_figure(
        rows, 2, height=2.3 * rows + 0.5, synthetic=synthetic, squeeze=False, sharey=bool(up)
    )
    panels = _used(grid, len(measures))
    for axes, measure in zip(panels, measures, strict=True):
        axes.set_title(f"{measure.label}\n{plain(measure.unit)}", loc="left", size=10, color=INK)
        axes.grid(not up, axis="y")
    for axes in panels[-2:]:
        axes.set_xlabel(_key_label(across), size=9.5, color=INK)
    if up:
        figure.supylabel(plain(up, 70), size=9.5, color=INK)
    return figure, panels


def _used(grid: np.ndarray, count: int) -> list[Axes]:
    for axes in grid.flat[count:]:
        axes.remove()
    return list(grid.flat[:count])


def _curve(axes: Axes, group: pd.DataFrame, key: str, name: str, look: dict[str, Any]) -> None:
    mean, half, is_dense = group[name], group[name + HALF_WIDTH], len(group) > MOST_MARKS
    axes.plot(group[key], mean, linewidth=1.5, **look | ({"marker": ""} if is_dense else {}))
    band = {"color": look["color"], "alpha": 0.18, "linewidth": 0, "rasterized": len(group) > 500}
    axes.fill_between(group[key], mean - half, mean + half, **band)
    axes.xaxis.set_major_locator(MaxNLocator(5, steps=ROUND_STEPS, integer=group[key].dtype.kind in "iu"))
    axes.xaxis.set_major_formatter(thousands())


def _widen_if_flat(axes: Axes, values: pd.Series) -> None:
    """Rounding error must not look like a trend."""
    if np.ptp(axes.get_ylim()) < 1e-4:
        axes.set_ylim(values.mean() - 1, values.mean() + 1)


def _levels(values: pd.Series) -> pd.Index:
    levels = pd.Index(values.unique())
    return levels.sort_values() if is_number(values) else levels


def _name_ticks(axis: Any, levels: pd.Index) -> None:
    places = range(0, len(levels), -(-len(levels) // MOST_TICKS))
    names = [plain(_tail(label(levels[place]), 16)) for place in places]
    is_crowded = axis.axis_name == "x" and len(names) * (1 + max(map(len, names))) > 22
    axis.set_ticks(
        places, names, **({"rotation": 40, "ha": "right", "rotation_mode": "anchor"} if is_crowded else {})
    )


def _scale(values: np.ndarray) -> dict[str, Any]:
    low, high = np.nanmin(values), np.nanmax(values)
    margin = 1 if high - low < 1e-4 else 0
    return {"cmap": "viridis", "vmin": low - margin, "vmax": high + margin}


def _colour_bar(figure: Figure, axes: Axes, image: Any) -> None:
    bar = figure.colorbar(
        image, ax=axes, format=thousands(), ticks=MaxNLocator(5, steps=ROUND_STEPS), aspect=14
    )
    bar.ax.tick_params(labelsize=9, labelcolor=INK)
    bar.ax.spines[:].set_visible(False)


def _key_label(key: str) -> str:
    """A long key takes two lines."""
    section, _, name = key.removeprefix("behaviours.").rpartition(".")
    parts = [key] if len(key) <= 30 else [f"{section}.", name]
    return "\n".join(plain(_tail(part, 30)) for part in parts)


def _tail(text: str, longest: int) -> str:
    """Keys and paths differ at their ends."""
    return text if len(text) <= longest else f"\N{HORIZONTAL ELLIPSIS}{text[1 - longest :]}"
