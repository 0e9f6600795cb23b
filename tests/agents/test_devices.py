"""Cars and home batteries against linear programmes, cases worked by hand, and the balances."""

import copy
import pickle

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import linprog

import foible
from foible.agents.devices import kernels
from foible.environment.data.synthetic.sessions import synthetic_sessions
from foible.runs.device_gap import measure
from foible.scenarios.world import World

WINDOWS = [
    {"per_kwh": 0.1, "start": "22:00", "end": "07:00"},
    {"per_kwh": 0.05, "start": "03:00", "end": "04:00"},
]
ONE_NIGHT = "user,plug_in,plug_out,energy_kwh\nA,2021-07-01 18:15,2021-07-02 07:00,9\n"


@pytest.fixture(scope="module")
def metered(small):
    changes = {"households.as_metered": True, "retail.offer": "own_retailer", "operator.policy": "none"}
    return small.update(changes | {"retailer.price_windows": WINDOWS[:1]})


@pytest.fixture
def one_car(metered, tmp_path):
    def scenario(table=ONE_NIGHT, encoding="utf-8", **keys):
        (tmp_path / "sessions.csv").write_text(table, encoding=encoding)
        car = {"share": 1, "sessions": tmp_path / "sessions.csv", "charger_kw": 4} | keys
        return metered.update({"households.count": 1, "households.solar_share": 0, "devices.ev": car})

    return scenario


def stepped(scenario):
    model = foible.build_model(scenario)
    model.run_model()
    return model.community()


def charged(scenario):
    flows = stepped(scenario)
    return dict(zip(flows.timestamp.dt.strftime("%d %H:%M"), flows.ev_kwh.round(5), strict=True)).items()


@pytest.mark.parametrize(
    ("keys", "first", "amounts"),
    [
        ({}, "01 18:00", [1, 2, 2, 2, 2]),
        ({"charging": "timer"}, "01 22:00", [2, 2, 2, 2, 1]),
        ({"charging": "timer", "timer_start_hour": 1}, "02 01:00", [2, 2, 2, 2, 1]),
        (
            {"charging": "timer", "timer_start_hour": 6},
            "02 04:30",
            [1, 2, 2, 2, 2],
        ),  # Or it would leave short.
        ({"charging": "smart", "override_share": 1}, "01 18:00", [1, 2, 2, 2, 2]),
    ],
)
def test_a_session_by_hand(one_car, keys, first, amounts):
    drawn = {time: kwh for time, kwh in charged(one_car(**keys)) if kwh}
    assert (next(iter(drawn)), list(drawn.values())) == (first, amounts)


def test_a_smart_car_takes_the_cheapest_hours(one_car):
    drawn = charged(one_car(charging="smart").update({"retailer.price_windows": WINDOWS}))
    expected = {"01 22:00": 2, "01 22:30": 2, "01 23:00": 1, "02 03:00": 2, "02 03:30": 2}
    assert {time: kwh for time, kwh in drawn if kwh} == expected


@pytest.mark.parametrize(("keys", "missing"), [({"charger_kw": 0.4}, 9 - 5.1), ({"forget_share": 1}, 9)])
def test_energy_that_is_not_delivered_is_counted(one_car, keys, missing):
    summary = foible.run(one_car(**keys)).summary
    assert (summary["undelivered_kwh"], summary["ev_kwh"]) == pytest.approx(
        (182.5 * missing, 182.5 * (9 - missing))
    )


@pytest.mark.parametrize(
    ("table", "encoding"),
    [
        ("Energy (Wh);End time;Start time\n9000,0;2 Jul 2021 07:00;1 Jul 2021 18:15\n", "utf-16"),
        ("user,plug_in,plug_out,energy_kwh\nØ,2021-07-01T08:15Z,2021-07-01T21:00Z,9\n", "cp1252"),
        ("user,plug_in,plug_out,energy_kwh\nA,2018-06-28 18:15+02:00,2018-06-29 07:00+02:00,9\n", "utf-8"),
        ("car,start date,start time,end date,end time,kWh\nA,2021-07-01,18:15,2021-07-02,07:00,9\n", "utf-8"),
    ],
)
def test_other_spellings_years_and_clocks_give_the_same_charging(one_car, table, encoding):
    assert list(charged(one_car(table, encoding))) == list(charged(one_car()))


@pytest.mark.parametrize(
    ("table", "words"),
    [
        (ONE_NIGHT.replace("07-02", "07-01"), "line 2: .* is before the car was plugged in"),
        (ONE_NIGHT.replace(",9", ",9000"), "line 2: .* If it is in Wh"),
        (ONE_NIGHT.replace("energy_kwh", "cost"), "Give it the columns"),
    ],
)
def test_a_bad_table_is_refused(one_car, table, words):
    with pytest.raises(foible.FoibleError, match=words):
        World.load(one_car(table))


