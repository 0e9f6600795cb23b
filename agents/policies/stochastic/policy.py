"""`stochastic`: it learns prices and load as they come, and values stored energy under both."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from ....environment.battery import Dispatch
from ....environment.billing.ledger import Metered
from ..base import PAPERS_KEYS, Past, Policy, Situation
from . import loads, prices, values
from .limits import POWER, USABLE, SoftLimits, apply_limits

REVALUE_HOURS = 2.0
"""The value function is computed again this often, and in every interval while the price is high."""
RISES = (0, 0.05, 0.1, 0.2, 0.35, 0.5, 0.75, 1, 1.5)
"""Each day it weighs raising a peak by these multiples of the battery's power, for headroom to charge."""
CERTAIN = np.ones(1)


class Bands(NamedTuple):
    """The 10%, 50% and 90% quantiles by intervals of the horizon: the price per kWh, and the net load."""

    price: np.ndarray
    net_kwh: np.ndarray


class Stochastic(Policy):
    """`stochastic`: dispatch by stochastic dynamic programming, on forecasts learnt from the past alone.

    It reads the prices that are known, any forecast table, its stored energy, its meters and its contract,
    and no home's plan. docs/stochastic.md explains each part.

    Attributes:
        prices: Its model of the coming prices, per kWh.
        loads: Its model of the street's coming net load, in kWh an interval.
    """

    description = "sees only the past"
    ignored_keys = PAPERS_KEYS
    forecasts_prices = True
    reads_plans = False

    def start(self) -> None:
        hours, horizon, battery = self.interval_hours, self.horizon, self.battery
        self.prices = prices.PriceModel(hours, horizon)
        self.loads = loads.LoadModel(hours, horizon)
        usable_kwh = battery.most_kwh - battery.least_kwh
        self._battery = np.array([usable_kwh, battery.limit_kwh(hours), battery.round_trip_efficiency])
        self._bounds = np.empty((2, horizon))
        self._shortfall = np.zeros((horizon + 1, values.LEVELS))
        self._value = np.zeros(
            (min(max(round(REVALUE_HOURS / hours), 1), horizon), values.LEVELS, len(prices.NODES))
        )
        self._age = 0
        """How many intervals ago the value function was computed."""
        self._limits: SoftLimits | None = None

    def remember(self, past: Past) -> None:
        self._times = self._times_of_day(past.times)
        self._has_table = past.has_forecast_table
        self._simulated = past.simulated
        if len(earlier := past.earlier_price):
            self.prices.learn(earlier.to_numpy(float, copy=True), self._times_of_day(earlier.index))

    def decide(self, situation: Situation) -> float:
        slots = situation.slots
        self._now = times = self._times[slots]
        self._contract = situation.contract
        if situation.opens_block and situation.step:
            self.prices.forget_present()
            self.loads.forget_present()
        has_news = self.prices.read(situation.price[: situation.known_prices], times)
        if self._has_table:
            self.prices.read_table(situation.price, times)
        self.loads.forecast(times)
        if not self._battery[USABLE]:
            return 0.0

        limits = self._limits = self._limits or SoftLimits(situation.contract, self._simulated, self.horizon)
        stored_kwh = situation.stored_kwh - self.battery.least_kwh
        if limits.peaks and (limits.open_periods(slots.start) or times[0] == 0):
            self._review_peaks(situation, limits)
        self._apply_limits(situation, limits, stored_kwh, self._shortfall)
        self._age += 1
        price_is_high = self.prices.position[0] >= prices.HIGH_NODE
        if self._age >= len(self._value) or situation.opens_block or price_is_high or has_news:
            self._compute_value(situation, self._shortfall, self._value)
            self._age = 0
        self._rates = situation.contract.rates_at(slots.start, situation.price[0])
        if self.settings.follow_meter:
            return self._flow(situation, self.loads.quantiles_kwh[loads.MEDIAN, :1].copy(), CERTAIN)
        if not self.loads.has_begun and len(limits.kinds):
            return 0.0
        return self._flow(situation, self.loads.quantiles_kwh[:, 0].copy(), loads.WEIGHTS)

    def follow(self, wanted_kwh: float, net_kwh: float, situation: Situation) -> float:
        """The same choice again, with the load now known."""
        return self._flow(situation, np.array([net_kwh]), CERTAIN) if self._battery[USABLE] else 0.0

    def learn(self, metered: Metered, battery: Dispatch) -> None:
        local_solar_kwh = self._contract.local_solar_kwh(metered.net_kwh, metered.fed_in_kwh)
        self.loads.learn(metered.net_kwh, local_solar_kwh, self._now[0])

    def bands(self) -> Bands:
        """The forecasts behind the latest decision."""
        levels = np.array([0.1, 0.5, 0.9])
        net_kwh = self.loads.quantiles_kwh[np.searchsorted(loads.LEVELS, levels)]
        return Bands(self.prices.quantiles(self._now, levels), net_kwh)

    def _flow(self, situation: Situation, net_kwh: np.ndarray, weights: np.ndarray) -> float:
        limits = self._limits
        assert limits
        return values.best_flow(
            self._value[self._age],
            *self.prices.position,
            self._shortfall[-1],
            self._rates,
            net_kwh,
            weights,
            self.loads.neighbours_solar_kwh[0],
            limits.kinds,
            limits.penalties,
            limits.thresholds[:, 0].copy(),
            limits.caps,
            limits.own_peak,
            self._battery,
            situation.stored_kwh - self.battery.least_kwh,
        )

    def _apply_limits(
        self, situation: Situation, limits: SoftLimits, stored_kwh: float, shortfall: np.ndarray
    ) -> None:
        """Set the bounds on the flow, the caps, and the cost of too little or too much stored energy."""
        self._bounds[0], self._bounds[1] = -self._battery[POWER], self._battery[POWER]
        limits.set_thresholds(situation, self._bounds[1])
        apply_limits(
            limits.kinds,
            limits.penalties,
            limits.thresholds,
            self.loads.quantiles_kwh,
            self._bounds,
            self._battery,
            stored_kwh,
            limits.billing_steps,
            limits.caps,
            shortfall,
        )

    def _compute_value(
        self, situation: Situation, shortfall: np.ndarray, value: np.ndarray, ordinary: bool = False
    ) -> None:
        contract = situation.contract
        values.value_function(
            self.prices.node_prices(self._now, ordinary),
            *self.prices.chain(self._now, ordinary),
            contract.fixed_rates[:, situation.slots].copy(),
            contract.wholesale_shares,
            self.loads.quantiles_kwh[loads.MEDIAN],
            self.loads.neighbours_solar_kwh,
            self._bounds,
            shortfall,
            self._battery,
            self.prices.mean * contract.wholesale_shares.max(),
            value,
        )

    def _review_peaks(self, situation: Situation, limits: SoftLimits) -> None:
        """Raise a peak on purpose while the trade of the days that are left pays for it."""
        no_shortfall = np.zeros_like(self._shortfall)
        value = np.empty_like(self._value[:1])
        for peak in limits.peaks:
            floor_kwh = situation.metered_peaks_kwh[peak.place]
            best = (-np.inf, 0.0)
            horizons_left = peak.steps_left[situation.slots.start] / self.horizon
            mean_load_kwh = self.loads.quantiles_kwh[loads.MEDIAN].mean() if peak.on_import else 0.0
            for rise_kwh in self._battery[POWER] * np.array(RISES):
                peak.allowed_kwh = floor_kwh + rise_kwh
                self._apply_limits(situation, limits, 0.0, self._shortfall)
                self._compute_value(situation, no_shortfall, value, ordinary=True)
                income = value[0, values.LEVELS // 2, prices.BASELINE_NODE]
                gain = horizons_left * income - peak.price * rise_kwh
                if gain < best[0] and floor_kwh + rise_kwh > mean_load_kwh:
                    break
                best = max(best, (gain, peak.allowed_kwh))
            peak.allowed_kwh = best[1]

    def _times_of_day(self, times: pd.Index) -> np.ndarray:
        clock = pd.DatetimeIndex(times)
        return np.asarray((clock.hour * 60 + clock.minute) // round(60 * self.interval_hours), dtype=np.int64)
