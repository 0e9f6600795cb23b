"""From a trial's table to a scenario whose homes respond as the trial's did."""

import os
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ...environment.errors import InputError
from ...environment.support.files import write_text
from ...scenarios.keys import dotted
from ...scenarios.scenario import Scenario
from .homes import REBOUND_SHARE
from .matching import REBOUND_HOURS, Matcher
from .measures import event_profiles, responses
from .minority import LEAST_HOMES, minority_of
from .regression import SIGNS, Regression, summary_terms
from .result import Fit
from .table import read_table
from .trial import Trial

HOMES: dict[str, Any] = {
    REBOUND_HOURS: 24,
    "behaviours.hyperbolic_discounting.enabled": False,
    "behaviours.gp_randomness.replay": True,
    "behaviours.gp_randomness.calibrated": True,
    "behaviours.credit_awareness.enabled": True,
    "behaviours.reference_price.enabled": True,
    "behaviours.responsive_minority.enabled": True,
}
"""What the fitted homes have before any parameter is fitted."""
USUAL_PRICE, MINORITY = "behaviours.reference_price.usual_price_per_kwh", "behaviours.responsive_minority"
READING = ("site.timezone", "data.price_unit", "data.meter_stamps", "data.meter_timezone", "data.date_order")
HOUSEHOLDS = (REBOUND_HOURS, REBOUND_SHARE, "households.flexibility")
NEEDED = ("behaviours.loss_aversion.enabled", "behaviours.reference_price.enabled")


def page_folder(out: Path) -> Path:
    return out.with_name(f"{out.stem}-fit")


def fit(trial: str | Path, settings: Mapping[str, Any] | None = None, out: str | Path | None = None) -> Fit:
    """Measure how a trial's homes responded to its prices, and fit the behaviours to that.

    The method is indirect inference: the parameters are those whose simulated homes give the same
    regression of use on price as the trial's did. docs/fit.md has the steps and the table's layout.

    Args:
        trial: A table of times, prices a kWh and use in kWh an interval, over at least 28 days.
        settings: Dotted keys that say how to read the table, or hold a parameter at a value.
        out: A new file for the fitted scenario. Its page goes to a folder beside it, whose name ends in
            `-fit`. Unset: nothing is written.

    Returns:
        The measured and simulated response, and the parameters with their 95% intervals.

    Raises:
        FoibleError: The table cannot show a response, a key has no part in a fit, or `out` exists.
    """
    for path in () if out is None else (Path(out), page_folder(Path(out))):
        if os.path.lexists(path):
            raise InputError(f"{path} exists already, and is left as it is. Name a new file with --out.")
    given = {key: value for key, value in dotted(settings or {}) if value is not None}
    result = _fitted(str(trial), given)
    if out is not None:
        from .page import write_fit_page

        write_text(Path(out), result.to_toml())
        write_fit_page(result, page_folder(Path(out)))
    return result


def _fitted(pattern: str, given: dict[str, Any]) -> Fit:
    scenario = Scenario().update(HOMES | given)
    notes = list[str]()
    _check_keys(given)
    table = read_table(pattern, scenario.data, scenario.site, "site.timezone" in given, notes)
    habit = (
        float(np.mean(scenario.get(key))) for key in (USUAL_PRICE, "behaviours.reference_price.memory_days")
    )
    trial = Trial.of(table, next(habit), next(habit), notes)
    regression = Regression(trial)
    terms = summary_terms(trial)
    design = regression.usable(terms)
    if not any(way in design for way in SIGNS):
        raise InputError(
            f"{trial.name}: the price varies too little apart from the time of day to measure a response. "
            "Give it a trial in which the same time of day has different prices on different days."
        )
    estimate = regression.estimate(design)

    doubts = []
    spread = pd.DataFrame()
    if not any(key.startswith(MINORITY) for key in given):
        found = (
            minority_of(regression, estimate.fittedvalues.to_numpy())
            if trial.homes.shape[1] >= LEAST_HOMES
            else None
        )
        if found:
            spread = pd.DataFrame(
                found, [f"{MINORITY}.{key}" for key in found._fields], ["estimate", "low", "high"]
            )
            scenario = scenario.update(spread.estimate.to_dict())
        else:
            cause = (
                "These homes show no clear minority"
                if trial.homes.shape[1] >= LEAST_HOMES
                else f"It takes {LEAST_HOMES} single homes to show a minority"
            )
            doubts.append(f"{cause}, so responsive_minority's share and contrast keep their defaults.")
    matched = Matcher(regression, scenario, given).match()
    parameters = pd.concat([matched.parameters, spread])

    response = responses(regression, terms[design.columns], estimate, matched.response)
    values = {
        key: round(value) if key == REBOUND_HOURS else float(f"{value:.3g}")
        for key, value in parameters.estimate.items()
    }
    # The price that the trial's homes were used to says nothing of the homes that the scenario will hold.
    own = {key: value for key, value in given.items() if key not in (*READING, USUAL_PRICE)}
    return Fit(
        trial=f"{trial.name} ({trial.times[0].date()} to {trial.times[-1].date()})",
        settings=HOMES | values | own,
        response=response,
        parameters=parameters,
        events=event_profiles(regression, terms[design.columns], estimate, matched.response),
        doubts=[*_warnings(response), *matched.doubts, *doubts],
        notes=list(dict.fromkeys(notes)),
        hashes=table.hashes,
    )


def _warnings(response: pd.DataFrame) -> Iterator[str]:
    for way, sign in SIGNS.items():
        if way not in response.index:
            continue
        row = response.loc[way]
        if max(sign * row.low, sign * row.high) >= 0:
            yield f"Use does not clearly move against a {way} in price: the trial shows no response to one."
        elif np.isnan(row.placebo):
            yield f"The trial is too short or too regular for a placebo check of the response to a {way}."
        elif row.placebo >= abs(row.measured):
            yield f"The response to a {way} fails the placebo check: a shifted schedule shows as much."


def _check_keys(given: Mapping[str, Any]) -> None:
    for key, value in given.items():
        if key not in (*READING, *HOUSEHOLDS) and not key.startswith("behaviours."):
            raise InputError(
                f"{key} has no part in a fit, which takes {', '.join((*READING, *HOUSEHOLDS))} and the keys "
                "under behaviours. Set it when you run the fitted scenario."
            )
        if key in NEEDED and not value:
            raise InputError(f"{key} cannot be false, as it is that behaviour which is fitted. Leave it out.")
