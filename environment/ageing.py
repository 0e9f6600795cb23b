"""How the battery's capacity fades with time and use, and when that ends its life."""

import math
from typing import NamedTuple

import numpy as np

CYCLES_STEP = 0.25
"""Wear is the slope between so much less and more cycling, which smooths the kink where a life is cut."""


class Ageing(NamedTuple):
    """The `finance` keys of the same names. Each method takes a simulated year's full cycles."""

    capacity_fade_per_year: float
    capacity_fade_per_cycle: float
    end_of_life_capacity: float
    lifetime_years: int
    availability: float

    def retention(self, cycles: float) -> float:
        """The share of its capacity that it keeps from one year to the next."""
        by_use = (1 - self.capacity_fade_per_cycle) ** (self.availability * cycles)
        return (1 - self.capacity_fade_per_year) * by_use

    def life_years(self, cycles: float) -> float:
        """Until it has faded to its end of life, or the last year that is counted."""
        if not self.end_of_life_capacity or (retention := self.retention(cycles)) == 1:
            return float(self.lifetime_years)
        worn_out = math.log(self.end_of_life_capacity) / math.log(max(retention, 1e-300))
        return min(worn_out, float(self.lifetime_years))

    def capacity(self, cycles: float) -> np.ndarray:
        """The share of its capacity with which it starts each year that is counted."""
        return self.retention(cycles) ** np.arange(self.lifetime_years)

    def in_service(self, cycles: float) -> np.ndarray:
        """The part of each of those years for which it has not yet been retired."""
        return np.clip(self.life_years(cycles) - np.arange(self.lifetime_years), 0, 1)


class WearModel(NamedTuple):
    """What cycling costs in later earnings, for a policy to weigh. The battery's own cost is sunk.

    Each method takes a year's earnings by dispatch, its standing charges and its full cycles.
    """

    ageing: Ageing
    upkeep_per_year: float
    discount_rate: float

    def lifetime_value(self, earnings: float, charges: float, cycles: float) -> float:
        """The present value of the earnings less the running costs, until it is retired."""
        ageing = self.ageing
        margins = ageing.availability * earnings * ageing.capacity(cycles) - charges - self.upkeep_per_year
        discounts = (1 + self.discount_rate) ** -np.arange(1.0, len(margins) + 1)
        return float(margins * ageing.in_service(cycles) @ discounts)

    def cost_per_cycle(self, earnings: float, charges: float, cycles: float) -> float:
        """The least that one more cycle a year must earn to leave that value as it is."""
        per_earnings = self.lifetime_value(1, 0, cycles) - self.lifetime_value(0, 0, cycles)
        if not (cycles and per_earnings):
            return 0.0
        step = CYCLES_STEP * cycles
        fewer, more = (self.lifetime_value(earnings, charges, cycles + change) for change in (-step, step))
        return max((fewer - more) / (2 * step) / per_earnings, 0.0)
