"""A bracketing search for the maximum of a concave dual function that has kinks."""

from typing import NamedTuple

import numpy as np

from .compiled import inlined

MAX_TRIALS = 200


class Point(NamedTuple):
    """A dual function at one multiplier. The slope is by how much the priced constraint is broken."""

    at: float
    value: float
    slope: float
    plan: int
    """The row of the working plans that holds this point's flows."""


@inlined
def open_bracket(first_plan: int) -> tuple[Point, Point]:
    return Point(-np.inf, -np.inf, 1.0, first_plan), Point(np.inf, -np.inf, -1.0, first_plan + 1)


@inlined
def spare_plan(low: Point, high: Point, first_plan: int) -> int:
    """The one of a search's three plans that neither end holds."""
    return 3 * first_plan + 3 - low.plan - high.plan


@inlined
def has_both_ends(low: Point, high: Point) -> bool:
    return low.at > -np.inf and high.at < np.inf


@inlined
def tangent_crossing(low: Point, high: Point) -> float:
    """Where the two ends' tangents meet. It finds a kink as the secant finds a smooth maximum."""
    return low.at + (high.value - low.value - high.slope * (high.at - low.at)) / (low.slope - high.slope)


@inlined
def duality_gap(low: Point, high: Point) -> float:
    """The most by which the blend (convex combination) of the two ends' plans can miss the optimum."""
    return low.value + low.slope * (tangent_crossing(low, high) - low.at) - max(low.value, high.value)


@inlined
def is_closed(low: Point, high: Point, epsilon: float) -> bool:
    return high.at - low.at <= 3 * epsilon or duality_gap(low, high) <= 10 * epsilon


@inlined
def blend_weight(low: Point, high: Point) -> float:
    """The share of the high end's plan in the blend that meets the constraint exactly."""
    return low.slope / (low.slope - high.slope)


@inlined
def next_trial(low: Point, high: Point, trials: int) -> float:
    """The secant and the tangent crossing in turn, strictly inside the bracket."""
    secant = low.at + blend_weight(low, high) * (high.at - low.at)
    trial = tangent_crossing(low, high) if trials % 2 else secant
    return trial if low.at < trial < high.at else (low.at + high.at) / 2
