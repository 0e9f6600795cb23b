"""The figures that sum up a run, and where they came from."""

import platform
from copy import deepcopy
from importlib.metadata import version
from typing import Any

import numpy as np

from ...agents.policies.traits import POLICY_TRAITS, traits_to_keep
from ...environment.data.phrases import counted
from ...environment.period import DAYS_PER_YEAR
from ...environment.timeline import Timeline
from ...scenarios.checks.cautions import cautions
from ...scenarios.checks.device_notes import device_notes
from ...scenarios.checks.unused import Unused
from ...scenarios.ownership import added_devices
from ...scenarios.scenario import Scenario
from ...scenarios.world import World
from ..finance.books import Books
from ..finance.business_case import Project, business_case, by_billing_year
from ..finance.futures import RANGE, futures
from ..finance.loan import loan_of
from .backing import backed_share
from .backup import BACKUP_FIGURES, backup_figures
from .decision import CANNOT_SAY, LEAST_DAYS_FOR_A_YEAR, verdict_for, why_cannot_say
from .earnings import best_days_share, earnings_by_source
from .frequency import frequency_figures
from .gains import GAIN_FIGURES, gain_figures
from .investments import INVESTMENT_FIGURES, investment_figures
from .transformer import transformer_figures
from .voltage import voltage_figures

FORMAT_VERSION = 2
LIBRARIES = ("foible", "mesa", "numpy", "pandas", "numba", "highspy", "statsmodels")
MEASURES = ("lifetime_profit", "npv", "irr", "payback_years")
RANGE_FIGURES = (
    "battery_margin_low",
    "battery_margin_high",
    "battery_npv_low",
    "battery_npv_high",
    "chance_of_paying",
)
VERDICT_WORDS = ("verdict", "cannot_say_because")
WORDS = tuple(f"{whose}{name}" for whose in ("", "home_", "shared_solar_") for name in VERDICT_WORDS)
"""The figures that are text."""
LOAN_FIGURES = ("loan_repayment", "loan_cover_worst_year", "owners_irr")
FIGURES = (
    "peak_without_battery_kw",
    "peak_with_battery_kw",
    "peak_reduction_kw",
    "peak_revenue",
    "arbitrage_revenue",
    "annual_revenue",
    "operating_margin",
    "solar_spilled_share",
    "battery_margin",
    "lifetime_profit",
    "npv",
    "irr",
    "payback_years",
    "battery_lifetime_profit",
    "battery_npv",
    "battery_irr",
    "battery_payback_years",
    "break_even_battery_cost_per_kwh",
    "equivalent_cycles_per_year",
    "installed_cost",
    "break_even_grant",
    "battery_life_years",
    "battery_npv_worst_year",
    "battery_npv_best_year",
    *RANGE_FIGURES,
    *VERDICT_WORDS,
    *LOAN_FIGURES,
    "bill_guarantee",
    "homes_needing_guarantee",
    "homes_left_scheme",
    "solar_home_saving",
    "solar_home_saving_before_guarantee",
    *GAIN_FIGURES,
    *INVESTMENT_FIGURES,
    "offer_backed_share",
    "ev_kwh",
    "undelivered_kwh",
    "best_five_days_share",
    *BACKUP_FIGURES,
    "import_over_limit_hours_without_battery",
    "import_over_limit_kwh_without_battery",
    "export_over_limit_hours_without_battery",
    "export_over_limit_kwh_without_battery",
    "export_peak_without_battery_kw",
    "solar_kept_kwh_without_battery",
    "import_over_limit_hours_with_battery",
    "import_over_limit_kwh_with_battery",
    "export_over_limit_hours_with_battery",
    "export_over_limit_kwh_with_battery",
    "export_peak_with_battery_kw",
    "solar_kept_kwh_with_battery",
    "solar_kept_kwh",
)
"""The keys that `figures` gives for every run. A sweep runs again any saved run that lacks one."""


def figures(books: Books) -> dict[str, Any]:
    """The numbers of `summary.json`, `compare.csv` and a sweep's rows, once the balances have closed."""
    books.check()
    flows = books.community
    solar = (flows.solar_kwh + flows.shared_solar_kwh + flows.shared_spill_kwh).sum()
    spilled = (flows.spill_kwh + flows.shared_spill_kwh - flows.shared_recovered_kwh).sum()
    return {
        **revenue_figures(books),
        "operating_margin": books.operating_margin,
        "solar_spilled_share": float(spilled / solar) if solar else 0.0,
        **valuation_figures(books),
        **_household_figures(books),
        **gain_figures(books),
        **investment_figures(books),
        "offer_backed_share": backed_share(books),
        "ev_kwh": books.yearly_scale * float(flows.ev_kwh.sum()),
        "undelivered_kwh": books.yearly_scale * float(flows.undelivered_kwh.sum()),
        "best_five_days_share": best_days_share(books),
        **backup_figures(books),
        **transformer_figures(books),
        **voltage_figures(books),
        **frequency_figures(books),
    }


