"""A user's class is known by what it is, and never by its name. What would do nothing is refused."""

import csv
import io
import json
import threading
from collections import defaultdict

import numpy as np
import pandas as pd
import pytest

import foible
from foible import FoibleError
from foible.agents.policies.base import BUILT_IN, policy_class
from foible.behaviours.loss_aversion import LossAversion
from foible.behaviours.response_fatigue import ResponseFatigue
from foible.environment.offers.base import offer_class
from foible.runs.report.answer import Answer
from foible.runs.results.verdict import Verdict
from foible.scenarios.dependencies import dependencies

READS_ITS_FOLDER = """
from pathlib import Path
import foible

SCALE = float(Path(__file__).with_name("scale.txt").read_text())

class Scaled(foible.Behaviour):
    def start(self, homes):
        homes.expected_kwh = homes.expected_kwh * SCALE
"""
OWN_POLICIES = """
from foible.agents.policies.hindsight import Hindsight
from foible.agents.policies.stochastic.policy import Stochastic

class Seer(Hindsight):
    pass

class Learner(Stochastic):
    pass
"""


@pytest.fixture(scope="module")
def day(small):
    return small.update({"period.end": "2021-07-01", "operator.policy": "none"})


def expected_kwh(scenario):
    return foible.build_model(scenario).homes.expected_kwh.sum()


def scaled(scale):
    class Scaled(foible.Behaviour):
        def start(self, homes):
            homes.expected_kwh = homes.expected_kwh * scale

    return Scaled


def test_files_with_the_same_text_in_two_folders_are_two_modules(day, tmp_path):
    scenarios = []
    for scale in (1, 3):
        (folder := tmp_path / str(scale)).mkdir()
        (folder / "own.py").write_text(READS_ITS_FOLDER)
        (folder / "scale.txt").write_text(str(scale))
        scenarios.append(day.update({"behaviours.own.class": f"{folder / 'own.py'}:Scaled"}))
    assert [expected_kwh(one) / expected_kwh(day) for one in scenarios] == pytest.approx([1, 3])


def test_a_factorys_classes_do_not_replace_each_other(day):
    scenarios = [day.update({"behaviours.own.class": scaled(scale)}) for scale in (1, 3)]
    assert [expected_kwh(one) / expected_kwh(day) for one in scenarios] == pytest.approx([1, 3])


def test_a_sweep_tells_a_factorys_classes_apart_and_resumes_with_the_same_ones_made_again(day, tmp_path):
    def sweep(*scales):
        vary = {"behaviours.own.class": [scaled(scale) for scale in scales]}
        steady = day.update({"behaviours.gp_randomness.enabled": False, "households.solar_share": 0})
        return foible.sweep(steady, vary, workers=1, out=tmp_path).peak_without_battery_kw

    peaks_kw = sweep(1, 3)
    assert peaks_kw[1] == pytest.approx(3 * peaks_kw[0], rel=1e-3) and sweep(1, 3).equals(peaks_kw)
    with pytest.raises(FoibleError, match="another sweep, which differs in the content of Scaled"):
        sweep(1, 4)


class Tally:
    """It refers to itself, and holds a lock."""

    def __init__(self):
        self.counts, self.lock, self.me = {"steps": 0}, threading.Lock(), self

    def __getitem__(self, key):
        return self.counts[key]

    def __setitem__(self, key, value):
        self.counts[key] = value


def counting(make_tally):
    class Counting(foible.Behaviour):
        size = foible.Parameter(0.1)

        def start(self, homes):
            self.twice, self.tally = 2 * self.size, make_tally(self)

        def learn(self, outcome):
            self.tally["steps"] += 1

    return Counting


def changed_at_step_5(day, behaviour):
    model = foible.CommunityModel(day, **{"behaviours.own.class": behaviour})
    for _ in range(5):
        model.step()
    home = next(iter(model.households))
    home.parameters["own"]["size"] = 0.4
    model.step()
    return home, list(model.households)[1]


@pytest.mark.parametrize(
    "make_tally",
    [
        lambda _: defaultdict(lambda: 0),
        lambda _: Tally(),
        lambda own: defaultdict(lambda: 0 * len(own.name)),
        lambda _: type("Inner", (Tally, foible.Behaviour), {})(),
        lambda _: {"steps": 0, "log": csv.writer(io.StringIO())},
        lambda _: {"steps": 0, "unseeded": np.random.default_rng().random()},
    ],
    ids=["a lambda", "a lock and a cycle", "a closure", "another behaviour", "a log", "a random start"],
)
def test_what_a_behaviour_has_learnt_outlives_a_change_though_it_cannot_be_pickled(day, make_tally):
    changed, other = (home.behaviours[-1] for home in changed_at_step_5(day, counting(make_tally)))
    assert changed is not other and changed.twice[0, 0] == 0.8
    assert changed.tally["steps"] == other.tally["steps"] == 6


