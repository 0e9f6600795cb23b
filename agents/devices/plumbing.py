"""The copying between the homes' arrays and their devices', compiled as it happens in every step.

`facts` are a problem's expected use, solar and two bounds, each homes by intervals.
"""

import numpy as np

from ...environment.support.compiling import cached


@cached
def look_ahead(
    terms: np.ndarray,
    layers: np.ndarray,
    export_terms: np.ndarray,
    usual: np.ndarray,
    slot: int,
    load: np.ndarray,
    rows: np.ndarray,
    seen: np.ndarray,
) -> None:
    """Fill in the four arrays of `Ahead` for the homes at `rows`, whose earlier devices plan this `load`.

    `layers` finds the expected use, the solar, the price and the two charges in a problem's `terms`.
    """
    expected, solar, price = terms[layers[0]], terms[layers[1]], terms[layers[2]]
    import_charge, export_charge = terms[layers[3]], terms[layers[4]]
    for place in range(len(rows)):
        row = rows[place]
        spot, refund = export_terms[row, 0], export_terms[row, 1]
        for t in range(load.shape[1]):
            seen[0, place, t] = price[row, t] + import_charge[row, t]
            seen[1, place, t] = spot * price[row, t] + refund - export_charge[row, t]
            seen[2, place, t] = usual[row, slot + t] + load[row, t]
            seen[3, place, t] = expected[row, t] - solar[row, t] + load[row, t]
        seen[2, place, 0] = seen[3, place, 0]


@cached
def add_rows(total: np.ndarray, rows: np.ndarray, kwh: np.ndarray) -> None:
    """Add as many of the first columns of `kwh` as `total` has."""
    for place in range(len(rows)):
        for t in range(total.shape[1]):
            total[rows[place], t] += kwh[place, t]


@cached
def add_devices(facts: np.ndarray, own: np.ndarray, load: np.ndarray) -> None:
    """What devices draw joins the expected use and its bounds, and what they give joins the solar."""
    for row in range(len(load)):
        for t in range(load.shape[1]):
            drawn = max(load[row, t], 0.0)
            facts[0, row, t] = own[0, row, t] + drawn
            facts[1, row, t] = own[1, row, t] + (drawn - load[row, t])
            facts[2, row, t] = own[2, row, t] + drawn
            facts[3, row, t] = own[3, row, t] + drawn
