"""The fast planner and the Pyomo statement against SCIP, stored optima and cases worked by hand."""

import json

import numpy as np
import pyscipopt
import pytest

import foible
from foible.agents.planner.fast import FastPlanner
from foible.agents.planner.reference import TOLERANCE, PyomoPlanner
from foible.agents.planner.single import state_problem
from foible.environment.household_problem import Problem

FLOWS = ("consumption", "imports", "exports", "credits_used", "spill")


def random_case(seed, horizon=12):
    """Rounded prices make ties; sun at the level of use makes the regimes compete."""
    rng = np.random.default_rng(seed)
    expected = rng.gamma(2, 0.25, horizon) * (rng.random(horizon) > 0.1)
    flexibility, window = rng.choice([0.0, 0.3, 0.5, 0.5, 1.0]), int(rng.integers(1, horizon + 1))
    price = rng.normal(rng.choice([0.08, 0.08, 0.0, -0.4]), 0.1, horizon).round(rng.choice([1, 2, 5]))
    price[rng.integers(horizon)] += rng.choice([0, 0, 0, 1, 23])
    peak = rng.random(horizon) < 0.3
    return {
        "expected": expected,
        "lower": expected * (1 - flexibility),
        "upper": expected * (1 + flexibility),
        "solar": rng.gamma(2, 0.35, horizon) * (rng.random(horizon) < rng.choice([0, 0.5, 0.5, 1])),
        "price": price,
        "import_charge": np.where(peak, 0.27, 0.04),
        "export_charge": np.where(peak, -0.26, rng.choice([0, 0.02], horizon)),
        "elasticity": -rng.uniform(0.2, 0.7, horizon),
        "discount": rng.uniform(0.2, 1, horizon) * (rng.random() > 0.2),
        "rebound_intervals": window,
        "carried": rng.choice([-1, 1, 0, rng.uniform(-1, 1)]) * flexibility * expected[:window].sum(),
        "credits": rng.choice([0, 0, 0.3, 2, 50]),
        "export_limit": [None, None, 0.0, 0.25][rng.integers(4)],
    }


def reference_price(case):
    return max(0.001, (np.add(case["price"], case["import_charge"])).max())


def cost_of(case, t, consumption, imports, exports, credits_used, credit_charge=0.0):
    """The paper's objective for one interval, for numbers or SCIP's variables."""
    cost = case["price"][t] * (imports - credits_used) + credit_charge * credits_used
    cost += case["import_charge"][t] * imports + case["export_charge"][t] * exports
    if case["expected"][t] > 0:
        shift = consumption - case["expected"][t]
        factor = 1 + shift * (1 / (2 * case["elasticity"][t] * case["expected"][t]))
        cost -= factor * shift * (case["discount"][t] * reference_price(case))
    return cost


def scip_optimum(case, credit_charge=0.0):
    model = pyscipopt.Model()
    model.hideOutput()
    model.setParams({"limits/time": 20, "limits/absgap": 1e-6})
    limit = np.inf if case["export_limit"] is None else case["export_limit"]
    balance, uses, costs = case["credits"], [], []
    for t, solar in enumerate(case["solar"]):
        use, spill = model.addVar(lb=case["lower"][t], ub=case["upper"][t]), model.addVar(ub=solar)
        bought, sold, credits = model.addVar(), model.addVar(), model.addVar()
        selling, cost = model.addVar(vtype="B"), model.addVar(lb=None)
        balance = balance + sold - credits
        model.addCons(use - solar + spill == bought - sold)
        model.addCons(bought <= (1 - selling) * case["upper"][t])
        model.addCons(sold <= selling * min(solar, limit))
        model.addCons(credits <= bought)
        model.addCons(balance >= 0)
        model.addCons(cost >= cost_of(case, t, use, bought, sold, credits, credit_charge))
        uses.append(use)
        costs.append(cost)
    window = case["rebound_intervals"]
    model.addCons(sum(uses[:window]) == sum(case["expected"][:window]) + case["carried"])
    model.setObjective(sum(costs))
    model.optimize()
    assert model.getStatus() in ("optimal", "gaplimit")
    return model.getObjVal()


def checked_cost(case, flows, credit_charge=0.0, slack=1e-8):
    """Assert every constraint of the paper, and return the plan's cost."""
    use, imports, exports, credits, spill = flows
    window = case["rebound_intervals"]
    assert np.min(flows) >= 0
    assert np.all(use >= np.array(case["lower"]) - slack) and np.all(use <= np.array(case["upper"]) + slack)
    assert use[:window].sum() == pytest.approx(sum(case["expected"][:window]) + case["carried"], abs=slack)
    assert use - case["solar"] + spill == pytest.approx(imports - exports, abs=slack)
    assert np.minimum(imports, exports).max() <= slack
    assert np.all(spill <= np.array(case["solar"]) + slack) and np.all(credits <= imports + slack)
    assert (case["credits"] + np.cumsum(exports - credits)).min() >= -slack
    assert case["export_limit"] is None or exports.max() <= case["export_limit"] + slack
    return sum(
        cost_of(case, t, use[t], imports[t], exports[t], credits[t], credit_charge) for t in range(len(use))
    )


def assert_optimal(case, optimum, tolerance):
    plan = foible.plan_household(**case)
    assert plan.proven
    assert checked_cost(case, [plan[name] for name in FLOWS]) == pytest.approx(plan.objective, abs=1e-8)
    assert plan.objective == pytest.approx(optimum, abs=tolerance * max(1, reference_price(case)))


