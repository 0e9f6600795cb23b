import json
import tomllib

import numpy as np
import pandas as pd
import pytest

from foible.environment.errors import InputError
from foible.scenarios.starter import starter


def write_readings(path, zone, days=3):
    times = pd.date_range("2022-07-10", periods=days * 24, freq="h", tz=zone)
    table = pd.DataFrame({"time": times, "load_kwh": np.random.default_rng(0).uniform(0.2, 1, len(times))})
    table.to_parquet(path) if path.suffix == ".parquet" else table.to_csv(path, index=False)
    return str(path)


def test_a_short_record_gets_a_scenario_that_runs(command, tmp_path):
    write_readings(tmp_path / "my home.csv", "Etc/GMT-10")
    assert command("init", "--meters", "my home.csv", "--out", "study/first.toml").returncode == 0
    written = tomllib.loads((tmp_path / "study/first.toml").read_text())
    assert written["data"] == {"meters": "../my home.csv"}
    assert written["behaviours"]["gp_randomness"] == {"enabled": False}
    done = command("run", "study/first.toml", "--set", "report.enabled=false", "--out", "out")
    assert done.returncode == 0, done.stderr
    assert json.loads((tmp_path / "out/summary.json").read_text())["steps"] == 3 * 48


def test_init_needs_no_files_and_never_overwrites(command, tmp_path):
    assert "synthetic" in command("init").stdout
    assert tomllib.loads((tmp_path / "scenario.toml").read_text())["battery"] == {"capacity_kwh": 100}
    (tmp_path / "scenario.toml").write_text("mine")
    assert command("init").returncode == 2
    assert (tmp_path / "scenario.toml").read_text() == "mine"


@pytest.mark.parametrize(
    ("name", "zone", "timezone", "northern"),
    [
        ("home.parquet", "America/Denver", "America/Denver", True),
        ("home.csv", "Etc/GMT-1", "Etc/GMT-1", True),
        ("home.csv", "Etc/GMT-10", "Australia/Sydney", False),
        ("home.csv", "UTC", "Australia/Sydney", False),
    ],
)
def test_the_site_follows_the_files_clock(tmp_path, name, zone, timezone, northern):
    text, _ = starter({"data.meters": write_readings(tmp_path / name, zone)}, tmp_path)
    site = tomllib.loads(text)["site"]
    assert (site["timezone"], site["latitude"] > 0) == (timezone, northern)


def test_the_site_follows_the_market(reference, tmp_path):
    for given, timezone, latitude in (
        ({"data.prices": "entsoe_day_ahead_PL_2022.csv"}, "Europe/Warsaw", 52.25),
        (
            {"data.prices": "PUBLIC_DVD_TRADINGPRICE_202109*", "data.region": "SA1"},
            "Australia/Adelaide",
            -34.92,
        ),
    ):
        given |= {"data.prices": str(reference / "prices" / given["data.prices"]), "households.count": 1}
        assert tomllib.loads(starter(given, tmp_path)[0])["site"] == {
            "timezone": timezone,
            "latitude": latitude,
        }


def test_a_setting_that_init_does_not_write_is_refused(tmp_path):
    with pytest.raises(InputError, match=r"battery\.c_rate"):
        starter({"battery.c_rate": 1}, tmp_path)
