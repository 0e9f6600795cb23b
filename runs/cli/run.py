"""`foible run`."""

from typing import TYPE_CHECKING, Any

from ...environment.data.phrases import counted
from ..results.publishing import EARLIER, MARKER
from .console import say
from .options import Changes, Out, ScenarioName, default_folder, scenario_from

if TYPE_CHECKING:
    from ..results.result import Result


def run(scenario: ScenarioName = "paper", changes: Changes = None, out: Out = None) -> None:
    """Simulate one scenario, and write its results and report."""
    settings = scenario_from(scenario, changes)
    from .. import simulate

    out = out or default_folder(scenario)
    had_results = (out / MARKER).exists()
    _say_summary(simulate.run(settings, out))
    say(
        f"\nResults are in {out}" + (f"; those that were there are in {out / EARLIER}" if had_results else "")
    )
    if settings.report.enabled:
        say(f"The report is {out / 'report.html'}")


def say_origin(origin: dict[str, Any]) -> None:
    """The data behind some results, and what the user should know about it."""
    say(f"Homes: {origin['data']['meters']}")
    say(f"Prices: {origin['data']['prices']}")
    for note in origin["notes"]:
        say(f"Note: {note}")


def _say_summary(result: "Result") -> None:
    summary, scenario = result.summary, result.scenario
    money = f"{summary['currency']} a year"
    say_origin(summary)
    say(
        f"\n{counted(summary['homes'], 'home')} ({summary['solar_homes']:,} with solar), "
        f"{summary['steps']:,} steps, a {scenario.battery.capacity_kwh:g} kWh battery run by "
        f"{scenario.operator.policy}" + (", on synthetic data" if summary["synthetic"] else "")
    )
    peaks = f"from {summary['peak_without_battery_kw']:,.1f} to {summary['peak_with_battery_kw']:,.1f}"
    for label, figure, unit in (
        ("Peak cut", f"{summary['peak_reduction_kw']:,.1f}", f"kW, {peaks}"),
        ("Peak revenue", f"{summary['peak_revenue']:,.0f}", money),
        ("Arbitrage revenue", f"{summary['arbitrage_revenue']:,.0f}", money),
        ("Annual revenue", f"{summary['annual_revenue']:,.0f}", money),
        ("Operating margin", f"{summary['operating_margin']:,.0f}", money),
        ("Battery alone, NPV", f"{summary['battery_npv']:,.0f}", _worth(summary, "battery_irr")),
        ("Whole scheme, NPV", f"{summary['npv']:,.0f}", _worth(summary, "irr")),
        ("Bill guarantee", f"{summary['bill_guarantee']:,.0f}", money),
        ("Solar spilled", f"{100 * summary['solar_spilled_share']:.1f}", "%"),
    ):
        say(f"  {label:<20}{figure:>10} {unit}")
    unproven = summary["unproven_plans"]
    proof = (
        f"{unproven:,} plans are feasible but not proven optimal"
        if unproven
        else "every plan is proven optimal"
    )
    say(f"Energy, credits and money balance, and {proof}.")


def _worth(summary: dict[str, Any], irr: str) -> str:
    return f"{summary['currency']}, " + ("with no IRR" if summary[irr] is None else f"IRR {summary[irr]:.1%}")
