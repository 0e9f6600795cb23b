import json
import re
import tomllib
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import foible
from foible.environment.data.questions import UnsureError
from foible.environment.errors import InputError
from foible.scenarios.home_starter import home_starter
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
    assert written["households"] == {"as_metered": True}
    done = command("run", "study/first.toml", "--set", "report.enabled=false", "--out", "out")
    assert done.returncode == 0, done.stderr
    assert json.loads((tmp_path / "out/summary.json").read_text())["steps"] == 3 * 48


def test_init_needs_no_files_and_never_overwrites(command, tmp_path):
    assert "synthetic" in command("init").stdout
    assert tomllib.loads((tmp_path / "scenario.toml").read_text())["battery"]["capacity_kwh"] == 300
    (tmp_path / "scenario.toml").write_text("mine")
    assert command("init").returncode == 2
    assert (tmp_path / "scenario.toml").read_text() == "mine"


@pytest.mark.parametrize(
    ("name", "zone", "timezone", "northern"),
    [
        ("home.parquet", "America/Denver", "America/Denver", True),
        ("home.csv", "Etc/GMT-1", "Etc/GMT-1", True),
        ("home.csv", "Etc/GMT-10", "Australia/Sydney", False),
    ],
)
def test_the_site_follows_the_files_clock(tmp_path, name, zone, timezone, northern):
    text, _ = starter({"data.meters": write_readings(tmp_path / name, zone)}, tmp_path)
    site = tomllib.loads(text)["site"]
    assert (site["timezone"], site["latitude"] > 0) == (timezone, northern)


@pytest.mark.parametrize("start", [starter, home_starter])
@pytest.mark.parametrize(
    ("name", "zone", "given", "guess"),
    [
        ("home.csv", None, {}, "Australia/Sydney"),
        ("home.csv", "Etc/GMT-10", {}, "Australia/Sydney"),
        ("home.csv", "Etc/GMT-1", {}, "Etc/GMT-1"),
        ("home.parquet", "America/Denver", {}, None),
        ("home.csv", None, {"site.timezone": "Australia/Sydney"}, None),
    ],
)
def test_a_site_that_is_guessed_is_said_to_be(tmp_path, start, name, zone, given, guess):
    text, inputs = start({"data.meters": write_readings(tmp_path / name, zone)} | given, tmp_path)
    assert re.findall(r"The site is a guess: (\S+),", " ".join(inputs.notes)) == ([guess] if guess else [])
    assert ("ASSUMPTION" in text.partition("[site]")[2].partition("\ntimezone")[0]) == bool(guess)


@pytest.mark.parametrize(
    ("currency", "likeliest"), [("NZD", "Auckland, New Zealand"), ("SEK", "Stockholm, Sweden")]
)
def test_the_question_of_the_site_opens_with_where_the_currency_is_used(tmp_path, currency, likeliest):
    times = pd.date_range("2022-07-10", periods=72, freq="h")
    pd.DataFrame({"time": times, f"{currency}/MWh": range(200, 272)}).to_csv(tmp_path / "p.csv", index=False)
    given = {"data.prices": str(tmp_path / "p.csv"), "households.count": 1}
    with pytest.raises(UnsureError) as error:
        starter(given, tmp_path)
    first = error.value.questions[0].choices[0]
    assert first.label == likeliest
    assert starter(given | dict(first.settings), tmp_path)[1].currency == currency


def test_files_in_utc_ask_for_the_site_and_a_map_is_written(tmp_path):
    given = {"data.meters": write_readings(tmp_path / "home.csv", "UTC"), "data.meter_columns.load": "import"}
    with pytest.raises(InputError, match=r"--set site\.timezone="):
        starter(given, tmp_path)
    written = tomllib.loads(starter(given | {"site.timezone": "Europe/London"}, tmp_path)[0])
    assert (written["site"]["latitude"], written["data"]["meter_columns"]) == (51.5, {"load": "import"})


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


def test_it_takes_every_day_and_writes_what_decides_the_answer_under_comments(tmp_path):
    text, inputs = starter(
        {"data.meters": write_readings(tmp_path / "home.csv", "Etc/GMT-10", 400)}, tmp_path
    )
    written, lines = tomllib.loads(text), text.splitlines()
    assert inputs.timeline.days == 400 and written["period"]["days"] == "all"
    assert (written["battery"]["capacity_kwh"], written["battery"]["power_kw"]) == (6, 2.4)
    assert (written["network"]["import_limit_kw"], written["finance"]["battery_cost_per_kwh"]) == (1, 1280)
    assert all(lines[at - 1].startswith("# ") for at, line in enumerate(lines) if re.match(r"\w+ = ", line))
    assert "ASSUMPTION" in text.partition("\nbattery_cost_per_kwh")[0].rpartition("[finance]")[2]


def test_every_commented_example_can_be_switched_on(tmp_path):
    text = re.sub(r"(?m)^# (\w+ = )", r"\1", starter({"households.count": 2}, tmp_path)[0])
    (tmp_path / "all.toml").write_text(text)
    network = foible.Scenario.load(tmp_path / "all.toml").network
    assert network.events and network.demand_charges and network.charging_windows


def test_any_setting_that_is_given_is_written(tmp_path):
    given = {
        "seed": 4,
        "battery.c_rate": 1,
        "households.count": 2,
        "behaviours.inattention.threshold_per_kwh": 0.2,
    }
    (tmp_path / "own.toml").write_text(starter(given, tmp_path)[0])
    scenario = foible.Scenario.load(tmp_path / "own.toml")
    assert {key: scenario.get(key) for key in given} == given and scenario.battery.power_kw == 12


def test_a_real_home_keeps_all_its_metered_exports(reference, tmp_path):
    path = str(reference / "nem12/Example_NEM12_month_solar.csv")
    (tmp_path / "home.toml").write_text(
        starter({"data.meters": path, "operator.policy": "none"}, tmp_path)[0]
    )
    flows = foible.run(tmp_path / "home.toml").community
    lines = [line.split(",") for line in Path(path).read_text().splitlines()]
    totals, suffix = {"B1": 0.0, "E1": 0.0}, None
    for line in lines:
        suffix = line[4] if line[0] == "200" else suffix
        if line[0] == "300":
            totals[suffix] += sum(map(float, line[2:290]))
    assert flows.spill_kwh.sum() == 0
    assert (flows.solar_kwh.sum(), flows.consumption_kwh.sum()) == pytest.approx((totals["B1"], totals["E1"]))


def test_it_writes_all_that_street_says_of_the_operator_and_the_money(tmp_path):
    written, street = (
        foible.Scenario(**tomllib.loads(starter({}, tmp_path)[0])),
        foible.Scenario.load("street"),
    )
    assert (written.operator, written.finance) == (street.operator, street.finance)
