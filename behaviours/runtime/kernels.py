"""Passes over a problem's terms that happen in every step, compiled."""

import numpy as np

from ...environment.household_problem import TERMS, Problem
from ...environment.support.compiling import cached

EXPECTED, SOLAR, LOWER, UPPER, PRICE, IMPORT, EXPORT, CREDIT, COMFORT, CURVATURE, DISCOUNT = range(len(TERMS))
FAULTS = (
    *(f"{term} holds NaN or infinity" for term in TERMS),
    "the discomfort is concave: curvature and discount must not be negative",
    "the bounds must keep 0 <= lower_kwh <= upper_kwh",
    None,
)
CONCAVE, CROSSED_BOUNDS, SOUND = range(len(TERMS), len(FAULTS))


def fault_in(problem: Problem) -> str | None:
    """Why no planner could solve the problem, if that is so."""
    return FAULTS[_first_fault(np.ascontiguousarray(problem.terms))]


@cached
def fill_base_terms(terms: np.ndarray, flexibility: np.ndarray) -> None:
    """Given the expected use and the solar, and the first home's three prices, fill in the rest."""
    for home in range(terms.shape[1]):
        for t in range(terms.shape[2]):
            expected = terms[EXPECTED, home, t]
            leeway = flexibility[home, 0] * expected
            terms[LOWER, home, t], terms[UPPER, home, t] = expected - leeway, expected + leeway
    for layer in range(PRICE, len(TERMS)):
        starting = 1.0 if layer == DISCOUNT else 0.0
        for home in range(terms.shape[1]):
            for t in range(terms.shape[2]):
                terms[layer, home, t] = terms[layer, 0, t] if layer < CREDIT else starting


@cached
def _first_fault(terms: np.ndarray) -> int:
    """The first layer that is not all finite, or else `CONCAVE`, `CROSSED_BOUNDS` or `SOUND`."""
    for layer in range(len(terms)):
        unreal = 0
        for home in range(terms.shape[1]):
            for t in range(terms.shape[2]):
                unreal += not abs(terms[layer, home, t]) < np.inf
        if unreal:
            return layer
    concave = crossed = 0
    for home in range(terms.shape[1]):
        for t in range(terms.shape[2]):
            concave += (terms[CURVATURE, home, t] < 0) | (terms[DISCOUNT, home, t] < 0)
            crossed += (terms[LOWER, home, t] < 0) | (terms[LOWER, home, t] > terms[UPPER, home, t])
    return CONCAVE if concave else CROSSED_BOUNDS if crossed else SOUND


@cached
def window_use(terms: np.ndarray, intervals: int, extra: np.ndarray, use: np.ndarray) -> None:
    """Fill in each home's expected `use` in the first intervals, plus as much `extra` as its bounds allow."""
    for home in range(len(use)):
        expected = lower = upper = 0.0
        for t in range(min(intervals, terms.shape[2])):
            expected += terms[EXPECTED, home, t]
            lower += terms[LOWER, home, t]
            upper += terms[UPPER, home, t]
        use[home] = min(max(expected + extra[home], lower), upper)


@cached
def add_discomfort(terms: np.ndarray, elasticity: np.ndarray, least_price: float, least_kwh: float) -> None:
    """What `loss_aversion.discomfort_terms` describes."""
    for home in range(terms.shape[1]):
        reference = least_price
        for t in range(terms.shape[2]):
            reference = max(reference, terms[PRICE, home, t] + terms[IMPORT, home, t])
        for t in range(terms.shape[2]):
            expected = terms[EXPECTED, home, t]
            terms[COMFORT, home, t] += reference
            terms[CURVATURE, home, t] -= reference / (2 * elasticity[home, t] * max(expected, least_kwh))
            if expected == 0:
                terms[LOWER, home, t] = terms[UPPER, home, t] = 0.0
