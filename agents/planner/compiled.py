"""The kernel's smallest parts: its ways of compiling, and numbers as bits."""

import numpy as np

from ...environment.support.compiling import Function, compiled

__all__ = ["bits", "compiled", "in_any_order", "inlined", "merged", "number"]


def inlined(function: Function) -> Function:
    """A part of the kernel that is too small and too hot to be worth a call."""
    return compiled(function, forceinline=True)


def merged(function: Function) -> Function:
    """A large part with one caller. Apart, it and all that it calls would be compiled one more time."""
    return compiled(function, inline="always")


def in_any_order(function: Function) -> Function:
    """A small part that only adds up, and may do so several terms at a time."""
    return compiled(function, forceinline=True, fastmath={"reassoc"})


@inlined
def bits(value: float) -> np.uint64:
    """Positive numbers are in the order of their bits, and the processor compares bits several at a time."""
    return np.float64(value).view(np.uint64)


@inlined
def number(pattern: np.uint64) -> np.float64:
    return np.uint64(pattern).view(np.float64)
