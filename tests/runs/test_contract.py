"""The market, the network's tariff, the transformer and the project's costs, on the `by_hand` day.

hour   price   homes' net   homes' exports   battery
02     0.10    2            0                charges 2
12     0.05    -3           4                charges 5
18     0.30    8            0                discharges 4
"""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import foible
from foible.agents.policies.hindsight import best_schedule, whole_problem
from foible.environment.billing.peaks import billing_months
from foible.runs.finance.business_case import Project, business_case, by_billing_year
from foible.runs.results.summary import figures
from foible.runs.results.verdict import Verdict
from foible.scenarios.world import World


class Scripted(foible.Policy):
    def decide(self, situation):
        return {2: 2.0, 12: 5.0, 18: -4.0, 20: -1.0}.get(situation.step, 0.0)


class Greedy(foible.Policy):
    def decide(self, situation):
        return 100 if situation.step < 14 else -100


def again(by_hand, changes):
    """At 20:00 the battery also sells 1 kWh, at 0.08, into an empty street."""
    return foible.run(
        by_hand.scenario.update({"operator.policy": Scripted, "households.as_metered": True} | changes)
    )


def daily(lines, *names):
    return [lines[name] / 365 for name in names]


def repriced(result, changes):
    return replace(result.books, scenario=result.scenario.update(changes))


def test_exports_earn_the_price_only_when_the_operator_sells(by_hand):
    kept, sold = (again(by_hand, {"operator.sells_to_market": sells}) for sells in (False, True))
    assert "market_sales" not in kept.books.cash_lines
    assert daily(sold.books.cash_lines, "market_sales") == pytest.approx([0.08])
    # Without the battery the street would have sold its 3 kWh at noon.
    assert sold.summary["arbitrage_revenue"] / 365 == pytest.approx(4 * 0.30 + 0.08 - 2 * 0.10 - 5 * 0.05)


@pytest.mark.parametrize("offer", ["own_retailer", "wholesale"])
def test_the_loss_factor_multiplies_the_price_at_the_connection(by_hand, offer):
    terms = {"operator.sells_to_market": True, "retail.offer": offer, "battery.standby_kw": 1}
    plain, lossy = (again(by_hand, terms | {"network.loss_factor": factor}) for factor in (1, 1.1))
    assert lossy.summary["arbitrage_revenue"] / 365 == pytest.approx(
        1.1 * (4 * 0.30 + 0.08 - 2 * 0.10 - 5 * 0.05)
    )
    assert lossy.books.receipts["market"] == pytest.approx(1.1 * plain.books.receipts["market"])
    assert lossy.books.homes_pay == pytest.approx(plain.books.homes_pay)


@pytest.mark.parametrize("policy", ["la_ti", "adaptive", "stochastic", "hindsight"])
def test_a_policy_plans_with_the_loss_factor(small, policy):
    """At a hundredth of the price, no spread covers the wear."""
    scenario = small.update({"operator": {"policy": policy, "sells_to_market": True}})
    charged = [
        foible.run(
            scenario.update({"network": {"loss_factor": factor, "peak_incentive_per_kw_day": 0}})
        ).community.charge_kwh.sum()
        for factor in (1, 0.01)
    ]
    assert charged[0] > 5 and charged[1] == pytest.approx(0)


@pytest.mark.parametrize(
    ("first", "last", "month"), [("2021-11-29", "2021-11-30", 12), ("2021-02-27", "2021-02-28", 3)]
)
def test_a_demand_charges_months_follow_the_local_clock(small, first, last, month):
    """In Sydney's summer, the last hour of a month in standard time is the first of the next."""
    charge = [{"per_kw_month": 10, "months": [month]}]
    result = foible.run(
        small.update(
            {
                "period": {"start": first, "end": last},
                "households.as_metered": True,
                "operator.policy": "none",
            }
            | {"tariff.demand_charges": charge, "network.demand_charges": [charge[0] | {"on": "street"}]}
        )
    )
    homes, street = result.households.tail(2 * 4), result.community.tail(2)
    per_kwh = 10 * 2 / (31 * 24)  # One hour of a month of 31 days, on twice the half hour's kWh.
    billed = result.accounts.query("offer == 'scheme'").demand_charges.sum()
    assert billed == pytest.approx(per_kwh * homes.groupby("household").import_kwh.max().sum())
    with_battery = result.books.contract.settle(result.community)["demand_charge", "network"].sum()
    assert with_battery == pytest.approx(-per_kwh * street.net_kwh.max())


def test_a_month_with_a_change_of_clock_is_billed_as_one_month():
    times = pd.date_range("2021-03-01", "2021-11-01", freq="30min", tz="Australia/Sydney", inclusive="left")
    months, days = billing_months(times)
    assert np.bincount(months, 1 / (48 * days)) == pytest.approx([1] * 8)


