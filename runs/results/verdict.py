"""Whether the battery pays, in the same words for a run, a comparison and a sweep."""

import math
from collections.abc import Mapping
from statistics import NormalDist
from typing import Any

import numpy as np
import pandas as pd

from ...environment.data.phrases import counted
from ...scenarios.scenario import Scenario
from ..finance.cash_flow import money_terms
from ..finance.futures import RANGE
from . import grounds
from .confidence import mean_interval
from .decision import CANNOT_SAY, HOPEFUL, verdict_for
from .voltage import cable_warning, voltage_warning
from .wording import in_money, worded

NOTABLE_RISE = 1.1
"""A battery that takes the street to this many times its own peak may need a larger transformer."""
SEEDS_REACH = NormalDist().inv_cdf(RANGE[1])
ANSWERS = {
    "yes": ("Yes", "pays for itself"),
    "likely": ("Likely", "will probably pay for itself"),
    "too_close": ("Too close to call", "may or may not pay for itself"),
    "unlikely": ("Unlikely", "will probably not pay for itself"),
    "no": ("No", "does not pay for itself"),
    CANNOT_SAY: ("Cannot say", ""),
}
NO_RANGE = "An earlier release stored these results with no range. Run them again."


def chance_in_words(chance: float) -> str:
    """No future is certain, however the draws fall."""
    return "under 1%" if chance < 0.01 else "over 99%" if chance > 0.99 else f"{chance:.0%}"


def answer_of(seeds: pd.DataFrame) -> str:
    """The `verdict` on some runs that differ only in their seed, from their mean chance of paying."""
    if "chance_of_paying" not in seeds or seeds.cannot_say_because.notna().any():
        return CANNOT_SAY
    return verdict_for(seeds.chance_of_paying.mean())


