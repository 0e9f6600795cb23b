"""The figures that sum up a run, and where they came from."""

import platform
from importlib.metadata import version
from typing import Any

from ...environment.data.phrases import counted
from ...environment.period import DAYS_PER_YEAR
from ...environment.timeline import Timeline
from ...scenarios.checks.cautions import cautions
from ...scenarios.checks.device_notes import device_notes
from ...scenarios.checks.unused import Unused
from ...scenarios.scenario import Scenario
from ...scenarios.world import World
from ..finance.books import Books
from ..finance.business_case import Project, business_case, by_billing_year
from .earnings import best_days_share, earnings_by_source
from .gains import gain_figures
from .transformer import transformer_figures

FORMAT_VERSION = 2
LIBRARIES = ("foible", "mesa", "numpy", "pandas", "numba", "highspy", "statsmodels")
LEAST_DAYS_FOR_A_YEAR = 84
MEASURES = ("lifetime_profit", "npv", "irr", "payback_years")


def figures(books: Books) -> dict[str, Any]:
    """The numbers of `summary.json`, `compare.csv` and a sweep's rows, once the balances have closed."""
    books.check()
    flows, earned = books.community, earnings_by_source(books).sum() * books.yearly_scale
    without, with_battery = books.peak_kw("net_kwh"), books.peak_kw("grid_import_kwh")
    arbitrage, peak_service = float(earned.wholesale), books.cash_lines["peak_service"]
    solar = flows.solar_kwh.sum()
    return {
        "peak_without_battery_kw": without,
        "peak_with_battery_kw": with_battery,
        "peak_reduction_kw": without - with_battery,
        "peak_revenue": peak_service,
        "arbitrage_revenue": arbitrage,
        "annual_revenue": peak_service + arbitrage,
        "operating_margin": books.operating_margin,
        "solar_spilled_share": float(flows.spill_kwh.sum() / solar) if solar else 0.0,
        **_investment_figures(books),
        **_household_figures(books),
        **gain_figures(books),
        "ev_kwh": books.yearly_scale * float(flows.ev_kwh.sum()),
        "undelivered_kwh": books.yearly_scale * float(flows.undelivered_kwh.sum()),
        "best_five_days_share": best_days_share(books),
        **transformer_figures(books),
    }


def _investment_figures(books: Books) -> dict[str, float | None]:
    case, project, npvs = business_case(books), Project.of(books), by_billing_year(books).battery_npv.dropna()
    return {
        "battery_margin": float(case.battery.yearly_flows[0]),
        **{name: getattr(case.scheme, name) for name in MEASURES},
        **{f"battery_{name}": getattr(case.battery, name) for name in MEASURES},
        "break_even_battery_cost_per_kwh": project.break_even_cost_per_kwh(case.battery),
        "equivalent_cycles_per_year": project.cycles_per_year,
        "installed_cost": project.installed_cost,
        "break_even_grant": project.break_even_grant,
        "battery_life_years": project.life_years,
        "battery_npv_worst_year": float(npvs.min()) if len(npvs) > 1 else None,
        "battery_npv_best_year": float(npvs.max()) if len(npvs) > 1 else None,
    }


def _household_figures(books: Books) -> dict[str, float | None]:
    bills, solar = books.yearly_bills, books.solar_bills
    saving = float(solar.saving.mean()) if len(solar) and books.scenario.retail.is_wholesale else None
    return {
        "bill_guarantee": float(bills.guarantee.sum()),
        "homes_needing_guarantee": int(books.needs_guarantee.sum()),
        "homes_left_scheme": books.homes_left_scheme,
        "solar_home_saving": saving,
        "solar_home_saving_before_guarantee": None
        if saving is None
        else saving - float(solar.guarantee.mean()),
    }


def provenance(scenario: Scenario, world: World, unused: Unused | None = None) -> dict[str, Any]:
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
        **dict(zip(("metered_peak_kw", "metered_export_peak_kw"), inputs.metered_peaks_kw, strict=True)),
        "notes": [
            *inputs.notes,
            *cautions(scenario, inputs, unused),
            *device_notes(scenario, inputs),
            *_period_notes(inputs.timeline),
        ],
        "input_hashes": world.input_hashes,
        "versions": {"python": platform.python_version()} | {name: version(name) for name in LIBRARIES},
    }


def _period_notes(timeline: Timeline) -> list[str]:
    days, years = counted(timeline.days, "day"), timeline.days / DAYS_PER_YEAR
    if timeline.days < LEAST_DAYS_FOR_A_YEAR or timeline.step_times.month.nunique() < 12:
        return [f"Yearly figures are scaled up from {days}, which may not be typical of a year."]
    if years > 1 and abs(years - round(years)) > 1 / 24:
        return [f"The {days} are not a whole number of years, so some seasons count more than others."]
    return []
