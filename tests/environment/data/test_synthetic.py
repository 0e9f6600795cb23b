import pickle

import numpy as np
import pandas as pd
import pytest

from foible.environment.errors import InputError


def yearly(inputs):
    times, steps = inputs.timeline.step_times, inputs.timeline.steps
    use, solar = (pd.DataFrame(kwh[:, steps].T, times) for kwh in (inputs.consumption_kwh, inputs.solar_kwh))
    return use, solar, pd.Series(inputs.price[steps], times)


@pytest.mark.parametrize("seed", [0, 1, 2])
def test_the_community_is_within_a_quarter_of_the_reference(reference, load, seed):
    real = pd.read_parquet(reference / "community50.parquet").pivot(index="timestamp", columns="household")
    real_use, real_solar = real["consumption_kwh"], real["pv_kwh"]
    use, solar, _ = yearly(load(seed=seed, days="all", solar_scale=1))

    def daily_shape(kwh):
        by_hour = kwh.sum(axis=1).groupby(kwh.index.hour).mean()
        return (by_hour / by_hour.mean()).to_numpy()

    assert use.to_numpy().sum() == pytest.approx(real_use.to_numpy().sum(), rel=0.25)
    assert solar.to_numpy().sum() == pytest.approx(real_solar.to_numpy().sum(), rel=0.25)
    assert use.sum(axis=1).max() == pytest.approx(real_use.sum(axis=1).max(), rel=0.25)
    assert daily_shape(use) == pytest.approx(daily_shape(real_use), rel=0.25)


def test_a_home_does_not_depend_on_the_others_or_on_the_dates(load):
    few = load(count=2, solar_share=1, start="2021-03-01", end="2021-03-02")
    many = load(count=7, solar_share=0)
    np.testing.assert_array_equal(few.history.consumption_kwh, many.history.consumption_kwh[:2])
    shared = many.timeline.times.get_indexer(few.timeline.times)
    np.testing.assert_array_equal(few.price, many.price[shared])
    assert not np.array_equal(load(count=2, seed=1).history.consumption_kwh, few.history.consumption_kwh)


def test_every_interval_shows_the_same_community(load):
    fine, coarse = (yearly(load(count=2, interval_minutes=minutes, days="all")) for minutes in (15, 60))
    np.testing.assert_allclose(fine[0].resample("h").sum(), coarse[0])
    np.testing.assert_allclose(fine[1].resample("h").sum(), coarse[1])
    np.testing.assert_allclose(fine[2].resample("h").mean(), coarse[2])


@pytest.mark.parametrize(
    ("timezone", "latitude", "summer", "winter"),
    [("Australia/Sydney", -33.87, 12, 6), ("Europe/Warsaw", 52, 6, 12)],
)
def test_the_sun_and_the_evening_follow_the_site(load, timezone, latitude, summer, winter):
    use, solar, _ = yearly(load(count=12, days="all", timezone=timezone, latitude=latitude))
    solar, use = solar.sum(axis=1), use.sum(axis=1).tz_convert(timezone)
    assert solar[solar.index.month == summer].sum() > 1.2 * solar[solar.index.month == winter].sum()
    assert solar.between_time("22:00", "02:00").sum() == 0
    assert solar.groupby(solar.index.hour).sum().idxmax() in (11, 12)
    assert use.groupby(use.index.hour).sum().idxmax() in (18, 19)


def test_prices_have_an_evening_peak_negative_middays_and_rare_spikes(load):
    price = yearly(load(count=1, days="all"))[2]
    assert price.groupby(price.index.hour).median().idxmax() in (17, 18)
    assert 0.005 < (price < 0).mean() < 0.1
    assert price[price < 0].index.hour.isin(range(8, 16)).all()
    assert 0 < (price > 1).mean() < 0.005


def test_inputs_are_labelled_resolved_and_picklable(load):
    inputs = pickle.loads(pickle.dumps(load(count=5, start="2023-12-30", end="2024-01-02")))
    assert all("synthetic" in name for name in (*inputs.homes, inputs.price_source.description))
    assert inputs.meter_source.synthetic and inputs.price_source.synthetic
    assert inputs.selection.model_dump() == {"count": 5, "solar_share": 0.5, "solar_scale": 3}
    assert inputs.solar_kwh.any(axis=1).sum() == 3
    assert inputs.history.times[inputs.history_rows].equals(inputs.timeline.times)


def test_a_community_too_large_to_hold_is_refused(load):
    with pytest.raises(InputError, match=r"over the limit.*households\.count"):
        load(count=20_000, interval_minutes=15)
