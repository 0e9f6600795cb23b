import dataclasses
import sys

import numpy as np
import pytest

import foible

gymnasium = pytest.importorskip("gymnasium")

DAYS = {"households.count": 4, "period.start": "2021-06-30", "period.end": "2021-07-01", "period.days": "all"}
CHARGES = {
    "network.demand_charges": [
        {"per_kw_month": 12, "on": "street", "start": "15:00", "end": "21:00"},
        {"per_kw_month": 3, "on": "battery"},
    ],
    "network.peak_incentive_per_kw_day": 0.4,
    "network.charging_windows": [{"per_kwh": 0.2, "start": "15:00", "end": "21:00"}],
    "finance.availability": 0.9,
    "battery.capacity_kwh": 20,
}


def episode(env, seed=0):
    seen, rewards, is_over = [env.reset(seed=seed)[0]], [], False
    actions = np.random.default_rng(0)
    while not is_over:
        observation, reward, is_over, _, _ = env.step(actions.uniform(-1, 1, 1))
        seen.append(observation)
        rewards.append(reward)
    return seen, rewards


@pytest.mark.filterwarnings("error")
def test_it_passes_gymnasiums_check(small):
    from gymnasium.utils.env_checker import check_env

    check_env(foible.BatteryEnv(small), skip_render_check=True)


@pytest.mark.parametrize(("scenario", "charges"), [("paper", CHARGES), ("street", {}), ("street", CHARGES)])
def test_the_rewards_add_up_to_the_books_margin(scenario, charges):
    env = foible.BatteryEnv(scenario, **DAYS, **charges)
    _, rewards = episode(env)
    result = env.model.result()
    assert result.community.discharge_kwh.sum() > 10
    assert sum(rewards) * env.yearly_scale == pytest.approx(result.summary["operating_margin"], rel=1e-9)


def test_it_sees_only_the_past_and_the_price_about_to_start(small):
    plain, other = (foible.BatteryEnv(small, **{"households.as_metered": True}) for _ in range(2))
    inputs = other._world.inputs
    beyond = np.arange(len(inputs.price)) - inputs.timeline.steps[40]
    future = {"price": inputs.price + (beyond > 0), "history_rows": inputs.history_rows + 480 * (beyond >= 0)}
    other._world = dataclasses.replace(other._world, inputs=dataclasses.replace(inputs, **future))
    pairs = zip(episode(plain)[0], episode(other)[0], strict=True)
    same = [all(np.array_equal(one[name], two[name]) for name in one) for one, two in pairs]
    assert same.index(False) == 41


def test_without_gymnasium_it_says_what_to_install(monkeypatch):
    monkeypatch.setitem(sys.modules, "gymnasium", None)
    monkeypatch.delitem(sys.modules, "foible.runs.battery_env", raising=False)
    with pytest.raises(foible.FoibleError, match="pip install"):
        foible.BatteryEnv()


def test_gymnasium_can_make_one_or_several(small):
    gymnasium.register("foible/Battery-v0", "foible:BatteryEnv", kwargs={"scenario": small})
    one = gymnasium.make("foible/Battery-v0", render_mode=None)
    several = gymnasium.make_vec("foible/Battery-v0", 2, "sync", render_mode=None)
    one.reset(seed=0), several.reset(seed=0)
    assert several.step(np.ones((2, 1)))[1][0] == one.step(np.ones(1))[1] != 0
    with pytest.raises(foible.FoibleError, match="draws nothing"):
        foible.BatteryEnv(small, render_mode="human")
