"""Positive numbers are in the order of their bits, and the processor compares bits several at a time."""

import numpy as np

from .compiled import inlined


@inlined
def bits(value: float) -> np.uint64:
    return np.float64(value).view(np.uint64)


@inlined
def number(pattern: np.uint64) -> np.float64:
    return np.uint64(pattern).view(np.float64)