def test_every_line_of_the_network_tariff(by_hand):
    evening = {"start": "17:00", "end": "20:30"}
    network = {
        "charging_per_kwh": 0.03,
        "charging_windows": [{"per_kwh": -0.01, "start": "10:00", "end": "15:00"}],
        "discharging_per_kwh": 0.002,
        "discharging_windows": [evening | {"per_kwh": -0.2}, evening | {"per_kwh": 9, "weekdays": ["sat"]}],
        "events": [
            {"date": "2021-07-01", "start": "18:00", "end": "19:00", "discharging_per_kwh": -1.5},
            {"date": "2021-06-30", "start": "23:00", "end": "03:00", "charging_per_kwh": 0.7},
            {"date": "2021-07-02", "start": "12:00", "end": "13:00", "charging_per_kwh": 50},
        ],
        "demand_charges": [
            {"per_kw_month": 6.2, "start": "00:00", "end": "06:00"},
            evening | {"per_kw_month": 3.1, "on": "street"},
        ],
        "supply_charge_per_day": 1.25,
    }
    result = again(by_hand, {"network": network, "battery.standby_kw": 0.1})
    expected = {
        "network_charging": -2 * 0.03 + 5 * 0.01,
        "network_discharging": 4 * 0.2
        + 1 * (0.2 - 0.002) / 2,  # half of the hour from 20:00 is in the window
        "critical_peak": (4 * 1.5 - 2 * 0.7) / 365,
        "grid_charging": -(2 + 1) * 0.02,
        "demand_charge": -(2 * 6.2 + 4 * 3.1) / 31,
        "supply_charge": -1.25,
        "standby": -0.1 * (0.10 + 0.05 + 0.30 + 21 * 0.08 + 19 * 0.03 - 5 * 0.01 + 24 * 0.02),
    }
    assert daily(result.books.cash_lines, *expected) == pytest.approx(list(expected.values()))
    assert daily(result.books.battery_lines, "demand_charge") == pytest.approx(
        [(4 * 3.1 - 2 * 6.2) / 31], abs=1e-9
    )
    assert any("network.events of 2021-07-02," in note for note in result.summary["notes"])


def test_each_month_has_its_own_demand_charge(small):
    class Once(foible.Policy):
        def decide(self, situation):
            return {5: 1.0, 60: 2.0, 100: 0.5}.get(situation.step, 0.0)

    period = {"start": "2021-06-30", "end": "2021-07-02"}
    changes = {"period": period, "operator.policy": Once, "network.demand_charges": [{"per_kw_month": 10}]}
    lines = foible.run(small.update(changes | {"households.as_metered": True})).books.cash_lines
    assert lines["demand_charge"] == pytest.approx(-365 / 3 * 10 * (2 * 1 / 30 + 4 * 2 / 31))


def test_homes_with_their_own_retailer(by_hand):
    retailer = {
        "price_per_kwh": 0.25,
        "price_windows": [{"per_kwh": 0.50, "start": "17:00", "end": "20:00"}],
        "feed_in_per_kwh": 0.06,
        "supply_charge_per_day": 1,
    }
    result = again(
        by_hand, {"retail.offer": "own_retailer", "retailer": retailer, "operator.sells_to_market": True}
    )
    books = result.books
    assert list(books.yearly_bills.scheme / 365) == pytest.approx(
        [3 * 0.5 - 4 * 0.06 + 1, 3 * 0.25 + 5 * 0.5 + 1]
    )
    assert not {"energy_sold", "credit_charges", "refunds", "bill_guarantee"} & books.cash_lines.keys()
    assert daily(books.cash_lines, "wholesale_cost", "market_sales") == pytest.approx([-0.45, 1.28])
    assert books.receipts["retailers"] == pytest.approx(books.homes_pay)
    assert result.summary["npv"] == pytest.approx(result.summary["battery_npv"])
    assert (result.summary["bill_guarantee"], result.summary["solar_home_saving"]) == (0, None)


def test_homes_plan_on_their_own_retailers_prices(small):
    dear_evening = {"retail.offer": "own_retailer", "behaviours.gp_randomness.enabled": False}
    dear_evening["retailer.price_windows"] = [{"per_kwh": 0.9, "start": "17:00", "end": "20:00"}]
    flows = foible.run(small.update(dear_evening)).community
    evening = flows[flows.timestamp.dt.hour.between(17, 19)]
    assert evening.planned_kwh.sum() < 0.95 * evening.expected_kwh.sum()
    assert flows.spill_kwh.sum() < 1e-9 and flows.credit_balance_kwh.sum() == 0


