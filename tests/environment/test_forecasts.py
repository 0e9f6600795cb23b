import numpy as np
import pandas as pd
import pytest

import foible
from foible.scenarios.world import World


def market(scenario, **forecast):
    scenario = scenario.update({"forecast": forecast})
    return World.load(scenario).market(scenario)


def test_yesterday_repeats_the_latest_known_day_and_knows_the_present(small):
    seen = market(small.update({"period.horizon_hours": 36}), operator="yesterday")
    slot = seen.timeline.steps[60]
    believed = seen.publish(60).operator_price
    assert believed[0] == seen.price[slot]
    assert np.array_equal(believed[1:49], seen.price[slot - 47 : slot + 1])
    assert np.array_equal(believed[49:], seen.price[slot - 47 : slot - 24])
    assert np.array_equal(seen.publish(60).household_price, seen.price[slot : slot + 72])


def test_the_noisy_error_grows_with_the_root_of_the_lead():
    seen = market(foible.Scenario(households={"count": 1}), households="noisy", error_at_24_hours=0.4)
    real = seen.operator_forecast
    relative = (seen.household_forecast - real) / np.maximum(abs(real), np.median(abs(real[:, 0])))
    assert relative.std(axis=0)[[0, 12, 47]] == pytest.approx([0, 0.2, 0.396], rel=0.08)


def test_money_settles_at_the_real_price_and_each_forecast_moves_only_its_reader(small):
    perfect = foible.run(small).community
    operator = foible.run(small.update({"forecast.operator": "noisy"})).community
    homes = foible.run(small.update({"forecast.households": "yesterday"})).community
    assert perfect.price.equals(operator.price) and perfect.price.equals(homes.price)
    assert perfect.net_kwh.equals(operator.net_kwh) and not perfect.charge_kwh.equals(operator.charge_kwh)
    assert not perfect.net_kwh.equals(homes.net_kwh)


def issues(step="30min", hours=30):
    """Issued every 6 hours. Each price tells its issue's number and its target's minute."""
    rows = [
        (issue, target, 100 * number + target.minute)
        for number, issue in enumerate(pd.date_range("2021-07-01", periods=8, freq="6h"), 1)
        for target in pd.date_range(issue, issue + pd.Timedelta(hours=hours), freq=step)
    ]
    return pd.DataFrame(rows, columns=["issue_time", "target_time", "price_per_mwh"])


@pytest.mark.parametrize(
    ("step", "on_the_hour", "half_past"), [("30min", 0, 30), ("60min", 0, 0), ("5min", 12.5, 42.5)]
)
def test_a_table_gives_the_latest_issue_and_never_a_later_one(small, tmp_path, step, on_the_hour, half_past):
    issues(step).to_csv(tmp_path / "f.csv", index=False, sep=";", date_format="%Y/%m/%d %H:%M")
    seen = market(small, operator="table", table=tmp_path / "f.csv")
    assert seen.operator_forecast[11, 1:3] * 1000 == pytest.approx([100 + on_the_hour, 100 + half_past])
    assert seen.operator_forecast[12, 1:3] * 1000 == pytest.approx([200 + half_past, 200 + on_the_hour])
    assert np.array_equal(seen.operator_forecast[:, 0], seen.price[seen.timeline.steps])


def test_what_a_table_lacks_is_counted(small, tmp_path):
    issues(hours=20).to_parquet(tmp_path / "f.parquet")
    summary = foible.run(
        small.update({"forecast": {"households": "table", "table": tmp_path / "f.parquet"}})
    ).summary
    # The twelve steps after an issue lack 7, 8, ... 18 intervals; there are eight issues.
    assert (
        "Yesterday's price stands in for 1,200 of 4,608 forecasts that the table lacks." in summary["notes"]
    )
    assert list(summary["input_hashes"]["forecast"]) == ["f.parquet"]


@pytest.mark.parametrize(
    ("table", "words"),
    [
        (issues(hours=3), "covers only"),
        (issues().rename(columns={"issue_time": "when"}), "issue_time, target_time"),
    ],
)
def test_a_table_that_cannot_serve_is_refused(small, tmp_path, table, words):
    table.to_csv(tmp_path / "f.csv", index=False)
    with pytest.raises(foible.FoibleError, match=words):
        market(small, operator="table", table=tmp_path / "f.csv")
