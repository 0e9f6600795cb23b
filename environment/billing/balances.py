"""The checks that every run must pass."""

import numpy as np
from numpy.typing import ArrayLike

from ..errors import SimulationError

TOLERANCE = 1e-6
ADVICE = "This is a fault in foible or in a plug-in, so the run gives no result; please report it."


def require_equal(subject: str, into: ArrayLike, out_of: ArrayLike) -> None:
    gap = np.abs(np.subtract(into, out_of))
    if not np.all(gap <= TOLERANCE + 1e-10 * np.abs(into)):
        raise SimulationError(f"{subject} balance is out by {np.max(gap):.3g}. {ADVICE}")


def require_not_negative(subject: str, values: ArrayLike) -> None:
    if not np.min(values) >= -TOLERANCE:
        raise SimulationError(f"{subject} is {np.min(values):.3g}, and cannot be negative. {ADVICE}")
