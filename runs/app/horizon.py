"""The charts round the present: the metered past on the left, and the plans on the right."""

import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from .charts import Chart
from .live import LiveRun

PROMISE_HOURS = 6
"""What the homes choose is compared with what they planned this long before."""
EARLIER_PLAN_HOURS = (12, 10, 8, 6, 4, 3, 2, 1)
BAND_DEVIATIONS = 1.96


class Promise(NamedTuple):
    """The community's use in the latest interval, as it was planned, chosen and metered."""

    lead_hours: float
    planned_kw: float
    chosen_kw: float
    metered_kw: float


class Window:
    """The slots on show. Every series here has one value for each, and NaN where it has none."""

    def __init__(self, run: LiveRun) -> None:
        self.run, self.model, timeline = run, run.model, run.model.timeline
        self.hours, self.now = timeline.interval_hours, run.past_intervals
        self.slots = slice(run.slot - self.now, run.slot + timeline.horizon)
        self.length = self.now + timeline.horizon
        self.times = timeline.local_times[self.slots]
        self.promise_lead = min(round(PROMISE_HOURS / self.hours), timeline.horizon - 1)
        self.has_bands = run.trail[-1].bands is not None

    def community_chart(self) -> Chart:
        """The homes' use in kW: expected, meter, the latest plan with its band, and earlier plans."""
        trail, outlook = self.run.trail, self.model.homes.outlook
        expected = self.model.homes.expected_kwh[:, self.slots].sum(axis=0) / self.hours
        metered = self._past(moment.metered.consumption_kwh for moment in trail) / self.hours
        likely, spread = (
            outlook.consumption_kwh + outlook.surprise_kwh,
            BAND_DEVIATIONS * outlook.deviation_kwh,
        )
        low, high = (self._ahead(edge.clip(0)) / self.hours for edge in (likely - spread, likely + spread))
        ages = [age for hours in (*EARLIER_PLAN_HOURS, 0) if (age := round(hours / self.hours)) < len(trail)]
        *earlier, latest = (self._ahead(trail[-1 - age].plan_kwh, age) / self.hours for age in ages)

        chart = self._chart(expected, metered, high, latest, *earlier)
        chart.band("dropped", *self.dropped_cuts_kw())
        chart.band("band", low, high)
        chart.line("expected", expected)
        for age, plan in zip(ages, earlier, strict=False):
            chart.line("earlier", plan, opacity=round(0.75 - 0.045 * age * self.hours, 2))
        chart.line("plan", latest)
        chart.line("metered", metered)
        return chart

    def dropped_cuts_kw(self) -> tuple[np.ndarray, np.ndarray]:
        """What was planned some hours before, and above it the part of that cut which was given up."""
        trail, lead = list(self.run.trail), self.promise_lead
        promised = self._past(moment.plan_kwh[lead] for moment in trail[: max(len(trail) - lead, 0)])
        chosen = self._past(min(moment.metered.planned_kwh, moment.metered.expected_kwh) for moment in trail)
        return promised / self.hours, np.maximum(promised, chosen) / self.hours

    def promise(self) -> Promise | None:
        trail, lead = self.run.trail, self.promise_lead
        if not 0 < lead < len(trail):
            return None
        kwh = (
            trail[-1 - lead].plan_kwh[lead],
            trail[-1].metered.planned_kwh,
            trail[-1].metered.consumption_kwh,
        )
        return Promise(lead * self.hours, *(amount / self.hours for amount in kwh))

    def price_chart(self) -> Chart:
        """Real prices so far, then those that are planned on: by the homes, and by the operator."""
        market, later = self.model.market, slice(self.now + 1, None)
        horizon = market.publish(self.model.clock - 1)
        wholesale, delivered = market.price[self.slots].copy(), market.household_price[self.slots].copy()
        delivered[later] = horizon.household_price[1:]
        delivered += market.import_charge[self.slots]
        low, middle, high = self._bands("price")
        believed = horizon.household_price if self.model.homes.retail.is_wholesale else horizon.operator_price
        wholesale[later] = middle[later] if self.has_bands else believed[1 : self.length - self.now]
        chart = self._chart(wholesale, delivered, high, ticks=3)
        chart.band("band", low, high)
        chart.line("delivered", delivered)
        chart.line("wholesale", wholesale)
        return chart

    def street_chart(self) -> Chart:
        """The homes' imports less exports in kW, and the operator's forecasts of that."""
        metered = self._past(moment.metered.net_kwh for moment in self.run.trail) / self.hours
        low, middle, high = self._bands("net_kwh") / self.hours
        chart = self._chart(metered, low, high, ticks=3)
        chart.band("band", low, high)
        chart.line("plan thin", middle)
        chart.line("metered thin", metered)
        return chart

    def battery_chart(self) -> Chart:
        """What the battery did, then what the operator intends, in kW."""
        power_kw = self.model.config.battery.power_kw
        done = self._past(moment.battery_kwh for moment in self.run.trail) / self.hours
        intended = (self._ahead(self.model.operator.schedule_kwh) / self.hours).clip(-power_kw, power_kw)
        intended[self.now] = np.nan
        chart = self._chart(np.array([-1, 1]) * (power_kw or 1), ticks=1)
        chart.bars("battery", done)
        chart.bars("schedule", intended)
        return chart

    def home_chart(self, row: int) -> Chart:
        """One home's expected, planned and real use, in kW."""
        homes, trail = self.model.homes, self.run.trail
        expected = homes.expected_kwh[row, self.slots] / self.hours
        metered = self._past(moment.readings.consumption_kwh[row] for moment in trail) / self.hours
        chosen = self._past(moment.readings.planned_kwh[row] for moment in trail)
        plan = np.fmax(chosen, self._ahead(homes.plans.consumption[row])) / self.hours
        chart = self._chart(expected, metered, plan, ticks=3)
        for style, series in (("expected", expected), ("plan thin", plan), ("metered thin", metered)):
            chart.line(style, series)
        return chart

    def clock_ticks(self, most: int) -> list[tuple[float, str]]:
        """At most about `most` places and labels on the local clock. Midnight bears the day's name."""
        needed = math.ceil(self.length * self.hours / most)
        every = next(hours for hours in (1, 2, 3, 6, 12, 24) if hours >= min(needed, 24))
        on_tick = (self.times.minute < round(60 * self.hours)) & (self.times.hour % every == 0)
        return [
            (self.place(position), f"{time:%H:%M}" if time.hour else f"{time:%a} {time.day}")
            for position, time in zip(np.flatnonzero(on_tick).tolist(), self.times[on_tick], strict=True)
        ]

    def place(self, position: int) -> float:
        return round(100 * position / (self.length - 1), 2)

    def _bands(self, name: str) -> np.ndarray:
        """The operator's three quantiles: the latest ahead, and in the past those of some hours before."""
        series, trail, lead = np.full((3, self.length), np.nan), list(self.run.trail), self.promise_lead
        for level, row in enumerate(series if self.has_bands else ()):
            issued = [getattr(moment.bands, name)[level] for moment in trail]
            row[:] = self._past(quantile[lead] for quantile in issued[: max(len(trail) - lead, 0)])
            row[self.now + 1 :] = issued[-1][1 : self.length - self.now]
        return series

    def _chart(self, *extent: np.ndarray, ticks: int = 5) -> Chart:
        chart, charge = Chart(self.length, *extent, ticks=ticks), self.model.market.import_charge[self.slots]
        chart.shade("peak-tariff", (charge == charge.max()) & (charge > charge.min()))
        return chart

    def _past(self, values: Iterable[float]) -> np.ndarray:
        """Lay out values that end now."""
        recent = list(values)[-self.now - 1 :]
        return self._ahead(np.array(recent), len(recent) - 1)

    def _ahead(self, values: np.ndarray, age: int = 0) -> np.ndarray:
        """Lay out values that start `age` intervals ago."""
        series, first = np.full(self.length, np.nan), self.now - age
        values = values[: self.length - first]
        series[first : first + len(values)] = values
        return series
