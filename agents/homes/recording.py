"""The homes simulated once, beside an idle battery, for any number of operators to meet afterwards."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ...environment.battery import Dispatch
from ...environment.billing.readings import Metered
from ...environment.feeder.live import LiveFeeder
from ...environment.support.progress import track
from .ensemble import Ensemble
from .outlook import Beliefs, Outlook

SIMULATING = "Simulating the homes"


@dataclass(frozen=True)
class Recording:
    """All that an operator and the accounts can learn from the homes."""

    outlooks: dict[Beliefs, np.ndarray]
    """Steps by the fields of `Outlook` by horizon, for each set of beliefs that was asked for."""
    metered: np.ndarray
    """Steps by the fields of `Metered`, as an operator sees them."""
    billed: np.ndarray
    """The same once the offer's bills are made up."""
    accounts: pd.DataFrame
    unproven_plans: dict[Beliefs, int]
    """The count of a run whose operator has these beliefs, or None."""
    what_ifs: dict[str, pd.DataFrame] | None = None
    """The homes' bills in other cases, by the table's name."""
    feeder: LiveFeeder | None = None
    """With the homes' loads, if they are on one."""

    def series(self, name: str) -> np.ndarray:
        """One field of `Metered`, by step."""
        return self.metered[:, Metered._fields.index(name)]


def record(
    ensemble: Ensemble, idle: Dispatch, beliefs: Iterable[Beliefs] = (), label: str = SIMULATING
) -> Recording:
    """Step fresh homes through their whole period, keeping the outlooks for these `beliefs`."""
    market = ensemble.attributes.market
    steps = len(market.timeline)
    horizon_length = market.timeline.horizon
    outlooks = {view: np.empty((steps, len(Outlook._fields), horizon_length)) for view in beliefs}
    metered, billed = np.empty((2, steps, len(Metered._fields)))
    for step in track(range(steps), label, steps):
        horizon = market.publish(step)
        ensemble.plan(horizon)
        for view, told in outlooks.items():
            told[step] = ensemble.as_believed(view).outlook
        ensemble.act(horizon)
        metered[step] = ensemble.real.metered
        ensemble.learn(idle)
        billed[step] = ensemble.real.metered
    own = {view: cohort.unproven_plans for view, cohort in ensemble.believed.items()}
    shared = ensemble.unproven_plans - sum(own.values())
    unproven = {view: shared + own.get(view, 0) for view in (None, *outlooks)}
    return Recording(
        outlooks, metered, billed, ensemble.accounts(), unproven, feeder=ensemble.attributes.feeder
    )
