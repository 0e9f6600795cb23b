"""Whether the homes' own solar and batteries pay, at what size and on which plan, in words."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd

from ...scenarios.checks.assumptions import has_starting_plan
from ...scenarios.checks.device_notes import UNHEEDED_CHARGES, has_unheeded_charges, tables_in_use
from ...scenarios.scenario import Scenario
from ..finance.books import Books
from ..finance.purchases import BATTERY, SOLAR, Purchase, homes_purchases, together
from . import grounds
from .decision import CANNOT_SAY, too_few_days
from .result import Result
from .verdict import ANSWERS, chance_in_words
from .wording import in_money, worded

NAMES = {SOLAR: "solar", BATTERY: "battery"}
UNITS = {SOLAR: "kW", BATTERY: "kWh"}


def sizes(books: Books) -> pd.DataFrame:
    """A row for each size of each device that was tried for a householder."""
    rows = [
        {name: getattr(one, name) for name in ("device", "size", "is_quoted", "cost", "rebate", "saving")}
        | {
            "npv": (investment := one.project(books).investment).npv,
            "payback_years": investment.payback_years,
        }
        for one in homes_purchases(books, any_size=True)
    ]
    return pd.DataFrame(rows)


def best_sizes(books: Books) -> pd.DataFrame:
    """For each device, the row of `sizes` with the highest NPV, and whether it is at an `end` of them."""
    if (table := sizes(books)).empty or table.is_quoted.all():
        return pd.DataFrame()
    by_device = table.groupby("device", sort=False)
    at_ends = [table["size"] == by_device["size"].transform(end) for end in ("min", "max")]
    return table.assign(end=np.select(at_ends, ["smallest", "largest"], "")).loc[by_device.npv.idxmax()]


def ranked_plans(books: Books) -> pd.DataFrame:
    """Each home's plans, the cheapest first, with its `saving` on its own. In a tie its own comes first."""
    table = books.what_ifs["plan_bills"]
    present = table.household.map(table[table.is_present].set_index("household").bill)
    order = {
        "home": table.groupby("household", sort=False).ngroup(),
        "cents": table.bill.round(2),
        "other": ~table.is_present,
    }
    table = table.assign(saving=present - table.bill, **order).sort_values(list(order))
    return (
        table.assign(rank=table.groupby("home").cumcount() + 1)
        .drop(columns=list(order))
        .reset_index(drop=True)
    )


def described(purchase: Purchase) -> str:
    size = f"{worded(purchase.size)} {UNITS[purchase.device]}"
    return f"{size} of solar" if purchase.device == SOLAR else f"the {size} battery"


def payback_in_words(years: float | None) -> str:
    return "none within its life" if years is None or years != years else f"{years:.1f} years"


def _payback_sentence(years: float | None) -> str:
    return "It does not pay back within its life." if years is None else f"It pays back in {years:.1f} years."


def other_verdicts(scenario: Scenario, summary: Mapping[str, Any]) -> list[str]:
    """A sentence or two on each of a street's purchases but the community battery."""
    currency = summary["currency"]
    sentences = []
    used = dict(tables_in_use(scenario))
    bought = [words for name, words in ((SOLAR, "new solar"), (BATTERY, "battery storage")) if name in used]
    buyers = summary.get("homes_buying") or 0
    whom = f"{buyers:,} homes, taken together," if buyers > 1 else "one home"
    subjects = {
        "home": f"the purchase of {' and '.join(bought) or 'devices'} by {whom}",
        "shared_solar": f"the {worded(scenario.shared_solar.size_kw, ',.10g')} kW shared solar array",
    }
    for whose, subject in subjects.items():
        if not (answer := summary.get(f"{whose}_verdict")):
            continue
        if answer == CANNOT_SAY:
            sentences.append(f"Cannot say whether {subject} pays. {summary[f'{whose}_cannot_say_because']}")
            continue
        npv, low, high = (in_money(currency, summary[f"{whose}_npv{end}"]) for end in ("", "_low", "_high"))
        spread = f", with an 80% range from {low} to {high}" if low != high else ""
        payback = _payback_sentence(summary[f"{whose}_payback_years"])
        opening, outcome = ANSWERS[answer]
        each = " a home" if (is_mean := whose == "home" and buyers > 1) else ""
        sentence = f"{opening}: {subject} {outcome}. Its NPV is {npv}{each}{spread}. {payback}"
        if is_mean:
            sentence += f" The NPV is positive for {summary['homes_with_positive_npv'] or 'none'} of them."
        sentences.append(sentence)
    return sentences


def with_other_verdicts(own: list[str], scenario: Scenario, summary: Mapping[str, Any]) -> list[str]:
    """The community battery's `own` sentences lead. With no such battery, the other verdicts replace its."""
    others = other_verdicts(scenario, summary)
    return [*own, *others] if scenario.battery.capacity_kwh or not others else [*others, *own[1:]]


