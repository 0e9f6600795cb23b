"""The top of the report: the answer in plain words, and its few numbers."""

import math

import pandas as pd

from ...environment.data.phrases import counted
from ..business_case import business_case
from ..cashflow import LEAST_LOSS
from ..figures.style import worded
from ..figures.tables import policy_name
from ..results.confidence import mean_interval
from ..results.result import Result
from ..results.summary import LEAST_DAYS_FOR_A_YEAR
from .page import Key


class Answer:
    """Words a run's figures or, for a comparison, their means over the lead policy's seeds."""

    def __init__(self, result: Result) -> None:
        self.result, self.scenario, self.currency = result, result.scenario, result.summary["currency"]
        self.seeds = pd.DataFrame([result.summary])
        if (rows := result.comparison) is not None:
            own = rows[rows.policy.map(policy_name) == policy_name(self.scenario.operator.policy)]
            self.seeds = own if len(own) else self.seeds

    def sentences(self) -> list[str]:
        battery = (
            [self._verdict(), self._battery()]
            if self.scenario.battery.capacity_kwh
            else ["This scenario has no battery."]
        )
        return [*battery, self._scheme(), self._homes(), self._basis()]

    def keys(self) -> list[Key]:
        currency, years = self.currency, counted(self.scenario.finance.lifetime_years, "year")
        worth = f"over {years} at {self._rate()}"
        keys = [
            self._key("Battery alone: NPV", "battery_npv", f"{currency} {{}}", worth),
            self._irr_key(),
            self._break_even_key(),
            self._key(
                "Peak cut",
                "peak_reduction_kw",
                "{} kW",
                f"from {self._mean('peak_without_battery_kw'):,.1f} kW",
                ",.1f",
            ),
        ]
        keys = keys if self.scenario.battery.capacity_kwh else []
        keys.append(self._key("Whole scheme: NPV", "npv", f"{currency} {{}}", worth))
        if not self.result.summary["solar_homes"]:
            return [*keys, self._key("Operating margin", "operating_margin", f"{currency} {{}}", "a year")]
        note = "a year on average" + ", after the bill guarantee" * self.scenario.retail.bill_guarantee
        return [*keys, self._key("A solar home's saving", "solar_home_saving", f"{currency} {{}}", note)]

    def _verdict(self) -> str:
        npv, half_width = mean_interval(self.seeds.battery_npv)
        cost = self._money(self.scenario.finance.battery_cost_per_kwh)
        battery = f"at {cost} a kWh, the {worded(self.scenario.battery.capacity_kwh, ',.10g')} kWh battery"
        if abs(npv) < half_width:
            return f"Too close to call: {battery} breaks even to within the spread between seeds."
        if npv < 0 <= self._mean("battery_lifetime_profit"):
            return f"No: {battery} earns back its cost, but returns less than the discount rate."
        return f"Yes: {battery} pays for itself." if npv >= 0 else f"No: {battery} does not pay for itself."

    def _battery(self) -> str:
        margin, break_even = self._mean("battery_margin"), self._mean("break_even_battery_cost_per_kwh")
        cut_kw, finance = self._mean("peak_reduction_kw"), self.scenario.finance
        peak = f"{'cuts' if cut_kw > 0 else 'raises'} the community's peak by {abs(cut_kw):,.1f} kW"
        cost = finance.battery_cost_per_kwh * self.scenario.battery.capacity_kwh
        return (
            f"It costs {self._money(cost)}, {peak if abs(cut_kw) >= 0.05 else 'leaves the peak as it was'}, "
            f"and {'earns' if margin >= 0 else 'loses'} its operator {self._money(abs(margin))} "
            f"{self._yearly()}. Over {counted(finance.lifetime_years, 'year')} at a discount rate of "
            f"{self._rate()}, it would "
            + (
                f"break even at {self._money(break_even)} a kWh."
                if break_even > 0
                else "gain nothing even if it were free."
            )
        )

    def _scheme(self) -> str:
        margin, profit = self._mean("operating_margin"), self._mean("lifetime_profit")
        running = (
            f"The whole scheme, with its sales to the homes, {'makes' if margin >= 0 else 'loses'} "
            f"{self._money(abs(margin))} {self._yearly()}"
        )
        if not self.scenario.battery.capacity_kwh:
            return f"{running}."
        outcome = f"{'profit' if profit >= 0 else 'loss'} of {self._money(abs(profit))}"
        return f"{running}. After the battery's cost, that is a lifetime {outcome}."

    def _homes(self) -> str:
        solar_homes = self.result.summary["solar_homes"]
        if not solar_homes:
            return (
                "No home has solar, so the scheme offers the homes nothing that a wholesale pass-through "
                "retailer does not."
            )
        saving = self._mean("solar_home_saving_before_guarantee")
        difference = f"{self._money(abs(saving))} a year {'less' if saving > 0 else 'more'} than"
        sentence = (
            f"On average a solar home pays {difference if abs(saving) >= 0.5 else 'the same as'} it would "
            "with a retailer that passes wholesale prices through. "
        )
        books = self.result.books
        others = books.yearly_bills.drop(books.solar_bills.index)
        only_solar = ((others.scheme - others.pass_through).abs() <= LEAST_LOSS).all()
        rest = " Homes without solar pay the same either way." if only_solar and len(others) else ""
        return sentence + self._losers(counted(solar_homes, "solar home") if only_solar else "homes") + rest

    def _losers(self, among: str) -> str:
        losers = self._mean("homes_needing_guarantee")
        if not losers:
            return "No home is worse off."
        sentence = f"Of the {among}, {round(losers, 1):,g} would be worse off"
        if not self.scenario.retail.bill_guarantee:
            return f"{sentence}, and there is no bill guarantee."
        cost = self._money(self._mean("bill_guarantee"))
        return f"{sentence}; the bill guarantee makes that good, and costs the operator {cost} a year."

    def _basis(self) -> str:
        summary, policy = self.result.summary, policy_name(self.scenario.operator.policy)
        few = ", too few to stand for a year," * (summary["days"] < LEAST_DAYS_FOR_A_YEAR)
        unreal = ", which knows the future as no real operator does" * (policy == "hindsight")
        basis = (
            f"This rests on {counted(summary['days'], 'simulated day')}{few} under the policy "
            f"{policy}{unreal}"
        )
        if len(self.seeds) == 1:
            return f"{basis}, with one seed of the homes' randomness."
        return (
            f"{basis}. The numbers above and in the boxes are means over {len(self.seeds)} seeds, and "
            "\N{PLUS-MINUS SIGN} gives their 95% intervals. Apart from the comparison of operators, the "
            f"rest shows seed {self.scenario.seed}."
        )

    def _irr_key(self) -> Key:
        missing = int(self.seeds.battery_irr.isna().sum())
        if missing == len(self.seeds):
            return Key(
                "Battery alone: IRR", "none", business_case(self.result.books).battery.why_no_irr or ""
            )
        paybacks = self.seeds.battery_payback_years.dropna()
        note = f"repaid in {paybacks.mean():.1f} years" if len(paybacks) else "not repaid within its life"
        if 0 < len(paybacks) < len(self.seeds):
            note = f"repaid in {len(paybacks)} of {len(self.seeds)} seeds"
        note += f"; no IRR in {counted(missing, 'seed')}" * bool(missing)
        return self._key("Battery alone: IRR", "battery_irr", "{}", note, ".1%")

    def _break_even_key(self) -> Key:
        label, name = "Break-even battery cost", "break_even_battery_cost_per_kwh"
        if self._mean(name) <= 0:
            return Key(label, "none", "even a free battery gains nothing")
        return self._key(label, name, f"{self.currency} {{}}", "a kWh of capacity")

    def _key(self, label: str, name: str, template: str, note: str, spec: str = ",.0f") -> Key:
        mean, half_width = mean_interval(self.seeds[name])
        spread = "" if math.isnan(half_width) else f"\N{PLUS-MINUS SIGN} {worded(half_width, spec)}; "
        return Key(label, template.replace("{}", worded(mean, spec)), spread + note)

    def _mean(self, name: str) -> float:
        return mean_interval(self.seeds[name])[0]

    def _money(self, amount: float) -> str:
        return f"{self.currency}\N{NO-BREAK SPACE}{worded(amount, ',.0f')}"

    def _rate(self) -> str:
        return f"{worded(100 * self.scenario.finance.discount_rate)}%"

    def _yearly(self) -> str:
        finance = self.scenario.finance
        return (
            "in the first year"
            if finance.capacity_fade_per_year or finance.price_escalation_per_year
            else "a year"
        )
