"""The measured response beside the simulated one: in a few figures, and hour by hour round an event."""

from typing import Any

import numpy as np
import pandas as pd
from scipy import stats

from ...environment.data.series import runs_of
from .regression import NEAR_HOURS, SIGNS, Regression

PARTS = 3
"""Events differ in length, so each is cut into this many parts."""
AFTER_HOURS = 12
LEAST_EVENTS = 3


def responses(
    regression: Regression, terms: pd.DataFrame, estimate: Any, simulated: np.ndarray
) -> pd.DataFrame:
    """Each term's change in use. The `placebo` is the largest that any shifted schedule gives, either way."""
    low, high = estimate.conf_int().to_numpy().T
    model = np.linalg.lstsq(estimate.model.exog, simulated[regression.rows])[0]
    logs = {"measured": estimate.params, "low": low, "high": high, "simulated": model}
    table = np.expm1(pd.DataFrame(logs))
    table["placebo"] = np.expm1(regression.placebos(terms).astype(float)).abs().max()

    trial = regression.trial
    labels = {}
    usual = trial.usual[trial.timeline.steps]
    for way, sign in SIGNS.items():
        ratio = (trial.price / np.where(usual > 0, usual, np.nan))[sign * trial.change > 0].median()
        labels[way] = f"Price \N{MULTIPLICATION SIGN} {ratio:.2g}"
        labels |= {f"{side} {way}": f"The {NEAR_HOURS} hours {side} a {way}" for side in ("after", "before")}
    table.insert(0, "label", table.index.map(labels))
    return table


def event_profiles(
    regression: Regression, terms: pd.DataFrame, estimate: Any, simulated: np.ndarray
) -> pd.DataFrame:
    """The mean change in use by stage of an event: each hour before it, each part of it, and each hour after.

    Hours that belong to another event are left out. The interval is that of a mean over the events.
    """
    trial, rows = regression.trial, regression.rows
    design = estimate.model.exog
    events = terms.to_numpy()[rows]
    model = np.linalg.lstsq(design, simulated[rows])[0]
    changes = np.full((len(trial.times), 2), np.nan)
    changes[rows, 0] = events @ estimate.params.to_numpy() + estimate.resid
    changes[rows, 1] = events @ model + regression.residuals(simulated[rows]) - design @ model

    per_hour = round(1 / trial.timeline.interval_hours)
    found = []
    for way, sign in SIGNS.items():
        for event, (start, end) in enumerate(runs_of(sign * trial.change > 0) if way in terms else ()):
            at = np.arange(
                max(start - NEAR_HOURS * per_hour, 0), min(end + AFTER_HOURS * per_hour, len(changes))
            )
            inside = (at >= start) & (at < end)
            outside = np.where(at < start, (at - start) // per_hour, PARTS + (at - end) // per_hour)
            stage = np.where(inside, (at - start + 0.5) * PARTS // (end - start), outside).astype(int)
            table = {
                "way": way,
                "event": event,
                "stage": stage,
                "measured": changes[at, 0],
                "simulated": changes[at, 1],
            }
            found.append(pd.DataFrame(table)[inside | (trial.change[at] == 0)])
    by_event = pd.concat(found).dropna().groupby(["way", "stage", "event"]).mean().groupby(["way", "stage"])
    means = by_event.mean()
    counts = by_event.size()
    half_width = stats.t.ppf(0.975, (counts - 1).clip(1)) * by_event.measured.sem()
    logs = means.assign(low=means.measured - half_width, high=means.measured + half_width)
    table = np.expm1(logs).assign(events=counts)
    return table[counts >= LEAST_EVENTS].reset_index()
