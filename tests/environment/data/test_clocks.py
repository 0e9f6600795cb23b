"""Whatever clock a file keeps, each reading lands on its true instant."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from foible.environment.data.gaps import filled
from foible.environment.data.series import Series, from_intervals
from foible.environment.errors import InputError

CHANGES = [
    ("Australia/Sydney", "2021-04-03"),
    ("Australia/Sydney", "2021-10-02"),
    ("Europe/Warsaw", "2022-03-26"),
    ("Europe/Dublin", "2022-10-29"),
    ("America/New_York", "2022-11-05"),
]


def three_local_days(zone, day, minutes=30):
    last = pd.Timestamp(day) + pd.Timedelta("3D")
    starts = pd.date_range(day, last, freq=f"{minutes}min", tz=zone, inclusive="left")
    return starts, np.random.default_rng(0).integers(1, 999, len(starts)) / 1000


@pytest.mark.parametrize(("zone", "day"), CHANGES)
@pytest.mark.parametrize("minutes", [15, 60])
def test_local_times_keep_every_reading_through_a_clock_change(saved, meters, zone, day, minutes):
    starts, kwh = three_local_days(zone, day, minutes)
    step, wall = pd.Timedelta(minutes=minutes), starts.tz_localize(None)
    ways = {
        "start": pd.DataFrame({"time": wall, "kWh": kwh}),
        "newest first": pd.DataFrame({"time": wall, "kWh": kwh})[::-1],
        "end, by the new clock": pd.DataFrame({"time": (starts + step).tz_localize(None), "kWh": kwh}),
        "end, by the old clock": pd.DataFrame({"time": wall + step, "kWh": kwh}),
        "with offsets": pd.DataFrame({"time": starts, "kWh": kwh}),
        "UTC": pd.DataFrame({"time (UTC)": starts.tz_convert(None), "kWh": kwh}),
    }
    for way, table in ways.items():
        use = meters(saved(table), timezone=zone)[0].homes["data"]["consumption"]
        assert use.start == starts[0].timestamp(), way
        np.testing.assert_allclose(use.values * minutes / 60, kwh, err_msg=way)


@pytest.mark.parametrize("day", ["2021-04-03", "2021-10-02"])
def test_times_that_ignore_a_clock_change_are_standard_time(saved, meters, day):
    starts, kwh = three_local_days("Etc/GMT-10", day)
    found, notes = meters(saved(pd.DataFrame({"time": starts.tz_localize(None), "kWh": kwh})))
    use = found.homes["data"]["consumption"]
    assert use.start == starts[0].timestamp()
    np.testing.assert_allclose(use.values / 2, kwh)
    assert "standard time" in notes


def test_a_time_that_never_occurred_in_the_named_zone_is_refused(saved, meters):
    starts, kwh = three_local_days("Etc/GMT-10", "2021-10-02")
    path = saved(pd.DataFrame({"time": starts.tz_localize(None), "kWh": kwh}))
    with pytest.raises(InputError, match=r"line 54: 2021-10-03 02:00 never occurred.*data\.meter_timezone"):
        meters(path, meter_timezone="Australia/Sydney")


def test_a_site_half_an_hour_off_the_data_keeps_its_energy(readings, saved, load):
    table = readings(minutes=60, days=5, homes="B")
    inputs = load(
        meters=saved(table),
        timezone="Australia/Adelaide",
        start="2021-07-02",
        end="2021-07-02",
        interval_minutes=60,
    )
    hourly = table["consumption_kwh"].to_numpy()
    np.testing.assert_allclose(
        inputs.consumption_kwh[0, inputs.timeline.steps], (hourly[24:48] + hourly[25:49]) / 2
    )


@given(st.lists(st.tuples(st.sampled_from([300, 900, 1800]), st.floats(0, 9)), min_size=1, max_size=30))
def test_any_mix_of_intervals_keeps_its_energy(intervals):
    lengths, power_kw = map(np.array, zip(*intervals, strict=True))
    series = from_intervals(lengths.cumsum() - lengths, lengths, power_kw)
    hourly_kwh = series.window(0, 15 * 3600, outside=0).means(3600)
    assert hourly_kwh.sum() == pytest.approx(power_kw @ lengths / 3600)


@given(st.integers(0, 24 * 21), st.integers(4, 24 * 6))
def test_a_long_gap_in_a_weekly_pattern_is_filled_exactly(first, hours):
    truth = np.tile(np.random.default_rng(0).random(24 * 7), 4)
    holed = truth.copy()
    holed[first : first + hours] = np.nan
    np.testing.assert_array_equal(filled(Series(0, 3600, holed)).values, truth)