def test_no_policy_takes_the_street_past_a_limit(by_hand):
    limits = {"network.import_limit_kw": 1, "network.export_limit_kw": 0.5}
    result = again(by_hand, limits | {"operator.policy": Greedy})
    flows = result.community
    assert (flows.grid_import_kwh <= np.maximum(flows.net_kwh, 1) + 1e-9).all()
    assert (flows.grid_export_kwh <= np.maximum(-flows.net_kwh, 0.5) + 1e-9).all()
    assert (flows.charge_kwh[0], flows.charge_kwh[2], flows.discharge_kwh[14]) == (1, 0, 0.5)


def test_the_overloads_and_the_solar_kept(by_hand):
    summary = again(by_hand, {"network.import_limit_kw": 5, "network.export_limit_kw": 2}).summary
    names = [f"{way}_over_limit_{unit}" for way in ("import", "export") for unit in ("hours", "kwh")]
    assert daily(summary, *(f"{name}_without_battery" for name in names)) == pytest.approx([1, 3, 1, 1])
    assert daily(summary, *(f"{name}_with_battery" for name in names)) == [0, 0, 0, 0]
    # The other home uses 1 at noon. Of the 7 stored, 3 are solar; 4 go to the homes, and 1 is sold.
    kept = daily(summary, "solar_kept_kwh_without_battery", "solar_kept_kwh_with_battery")
    assert kept == pytest.approx([1, 1 + 4 * 3 / 7])


@pytest.mark.parametrize("policy", ["la", "la_ti", "la_ti_br", "adaptive", "hindsight"])
def test_an_optimising_policy_relieves_overloads_at_a_loss(by_hand, policy):
    changes = {
        "operator.policy": policy,
        "battery.throughput_cost_per_kwh": 0.9,
        "network.peak_incentive_per_kw_day": 0,
    }
    assert again(by_hand, changes).community.charge_kwh.sum() == 0
    flows = again(by_hand, changes | {"network.import_limit_kw": 5, "network.export_limit_kw": 2}).community
    assert flows.grid_import_kwh.max() == pytest.approx(5) and flows.grid_export_kwh.max() <= 2 + 1e-6


@pytest.mark.parametrize("policy", ["la_ti", "la_ti_br", "adaptive", "hindsight"])
def test_policies_sell_and_answer_to_the_tariff(by_hand, policy):
    event = {"date": "2021-07-01", "start": "21:00", "end": "22:00", "discharging_per_kwh": -2}
    network = {"peak_incentive_per_kw_day": 0, "events": [event]}
    network["charging_windows"] = [{"per_kwh": 1, "start": "12:00", "end": "13:00"}]
    flows = again(
        by_hand, {"operator.policy": policy, "operator.sells_to_market": True, "network": network}
    ).community
    assert flows.grid_export_kwh[21] == pytest.approx(5) and flows.charge_kwh[12] == 0


def test_costs_grant_upkeep_and_downtime(by_hand):
    finance = {"battery_cost_per_kw": 40, "fixed_cost": 300, "grant": 250, "availability": 0.9}
    books = repriced(by_hand, {"finance": finance | {"upkeep_per_year": 20, "upkeep_per_kwh_year": 3}})
    margin = 365 * (0.9 * (2.52 + 0.25) - 0.25) - 50
    worth, summary = margin * (1 / 1.1 + 1 / 1.1**2), figures(books)
    assert (books.cash_lines["upkeep"], books.cash_lines["downtime"]) == pytest.approx((-50, -36.5 * 2.77))
    assert (summary["installed_cost"], summary["battery_margin"]) == pytest.approx((1000 + 200 + 300, margin))
    assert summary["battery_npv"] == pytest.approx(worth - 1250)
    assert summary["break_even_grant"] == pytest.approx(1500 - worth)
    for key, figure in (
        ("grant", "break_even_grant"),
        ("battery_cost_per_kwh", "break_even_battery_cost_per_kwh"),
    ):
        even = replace(books, scenario=books.scenario.update({f"finance.{key}": summary[figure]}))
        assert figures(even)["battery_npv"] == pytest.approx(0, abs=1e-6)


def test_with_no_battery_nothing_is_built_or_kept_up(by_hand):
    changes = {
        "battery": {"capacity_kwh": 0, "power_kw": 5, "standby_kw": 1},
        "network.supply_charge_per_day": 2,
    }
    summary = again(
        by_hand, changes | {"finance": {"fixed_cost": 9, "grant": 4, "upkeep_per_year": 7}}
    ).summary
    assert summary["battery_npv"] == summary["installed_cost"] == 0


def test_ageing_by_time_and_use_ends_its_life(by_hand):
    cycles = 365 * 5 / 10
    fade = {"capacity_fade_per_year": 0.2, "capacity_fade_per_cycle": 1 - 0.625 ** (1 / cycles)}
    books = repriced(by_hand, {"finance": fade | {"end_of_life_capacity": 0.5**1.5, "lifetime_years": 3}})
    assert (Project.of(books).retention, Project.of(books).life_years) == pytest.approx((0.5, 1.5))
    case = business_case(books)
    assert case.battery.yearly_flows / 365 == pytest.approx([2.52, 0.5 * (0.5 * 2.77 - 0.25), 0])
    assert case.scheme.yearly_flows[2] / 365 == pytest.approx(-0.15)


