"""A run, its report and a sweep, from end to end. CI also runs these on the lowest versions declared."""

import json

import pandas as pd
import pytest
from typer.testing import CliRunner

import foible
from foible.runs.cli import cli


def test_a_run_balances_its_money_and_writes_its_report(tmp_path):
    settings = ["households.count=6", "period.start=2021-07-01", "period.end=2021-07-02"]
    done = CliRunner().invoke(
        cli, ["run", *(f"--set={one}" for one in settings), f"--out={tmp_path / 'out'}"]
    )
    assert done.exit_code == 0, done.exception
    result = foible.load(tmp_path / "out")
    assert len(result.households) == 6 * len(result.community) == 6 * 96
    assert result.books.operating_margin == pytest.approx(result.summary["operating_margin"])
    assert (tmp_path / "out/report.html").stat().st_size > 10_000


def test_a_sweep_equals_its_runs_and_resumes_without_the_keys_that_came_later(small, tmp_path):
    vary = {"battery.capacity_kwh": [5, 10]}
    table = foible.sweep(small, vary, workers=1, out=tmp_path)
    assert table.operating_margin[1] == pytest.approx(foible.run(small).summary["operating_margin"])

    manifest = json.loads((tmp_path / "sweep.json").read_text())
    del manifest["settings"]["data"]["meter_columns"], manifest["settings"]["period"]["horizon_hours"]
    del manifest["settings"]["network"]
    (tmp_path / "sweep.json").write_text(json.dumps(manifest))
    pd.testing.assert_frame_equal(foible.sweep(small, vary, workers=1, out=tmp_path), table)
    with pytest.raises(foible.FoibleError, match=r"differs in period\.horizon_hours"):
        foible.sweep(small.update({"period.horizon_hours": 12}), vary, workers=1, out=tmp_path)
