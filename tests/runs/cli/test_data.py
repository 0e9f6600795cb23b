import json

import pandas as pd
import pytest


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
