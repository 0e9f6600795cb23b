"""The policies in whole runs, and what each may know."""

import dataclasses

import numpy as np
import pytest

import foible
from foible.scenarios.build import build_homes, record_homes, replay
from foible.scenarios.world import World


@pytest.mark.parametrize("follow_meter", [False, True])
def test_no_policy_beats_hindsight(small, follow_meter):
    scenario = small.update({"period.end": "2021-07-08", "operator.follow_meter": follow_meter})
    margins = {
        name: foible.run(scenario.update({"operator.policy": name})).summary["operating_margin"]
        for name in ("none", "la", "la_ti", "la_ti_br", "adaptive", "hindsight")
    }
    assert margins.pop("hindsight") > max(margins.values()) and margins["adaptive"] > margins["none"]


def flows_of(model):
    model.run_model()
    return model.community()[["charge_kwh", "discharge_kwh", "planned_kwh"]]


@pytest.mark.parametrize("name", ["la", "la_ti", "la_ti_br", "adaptive"])
def test_draws_still_to_come_change_no_decision(small, name):
    scenario = small.update({"operator.policy": name})
    plain, changed = foible.build_model(scenario), foible.build_model(scenario)
    next(iter(changed.households)).behaviours[-1].draws_kwh[:, changed.timeline.steps[60] :] += 1
    before, after = flows_of(plain), flows_of(changed)
    assert before[:61].equals(after[:61])
    assert not plain.community().net_kwh.equals(changed.community().net_kwh)


def test_adaptive_sees_no_price_or_load_beyond_its_horizon(small):
    scenario = small.update({"operator.policy": "adaptive", "period.end": "2021-07-04"})
    world = World.load(scenario)
    inputs, unseen = world.inputs, world.inputs.timeline.steps[100] + 48
    later = np.arange(len(inputs.price)) >= unseen
    other = dataclasses.replace(
        inputs,
        price=np.where(later, 5 * inputs.price, inputs.price),
        solar_kwh=inputs.solar_kwh * ~later,
        history_rows=inputs.history_rows + 480 * later,
    )
    before = flows_of(foible.build_model(scenario, world))
    after = flows_of(foible.build_model(scenario, dataclasses.replace(world, inputs=other)))
    assert before[:101].equals(after[:101]) and not before.charge_kwh.equals(after.charge_kwh)


def test_policies_change_nothing_in_the_homes_and_la_reads_its_own_model_of_them(small):
    model = foible.build_model(small.update({"operator.policy": "la"}))
    alone = foible.build_model(
        small.update(
            {"behaviours.hyperbolic_discounting.enabled": False, "behaviours.gp_randomness.enabled": False}
        )
    )
    assert flows_of(model).planned_kwh.equals(foible.run(small).community.planned_kwh)
    alone.run_model()
    assert np.array_equal(model.operator.believed_homes.outlook, alone.homes.outlook)


def test_following_the_meter_holds_the_cap(small):
    class Greedy(foible.Policy):
        def decide(self, situation):
            return 100

        def import_cap_kwh(self, metered_peak_kwh):
            return 3.0

    scenario = small.update({"operator.policy": Greedy, "battery.capacity_kwh": 1000})
    following = foible.run(scenario.update({"operator.follow_meter": True})).community
    assert following.grid_import_kwh.to_numpy() == pytest.approx(3)
    assert foible.run(scenario).community.grid_import_kwh.max() > 100


def test_a_policy_that_returns_nan_is_named(small):
    class Lost(foible.Policy):
        def decide(self, situation):
            return float("nan")

    with pytest.raises(foible.FoibleError, match=r"policy Lost failed in decide.*finite"):
        foible.run(small.update({"operator.policy": Lost}))


@pytest.fixture(scope="module")
def study(reference):
    files = {"meters": "community50.parquet", "prices": "prices/RRP_NSW1_half_hourly_2021.csv"}
    return foible.Scenario.load("paper").update(
        {"data": {key: reference / name for key, name in files.items()}}
    )


def test_the_import_constraint_holds_as_often_as_it_promises(study):
    model, held = foible.build_model(study), 0
    while model.running:
        model.step()
        told = model.homes.outlook
        held += (
            model.homes.metered.net_kwh
            <= told.net_kwh[0] + told.surprise_kwh[0] + 3.0902 * told.deviation_kwh[0]
        )
    assert model.clock == 4032 and held / 4032 >= 0.995


def test_a_policy_learns_the_same_from_recorded_homes_as_from_live_ones(small):
    seen = []

    class Watchful(foible.Policy):
        def decide(self, situation):
            return situation.outlook.net_kwh[0]

        def learn(self, metered, battery):
            seen.append(metered)

    terms = {"retail.offer": "virtual_storage", "retail.virtual_storage.fee_per_day": 1}
    scenario = small.update(terms | {"operator.policy": Watchful})
    live, world = foible.run(scenario).community, World.load(scenario)
    recorded = replay(scenario, world, record_homes(scenario, build_homes(scenario, world), [None])).community
    assert live.offer_fees.any() and recorded.equals(live) and seen[:96] == seen[96:]