def test_no_plan_holds_a_car_that_has_not_arrived(one_car):
    model, seen = foible.build_model(one_car(charging="timer")), []
    for _ in range(37):
        model.step()
        seen.append((model.homes.outlook.import_kwh - model.homes.outlook.consumption_kwh).sum())
    assert seen == pytest.approx([0] * 36 + [9])


@pytest.mark.parametrize("seed", range(20))
def test_smart_charging_equals_a_linear_programme(seed):
    rng, steps = np.random.default_rng(seed), np.arange(48)
    buy, net = rng.normal(0.2, 0.2, (1, 48)), rng.normal(0, 1.5, (1, 48))
    sell, (arrive, depart), rate = buy - rng.uniform(0, 0.3, 48), rng.uniform([0, 5], [1, 48]), 3.6
    need = rng.uniform(0, rate * (depart - arrive))
    sessions, plan = np.array([[arrive, arrive, depart, need, rate, 1]]), np.zeros((1, 48))
    kernels.charge_cars(sessions, np.array([[0], [1]]), np.zeros((3, 1)), 0, False, 48, buy, sell, net, plan)

    most_kwh = rate * (np.minimum(depart, steps + 1) - np.maximum(arrive, steps)).clip(0)
    eye, bounds = np.eye(48), [*((0, most) for most in most_kwh), *[(0, None)] * 96]
    rows = np.vstack([np.hstack([-eye, eye, -eye]), np.repeat([1, 0, 0], 48)])
    best = linprog([*np.zeros(48), *buy[0], *-sell[0]], A_eq=rows, b_eq=[*net[0], need], bounds=bounds)
    assert plan.sum() == pytest.approx(need) and (plan <= most_kwh + 1e-12).all()
    assert (np.where(net + plan > 0, buy, sell) * (net + plan)).sum() == pytest.approx(best.fun)


@pytest.mark.parametrize("seed", range(20))
def test_a_battery_run_against_prices_equals_a_linear_programme(seed):
    rng, eye = np.random.default_rng(seed), np.eye(48)
    buy, net = rng.choice(rng.uniform(0.1, 0.6, 3 + 4 * seed), (1, 48)), rng.normal(0, 1.5, (1, 48))
    sell, (capacity, efficiency, limit) = buy * rng.uniform(0, 1), rng.uniform([2, 0.7, 0.5], [14, 1, 3])
    sizes, opening = np.array([[capacity, efficiency, limit, np.inf]]), rng.uniform(0, capacity)
    levels, stored, flows = np.zeros((1, 49, 4)), np.array([opening]), np.zeros((1, 48))
    kernels.plan_levels(sizes, buy, sell, net, levels)
    kernels.run_batteries(sizes, levels, 0, net, stored, flows)

    terminal_value, total = 0.999 * efficiency * buy.min(), np.tril(np.ones((48, 48)))
    gained = np.hstack([total, -total / efficiency, 0 * eye, 0 * eye])
    best = linprog(
        np.array([*np.zeros(96), *buy[0], *-sell[0]]) - terminal_value * gained[-1],
        np.vstack([gained, -gained]),
        np.repeat([capacity - opening, opening], 48),
        np.hstack([-eye, eye, eye, -eye]),
        net[0],
        [(0, limit)] * 96 + [(0, None)] * 96,
    )
    bill = (np.where(net + flows > 0, buy, sell) * (net + flows)).sum()
    assert bill - terminal_value * (stored[0] - opening) == pytest.approx(best.fun)


@pytest.fixture(scope="module")
def equipped(small):
    """Responsive homes with cars, batteries and an export limit, on the paper's offer."""
    devices = {"ev": {"share": 1, "charging": "smart"}, "home_battery": {"share": 0.75, "capacity_kwh": 3}}
    trader = {"share": 0.5, "devices": {"home_battery": {"operation": "prices"}, "ev": {"charging": "timer"}}}
    homes = {"groups": {"trader": trader}, "export_limit_kw": 1}
    return small.update({"devices": devices, "households": homes, "operator.policy": "la"})


