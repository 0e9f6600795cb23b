import json
import math
from itertools import product

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from scipy.stats import qmc

import foible
from foible.runs.results.confidence import mean_interval
from foible.runs.sweeps import charts
from foible.runs.sweeps.answers import best_point, differences, influence, means
from foible.runs.sweeps.design import Design
from foible.runs.sweeps.report import write_sweep_report

POLICY = "operator.policy"


def runs(seeds=4, **levels):
    table = pd.DataFrame(product(*levels.values(), range(seeds)), columns=[*levels, "seed"])
    noise = np.random.default_rng(0).normal(size=len(table))
    return table.assign(status="ok", battery_npv=100 * table.seed + noise, synthetic=True, error=None)


def test_an_interval_is_students():
    values = [3.0, 4.5, 1.0, 7.0]
    low, high = stats.ttest_1samp(values, 0).confidence_interval()
    assert mean_interval([*values, None, math.nan]) == pytest.approx(((low + high) / 2, (high - low) / 2))
    assert mean_interval([2.0]) == pytest.approx((2.0, math.nan), nan_ok=True)
    assert np.isnan(mean_interval([])).all()


def test_means_and_paired_differences_leave_out_failed_runs():
    table = runs(size=[2, 1], **{POLICY: ["b", "a"]})
    table.loc[9, "battery_npv"] = np.nan
    points, pairs = means(table, ["size", POLICY]), differences(table, ["size", POLICY])

    assert list(points.seeds) == [4, 4, 3, 4]
    assert (points.battery_npv[2], points.battery_npv_half_width[2]) == pytest.approx(
        mean_interval(table.battery_npv[8:12])
    )
    low, high = stats.ttest_rel(
        table.battery_npv[[12, 14, 15]], table.battery_npv[[8, 10, 11]]
    ).confidence_interval()
    pair = pairs.iloc[1]
    assert (pair["size"], pair[POLICY], pair.baseline, pair.seeds) == (1, "a", "b", 3)
    assert (
        pair.battery_npv - pair.battery_npv_half_width,
        pair.battery_npv + pair.battery_npv_half_width,
    ) == pytest.approx((low, high))


def test_influence_is_the_share_of_variance_that_theory_gives():
    x = qmc.Sobol(3, rng=0).random(256)
    table = pd.DataFrame(x, columns=["idle", "straight", "bent"]).assign(name=["p", "q"] * 128)
    table["battery_npv"] = 2 * table.straight + 12 * (table.bent - 0.5) ** 2
    variances = {"bent": 144 / 180, "straight": 4 / 12}

    shares = influence(table, ["idle", "straight", "bent", "name"], "battery_npv")
    assert list(shares.index[:2]) == ["bent", "straight"]
    expected = {key: variances.get(key, 0) / sum(variances.values()) for key in shares.index}
    assert shares.to_dict() == pytest.approx(expected, abs=0.01)
    assert influence(table.head(3), ["idle", "straight", "bent"], "battery_npv").empty
    assert influence(table.assign(battery_npv=5.0), ["idle"], "battery_npv").empty


@pytest.fixture(scope="module")
def swept(small, tmp_path_factory):
    folder = tmp_path_factory.mktemp("swept")
    vary = {"battery.capacity_kwh": [0, 5], POLICY: ["none", "la_ti"], "households.export_limit_kw": [None]}
    return folder, foible.sweep(small.update({"report.enabled": True}), vary, seeds=2, workers=1, out=folder)


def test_the_folder_holds_the_table_its_means_and_its_differences(swept):
    folder, table = swept
    written = pd.read_csv(folder / "results.csv")
    assert (
        list(written.battery_npv) == pytest.approx(list(table.battery_npv), rel=1e-14)
        and written.synthetic.all()
    )
    gain = pd.read_csv(folder / "differences.csv").set_index("battery.capacity_kwh").annual_revenue
    assert gain.to_dict() == pytest.approx({0: 0, 5: table.annual_revenue[6:].mean()})
    assert list(pd.read_csv(folder / "means.csv").battery_npv) == pytest.approx(
        table.battery_npv.to_numpy().reshape(4, 2).mean(1)
    )
    page = (folder / "report.html").read_text(encoding="utf-8")
    assert "Synthetic data" in page and "Differences between policies" in page
    assert {path.stem for path in folder.glob("figures/*.png")} == {"heat_map", "lines"}


