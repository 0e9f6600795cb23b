"""A finished simulation of the homes, played back to any number of operators."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from ...environment.battery import Dispatch
from ...environment.billing.ledger import Metered
from ...environment.market import Horizon
from ...environment.support.progress import track
from ..community import Community
from .outlook import Beliefs, Outlook


@dataclass(frozen=True)
class Recording:
    """All that an operator and the accounts can learn from the homes."""

    outlooks: dict[Beliefs, np.ndarray]
    """Steps by the fields of `Outlook` by horizon, for each set of beliefs."""
    metered: np.ndarray
    """Steps by the fields of `Metered`."""
    accounts: pd.DataFrame
    unproven_plans: dict[Beliefs, int]
    """For the real homes, the count includes their copies on the pass-through offer."""

    def series(self, name: str) -> np.ndarray:
        """One field of `Metered`, by step."""
        return self.metered[:, Metered._fields.index(name)]


class Playback:
    """Takes a cohort's place in the model, and repeats what that cohort did."""

    metered: Metered

    def __init__(self, recording: Recording, beliefs: Beliefs) -> None:
        self._recording, self._beliefs, self._first_step = recording, beliefs, 0
        self.unproven_plans = sum(recording.unproven_plans[view] for view in {None, beliefs})

    def go_on(self, recording: Recording) -> None:
        """With a recording of the steps that follow."""
        self._first_step += len(self._recording.metered)
        self._recording = recording

    def plan(self, horizon: Horizon) -> None:
        self._step = horizon.step - self._first_step

    @property
    def outlook(self) -> Outlook:
        return Outlook(*self._recording.outlooks[self._beliefs][self._step].copy())

    def act(self, horizon: Horizon) -> None:
        self.metered = Metered(*self._recording.metered[self._step].tolist())

    def learn(self, battery: Dispatch) -> None:
        """Recorded homes cannot react."""

    def accounts(self) -> pd.DataFrame:
        return self._recording.accounts


def accounts_of(model: Community) -> pd.DataFrame:
    """Each home's totals by season so far: on the `scheme`, and on the `pass_through` offer."""
    homes = model.homes
    cohorts = {"scheme": homes, "pass_through": homes if homes.retail.exports_at_spot else model.rivals}
    offers = {offer: cohort.accounts() for offer, cohort in cohorts.items() if cohort}
    return pd.concat(offers, names=["offer"]).reset_index("offer").reset_index(drop=True)


def record(model: Community, label: str, with_plans: bool = True) -> Recording:
    """Step a fresh model through its whole period, keeping what its homes and their shadows report."""
    model.stop_collecting()
    timeline = model.timeline
    views = {None: model.homes, **model.shadows}
    outlooks = {
        beliefs: np.empty((len(timeline), len(Outlook._fields), timeline.horizon))
        for beliefs in views
        if with_plans
    }
    metered = np.empty((len(timeline), len(Metered._fields)))
    for step in track(range(len(timeline)), label, len(timeline)):
        model.step()
        metered[step] = model.homes.metered
        for beliefs, told in outlooks.items():
            told[step] = views[beliefs].outlook
    unproven = {beliefs: cohort.unproven_plans for beliefs, cohort in views.items()}
    unproven[None] += model.rivals.unproven_plans if model.rivals else 0
    return Recording(outlooks, metered, accounts_of(model), unproven)
