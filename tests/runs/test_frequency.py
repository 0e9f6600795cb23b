"""Frequency services: the headroom, its money, the reserve, and the files of prices."""

import shutil

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import foible
from foible.environment.billing.contract import metered_flows
from foible.environment.frequency import SERVICES
from foible.runs.finance.business_case import Project
from foible.runs.finance.frequency import frequency_income, headroom_kw
from foible.runs.report import write_report
from foible.runs.results.earnings import earnings_by_month
from foible.runs.results.verdict import Verdict
from foible.runs.sweeps.design import Design
from foible.runs.sweeps.plan import Plan
from foible.scenarios.world import World

TRADER = {
    "households.as_metered": True,
    "retail.offer": "own_retailer",
    "operator.sells_to_market": True,
    "operator.policy": "hindsight",
}


def table(days=2, minutes=30, **prices):
    times = pd.date_range("2021-07-01", periods=days * 1440 // minutes, freq=f"{minutes}min", tz="+10:00")
    return pd.DataFrame({"timestamp": times, **(prices or {"raise6sec": 40.0, "lower5min": 10.0})})


def saved(frame, folder, name="frequency.csv", **options):
    frame.to_csv(folder / name, index=False, **options)
    return str(folder / name)


def read(scenario, path, **settings):
    scenario = scenario.update({"frequency.prices": path, **settings})
    return World.load(scenario).frequency_prices(scenario)


@pytest.fixture(scope="module")
def trader(small):
    return small.update(TRADER)


@pytest.fixture
def paid(trader, tmp_path):
    return trader.update({"frequency.prices": saved(table(), tmp_path)})


@pytest.fixture(scope="module")
def worked(by_hand, tmp_path_factory):
    """The day of `by_hand` with frequency prices, whose file is gone once it has run."""
    folder = tmp_path_factory.mktemp("worked")
    path = saved(table(1, 60, raise5min=100.0, lower6sec=10.0), folder)
    terms = {"prices": path, "aggregator_share": 0.25, "decline_per_year": 0.4}
    changes = {"network.import_limit_kw": 6, "network.export_limit_kw": 8, "finance.availability": 0.9}
    result = foible.run(by_hand.scenario.update({"frequency": terms, **changes}), folder / "out")
    (folder / "frequency.csv").unlink()
    return result


def test_a_day_worked_by_hand(worked):
    """5 kW and 10 kWh at 80%. It holds 2 kWh after hour 2, 7 after hour 12, and 2 after hour 18.

    hour      raise for 10 minutes                    lower for 1 minute
    00, 01    0: it is empty                          5
    02        2: it can stop charging                 2: the street imports 4 of 6 kW
    12        5: never more than its power            0: it charges at full power
    18        1: it discharges 4 of 5 kW              2: the street imports 4 of 6 kW
    others    5: 1.6 kWh would last at 9.6 kW         5
    """
    raise_kwh, lower_kwh = 2 + 5 + 1 + 19 * 5, 2 + 2 + 21 * 5
    income = 365 * (100 * raise_kwh + 10 * lower_kwh) / 1000 * 0.9 * 0.75
    assert worked.books.cash_lines["frequency_services"] == pytest.approx(income)
    assert worked.summary["frequency_revenue"] == pytest.approx(income)
    assert Project.of(worked.books).lines_by_year["frequency_services"] == pytest.approx(
        [income, 0.6 * income]
    )
    gain = worked.summary["battery_npv"] - worked.summary["battery_npv_without_frequency"]
    assert gain == pytest.approx(income / 1.1 + 0.6 * income / 1.1**2)
    assert any("Regulation needs a four-second signal" in note for note in worked.summary["notes"])


def test_a_stored_result_opens_and_reports_without_the_prices(worked, tmp_path):
    folder = shutil.copytree(worked.folder, tmp_path / "out")
    assert foible.load(folder).books.cash_lines == pytest.approx(worked.books.cash_lines)
    page = write_report(folder).read_text(encoding="utf-8")
    assert "5-minute raise" in page and "fall by 40% a year" in page and "frequency regulation" in page


def test_the_verdict_says_when_it_rests_on_them(worked):
    def headline(npv_without):
        figures = worked.summary | {"chance_of_paying": 1, "cannot_say_because": None}
        figures["battery_npv_without_frequency"] = npv_without
        return Verdict(worked.scenario, pd.DataFrame([figures]), worked.summary).headline()

    assert headline(-1).startswith("Only with frequency services") and headline(1).startswith("Yes")


@given(st.integers(0, 2**32), st.floats(0.1, 4), st.floats(0.5, 1), st.sampled_from([None, 0, 5, 40]))
def test_headroom_is_within_the_power_the_energy_and_the_transformer(
    small, seed, c_rate, efficiency, limit_kw
):
    battery = {"c_rate": c_rate, "round_trip_efficiency": efficiency, "min_state_of_charge": 0.1}
    network = {"import_limit_kw": limit_kw, "export_limit_kw": limit_kw}
    scenario, rng = small.update({"battery": battery, "network": network}), np.random.default_rng(seed)
    battery, stored = scenario.battery, [scenario.battery.least_kwh]
    contract = scenario.contract(pd.DatetimeIndex(table(1).timestamp), np.zeros(48, int))
    net, flow = rng.normal(0, 5, 48), np.zeros(48)
    for step, wanted in enumerate(rng.normal(0, 3, 48)):
        done = battery.run(stored[-1], contract.within_limits(wanted, net[step]), 0.5)
        flow[step] = done.charge_kwh - done.discharge_kwh
        stored.append(done.stored_kwh)
    flows = metered_flows(net, (-net).clip(0), flow) | {"stored_kwh": np.array(stored[1:])}

    for service in SERVICES:
        held_kw = headroom_kw(service, flows, battery, contract)
        assert ((held_kw >= 0) & (held_kw <= battery.power_kw)).all()
        # Called at either end of an interval, the battery can do what it promised for as long as it must.
        sign, hours = -1 if service.direction == "raise" else 1, service.sustain_seconds / 3600
        for step in np.flatnonzero(held_kw > 1e-9):
            called_kw = 2 * flow[step] + sign * held_kw[step]
            assert abs(called_kw) <= battery.power_kw + 1e-9
            assert limit_kw is None or sign * (2 * net[step] + called_kw) <= limit_kw + 1e-9
            extra_kwh = sign * max(min(sign * called_kw, held_kw[step]), 0) * hours
            for opening in stored[step : step + 2]:
                done = battery.run(opening, extra_kwh, hours)
                assert done.charge_kwh - done.discharge_kwh == pytest.approx(extra_kwh, abs=1e-9)


@pytest.mark.parametrize(("region", "expected"), [("NSW1", 3287), ("QLD1", 10_918)])
def test_a_battery_always_enabled_earns_the_reference_figure(reference, trader, region, expected):
    scenario = trader.update(
        {
            "frequency.prices": reference / "prices/NEM_2024-12_2025-10_frequency.parquet",
            "frequency.aggregator_share": 0,
            "data.region": region,
            "period": {"start": "2024-12-01", "end": "2025-10-31", "days": "all"},
            "battery": {"capacity_kwh": 300, "power_kw": 120},
        }
    )
    world = World.load(scenario)
    timeline, idle = world.inputs.timeline, np.zeros(len(world.inputs.timeline))
    flows = metered_flows(idle, idle, idle) | {"stored_kwh": idle + 150} | world.frequency_prices(scenario)
    income = frequency_income(flows, scenario, scenario.contract(timeline.step_times, timeline.billing_year))
    assert income.sum() * timeline.yearly_scale == pytest.approx(expected, abs=1)


def test_prices_change_no_other_line_or_share(trader, paid):
    without, result = (foible.run(one.update({"operator.policy": "stochastic"})) for one in (trader, paid))
    lines = dict(result.books.cash_lines)
    assert lines.pop("frequency_services") > 0 and lines == without.books.cash_lines
    for name in ("captured_share", "arbitrage_revenue"):
        assert result.summary[name] == without.summary[name]
    months = [earnings_by_month(one.books)[["trading", "running_costs"]] for one in (without, result)]
    pd.testing.assert_frame_equal(*months)


@pytest.mark.parametrize("policy", ["hindsight", "stochastic", "adaptive", "la"])
def test_a_reserve_leaves_a_policy_a_smaller_battery(trader, policy):
    scenario = trader.update({"operator.policy": policy})
    held, smaller, whole = (
        foible.run(scenario.update(changes))
        for changes in ({"frequency.reserved_kw": 3}, {"battery.power_kw": 2}, {"frequency.reserved_kw": 5})
    )
    pd.testing.assert_frame_equal(held.community, smaller.community)
    assert held.summary.get("captured_share") == pytest.approx(smaller.summary.get("captured_share"))
    assert held.books.cash_lines["fixed_charge"] == pytest.approx(-365 * 0.05 * 5)
    assert held.community.charge_kwh.any() and not whole.community.charge_kwh.any()
    assert any("earns nothing without frequency.prices" in note for note in held.summary["notes"])


def test_a_reserve_over_the_power_is_refused_and_idle_keys_are_noted(trader):
    with pytest.raises(
        foible.FoibleError, match=r"reserved_kw \(6\) is more than the battery's power \(5 kW"
    ):
        trader.update({"frequency.reserved_kw": 6})
    for changes, note in (
        ({"frequency.aggregator_share": 0.1}, "frequency.prices is unset"),
        ({"frequency.reserved_kw": 6, "battery.capacity_kwh": 0}, "there is no battery"),
    ):
        notes = foible.run(trader.update(changes)).summary["notes"]
        assert f"{next(iter(changes))} has no effect, as {note}." in notes


def test_an_environments_rewards_hold_the_income_and_keep_the_reserve(paid):
    pytest.importorskip("gymnasium")
    env, rewards = foible.BatteryEnv(paid, **{"frequency.reserved_kw": 3, "finance.availability": 0.9}), 0
    env.reset()
    for action in [0.5, 1, *np.random.default_rng(0).uniform(-1, 1, 94)]:
        rewards += env.step(action)[1]
    result = env.model.result()
    assert list(result.community.charge_kwh[:2]) == [0.5, 1] and result.summary["frequency_revenue"] > 0
    assert rewards * env.yearly_scale == pytest.approx(result.summary["operating_margin"], rel=1e-9)


def test_a_sweep_shares_all_that_the_keys_cannot_change(paid, tmp_path):
    vary = {
        "frequency.prices": [None, paid.frequency.prices, saved(table(raise6sec=7.0), tmp_path, "other.csv")],
        "frequency.aggregator_share": [0.5],
        "frequency.decline_per_year": [0, 0.3],
        "frequency.reserved_kw": [0, 2],
    }
    plan = Plan(Design.of(paid, vary))
    assert (plan.design.runs, plan.home_simulations, plan.dispatches) == (12, 1, 2)
    assert plan.origin["input_hashes"]["frequency"].keys() == {"frequency.csv", "other.csv"}
    rows = foible.sweep(paid, vary, workers=1)
    assert list(rows)[-3:] == ["unproven_plans", "synthetic", "error"]
    for place in (3, 7, 11):
        alone = foible.run(plan.design.at(place, paid.seed))
        assert rows.battery_npv[place] == pytest.approx(alone.summary["battery_npv"])


def test_a_comparisons_captured_share_leaves_them_out(trader, paid):
    without, table = (foible.compare(one, ["adaptive"], workers=1) for one in (trader, paid))
    assert table.frequency_revenue[0] > 0
    assert table.captured_share[0] == pytest.approx(without.captured_share[0])


def test_a_spreadsheets_table_is_averaged_over_each_interval(trader, tmp_path):
    prices = table(minutes=5, **{"Raise 6 sec ($/MW/h)": np.arange(576) + 0.5})
    prices["timestamp"] = prices.timestamp.dt.strftime("%d.%m.%Y %H:%M")
    both = pd.concat([prices.assign(Region="NSW1", raisereg=1), prices.assign(Region="SA1").iloc[:9]])
    path = saved(both, tmp_path, sep=";", decimal=",", encoding="utf-16")
    found = read(trader, path, **{"data.region": "NSW1"})
    assert list(found) == ["raise6sec_per_mw_h"]
    assert found["raise6sec_per_mw_h"] == pytest.approx(6 * np.arange(96) + 3)


def test_aemos_dispatch_files_are_read_by_their_own_clock(trader, tmp_path):
    ends = table(minutes=5).timestamp + pd.Timedelta(minutes=5)
    lines = [
        "C,NEMP.WORLD,DVD_DISPATCHPRICE,AEMO,PUBLIC",
        "I,DISPATCH,PRICE,1,SETTLEMENTDATE,REGIONID,INTERVENTION,RRP,LOWER60SECRRP,LOWER60SECROP,RAISE1SECRRP",
        *(
            f"D,DISPATCH,PRICE,1,{end:%Y/%m/%d %H:%M:%S},{region},{intervention},50,{price},999,"
            for row, end in enumerate(ends)
            for region, intervention, price in (("NSW1", 0, row // 6), ("NSW1", 1, 777), ("VIC1", 0, 888))
        ),
        'C,"END OF REPORT",1731',
    ]
    (tmp_path / "dispatch.csv").write_text("\n".join(lines))
    found = read(trader, tmp_path, **{"data.price_stamps": "start", "data.price_timezone": "UTC"})
    assert list(found) == ["lower60sec_per_mw_h"] and list(found["lower60sec_per_mw_h"]) == list(range(96))


def with_cell(value):
    frame = table().astype({"raise6sec": object})
    frame.loc[5, "raise6sec"] = value
    return frame


@pytest.mark.parametrize(
    ("frame", "message"),
    [
        (
            table().drop(index=[50, 51]),
            "lacks a price in 2 intervals, first from 2021-07-02 01:00 to .* 02:00",
        ),
        (with_cell(None), "raise6sec lacks a price in 1 interval, first from 2021-07-01 02:30"),
        (table(days=1), "does not cover the period .* run from 2021-07-01 00:00 to 2021-07-02 00:00.* Add"),
        (with_cell("1.2x"), "line 7: '1.2x' under 'raise6sec' is not a number"),
        (with_cell(-1), "line 7: .* is negative"),
        (table(raisereg=1.0), "no contingency service's prices. Its columns are timestamp, raisereg. Give"),
        (table(raise6sec=1.0, RAISE6SECRRP=1.0), "both give the price of raise6sec"),
        (table(raise6sec_eur_per_mw_h=1.0), "is in EUR, and the wholesale prices are in AUD"),
        (table(raise6sec_per_kw_h=1.0), "is a price for a kW"),
        (table().drop(columns="timestamp"), ""),
        (pd.concat([table().assign(region=name) for name in ("SA1", "VIC1")]), "Set data.region to one"),
    ],
)
def test_bad_prices_are_refused_with_their_place(trader, tmp_path, frame, message):
    with pytest.raises(foible.FoibleError, match=f"^frequency.prices: .*frequency.csv.*{message}"):
        read(trader, saved(frame, tmp_path))
