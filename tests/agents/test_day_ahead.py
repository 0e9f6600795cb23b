"""With a day-ahead auction, tomorrow's prices are known from a time on the site's clock, and no sooner."""

import dataclasses
import tomllib

import numpy as np
import pandas as pd
import pytest

import foible
from foible.agents.homes.outlook import Outlook
from foible.runs.app.live import LiveRun
from foible.runs.app.panels import draw
from foible.runs.results.verdict import Verdict
from foible.scenarios.starter import starter
from foible.scenarios.world import World

BERLIN = {"site": {"timezone": "Europe/Berlin", "latitude": 52.5}, "period.interval_minutes": 60}
TRADING = {"operator.sells_to_market": True, "network.peak_incentive_per_kw_day": 0}
DAY_AHEAD = {"forecast.operator": "day_ahead", "forecast.households": "day_ahead"}
CHANGES_OF_CLOCK = ["2021-03-28", "2021-10-31"]


def round_the_day(small, day, **changes):
    first, last = (str((pd.Timestamp(day) + pd.Timedelta(days=days)).date()) for days in (-2, 1))
    return small.update(BERLIN | TRADING | DAY_AHEAD | {"period.start": first, "period.end": last} | changes)


def step_at(timeline, time):
    return timeline.local_times[timeline.steps].get_loc(pd.Timestamp(time, tz="Europe/Berlin"))


@pytest.mark.parametrize(
    ("time", "hours"),
    [
        ("2021-03-26 12:00", 12),
        ("2021-03-26 13:00", 11 + 24),
        ("2021-03-27 13:00", 11 + 23),
        ("2021-03-28 00:00", 23),
        ("2021-03-28 13:00", 11 + 24),
        ("2021-10-30 13:00", 11 + 25),
        ("2021-10-31 12:00", 12),
    ],
)
def test_the_operator_sees_all_that_is_published_and_then_the_latest_day_again(small, time, hours):
    scenario = round_the_day(small, CHANGES_OF_CLOCK["-10-" in time])
    market = World.load(scenario).market(scenario)
    horizon = market.publish(step_at(market.timeline, time))
    ahead, end = horizon.operator_price, horizon.slots.start + hours
    assert (horizon.known_prices, len(ahead), len(horizon.household_price)) == (hours, 48, 24)
    assert np.array_equal(ahead[:hours], market.price[end - hours : end])
    assert np.array_equal(ahead[hours : hours + 12], market.price[end - 24 : end - 12])
    assert np.array_equal(horizon.household_price, ahead[:24])


@pytest.mark.parametrize("policy", ["la", "la_ti", "la_ti_br", "adaptive", "stochastic"])
@pytest.mark.parametrize("day", [*CHANGES_OF_CLOCK, "2021-03-29", "2021-11-01"])
def test_tomorrows_prices_change_nothing_until_they_are_published(small, policy, day):
    scenario = round_the_day(
        small, day, **{"operator.policy": policy, "devices.ev": {"share": 1, "charging": "smart"}}
    )
    world = World.load(scenario)
    timeline, price = world.inputs.timeline, world.inputs.price
    from_that_day = timeline.local_times >= pd.Timestamp(day, tz="Europe/Berlin")
    dearer = dataclasses.replace(world.inputs, price=np.where(from_that_day, 2 + 5 * price, price))
    flows = []
    for inputs in (world.inputs, dearer):
        model = foible.build_model(scenario, dataclasses.replace(world, inputs=inputs))
        model.run_model()
        flows.append(model.community()[["charge_kwh", "discharge_kwh", "planned_kwh", "ev_kwh"]])
    eve = (pd.Timestamp(day) - pd.Timedelta(days=1)).date()
    published, midnight = step_at(timeline, f"{eve} 13:00"), step_at(timeline, day)
    assert flows[0][:published].equals(flows[1][:published])
    for column in ("charge_kwh", "planned_kwh"):
        assert not flows[0][column][published:midnight].equals(flows[1][column][published:midnight])


