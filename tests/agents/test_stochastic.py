"""The operator that sees only the past: what it may know, what it learns, and what it earns."""

import dataclasses

import numpy as np
import pytest

import foible
from foible.agents.policies.stochastic import loads, prices, values
from foible.scenarios.build import build_homes, record_homes, replay
from foible.scenarios.world import World

TRADING = {
    "households.as_metered": True,
    "operator": {"policy": "stochastic", "sells_to_market": True},
    "network": {"peak_incentive_per_kw_day": 0, "grid_charging_per_kwh": 0, "fixed_charge_per_kw_day": 0},
}
EVERYTHING = {
    "network": {"import_limit_kw": 5, "export_limit_kw": 3, "peak_incentive_per_kw_day": 0.3},
    "network.demand_charges": [{"per_kw_month": 2}, {"per_kw_month": 5, "on": "street", "start": "16:00"}],
}
DAY = np.arange(48)


def flows_of(scenario, world):
    model = foible.build_model(scenario, world)
    model.run_model()
    return model.community().eval("charge_kwh - discharge_kwh")


def with_prices(world, price):
    return dataclasses.replace(world, inputs=dataclasses.replace(world.inputs, price=price))


@pytest.mark.parametrize("follow_meter", [False, True])
@pytest.mark.parametrize("terms", [{}, EVERYTHING], ids=["trading", "every charge"])
def test_no_later_price_or_load_changes_an_earlier_decision(small, terms, follow_meter):
    scenario = small.update(TRADING).update(
        terms | {"period.end": "2021-07-05", "operator.follow_meter": follow_meter}
    )
    world = World.load(scenario)
    inputs, before = world.inputs, flows_of(scenario, world)
    for step in (0, 37, 130):
        slot = np.arange(len(inputs.price)) - inputs.timeline.steps[step]
        unmetered = slot >= follow_meter  # Unless it follows the meter, the present load is unknown too.
        other = dataclasses.replace(
            inputs,
            price=np.where(slot > 0, 9 - 5 * inputs.price[::-1], inputs.price),
            solar_kwh=inputs.solar_kwh * ~unmetered,
            history_rows=inputs.history_rows + 500 * unmetered,
        )
        models = [
            foible.build_model(scenario, one) for one in (world, dataclasses.replace(world, inputs=other))
        ]
        for _ in range(step + 1):
            decided = [(model.step(), model.operator.schedule_kwh[0])[1] for model in models]
            assert decided[0] == decided[1]
        models[1].run_model()
        after = models[1].community().eval("charge_kwh - discharge_kwh")
        assert before[: step + follow_meter].equals(after[: step + follow_meter]) and not before.equals(after)


def test_it_reads_no_plan_and_no_perfect_forecast(small, monkeypatch):
    scenario = small.update(TRADING).update(EVERYTHING)
    world = World.load(scenario)
    usual, blind = flows_of(scenario, world), record_homes(scenario, build_homes(scenario, world))
    market = world.market(scenario)
    present_only = np.where(np.arange(48) == 0, market.operator_forecast, np.nan)
    market._operator.price.rows = present_only.__getitem__
    assert np.isnan(market.publish(0).operator_price[1:]).all()
    monkeypatch.setattr(World, "market", lambda *_: market)
    assert not blind.outlooks
    assert replay(scenario, world, blind).community.eval("charge_kwh - discharge_kwh").equals(usual)


def test_on_a_day_that_repeats_it_learns_to_do_as_well_as_can_be(small):
    scenario = small.update(TRADING | {"period.end": "2021-07-20", "households.count": 1})
    world = World.load(scenario)
    hour = world.inputs.timeline.times.hour
    price = np.select([(hour >= 11) & (hour < 14), (hour >= 18) & (hour < 21)], [0.02, 0.3], 0.1)
    last_week = slice(-7 * 48, None)
    flow, paid = (
        flows_of(scenario, with_prices(world, price))[last_week],
        price[world.inputs.timeline.steps][last_week],
    )
    assert -paid @ flow - 0.022 * flow.clip(0).sum() == pytest.approx(7 * (9 * 0.3 - 10 * 0.042), rel=0.02)


