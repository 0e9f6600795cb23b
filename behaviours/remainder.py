"""A home's real randomness: what is left of its history after trend and seasons (paper, eq. 5)."""

import numpy as np

from ..environment.cache import fingerprint, recall, remember

METHOD = 1
"""Part of every cache key. Raise it when the decomposition or its statistics change."""
LEAST_DAYS = 15
"""MSTL drops the weekly season, with only a warning, unless it has more than two weeks."""


def remainder_of(consumption_kwh: np.ndarray, per_day: int) -> np.ndarray:
    """The remainder of MSTL with a daily and a weekly season, cached by the history's content."""
    key = fingerprint(METHOD, per_day, consumption_kwh)
    stored = recall("remainders", key)
    if stored is None:
        stored = {"remainder": _decompose(consumption_kwh, per_day).astype(np.float32)}
        remember("remainders", key, stored)
    return stored["remainder"].astype(float)


def _decompose(consumption_kwh: np.ndarray, per_day: int) -> np.ndarray:
    """Fitting the slow curves twice a day and interpolating is 40 times quicker than the default."""
    from statsmodels.tsa.seasonal import MSTL

    if len(consumption_kwh) < LEAST_DAYS * per_day or not np.isfinite(consumption_kwh).all():
        raise ValueError(f"MSTL needs {LEAST_DAYS} days with no gap")
    quick = {"trend_jump": per_day // 2, "low_pass_jump": per_day // 2, "inner_iter": 2}
    return np.asarray(MSTL(consumption_kwh, periods=(per_day, 7 * per_day), stl_kwargs=quick).fit().resid)
