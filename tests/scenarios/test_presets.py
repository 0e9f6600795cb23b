"""`households.preset` as a layer under the user's keys."""

import pytest

import foible
from foible import Scenario
from foible.environment.errors import InputError

TRIAL, PAPER = {"households.preset": "field_trial"}, {"households.preset": "paper"}
ELASTICITY = "behaviours.loss_aversion.elasticity_peak"


def from_text(tmp_path, text):
    (tmp_path / "scenario.toml").write_text(text)
    return Scenario.load(tmp_path / "scenario.toml")


def test_every_way_of_naming_the_preset_gives_the_bundled_fit(tmp_path):
    named = Scenario().update(TRIAL)
    assert named == Scenario(households={"preset": "field_trial"})
    assert named == Scenario().update({"households": {"preset": "field_trial"}})
    assert named == from_text(tmp_path, 'households.preset = "field_trial"')
    assert named.behaviours == Scenario.load("field_trial").behaviours != Scenario().behaviours
    assert named.households.rebound_share == Scenario.load("field_trial").households.rebound_share < 1


def test_other_keys_override_it_and_unset_keys_return_to_it(tmp_path):
    preset = Scenario().update(TRIAL)
    own = from_text(
        tmp_path, f'households.preset = "field_trial"\nhouseholds.rebound_hours = 3\n{ELASTICITY} = -0.4'
    )
    assert (own.get(ELASTICITY), own.households.rebound_hours) == (-0.4, 3)
    assert own.update({ELASTICITY: None, "households.rebound_hours": None}) == preset


@pytest.mark.parametrize("back", ["paper", None])
def test_switching_keeps_the_users_own_keys_even_from_a_stored_file(tmp_path, back):
    own = {ELASTICITY: -0.4, "households.flexibility": 0.3, "behaviours.inattention.enabled": True}
    there = Scenario().update(own).update(TRIAL)
    assert there == Scenario().update(TRIAL).update(own)
    stored = from_text(tmp_path, there.to_toml())
    assert stored == there == Scenario.load_stored(tmp_path / "scenario.toml").update({})
    assert stored.update({"households.preset": back}) == Scenario().update(own)


def test_naming_a_parameter_switches_on_what_the_preset_has_off():
    preset = Scenario().update(TRIAL)
    assert "hyperbolic_discounting" not in preset.update({"seed": 1}).behaviours_of(None)
    on = preset.update({"behaviours.hyperbolic_discounting.degree": 0.3})
    assert on.behaviours_of(None)["hyperbolic_discounting"]["degree"] == 0.3
    off = on.update({"behaviours.hyperbolic_discounting.enabled": False})
    assert "hyperbolic_discounting" not in off.update({"seed": 1}).behaviours_of(None)


def test_a_switch_that_would_change_nothing_is_refused():
    with pytest.raises(InputError, match="would change nothing"):
        Scenario.load("field_trial").update(TRIAL)
    with pytest.raises(InputError, match=r"households\.preset: should be 'paper' or 'field_trial'"):
        Scenario().update({"households.preset": "trial"})


def test_a_sweep_over_presets_gives_each_ones_run(small):
    day = small.update({"period.end": "2021-07-01", "period.interval_minutes": 60})
    rows = foible.sweep(day.update(TRIAL), {"households.preset": ["paper", "field_trial"]}, workers=1)
    margins = [foible.run(day.update(one)).summary["operating_margin"] for one in (PAPER, TRIAL)]
    assert list(rows.operating_margin) == pytest.approx(margins) and margins[0] != pytest.approx(margins[1])
