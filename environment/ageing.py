"""How the battery's capacity fades with time and use, and when that ends its life."""

import math
from typing import NamedTuple

import numpy as np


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
