from foible.runs.benchmark import planners


def test_every_baseline_solves_the_planners_problem(small):
    figures = planners.measure(small, samples=6)
    assert figures["problems"] == 4 * 96
    for way, most in {"planner_alone": 1e-7, "scip": 1e-4, "pyomo_highs": 0.02, "warm_highspy": 0.02}.items():
        assert -1e-5 <= figures[f"{way}_least_excess"] <= figures[f"{way}_most_excess"] <= most
    assert figures["pyomo_highs_most_excess"] > 1e-6
