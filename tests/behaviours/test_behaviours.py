"""Each behaviour's effect, mixes of them, and users' own."""

from itertools import product

import numpy as np
import pytest

import foible
from foible.behaviours.runtime.catalogue import PAPERS_THREE


def first_problem(scenario, *only, **tables):
    switches = {name: {"enabled": name in only} for name in PAPERS_THREE}
    model = foible.build_model(scenario.update({"behaviours": switches | tables}))
    model.step()
    return model.homes.problem


@pytest.mark.parametrize("switches", list(product([False, True], repeat=3)))
def test_every_subset_runs(small, switches):
    tables = {name: {"enabled": on} for name, on in zip(PAPERS_THREE, switches, strict=True)}
    homes = foible.run(small.update({"behaviours": tables})).households
    assert homes.consumption_kwh.equals(homes.planned_kwh) != switches[2]


def test_without_loss_aversion_a_home_buys_in_the_cheapest_intervals(small):
    model = foible.build_model(
        small.update({"behaviours.loss_aversion.enabled": False, "households.solar_share": 0})
    )
    model.step()
    problem = model.homes.problem
    cheapest = problem.lower_kwh[0, :12].copy()
    for t in np.argsort((problem.price + problem.import_charge)[0, :12]):
        cheapest[t] += min(
            problem.upper_kwh[0, t] - cheapest[t], problem.expected_kwh[0, :12].sum() - cheapest.sum()
        )
    assert next(iter(model.households)).plan_kwh[:12] == pytest.approx(cheapest)


def test_loss_aversion_follows_the_bands(small):
    fixed = {"elasticity_peak": -0.6, "elasticity_shoulder": -0.4, "elasticity_off_peak": -0.2}
    problem = first_problem(small, loss_aversion=fixed)
    reference = (problem.price + problem.import_charge).max()
    elasticity = -reference / (2 * problem.curvature * problem.expected_kwh)
    assert elasticity[1] == pytest.approx([-0.2] * 14 + [-0.4] * 14 + [-0.6] * 12 + [-0.4] * 4 + [-0.2] * 4)
    assert (problem.comfort == reference).all()


def test_the_discount_starts_at_a_lead_of_one_half_hour(small):
    table = {"degree": 0.5, "asymptote": 0.2}
    assert first_problem(small, hyperbolic_discounting=table).discount[0, :2] == pytest.approx(
        [1.1 / 1.5, 1.2 / 2]
    )
    hourly = small.update({"period.interval_minutes": 60})
    assert first_problem(hourly, hyperbolic_discounting=table).discount[0, 0] == pytest.approx(1.2 / 2)


def test_present_bias(small):
    problem = first_problem(small, present_bias={"beta": 0.5, "delta_per_hour": 0.81})
    assert problem.discount[0, :3] == pytest.approx([1, 0.45, 0.405])


def test_inattention_notices_only_large_moves(small):
    real, seen = (
        first_problem(small).price[0],
        first_problem(small, inattention={"threshold_per_kwh": 0.02}).price[0],
    )
    large = np.abs(real - np.median(real)) > 0.02
    assert (
        0 < large.sum() < 48
        and (seen[large] == real[large]).all()
        and (seen[~large] == np.median(real)).all()
    )


def test_fatigue_narrows_the_bounds_and_wears_off(small):
    model = foible.build_model(
        small.update({"behaviours.response_fatigue": {"wear_per_kwh": 4, "recovery_hours": 0.5}})
    )
    home, shifts = next(iter(model.households)), []
    for _ in range(3):
        model.step()
        shifts.append(abs(home.planned_kwh - home.expected_kwh))
    problem = model.homes.problem
    assert min(shifts) > 0
    assert problem.upper_kwh[0] / problem.expected_kwh[0] == pytest.approx(
        1 + 0.5 * np.exp(-4 * (shifts[0] / 2 + shifts[1]))
    )


def test_credit_awareness_spills_less_and_spends_credits_only_above_their_cost(small):
    summer = small.update(
        {"period": {"start": "2021-01-04", "end": "2021-01-06"}, "households.solar_scale": 5}
    )
    blind, aware = (
        foible.run(summer),
        foible.run(summer.update({"behaviours.credit_awareness.enabled": True})),
    )
    assert aware.summary["solar_spilled_share"] < blind.summary["solar_spilled_share"] / 2
    assert aware.community.query("price < 0.15").credits_used_kwh.sum() == 0
    assert blind.community.query("price < 0.15").credits_used_kwh.sum() > 0


