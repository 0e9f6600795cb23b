"""The battery as a Gymnasium environment. docs/mesa.md lists what it observes."""

import gc
from pathlib import Path
from typing import Any, cast

import numpy as np

from ..agents.policies.base import PAPERS_KEYS, Policy, Situation
from ..environment.billing.readings import COLUMNS
from ..environment.errors import FoibleError, InputError, how_to_install
from ..scenarios.scenario import Scenario
from ..scenarios.world import World
from .finance.books import Books
from .finance.cash import Cashbook, line_totals
from .model import CommunityModel

try:
    import gymnasium
except ImportError:
    raise FoibleError(f"foible.BatteryEnv needs Gymnasium. {how_to_install('research')}") from None

LARGEST = 1e9


class Steered(Policy):
    """Does what the environment's latest action says."""

    description = "is steered by a script"
    ignored_keys = (*PAPERS_KEYS, "forecast.operator")
    reads_plans = False
    wanted_kwh = 0.0

    def decide(self, situation: Situation) -> float:
        return self.wanted_kwh


class BatteryEnv(gymnasium.Env):
    """An episode is the scenario's period, and a reward is the operator's cash in one interval.

    The action is the share of the battery's power to charge with, or if negative to discharge with. Any
    `frequency.reserved_kw` is no part of that power.
    """

    model: CommunityModel
    """The present episode's."""

    def __init__(
        self, scenario: Scenario | str | Path = "paper", *, render_mode: str | None = None, **settings: Any
    ) -> None:
        """Load the scenario's data, once for all episodes.

        Args:
            scenario: A `Scenario`, its file, or a bundled name. The actions take the place of its policy.
            render_mode: Only None, as it draws nothing.
            **settings: Dotted keys that change the scenario.
        """
        if render_mode is not None:
            raise InputError(
                f"A BatteryEnv draws nothing, so render_mode cannot be {render_mode!r}. Leave it out."
            )
        if "operator.policy" in settings:
            raise InputError("operator.policy has no part in a BatteryEnv, whose actions run the battery.")
        self.scenario = Scenario.load(scenario).update(settings).update({"operator.policy": Steered})
        self._world = World.load(self.scenario)
        timeline = self._world.inputs.timeline
        self.yearly_scale = timeline.yearly_scale
        """Turns the sum of an episode's rewards into its `operating_margin`."""
        self._contract = self.scenario.contract(timeline.step_times, timeline.billing_year)
        peaks = len(self._contract.peak_charges)
        self.action_space = gymnasium.spaces.Box(-1, 1, (1,), np.float32)
        self.observation_space = gymnasium.spaces.Dict(
            {
                "calendar": _box(0, 1, 3),
                "price": _box(-LARGEST, LARGEST, 1),
                "state_of_charge": _box(0, 1, 1),
                "past_price": _box(-LARGEST, LARGEST, timeline.per_day),
                "past_net_kw": _box(-LARGEST, LARGEST, timeline.per_day),
                "peaks_kw": _box(0, LARGEST, peaks),
            }
        )
        local = timeline.local_times
        hours = timeline.local_hour
        self._calendar = np.array([hours / 24, local.day_of_week / 7, (local.day_of_year - 1) / 366]).T

    def reset(
        self, *, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[dict[str, np.ndarray], dict[str, Any]]:
        """Start an episode.

        Args:
            seed: Unset, the first episode takes the scenario's, and later ones draw theirs.
            options: There are none.

        Returns:
            The first observation, and an empty dictionary.
        """
        if options:
            raise InputError("A BatteryEnv takes no options. Give settings when you make it.")
        if seed is None and not hasattr(self, "model"):
            seed = self.scenario.seed
        super().reset(seed=seed)
        rng = self.np_random if seed is None else seed
        self.model = CommunityModel(self.scenario, rng, world=self._world)
        gc.collect()  # The last episode's model may be large, and its user may hold it, so it is not closed.
        self._cashbook = Cashbook(self.scenario, self._contract)
        self._past = np.zeros((2, self.model.timeline.per_day))
        return self._observe(), {}

    def step(self, action: Any) -> tuple[dict[str, np.ndarray], float, bool, bool, dict[str, Any]]:
        """Simulate one interval.

        Args:
            action: The share of the battery's power to charge with, from -1 to 1.

        Returns:
            The observation; the operator's cash in that interval; whether the period is over; False; and a
            dictionary whose `cash_lines` are the parts of that cash.
        """
        if not hasattr(self, "model") or self.model.clock == len(self.model.timeline):
            raise InputError("No episode is under way. Call reset() first.")
        model = self.model
        share = np.asarray(action, dtype=float)
        if share.size != 1 or np.isnan(share).any():
            raise InputError(f"An action is one number from -1 to 1, not {action!r:.80}.")
        hours = model.timeline.interval_hours
        step = model.clock
        policy = cast(Steered, model.operator.policy)
        policy.wanted_kwh = share.item() * policy.battery.limit_kwh(hours)
        model.step()

        metered = model.homes.metered
        is_over = model.clock == len(model.timeline)
        self._past[:, :-1] = self._past[:, 1:]
        self._past[:, -1] = metered.price, metered.net_kwh / hours
        flows = dict(zip(COLUMNS, np.array(model.latest)[:, None], strict=True))
        flows |= {name: price[[step]] for name, price in self._world.frequency_prices(self.scenario).items()}
        lines = line_totals(self._cashbook.book(flows), flows, self.scenario.retail)
        if is_over:
            books = Books(model.config, model.community(), model.cohorts.accounts())
            lines["bill_guarantee"] = books.cash_lines.get("bill_guarantee", 0.0) / self.yearly_scale
        return self._observe(), float(sum(lines.values())), is_over, False, {"cash_lines": lines}

    def _observe(self) -> dict[str, np.ndarray]:
        """After the last interval there is no next, so the time and the price are still that one's."""
        model = self.model
        timeline = self.model.timeline
        capacity_kwh = self.scenario.battery.capacity_kwh
        step = min(model.clock, len(timeline) - 1)
        slot, operator_slot = timeline.steps[step], model.market.operator_timeline.steps[step]
        seen = {
            "calendar": self._calendar[slot],
            "price": [model.market.price[slot]],
            "state_of_charge": [model.operator.stored_kwh / capacity_kwh if capacity_kwh else 0],
            "past_price": self._past[0],
            "past_net_kw": self._past[1],
            "peaks_kw": np.divide(
                model.operator.controller.peaks_kwh(operator_slot), timeline.interval_hours
            ),
        }
        return {name: np.array(values, dtype=np.float32) for name, values in seen.items()}


def _box(low: float, high: float, length: int) -> gymnasium.spaces.Box:
    return gymnasium.spaces.Box(low, high, (length,), np.float32)
