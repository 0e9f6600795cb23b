import subprocess
import sys

import pandas as pd
import pytest

import foible

SIZE, CHARGE = "battery.capacity_kwh", "retail.credit_charge_per_kwh"


def test_shared_runs_give_exactly_the_numbers_of_separate_runs(small, assert_equals_separate_runs):
    scenario = small.update({"forecast.operator": "noisy", "network.peak_incentive_per_kw_day": 0.5})
    vary = {"operator.policy": ["la", "la_ti_br", "hindsight"], SIZE: [4, 10], CHARGE: [0.0, 0.2]}
    table = foible.sweep(scenario, vary, seeds=2, workers=2)
    assert table.operating_margin.nunique() == 24
    assert_equals_separate_runs(scenario, table.iloc[[0, 3, 5, 6, 9, 10, 15, 16, 21, 23]], vary)


def test_the_homes_and_the_dispatch_are_each_simulated_once(small, probes):
    scenario = small.update({"operator.policy": "probes:Probe", "behaviours.counted.class": "probes:Counted"})
    foible.run(scenario)
    vary = {SIZE: [1, 2, 3], "finance.discount_rate": "0:0.11:0.01"}
    (probes.folder / "cohorts").unlink()
    (probes.folder / "dispatches").unlink()
    table = foible.sweep(scenario, vary, seeds=2, workers=2)

    assert table.npv.nunique() == 72
    assert sorted(probes.lines("cohorts")) == ["0", "1"], "once on each seed"
    assert probes.sizes_dispatched() == [1, 1, 2, 2, 3, 3]


def test_homes_that_react_to_the_operator_or_the_offer_are_not_shared(
    small, probes, assert_equals_separate_runs
):
    reactive = {"class": "probes.py:Reactive", "enabled": False}
    scenario = small.update({"behaviours.reactive": reactive, "behaviours.credit_awareness.enabled": True})
    vary = {"behaviours.reactive.enabled": [False, True], SIZE: [2, 10], CHARGE: [0.0, 0.3]}
    table = foible.sweep(scenario, vary, workers=1)

    assert table.peak_without_battery_kw.nunique() > 2
    assert_equals_separate_runs(scenario, table, vary)
    with pytest.raises(foible.FoibleError, match="Leave hindsight out"):
        foible.sweep(scenario, vary | {"operator.policy": ["la", "hindsight"]})


def test_the_table_does_not_depend_on_the_number_of_workers(probes, probed, unbroken):
    pd.testing.assert_frame_equal(foible.sweep(probed(), workers=2), unbroken, check_exact=True)
    assert len({line.split()[1] for line in probes.lines("dispatches")}) == 2


SCRIPT = """
import foible
from helper import scaled

print("the script starts")
FLOOR = 0.5

class Thrifty(foible.Behaviour):
    share = foible.Parameter(0.0)

    def start(self, homes):
        homes.expected_kwh = scaled(homes.expected_kwh, FLOOR + self.share)

scenario = foible.Scenario.load("small.toml").update({"behaviours.thrifty.class": Thrifty})
for FLOOR in (0.5, 0.5, 0.4):
    try:
        table = foible.sweep(scenario, {"behaviours.thrifty.share": [0, 0.5]}, workers=1, out="out")
        print(table.peak_without_battery_kw[0] == foible.run(scenario).summary["peak_without_battery_kw"])
    except foible.FoibleError as error:
        print(error)
"""


def test_a_script_needs_no_main_guard_and_its_class_counts_as_input(small, tmp_path):
    (tmp_path / "small.toml").write_text(small.to_toml())
    (tmp_path / "helper.py").write_text("def scaled(kwh, share):\n    return kwh * share\n")
    (tmp_path / "study.py").write_text(SCRIPT)
    done = subprocess.run(
        [sys.executable, "study.py"], cwd=tmp_path, capture_output=True, text=True, timeout=300
    )

    *lines, refusal = done.stdout.splitlines()
    assert (lines, done.stderr) == (["the script starts", "True", "True"], "")
    assert "differs in the content of Thrifty" in refusal