@pytest.mark.parametrize("policy", ["la_ti", "stochastic", "hindsight"])
def test_the_operators_longer_horizon_changes_nothing_in_the_homes_and_skips_the_same_days(small, policy):
    weeks = {"period": {"start": "2021-07-07", "end": "2021-08-01", "days": "first_week_of_month"}}
    charges = {"network.charging_windows": [{"per_kwh": 9, "start": "06:00", "end": "03:00"}]}
    scenario = small.update(weeks | TRADING | charges | {"operator.policy": policy})
    usual, ahead = (
        foible.run(scenario.update({"forecast.operator": one})) for one in ("yesterday", "day_ahead")
    )
    assert usual.households.equals(ahead.households)
    charging = ahead.community[ahead.community.charge_kwh > 1e-6].timestamp
    assert charging.dt.month.nunique() == 2 and charging.dt.hour.isin([3, 4, 5]).all()


def test_beyond_the_homes_plans_the_last_planned_day_repeats():
    outlook = Outlook(*np.tile(np.arange(5.0), (5, 1)))
    assert outlook.extended(10, per_day=4).import_kwh.tolist() == [0, 1, 2, 3, 4, 1, 2, 3, 4, 1]


def test_the_verdict_states_the_assumption_and_the_app_draws_it(small):
    keys = {"operator.policy": "stochastic", "forecast.published_at": "12:30"}
    result = foible.run(scenario := small.update(DAY_AHEAD | keys))
    said = " ".join(Verdict(scenario, pd.DataFrame([result.summary]), result.summary).sentences())
    assert "at 12:30 the day before" in said and "too small to move it" in said
    assert "only the past" not in said
    assert not any("no effect" in note for note in result.summary["notes"])
    (live := LiveRun(scenario)).step()
    assert "<svg" in draw(live, 0)["horizon"]
    idle = foible.run(small.update({"forecast.published_at": "12:30"})).summary["notes"]
    assert 'forecast.published_at has no effect, as no forecast is "day_ahead".' in idle


@pytest.mark.parametrize(
    ("zone", "currency", "forecast"),
    [
        ("Europe/Berlin", "EUR", {"operator": "day_ahead", "published_at": "13:00"}),
        ("Europe/Helsinki", "EUR", {"operator": "day_ahead", "published_at": "14:00"}),
        ("Europe/London", "AUD", None),
        ("Australia/Sydney", "AUD", None),
    ],
)
def test_init_chooses_it_for_european_prices_and_says_so(tmp_path, zone, currency, forecast):
    times = pd.date_range("2022-07-10", periods=72, freq="h", tz=zone)
    pd.DataFrame({"time": times, f"price ({currency}/MWh)": 80}).to_csv(tmp_path / "p.csv", index=False)
    given = {"data.prices": str(tmp_path / "p.csv"), "site.timezone": zone, "households.count": 2}
    text, inputs = starter(given, tmp_path)
    assert tomllib.loads(text).get("forecast") == forecast
    assert any("day-ahead" in note for note in inputs.notes) == bool(forecast)


def test_it_captures_nearly_all_of_hindsight_on_a_german_year(reference):
    scenario = foible.Scenario().update(
        BERLIN
        | TRADING
        | {"data.prices": reference / "prices/DE_2020_2026_day_ahead.parquet", "period.start": "2024-01-01"}
        | {"households": {"count": 1, "as_metered": True}, "retail.offer": "own_retailer"}
        | {"battery": {"capacity_kwh": 300, "power_kw": 120}, "network.grid_charging_per_kwh": 0}
        | {"operator.policy": "stochastic", "forecast.operator": "day_ahead"}
    )
    result = foible.run(scenario)
    assert result.details["capture"].hindsight.sum() * 366 / 365 == pytest.approx(7605, abs=1)
    assert 0.96 < result.summary["captured_share"] <= 1
