"""Real files against totals that were computed independently."""

import json

import numpy as np
import pandas as pd
import pytest

from foible.environment.data.inspection import inspect
from foible.environment.data.settings import Data
from foible.environment.errors import InputError
from foible.environment.period import Site

MARKET = "Etc/GMT-10"


@pytest.fixture
def expected(reference):
    return json.loads((reference / "expected.json").read_text())


def market_time(text):
    return pd.Timestamp(text, tz=MARKET)


def test_nem12_files_give_their_totals(reference, expected):
    files = {name: facts for name, facts in expected.items() if name.startswith("nem12/")}
    assert len(files) == len(list((reference / "nem12").iterdir()))
    for name, facts in files.items():
        if "must_refuse" in facts:
            with pytest.raises(InputError, match=r"line 3: it holds 96 values.*30-minute"):
                inspect(str(reference / name), Data(), Site())
            continue
        found = inspect(str(reference / name), Data(), Site())
        channels = {key: one for key, one in facts["channels"].items() if one["total_kwh"] is not None}
        assert pd.Timestamp(found["start"]) == min(
            market_time(one["first_start"]) for one in channels.values()
        )
        assert pd.Timestamp(found["end"]) == max(market_time(one["last_end"]) for one in channels.values())
        assert found["interval_minutes"] == min(one["minutes"][0] for one in channels.values())
        assert found["homes"] == len({key.split("/")[0] for key in channels})
        if any(one["duplicate_days"] for one in channels.values()):
            assert found["import_kwh"] == pytest.approx(48 * (1.111 if name.endswith("zip") else 3.333))
            continue
        for letter, key in (("E", "import_kwh"), ("B", "export_kwh")):
            total = sum(one["total_kwh"] for channel, one in channels.items() if f"/{letter}" in channel)
            assert found.get(key, 0) == pytest.approx(total), name


def test_aemo_files_give_their_means(reference, expected):
    checked = 0
    for name, facts in expected.items():
        if not name.startswith(("prices/P", "prices/RRP")):
            continue
        for region, figures in facts.get("regions", {"NSW1": facts}).items():
            found = inspect(str(reference / name), Data(region=region), Site())
            step = pd.Timedelta(minutes=figures["minutes"])
            assert pd.Timestamp(found["start"]) == market_time(figures["first_end"]) - step
            assert pd.Timestamp(found["end"]) == market_time(figures["last_end"])
            assert found["interval_minutes"] == figures["minutes"]
            assert found["missing_intervals"] == figures["missing"]
            for figure in ("mean", "min", "max"):
                assert found[f"{figure}_price_per_mwh"] == pytest.approx(figures[f"{figure}_rrp"], abs=1e-5)
            checked += 1
    assert checked == 20


def test_entsoe_keeps_every_hour_through_both_clock_changes(reference, expected, load):
    path = reference / "prices/entsoe_day_ahead_PL_2022.csv"
    found = inspect(str(path), Data(), Site())
    assert found["mean_price_per_mwh"] == pytest.approx(expected[f"prices/{path.name}"]["mean"])
    assert (found["currency"], found["missing_intervals"]) == ("EUR", 0)

    inputs = load(prices=str(path), count=1, days="all", interval_minutes=60, timezone="Europe/Warsaw")
    in_file_order = pd.read_csv(path).iloc[:, 1].dropna().to_numpy()
    np.testing.assert_allclose(inputs.price[inputs.timeline.steps] * 1000, in_file_order)
    assert any("in EUR" in note for note in inputs.notes)


def test_european_prices_at_the_default_site_point_to_the_site(reference, load):
    with pytest.raises(InputError, match=r"Europe/Brussels.*does not fit site\.timezone"):
        load(prices=str(reference / "prices/entsoe_day_ahead_PL_2022.csv"))


def test_the_study_inputs_are_the_files_own_numbers(reference, load):
    meters, prices = reference / "community50.parquet", reference / "prices/RRP_NSW1_half_hourly_2021.csv"
    inputs = load(meters=str(meters), prices=str(prices), solar_scale=3)
    times, steps = inputs.timeline.step_times, inputs.timeline.steps
    table = pd.read_parquet(meters).pivot(index="timestamp", columns="household").loc[times]
    price = pd.read_csv(prices, index_col=0, parse_dates=True).iloc[:, 0].tz_localize(MARKET)
    assert len(steps) == 4032
    np.testing.assert_array_equal(inputs.consumption_kwh[:, steps], table["consumption_kwh"].T)
    np.testing.assert_allclose(inputs.solar_kwh[:, steps], 3 * table["pv_kwh"].T)
    np.testing.assert_allclose(inputs.price[steps] * 1000, price[times + pd.Timedelta("30min")])


def test_five_minute_prices_are_averaged(reference, load):
    inputs = load(prices=str(reference / "prices/PRICE_AND_DEMAND_2024*"), count=1, days="all")
    files = sorted((reference / "prices").glob("PRICE_AND_DEMAND_2024*"))
    five_minute = pd.concat(map(pd.read_csv, files))["RRP"].to_numpy()
    assert inputs.timeline.days == 366
    np.testing.assert_allclose(
        inputs.price[inputs.timeline.steps] * 1000, five_minute.reshape(-1, 6).mean(axis=1), atol=1e-9
    )


def test_a_folder_of_several_markets_is_refused(reference, load):
    with pytest.raises(InputError, match=r"more than one currency.*glob"):
        load(prices=str(reference / "prices" / "*.csv"))


def test_ausgrid_rows_agree_with_the_long_table_of_the_same_home(reference, meters):
    raw, _ = meters(reference / "ausgrid/ausgrid_2012-2013_customer1_3days_EDITED_TITLE.csv")
    long, _ = meters(reference / "ausgrid/two_homes.parquet")
    general, controlled, solar = (
        raw.homes["1"][name] for name in ("consumption", "controlled_load", "solar")
    )
    for name, values in (("consumption", general.values + controlled.values), ("solar", solar.values)):
        np.testing.assert_allclose(long.homes["1"][name].window(solar.start, solar.end).values, values)
    table = pd.read_parquet(reference / "ausgrid/two_homes.parquet")
    for home, total in table.groupby("household")["consumption_kwh"].sum().items():
        use = long.homes[str(home)]["consumption"]
        assert use.total == pytest.approx(total)
        assert not np.isnan(use.values).any()