def test_groups_carry_their_own_mix_and_ranges(small):
    names = foible.build_model(small).households.get("name")
    groups = {
        "rigid": {"homes": names[:1], "flexibility": 0, "behaviours": {"gp_randomness": {"enabled": False}}},
        "rash": {
            "share": 0.5,
            "behaviours": {"hyperbolic_discounting": {"degree": [2, 3]}, "inattention": {}},
        },
    }
    scenario = small.update({"households.groups": groups})
    homes = foible.build_model(scenario).households
    assert sorted(map(str, homes.get("group"))) == ["None", "rash", "rash", "rigid"]
    for home in homes:
        assert len(home.behaviours) == {"rigid": 2, None: 3, "rash": 4}[home.group]
        assert (home.parameters["hyperbolic_discounting"]["degree"] >= 2) == (home.group == "rash")

    grouped, plain = (foible.run(one).households.set_index("household") for one in (scenario, small))
    assert grouped.loc[names[0]].consumption_kwh.equals(grouped.loc[names[0]].expected_kwh)
    untouched = next(home.name for home in homes if home.group is None)
    assert grouped.loc[untouched].import_kwh.to_numpy() == pytest.approx(plain.loc[untouched].import_kwh)


OWN = """
import numpy as np
import foible

class Own(foible.Behaviour):
    size = foible.Parameter(0.5, "How much.", ge=0)

    def {hook}(self, given):
        {body}
"""


@pytest.mark.parametrize(
    ("hook", "body", "words"),
    [
        ("shape", "given.price[0, 3] = np.nan", "price holds NaN"),
        ("shape", "given.price = np.ones(7)", "problem.price needs the shape"),
        ("shape", "given.curvature *= -1", "concave"),
        ("shape", "given.lower_kwh = given.upper_kwh + 1", "lower_kwh <= upper_kwh"),
        ("shape", "given.solar_kwh = 0", "is a fact"),
        ("shape", "given.prise = 0", "prise"),
        ("shape", "return given.price * 2", "in place"),
        ("shape", "return 1 / 0", r"ZeroDivisionError.*own.py, line 9"),
        ("disturb", "return np.zeros(3)", r"shape \(3,\), where \(4,\) is needed"),
        ("disturb", "return self.size * np.nan", "NaN"),
        ("forecast", "return foible.Forecast(given.price, -given.upper_kwh)", "negative"),
        ("learn", "given.battery.stored_kwh", r'depends_on = \("operator",\)'),
        ("start", "given.retail.credits", r'depends_on = \("retail",\)'),
    ],
)
def test_a_faulty_behaviour_is_named(small, tmp_path, hook, body, words):
    (tmp_path / "own.py").write_text(OWN.format(hook=hook, body=body))
    with pytest.raises(foible.FoibleError, match=f"The behaviour mine .*{words}"):
        foible.run(small.update({"behaviours.mine.class": f"{tmp_path / 'own.py'}:Own"}))


@pytest.mark.filterwarnings("ignore::RuntimeWarning")
def test_a_parameter_that_overflows_is_refused(small):
    with pytest.raises(foible.FoibleError, match="less extreme parameters"):
        foible.run(small.update({"behaviours.hyperbolic_discounting.degree": 1e308}))


def test_a_behaviour_installed_by_entry_point(small, tmp_path, monkeypatch):
    (tmp_path / "installed_habit.py").write_text(OWN.format(hook="disturb", body="return self.size"))
    (record := tmp_path / "installed_habit-1.dist-info").mkdir()
    (record / "METADATA").write_text("Name: installed_habit\nVersion: 1\n")
    (record / "entry_points.txt").write_text("[foible.behaviours]\nhabit = installed_habit:Own\n")
    monkeypatch.syspath_prepend(tmp_path)
    homes = foible.run(
        small.update({"behaviours.habit.size": 2, "behaviours.gp_randomness.enabled": False})
    ).households
    assert (homes.consumption_kwh - homes.planned_kwh).to_numpy() == pytest.approx(2)


def test_a_behaviour_can_react_to_the_battery(small):
    class Watchful(foible.Behaviour):
        depends_on = ("operator",)
        stored_kwh = 0.0

        def learn(self, outcome):
            self.stored_kwh = outcome.battery.stored_kwh

        def disturb(self, slot):
            return np.full(4, self.stored_kwh / 100)

    scenario = small.update(
        {"behaviours.watchful.class": Watchful, "behaviours.gp_randomness.enabled": False}
    )
    flows = foible.run(scenario).community
    assert (flows.consumption_kwh - flows.planned_kwh)[1:].to_numpy() == pytest.approx(
        0.04 * flows.stored_kwh[:-1]
    )
    with pytest.raises(foible.FoibleError, match="reacts to the operator"):
        foible.run(scenario.update({"operator.policy": "hindsight"}))
