import runpy
import subprocess
import sys

import pandas as pd
import pytest

SCRIPTS = ("paper_study", "battery_sizing", "credit_charge", "behaviour_sensitivity", "transformer_cars")


@pytest.fixture
def script(root, tmp_path, capsys):
    def run(name, scenario, **size):
        runpy.run_path(str(root / "scenarios" / f"{name}.py"))["main"](scenario, tmp_path, **size)
        printed = capsys.readouterr().out
        assert "on synthetic data" in printed
        return printed, pd.read_csv(tmp_path / ("compare.csv" if name == "paper_study" else "results.csv"))

    return run


@pytest.mark.parametrize("name", SCRIPTS)
def test_a_script_is_short_and_refuses_a_missing_scenario(root, tmp_path, name):
    path = root / "scenarios" / f"{name}.py"
    done = subprocess.run(
        [sys.executable, path, "missing.toml"], cwd=tmp_path, capture_output=True, text=True
    )
    assert len(path.read_text().splitlines()) < 40
    assert done.returncode and done.stderr.startswith("missing.toml is neither")


def test_the_papers_study_names_the_policy_that_earns_most(script, small):
    printed, runs = script("paper_study", small, seeds=1)
    assert f"\n{runs.policy[runs.annual_revenue.idxmax()]} earns the most" in printed


@pytest.mark.parametrize(("cost", "gains"), [(50, True), (5000, False)])
def test_sizing_names_the_highest_npv_and_leaves_the_verdict_to_the_report(script, small, cost, gains):
    printed, runs = script("battery_sizing", small.update({"finance.battery_cost_per_kwh": cost}), seeds=1)
    best = runs["battery.capacity_kwh"][runs.battery_npv.idxmax()]
    assert (runs.battery_npv.max() > 0) == gains
    assert f"is {runs.battery_npv.max():,.0f}, at {best:g} kWh" in printed
    assert "report gives the verdict" in printed


def test_the_credit_charge_moves_money_from_homes_to_operator(script, small):
    summer = small.update({"period.start": "2021-01-01", "period.end": "2021-01-02"})
    _, runs = script("credit_charge", summer.update({"retail.bill_guarantee": False}), seeds=1)
    assert (runs.operating_margin.diff()[1:] > 0).all()
    assert list(runs.operating_margin.diff()[1:]) == pytest.approx(
        list(-2 * runs.solar_home_saving.diff()[1:])
    )


def test_sensitivity_prints_the_total_indices_of_jansens_estimator(script, small):
    pytest.importorskip("SALib")
    printed, runs = script("behaviour_sensitivity", small.update({"period.end": "2021-07-01"}), samples=2)
    margins = runs.operating_margin.to_numpy().reshape(2, 7)
    total = ((margins[:, :1] - margins[:, 1:-1]) ** 2).mean(axis=0) / 2 / margins[:, [0, -1]].var()
    shown = {line.split()[0]: float(line.split()[3]) for line in printed.splitlines()[-7:-2]}
    assert list(shown) == list(runs)[:5] and list(shown.values()) == pytest.approx(total, abs=0.006)


def test_sensitivity_says_what_to_install(root, monkeypatch):
    monkeypatch.setitem(sys.modules, "SALib", None)
    monkeypatch.setattr(sys, "argv", ["behaviour_sensitivity.py"])
    with pytest.raises(SystemExit, match="needs SALib"):
        runpy.run_path(str(root / "scenarios/behaviour_sensitivity.py"), run_name="__main__")


def test_the_transformer_takes_the_cars_that_keep_it_within_its_limit(script, small):
    street = small.update({"households.as_metered": True, "network.import_limit_kw": 10, "battery.c_rate": 2})
    printed, runs = script("transformer_cars", street, steps=1)
    peaks = runs[runs["devices.ev.charging"] == "on_arrival"].peak_without_battery_kw
    assert peaks.iloc[0] < 10 < peaks.iloc[1] and "on_arrival: 0 cars fit, and 4 do not" in printed
