"""Whole runs of the Mesa model."""

import gc
import subprocess
import sys
import weakref

import mesa
import numpy as np
import pandas as pd
import pytest

import foible
from foible.environment.errors import SimulationError

POLICIES = ["none", "la", "la_ti", "la_ti_br", "adaptive", "hindsight"]


def assert_balanced(result):
    flows, homes, battery = result.community, result.households, result.scenario.battery
    gained = flows.charge_kwh - flows.discharge_kwh / battery.round_trip_efficiency
    assert flows.stored_kwh.to_numpy() == pytest.approx(battery.least_kwh + gained.cumsum(), abs=1e-8)
    assert flows.stored_kwh.between(battery.least_kwh, battery.most_kwh).all()
    assert (flows.charge_kwh * flows.discharge_kwh == 0).all()
    assert (
        flows.charge_kwh + flows.discharge_kwh
    ).max() <= battery.power_kw * result.scenario.period.interval_hours
    net = homes.consumption_kwh - homes.solar_kwh + homes.spill_kwh
    assert net.to_numpy() == pytest.approx(homes.import_kwh - homes.export_kwh)
    assert net.groupby(homes.timestamp).sum().to_numpy() == pytest.approx(flows.net_kwh)
    assert (homes.import_kwh * homes.export_kwh == 0).all() and (
        homes.credits_used_kwh <= homes.import_kwh
    ).all()
    assert result.summary["unproven_plans"] == 0


def test_stepping_by_hand_gives_the_run(small):
    model = foible.build_model(small)
    assert isinstance(model, mesa.Model) and all(isinstance(home, mesa.Agent) for home in model.households)
    model.step()
    assert sum(model.households.get("import_kwh")) == pytest.approx(model.homes.metered.import_kwh)
    assert next(iter(model.households)).plan_kwh[0] == next(iter(model.households)).planned_kwh
    while model.running:
        model.step()
    model.step()
    collected = model.datacollector.get_model_vars_dataframe()
    assert collected.stored_kwh.tolist() == foible.run(small).community.stored_kwh.tolist()


@pytest.mark.parametrize("policy", POLICIES)
def test_prices_from_floor_to_cap_run_and_balance(small, tmp_path, policy):
    times = pd.date_range("2021-06-30", "2021-07-04", freq="30min", tz="+10:00", inclusive="left")
    prices = np.random.default_rng(1).choice(
        [-1000, -60, 0, 80, 23200], len(times), p=[0.05, 0.1, 0.1, 0.7, 0.05]
    )
    pd.DataFrame({"timestamp": times, "price_per_mwh": prices}).to_csv(tmp_path / "prices.csv", index=False)
    result = foible.run(small.update({"data.prices": tmp_path / "prices.csv", "operator.policy": policy}))
    assert (result.community.price.min(), result.community.price.max()) == (-1, 23.2)
    assert_balanced(result)


@pytest.mark.parametrize("policy", ["la_ti_br", "adaptive", "hindsight"])
@pytest.mark.parametrize(
    "changes",
    [
        {"households.solar_share": 0},
        {"households.count": 1},
        {"battery.capacity_kwh": 0},
        {"battery": {"min_state_of_charge": 0.2, "max_state_of_charge": 0.9, "round_trip_efficiency": 1}},
        {"period.interval_minutes": 15},
        {"period": {"interval_minutes": 60, "horizon_hours": 1}, "households.rebound_hours": 1},
        {"site": {"timezone": "Europe/Warsaw", "latitude": 52}, "operator.follow_meter": True},
        {
            "network": {"peak_incentive_per_kw_day": 0, "grid_charging_per_kwh": 0},
            "battery.throughput_cost_per_kwh": 0,
        },
    ],
    ids=str,
)
def test_edge_cases_run_and_balance(small, changes, policy):
    assert_balanced(foible.run(small.update(changes | {"operator.policy": policy})))


def test_threads_change_no_number(small):
    one, two = (foible.run(small.update({"planner.threads": threads})) for threads in (1, 2))
    assert one.households.equals(two.households) and one.summary == two.summary


def test_pass_through_homes_that_take_over_the_real_problem_plan_as_if_they_had_shaped_it(small):
    taking, shaping = (foible.CommunityModel(small) for _ in range(2))
    assert taking.cohorts.pass_through.shares_problem
    shaping.cohorts.pass_through.shares_problem = False
    for model in (taking, shaping):
        model.run_model()
    assert taking.cohorts.pass_through.accounts().equals(shaping.cohorts.pass_through.accounts())


@pytest.mark.parametrize(
    "changes", [{}, {"households.rebound_share": 0.5, "devices.ev.share": 1, "devices.ev.charging": "smart"}]
)
def test_pass_through_homes_that_plan_only_the_window_do_as_if_they_planned_the_whole_horizon(small, changes):
    offer = {
        "credits": False,
        "exports_at_spot": True,
        "credit_charge_per_kwh": 0,
        "credit_refund_per_kwh": 0,
    }
    usual, whole = (foible.CommunityModel(small, **changes, **more) for more in ({}, {"retail": offer}))
    for model in (usual, whole):
        model.run_model()
    assert (usual.cohorts.pass_through.plans.imports.shape[1], whole.homes.plans.imports.shape[1]) == (
        12,
        48,
    )
    pd.testing.assert_frame_equal(
        usual.cohorts.pass_through.accounts(), whole.homes.accounts(), rtol=0, atol=1e-8
    )


