"""What behaviours learn from: the interval just metered, cut down to the homes that each one serves."""

from functools import partial

import numpy as np

from ...environment.battery import Dispatch
from ...environment.billing.ledger import Ledger
from ...environment.neighbours import Links
from ...environment.support.guard import read_only
from ..base import Outcome, Street, Undeclared

READINGS = ("expected_kwh", "planned_kwh", "consumption_kwh", "import_kwh", "export_kwh")


class Outcomes:
    """The ledger's latest interval, for any choice of homes."""

    def __init__(
        self, ledger: Ledger, links: Links, present: np.ndarray, in_scheme: np.ndarray, is_copy: bool
    ) -> None:
        readings = (getattr(ledger.latest, name) for name in READINGS)
        self._table = read_only(np.array([*readings, ledger.latest_bill()])[:, :, None])
        self._street = Street._make((*self._table, in_scheme[:, None].copy()))
        self._links, self._present, self._is_copy = links, present, is_copy
        slot, market = ledger.latest_slot, ledger.market
        self._interval = slot, market.timeline.interval_hours, market.price.item(slot)

    def of(self, rows: np.ndarray, served: np.ndarray, battery: Dispatch | Undeclared) -> Outcome:
        """What the homes at `rows` learn. Those that are not `served` read zero."""
        *readings, bill = self._table[:, rows] * served[:, None]
        mean = partial(self._neighbour_mean, rows)
        return Outcome._make((*self._interval, *readings, battery, bill, self._is_copy, self._street, mean))

    def _neighbour_mean(self, rows: np.ndarray, values: np.ndarray) -> np.ndarray:
        values = np.asarray(values, dtype=float).ravel()
        if len(values) != len(self._street.bill):
            raise ValueError("neighbour_mean needs a value for every home: work it out from outcome.street")
        return self._links.mean(values, self._present)[rows, None]