class Verdict:
    """It rests on one number: the chance that the battery alone has a positive NPV, over all the `seeds`."""

    def __init__(self, scenario: Scenario, seeds: pd.DataFrame, origin: Mapping[str, Any]) -> None:
        """`seeds` has a row of figures for each, and `origin` is the summary of a run or a sweep.

        Stored results may lack the newer figures, and their `days`.
        """
        self.scenario, self.seeds, self.origin = scenario, seeds, origin
        self.currency = origin["currency"]
        self.days = origin.get("days")

    def mean(self, name: str) -> float:
        """NaN for a figure that does not exist."""
        return mean_interval(self.seeds.get(name, []))[0]

    def money(self, amount: float) -> str:
        return in_money(self.currency, amount)

    @property
    def discount_rate(self) -> str:
        return f"{worded(100 * self.scenario.finance.discount_rate)}%"

    @property
    def life(self) -> str:
        years = float(np.fmin(self.mean("battery_life_years"), self.scenario.finance.lifetime_years))
        return f"{years:.1f} years" if round(years, 6) % 1 else counted(round(years), "year")

    @property
    def break_even(self) -> tuple[float, float]:
        """The installed cost a kWh at which the NPV is zero, or 0 if there is none; and the least grant."""
        battery, finance = self.scenario.battery, self.scenario.finance
        cost = finance.installed_cost(battery)
        present_value = self.mean("battery_npv") + max(cost - finance.grant, 0)
        cost_per_kwh = 0.0 if present_value <= 0 else (present_value + finance.grant) / battery.capacity_kwh
        return cost_per_kwh, max(cost - present_value, 0)

    @property
    def answer(self) -> str:
        """As the summary's `verdict` has it."""
        return answer_of(self.seeds)

    def range_of(self, name: str) -> tuple[float, float]:
        """The 80% range of `battery_npv` or `battery_margin`, widened by the spread between seeds."""
        middle = self.mean(name)
        by_seed = SEEDS_REACH * np.nan_to_num(self.seeds[name].std())
        below, above = (math.hypot(self.mean(f"{name}_{end}") - middle, by_seed) for end in ("low", "high"))
        return middle - below, middle + above

    def sentences(self) -> list[str]:
        """The answer, the reasons for it, and what it takes for granted."""
        scenario = self.scenario
        sample = grounds.sample(self.scenario, self.days)
        if not scenario.battery.capacity_kwh:
            return ["This scenario has no battery.", sample]
        caveats = (
            grounds.best_days(self.mean("best_five_days_share")),
            sample,
            grounds.foresight(scenario, self.origin),
            grounds.selling(scenario),
            grounds.market_view(scenario),
            money_terms(scenario.finance),
        )
        money = self.financials(), voltage_warning(scenario.feeder, self.mean), cable_warning(self.mean)
        return [self.headline(), " ".join(filter(None, money)), " ".join(filter(None, caveats))]

    def headline(self) -> str:
        opening, outcome = ANSWERS[answer := self.answer]
        if answer == CANNOT_SAY:
            reasons = self.seeds.get("cannot_say_because", pd.Series([NO_RANGE])).dropna()
            return f"{opening} whether the battery pays. {reasons.iloc[0]}"
        battery, finance = self.scenario.battery, self.scenario.finance
        cost = finance.installed_cost(battery)
        grant = f" less a grant of {self.money(min(finance.grant, cost))}" if finance.grant else ""
        size = worded(battery.capacity_kwh, ",.10g")
        subject = f"at {self.money(cost / battery.capacity_kwh)} a kWh{grant}, the {size} kWh battery"
        if answer == "no" and self.mean("battery_lifetime_profit") >= 0:
            outcome = "earns back its cost, but returns less than the discount rate"
        elif answer in HOPEFUL and (rise := self._peak_rise()):
            opening = "Only if the transformer can take it"
            outcome = f"{outcome}, but {rise}"
        elif answer in HOPEFUL and voltage_warning(self.scenario.feeder, self.mean):
            opening = "Only if the feeder can take it"
            outcome = f"{outcome}, but it makes the voltage worse"
        elif answer in HOPEFUL and cable_warning(self.mean):
            opening = "Only if the feeder can take it"
            outcome = f"{outcome}, but it overloads a cable"
        elif answer in HOPEFUL and self.mean("battery_npv_without_frequency") < 0:
            opening = "Only with frequency services"
            outcome = f"{outcome}, but not without their income"
        return f"{opening}: {subject} {outcome}."

    def financials(self) -> str:
        """The cost, the earnings, the NPV with its range, and the break-even cost."""
        finance = self.scenario.finance
        margin = self.mean("battery_margin")
        steady = not (
            finance.capacity_fade_per_year
            or finance.capacity_fade_per_cycle
            or finance.price_escalation_per_year
            or finance.trading_change_per_year
            or (self.mean("frequency_revenue") > 0 and self.scenario.frequency.decline_per_year)
        )
        when = "a year" if steady else "in the first year"
        when = "a year when new, on the mean of your future prices" if finance.prices_are_future else when
        cut_kw = self.mean("peak_reduction_kw")
        peak = f"{'cuts' if cut_kw > 0 else 'raises'} the community's peak by {abs(cut_kw):,.1f} kW"
        sentences = [
            f"It costs {self.money(finance.installed_cost(self.scenario.battery))}, "
            f"{peak if abs(cut_kw) >= 0.05 else 'leaves the peak as it was'}, and "
            f"{'earns' if margin >= 0 else 'loses'} its operator {self.money(abs(margin))} "
            f"{when}.",
            *self._stopping(),
            f"Over {self.life} at a discount rate of {self.discount_rate}, its net present value (NPV) is "
            f"{self.money(self.mean('battery_npv'))}.",
        ]
        return " ".join([*sentences, *self._range(), *self._frequency(), self._break_even()])

    def _stopping(self) -> list[str]:
        """Why its life is short, if its owner gives it up before it is worn out."""
        finance = self.scenario.finance
        lasting = finance.ageing.life_years(self.mean("equivalent_cycles_per_year"))
        is_given_up = finance.stops_at_a_loss and self.mean("battery_life_years") <= lasting - 1
        return ["It is retired early, as each later year would lose money."] if is_given_up else []

    def _range(self) -> list[str]:
        if math.isnan(chance := self.mean("chance_of_paying")):
            return []
        low, high = map(self.money, self.range_of("battery_npv"))
        return [
            f"Its 80% range is from {low} to {high}, and the chance that it pays is "
            f"{chance_in_words(chance)}."
        ]

    def _frequency(self) -> list[str]:
        if math.isnan(income := self.mean("frequency_revenue")):
            return []
        terms = self.scenario.frequency
        without = self.mean("battery_npv_without_frequency")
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
            return "On these figures it would gain nothing even if it were free."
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
                    f"and the transformer has been given no {way} limit"
                )
        return ""
