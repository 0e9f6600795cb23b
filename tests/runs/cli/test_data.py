import json
import sys

import pandas as pd
import pytest

from foible import FoibleError, Scenario
from foible.runs import cli


@pytest.fixture
def holed(tmp_path):
    """Two days of 0.25 kWh a half hour, less one reading and less five hours, with no unit."""
    times = pd.date_range("2021-07-01", periods=96, freq="30min").delete([7, *range(50, 60)])
    pd.DataFrame({"time": times, "load": 0.25}).to_csv(tmp_path / "home.csv", index=False)
    return "home.csv"


def test_inspect_gives_totals_before_gaps_are_filled(command, holed):
    found = json.loads(command("data", "inspect", holed, "--json", "--set", "data.meter_unit=kWh").stdout)
    assert found["kind"] == "meters"
    assert (found["start"], found["end"]) == ("2021-07-01T00:00:00+10:00", "2021-07-03T00:00:00+10:00")
    assert (found["interval_minutes"], found["consumption_kwh"], found["missing_intervals"]) == (
        30,
        85 / 4,
        11,
    )


def test_inspect_says_what_is_wrong(command, holed):
    said = command("data", "inspect", holed, "--set", "data.meter_unit=kW").stdout
    assert "1 short gap" in said
    assert "home home consumption from 2021-07-02 01:00 to 2021-07-02 06:00" in said


@pytest.mark.parametrize(
    ("arguments", "remedy"),
    [
        (("inspect", "home.csv"), "data.meter_unit"),
        (("inspect", "absent"), "does not exist"),
        (("fetch", "aemo"), "--start"),
    ],
)
def test_a_refusal_is_a_message(command, holed, arguments, remedy):
    done = command("data", *arguments)
    assert done.returncode == 2
    assert remedy in done.stderr


def test_inspect_names_every_column_in_any_code_page(command, tmp_path):
    times = pd.date_range("2021-07-01", periods=48, freq="h")
    table = pd.DataFrame({"time": times, "Łódź 1": 80.5, "Łódź 2": 90.5})
    table.to_csv(tmp_path / "rates.csv", index=False)
    choice = ("--kind", "prices", "--set", "data.price_columns.Łódź 2=price")
    done = command("data", "inspect", "rates.csv", *choice, PYTHONIOENCODING="ascii:strict")
    lines = [" ".join(line.split()) for line in done.stdout.splitlines()]
    assert {r"\u0141\xf3d\u017a 1 ignore", r"\u0141\xf3d\u017a 2 price per_MWh", "time time"} <= set(lines)
    assert "Mean price per MWh 90.50" in lines


def test_globs_reach_the_commands_unexpanded_on_windows(monkeypatch):
    given = {}
    monkeypatch.setattr(cli, "cli", lambda **options: given.update(options))
    monkeypatch.setattr(cli, "gc", type("Collector", (), {"set_threshold": id, "freeze": dict}))
    monkeypatch.setattr(sys, "stdout", None)
    monkeypatch.setattr(sys, "stderr", None)
    cli.main()
    assert given["windows_expand_args"] is False


@pytest.mark.parametrize("date", ["01/07/2021", "1 July 2021", "2021-02-30"])
def test_a_date_in_another_form_is_told_the_form(date):
    with pytest.raises(FoibleError, match=rf"period\.start: {date} is not a date in the form YYYY-MM-DD"):
        Scenario().update({"period.start": date})