def test_with_certain_prices_the_value_function_is_that_worked_by_hand():
    # Empty after the first interval, it buys 5 at 0.1 and sells them at 1. Full, it also sells 5 at 0.1.
    price = np.repeat([[0.0], [0.1], [1.0]], values.NODES, axis=1)
    transitions, value = np.eye(values.NODES)[None], np.empty((1, values.LEVELS, values.NODES))
    values.value_function(
        *(price, transitions, np.zeros(3, np.int64), np.zeros((5, 3)), np.array([1.0, 0, -1, 0, 0])),
        *(np.zeros(3), np.zeros(3), np.outer([-5.0, 5], np.ones(3)), np.zeros((4, values.LEVELS))),
        *(np.array([10.0, 5, 1]), 0.0, value),
    )
    assert value[0, [0, 10, 20], 3] == pytest.approx([4.5, 5, 5.5])


def test_the_price_bands_follow_a_change_of_regime():
    rng, model = np.random.default_rng(0), prices.PriceModel(0.5, 48)
    for level in (0.05, 0.5):
        model.learn(level * (1 + 0.1 * rng.standard_normal(48 * 20)), np.tile(DAY, 20))
        low, middle, high = model.quantiles(DAY, np.array([0.1, 0.5, 0.9]))[:, 24]
        assert low < level < high and middle == pytest.approx(level, rel=0.1)


def test_the_load_quantiles_hold_as_often_as_they_promise():
    rng, model, under, swing = np.random.default_rng(0), loads.LoadModel(0.5, 48), [], 0.0
    for step in range(48 * 120):
        model.forecast((step + DAY) % 48)
        swing = 0.8 * swing + rng.gamma(2) - 2
        net = 20 + 10 * np.sin(step * np.pi / 24) + swing
        under.append(net <= model.quantiles_kwh[:, 0])
        model.learn(net, 0.0, step % 48)
    assert np.mean(under[48 * 30 :], axis=0) == pytest.approx(loads.LEVELS, abs=0.015)


def test_it_learns_from_prices_before_the_period_and_from_a_table(small, tmp_path):
    scenario = small.update(TRADING | {"households.count": 1})
    world = World.load(scenario)
    assert len(world.inputs.earlier_price) == 181 * 48
    assert list(world.inputs.earlier_price[-48:]) == list(world.inputs.price[:48])
    price = np.where(np.arange(len(world.inputs.price)) == 48 + 8, 3.0, 0.1)
    ignorant = dataclasses.replace(world.inputs, price=price, earlier_price=np.zeros(0))
    world = dataclasses.replace(
        world, inputs=ignorant, forecast_table=price[world.inputs.timeline.horizon_slots]
    )
    with_table = scenario.update({"forecast.table": "given.csv"})
    told = flows_of(with_table, dataclasses.replace(world, keys=(World.key(with_table),)))
    assert told[8] == pytest.approx(-2.5) and told[:8].sum() > flows_of(scenario, world)[:8].sum()


def test_it_relieves_the_overloads_that_it_has_learnt_to_expect(small):
    limits = {"network.import_limit_kw": 6, "operator.follow_meter": True, "period.end": "2021-07-21"}
    summary = foible.run(
        small.update(TRADING).update(limits | {"battery.throughput_cost_per_kwh": 0.2})
    ).summary
    assert (
        summary["import_over_limit_kwh_with_battery"] < 0.2 * summary["import_over_limit_kwh_without_battery"]
    )


def test_the_report_says_where_the_rest_of_hindsight_went(small, tmp_path):
    scenario = small.update(TRADING | {"period.end": "2021-07-10", "network.peak_incentive_per_kw_day": 0.3})
    result = foible.run(scenario)
    best, idle = (
        foible.run(scenario.update({"operator.policy": name})).summary for name in ("hindsight", "none")
    )
    attainable, table = best["operating_margin"] - idle["operating_margin"], result.details["capture"]
    assert table.hindsight.sum() == pytest.approx(attainable)
    assert result.summary["captured_share"] * attainable == pytest.approx(
        result.summary["operating_margin"] - idle["operating_margin"]
    )
    assert table.set_index("part").earned.peaks == pytest.approx(result.summary["peak_revenue"])


def test_a_real_year_with_its_peak(reference):
    data = {
        "meters": reference / "community50.parquet",
        "prices": reference / "prices/PRICE_AND_DEMAND_2024*",
    }
    changes = {"data": data, "period.days": "all", "households.as_metered": True}
    result = foible.run(
        foible.Scenario.load("paper").update(
            changes | {"operator": {"policy": "stochastic", "follow_meter": True}}
        )
    )
    peaks = result.details["capture"].set_index("part").loc["peaks"]
    assert result.summary["captured_share"] >= 0.75 and peaks.earned >= 2 / 3 * peaks.hindsight
