"""The operator's solvers against each other, and by hand."""

import pickle

import numpy as np
import pytest

import foible
from foible.agents.policies.hindsight import best_schedule
from foible.agents.policies.solvers.capped import at_lowest_peak, solve_capped, solve_free
from foible.agents.policies.solvers.problem import (
    DispatchProblem,
    Headroom,
    Peak,
    complementarity_violations,
    peaks_of,
)
from foible.agents.policies.solvers.shaving import lowest_cap, reserve_for
from foible.agents.policies.solvers.statement import solve_statement
from foible.agents.policies.solvers.warm import WarmSolver
from foible.environment.billing.contract import Rates

PAPER = foible.Scenario()


def peak(price, floor, intervals, margin=0.0):
    return Peak(True, np.zeros(intervals, int), np.array([price], float), np.array([floor], float), margin)


def papers_problem(price, load, local_solar, stored, peak_price):
    flat = np.ones(len(price))
    rates = Rates(0.022 * flat, 0.016098 * flat, 0 * flat, np.array(price, float), 0 * flat)
    load, local_solar = np.array(load, float), np.array(local_solar, float)
    return DispatchProblem(
        PAPER.battery, 0.5, rates, load, local_solar, stored, (peak(peak_price, 0, len(flat)),)
    )


def random_problem(rng, intervals, kind):
    load, exports = rng.normal(12, 15, intervals), rng.gamma(1, 3, intervals)
    exports += np.maximum(-load, 0)
    price = rng.choice(
        [-1, -0.3, -0.05, 0, 0.05, 0.3, 20], intervals, p=[0.2, 0.1, 0.15, 0.05, 0.3, 0.15, 0.05]
    )
    problem = papers_problem(price, load, exports - rng.choice([0, 2]), rng.choice([0, 40, 100]), 0)._replace(
        peaks=(
            peak(
                rng.choice([0 if kind == "contract" else 0.01, 0.66, 240]),
                rng.choice([0, 30]),
                intervals,
                rng.choice([0, 1]) * rng.random(intervals),
            ),
        ),
        ceiling_kwh=load + exports if kind == "ceiling" else None,
        reserve_kwh=np.full(intervals, 20.0) if rng.random() < 0.3 and kind != "contract" else None,
    )
    if kind != "contract":
        return problem
    charging, discharging = rng.choice([-0.3, 0, 0.1], (2, intervals))
    own = Peak(False, rng.integers(-1, 1, intervals), rng.choice([0.0, 2.0], 1), rng.choice([0.0, 5.0], 1))
    return problem._replace(
        rates=problem.rates._replace(
            charge=charging, discharge=discharging, grid_export=-price * rng.integers(2)
        ),
        peaks=(*problem.peaks, own),
        headroom=Headroom(
            rng.choice([20, np.inf]) - load, rng.choice([5, np.inf]) + load, rng.choice([0.1, 100])
        ),
    )


KINDS = ["paper", "ceiling", "contract"]


@pytest.mark.parametrize("kind", KINDS)
def test_the_warm_solver_agrees_with_the_pyomo_statement(kind):
    rng, solver, branched = np.random.default_rng(0), WarmSolver(node_limit=10**6), 0
    for _ in range(40):
        problem = random_problem(rng, 12, kind)
        schedule = solver.solve(problem)
        branched += solver.nodes > 1
        assert schedule.cost == pytest.approx(solve_statement(problem).cost, abs=3e-4)
        assert np.max(complementarity_violations(problem, schedule)) <= 1e-6
    assert branched >= 5


@pytest.mark.parametrize("kind", KINDS)
def test_the_recursion_agrees_with_the_pyomo_statement_under_its_peaks(kind):
    rng = np.random.default_rng(1)
    for _ in range(25):
        problem = random_problem(rng, 16, kind)
        stated = solve_statement(problem)
        assert stated.proven
        assert solve_capped(problem, peaks_of(problem, stated)).cost == pytest.approx(stated.cost, abs=3e-4)


