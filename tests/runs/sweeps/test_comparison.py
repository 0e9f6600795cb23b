import re

import pandas as pd
import pytest

import foible
from foible.runs.results.confidence import mean_interval


def test_compare_prints_the_papers_table_and_writes_a_run_folder(small, tmp_path, command):
    scenario = small.update({"seed": 5, "operator.policy": "la_ti"})
    (tmp_path / "s.toml").write_text(scenario.to_toml())
    done = command("compare", "s.toml", "--seeds", 2, "--set", "report.enabled=true")
    folder = tmp_path / "results" / "s-compare"
    table = pd.read_csv(folder / "compare.csv")

    assert done.returncode == 0 and "on synthetic data" in done.stdout
    assert list(zip(table.seed, table.policy, strict=True)) == [
        (seed, policy) for seed in (5, 6) for policy in ("la", "la_ti", "la_ti_br")
    ]
    margin = {
        policy: foible.run(scenario.update({"seed": 6, "operator.policy": policy})).summary[
            "operating_margin"
        ]
        for policy in ("none", "la", "hindsight")
    }
    assert table.operating_margin[3] == pytest.approx(margin["la"], rel=1e-14)
    assert table.captured_share[3] == pytest.approx(
        (margin["la"] - margin["none"]) / (margin["hindsight"] - margin["none"])
    )
    revenue = table.pivot(index="seed", columns="policy", values="annual_revenue")
    for label, values in (("la_ti_br", revenue.la_ti_br), ("la_ti - la", revenue.la_ti - revenue.la)):
        line = re.search(rf"^{label}  .*", done.stdout, re.MULTILINE)[0]
        assert "{:z,.0f} +/- {:,.0f}".format(*mean_interval(values)) in line

    whole = foible.load(folder)
    assert (whole.scenario.operator.policy, whole.scenario.seed) == ("la_ti", 5)
    assert whole.summary["operating_margin"] == pytest.approx(table.operating_margin[1], rel=1e-14)
    assert len(whole.households) == 4 * 96 and (folder / "report.html").exists()


@pytest.mark.parametrize(
    "change", [{"battery.capacity_kwh": 0}, {"behaviours.own.class": "probes.py:Reactive"}]
)
def test_the_share_is_empty_where_it_is_undefined(small, probes, change):
    table = foible.compare(small.update(change), ["la_ti", "none"], seeds=1, workers=1)
    assert list(table.policy) == ["la_ti", "none"]
    assert table.captured_share.isna().all() and table.operating_margin.notna().all()


def test_a_failing_policy_is_named_and_earlier_results_stay(small, probes):
    foible.run(small, "out")
    before = (probes.folder / "out" / "summary.json").read_text()
    (probes.folder / "fail-10").touch()
    with pytest.raises(foible.FoibleError, match=r"(?s)KeyError.*run of probes.py:Probe on seed 0"):
        foible.compare(small, ["probes.py:Probe", "none"], seeds=1, workers=1, out="out")
    assert (probes.folder / "out" / "summary.json").read_text() == before
    assert not (probes.folder / "out" / "compare.csv").exists()


@pytest.mark.parametrize(
    ("policies", "words"), [("la,la", "once"), ("", "once"), ("la,lati", "Did you mean la_ti")]
)
def test_bad_policies_are_refused(small, policies, words):
    with pytest.raises(foible.FoibleError, match=words):
        foible.compare(small, policies)
