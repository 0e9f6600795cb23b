"""The feeder: its homes' worst voltages where they stand, and the voltage along it at the worst times."""

import numpy as np
from matplotlib.cm import ScalarMappable
from matplotlib.collections import LineCollection
from matplotlib.colors import LinearSegmentedColormap, Normalize
from matplotlib.figure import Figure

from ...environment.feeder.layout import home_places
from ...environment.feeder.settings import Feeder
from ..results.result import Result
from .style import (
    BLUE,
    GREEN,
    GREY,
    INK,
    MARKERS,
    ORANGE,
    PALE,
    PALETTE,
    RED,
    SKY,
    legend_above,
    new_figure,
    title,
)
from .tables import detail

NO_FEEDER = "The run has no feeder, so it has no voltages."
BEYOND = 0.2
"""The colours reach past each limit by this share of the band between them."""


def volts_colours(feeder: Feeder) -> ScalarMappable:
    """Pale in the middle of the band, and turning sharply to blue or red at its limits."""
    edge = BEYOND / (1 + 2 * BEYOND)
    band = feeder.max_volts - feeder.min_volts
    stops = (
        (0, "#002F4B"),
        (edge, BLUE),
        (edge, SKY),
        (0.5, PALE),
        (1 - edge, "#F5D58A"),
        (1 - edge, RED),
        (1, "#5C2000"),
    )
    scale = Normalize(feeder.min_volts - BEYOND * band, feeder.max_volts + BEYOND * band)
    return ScalarMappable(scale, LinearSegmentedColormap.from_list("volts", stops))


def feeder_tree(result: Result) -> Figure:
    """The feeder as a tree, with each home coloured by its worst voltage, and the battery marked.

    Args:
        result: A finished run.

    Returns:
        The cables by their distance from the transformer. A home's worst voltage is the one nearest a limit.

    Raises:
        NotApplicable: The run has no feeder.
    """
    tree = detail(result, "feeder_tree", NO_FEEDER)
    homes = result.details["feeder_homes"]
    feeder = result.scenario.feeder
    figure, axes = new_figure(
        height=min(2.4 + 0.2 * tree.lane.max(), 7), synthetic=result.summary["synthetic"]
    )
    joined = tree.merge(tree, left_on="parent", right_on="bus", suffixes=("", "_before"))
    corners = [["distance_m_before", "lane_before"], ["distance_m_before", "lane"], ["distance_m", "lane"]]
    cables = np.stack([joined[corner].to_numpy(float) for corner in corners], axis=1)
    axes.add_collection(LineCollection(list(cables), colors=GREY, linewidths=1))
    axes.plot(0, 0, "s", color=INK, markersize=8, label="Transformer")
    if result.scenario.battery.capacity_kwh:
        site = tree[tree.has_battery]
        axes.plot(
            site.distance_m,
            site.lane,
            "D",
            color=GREEN,
            markersize=14,
            fillstyle="none",
            markeredgewidth=2,
            clip_on=False,
            label="Battery",
        )
    places = home_places(tree, homes.bus)
    colours = volts_colours(feeder)
    worst = colours.to_rgba(feeder.worse(homes.min_volts, homes.max_volts))
    axes.scatter(places.distance_m, places.lane, 34, worst, edgecolors=INK, linewidths=0.5, zorder=3)
    middle = round((feeder.min_volts + feeder.max_volts) / 2)
    figure.colorbar(
        colours,
        ax=axes,
        label="A home's worst voltage (V)",
        ticks=[feeder.min_volts, middle, feeder.max_volts],
        extend="both",
    )
    axes.set(xlabel="Distance from the transformer (m)", yticks=[], ylim=(tree.lane.max() + 0.8, -0.8))
    axes.spines["left"].set_visible(False)
    legend_above(axes)
    return figure


def voltage_profile(result: Result) -> Figure:
    """Each home's voltage against its distance from the transformer, at the street's highest and lowest.

    Args:
        result: A finished run.

    Returns:
        A dot for each home, by phase and with the battery, beside the supply's limits.

    Raises:
        NotApplicable: The run has no feeder.
    """
    homes = detail(result, "feeder_homes", NO_FEEDER)
    scenario = result.scenario
    figure, grid = new_figure(1, 2, synthetic=result.summary["synthetic"], sharey=True)
    for axes, end in zip(grid, ("highest", "lowest"), strict=True):
        for (phases, own), colour, marker in zip(
            homes.groupby("phases"), (BLUE, ORANGE, GREEN, *PALETTE[4:]), MARKERS, strict=False
        ):
            label = f"Phase {phases}" if len(str(phases)) == 1 else f"Phases {', '.join(str(phases))}"
            axes.scatter(own.distance_m, own[f"volts_at_{end}"], 18, colour, marker=marker, label=label)
        axes.axhline(scenario.feeder.max_volts, color=RED, linestyle="--", linewidth=1.2, label="The limits")
        axes.axhline(scenario.feeder.min_volts, color=RED, linestyle="--", linewidth=1.2)
        when = homes[f"{end}_time"].iloc[0].tz_convert(scenario.site.timezone)
        title(axes, f"{end.capitalize()}: {when.day} {when:%b %Y, %H:%M}")
        axes.set_xlabel("Distance (m)")
    grid[0].set_ylabel("Voltage (V)")
    legend_above(grid[0], 4)
    return figure
