"""The homes' problem before any behaviour has shaped it."""

import numpy as np

from ..behaviours.runtime.kernels import CREDIT, EXPECTED, PRICE, SOLAR, fill_plain
from ..behaviours.runtime.problem import TERMS, Problem
from ..environment.market import Horizon
from .homes.attributes import Premises


def plain_problem(
    premises: Premises, horizon: Horizon, expected_kwh: np.ndarray, solar_kwh: np.ndarray, left: np.ndarray
) -> Problem:
    """The least bill within each home's flexibility. The homes at the rows `left` meet their retailer."""
    terms = np.empty((len(TERMS), len(expected_kwh), len(horizon.local_hour)))
    terms[EXPECTED], terms[SOLAR] = expected_kwh[:, horizon.slots], solar_kwh[:, horizon.slots]
    terms[PRICE:CREDIT, 0] = _prices(horizon)
    fill_plain(terms, premises.flexibility)
    if len(left):
        terms[PRICE:CREDIT, left] = np.array(_prices(premises.outside.market.publish(horizon.step)))[:, None]
    return Problem(terms, horizon.slots, horizon.local_hour, premises.inputs.timeline.interval_hours)


def _prices(horizon: Horizon) -> tuple[np.ndarray, ...]:
    return horizon.household_price, horizon.import_charge, horizon.export_charge
