"""Mesa's own tools, copies and pickles, on `foible.CommunityModel`."""

import copy
import gc
import json
import pickle
import re
import subprocess
import sys
import types

import mesa
import numpy as np
import pytest
from typer.testing import CliRunner

import foible
from foible.agents.policies.base import BUILT_IN

OWN = """
import numpy as np
import foible

class Habit(foible.Behaviour):
    size = foible.Parameter((0.1, 0.2))

    def start(self, homes):
        self.generators, self.used = homes.streams("habit"), np.zeros(len(homes))

    def disturb(self, slot):
        return self.size[:, 0] * [one.random() for one in self.generators] + self.used / 500

    def learn(self, outcome):
        self.used += outcome.consumption_kwh[:, 0]
"""
DAY = {"households.count": 4, "period.start": "2021-07-01", "period.end": "2021-07-01"}


def half_run(scenario, **settings):
    model = foible.CommunityModel(scenario, **settings)
    for _ in range(30):
        model.step()
    return model


def ending(model):
    model.run_model()
    return model.community().drop(columns="timestamp").to_numpy()


@pytest.fixture
def own(small, tmp_path):
    (tmp_path / "own.py").write_text(OWN)
    return small.update(DAY).update(
        {"behaviours.habit.class": f"{tmp_path / 'own.py'}:Habit", "behaviours.imitation": {}}
    )


@pytest.mark.parametrize("policy", BUILT_IN)
def test_a_branch_ends_with_the_unbroken_runs_numbers(own, policy):
    model = half_run(own, **{"operator.policy": policy})
    branches = [copy.deepcopy(model), pickle.loads(pickle.dumps(model)), model]
    unbroken = ending(foible.CommunityModel(own, **{"operator.policy": policy}))
    for branch in branches:
        assert branch.clock == 30 and ending(branch) == pytest.approx(unbroken, abs=1e-9)


def mutable_parts(root):
    found, waiting = {}, [root]
    while waiting:
        part = waiting.pop()
        is_code = isinstance(part, type | types.ModuleType | types.FunctionType | types.BuiltinFunctionType)
        if id(part) not in found and not is_code:
            found[id(part)] = part
            waiting += [part.base] if isinstance(part, np.ndarray) else []
            waiting += (
                gc.get_referents(part) if not type(part).__module__.startswith(("pandas", "enum")) else []
            )
    return {
        key: part
        for key, part in found.items()
        if isinstance(part, list | dict | set | np.ndarray | mesa.Agent)
    }


def test_a_copy_shares_nothing_and_goes_its_own_way(own):
    model = half_run(own)
    branch = copy.deepcopy(model)
    mine, its = mutable_parts(model.cohorts), mutable_parts(branch)
    assert len(mine) > 100 and not [mine[key] for key in mine.keys() & its.keys() if np.size(mine[key]) > 1]
    branch.households.set("flexibility", 0)
    foible.Household(branch)
    assert len(set(branch.agents.get("unique_id"))) == 6 == len(model.agents) + 1
    assert not np.allclose(ending(branch), ending(model))
    assert np.array_equal(ending(model), ending(foible.CommunityModel(own)))


def test_a_pickle_runs_on_in_another_process_without_the_users_file(own, tmp_path):
    model = half_run(own)
    (tmp_path / "own.py").unlink()
    code = (
        "import pickle, sys; model = pickle.load(sys.stdin.buffer); model.run_model()\n"
        "print(model.community().grid_import_kwh.sum())"
    )
    done = subprocess.run([sys.executable, "-c", code], input=pickle.dumps(model), capture_output=True)
    model.run_model()
    assert float(done.stdout or 0) == pytest.approx(model.community().grid_import_kwh.sum()), done.stderr


def test_batch_run_varies_dotted_keys_and_seeds():
    vary = {"battery.capacity_kwh": [0, 10], "seed": [1, 2]}
    rows = mesa.batch_run(foible.CommunityModel, DAY | vary, data_collection_period=1, display_progress=False)
    assert len(rows) == 4 * 48 and len({row["consumption_kwh"] for row in rows[47::48]}) == 2
    last = foible.CommunityModel(rng=2, **DAY, **{"battery.capacity_kwh": 10})
    last.run_model()
    assert [row["stored_kwh"] for row in rows[-48:]] == last.community().stored_kwh.tolist()


def test_rng_is_the_seed(small):
    seeds = [
        foible.CommunityModel(small, rng).config.seed for rng in (None, np.int64(3), np.random.default_rng(1))
    ]
    assert seeds[:2] == [0, 3] and seeds[2] > 3
    with pytest.raises(foible.FoibleError, match=r"Did you mean battery\.capacity_kwh"):
        foible.CommunityModel(small, capacity_kwh=3)


def test_a_users_collector_and_a_result_by_hand(small, tmp_path):
    scenario = small.update(DAY | {"report.enabled": True})
    model = foible.CommunityModel(scenario)
    model.datacollector = mesa.DataCollector(
        model_reporters={"homes": lambda model: len(model.households)},
        agent_reporters={"use": "consumption_kwh", "stored": lambda agent: agent.stored_kwh},
        agenttype_reporters={foible.Household: {"bill": "bill"}},
    )
    while model.running:
        model.step()
    result, ran = model.result(tmp_path), foible.run(scenario)
    assert result.summary == ran.summary and result.households.equals(ran.households)
    assert "synthetic" in (tmp_path / "report.html").read_text("utf-8")
    agents = model.datacollector.get_agent_vars_dataframe()
    assert agents.use.dropna().tolist() == ran.households.consumption_kwh.tolist()
    assert agents.stored.dropna().tolist() == ran.community.stored_kwh.tolist()
    bills = model.datacollector.get_agenttype_vars_dataframe(foible.Household).bill
    assert 365 * bills.sum() == pytest.approx(ran.books.yearly_bills.scheme.sum())
    assert "synthetic" in ran._repr_html_() and len(ran._repr_html_()) < 1000


def test_a_scenario_shows_what_was_changed_as_text():
    scenario = foible.Scenario(seed=3, data={"meters": "<b>.csv"})
    assert repr(scenario) == "<Scenario: seed = 3, data.meters = '<b>.csv'>"
    assert "&lt;b&gt;" in scenario._repr_html_()


def test_the_manuals_examples_run(root):
    pytest.importorskip("gymnasium")
    examples = re.findall(r"```python\n(import.*?)```", (root / "docs/mesa.md").read_text("utf-8"), re.DOTALL)
    assert len(examples) == 4
    for code in examples:
        exec(code, {})


def test_the_version():
    from foible.runs.cli import cli

    assert CliRunner().invoke(cli, ["--version"]).output == f"foible {foible.__version__}\n"


def test_the_notebook_runs_and_holds_the_pictures_that_it_draws(root, tmp_path, monkeypatch):
    import matplotlib.pyplot as plt

    monkeypatch.chdir(tmp_path)
    plt.switch_backend("agg")
    cells = json.loads((root / "docs/tour.ipynb").read_text("utf-8"))["cells"]
    code, names = [cell for cell in cells if cell["cell_type"] == "code"], {}
    for cell in code:
        exec("".join(cell["source"]), names)
    pictures = sum("image/png" in output.get("data", {}) for cell in code for output in cell["outputs"])
    assert pictures == len(plt.get_fignums()) == 3
    plt.close("all")
