"""Made-up files that invite a misreading, and every map or answer that the readers suggest for any file."""

import json
import re
import shlex
import tomllib
from pathlib import Path

import pandas as pd
import pytest

from foible import Scenario
from foible.environment.data.inspection import inspect
from foible.environment.data.questions import UnsureError

FIXTURES = Path(__file__).parents[2] / "fixtures"
CASES = {
    f"{folder}/{name}": case
    for folder in ("traps", "portals")
    for name, case in json.loads((FIXTURES / folder / "expected.json").read_text(encoding="utf-8")).items()
    if case["kind"] != "sessions"
}
NET_CHANNELS = {"consumption_kwh": "import_kwh", "solar_kwh": "export_kwh"}
GRID_COLUMNS = {
    "traps/tesla_app.csv": ("Grid (kW)", 12),
    "traps/sungrow_de.csv": ("Netz(W)", 12_000),
}
"""The grid's columns that `expected.json` leaves out, and how many of their units make a kWh in a row."""


def inspected(name, settings):
    scenario = Scenario().update(settings)
    return inspect(str(FIXTURES / name), scenario.data, scenario.site, CASES[name]["kind"])


def settings_of(name, prefix=""):
    return dict(setting.split("=") for setting in CASES[name]["set"] if setting.startswith(prefix))


def figures_of(name):
    case = CASES[name]
    renamed = NET_CHANNELS if case.get("either_channel") else {}
    figures = {renamed.get(key, key): value for key, value in case.items() if re.search("_[km]wh$", key)}
    if name in GRID_COLUMNS:
        column, per_kwh = GRID_COLUMNS[name]
        grid_kwh = pd.read_csv(FIXTURES / name)[column] / per_kwh
        flows = {"import_kwh": grid_kwh.clip(0).sum(), "export_kwh": (-grid_kwh).clip(0).sum()}
        figures |= {key: total for key, total in flows.items() if total}
    return figures


def assert_right(found, name):
    figures = {key: found[key] for key in found if re.search("_kwh$|^mean", key)}
    # The mean of the Japanese prices was taken before they were rounded to a hundredth of a yen.
    assert figures == pytest.approx(figures_of(name), abs=1e-3, rel=2e-5)
    assert found.get("homes") == CASES[name].get("homes")


def maps_of(found):
    prefix = f"data.{found['kind'].removesuffix('s')}"
    maps = {f"{prefix}_{part}": found[part] for part in ("columns", "labels")}
    return {
        key: entries for key, entries in (maps | {"data.meter_homes": found["meters"]}).items() if entries
    }


def pasted_from(message):
    """The settings in a message's lines of TOML, and those in its flags."""
    tables = "\n".join(part for part in message.split("\n\n") if part.startswith("[data."))
    yield {f"data.{key}": entries for key, entries in tomllib.loads(tables).get("data", {}).items()}
    yield dict(
        shlex.split(flag)[0].split("=", 1) for flag in re.findall(r"""--set ("[^"]*"|'[^']*'|\S+)""", message)
    )


@pytest.mark.parametrize("name", [name for name in CASES if name.startswith("traps")])
def test_each_trap_gives_its_values(name):
    found, case = inspected(name, settings_of(name)), CASES[name]
    assert_right(found, name)
    assert found["interval_minutes"] == case["interval_minutes"]
    assert pd.Timestamp(found["start"]) == pd.Timestamp(case.get("start", found["start"]))


@pytest.mark.parametrize("name", CASES)
def test_the_maps_that_inspect_prints_can_be_pasted_together_or_apart(name):
    maps = maps_of(inspected(name, settings_of(name)))
    for pasted in (maps, *({key: entries} for key, entries in maps.items() if len(maps) > 1)):
        assert_right(inspected(name, settings_of(name) | pasted), name)


@pytest.mark.parametrize("name", CASES)
def test_with_only_the_site_given_a_suggestion_is_right_or_leads_to_a_question(name):
    site = settings_of(name, "site.")
    try:
        assert_right(inspected(name, site), name)
    except UnsureError as error:
        assert all(len(question.choices) > 1 for question in error.questions)
        for pasted in pasted_from(str(error)):
            try:
                assert_right(inspected(name, site | pasted), name)
            except UnsureError as further:
                assert further.questions


def test_choosing_a_portals_price_column_keeps_its_unit():
    name = "portals/agile_pence.csv"
    assert_right(inspected(name, {"data.price_columns.value_exc_vat": "price"}), name)


def test_mapping_only_the_imports_leaves_the_exports_as_they_were():
    name = "traps/elhub_named_series.csv"
    assert_right(inspected(name, settings_of(name) | {"data.meter_labels.KWH 60 Forbruk": "import"}), name)


def test_a_setting_that_a_format_has_no_use_for_is_noted():
    name = "traps/green_button_forward_and_net.xml"
    found = inspected(name, settings_of(name) | {"data.meter_unit": "W"})
    assert_right(found, name)
    assert "data.meter_unit is not used" in " ".join(found["notes"])


@pytest.mark.parametrize("name", ["autumn_hour_merged.csv", "spring_hour_padded.csv"])
def test_a_padded_or_merged_hour_shows_the_local_clock(name):
    found = inspected(f"traps/{name}", settings_of(f"traps/{name}", "site."))
    assert found["start"] == CASES[f"traps/{name}"]["start"]
    assert pd.Timestamp(found["end"]).hour == 0
    assert not found["missing_intervals"]