def valuation_figures(books: Books) -> dict[str, Any]:
    """The community battery's that follow from its cost, and from the terms of its whole life."""
    return _battery_figures(books) | _verdict_figures(books) | _loan_figures(books)


def revenue_figures(books: Books) -> dict[str, float]:
    """The peaks in kW, and the battery's yearly revenue as the paper counts it."""
    without, with_battery = books.peak_kw("net_kwh"), books.peak_kw("grid_import_kwh")
    arbitrage = float(earnings_by_source(books).wholesale.sum() * books.yearly_scale)
    peak_service = float(books.battery_by_interval.peak_service.sum() * books.yearly_scale) + 0.0
    return {
        "peak_without_battery_kw": without,
        "peak_with_battery_kw": with_battery,
        "peak_reduction_kw": without - with_battery,
        "peak_revenue": peak_service,
        "arbitrage_revenue": arbitrage,
        "annual_revenue": peak_service + arbitrage,
    }


def _battery_figures(books: Books) -> dict[str, float | None]:
    case = business_case(books)
    project = Project.of(books)
    npvs = by_billing_year(books).battery_npv.dropna()
    return {
        "battery_margin": round(project.margin, 8) + 0.0,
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


def _verdict_figures(books: Books) -> dict[str, Any]:
    if not books.scenario.battery.capacity_kwh:
        return dict.fromkeys((*RANGE_FIGURES, *VERDICT_WORDS))
    drawn = futures(books)
    chance = drawn.chance_of_paying
    reason = why_cannot_say(books, drawn.chance_of_paying)
    ranges = (*np.quantile(drawn.margin, RANGE).tolist(), *np.quantile(drawn.npv, RANGE).tolist(), chance)
    words = CANNOT_SAY if reason else verdict_for(chance), reason
    return dict(zip((*RANGE_FIGURES, *VERDICT_WORDS), (*ranges, *words), strict=True))


def _loan_figures(books: Books) -> dict[str, float | None]:
    if not (loan := loan_of(Project.of(books))):
        return dict.fromkeys(LOAN_FIGURES)
    figures = float(loan.repayments[0]), float(loan.cover.min()), loan.owners.irr
    return dict(zip(LOAN_FIGURES, figures, strict=True))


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
    path = scenario.frequency.prices
    _, new_solar_kwh, devices = added_devices(scenario, world)
    has_solar = inputs.has_solar | (new_solar_kwh is not None and new_solar_kwh.any(axis=1))
    traits = traits_to_keep(scenario.operator.policy)
    return {
        "format_version": FORMAT_VERSION,
        "synthetic": world.is_synthetic(scenario),
        "data": world.descriptions(scenario),
        "currency": world.currency(scenario),
        "homes": len(inputs.homes),
        "solar_homes": int(has_solar.sum()),
        "days": inputs.timeline.days,
        "steps": len(inputs.timeline),
        **dict(zip(("metered_peak_kw", "metered_export_peak_kw"), inputs.metered_peaks_kw, strict=True)),
        "metered_step_peak_kw": max(inputs.peaks_kw(1)),
        "notes": [
            *inputs.notes,
            *(world.sunshine.notes if world.sunshine else ()),
            *(world.network.notes if world.network else ()),
            *(world.frequency[path].notes if path and scenario.battery.capacity_kwh else ()),
            *cautions(scenario, inputs, unused),
            *device_notes(scenario, inputs, devices),
            *_period_notes(inputs.timeline),
        ],
        **({POLICY_TRAITS: traits} if traits else {}),
        "input_hashes": deepcopy(world.input_hashes),
        "versions": {"python": platform.python_version()} | {name: version(name) for name in LIBRARIES},
    }


def _period_notes(timeline: Timeline) -> list[str]:
    days = counted(timeline.days, "day")
    years = timeline.days / DAYS_PER_YEAR
    if timeline.days < LEAST_DAYS_FOR_A_YEAR or timeline.step_times.month.nunique() < 12:
        return [f"Yearly figures are scaled up from {days}, which may not be typical of a year."]
    if years > 1 and abs(years - round(years)) > 1 / 24:
        return [f"The {days} are not a whole number of years, so some seasons count more than others."]
    firsts = timeline.step_times[:: timeline.per_day]
    if timeline.period.skip and np.ptp(np.bincount(firsts.month, 1 / firsts.days_in_month)[1:]) > 0.5:
        return ["The days that are skipped leave some seasons counting more than others."]
    return []