def test_matches_every_reference_case(reference):
    cases = [json.loads(line) for line in (reference / "household_cases.jsonl").read_text().splitlines()]
    assert len(cases) == 148
    for case in cases:
        assert_optimal(case["inputs"], case["objective"], 2e-5)


@pytest.mark.parametrize("seed", range(150))
def test_matches_scip(seed):
    case = random_case(seed)
    assert_optimal(case, scip_optimum(case), 2e-5)


def test_a_warm_start_from_another_problem_and_a_credit_charge_keep_it_exact():
    planner = FastPlanner(1, 12)
    for seed in range(200, 240):
        case = random_case(seed)
        problem, commitments = state_problem(**case)
        problem.credit_charge = 0.05
        plans = planner.solve(problem, commitments)
        cost = checked_cost(case, [flow[0] for flow in plans[:5]], credit_charge=0.05)
        assert cost == pytest.approx(scip_optimum(case, 0.05), abs=2e-5 * max(1, reference_price(case)))


@pytest.mark.parametrize("seed", range(12))
def test_the_pyomo_statement_agrees_within_its_stated_error(seed):
    case = random_case(seed)
    plans = PyomoPlanner().solve(*state_problem(**case))
    excess = (
        checked_cost(case, [flow[0] for flow in plans[:5]], slack=1e-6)
        - foible.plan_household(**case).objective
    )
    assert plans.proven[0]
    assert -1e-6 <= excess / max(1, reference_price(case)) <= TOLERANCE


def two_intervals(**changes):
    base = {
        "expected": [1, 1],
        "lower": 0.5,
        "upper": 1.5,
        "solar": 0,
        "price": [0.1, 0.3],
        "elasticity": -0.5,
    }
    return base | {"import_charge": 0, "export_charge": 0, "rebound_intervals": 2} | changes


def test_a_shift_worked_by_hand():
    # Moving d kWh to the cheap interval saves 0.2 d and hurts 2 x 0.3 d^2, so d = 1/6.
    plan = foible.plan_household(**two_intervals())
    assert plan.consumption == pytest.approx([7 / 6, 5 / 6])
    assert plan.objective == pytest.approx(0.4 - 1 / 60)


def test_ties_export_before_spilling_and_keep_a_credit_before_spending_it():
    plan = foible.plan_household(**two_intervals(lower=1, upper=1, solar=[3, 0], price=[0.1, 0.0], credits=5))
    assert plan.exports.tolist() == [2, 0]
    assert plan.credits_used.tolist() == [0, 0]


def test_a_search_cut_short_says_so_and_stays_feasible():
    for seed in range(2000):
        case = random_case(seed)
        full = FastPlanner(1, 12)
        best = full.solve(*state_problem(**case))
        if full.homes["nodes"][0] >= 3:
            break
    cut = FastPlanner(1, 12, node_limit=1).solve(*state_problem(**case))
    assert best.proven[0] and not cut.proven[0]
    assert checked_cost(case, [flow[0] for flow in cut[:5]]) >= best.objective[0] - 1e-9


def test_a_horizon_may_be_longer_than_any_scenario_has():
    flat = np.ones(700)
    price = np.linspace(0.1, 0.3, len(flat))
    plan = foible.plan_household(
        expected=flat,
        lower=0,
        upper=2,
        solar=0,
        price=price,
        import_charge=0,
        export_charge=0,
        elasticity=-0.5,
        discount=1,
        rebound_intervals=1,
    )
    assert plan.consumption[1:] == pytest.approx(1 + 0.5 * (1 - price[1:] / price.max()))


@pytest.mark.parametrize(("homes", "horizon", "balances"), [(2, 12, 1), (1, 11, 1), (1, 12, 0)])
def test_a_problem_that_does_not_fit_the_planner_is_refused(homes, horizon, balances):
    problem, commitments = state_problem(**random_case(0))
    with pytest.raises(ValueError, match=f"for {homes} homes and at most {horizon} intervals"):
        FastPlanner(homes, horizon).solve(
            problem, commitments._replace(credit_balance_kwh=np.zeros(balances))
        )


def test_threads_change_no_digit():
    stated = [
        state_problem(**random_case(seed) | {"rebound_intervals": 4, "carried": 0}) for seed in range(60)
    ]
    problem = Problem(
        np.concatenate([one.terms for one, _ in stated], axis=1), slice(0, 12), np.zeros(12), 0.5
    )
    commitments = stated[0][1]._replace(
        rebound_target_kwh=np.concatenate([each.rebound_target_kwh for _, each in stated]),
        credit_balance_kwh=np.concatenate([each.credit_balance_kwh for _, each in stated]),
    )
    one, three = (FastPlanner(60, 12, threads).solve(problem, commitments) for threads in (1, 3))
    assert np.array_equal(one[:5], three[:5])


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"price": [0.1, np.nan]}, "price holds NaN"),
        ({"solar": [1, 2, 3]}, "solar must be one number, or 2"),
        ({"elasticity": 0.5}, "elasticity must be negative"),
        ({"discount": -1}, "concave"),
        ({"lower": 2}, "lower_kwh <= upper_kwh"),
        ({"carried": 5}, "no way to use 7 kWh"),
        ({"rebound_intervals": 3}, "from 1 to 2"),
    ],
)
def test_bad_inputs_are_named(changes, words):
    with pytest.raises(foible.FoibleError, match=words):
        foible.plan_household(**two_intervals(**changes))