def test_the_export_limit_holds_on_the_meter(small):
    free, limited = (
        foible.run(small.update({"households.export_limit_kw": kw})).households for kw in (None, 0.5)
    )
    assert free.export_kwh.max() > 0.25 == pytest.approx(limited.export_kwh.max())


def test_without_credits_none_are_earned_or_used(small):
    homes = foible.run(small.update({"retail.credits": False})).households
    assert homes.export_kwh.sum() > 0 == homes.credit_balance_kwh.sum() == homes.credits_used_kwh.sum()


def test_credits_and_store_carry_between_weeks_and_credits_end_with_the_season(small):
    weeks = {"period": {"start": "2021-01-07", "end": "2021-03-01", "days": "first_week_of_month"}}
    model = foible.build_model(small.update(weeks | {"households.solar_scale": 10}))
    model.run_model()
    flows = model.community().set_index("timestamp")
    assert list(flows.index[flows.credits_refunded_kwh > 0].strftime("%d %b %H:%M")) == [
        "07 Feb 23:30",
        "01 Mar 23:30",
    ]
    opening = (flows.credit_balance_kwh - flows.export_kwh + flows.credits_used_kwh).to_numpy()
    assert opening[48] == pytest.approx(flows.credit_balance_kwh.iloc[47]) and opening[48] > 0
    assert opening[-48] == pytest.approx(0)


def test_the_rebound_debt_counts_plans_alone_and_ends_with_the_week(small):
    model = foible.build_model(
        small.update({"period": {"end": "2021-08-01", "start": "2021-07-07", "days": "first_week_of_month"}})
    )
    owed = np.zeros(4)
    for step in range(50):
        model.step()
        owed = owed * (step != 48) + np.subtract(
            model.households.get("expected_kwh"), model.households.get("planned_kwh")
        )
        assert model.homes.rebound.debt_kwh == pytest.approx(owed)


def test_a_plan_that_breaks_the_books_stops_the_run(small):
    model = foible.build_model(small)
    model.step()
    model.homes.ledger.credit_balance_kwh += 1
    with pytest.raises(SimulationError, match="credit balance is out by 1"):
        model.run_model()


def test_the_pyomo_planner_runs_a_scenario_to_nearly_the_same_plans(small):
    short = small.update(
        {
            "households": {"count": 1, "rebound_hours": 3},
            "period": {"end": "2021-07-01", "interval_minutes": 60, "horizon_hours": 6},
        }
    )
    exact, stated = (foible.run(short.update({"planner.method": method})) for method in ("exact", "pyomo"))
    assert stated.households.planned_kwh.to_numpy() == pytest.approx(exact.households.planned_kwh, abs=0.02)
    assert_balanced(stated)


def test_a_model_that_is_dropped_is_freed(small):
    model = weakref.ref(foible.build_model(small))
    gc.collect()
    assert model() is None


@pytest.mark.parametrize(
    "changes",
    [
        *({"operator.policy": policy} for policy in ("la", "adaptive", "stochastic", "hindsight")),
        {"operator.policy": "hindsight", "retail.offer": "local_sharing"},
        {"behaviours.imitation": {}, "devices.ev.share": 1},
    ],
    ids=str,
)
def test_a_run_leaves_none_of_its_parts_for_the_garbage_collector(small, changes):
    foible.run(scenario := small.update(changes))  # Compiling leaves garbage of its own.
    gc.collect()
    gc.disable()
    gc.set_debug(gc.DEBUG_SAVEALL)
    try:
        foible.run(scenario)
        gc.collect()
        left = {type(part).__name__ for part in gc.garbage if type(part).__module__.startswith("foible.")}
    finally:
        gc.set_debug(0)
        gc.garbage.clear()
        gc.enable()
    assert not left - {"Household"}  # Emptied ones, in the cells of Mesa's space.


def test_foible_leaves_mesa_as_it_was_for_other_models():
    code = """
import mesa
def state():
    return [dict(vars(kind)) for kind in (mesa.Agent, mesa.Model, mesa.DataCollector)]
before, other = state(), mesa.Model()
mesa.Agent(other)
import foible
foible.CommunityModel(households={"count": 2, "as_metered": True}, operator={"policy": "none"}).step()
assert all(old[name] is new[name] for old, new in zip(before, state()) for name in old.keys() | new.keys())
assert mesa.Agent(other).unique_id == 2
"""
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr


@pytest.mark.parametrize(
    "changes",
    [{"households.count": 9}, {"period.end": "2021-07-03"}, {"data.seed": 5}, {"households.solar_share": 0}],
    ids=str,
)
def test_another_models_world_serves_only_a_scenario_that_needs_the_same_data(small, changes):
    other = foible.CommunityModel(small, **{"operator.policy": "none"})
    assert foible.CommunityModel(other.config, world=other.world, seed=4).world is other.world
    lent, own = (foible.CommunityModel(small, world=world, **changes) for world in (other.world, None))
    assert lent.config == own.config != other.config
    assert np.array_equal(lent.homes.expected_kwh, own.homes.expected_kwh)


def test_hindsight_after_the_homes_is_hindsight_beside_them(small):
    model = foible.CommunityModel(scenario := small.update({"operator.policy": "hindsight"}))
    model.run_model()
    beside, after = model.result(), foible.run(scenario)
    assert beside.community.discharge_kwh.sum() > 0 and beside.summary == after.summary
    assert beside.community.equals(after.community) and beside.households.equals(after.households)
