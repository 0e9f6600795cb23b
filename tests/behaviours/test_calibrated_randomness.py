"""Randomness taken from the meters, and forecast from the past alone."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.signal import lfilter
from scipy.special import ndtri

import foible
from foible.behaviours.randomness.past_errors import learn, routine
from foible.environment.errors import InputError
from foible.scenarios.world import World


@pytest.fixture(scope="module")
def trial_homes(small):
    return small.update({"households.preset": "field_trial", "operator.policy": "none"})


def outlooks(scenario, world=None, steps=30):
    model, told = foible.build_model(scenario, world), []
    for _ in range(steps):
        model.step()
        told.append(model.homes.outlook)
    return np.array(told)


def held(remainder, learnt, level, lead=0):
    bound = (learnt.mean_kwh + ndtri(level) * learnt.deviation_kwh)[: len(remainder) - lead, lead]
    return np.mean(remainder[lead:] <= bound)


@pytest.mark.parametrize("horizon_hours", [24, 48])
def test_no_outlook_depends_on_a_later_reading(trial_homes, horizon_hours):
    scenario = trial_homes.update({"period.horizon_hours": horizon_hours})
    world = World.load(scenario)
    inputs, use_kwh = world.inputs, world.inputs.history.consumption_kwh.copy()
    use_kwh[:, inputs.history_rows[inputs.timeline.steps[20]] :] *= 3
    other = replace(world, inputs=replace(inputs, history=replace(inputs.history, consumption_kwh=use_kwh)))
    alone = scenario.update({"behaviours.responsive_minority.enabled": False})
    real, changed = outlooks(alone, world, 22), outlooks(alone, other, 22)
    assert real[:21] == pytest.approx(changed[:21], abs=1e-9)
    assert np.abs(real[21, 3] - changed[21, 3]).max() > 0.1


def test_a_known_process_is_forecast_as_its_formula_says():
    remainder = lfilter([1], [1, -0.6], np.random.default_rng(0).standard_normal(24 * 400))
    learnt = learn(remainder, remainder, 1, remainder[:24], 24, 6)
    late = slice(24 * 200, None)
    assert np.polyfit(np.roll(remainder, 1)[late], learnt.mean_kwh[late, 0], 1)[0] == pytest.approx(
        0.6, abs=0.03
    )
    assert learnt.deviation_kwh[late].mean(axis=0)[[0, 5]] == pytest.approx([1, 1.25], rel=0.1)


def test_heavy_tails_widen_the_bound():
    remainder = np.random.default_rng(1).gamma(2, size=24 * 400) - 2
    learnt = learn(remainder, remainder, 1, remainder[:24], 24, 6)
    assert np.mean(remainder <= ndtri(0.999) * remainder.std()) < 0.99
    assert held(remainder, learnt, 0.999) > 0.995 and 0.87 < held(remainder, learnt, 0.9) < 0.93


def test_the_routine_is_a_mean_of_earlier_days():
    use = np.array([[1.0, 2, 1, 2, 7, 8, 100, 100]])
    fading = 0.5**0.1
    weight = 1 / (1 + fading + fading**2 + fading**3)
    assert routine(use, np.zeros(4, bool), 1)[0] == pytest.approx(
        [1, 2] * 3 + [1 + 6 * weight, 2 + 6 * weight]
    )


def test_groups_leave_the_communitys_forecast_as_it_is(trial_homes):
    still = trial_homes.update({"households.flexibility": 0})
    grouped = still.update({"households.groups.some.share": 0.25})
    assert outlooks(grouped, steps=3) == pytest.approx(outlooks(still, steps=3))


def test_drawn_weeks_hold_the_same_readings_in_another_order(trial_homes):
    year = trial_homes.update({"period": {"start": "2021-01-01", "end": "2021-12-31"}})
    totals = []
    for changes in ({}, {"behaviours.gp_randomness.replay": False}):
        model = foible.build_model(year.update(changes))
        process = next(part.behaviour for part in model.homes.components if part.name == "gp_randomness")
        totals.append((model.homes.expected_kwh + process.draws_kwh).sum(axis=0)[model.timeline.steps])
    assert np.sort(totals[1]) == pytest.approx(np.sort(totals[0])) and np.std(totals[1] - totals[0]) > 0.1


def test_a_kernel_of_ones_own_is_refused(trial_homes):
    with pytest.raises(InputError, match="noise has no part in calibrated randomness"):
        foible.build_model(trial_homes.update({"behaviours.gp_randomness.noise": 0.3}))


@pytest.mark.parametrize(
    ("meters", "changes"),
    [
        ("community50.parquet", {}),
        ("london/homes_2013.parquet", {"site.timezone": "Europe/London", "data.max_gap_hours": 8000}),
    ],
)
def test_the_promise_is_kept_on_real_homes(reference, meters, changes):
    scenario = foible.Scenario().update(
        {"data.meters": reference / meters, "period.start": "2021-07-01", "period.end": "2021-07-01"}
        | changes
    )
    history = World.load(scenario).inputs.history
    total = history.consumption_kwh.sum(axis=0)[None]
    remainder = (total - routine(total, np.asarray(history.times[::48].day_of_week >= 5), 1))[0]
    learnt = learn(remainder, remainder, 1, total[0, :48], 48, 12)
    for lead in (0, 11):
        assert held(remainder, learnt, 0.999, lead) >= 0.995
        assert 0.87 <= held(remainder, learnt, 0.9, lead) <= 0.93
