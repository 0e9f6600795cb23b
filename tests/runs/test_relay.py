import os
import subprocess
import sys
import time

import pandas as pd
import psutil
import pytest

import foible
from foible.runs import relay
from foible.runs.relay import homes
from foible.runs.simulate import simulate
from foible.scenarios.world import World

TIED = """
import foible

class Follows(foible.Behaviour):
    depends_on = ("operator",)

    def learn(self, outcome):
        self.stored_kwh = outcome.battery.stored_kwh
"""


@pytest.fixture
def two_cores(monkeypatch):
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: {0, 1}, raising=False)


@pytest.fixture
def short_runs_too(monkeypatch, two_cores):
    monkeypatch.setattr(relay, "LEAST_STEPS", 1)
    monkeypatch.setattr(homes, "BATCH_STEPS", 20)


def assert_same_as_stepped(result, scenario):
    model = foible.CommunityModel(scenario)
    model.run_model()
    stepped = model.result()
    assert stepped.community.discharge_kwh.sum() > 0
    pd.testing.assert_frame_equal(result.community, stepped.community, check_exact=True)
    pd.testing.assert_frame_equal(result.households, stepped.households, check_exact=True)
    assert result.summary == stepped.summary


@pytest.mark.parametrize(
    "changes",
    [
        {"operator.policy": "la"},
        {"operator.policy": "adaptive", "operator.follow_meter": True, "forecast.operator": "noisy"},
        {"operator.policy": "stochastic", "operator.sells_to_market": True, "retail.offer": "own_retailer"},
    ],
)
def test_an_operator_in_a_second_process_changes_no_digit(small, short_runs_too, monkeypatch, changes):
    scenario = small.update(changes)
    monkeypatch.setattr("foible.runs.simulate.CommunityModel", None)
    with relay.operator_process(scenario) as process:
        result = simulate(scenario, World.load(scenario), None, process)
    assert_same_as_stepped(result, scenario)


def test_hindsight_after_the_homes_is_hindsight_beside_them(small):
    scenario = small.update({"operator.policy": "hindsight"})
    assert_same_as_stepped(foible.run(scenario), scenario)


def test_a_run_outlives_its_second_process(small, short_runs_too, tmp_path):
    with relay.operator_process(small) as process:
        process.kill()
        result = simulate(small, World.load(small), None, process)
    assert_same_as_stepped(result, small)


def test_the_code_compiled_ahead_is_the_code_that_a_step_calls():
    script = """
import foible
from foible.agents.homes.censored_normal import _look_up
from foible.agents.policies.solvers.columns import price_flows
from foible.behaviours.randomness.conditioning import condition
from foible.environment.billing.metering import meter
from foible.runs.relay import ahead

ahead.compile_end_of_step()
ahead.ready_code()
kernels = meter, condition, price_flows, _look_up
print([len(one.signatures) for one in kernels])
foible.CommunityModel(households={"count": 2}, period={"start": "2021-01-01", "end": "2021-01-01"}).step()
print([len(one.signatures) for one in kernels])
"""
    counts = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stdout
    assert counts.splitlines() == ["[1, 1, 1, 1]"] * 2


def test_a_second_process_is_started_only_where_it_helps(two_cores, tmp_path):
    (tmp_path / "tied.py").write_text(TIED)
    paper = foible.Scenario.load("paper")
    assert relay._would_help(paper) and relay._would_help(foible.Scenario.load("street"))
    for changes in (
        {"planner.threads": 1},
        {"period.end": "2021-01-31", "period.start": "2021-01-01"},
        {"households.as_metered": True},
        {"operator.policy": "none"},
        {"retail.offer": "local_sharing"},
        {"behaviours.follows.class": f"{tmp_path}/tied.py:Follows"},
    ):
        assert not relay._would_help(paper.update(changes)), changes


@pytest.mark.skipif(psutil.cpu_count() < 2, reason="one core runs one process")
def test_the_second_process_ends_when_the_first_is_killed(tmp_path):
    arguments = ["run", "--set", "households.count=2", "--set", "period.days=all"]
    first = psutil.Popen(
        [sys.executable, "-m", "foible", *arguments], cwd=tmp_path, stderr=subprocess.DEVNULL
    )
    while not first.children():
        assert first.poll() is None
        time.sleep(0.05)
    (second,) = first.children()
    first.kill()
    first.wait()
    for _ in range(2400):
        try:
            if second.status() == psutil.STATUS_ZOMBIE:
                return
        except psutil.NoSuchProcess:
            return
        time.sleep(0.05)
    pytest.fail("the second process is still running")
