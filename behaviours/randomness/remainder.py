"""A home's real randomness: what is left of its history after trend and seasons (paper, eq. 5)."""

import numpy as np

from ...environment.support.cache import fingerprint, recall, remember

METHOD = 1
"""Part of every cache key. Raise it when the decomposition or its statistics change."""
LEAST_DAYS = 15
"""A weekly season needs more than two weeks."""


def remainder_of(consumption_kwh: np.ndarray, per_day: int) -> np.ndarray:
    """The remainder of MSTL with a daily and a weekly season, cached by the history's content."""
    key = fingerprint(METHOD, per_day, consumption_kwh)
    stored = recall("remainders", key)
    if stored is None:
        stored = {"remainder": decomposed(consumption_kwh[None], per_day)[0]}
        remember("remainders", key, stored)
    return stored["remainder"].astype(float)


def decomposed(consumption_kwh: np.ndarray, per_day: int) -> np.ndarray:
    """Each row's remainder, at the precision at which the cache keeps it."""
    from .decomposition import remainders

    if consumption_kwh.shape[1] < LEAST_DAYS * per_day or not np.isfinite(consumption_kwh).all():
        raise ValueError(f"MSTL needs {LEAST_DAYS} days with no gap")
    return remainders(consumption_kwh, per_day).astype(np.float32)