def test_state_whose_start_depends_on_the_changed_parameter_starts_afresh(day):
    homes = changed_at_step_5(day, counting(lambda own: {"steps": 0, "size": own.size.max()}))
    assert [home.behaviours[-1].tally["steps"] for home in homes] == [1, 6]


def test_state_that_cannot_be_copied_is_not_lost_in_silence(day):
    class Drawing(counting(lambda _: {"steps": 0})):
        def start(self, homes):
            super().start(homes)
            self.numbers = (number for number in range(100))

    with pytest.raises(FoibleError, match="its attribute numbers cannot be copied"):
        changed_at_step_5(day, Drawing)


def verdict_of(result):
    return " ".join(Verdict(result.scenario, pd.DataFrame([result.summary]), result.summary).sentences())


@pytest.mark.parametrize("name", BUILT_IN)
def test_a_policy_by_class_or_empty_subclass_is_the_policy_by_name(small, name):
    scenario = small.update(
        {"retail.offer": "local_sharing", "operator.sells_to_market": True, "operator.peak_rate": "daily"}
    )
    kind, named = policy_class(name), foible.run(scenario.update({"operator.policy": name}))
    for given in (kind, type(kind.__name__, (kind,), {})):
        result = foible.run(scenario.update({"operator.policy": given}))
        shown = f"policy {result.scenario.operator.policy.rpartition(':')[2]}"
        assert result.community.equals(named.community)
        assert result.summary.get("captured_share") == named.summary.get("captured_share")
        assert len(result.summary["notes"]) == len(named.summary["notes"])
        assert verdict_of(result).replace(shown, f"policy {name}") == verdict_of(named)


def test_a_stored_result_and_sweep_say_what_a_users_policy_knew_without_its_file(small, tmp_path, command):
    (own := tmp_path / "own.py").write_text(OWN_POLICIES)
    foible.run(small.update({"operator.policy": f"{own}:Learner"}), tmp_path / "run")
    foible.sweep(small, {"operator.policy": ["none", f"{own}:Seer"]}, workers=1, out=tmp_path / "sweep")
    own.unlink()
    for folder, words in (("run", "did not know future prices"), ("sweep", "knew all future prices")):
        assert command("report", folder).returncode == 0
        assert words in (tmp_path / folder / "report.html").read_text("utf-8")
    assert json.loads((tmp_path / "run/summary.json").read_text())["captured_share"] is not None


