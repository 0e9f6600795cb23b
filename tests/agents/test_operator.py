"""The operator's solvers against each other and by hand, and what each policy may know."""

import dataclasses

import numpy as np
import pytest

import foible
from foible.agents.policies import hindsight
from foible.agents.policies.problem import DispatchProblem, impossibilities
from foible.agents.policies.shaving import lowest_cap, reserve_for
from foible.agents.policies.statement import solve_statement
from foible.agents.policies.warm import WarmSolver
from foible.scenarios.world import World


def policy(kind=foible.Policy, **battery):
    scenario = foible.Scenario(battery=battery)
    return kind(scenario.battery, scenario.network, scenario.operator, scenario.period)


def random_problem(rng, intervals, with_ceiling=False):
    load, exports = rng.normal(12, 15, intervals), rng.gamma(1, 3, intervals)
    exports += np.maximum(-load, 0)
    return DispatchProblem(
        price=rng.choice(
            [-1, -0.3, -0.05, 0, 0.05, 0.3, 20], intervals, p=[0.2, 0.1, 0.15, 0.05, 0.3, 0.15, 0.05]
        ),
        load_kwh=load,
        local_solar_kwh=exports - rng.choice([0, 2]),
        stored_kwh=rng.choice([0, 40, 100]),
        peak_price=rng.choice([0, 0.66, 240]),
        peak_floor_kwh=rng.choice([0, 30]),
        ceiling_kwh=load + exports if with_ceiling else None,
        peak_margin_kwh=rng.choice([0, 1]) * rng.random(intervals),
        reserve_kwh=np.full(intervals, 20.0) if rng.random() < 0.3 else None,
    )


@pytest.mark.parametrize("with_ceiling", [False, True])
def test_the_warm_solver_agrees_with_the_pyomo_statement(with_ceiling):
    rng, operator = np.random.default_rng(0), policy()
    solver, branched = WarmSolver(operator, 12, node_limit=10**6), 0
    for _ in range(40):
        problem = random_problem(rng, 12, with_ceiling)
        schedule = solver.solve(problem)
        branched += solver.nodes > 1
        assert schedule.cost == pytest.approx(solve_statement(problem, operator).cost, abs=3e-4)
        assert np.max(impossibilities(problem, schedule)) <= 1e-6
    assert branched >= 5


def test_past_its_node_limit_the_statement_gives_the_same_optimum():
    problem = DispatchProblem(np.full(4, -0.5), np.full(4, 5.0), np.zeros(4), 90, 0, 0)
    full, cut = WarmSolver(policy(), 4), WarmSolver(policy(), 4, node_limit=1)
    assert cut.solve(problem).cost == pytest.approx(full.solve(problem).cost, abs=3e-4)
    assert full.nodes > 1


def test_a_search_that_neither_solver_can_finish_is_feasible_and_counted():
    # Paid to import all day, the battery has countless near-equal ways to fill and dump.
    problem = DispatchProblem(np.full(48, -1.0), np.linspace(3, 9, 48), np.zeros(48), 0, 0, 0)
    solver = WarmSolver(operator := policy(), 48)
    schedules = [solver.solve(problem) for _ in range(2)]
    assert operator.unproven_plans == 2
    for schedule in schedules:
        assert np.max(impossibilities(problem, schedule)) <= 1e-6
        assert schedule.cost < -problem.load_kwh.sum() - 400


def test_two_intervals_worked_by_hand():
    # Charging c leaves imports of 10 + c and 29 - 0.9 c, which meet at c = 10.
    problem = DispatchProblem(np.array([0.1, 0.1]), np.array([10.0, 29.0]), np.array([4.0, 0.0]), 0, 5.0, 0)
    schedule = WarmSolver(policy(), 2).solve(problem)
    assert schedule.flow_kwh == pytest.approx([10, -9])
    assert schedule.cost == pytest.approx(0.1 * 40 + 0.016098 * 6 + 0.022 * 10 + 5 * 20)


def test_the_cap_and_reserve_worked_by_hand():
    battery, load = policy().battery, np.array([20.0, 40, 38])
    assert lowest_cap(battery, 0.5, 10, load, 0) == pytest.approx(30, abs=0.01)  # 0.9 (10 + 10) = 10 + 8
    assert reserve_for(battery, 0.5, load, 31) == pytest.approx([16 / 0.9, 7 / 0.9, 0])


def test_hindsight_in_stretches_finds_the_whole_problems_optimum():
    rng, operator = np.random.default_rng(2), policy(hindsight.Hindsight)
    load = rng.normal(10, 12, 480)
    price = rng.gamma(2, 0.05, 480)
    price[[*range(60, 66), *range(300, 305), 478]] = -0.4
    problem = DispatchProblem(price, load, np.maximum(-load, 0), 0, 6.0, 0)
    flow = operator.best_flows(problem, np.zeros(480, int))
    imports, charge = np.maximum(load + flow, 0), np.maximum(flow, 0)
    cost = (
        price @ imports
        + 0.016098 * np.maximum(charge - problem.local_solar_kwh, 0).sum()
        + 0.022 * charge.sum()
    )
    assert cost + 6 * imports.max() == pytest.approx(solve_statement(problem, operator).cost, abs=1e-3)
    stored = np.where(flow > 0, flow, flow / 0.9).cumsum()
    assert stored.min() > -1e-6 and stored.max() < 100 + 1e-6


