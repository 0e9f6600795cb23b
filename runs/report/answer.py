"""The top of the report: the answer in plain words, and its few numbers."""

import math

from ...environment.data.phrases import counted
from ..figures.tables import views
from ..finance.books import LEAST_LOSS
from ..finance.business_case import Project
from ..finance.cash import OFFER_LINES
from ..results.confidence import mean_interval
from ..results.gains import bills_change
from ..results.householder import with_other_verdicts
from ..results.result import Result
from ..results.verdict import Verdict
from ..results.wording import worded
from .gains import homes_gain
from .page import Key


class Answer(Verdict):
    """The verdict on a run, or on a comparison's lead policy, and what it means for the homes."""

    def __init__(self, result: Result) -> None:
        self.result = result
        super().__init__(result.scenario, result.seeds, result.summary)

    def sentences(self) -> list[str]:
        retail = self.scenario.retail
        present = [homes_gain(self.result)] if bills_change(self.result.books) else []
        if retail.is_wholesale:
            homes = " ".join([self._homes(), *present, self._scheme()])
        elif retail.is_scheme:
            homes = " ".join([*present, self._scheme() if "scheme" in views(self.result) else self._offer()])
        else:
            homes = "The homes keep their own retailer, so the community battery changes none of their bills."
            is_apart = self.scenario.battery.capacity_kwh and self.scenario.feeder.inverters == "none"
            homes = " ".join([homes, *present] if is_apart else present or [homes])
        verdicts = with_other_verdicts(super().sentences(), self.scenario, self.origin)
        return [*verdicts, homes, *self._seeds()]

    def keys(self) -> list[Key]:
        money = f"{self.currency} {{}}"
        if not self.scenario.battery.capacity_kwh:
            margin = self._key("Operating margin", "operating_margin", money, "a year")
            return [margin, self._peak_key()] if self.scenario.retail.is_scheme else [self._peak_key()]
        low, high = (worded(end, ",.0f") for end in self.range_of("battery_margin"))
        return [
            self._key("The battery's NPV", "battery_npv", money, f"over {self.life} at {self.discount_rate}"),
            self._irr_key(),
            self._key(
                "Its earnings", "battery_margin", money, f"a year when new; in the long run, {low} to {high}"
            ),
            *self._break_even_keys(),
            self._peak_key(),
        ]

    def _scheme(self) -> str:
        margin = self.mean("operating_margin")
        return (
            f"With its sales to the homes, the whole scheme {'makes' if margin >= 0 else 'loses'} "
            f"{self.money(abs(margin))} in its first year"
        ) + (", before the battery's cost." if self.scenario.battery.capacity_kwh else ".")

    def _offer(self) -> str:
        lines = self.result.books.battery_lines
        if not (amount := sum(lines.get(line, 0) for line in (*OFFER_LINES, "local_sales"))):
            return ""
        way = "by" if amount > 0 else "to"
        return (
            f"Under this offer, the battery's earnings include {self.money(abs(amount))} a year paid {way} "
            "the homes."
        )

    def _homes(self) -> str:
        solar_homes = self.result.summary["solar_homes"]
        if not solar_homes:
            return (
                "No home has solar, so the scheme offers the homes nothing that a wholesale pass-through "
                "retailer does not."
            )
        saving = self.mean("solar_home_saving_before_guarantee")
        difference = f"{self.money(abs(saving))} a year {'less' if saving > 0 else 'more'} than"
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
        losers = self.mean("homes_needing_guarantee")
        if not losers:
            return "No home is worse off."
        sentence = f"Of the {among}, {round(losers, 1):,g} would be worse off than with that retailer"
        if not self.scenario.retail.bill_guarantee:
            return f"{sentence}, and there is no bill guarantee."
        cost = self.money(self.mean("bill_guarantee"))
        return f"{sentence}; the bill guarantee makes that good, and costs the operator {cost} a year."

    def _seeds(self) -> list[str]:
        if len(self.seeds) == 1:
            is_random = not self.scenario.households.as_metered or bool(self.result.summary["ev_kwh"])
            one_draw = "The homes act partly at random, so another seed would give other figures."
            return [one_draw] if is_random else []
        return [
            f"The numbers above and in the boxes are means over {len(self.seeds)} seeds, and "
            "\N{PLUS-MINUS SIGN} gives their 95% intervals. Apart from the comparison of operators, the "
            f"rest shows seed {self.scenario.seed}."
        ]

    def _irr_key(self) -> Key:
        label = "Its rate of return (IRR)"
        missing = int(self.seeds.battery_irr.isna().sum())
        if missing == len(self.seeds):
            return Key(label, "none", Project.of(self.result.books).investment.why_no_irr or "")
        paybacks = self.seeds.battery_payback_years.dropna()
        note = f"payback in {paybacks.mean():.1f} years" if len(paybacks) else "no payback within its life"
        if 0 < len(paybacks) < len(self.seeds):
            note = f"payback in {len(paybacks)} of {len(self.seeds)} seeds"
        if missing:
            note += f"; no IRR in {counted(missing, 'seed')}"
        return self._key(label, "battery_irr", "{}", note, ".1%")

    def _break_even_keys(self) -> list[Key]:
        cost, grant = self.break_even
        if cost <= 0:
            return [
                Key("Break-even cost", "none", "even a free battery gains nothing"),
                Key("Break-even grant", "none", "no grant towards its cost is enough"),
            ]
        own = self.scenario.finance.installed_cost(self.scenario.battery)
        share = f"{grant / own:.0%} of its cost" if grant else "the NPV is positive without one"
        return [
            Key("Break-even cost", self.money(cost), "a kWh, installed"),
            Key("Break-even grant", self.money(grant), share),
        ]

    def _peak_key(self) -> Key:
        without = self.mean("peak_without_battery_kw")
        metered = self.result.summary.get("metered_peak_kw")
        notes = [f"{without:,.1f} kW without the battery"] if self.scenario.battery.capacity_kwh else []
        if metered is not None:
            notes = [*notes, f"{metered:,.1f} kW as metered"]
            if abs(metered - without) < 0.05 and len(notes) > 1:
                notes = [f"{notes[0]}, as metered"]
        return self._key("The street's peak", "peak_with_battery_kw", "{} kW", "; ".join(notes), ",.1f")

    def _key(self, label: str, name: str, template: str, note: str, spec: str = ",.0f") -> Key:
        mean, half_width = mean_interval(self.seeds[name])
        spread = "" if math.isnan(half_width) else f"\N{PLUS-MINUS SIGN} {worded(half_width, spec)}; "
        return Key(label, template.replace("{}", worded(mean, spec)), spread + note)
