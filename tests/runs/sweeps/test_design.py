from datetime import date
from itertools import count, product

import numpy as np
import pandas as pd
import pytest

import foible
from foible.runs.sweeps.design import Design
from foible.runs.sweeps.plan import Plan

SIZE, RATE = "battery.capacity_kwh", "finance.discount_rate"
DEGREE = "behaviours.hyperbolic_discounting.degree"


def points(design):
    return [design.values(point) for point in range(design.points)]


@pytest.mark.parametrize(
    ("key", "given", "values"),
    [
        (SIZE, "50, 100,150", [50, 100, 150]),
        (SIZE, "0:100:25", [0, 25, 50, 75, 100]),
        (SIZE, "0:10:4", [0, 4, 8]),
        (SIZE, "30:10:-10,5", [30, 20, 10, 5]),
        (RATE, "0.1:0.3:0.1", [0.1, 0.2, 0.3]),
        (DEGREE, "0.2,[0.1,0.5],[0, 1]", [0.2, [0.1, 0.5], [0, 1]]),
        (DEGREE, [0.2, (0.1, 0.5)], [0.2, [0.1, 0.5]]),
        (SIZE, np.linspace(0, 10, 3), [0, 5, 10]),
        (SIZE, range(1, 3), [1, 2]),
        (SIZE, 7, [7]),
        ("households.export_limit_kw", ",1.5", [None, 1.5]),
        ("retail.credits", "true,False", [True, False]),
        ("period.start", "2021-01-01,2021-02-01", [date(2021, 1, 1), date(2021, 2, 1)]),
        ("data.prices", "'a,b.csv',it's.csv,C:/o'neil.csv", ["a,b.csv", "it's.csv", "C:/o'neil.csv"]),
    ],
)
def test_values_are_read_as_written_and_survive_a_file(key, given, values, tmp_path):
    design = Design.of(foible.Scenario(), {key: given})
    assert [point[key] for point in points(design)] == values
    if key != "data.prices":
        (tmp_path / "s.toml").write_text(design.scenario.to_toml())
        assert points(Design.of(foible.Scenario.load(tmp_path / "s.toml"))) == points(design)


def test_a_grid_holds_every_combination_on_every_seed(small):
    design = Design.of(small.update({"seed": 7}), {SIZE: [1, 2, 3], RATE: [0.0, 0.1]}, seeds=2)
    assert [tuple(point.values()) for point in points(design)] == list(product([1, 2, 3], [0.0, 0.1]))
    assert (list(design.seeds), design.runs) == ([7, 8], 12)
    assert list(Design.of(small, {"seed": "5,3"}).seeds) == [5, 3]


