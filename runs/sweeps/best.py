"""The point of a sweep at which the battery is worth most, and the verdict there."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import pandas as pd

from ..results.confidence import half_width
from ..results.verdict import PAYS, TOO_CLOSE, Verdict, pays
from .design import Design, as_text


class Best(NamedTuple):
    sentences: list[str]
    """At how many points the battery pays, and which this is."""
    verdict: Verdict


def best_point(design: Design, table: pd.DataFrame, origin: Mapping[str, Any]) -> Best | None:
    """Among the points that have a battery. `table` has a row for each run, in the design's order."""
    point_of = pd.Series(range(len(table)), table.index) // len(design.seeds)
    by_point = (
        table.battery_npv.where(table.break_even_battery_cost_per_kwh.notna()).dropna().groupby(point_of)
    )
    npvs = by_point.mean()
    if npvs.empty:
        return None
    point = int(npvs.idxmax())
    seeds = table[(point_of == point) & table.battery_npv.notna()]
    values = design.values(point) | {key: seeds[key].iloc[0].item() for key in design.spans}
    verdict = Verdict(design.base.update(values), seeds, origin)
    if npvs.round(4).nunique() == 1:
        return Best([], verdict)
    where = ", ".join(f"{key} = {as_text(value)}" for key, value in values.items())
    answers = pays(npvs, half_width(by_point.std(), by_point.count()))
    close = f", and is too close to call at {(answers == TOO_CLOSE).sum():,}" if TOO_CLOSE in answers else ""
    paying = (
        f"The battery pays at {(answers == PAYS).sum():,} of the {len(npvs):,} points that have one{close}."
    )
    return Best([paying, f"The verdict below is on the point with the highest NPV: {where}."], verdict)
