"""Passes over a problem's terms that happen in every step, compiled."""

import numpy as np

from ..environment.compiling import cached
from .problem import TERMS

EXPECTED, SOLAR, LOWER, UPPER, PRICE, IMPORT, EXPORT, CREDIT, COMFORT, CURVATURE, DISCOUNT = range(len(TERMS))


@cached
def fill_plain(terms: np.ndarray, flexibility: np.ndarray) -> None:
    """Given the expected use and the solar, and the first home's three prices, fill in the rest."""
    for home in range(terms.shape[1]):
        for t in range(terms.shape[2]):
            expected = terms[EXPECTED, home, t]
            leeway = flexibility[home, 0] * expected
            terms[LOWER, home, t], terms[UPPER, home, t] = expected - leeway, expected + leeway
        for layer in range(PRICE, CREDIT):
            for t in range(terms.shape[2]):
                terms[layer, home, t] = terms[layer, 0, t]
    terms[CREDIT:DISCOUNT].fill(0.0)
    terms[DISCOUNT].fill(1.0)


@cached
def is_sound(terms: np.ndarray) -> bool:
    """Whether all is finite, the discomfort is convex, and 0 <= lower <= upper."""
    faults, flat = 0, terms.reshape(-1)
    for place in range(len(flat)):
        faults += not abs(flat[place]) < np.inf
    for home in range(terms.shape[1]):
        for t in range(terms.shape[2]):
            lower = terms[LOWER, home, t]
            faults += (lower < 0) | (lower > terms[UPPER, home, t])
            faults += (terms[CURVATURE, home, t] < 0) | (terms[DISCOUNT, home, t] < 0)
    return faults == 0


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
