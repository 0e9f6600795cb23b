"""What a table of runs says: means over seeds, paired differences, the best point, and which keys matter."""

from collections.abc import Mapping
from itertools import combinations
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ..results.confidence import half_width
from ..results.decision import CANNOT_SAY
from ..results.summary import WORDS
from ..results.verdict import ANSWERS, Verdict, answer_of
from .design import Design, as_text

POLICY = "operator.policy"
NOT_FIGURES = ("seed", "status", "error", "synthetic", *WORDS)
HALF_WIDTH = "_half_width"
CURVE_TERMS = 4
"""A key with more values than this is fitted by a cubic, if it is a number."""


def figures_in(table: pd.DataFrame, keys: list[str]) -> list[str]:
    return [name for name in table if name not in (*keys, *NOT_FIGURES)]


def has_other_income(table: pd.DataFrame) -> bool:
    """Whether the whole scheme's margin is anything more than the battery's."""
    margins = table.reindex(columns=["operating_margin", "battery_margin"]).round(4)
    return not margins.operating_margin.equals(margins.battery_margin)


def has_battery(table: pd.DataFrame) -> bool:
    """Whether any run has a community battery."""
    return bool(table.reindex(columns=["break_even_battery_cost_per_kwh"]).notna().any(axis=None))


def other_npvs(table: pd.DataFrame) -> dict[str, str]:
    """The NPVs of solar and home batteries, with their names: those that vary, if there is a battery too."""
    names = {"home_npv": "A buying home's NPV", "shared_solar_npv": "The shared solar's NPV"}
    counts = table.reindex(columns=list(names)).round(4).groupby(table.seed).nunique().max()
    return {name: words for name, words in names.items() if counts[name] > has_battery(table)}


def means(table: pd.DataFrame, keys: list[str]) -> pd.DataFrame:
    """For each point, how many `seeds` succeeded, and each figure's mean and 95% half-width over them."""
    figures = figures_in(table, keys)
    groups = table.groupby(keys or np.zeros(len(table)), sort=False)
    mean = groups[figures].mean()
    count = groups[figures].count()
    half = half_width(groups[figures].std(), count)
    columns = {"seeds": count.max(axis=1).fillna(0).astype(int)}
    for name in figures:
        columns |= {name: mean[name], name + HALF_WIDTH: half[name]}
    return pd.DataFrame(columns | {"synthetic": groups["synthetic"].any()}).reset_index(drop=not keys)


def differences(table: pd.DataFrame, keys: list[str], policy: str = POLICY) -> pd.DataFrame:
    """Like `means`, for each policy's figures less an earlier `baseline` policy's on the same seed."""
    others = [key for key in keys if key != policy]
    figures = figures_in(table, keys)
    by_policy = {name: runs.set_index([*others, "seed"]) for name, runs in table.groupby(policy, sort=False)}
    pairs = [
        (by_policy[later][figures] - by_policy[earlier][figures].to_numpy())
        .assign(**{policy: later}, baseline=earlier, synthetic=by_policy[later]["synthetic"])
        .reset_index()
        for earlier, later in combinations(by_policy, 2)
    ]
    return means(pd.concat(pairs), [*others, policy, "baseline"])


def withheld(table: pd.DataFrame) -> list[str]:
    """Why some of the `other_npvs` are no basis for a decision."""
    reasons = table.reindex(columns=[name.replace("npv", "cannot_say_because") for name in other_npvs(table)])
    return [f"Cannot say whether it pays. {reason}" for reason in reasons.stack().dropna().unique()[:1]]


class Best(NamedTuple):
    """The point at which the battery's NPV is highest, and the verdict there."""

    sentences: list[str]
    """How many points get each verdict, and which this is."""
    verdict: Verdict


def best_point(design: Design, table: pd.DataFrame, origin: Mapping[str, Any]) -> Best | None:
    """Among the points that have a battery, and that get a verdict if any does.

    `table` has a row for each run, in the design's order.
    """
    point_of = pd.Series(range(len(table)), table.index) // len(design.seeds)
    by_point = table[table.break_even_battery_cost_per_kwh.notna()].groupby(point_of)
    if (npvs := by_point.battery_npv.mean()).empty:
        return None
    answers = pd.Series({point: answer_of(seeds) for point, seeds in by_point})
    answered = npvs[answers != CANNOT_SAY]
    point = int((npvs if answered.empty else answered).idxmax())
    seeds = by_point.get_group(point)
    values = design.values(point) | {key: seeds[key].iloc[0].item() for key in design.spans}
    verdict = Verdict(design.base.update(values), seeds, origin)
    if npvs.round(4).nunique() == 1:
        return Best([], verdict)
    where = ", ".join(f"{key} = {as_text(value)}" for key, value in values.items())
    counts = answers.value_counts()
    tally = ", ".join(
        f'"{words}" at {counts[answer]:,}' for answer, (words, _) in ANSWERS.items() if answer in counts
    )
    among = " among those that get one" if 0 < len(answered) < len(npvs) else ""
    sentences = [
        f"Of the {len(npvs):,} points that have a battery, the verdict is {tally}.",
        f"The verdict below is on the point with the highest NPV{among}: {where}.",
    ]
    return Best(sentences, verdict)


def influence(table: pd.DataFrame, keys: list[str], figure: str) -> pd.Series:
    """The share of a figure's variance that each key explains alone, largest first.

    An additive model is fitted to the runs, and a key's share is the variance of its own term. On a full
    grid of up to four values a key, that is its first-order Sobol index. It is empty if the runs are too few.
    """
    runs = table.dropna(subset=figure)
    spread = runs[figure].to_numpy(float) - runs[figure].mean()
    terms = {key: _terms(runs[key], CURVE_TERMS) for key in keys}
    points = len(runs.drop_duplicates(keys))
    if points < 2 * sum(term.shape[1] for term in terms.values()):
        terms = {key: _terms(runs[key], 2) for key in keys}
    if points <= sum(term.shape[1] for term in terms.values()) or np.allclose(spread, 0):
        return pd.Series(dtype=float)
    weights = np.linalg.lstsq(np.hstack(list(terms.values())), spread, rcond=None)[0]
    ends = np.cumsum([term.shape[1] for term in terms.values()])
    parts = zip(terms.items(), np.split(weights, ends[:-1]), strict=True)
    shares = {key: min(1.0, np.var(term @ part) / np.var(spread)) for (key, term), part in parts}
    return pd.Series(shares).sort_values(ascending=False, kind="stable")


def _terms(values: pd.Series, most: int) -> np.ndarray:
    """Centred columns: a polynomial in the rank of a number, and one for each value of anything else."""
    if values.dtype.kind in "iuf":
        rank = 2 * values.rank(method="dense").to_numpy() / values.nunique() - 1
        columns = np.polynomial.legendre.legvander(rank, min(most, values.nunique()) - 1)[:, 1:]
    else:
        columns = pd.get_dummies(values, drop_first=True).to_numpy(float)
    return columns - columns.mean(axis=0)
