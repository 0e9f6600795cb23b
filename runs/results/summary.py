"""The figures that sum up a run, and where they came from."""

import platform
from importlib.metadata import version
from typing import Any

from ...environment.data.phrases import counted
from ...environment.tariff import PRESET_NOTES
from ...scenarios.scenario import Scenario
from ...scenarios.world import World
from ..business_case import break_even_cost_per_kwh, business_case, equivalent_cycles_per_year
from ..cashflow import Books

FORMAT_VERSION = 1
LIBRARIES = ("foible", "mesa", "numpy", "pandas", "numba", "highspy", "statsmodels")
LEAST_DAYS_FOR_A_YEAR = 84
MEASURES = ("lifetime_profit", "npv", "irr", "payback_years")


def figures(books: Books) -> dict[str, Any]:
    """The numbers of `summary.json`, `compare.csv` and a sweep's rows, once the balances have closed."""
    books.check()
    lines, flows = books.cash_lines, books.community
    without, with_battery = books.peak_kw("net_kwh"), books.peak_kw("grid_import_kwh")
    arbitrage = lines["wholesale_cost"] - books.without_battery().cash_lines["wholesale_cost"]
    solar = flows.solar_kwh.sum()
    return {
        "peak_without_battery_kw": without,
        "peak_with_battery_kw": with_battery,
        "peak_reduction_kw": without - with_battery,
        "peak_revenue": lines["peak_service"],
        "arbitrage_revenue": arbitrage,
        "annual_revenue": lines["peak_service"] + arbitrage,
        "operating_margin": books.operating_margin,
        "solar_spilled_share": float(flows.spill_kwh.sum() / solar) if solar else 0.0,
        **_investment_figures(books),
        **_household_figures(books),
    }


def _investment_figures(books: Books) -> dict[str, float | None]:
    case, capacity_kwh = business_case(books), books.scenario.battery.capacity_kwh
    return {
        "battery_margin": float(case.battery.yearly_flows[0]),
        **{name: getattr(case.scheme, name) for name in MEASURES},
        **{f"battery_{name}": getattr(case.battery, name) for name in MEASURES},
        "break_even_battery_cost_per_kwh": break_even_cost_per_kwh(case.battery, capacity_kwh),
        "equivalent_cycles_per_year": equivalent_cycles_per_year(books),
    }


def _household_figures(books: Books) -> dict[str, float | None]:
    bills, solar = books.yearly_bills, books.solar_bills
    saving = float(solar.saving.mean()) if len(solar) else None
    return {
        "bill_guarantee": float(bills.guarantee.sum()),
        "homes_needing_guarantee": int(books.needs_guarantee.sum()),
        "solar_home_saving": saving,
        "solar_home_saving_before_guarantee": None
        if saving is None
        else saving - float(solar.guarantee.mean()),
    }


def provenance(scenario: Scenario, world: World) -> dict[str, Any]:
    """What was simulated, on which data, by which versions, and what the reader should know."""
    inputs = world.inputs
    sources = {"meters": inputs.meter_source, "prices": inputs.price_source}
    return {
        "format_version": FORMAT_VERSION,
        "synthetic": inputs.synthetic,
        "data": {kind: source.description for kind, source in sources.items()},
        "currency": inputs.currency,
        "homes": len(inputs.homes),
        "solar_homes": int(inputs.solar_kwh.any(axis=1).sum()),
        "days": inputs.timeline.days,
        "steps": len(inputs.timeline),
        "notes": [*inputs.notes, *_notes(scenario, world)],
        "input_hashes": world.input_hashes,
        "versions": {"python": platform.python_version()} | {name: version(name) for name in LIBRARIES},
    }


def _notes(scenario: Scenario, world: World) -> list[str]:
    timeline = world.inputs.timeline
    notes = [PRESET_NOTES[scenario.tariff.preset]] if scenario.tariff.preset in PRESET_NOTES else []
    if timeline.days < LEAST_DAYS_FOR_A_YEAR or timeline.step_times.month.nunique() < 12:
        days = counted(timeline.days, "day")
        notes.append(f"Yearly figures are scaled up from {days}, which may not be typical of a year.")
    return notes
