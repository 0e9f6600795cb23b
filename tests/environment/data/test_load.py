"""Choosing homes, filling gaps, and laying the data on the period."""

import pickle
import re
from contextlib import nullcontext

import numpy as np
import pandas as pd
import pytest

from foible.environment.data.load import market_prices
from foible.environment.data.settings import Data
from foible.environment.errors import InputError
from foible.environment.period import Site

JULY = {"start": "2021-07-02", "end": "2021-07-03"}


def without(table, home, start, end):
    return table[~((table["household"] == home) & table["timestamp"].between(start, end, inclusive="left"))]


def hourly_prices(start, days):
    times = pd.date_range(start, periods=24 * days, freq="h", tz="Etc/GMT-10")
    return pd.DataFrame({"timestamp": times, "price_aud_per_mwh": np.arange(len(times)) + 30.0})


def suggested(error):
    return dict(re.findall(r'period\.(\w+) = "?([\w-]+)', str(error.value)))


@pytest.mark.parametrize("minutes", [15, 30, 60])
def test_energy_is_summed_or_spread_to_the_interval(readings, saved, load, minutes):
    table = readings(days=5)
    inputs = load(meters=saved(table), interval_minutes=minutes, **JULY)
    found = pd.Series(inputs.consumption_kwh[0], inputs.timeline.times).iloc[inputs.timeline.steps]
    truth = table.query("household == 'A'").set_index("timestamp")["consumption_kwh"][
        "2021-07-02":"2021-07-03"
    ]
    np.testing.assert_allclose(found.resample("h").sum(), truth.resample("h").sum())


def test_a_short_gap_is_interpolated_and_counted(readings, saved, load):
    table = readings(days=5)
    inputs = load(meters=saved(without(table, "B", "2021-07-02 10:00", "2021-07-02 11:00")), **JULY)
    before, after = table.query("household == 'B'")["consumption_kwh"].iloc[[48 + 19, 48 + 22]]
    np.testing.assert_allclose(
        inputs.history.consumption_kwh[1, 48 + 19 : 48 + 23], np.linspace(before, after, 4)
    )
    assert "Filled 2 missing readings (home B: 2)." in inputs.notes


def test_a_long_gap_is_refused_with_three_remedies_that_work(readings, saved, load):
    path = saved(without(readings(days=20), "B", "2021-07-03 06:00", "2021-07-04 06:00"))
    with pytest.raises(InputError, match="home B from 2021-07-03 06:00 to 2021-07-04 06:00") as error:
        load(meters=path, **JULY)
    assert "data.max_gap_hours = 24" in str(error.value)
    use = load(meters=path, max_gap_hours=24, **JULY).history.consumption_kwh[1]
    np.testing.assert_array_equal(use[108:156], use[108 + 336 : 156 + 336])
    assert "households.count = 1" in str(error.value)
    assert load(meters=path, count=1, **JULY).homes == ("A",)
    assert suggested(error) == {"start": "2021-07-05", "end": "2021-07-20", "days": "all"}
    elsewhere = load(meters=path, **suggested(error))
    assert any("none of them simulated" in note for note in elsewhere.notes)
    assert np.isfinite(elsewhere.history.consumption_kwh).all()


def test_too_little_history_names_the_homes_and_dates(readings, saved, load):
    table = without(readings(days=20), "B", "2021-07-11", "2021-07-21")
    history = load(meters=saved(table), **JULY).history
    history.require_days(10, "calibration", "a.b = false")
    with pytest.raises(
        InputError, match=r"home B has 10 days \(2021-07-01 to 2021-07-10\).*set a\.b = false"
    ):
        history.require_days(15, "calibration", "a.b = false")


def test_prices_that_fall_short_name_a_period_that_works(readings, saved, load):
    table = hourly_prices("2024-07-01", 40).drop(range(24 * 4, 24 * 6))
    files = {"prices": saved(table, "prices.csv"), "meters": saved(readings(days=20))}
    with pytest.raises(InputError, match="The prices run from 2024-07-01 to 2024-08-09") as error:
        load(**files)
    assert suggested(error) == {"start": "2024-07-07", "end": "2024-07-20", "days": "all"}
    inputs = load(**files, **suggested(error))
    assert np.isnan(inputs.price[:48]).all()
    assert np.isfinite(inputs.price[48:]).all()
    with pytest.raises(
        InputError, match="long gaps on days that the run uses: 2024-07-05 00:00 to 2024-07-07"
    ):
        load(**files, start="2024-07-01", end="2024-07-10")