def test_each_homes_energy_balances_and_a_battery_follows_its_meter(equipped):
    model = foible.build_model(equipped)
    model.run_model()
    homes, batteries = model.result().households, 0
    into = homes.import_kwh + homes.solar_kwh - homes.spill_kwh
    used = homes.consumption_kwh + homes.ev_kwh + homes.home_battery_kwh + homes.export_kwh
    assert into.to_numpy() == pytest.approx(used) and homes.ev_kwh.any() and homes.export_kwh.max() < 0.5001
    for home in (home for home in model.households if "home_battery" in home.devices):
        own, battery = homes[homes.household == home.name], home.devices["home_battery"]
        assert (battery["operation"] == "prices") == (home.group == "trader")
        stored, batteries = 0, batteries + 1
        for net, flow in zip(
            own.consumption_kwh + own.ev_kwh - own.solar_kwh, own.home_battery_kwh, strict=True
        ):
            assert home.group or flow == pytest.approx(
                np.clip(-net, -min(2.5, 0.9 * stored), min(2.5, 3 - stored))
            )
            stored += flow if flow > 0 else flow / 0.9
            assert -1e-9 < stored < 3 + 1e-9
        assert stored == pytest.approx(battery["stored_kwh"])
    assert batteries == 3
    assert model.cohorts.pass_through.accounts().ev_kwh.any() and all(
        one.accounts().ev_kwh.any() for one in model.cohorts.believed.values()
    )


def test_homes_with_devices_leave_join_and_pickle(equipped):
    model = foible.build_model(equipped.update({"operator.policy": "none"}))
    for _ in range(40):
        model.step()
    gone, leaver, *_ = model.households
    gone.remove()
    leaver.in_scheme = False
    newcomer = foible.Household(model, like=leaver)
    assert newcomer.devices.keys() == leaver.devices.keys() and not gone.devices
    with pytest.raises(TypeError, match="cannot be changed"):
        leaver.devices["ev"]["charging"] = "timer"
    with pytest.raises(AttributeError, match="cannot be changed"):
        leaver.devices = {}
    model.step()
    twins = [model, copy.deepcopy(model), pickle.loads(pickle.dumps(model))]
    for twin in twins:
        twin.run_model()
    assert all(twin.community().equals(model.community()) for twin in twins)
    homes = model.result().households
    assert not homes[homes.household == gone.name].iloc[40:][["ev_kwh", "home_battery_kwh"]].any(axis=None)


def test_a_larger_share_keeps_the_homes_and_sessions_of_a_smaller(metered):
    week = metered.update({"households.count": 8, "period.interval_minutes": 60, "period.end": "2021-07-12"})
    few, many = (
        foible.run(week.update({"devices.ev.share": share})).households.pivot(
            index="timestamp", columns="household", values="ev_kwh"
        )
        for share in (0.25, 0.75)
    )
    owners = few.columns[few.any()]
    assert len(owners) == 2 and many.any().sum() > 2 and many[owners].equals(few[owners])


def test_a_device_of_ones_own_is_metered_and_named_when_it_fails(metered):
    class Pump(foible.Device):
        power_kw = foible.Parameter(2.0)

        def step(self, ahead):
            return (
                self.power_kw * ahead.interval_hours * (ahead.local_hour < 3)[: 1 + 47 * (ahead.slot < 200)]
            )

    pumps = metered.update({"devices.pump": {"class": Pump, "share": 0.5}})
    assert (stepped(pumps).net_kwh - stepped(metered).net_kwh).sum() == pytest.approx(2 * 2 * 2 * 3)
    with pytest.raises(foible.FoibleError, match=r"device pump failed in step.*shape \(2, 48\)"):
        stepped(pumps.update({"period.end": "2021-07-05"}))


def test_the_generator_has_the_statistics_of_real_sessions(reference):
    real = pd.read_csv(reference / "ev/sessions_norway.csv")
    arrive, depart = (
        pd.to_datetime(real[end], utc=True).dt.tz_convert("Europe/Oslo") for end in real.columns[1:3]
    )
    days = (arrive.groupby(real.user).agg(np.ptp).dt.days + 1).sum()
    made = np.hstack([synthetic_sessions(1, f"home {home}", np.arange(19000, 19182)) for home in range(200)])
    assert made.shape[1] / 200 / 182 == pytest.approx(len(real) / days, rel=0.1)
    assert np.quantile(made[2], [0.25, 0.5, 0.9]) == pytest.approx(
        real.energy_kwh.quantile([0.25, 0.5, 0.9]), rel=0.12
    )
    assert np.median(made[1] - made[0]) == pytest.approx(
        (depart - arrive).median() / pd.Timedelta("1D"), rel=0.1
    )
    for own, times in zip(made, (arrive, depart), strict=False):
        shares = np.bincount((own % 1 * 24).astype(int)) / len(own) - np.bincount(times.dt.hour) / len(times)
        assert np.abs(shares).max() < 0.03


def test_planning_together_costs_no_more_than_planning_the_devices_first():
    gaps = measure(("2021-01-11",), samples=1)
    assert (gaps["mean"] > -0.002).all() and (gaps["max"] < 2).all()