@pytest.mark.parametrize(
    ("levels", "sampled", "figures"),
    [
        ({}, [], set()),
        ({"a": ["<i>$x_$", "_b"]}, [], {"lines"}),
        ({"a": [0.1, 0.2, 0.3], "b": [1.0, 2.0]}, ["a", "b"], {"heat_map", "ranking"}),
        ({"a": [1, 2], "b": [True, False], "c": ["x", "y"]}, [], {"ranking"}),
    ],
)
def test_the_report_suits_the_number_of_keys(swept, tmp_path, levels, sampled, figures):
    manifest = json.loads((swept[0] / "sweep.json").read_text()) | {"keys": list(levels), "sampled": sampled}
    (tmp_path / "sweep.json").write_text(json.dumps(manifest))
    with pytest.raises(foible.FoibleError, match="missing or damaged"):
        write_sweep_report(tmp_path)
    runs(**levels).to_parquet(tmp_path / "results.parquet")

    assert "<i>" not in write_sweep_report(tmp_path).read_text(encoding="utf-8")
    assert {path.stem for path in tmp_path.glob("figures/*.png")} == figures


def test_run_compare_and_sweep_give_one_verdict(small, tmp_path, capsys):
    from foible.runs.cli import cli

    scenario = small.update({"households.as_metered": True, "operator.policy": "hindsight"})
    (tmp_path / "own.toml").write_text(scenario.to_toml())
    more = {
        "run": [],
        "compare": ["--policies", "hindsight"],
        "sweep": ["--vary", "finance.battery_cost_per_kwh=800,900"],
    }
    verdicts = set()
    for name, options in more.items():
        cli(
            [name, str(tmp_path / "own.toml"), "--out", str(tmp_path / name), *options], standalone_mode=False
        )
        verdicts.add(
            tuple(
                line
                for line in capsys.readouterr().out.splitlines()
                if "(NPV)" in line or "Cannot say whether" in line
            )
        )
    assert [len(one) for one in verdicts] == [2]


def test_a_heat_map_numbers_its_cells_and_marks_break_even():
    points = pd.DataFrame({"a": [1, 2, 1, 2], "b": [1, 1, 2, 2], "battery_npv": [12345, -20, 5, 7]})
    measure = charts.Measure("battery_npv", "NPV", "AUD", breaks_even=True)
    (axes,) = charts.heat_maps(points, "a", "b", [measure], False).axes
    assert [text.get_text() for text in axes.texts] == ["12.3k", "\N{MINUS SIGN}20", "5", "7"]
    edges = [edge.tolist() for lines in axes.collections for edge in lines.get_segments()]
    assert edges == [[[0.5, -0.5], [0.5, 0.5]], [[0.5, 0.5], [1.5, 0.5]]]


def test_a_point_pays_by_the_verdicts_own_rule_and_one_with_none_is_not_the_best(small):
    design = Design.of(small, {"battery.capacity_kwh": [1, 2, 3]}, seeds=2)
    runs = {"battery_npv": [100, 101, -50, 400, 900, 901], "chance_of_paying": [1, 0.9, 0, 1, 1, 1]}
    runs |= {"cannot_say_because": [None] * 4 + ["Too small."] * 2, "break_even_battery_cost_per_kwh": 1.0}
    best = best_point(design, pd.DataFrame(runs), {"currency": "AUD"})
    assert best.sentences[0].endswith('is "Yes" at 1, "Too close to call" at 1, "Cannot say" at 1.')
    assert best.verdict.headline().startswith("Too close to call")
