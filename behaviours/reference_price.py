"""Reference dependence: people respond to how a price differs from the one that they are used to."""

from typing import TYPE_CHECKING

import numpy as np

from .base import Behaviour, Homes, Parameter, Problem

if TYPE_CHECKING:
    from ..environment.timeline import Timeline

THRIFT = 1e-5
"""The weight on the money that a credit saves: enough to decide when to spend it, too little to move use."""
MARGIN = 1e-9
"""Keeps every felt price above zero whatever the rounding, so that no solar is spilled."""
NO_CHANGE = np.zeros(())
OPENING_DAYS = 8
"""A run's lead-in and first week stand in for the days before it."""
SATURDAY = 5
LEAST_RATIO = 0.25
"""Below this share of the usual price, a further fall is felt less and less."""
LEAST_SCALE = 0.001


class ReferencePrice(Behaviour):
    """Feels each price in proportion to the usual one, and leaves its use alone at the usual one.

    With the elasticity beta of `loss_aversion`, use changes by the share beta * w * log(price / usual),
    where w is `rise_weight` for a rise and 1 for a fall. The problem's charges become the felt ones.
    """

    depends_on = ("retail",)
    rise_weight = Parameter(1.0, "How much a rise in price counts, against a fall.", ge=0, le=10)
    usual_price_per_kwh = Parameter(
        0.0, "The one price, charges included, that the home is used to. 0: its own, as learnt.", ge=0
    )
    usual_feed_in_per_kwh = Parameter(
        0.0, "The one reward for exports that the home is used to. 0: its own, as learnt.", ge=0
    )
    memory_days = Parameter(28, "The days from which it learns the usual market price.", ge=7, le=366)

    def start(self, homes: Homes) -> None:
        inputs = homes.inputs
        memories, self.memory = np.unique(self.memory_days[:, 0].round(), return_inverse=True)
        self._usual_prices = np.array(
            [usual_prices(inputs.timeline, inputs.price, days) for days in memories]
        )
        self._credits, self._exports_at_spot = homes.retail.credits, homes.retail.exports_at_spot
        self._on_market = homes.retail.is_wholesale
        """False on any other offer, whose prices the homes are used to as they stand."""
        self._as_metered = None if inputs.usual_price is None else inputs.usual_price[homes.rows]

    def shape(self, problem: Problem) -> None:
        price = problem.price
        paid = price + problem.import_charge
        import_change, export_change = self._changes(problem, paid)
        imports = exports = shielded = NO_CHANGE
        if import_change.any() or export_change.any():
            usual = paid - import_change
            scale = scale_of(usual)
            # Loss aversion measured its elasticity against its comfort, the dearest price in sight.
            problem.curvature *= scale / problem.comfort
            imports, exports = self._felt(import_change, scale), self._felt(export_change, scale)
            if self._credits:
                # A credit shields the home from a rise. What it saves at the usual price is already habit.
                dearer = np.maximum(problem.credit_charge + problem.import_charge - usual, 0)
                shielded = np.minimum(imports, self._felt(dearer, scale))
        lowest = np.minimum(imports, exports)
        if self._credits:
            shielded = shielded - THRIFT * (price - problem.credit_charge)
            problem.credit_charge = price + (shielded - imports)
            lowest = np.minimum(lowest, shielded)

        problem.curvature *= problem.discount
        problem.discount = 1
        # Adding one amount to every price and to the comfort changes nothing but the appeal of spilling.
        problem.comfort = level = MARGIN - np.minimum(lowest, 0)
        problem.import_charge = level + imports - price
        # The cohort takes the wholesale price off the export charge where exports earn it.
        problem.export_charge = (price if self._exports_at_spot else 0) - (level + exports)

    def _changes(self, problem: Problem, paid: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """How far the cost of an import, and the reward for an export, are from the usual ones."""
        imports = exports = NO_CHANGE
        if self._on_market:
            imports = problem.price - self._usual_prices[self.memory, problem.slots]
            exports = imports if self._exports_at_spot else NO_CHANGE
        if self._as_metered is not None:
            imports = paid - self._as_metered[:, problem.slots]
        if (stated := self.usual_price_per_kwh).any():
            imports = np.where(stated > 0, paid - stated, imports)
        if (stated := self.usual_feed_in_per_kwh).any():
            reward = problem.price * self._exports_at_spot - problem.export_charge
            exports = np.where(stated > 0, reward - stated, exports)
        return imports, exports

    def _felt(self, change: np.ndarray, scale: np.ndarray) -> np.ndarray:
        """A change in price as it feels, in money a kWh."""
        if not change.any():
            return NO_CHANGE
        felt = proportion(change / scale) * scale
        return np.where(change > 0, self.rise_weight * felt, felt)


def usual_prices(timeline: "Timeline", price: np.ndarray, memory_days: float) -> np.ndarray:
    """For each slot, the median price at that time on the local clock, on recent days of the same kind.

    Weekdays, Saturdays and Sundays are the kinds. The day before is left out, as a plan that looks a day
    ahead is made during it.
    """
    local = timeline.local_times.tz_localize(None).as_unit("s").asi8
    dates, day = np.unique(local // 86_400, return_inverse=True)
    time = local % 86_400 * timeline.per_day // 86_400
    seen = np.full((len(dates), timeline.per_day), np.nan)
    seen[day, time] = price
    kind = np.maximum((dates + 3) % 7, SATURDAY - 1)

    usual = np.empty_like(seen)
    for index, date in enumerate(dates):
        last = max(date - 1, dates[0] + OPENING_DAYS)
        recent = (dates < last) & (dates >= last - memory_days)
        if not recent.any():
            recent = dates == dates[dates < last].max()
        alike = recent & (kind == kind[index])
        if alike.sum() < 2:
            alike = recent & ((kind >= SATURDAY) == (kind[index] >= SATURDAY))
        # The median of all days breaks ties, and stands in for a kind with too few days to outvote an event.
        overall = _median(seen[recent])
        usual[index] = _median(np.vstack([seen[alike], overall])) if alike.sum() > 1 else overall
    return np.where(np.isnan(usual[day, time]), price, usual[day, time])


def _median(rows: np.ndarray) -> np.ndarray:
    """Each column's middle value, NaN aside. Of two, it is the one nearer the last row: never their mean."""
    ordered = np.sort(rows, axis=0)
    count = np.isfinite(rows).sum(axis=0)
    low, high = ordered[np.array([count - 1, count]) // 2, np.arange(rows.shape[1])]
    return np.where(np.abs(high - rows[-1]) < np.abs(low - rows[-1]), high, low)


def scale_of(usual: np.ndarray) -> np.ndarray:
    """What a change is measured against: the usual price, but at least half its mean over the last axis.

    A price that is usually next to nothing would otherwise double at every cent.
    """
    half_mean = np.abs(usual).sum(axis=-1, keepdims=True) * (0.5 / usual.shape[-1])
    return np.maximum(usual, np.maximum(half_mean, LEAST_SCALE))


def proportion(change: np.ndarray) -> np.ndarray:
    """log(1 + change), continued through zero and negative prices by its mirror image about `LEAST_RATIO`."""
    beyond = (change + (1 - LEAST_RATIO)) / LEAST_RATIO
    return np.copysign(np.log1p(np.abs(beyond)), beyond) - np.log1p((1 - LEAST_RATIO) / LEAST_RATIO)
