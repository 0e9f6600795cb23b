"""How far a market's long-run income may lie from that of the simulated days (docs/verdict.md).

The logarithm of a year's trading income is normal about the market's level, and leans on the year before.
`python -m foible.runs.backtest` measures the four constants, and tests the ranges.
"""

from typing import NamedTuple

import numpy as np

from ...environment.period import DAYS_PER_YEAR

LEAST_DAYS_TO_TEACH = 270
"""A year with fewer days says nothing of the spread between years."""
LEAST_SHARE_OF_MEAN = 0.05
"""A year that earns less, or loses money, counts as earning this, so that it has a logarithm."""


class Spread(NamedTuple):
    """A market's ups and downs, in natural logarithms of trading income."""

    between_years: float
    """The standard deviation of a year."""
    persistence: float
    """The correlation of one year with the next."""
    half_year: float
    """The standard deviation of a half year about its whole year."""
    one_day: float = np.inf
    """The same for a single day. No part of a year says less of it than that."""
    weight_years: int = 5
    """`between_years` counts as so many of the user's years: about the longest record behind it."""


MARKETS = Spread(between_years=0.73, persistence=0.52, half_year=0.38, one_day=1.49)
"""From four regions of Australia's market and Germany, 2018 to 2025."""


class Swing(NamedTuple):
    """The real income over the simulated one. Its logarithm is Student's t about zero."""

    scale: float
    degrees_of_freedom: int

    def at(self, chances: np.ndarray) -> np.ndarray:
        """Its quantiles."""
        from scipy.special import stdtrit

        return np.exp(self.scale * stdtrit(self.degrees_of_freedom, chances))


def swing(
    years: np.ndarray,
    days: np.ndarray,
    income: np.ndarray,
    coming: np.ndarray | None = None,
    spread: Spread = MARKETS,
) -> Swing:
    """Weigh some simulated years against the spread of other markets.

    Args:
        years: The number of each, so that neighbours differ by one.
        days: How many of its days were simulated.
        income: Its trading income, scaled to a whole year.
        coming: How much each coming year counts, for the mean of those. Unset: the mean of the long run.
        spread: What other markets show.

    Returns:
        The distribution of that mean, as a multiple of the simulated days' mean.
    """
    own = log_income(income[days >= LEAST_DAYS_TO_TEACH])
    freedom = spread.weight_years + max(len(own) - 1, 0)
    squares = spread.weight_years * spread.between_years**2 + (len(own) * own.var() if len(own) else 0.0)
    share = _variance_of_mean(years, days, spread.persistence)
    if coming is not None:
        share += _variance_of_mean(np.arange(len(coming)), coming, spread.persistence)
    seen = np.minimum(days / DAYS_PER_YEAR, 1)
    unseen_days = spread.half_year**2 * (days / days.sum()) ** 2 @ ((1 - seen) / seen)
    return Swing(float(np.sqrt(squares / freedom * share + min(unseen_days, spread.one_day**2))), freedom)


def log_income(income: np.ndarray) -> np.ndarray:
    """Each one's logarithm, as a multiple of their mean. With no mean to speak of, there are none."""
    if not len(income) or not income.mean():
        return np.zeros(0)
    return np.log(np.maximum(income / income.mean(), LEAST_SHARE_OF_MEAN))


def _variance_of_mean(years: np.ndarray, weights: np.ndarray, persistence: float) -> float:
    """Of a weighted mean of years, as a share of one year's."""
    return float(
        weights @ persistence ** np.abs(np.subtract.outer(years, years)) @ weights / weights.sum() ** 2
    )