def test_a_comparisons_verdict_is_on_one_policy_though_another_has_its_name(small, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for folder, kwh in ((".", 0), ("eager", 1)):
        (tmp_path / folder).mkdir(exist_ok=True)
        code = f"import foible\nclass Own(foible.Policy):\n    def decide(self, situation): return {kwh}"
        (tmp_path / folder / "own.py").write_text(code)
    table = foible.compare(small, ["own.py:Own", "eager/own.py:Own"], seeds=1, out="out", workers=1)
    assert table.battery_npv.nunique() == 2
    assert Answer(foible.load("out")).mean("battery_npv") == pytest.approx(table.battery_npv.iloc[-1])


@pytest.mark.parametrize("name", ["wholesale", "virtual_storage", "local_sharing"])
def test_an_offer_by_empty_subclass_is_the_offer_by_name(day, name):
    assert day.update({"retail.offer": type("Own", (offer_class(name),), {})}) == day.update(
        {"retail.offer": name}
    )


def test_a_promise_holds_for_a_subclass_only_until_it_writes_a_method(day):
    class Forgetful(LossAversion):
        def shape(self, problem):
            self.steps = getattr(self, "steps", 0) + 1

    class Billed(ResponseFatigue):
        def learn(self, outcome):
            self.fatigue += outcome.bill

    model = foible.CommunityModel(day, **{"behaviours.own.class": Forgetful, "devices.ev.share": 1})
    model.step()
    assert next(iter(model.households)).behaviours[-1].steps == 1
    same = type("Same", (ResponseFatigue,), {})
    assert [dependencies(day.update({"behaviours.own.class": kind})) for kind in (same, Billed)] == [
        set(),
        {"retail"},
    ]


def test_a_built_in_behaviours_answers_are_checked_like_anyones(day):
    model = foible.CommunityModel(day)
    next(iter(model.households)).behaviours[-1].draws_kwh[0, model.timeline.steps[0]] = np.nan
    with pytest.raises(FoibleError, match=r"gp_randomness gave, in disturb, .* NaN"):
        model.step()


def decide(self, situation):
    return 0.0


@pytest.mark.parametrize(
    ("base", "members", "words"),
    [
        (foible.Policy, {"decide": decide, "lern": decide}, "Own.lern would never be called.*mean learn"),
        (policy_class("adaptive"), {"lern": decide}, "Did you mean learn"),
        (foible.Policy, {"decide": decide, "strat": staticmethod(decide)}, "Did you mean start"),
        (foible.Policy, {"decide": decide, "learning": decide}, "Did you mean learn"),
        (foible.Policy, {"deside": decide}, "Did you mean decide"),
        (foible.Policy, {}, "Give it the method decide"),
        (policy_class("la_ti"), {"belives": ("loss_aversion",)}, "never be read.*mean believes"),
        (policy_class("la_ti"), {"believes": ("los_aversion",)}, "Did you mean loss_aversion"),
        (policy_class("stochastic"), {"believes": ("loss_aversion",)}, "reads_plans is off"),
        (policy_class("la_ti"), {"horizon": 12}, "Own.horizon would do nothing"),
    ],
)
def test_a_policy_that_would_do_less_than_its_writer_thinks_is_refused(day, base, members, words):
    own = type("Own", (base,), members)
    with pytest.raises(FoibleError, match=words):
        foible.run(day.update({"operator.policy": own}))
    with pytest.raises(FoibleError, match=words):
        foible.sweep(day, {"operator.policy": ["none", own]})


def test_ordinary_names_are_a_users_to_use(day):
    class Learner(foible.Policy):
        DESCRIPTION = "mine"

        def start(self):
            self.network = 0.0

        def decide(self, situation):
            self.network += 1
            return 0.0

    class Reporting(Learner):
        def stats(self): ...
        def state(self): ...

    class Thrifty(foible.Household):
        steps = property(lambda self: self.model.clock)

        def share(self): ...
        def learnt_so_far(self): ...

    class Town(foible.CommunityModel):
        household_class = Thrifty

    model = Town(day, **{"operator.policy": Reporting})
    model.run_log = model.ensemble = model.population = model.operation = []
    model.run_model()
    assert model.operator.policy.network == model.result().summary["steps"] == 48
    assert {type(home).__name__ for home in model.households} == {"Thrifty"}


def test_a_household_class_is_checked_for_near_misses_and_again_as_its_homes_are_made(day):
    for members, meant in (({"flexibilty": 0.0}, "flexibility"), ({"advanse": decide}, "advance")):
        with pytest.raises(FoibleError, match=f"Did you mean {meant}"):
            type("Own", (foible.Household,), members)
    own = type("Own", (foible.Household,), {})
    own.flexibility = 0.0
    with pytest.raises(FoibleError, match="flexibility would do nothing on the class"):
        foible.CommunityModel(day, household_class=own)


def test_a_behaviour_is_not_removed_by_its_namesake(day):
    home = next(iter(foible.CommunityModel(day).households))
    home.add_behaviour(scaled(1))
    with pytest.raises(FoibleError, match="of another class"):
        home.remove_behaviour(scaled(3))


def test_one_name_without_its_comma_is_still_that_name(day):
    believer = type("Own", (policy_class("la_ti"),), {"believes": "loss_aversion"})
    flows = [foible.run(day.update({"operator.policy": policy})).community for policy in (believer, "la")]
    assert flows[0].equals(flows[1])
    watcher = type("Own", (foible.Behaviour,), {"learn": decide, "depends_on": "operator"})
    assert "operator" in dependencies(day.update({"behaviours.own.class": watcher}))
    watcher.depends_on = ("operater",)
    with pytest.raises(FoibleError, match="Did you mean operator"):
        day.update({"behaviours.own.class": watcher})


@pytest.mark.parametrize(
    ("base", "name", "value"),
    [
        (foible.Household, "flexibility", 0.0),
        (foible.Household, "in_scheme", False),
        (foible.Household, "credit_balance_kwh", 5),
        (foible.Household, "parameters", {}),
        (foible.Household, "flexibility", property(lambda self: 0.0)),
        (foible.Household, "behaviours", ("inattention",)),
        (foible.CommunityModel, "scenario", "street"),
        (foible.Policy, "battery", foible.Scenario().battery),
    ],
)
def test_a_value_on_a_subclass_that_the_simulation_would_not_see_is_refused(base, name, value):
    for bases, members in (((base,), {name: value}), ((type("Mixin", (), {name: value}), base), {})):
        with pytest.raises(FoibleError, match=f"{name} would do nothing on the class"):
            type("Own", bases, members)


@pytest.mark.parametrize(
    "place",
    [f"policy.{name}" for name in ("battery", "network", "horizon", "interval_hours", "believes")]
    + ["contract.import_limit_kwh"],
)
def test_what_the_books_would_not_see_cannot_be_set_on_the_policy_or_its_contract(day, place):
    owner, name = place.split(".")
    part = getattr(foible.CommunityModel(day).operator, owner)
    with pytest.raises(AttributeError, match="Build another model"):
        setattr(part, name, getattr(part, name))


@pytest.mark.parametrize("policy", ["la_ti", "adaptive"])
def test_a_policy_counts_the_schedules_that_its_solver_did_not_prove(day, policy, monkeypatch):
    from foible.agents.policies.solvers.warm import WarmSolver

    solve = WarmSolver.solve
    monkeypatch.setattr(WarmSolver, "solve", lambda *given: solve(*given)._replace(proven=False))
    assert foible.run(day.update({"operator.policy": policy})).summary["unproven_plans"] == 48
