import subprocess
import sys

import pytest

import foible
from foible.scenarios.files import parse_value


@pytest.mark.parametrize(
    ("key", "value", "words"),
    [
        ("battery.capacity", 5, "Did you mean battery.capacity_kwh?"),
        ("batery.capacity_kwh", 5, "Did you mean battery.capacity_kwh?"),
        ("capacity_kwh", 5, "Did you mean battery.capacity_kwh?"),
        ("battery.capacity_kwh", -1, "battery.capacity_kwh: should be greater than or equal to 0, not -1"),
        ("battery.capacity_kwh", float("nan"), "finite"),
        ("battery.capacity_kwh.max", 1, "battery.capacity_kwh holds a value"),
        ("battery", 5, "battery is a table of settings"),
        ("households.count", True, "not a switch"),
        ("households.count", 10**7, "less than or equal to 20000"),
        ("households.flexibility", [0.2, 3], "at most 1"),
        ("households.rebound_hours", 30, "longer than period.horizon_hours"),
        ("households.groups.a.flexibility", 0, "either a share or a list of homes"),
        (
            "households.groups.a",
            {"share": 1, "behaviours": {"inattention": {"x": 1}}},
            "groups.a.behaviours.inattention.x",
        ),
        ("operator.policy", "la_ti_bt", "Did you mean la_ti_br?"),
        ("operator.policy", "missing.py:Mine", "missing.py"),
        ("operator.import_ceiling_confidence", 0.9, "raise it to 0.999"),
        ("behaviours.loss_avertion.enabled", False, "Did you mean loss_aversion?"),
        (
            "behaviours.hyperbolic_discounting.degre",
            1,
            "Did you mean behaviours.hyperbolic_discounting.degree?",
        ),
        ("behaviours.loss_aversion.elasticity_peak", 0.5, "must be below 0"),
        ("behaviours.gp_randomness.replay", 1, "true or false"),
        ("site.timezone", "Warsaw", "Did you mean Europe/Warsaw?"),
        ("site.seasons", {"wet": [1, 2]}, "exactly one season"),
        ("period", {"start": "2021-02-01", "end": "2021-01-01"}, "swap them"),
        ("tariff.import_windows", [{"per_kwh": 1, "start": "2pm"}], "tariff.import_windows.0.start"),
        ("retail.exports_at_spot", True, "retail.credits = false"),
        ("forecast.operator", "table", "set forecast.table"),
        ("format_version", 2, "Upgrade foible"),
    ],
)
def test_a_bad_setting_is_refused_with_its_remedy(key, value, words):
    with pytest.raises(foible.FoibleError) as refusal:
        foible.Scenario().update({key: value})
    assert words in str(refusal.value)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("seed = 1\n[battery]\ncapacty_kwh = 5\n", "s.toml, line 3: battery.capacty_kwh is not a setting"),
        ("[battery]\ncapacity_kwh = 5,5\n", "a point, not a comma"),
        ('[data]\nmeters = "C:\\Users\\m.csv"\n', "single quotes"),
        ("[operator]\npolicy = \u201cla\u201d\n", "curly quotes"),
        ("[period]\nstart = 01/02/2021\n", "YYYY-MM-DD"),
        ("# nothing\n", "holds no settings"),
        ("#" * 2_000_000, "limit of 1 MB"),
    ],
    ids=range(7),
)
def test_a_bad_file_is_refused_with_its_place(tmp_path, text, words):
    (tmp_path / "s.toml").write_text(text, encoding="utf-8")
    with pytest.raises(foible.FoibleError, match=words):
        foible.Scenario.load(tmp_path / "s.toml")


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_a_file_reads_the_same_however_it_was_saved(tmp_path, encoding):
    text = (
        '# Caf\u00e9\r\n[data]\r\nmeters\u00a0= "donn\u00e9es.csv"\r\n[period]\r\ninterval_minutes = "15"\r\n'
    )
    (tmp_path / "s.toml").write_bytes(text.encode(encoding))
    expected = foible.Scenario(
        data={"meters": tmp_path / "donn\u00e9es.csv"}, period={"interval_minutes": 15}
    )
    assert foible.Scenario.load(tmp_path / "s.toml") == expected


def test_a_scenario_survives_its_own_file(small, tmp_path):
    group = {
        "share": 0.5,
        "flexibility": [0.1, 0.2],
        "behaviours": {"inattention": {"threshold_per_kwh": [0, 1]}},
    }
    scenario = small.update({"households.groups.a": group, "tariff.preset": "ausgrid_2025"})
    (tmp_path / "s.toml").write_text(scenario.to_toml())
    assert foible.Scenario.load(tmp_path / "s.toml") == scenario


def test_a_number_in_quotes_is_that_number():
    keys = ("battery.c_rate", "households.flexibility", "behaviours.inattention.threshold_per_kwh")
    quoted, plain = (foible.Scenario().update(dict.fromkeys(keys, value)) for value in ("0.4", 0.4))
    assert quoted == plain


def test_none_puts_a_key_back_to_its_default(small):
    assert small.update({"battery.capacity_kwh": None}).battery.capacity_kwh == 100
    with pytest.raises(foible.FoibleError, match="not a setting"):
        small.update({"battery.size": None})


def test_typed_values():
    typed = ["5", "1e2", "True", "la_ti", "[0.1, 0.5]", "a/b c.csv", ""]
    assert list(map(parse_value, typed)) == [5, 100.0, True, "la_ti", [0.1, 0.5], "a/b c.csv", None]


def test_the_command_refuses_before_any_work(command, tmp_path):
    done = command("run", "--set", "batery.capacity_kwh=5")
    assert done.returncode == 2 and "battery.capacity_kwh" in done.stderr and not list(tmp_path.iterdir())


def test_checking_a_scenario_imports_no_heavy_library():
    code = "import sys, foible, foible.runs.cli; foible.Scenario.load('paper'); print(*sys.modules)"
    loaded = subprocess.run(
        [sys.executable, "-c", code], capture_output=True, text=True, check=True
    ).stdout.split()
    assert not {"pandas", "scipy", "numba", "mesa", "matplotlib", "pyomo", "dask"} & set(loaded)
