"""`foible run`."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

from ...environment.data.phrases import counted
from ..console import say
from ..results.publishing import EARLIER, holds_results
from .options import Changes, Out, ScenarioName, default_folder, scenario_from

if TYPE_CHECKING:
    from ..results.result import Result


def run(scenario: ScenarioName = "paper", changes: Changes = None, out: Out = None) -> None:
    """Simulate one scenario, and write its results and report."""
    settings = scenario_from(scenario, changes)
    from .. import simulate
    from ..results.householder import HomeVerdict

    out = out or default_folder(scenario)
    had_results = holds_results(out)
    result = simulate.run(settings, out)
    say_origin(result.summary)
    if HomeVerdict.applies(result):
        if result.summary["synthetic"]:
            say("\nThis is on synthetic data.")
        say_verdict(HomeVerdict(result).sentences())
    else:
        _say_summary(result)
    say_folder(out, had_results)
    if settings.report.enabled:
        say(f"The report is {out / 'report.html'}")


def say_folder(out: Path, had_results: bool) -> None:
    earlier = f"; those that were there are in {out / EARLIER}" if had_results else ""
    say(f"\nResults are in {out}{earlier}")


def say_origin(origin: dict[str, Any]) -> None:
    """The data behind some results, and what the user should know about it."""
    say(f"Homes: {origin['data']['meters']}")
    say(f"Prices: {origin['data']['prices']}")
    for kind in filter(origin["data"].get, ("weather", "feeder")):
        say(f"{kind.capitalize()}: {origin['data'][kind]}")
    for note in origin["notes"]:
        say(f"Note: {note}")


def say_verdict(sentences: list[str]) -> None:
    for sentence in sentences:
        say("\n" + plainly(sentence))


def plainly(text: str) -> str:
    """In plain characters, which any console shows."""
    return text.replace("\N{NO-BREAK SPACE}", " ").replace("\N{MINUS SIGN}", "-")


def _say_summary(result: "Result") -> None:
    import pandas as pd

    from ...scenarios.checks.device_notes import tables_in_use
    from ..results.gains import bills_change
    from ..results.householder import with_other_verdicts
    from ..results.verdict import Verdict

    summary, scenario = result.summary, result.scenario
    money = f"{summary['currency']} a year"
    say(
        f"\n{counted(summary['homes'], 'home')} ({summary['solar_homes']:,} with solar), "
        f"{summary['steps']:,} steps, a {scenario.battery.capacity_kwh:g} kWh battery run by "
        f"{scenario.operator.policy}" + (", on synthetic data" if summary["synthetic"] else "")
    )
    has_battery = scenario.battery.capacity_kwh > 0
    retails = scenario.retail.by_operator
    has_cars = summary["ev_kwh"] or summary["undelivered_kwh"]
    homes_gain = bills_change(result.books)
    is_changed = not scenario.households.as_metered or any(tables_in_use(scenario))
    rate = "with no IRR" if summary["battery_irr"] is None else f"IRR {summary['battery_irr']:.1%}"
    local_sales = result.books.battery_lines.get("local_sales")
    figures = summary | {"local_sales": local_sales}
    for label, name, spec, unit, applies in (
        ("Battery's NPV", "battery_npv", ",.0f", f"{summary['currency']}, {rate}", has_battery),
        ("Loan's repayment", "loan_repayment", ",.0f", money, True),
        ("Worst year's cover", "loan_cover_worst_year", ".2f", "times the repayment", True),
        ("Owners' own return", "owners_irr", ".1%", "a year", True),
        ("Battery's earnings", "battery_margin", ",.0f", f"{money}, after running costs", has_battery),
        ("Wholesale trade", "arbitrage_revenue", ",.0f", money, has_battery),
        ("Sales to the homes", "local_sales", ",.0f", money, local_sales),
        ("Peak payment", "peak_revenue", ",.0f", money, summary["peak_revenue"]),
        ("Frequency services", "frequency_revenue", ",.0f", money, has_battery and scenario.frequency.prices),
        ("Peak as metered", "metered_peak_kw", ",.1f", "kW", True),
        ("Peak without battery", "peak_without_battery_kw", ",.1f", "kW", is_changed),
        ("Peak with battery", "peak_with_battery_kw", ",.1f", "kW", has_battery),
        ("Scheme's margin", "operating_margin", ",.0f", f"{money}, sales to homes included", retails),
        ("Bill guarantee", "bill_guarantee", ",.0f", money, scenario.retail.in_force().bill_guarantee),
        ("Mean home's bill", "home_bill", ",.0f", money, homes_gain),
        ("Its bill today", "home_bill_today", ",.0f", money, homes_gain),
        ("Homes worse off", "homes_worse_off_than_today", ",.0f", f"of {summary['homes']:,}", homes_gain),
        ("Shared solar", "shared_solar_kwh", ",.0f", "kWh a year", True),
        ("Cars' charging", "ev_kwh", ",.0f", "kWh a year", has_cars),
        ("Not delivered", "undelivered_kwh", ",.0f", "kWh a year", has_cars),
        ("Solar spilled", "solar_spilled_share", ".1%", "of all solar", summary["solar_spilled_share"]),
    ):
        if applies and figures[name] is not None:
            say(f"  {label:<22}{figures[name]:>z10{spec}} {unit}")
    for way in ("import", "export"):
        without, with_battery = (
            summary[f"{way}_over_limit_hours_{case}_battery"] for case in ("without", "with")
        )
        if without:
            say(f"  Over the {way} limit {with_battery:>10,.1f} hours a year, {without:,.1f} with no battery")
    if "max_volts_with_battery" in summary:
        for label, name, unit in (
            ("Highest voltage", "max_volts", "V"),
            ("Lowest voltage", "min_volts", "V"),
            ("Outside the limits", "hours_outside_volts", "hours a year"),
            *(
                [("Solar curtailed", "curtailed_kwh", "kWh a year")]
                if scenario.feeder.inverters != "none"
                else []
            ),
        ):
            without = f", {summary[f'{name}_without_battery']:,.1f} with no battery" if has_battery else ""
            say(f"  {label:<22}{summary[f'{name}_with_battery']:>10,.1f} {unit}{without}")
    unproven = summary["unproven_plans"]
    proof = (
        f"{unproven:,} {'plan is' if unproven == 1 else 'plans are'} feasible but not proven optimal"
        if unproven
        else "every plan is proven optimal"
    )
    say(f"Energy and money balance, and {proof}.")
    verdict = Verdict(scenario, pd.DataFrame([summary]), summary)
    say_verdict(with_other_verdicts(verdict.sentences(), scenario, summary))