def test_each_year_has_its_own_earnings_and_npv(by_hand):
    days = np.repeat(np.arange(24) * 31, 24).astype("timedelta64[D]")
    flows = by_hand.community.loc[np.tile(range(24), 24)].reset_index(drop=True)
    flows = flows.assign(timestamp=flows.timestamp + days, billing_year=np.arange(576) // 288)
    flows["price"] *= 1 + 2 * flows.billing_year
    years = by_billing_year(replace(by_hand.books, community=flows))
    margins = 365 * np.array([2.52, 2.52 + 2 * 0.90])
    assert list(years.battery_margin) == pytest.approx(margins)
    assert list(years.battery_npv) == pytest.approx(margins * (1 / 1.1 + 1 / 1.1**2) - 1000)


def verdict(result, **figures):
    sure = {"chance_of_paying": 0.95, "cannot_say_because": None}
    return Verdict(result.scenario, pd.DataFrame([result.summary | sure | figures]), result.summary)


def test_a_yes_that_strains_an_unlimited_transformer_says_so(by_hand):
    assert verdict(by_hand).headline().startswith("Yes")
    assert "to an import of 18 kW" in verdict(by_hand, peak_with_battery_kw=18).headline()
    assert not verdict(by_hand, export_peak_with_battery_kw=18).headline().startswith("Yes")


def test_the_opening_says_what_the_answer_rests_on(by_hand):
    grounds = verdict(by_hand, best_five_days_share=0.41).sentences()[2]
    for words in ("best five days gave 41%", "only a sample", "knew future prices", "could not sell"):
        assert words in grounds


@pytest.mark.parametrize(
    ("prices", "margin"),
    [
        ("PRICE_AND_DEMAND_2024*", 51_157),
        ("VIC1_2024_5min.parquet", 29_033),
        ("QLD1_2023_5min.parquet", 29_684),
    ],
)
def test_hindsight_finds_what_an_independent_programme_does(reference, prices, margin):
    scenario = foible.Scenario(
        data={"prices": reference / "prices" / prices},
        period={"days": "all"},
        households={"count": 1},
        battery={"capacity_kwh": 300, "power_kw": 120},
        operator={"sells_to_market": True},
        network={"grid_charging_per_kwh": 0, "peak_incentive_per_kw_day": 0},
    )
    world = World.load(scenario)
    steps = world.inputs.timeline.steps
    price, nothing = world.inputs.price[steps], np.zeros(len(steps))
    flow = best_schedule(
        whole_problem(scenario.battery, world.contract(scenario), steps, price, nothing, nothing)
    ).flow_kwh
    assert -price @ flow - 0.022 * flow.clip(0).sum() == pytest.approx(margin, abs=1)


def test_solar_that_the_neighbours_bought_is_not_the_batterys_too(by_hand):
    """Of the 4 kWh exported at noon, the other home buys 1."""
    result = again(by_hand, {"retail.offer": "local_sharing"})
    assert result.community.grid_charge_kwh[12] == 5 - 3
    assert daily(result.books.cash_lines, "grid_charging") == pytest.approx([-(2 + 2) * 0.02])


@pytest.mark.parametrize(("capacity_kwh", "cap_kwh", "backed"), [(0.1, 10, 0.1 / 4), (3, 2, 3 / 2)])
def test_the_storage_that_an_offer_promises_is_held_against_the_battery(
    by_hand, capacity_kwh, cap_kwh, backed
):
    offer = {"offer": "virtual_storage", "virtual_storage": {"fee_per_day": 3.5, "cap_kwh": cap_kwh}}
    result = again(by_hand, {"retail": offer, "battery.capacity_kwh": capacity_kwh})
    assert result.summary["battery_npv"] > 0 and result.summary["offer_backed_share"] == pytest.approx(backed)
    assert ("that the offer promises" in result.summary["cannot_say_because"]) == (backed < 1)


@pytest.mark.parametrize(("cap_kwh", "availability", "words"), [(0, 1, "stores nothing"), (2, 0, "only 0%")])
def test_a_fee_that_the_battery_does_nothing_for_gets_no_yes(by_hand, cap_kwh, availability, words):
    offer = {"offer": "virtual_storage", "virtual_storage": {"fee_per_day": 3.5, "cap_kwh": cap_kwh}}
    summary = again(
        by_hand,
        {"retail": offer, "finance.availability": availability, "finance.fixed_cost": 900 * availability},
    ).summary
    assert summary["battery_npv"] > 0 and words in summary["cannot_say_because"]
