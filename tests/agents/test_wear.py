"""Policies that count the capacity that cycling wears away."""

from dataclasses import replace

import pytest

import foible
from foible.runs.finance.business_case import Project
from foible.runs.sweeps.sharing import sharing_keys


@pytest.fixture(scope="module")
def wearing():
    return foible.Scenario.load("street").update(
        {
            "households": {"as_metered": True, "count": 2},
            "devices.ev.share": 0,
            "devices.home_battery.share": 0,
        }
        | {"period": {"start": "2021-05-01", "end": "2021-05-14"}, "finance.capacity_fade_per_cycle": 2e-4}
        | {"finance.upkeep_per_kwh_year": 0, "network.fixed_charge_per_kw_day": 0}
    )


def test_hindsight_does_as_well_as_any_wider_spread(wearing):
    def npv(extra):
        changes = {"operator.counts_wear": False, "battery.throughput_cost_per_kwh": 0.022 + extra}
        books = foible.run(scenario.update(changes)).books
        return Project.of(replace(books, scenario=scenario)).investment.npv

    scenario = wearing.update({"operator.policy": "hindsight"})
    heedless, *wider = map(npv, (0, 0.03, 0.06, 0.1, 0.15))
    counted = foible.run(scenario).summary["battery_npv"]
    assert counted > heedless + 1000 and counted > max(wider) - 0.02 * (counted - heedless)


@pytest.mark.parametrize("policy", ["la_ti", "adaptive", "stochastic"])
def test_a_policy_cycles_less_and_is_charged_nothing_for_it(wearing, policy):
    heedless, careful = (
        foible.run(wearing.update({"operator": {"policy": policy, "counts_wear": on}}))
        for on in (False, True)
    )
    assert careful.summary["battery_life_years"] > heedless.summary["battery_life_years"] + 0.05
    assert careful.books.cash_lines.keys() == heedless.books.cash_lines.keys()
    charged_kwh = careful.books.yearly_scale * careful.community.charge_kwh.sum()
    assert careful.books.cash_lines["throughput_cost"] == pytest.approx(-0.022 * charged_kwh)


def test_a_sweep_shares_a_dispatch_over_costs_and_rates_but_not_over_ageing(wearing):
    own = sharing_keys(wearing)
    assert sharing_keys(wearing.update({"finance": {"discount_rate": 0.1, "grant": 9}})) == own
    homes, dispatch = sharing_keys(wearing.update({"finance.end_of_life_capacity": 0.5}))
    assert homes == own[0] and dispatch != own[1]
