"""Whether the battery pays, in the same words for a run, a comparison and a sweep."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from ...agents.policies.traits import kept_traits
from ...environment.data.phrases import counted
from ...environment.support.plugins import short_name
from ...scenarios.scenario import Scenario
from .confidence import mean_interval
from .wording import worded

NOTABLE_RISE = 1.1
"""A battery that takes the street to this many times its own peak may need a larger transformer."""
LEAST_DAYS_OF_A_WHOLE_YEAR = 360


PAYS, TOO_CLOSE, LOSES = 1, 0, -1


def pays(npv: Any, half_width: Any) -> Any:
    """The one rule for whether a battery pays.

    Args:
        npv: Its net present value, as a mean over seeds: a number or an array.
        half_width: That of the mean's interval, or NaN for one seed.

    Returns:
        `PAYS`, `LOSES`, or `TOO_CLOSE` where the interval holds zero.
    """
    return np.where(np.abs(npv) < half_width, TOO_CLOSE, np.where(npv < 0, LOSES, PAYS))


class Verdict:
    """It rests on one number: the net present value of the battery alone, as a mean over `seeds`."""

    def __init__(self, scenario: Scenario, seeds: pd.DataFrame, origin: Mapping[str, Any]) -> None:
        """`seeds` has a row of figures for each, and `origin` is the summary of a run or a sweep.

        Stored results may lack the newer figures, and their `days`.
        """
        self.scenario, self.seeds, self.origin = scenario, seeds, origin
        self.currency, self.days = origin["currency"], origin.get("days")

    def mean(self, name: str) -> float:
        """NaN for a figure that does not exist."""
        return mean_interval(self.seeds.get(name, []))[0]

    def money(self, amount: float) -> str:
        return f"{self.currency}\N{NO-BREAK SPACE}{worded(amount, ',.0f')}"

    @property
    def discount_rate(self) -> str:
        return f"{worded(100 * self.scenario.finance.discount_rate)}%"

    @property
    def life(self) -> str:
        years, most = self.mean("battery_life_years"), self.scenario.finance.lifetime_years
        return f"{years:.1f} years" if years < most else counted(most, "year")

    @property
    def break_even(self) -> tuple[float, float]:
        """The installed cost a kWh at which the NPV is zero, or 0 if there is none; and the least grant."""
        battery, finance = self.scenario.battery, self.scenario.finance
        cost = finance.installed_cost(battery)
        present_value = self.mean("battery_npv") + max(cost - finance.grant, 0)
        cost_per_kwh = 0.0 if present_value <= 0 else (present_value + finance.grant) / battery.capacity_kwh
        return cost_per_kwh, max(cost - present_value, 0)

    def sentences(self) -> list[str]:
        """The answer, the reasons for it, and what it takes for granted."""
        if not self.scenario.battery.capacity_kwh:
            return ["This scenario has no battery.", self._days()]
        caveats = (self._best_days(), self._days(), self._foresight(), self._selling())
        return [self.headline(), self._financials(), " ".join(filter(None, caveats))]

    def headline(self) -> str:
        npv, half_width = mean_interval(self.seeds.battery_npv)
        battery, finance = self.scenario.battery, self.scenario.finance
        cost = finance.installed_cost(battery)
        grant = f" less a grant of {self.money(min(finance.grant, cost))}" if finance.grant else ""
        size = worded(battery.capacity_kwh, ",.10g")
        subject = f"at {self.money(cost / battery.capacity_kwh)} a kWh{grant}, the {size} kWh battery"
        answer = pays(npv, half_width)
        if answer == TOO_CLOSE:
            return f"Too close to call: {subject} breaks even to within the spread between seeds."
        if answer == LOSES and self.mean("battery_lifetime_profit") >= 0:
            return f"No: {subject} earns back its cost, but returns less than the discount rate."
        if answer == LOSES:
            return f"No: {subject} does not pay for itself."
        if (backed := self.mean("offer_backed_share")) < 1:
            return (
                f"Cannot say: the battery could hold only {backed:.0%} of the storage that the offer "
                "promises. Promise less, or choose a larger battery."
            )
        if rise := self._peak_rise():
            return f"Only if the transformer can take it: {subject} pays for itself, but {rise}."
        if self.mean("battery_npv_without_frequency") < 0:
            return f"Only with frequency services: {subject} pays for itself, but not without their income."
        if self.mean("battery_npv_worst_year") < 0:
            return (
                f"On average, yes: {subject} pays for itself, but not if its years are like the worst here."
            )
        return f"Yes: {subject} pays for itself."

    def _financials(self) -> str:
        """The cost, the earnings, the NPV and the break-even cost."""
        finance, margin = self.scenario.finance, self.mean("battery_margin")
        steady = not (
            finance.capacity_fade_per_year
            or finance.capacity_fade_per_cycle
            or finance.price_escalation_per_year
            or (self.mean("frequency_revenue") > 0 and self.scenario.frequency.decline_per_year)
        )
        cut_kw = self.mean("peak_reduction_kw")
        peak = f"{'cuts' if cut_kw > 0 else 'raises'} the community's peak by {abs(cut_kw):,.1f} kW"
        sentences = [
            f"It costs {self.money(finance.installed_cost(self.scenario.battery))}, "
            f"{peak if abs(cut_kw) >= 0.05 else 'leaves the peak as it was'}, and "
            f"{'earns' if margin >= 0 else 'loses'} its operator {self.money(abs(margin))} "
            f"{'a year' if steady else 'in the first year'}.",
            f"Over {self.life} at a discount rate of {self.discount_rate}, its net present value (NPV) is "
            f"{self.money(self.mean('battery_npv'))}.",
        ]
        worst, best = self.mean("battery_npv_worst_year"), self.mean("battery_npv_best_year")
        if not math.isnan(worst):
            sentences.append(
                f"Were every year like the worst or the best of those simulated, that would be from "
                f"{self.money(worst)} to {self.money(best)}."
            )
        return " ".join([*sentences, *self._frequency(), self._break_even()])

    def _frequency(self) -> list[str]:
        if math.isnan(income := self.mean("frequency_revenue")):
            return []
        terms, without = self.scenario.frequency, self.mean("battery_npv_without_frequency")
        decline = (
            f", falling by {worded(100 * terms.decline_per_year)}% a year" if terms.decline_per_year else ""
        )
        reserve = f", and with {worded(terms.reserved_kw)} kW still held back," if terms.reserved_kw else ""
        return [
            f"Frequency services bring {self.money(income)} in the first year{decline}; without "
            f"them{reserve} the NPV would be {self.money(without)}."
        ]

    def _break_even(self) -> str:
        cost, grant = self.break_even
        if cost <= 0:
            return "It would gain nothing even if it were free."
        with_grant = f", or at its present cost with a grant of {self.money(grant)} in all" if grant else ""
        return f"It breaks even at {self.money(cost)} a kWh installed{with_grant}."

    def _peak_rise(self) -> str:
        """How far the battery takes the street past its own peak, in a direction that has no limit."""
        own = max(self.mean("peak_without_battery_kw"), self.mean("export_peak_without_battery_kw"))
        for way, figure in (("import", "peak_with_battery_kw"), ("export", "export_peak_with_battery_kw")):
            reached = self.mean(figure)
            if getattr(self.scenario.network, f"{way}_limit_kw") is None and reached > NOTABLE_RISE * own:
                return (
                    f"it takes a street whose own peak is {own:,.0f} kW to an {way} of {reached:,.0f} kW, "
                    f"and network.{way}_limit_kw sets no limit"
                )
        return ""

    def _best_days(self) -> str:
        share = self.mean("best_five_days_share")
        if math.isnan(share):
            return ""
        rest = ", as the other days together lost money" if share > 1 else ""
        return f"The best five days gave {share:.0%} of what it earned by trading{rest}."

    def _days(self) -> str:
        period = self.scenario.period
        days = f"The {counted(self.days, 'simulated day')}" if self.days else "The simulated days"
        if (period.days or ("all" if period.start or period.end else "")) != "all":
            return (
                f"{days} are a sample, the first week of each month, and can miss a year's price spikes or "
                'multiply them; period.days = "all" takes every day.'
            )
        if self.days and self.days < LEAST_DAYS_OF_A_WHOLE_YEAR:
            verb = "are" if self.days > 1 else "is"
            return f"{days} {verb} only a sample of a year, scaled up to a whole one."
        return f"{days} are not a sample: they are every day of the period."

    def _foresight(self) -> str:
        scenario, policy = self.scenario, self.scenario.operator.policy
        traits = kept_traits(policy, self.origin)
        method = scenario.forecast.operator
        if traits.foresight == "own_forecast":
            method = scenario.forecast.shown_to_a_forecaster
        # A forecaster's description speaks of the prices that it sees without an auction.
        is_described = traits.description and (traits.foresight, method) != ("own_forecast", "day_ahead")
        which = f", which {traits.description}" if is_described else ""
        operator = f"The operator (policy {short_name(policy)}{which})"
        if traits.foresight == "none":
            return f"{operator} used no future price."
        if traits.foresight == "hindsight":
            return (
                f"{operator} knew all future prices and loads, as no real one does, so this is the best case."
            )
        prices = {
            "perfect": "knew future prices exactly, as no real one does, so this flatters the battery",
            "noisy": "knew future prices but for some noise, spikes included, as no real one does",
            "yesterday": "did not know future prices",
            "table": "did not know future prices, and had the forecasts in forecast.table",
            "day_ahead": f"was told each day's prices at {scenario.forecast.published_at} the day before. "
            "That assumes a contract that passes on the day-ahead price, and a battery too small to move it",
        }[method]
        loads = " It also saw plans that were made from the homes' true future use."
        return f"{operator} {prices}.{loads if traits.reads_plans else ''}"

    def _selling(self) -> str:
        if self.scenario.operator.sells_to_market:
            return "It could sell to the market."
        return "It could not sell to the market (operator.sells_to_market)."
