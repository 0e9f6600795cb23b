"""The kernel's working memory: records, so that its fields have names.

A field holds its values for the whole horizon side by side, so the processor works on several at once.
"""

from typing import Any

import numpy as np

Record = Any
"""One element of a record array, as compiled code sees it."""

EITHER, IMPORTING, EXPORTING = 0, 1, 2

START: Any = np.int64(0)
"""The first interval. Given a plain 0, Numba would compile the callee a second time."""

ENERGY_TOLERANCE_KWH = 1e-10

INTERVALS = {
    "expected": "f8",
    "lower": "f8",
    "upper": "f8",
    "solar": "f8",
    "price": "f8",
    "import_charge": "f8",
    "export_charge": "f8",
    "credit_charge": "f8",
    "comfort": "f8",  # discounted
    "curvature": "f8",  # discounted
    "response": "f8",  # kWh given up per unit of marginal cost: 1 / (2 curvature)
    "credit_value": "f8",  # mu, from the latest search
    "stretch_end": "i8",  # where the stretch that starts here ends
    "regime": "i8",  # EITHER, unless a branch has fixed it
    "last_branch": "i8",  # whether the other regime has been tried
    "branched_after": "i8",  # the interval fixed before this one, or -1
}

PLAN = dict.fromkeys(("consumption", "imports", "exports", "credits_used", "cost"), "f8")

FIELD_LENGTH = 296
"""How many intervals a field can hold: a day of five minutes. A longer horizon is compiled for anew."""

HOME = np.dtype(
    [
        ("horizon", "i8"),
        ("rebound_intervals", "i8"),
        ("rebound_target", "f8"),  # the kWh to use within the rebound window
        ("credits", "f8"),
        ("export_limit", "f8"),
        ("rebound_price", "f8"),  # nu, from the latest search
        ("horizon_credit_value", "f8"),  # mu for the horizon as one stretch, from the latest search
        ("epsilon", "f8"),  # a price difference too small to matter; it decides ties
        ("max_credit_value", "f8"),  # above this no credit is spent
        ("first_with_credit", "i8"),  # before this interval there is no credit to spend
        ("nodes", "i8"),
        ("proven", "i8"),
    ]
)

# Rows of the working plans. Each search keeps three: its bracket's two ends and the trial between them.
# They are NumPy's integers for the same reason as `START`.
CREDIT_PLANS, REBOUND_PLANS, BEST_PLAN, PLAN_COUNT = np.array([0, 3, 6, 7])


def working_memory(horizon: int) -> tuple[np.ndarray, np.ndarray]:
    """One thread's intervals and plans."""
    length = FIELD_LENGTH
    while length < horizon:
        length *= 2
    intervals, plan = (
        [(name, kind, length) for name, kind in fields.items()] for fields in (INTERVALS, PLAN)
    )
    return np.zeros(1, intervals), np.zeros(PLAN_COUNT, plan)