@pytest.mark.parametrize("method", ["sobol", "lhs"])
def test_a_sample_has_one_point_in_each_slice_and_is_crossed_with_the_lists(small, method):
    vary = {SIZE: "0:160", "operator.policy": ["la", "none"], "finance.lifetime_years": "5:12"}
    drawn = points(Design.of(small, vary, samples=16, method=method))
    assert sorted(point[SIZE] // 10 for point in drawn[:16]) == list(range(16))
    assert sorted(point["finance.lifetime_years"] for point in drawn[:16]) == sorted([*range(5, 13)] * 2)
    assert [point | {"operator.policy": "none"} for point in drawn[:16]] == drawn[16:]
    assert drawn == points(Design.of(small, vary, samples=16, method=method))


def test_a_file_holds_a_sweep_whose_paths_are_relative_to_it(tmp_path):
    (tmp_path / "s.toml").write_text(
        '[sweep]\nseeds = 2\nsamples = 4\n[sweep.vary]\nbattery.capacity_kwh = "0:100"\n'
        '"data.prices" = ["a.csv", ""]\n'
    )
    scenario = foible.Scenario.load(tmp_path / "s.toml")
    assert Design.of(scenario).runs == 16
    assert {point["data.prices"] for point in points(Design.of(scenario))} == {str(tmp_path / "a.csv"), None}
    assert Design.of(scenario, {RATE: [0.1]}, seeds=3).runs == 3


@pytest.mark.parametrize(
    ("vary", "options", "words"),
    [
        ({"battery.capacity": [1]}, {}, "Did you mean battery.capacity_kwh"),
        ({SIZE: [1, 2, -3]}, {}, "point battery.capacity_kwh=-3"),
        ({SIZE: "1,nan"}, {}, "finite"),
        ({"battery.min_state_of_charge": [0, 0.6], "battery.max_state_of_charge": [1, 0.5]}, {}, "swap"),
        ({"operator.policy": "la,la_tibr"}, {}, "Did you mean la_ti_br"),
        ({"data.prices": [None, "missing.csv"]}, {}, "missing.csv"),
        ({"households.groups.few.homes": [["synthetic-001"], ["nobody"]]}, {}, "no home 'nobody'"),
        ({SIZE: "5,5.0"}, {}, "listed twice"),
        ({SIZE: ""}, {}, "no values"),
        ({SIZE: {1, 2}}, {}, "no order"),
        ({SIZE: [object()]}, {}, "cannot take"),
        ({SIZE: "0:10:0"}, {}, "never lead"),
        ({SIZE: "10:0:1"}, {}, "never lead"),
        ({SIZE: "10:0"}, {"samples": 4}, "does not rise"),
        ({SIZE: "0:10"}, {}, "needs a step"),
        ({SIZE: [1]}, {"samples": 4}, "no span"),
        ({SIZE: "0:10"}, {"samples": 4, "method": "grid"}, "sobol"),
        ({SIZE: "0:1e300:1e-300"}, {}, "limit of 100,000"),
        ({SIZE: count()}, {}, "limit of 100,000"),
        ({SIZE: "0:999:1", RATE: "0:1:0.001"}, {}, "limit of 100,000"),
        ({SIZE: "0:1"}, {"samples": 10**30}, "limit of 100,000"),
        ({SIZE: [1]}, {"seeds": 10**30}, "limit of 100,000"),
        ({SIZE: [1]}, {"seeds": 0}, "seeds"),
        ({"seed": [1, 2]}, {"seeds": 2}, "either"),
        ({"report.enabled": [True, False]}, {}, "cannot be varied"),
        ({}, {}, "nothing to sweep"),
        ({SIZE: [1]}, {"workers": 0}, "from 1 to"),
        ({SIZE: [1]}, {"workers": 2, "scheduler": "tcp://127.0.0.1:1"}, "not both"),
    ],
)
def test_a_bad_design_is_refused_before_anything_is_written(small, tmp_path, vary, options, words):
    with pytest.raises(foible.FoibleError, match=words) as refusal:
        foible.sweep(small, vary, out=tmp_path / "out", **options)
    assert refusal.value.exit_status == 2
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize(
    ("key", "values", "homes", "dispatches"),
    [
        (RATE, [0.01, 0.02], 1, 1),
        ("retail.credit_charge_per_kwh", [0.0, 0.1], 1, 1),
        (SIZE, [1, 2], 1, 2),
        ("operator.policy", ["la", "hindsight"], 1, 2),
        ("forecast.operator", ["perfect", "noisy"], 1, 2),
        ("forecast.households", ["perfect", "noisy"], 2, 2),
        ("retail.credits", [True, False], 2, 2),
        ("tariff.preset", ["paper", "none"], 2, 2),
        ("data.seed", [0, 1], 2, 2),
        (DEGREE, [0.1, 0.2], 2, 2),
    ],
)
def test_only_what_cannot_matter_is_shared(small, key, values, homes, dispatches):
    plan = Plan(Design.of(small, {key: values}, seeds=3))
    assert (plan.home_simulations, plan.dispatches) == (3 * homes, 3 * dispatches)


@pytest.mark.parametrize(
    ("vary", "reason"),
    [
        ({"operator.policy": ["adaptive", "la"]}, None),
        ({"operator.policy": ["la", "adaptive"]}, None),
        ({"operator.policy": ["adaptive"]}, "the policy is adaptive"),
        ({"operator.policy": ["adaptive", "la", "none"]}, None),
        ({"operator.policy": ["adaptive", "none"]}, "the policy is adaptive, or the policy is none"),
        ({"operator.peak_rate": ["yearly", "daily"]}, "the policy is adaptive"),
    ],
)
def test_a_key_is_called_unused_only_if_no_point_of_the_sweep_reads_it(small, vary, reason):
    base = small.update({"operator.policy": "adaptive", "operator.peak_rate": "daily"})
    notes = [note for note in Plan(Design.of(base, vary, seeds=1)).origin["notes"] if "no effect" in note]
    assert notes == ([f"operator.peak_rate has no effect, as {reason}."] if reason else [])


def test_a_tables_rows_are_the_points_in_order(small, tmp_path):
    rows = pd.DataFrame(
        {"battery.capacity_kwh": [9, 3, 9, 5], "operator.policy": ["la", "none", "la", "la_ti"]}
    )
    table = foible.sweep(small, rows, out=tmp_path, workers=1)
    assert table[list(rows)].to_dict() == rows.to_dict()
    assert table.npv[3] == foible.run(small.update(rows.to_dict("records")[3])).summary["npv"]
    for same in (
        Design(foible.Scenario.load(tmp_path / "scenario.toml")),
        Design.of(small, rows.to_dict("records")),
    ):
        assert [same.values(point) for point in range(same.points)] == rows.to_dict("records")


@pytest.mark.parametrize(
    ("rows", "words"),
    [
        (np.ones((2, 2)), "table of rows"),
        (pd.DataFrame(np.ones((2, 2))), "Name each column"),
        ([{"seed": 1}], "cannot be a column"),
        ([{"battery.c_rate": 1}, {}], "Row 1"),
        ([], "empty"),
    ],
)
def test_a_faulty_table_is_refused(small, rows, words):
    with pytest.raises(foible.FoibleError, match=words):
        foible.sweep(small, rows)
