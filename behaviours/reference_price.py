"""Reference dependence: people respond to how a price differs from the one that they are used to."""

import numpy as np

from .base import Behaviour, Homes, Parameter, Problem
from .usual_price import proportion, scale_of, usual_prices

THRIFT = 1e-5
"""The weight on the money that a credit saves: enough to decide when to spend it, too little to move use."""
MARGIN = 1e-9
"""Keeps every felt price above zero whatever the rounding, so that no solar is spilled."""
NO_CHANGE = np.zeros(())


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