class HomeVerdict:
    """The answer for one home, for the terminal and the report."""

    def __init__(self, result: Result) -> None:
        self.books, self.scenario, self.summary = result.books, result.scenario, result.summary
        self.purchases = homes_purchases(self.books)
        self._worths = [one.worth(self.books) for one in self.purchases]
        self.is_withheld = self.summary["home_verdict"] == CANNOT_SAY
        self.is_part_year = self.summary["days"] < grounds.LEAST_DAYS_OF_A_WHOLE_YEAR

    @staticmethod
    def applies(result: Result) -> bool:
        return result.scenario.is_householders and result.summary.get("home_bill_today") is not None

    def money(self, amount: float) -> str:
        return in_money(self.summary["currency"], amount)

    def sentences(self) -> list[str]:
        """The answer, the money, the best size and plan, and what it all takes for granted."""
        today = f"Today your bill is {self.money(self.summary['home_bill_today'])} a year."
        opening = [self._headline(), self._money()] if self.purchases else [f"{today} Nothing is bought."]
        advice = " ".join([*(() if self.is_withheld else self._best_sizes()), self.best_plan()])
        return [*opening, advice, " ".join(self._caveats())]

    def best_plan(self) -> str:
        if "plan_bills" not in self.books.what_ifs:
            return "Only your own retail plan is given: list others under [plans] to rank them."
        table = ranked_plans(self.books)
        best = table.iloc[0]
        bare = table.loc[table.bill_without_battery.round(2).idxmin()]
        among = f"Of {len(table)} retail plans" + (
            ", on these few days" if any(too_few_days(self.books)) else ""
        )
        found = "yours" if best.is_present else f"{best.plan}, by {self.money(best.saving)} a year"
        if not (battery := next((one for one in self.purchases if one.device == BATTERY), None)):
            return f"{among}, the cheapest is {found}."
        without = "the same" if bare.plan == best.plan else "yours" if bare.is_present else bare.plan
        sentence = f"{among}, the cheapest with the battery is {found}; without it, {without}."
        if self.is_withheld or (best.is_present and bare.is_present):
            return sentence
        saving = bare.bill_without_battery - best.bill
        npv = battery._replace(saving=saving).project(self.books).investment.npv
        return (
            f"{sentence} On the cheapest plan either way, the battery saves {self.money(saving)} a year, "
            f"and its NPV is about {self.money(npv)}."
        )

    def _headline(self) -> str:
        opening, outcome = ANSWERS[self.summary["home_verdict"]]
        subject = " with ".join(map(described, self.purchases))
        if self.is_withheld:
            return f"{opening} whether {subject} pays. {self.summary['home_cannot_say_because']}"
        investment = together(self._worths).investment
        if self.summary["home_verdict"] == "no" and investment.lifetime_profit >= 0:
            outcome = "earns back its cost, but returns less than the discount rate"
        rebate = " after the rebate" if any(one.rebate for one in self.purchases) else ""
        return f"{opening}: at {self.money(investment.cost)}{rebate}, {subject} {outcome}."

    def _money(self) -> str:
        summary, worths = self.summary, self._worths
        whole = together(worths)
        saving = summary["home_bill_today"] - summary["home_bill"]
        sentences = [
            f"{'Scaled up from these days, it' if self.is_part_year else 'It'} "
            f"{'saves' if saving > -0.5 else 'costs'} you {self.money(abs(saving))} a year when new, as your "
            f"bill goes from {self.money(summary['home_bill_today'])} to {self.money(summary['home_bill'])}.",
            _payback_sentence(summary["home_payback_years"]),
            f"Over {whole.life_years:.3g} {'year' if whole.life_years == 1 else 'years'} at a discount rate "
            f"of {worded(100 * self.scenario.finance.discount_rate)}%, its net present value (NPV) is "
            f"{self.money(whole.investment.npv)}.",
        ]
        if whole.npv_range:
            low, high = map(self.money, whole.npv_range)
            chance = chance_in_words(whole.chance_of_paying)
            sentences.append(
                f"Its 80% range is from {low} to {high}, and the chance that it pays is {chance}."
            )
        if len(worths) == 2:
            solar, battery = (self.money(worth.investment.npv) for worth in worths)
            sentences.append(f"The solar alone has an NPV of {solar}, and the battery adds {battery}.")
        return " ".join(sentences)

    def _best_sizes(self) -> Iterator[str]:
        for best in best_sizes(self.books).itertuples():
            name = NAMES[best.device]
            if best.npv <= 0:
                yield f"At these prices no size of {name} that was tried pays."
                continue
            edge = f", the {best.end} that was tried" if best.end else ""
            yield (
                f"At these prices the best size of {name} is {worded(best.size)} {UNITS[best.device]}{edge}, "
                f"with an NPV of {self.money(best.npv)}."
            )

    def _caveats(self) -> Iterator[str]:
        scenario = self.scenario
        is_starting = {
            "your retail plan": has_starting_plan(scenario),
            "the quote": any(one.has_starting_cost for one in self.purchases),
        }
        if starting := [subject for subject, flag in is_starting.items() if flag]:
            yield f"This rests on foible's starting values for {' and '.join(starting)}: put in your own."
        if self.is_part_year:
            yield grounds.sample(scenario, self.summary["days"])
        if has_unheeded_charges(scenario):
            yield UNHEEDED_CHARGES
        if "synthetic" in self.summary["data"].get("weather", "").lower() and scenario.data.meters:
            yield (
                "The sunshine is synthetic, and can be 15% or more out. A weather file (data.weather) is "
                "surer."
            )
        if scenario.reads_wholesale_prices:
            yield (
                "foible does not forecast the market."
                if scenario.data.prices
                else "The wholesale prices are synthetic: give real ones (data.prices)."
            )
            if scenario.forecast.households in ("perfect", "noisy"):
                yield "Your home knew future prices, as no real one does (forecast.households)."
        elif self.purchases:
            yield (
                "The answer has no range, as your rates are assumed never to change. In practice, feed-in "
                "tariffs often do."
            )