@pytest.mark.parametrize("follow_meter", [False, True])
def test_no_policy_beats_hindsight(small, follow_meter):
    scenario = small.update({"period.end": "2021-07-08", "operator.follow_meter": follow_meter})
    margins = {
        name: foible.run(scenario.update({"operator.policy": name})).summary["operating_margin"]
        for name in ("none", "la", "la_ti", "la_ti_br", "adaptive", "hindsight")
    }
    assert margins.pop("hindsight") > max(margins.values()) and margins["adaptive"] > margins["none"]


def test_hindsight_keeps_a_peak_for_each_billing_year():
    operator, load = policy(hindsight.Hindsight), np.full(960, 10.0)
    load[[400, 900]] = 60, 30
    problem = DispatchProblem(np.full(960, 0.1), load, np.zeros(960), 0, 100.0, 0)
    imports = load + operator.best_flows(problem, np.arange(960) // 480)
    # The first is held by the power. The second year opens full, and spreads 90 kWh over its 480 intervals.
    assert (imports[:480].max(), imports[480:].max()) == pytest.approx((35, 10 + (20 - 90) / 480))


def flows_of(model):
    model.run_model()
    return model.community()[["charge_kwh", "discharge_kwh", "planned_kwh"]]


@pytest.mark.parametrize("name", ["la", "la_ti", "la_ti_br", "adaptive"])
def test_draws_still_to_come_change_no_decision(small, name):
    scenario = small.update({"operator.policy": name})
    plain, changed = foible.build_model(scenario), foible.build_model(scenario)
    next(iter(changed.households)).behaviours[-1].draws_kwh[:, changed.timeline.steps[60] :] += 1
    before, after = flows_of(plain), flows_of(changed)
    assert before[:61].equals(after[:61])
    assert not plain.community().net_kwh.equals(changed.community().net_kwh)


def test_adaptive_sees_no_price_or_load_beyond_its_horizon(small):
    scenario = small.update({"operator.policy": "adaptive", "period.end": "2021-07-04"})
    world = World.load(scenario)
    inputs, unseen = world.inputs, world.inputs.timeline.steps[100] + 48
    later = np.arange(len(inputs.price)) >= unseen
    other = dataclasses.replace(
        inputs,
        price=np.where(later, 5 * inputs.price, inputs.price),
        solar_kwh=inputs.solar_kwh * ~later,
        history_rows=inputs.history_rows + 480 * later,
    )
    before = flows_of(foible.build_model(scenario, world))
    after = flows_of(foible.build_model(scenario, dataclasses.replace(world, inputs=other)))
    assert before[:101].equals(after[:101]) and not before.charge_kwh.equals(after.charge_kwh)


def test_policies_change_nothing_in_the_homes_and_la_reads_shadows(small):
    model = foible.build_model(small.update({"operator.policy": "la"}))
    alone = foible.build_model(
        small.update(
            {"behaviours.hyperbolic_discounting.enabled": False, "behaviours.gp_randomness.enabled": False}
        )
    )
    assert flows_of(model).planned_kwh.equals(foible.run(small).community.planned_kwh)
    alone.run_model()
    assert np.array_equal(model.operator.believed_homes.outlook, alone.homes.outlook)


def test_following_the_meter_holds_the_cap(small):
    class Greedy(foible.Policy):
        def decide(self, situation):
            return 100

        def import_cap_kwh(self, metered_peak_kwh):
            return 3.0

    scenario = small.update({"operator.policy": Greedy, "battery.capacity_kwh": 1000})
    following = foible.run(scenario.update({"operator.follow_meter": True})).community
    assert following.grid_import_kwh.to_numpy() == pytest.approx(3)
    assert foible.run(scenario).community.grid_import_kwh.max() > 100


def test_a_policy_that_returns_nan_is_named(small):
    class Lost(foible.Policy):
        def decide(self, situation):
            return float("nan")

    with pytest.raises(foible.FoibleError, match=r"policy Lost failed in decide.*finite"):
        foible.run(small.update({"operator.policy": Lost}))


@pytest.fixture(scope="module")
def study(reference):
    files = {"meters": "community50.parquet", "prices": "prices/RRP_NSW1_half_hourly_2021.csv"}
    return foible.Scenario.load("paper").update(
        {"data": {key: reference / name for key, name in files.items()}}
    )


def test_the_import_constraint_holds_as_often_as_it_promises(study):
    model, held = foible.build_model(study), 0
    while model.running:
        model.step()
        told = model.homes.outlook
        held += (
            model.homes.metered.net_kwh
            <= told.net_kwh[0] + told.surprise_kwh[0] + 3.0902 * told.deviation_kwh[0]
        )
    assert model.clock == 4032 and held / 4032 >= 0.995
