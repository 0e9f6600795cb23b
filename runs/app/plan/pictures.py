"""The page's figures, as images narrow enough to be read on a phone."""

from base64 import b64encode
from collections.abc import Mapping
from contextlib import suppress
from io import BytesIO
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from ... import figures
from ...figures.style import legend_above, new_figure, plain
from ...results.result import Result

WIDTH_INCHES = 4.7
CHANNELS = {
    "consumption": "Use",
    "solar": "Solar",
    "controlled_load": "Controlled load",
    "import": "From the grid",
    "export": "To the grid",
    "price": "Wholesale price",
}
CAPTIONS = {
    figures.npv_range: "All that it earns, less all that it costs. Four futures in five fall within the bar.",
    figures.cash_by_year: "The cash in each year, and the running total.",
    figures.home_cash_by_year: "The cash in each year, and the running total.",
    figures.npv_by_size: "Other sizes, at the same prices.",
}


def mean_day(found: Mapping[str, Any]) -> dict[str, str]:
    """Of what `inspect` found."""
    is_synthetic = "is_synthetic" in found
    figure, axes = new_figure(height=2.3, synthetic=is_synthetic)
    for channel, means in found["hourly_profile"].items():
        axes.plot(np.arange(24) + 0.5, np.array(means, float), label=CHANNELS.get(channel, channel))
    is_price = "price" in found["hourly_profile"]
    axes.set_xticks(range(0, 25, 6), [f"{hour:02}:00" for hour in range(0, 25, 6)])
    axes.set(xlim=(0, 24), ylabel=f"{plain(found['currency'] or 'Price')} a MWh" if is_price else "kW a home")
    axes.axhline(0, color="none")  # The axis takes in zero.
    legend_above(axes)
    check = "" if is_price or is_synthetic else " If the times look wrong, check the time zone below."
    return _picture(figure, f"The mean day, on the local clock.{check}")


def of_the_verdict(result: Result) -> list[dict[str, str]]:
    pictures = []
    for draw, caption in CAPTIONS.items():
        with suppress(figures.NotApplicable):
            pictures.append(_picture(draw(result), caption))
    return pictures


def _picture(figure: Figure, caption: str) -> dict[str, str]:
    figure.set_figwidth(WIDTH_INCHES)
    for axes in figure.axes:
        axes.set_xlabel(axes.get_xlabel().replace(". ", ".\n"))
    figure.savefig(svg := BytesIO(), format="svg")
    return {"source": f"data:image/svg+xml;base64,{b64encode(svg.getvalue()).decode()}", "caption": caption}
