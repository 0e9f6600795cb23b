"""The interval just metered, for every home of the community."""

from collections.abc import Callable
from functools import partial

import numpy as np

from ...environment.battery import Dispatch
from ...environment.billing.ledger import Ledger
from ...environment.neighbours import Links
from ...environment.support.guard import read_only
from ..base import Outcome, Undeclared

COLUMNS = ("expected_kwh", "planned_kwh", "consumption_kwh", "import_kwh", "export_kwh", "bill")


class Street:
    """Each of `COLUMNS` and `in_scheme` is a column with a row for every home, whatever its group."""

    expected_kwh: np.ndarray
    planned_kwh: np.ndarray
    consumption_kwh: np.ndarray
    import_kwh: np.ndarray
    export_kwh: np.ndarray
    bill: np.ndarray

    def __init__(
        self, ledger: Ledger, links: Links, present: np.ndarray, in_scheme: np.ndarray, is_copy: bool
    ) -> None:
        readings = (getattr(ledger.latest, name) for name in COLUMNS[:-1])
        self._table = read_only(np.array([*readings, ledger.latest_bill()])[:, :, None])
        vars(self).update(zip(COLUMNS, self._table, strict=True))
        self.in_scheme = in_scheme[:, None].copy()
        self._links, self._present, self._is_copy = links, present, is_copy
        self._hours = ledger.market.timeline.interval_hours

    def outcome(
        self, slot: int, price: float, battery: Dispatch | Undeclared, rows: np.ndarray, served: np.ndarray
    ) -> Outcome:
        """What the homes at `rows` learn. Those that are not `served` read zero."""
        *readings, bill = self._table[:, rows] * served[:, None]
        mean: Callable[[np.ndarray], np.ndarray] = partial(self._neighbour_mean, rows)
        return Outcome._make((slot, self._hours, price, *readings, battery, bill, self._is_copy, self, mean))

    def _neighbour_mean(self, rows: np.ndarray, values: np.ndarray) -> np.ndarray:
        values = np.asarray(values, dtype=float).ravel()
        if len(values) != len(self.bill):
            raise ValueError("neighbour_mean needs a value for every home: work it out from outcome.street")
        return self._links.mean(values, self._present)[rows, None]