def billed_in_threes(rng, step, kind):
    """As a rolling policy meets them: each problem starts one step further into a billing interval."""
    problem, elapsed = random_problem(rng, 12, kind), step % 3
    peaks = [
        one._replace(
            period=one.period[(np.arange(12) + elapsed) // 3], so_far_kwh=elapsed * rng.uniform(0, 20)
        )
        for one in problem.peaks
    ]
    return problem._replace(peaks=tuple(peaks), billing_steps=3, elapsed_steps=elapsed)


@pytest.mark.parametrize("kind", KINDS)
def test_all_three_solvers_agree_on_the_means_of_billing_intervals(kind):
    rng, solver = np.random.default_rng(2), WarmSolver(node_limit=10**6)
    for step in range(20):
        problem = billed_in_threes(rng, step, kind)
        stated = solve_statement(problem)
        assert solver.solve(problem).cost == pytest.approx(stated.cost, abs=3e-4)
        capped = solve_capped(problem, peaks_of(problem, stated), stated)
        assert capped.cost >= stated.cost - 3e-4
        if kind != "ceiling":  # Whose imports need not follow from the flows that guide the shares.
            assert capped.cost == pytest.approx(stated.cost, abs=3e-4)


def test_a_billing_interval_lets_it_charge_hard_in_the_cheapest_step():
    # 12 kWh fit under the floor in three steps. One is gone and the homes take 3, so it buys 8 at no cost.
    problem = papers_problem([0.1, 0, 1, 1], [2, 1, 10, 10], [0] * 4, 0, 0)._replace(
        peaks=(Peak(True, np.array([0, 0, -1, -1]), np.array([100.0]), np.array([4.0]), so_far_kwh=1),),
        billing_steps=3,
        elapsed_steps=1,
    )
    for schedule in (
        WarmSolver().solve(problem),
        solve_statement(problem),
        solve_capped(problem, [np.array([4])]),
    ):
        assert schedule.charge_kwh == pytest.approx([0, 8, 0, 0], abs=1e-5)


@pytest.mark.parametrize("kind", KINDS)
def test_skipping_the_factorisation_check_of_highs_changes_no_digit(kind, monkeypatch):
    def flows():
        rng, solver = np.random.default_rng(4), WarmSolver()
        return [solver.solve(random_problem(rng, 12, kind)).flow_kwh for _ in range(60)]

    skipped = flows()
    monkeypatch.setattr("foible.agents.policies.solvers.programme.SHORT_INTERVALS", 0)
    assert np.array_equal(skipped, flows())


def test_past_its_node_limit_it_still_finds_the_optimum():
    problem = papers_problem([-0.5] * 4, [5] * 4, [0] * 4, 90, 0.1)
    full, cut = WarmSolver(), WarmSolver(node_limit=1)
    assert cut.solve(problem).cost == pytest.approx(full.solve(problem).cost, abs=3e-4)
    assert full.nodes > 1


def test_a_search_that_no_solver_can_finish_is_feasible_and_not_proven():
    # Paid to import all day, the battery has countless near-equal ways to fill and dump.
    problem = papers_problem([-1] * 48, np.linspace(3, 9, 48), [0] * 48, 0, 0.01)
    solver = WarmSolver()
    schedules = [solver.solve(problem) for _ in range(2)]
    assert not any(schedule.proven for schedule in schedules)
    for schedule in schedules:
        assert np.max(complementarity_violations(problem, schedule)) <= 1e-6
        assert schedule.cost < -problem.load_kwh.sum() - 400


def test_two_intervals_worked_by_hand():
    # Charging c leaves imports of 10 + c and 29 - 0.9 c, which meet at c = 10.
    schedule = WarmSolver().solve(papers_problem([0.1, 0.1], [10, 29], [4, 0], 0, 5))
    assert schedule.flow_kwh == pytest.approx([10, -9])
    assert schedule.cost == pytest.approx(0.1 * 40 + 0.016098 * 6 + 0.022 * 10 + 5 * 20)


def test_a_reward_on_discharging_is_earned_in_turns_and_never_at_once():
    problem = papers_problem([0] * 6, [0] * 6, [0] * 6, 0, 0)
    schedule = solve_free(problem._replace(rates=problem.rates._replace(discharge=np.full(6, -1.0))))
    assert schedule.proven and schedule.cost == pytest.approx(75 * (0.022 + 0.016098 - 0.9))


def test_the_cap_and_reserve_worked_by_hand():
    battery, load = PAPER.battery, np.array([20.0, 40, 38])
    assert lowest_cap(battery, 0.5, 10, load, 0) == pytest.approx(30, abs=0.01)  # 0.9 (10 + 10) = 10 + 8
    assert reserve_for(battery, 0.5, load, 31) == pytest.approx([16 / 0.9, 7 / 0.9, 0])


@pytest.mark.parametrize("peak_price", [0, 6])
def test_hindsight_finds_the_integer_optimum_of_ten_days(peak_price):
    rng = np.random.default_rng(2)
    load, price = rng.normal(10, 12, 480), rng.gamma(2, 0.05, 480)
    price[[*range(60, 66), *range(300, 305), 478]] = -0.4
    problem = papers_problem(price, load, np.maximum(-load, 0), 0, peak_price)
    flow = best_schedule(problem if peak_price else problem._replace(peaks=())).flow_kwh
    imports, charge = np.maximum(load + flow, 0), np.maximum(flow, 0)
    cost = (
        price @ imports + 0.016098 * (charge - problem.local_solar_kwh).clip(0).sum() + 0.022 * charge.sum()
    )
    assert cost + peak_price * imports.max() == pytest.approx(solve_statement(problem).cost, abs=1e-3)
    stored = np.where(flow > 0, flow, flow / 0.9).cumsum()
    assert stored.min() > -1e-6 and stored.max() < 100 + 1e-6


def test_the_short_cut_to_a_costly_peak_finds_the_optimum_and_leaves_a_cheap_one():
    rng = np.random.default_rng(5)
    load, price = rng.normal(10, 12, 200), rng.gamma(2, 0.05, 200) - 0.03
    costly, cheap = (papers_problem(price, load, np.maximum(-load, 0), 0, rate) for rate in (240, 0.01))
    assert at_lowest_peak(costly).cost == pytest.approx(solve_statement(costly).cost, abs=1e-3)
    assert at_lowest_peak(cheap) is None


def test_hindsight_keeps_a_peak_for_each_period():
    load = np.full(960, 10.0)
    load[[400, 900]] = 60, 30
    years = Peak(True, np.arange(960) // 480, np.array([50.0, 50.0]), np.zeros(2))
    problem = papers_problem([0.1] * 960, load, [0] * 960, 0, 0)._replace(peaks=(years,))
    imports = load + best_schedule(problem).flow_kwh
    # The first is held by the power. The second year opens full, and spreads 90 kWh over its 480 intervals.
    assert (imports[:480].max(), imports[480:].max()) == pytest.approx((35, 10 + (20 - 90) / 480))


def test_a_pickled_solver_goes_on_as_the_first_does():
    rng, solver = np.random.default_rng(3), WarmSolver()
    problems = [random_problem(rng, 12, "paper") for _ in range(12)]
    for problem in problems[:6]:
        solver.solve(problem)
    twin = pickle.loads(pickle.dumps(solver))
    for problem in problems[6:]:
        assert twin.solve(problem).cost == pytest.approx(solver.solve(problem).cost, abs=1e-6)
