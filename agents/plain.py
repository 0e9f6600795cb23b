"""The homes' problem before any behaviour has shaped it."""

import numpy as np

from ..behaviours.problem import Problem
from ..environment.market import Horizon
from .premises import Premises


def plain_problem(
    premises: Premises, horizon: Horizon, expected_kwh: np.ndarray, solar_kwh: np.ndarray, left: np.ndarray
) -> Problem:
    """The least bill within each home's flexibility. The homes at the rows `left` meet their retailer."""
    expected = expected_kwh[:, horizon.slots]
    leeway = premises.flexibility * expected
    terms = {
        "expected_kwh": expected,
        "solar_kwh": solar_kwh[:, horizon.slots],
        "lower_kwh": expected - leeway,
        "upper_kwh": expected + leeway,
        **_prices(horizon),
    }
    homes, intervals = expected.shape
    stacked = Problem.stack(homes, intervals, terms)
    problem = Problem(stacked, horizon.slots, horizon.local_hour, premises.inputs.timeline.interval_hours)
    if len(left):
        for name, values in _prices(premises.outside.market.publish(horizon.step)).items():
            getattr(problem, name)[left] = values
    return problem


def _prices(horizon: Horizon) -> dict[str, np.ndarray]:
    return {
        "price": horizon.household_price,
        "import_charge": horizon.import_charge,
        "export_charge": horizon.export_charge,
    }