@pytest.mark.parametrize("horizon_hours", [1, 24, 72])
def test_the_last_day_is_repeated_for_the_look_ahead_alone(readings, saved, load, horizon_hours):
    files = {"prices": saved(hourly_prices("2021-07-01", 3), "prices.csv"), "meters": saved(readings(days=3))}
    inputs = load(**files, **JULY, horizon_hours=horizon_hours)
    ahead = np.arange(inputs.timeline.steps[-1] + 1, len(inputs.price))
    assert len(ahead) == 2 * horizon_hours - 1
    np.testing.assert_array_equal(inputs.price[ahead], inputs.price[ahead - 48])
    np.testing.assert_array_equal(inputs.history_rows[ahead], inputs.history_rows[ahead - 48])
    assert sum("look-ahead" in note for note in inputs.notes) == 2


def test_another_year_keeps_weekdays_times_and_seasons(readings, saved, load):
    path = saved(readings("2012-07-01", days=365, homes="B", minutes=60), "data.parquet")
    inputs = load(meters=path, start="2024-01-01", end="2024-12-31")
    simulated = inputs.timeline.step_times
    borrowed = inputs.history.times[inputs.history_rows[inputs.timeline.steps]]
    assert inputs.timeline.days == 366
    assert (borrowed.day_of_week == simulated.day_of_week).all()
    assert (borrowed.time == simulated.time).all()
    assert abs((borrowed.day_of_year - simulated.day_of_year + 183) % 366 - 183).max() <= 7
    assert any("other dates" in note for note in inputs.notes)


def test_a_season_that_the_meters_never_saw_is_refused(readings, saved, load):
    with pytest.raises(InputError, match="meter data runs from 2021-07-01 to 2021-07-20"):
        load(meters=saved(readings(days=20)), start="2022-01-10", end="2022-01-11")


def test_the_resolved_selection_gives_the_same_homes_again(readings, saved, load):
    path = saved(readings(days=5, homes="ABCDEFG"))
    for wanted in (
        {},
        {"count": 3},
        {"count": 3, "seed": 4},
        {"count": 2, "solar_share": 0.5},
        {"solar_share": 0},
    ):
        first = load(meters=path, **JULY, **wanted)
        again = pickle.loads(pickle.dumps(load(meters=path, **JULY, **wanted | first.selection.model_dump())))
        assert again.homes == first.homes
        np.testing.assert_array_equal(again.solar_kwh, first.solar_kwh)
    with pytest.raises(InputError, match=r"households\.count = 7 or fewer"):
        load(meters=path, count=8, **JULY)
    with pytest.raises(InputError, match=r"asks for 7 homes with solar, but data\.meters holds 1"):
        load(meters=path, solar_share=1, **JULY)


def test_consumption_or_solar_is_recovered_from_the_other_flows(readings, saved, load):
    table = readings(days=5, homes="A")
    net = table["consumption_kwh"] - table["pv_kwh"]
    flows = table.drop(columns="consumption_kwh").assign(import_kwh=net.clip(0), export_kwh=(-net).clip(0))
    np.testing.assert_allclose(
        load(meters=saved(flows), **JULY).history.consumption_kwh[0], table["consumption_kwh"]
    )

    inputs = load(meters=saved(table.drop(columns="pv_kwh").assign(net_kwh=net)), **JULY)
    np.testing.assert_allclose(inputs.solar_kwh[0], table["pv_kwh"][inputs.history_rows], atol=1e-12)

    inputs = load(meters=saved(table[["timestamp"]].assign(net_kwh=net)), **JULY)
    np.testing.assert_allclose(
        (inputs.consumption_kwh - inputs.solar_kwh)[0], net[inputs.history_rows], atol=1e-12
    )


def test_a_site_that_does_not_fit_the_data_is_noted(readings, saved, load):
    notes = " ".join(load(meters=saved(readings(days=5)), timezone="Europe/Warsaw", **JULY).notes)
    assert "does not fit site.timezone" in notes
    assert "far from noon" in notes


def test_sizes_that_belie_the_unit_are_noted(readings, saved, load):
    files = {"prices": saved(hourly_prices("2021-07-01", 5), "prices.csv"), "meters": saved(readings(days=5))}
    assert not any("unusual" in note for note in load(**files, **JULY).notes)
    notes = " ".join(load(**files, **JULY, meter_unit="Wh", price_unit="per_kWh").notes)
    assert "Check data.meter_unit" in notes
    assert "Check data.price_unit" in notes


@pytest.mark.parametrize(("rounded", "agrees"), [(105.61, True), (105.62, False)])
def test_price_files_that_overlap_may_differ_by_their_rounding(tmp_path, rounded, agrees):
    times = pd.date_range("2024-12-01", periods=48, freq="30min", tz="+10:00")
    pd.DataFrame({"timestamp": times, "price_per_mwh": 105.60921}).to_parquet(tmp_path / "fine.parquet")
    pd.DataFrame({"start": times, "price (AUD/MWh)": rounded}).to_csv(tmp_path / "rounded.csv", index=False)
    with nullcontext() if agrees else pytest.raises(InputError, match="two files that differ"):
        prices = market_prices(Data(prices=tmp_path, price_stamps="start"), Site(), [])
        assert prices.per_kwh.values == pytest.approx(0.10561)
