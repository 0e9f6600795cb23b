"""What the planner's page makes of files: its questions, its corrections and its words."""

import json
import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import foible
from foible.environment.data.inspection import inspect
from foible.runs.app.plan.corrections import settings_of
from foible.runs.app.plan.entries import filled
from foible.runs.app.plan.scenario_file import scenario_text
from foible.runs.app.plan.wording import for_the_page

FIXTURES = Path(__file__).parents[2] / "fixtures"
CASES = {
    f"{folder}/{name}": case
    for folder in ("traps", "portals")
    for name, case in json.loads((FIXTURES / folder / "expected.json").read_text(encoding="utf-8")).items()
    if case["kind"] != "sessions"
}
DAYS = pd.date_range("2021-07-01", periods=3)
HOURS = pd.date_range(DAYS[0], periods=72, freq="h")
USE = np.random.default_rng(0).uniform(0.2, 1, 72).round(2)
JARGON = re.compile(r"\b(data|site|period|households|forecast)\.[a-z_]+\b(?<!csv)|--set|Etc/|in \w+_kwh")


def table(**columns):
    return pd.DataFrame({"time": HOURS} | columns).to_csv(index=False)


def chosen(questions, subject, label):
    (question,) = (one for one in questions if subject in one.text)
    (choice,) = (one for one in question.choices if one.label == label)
    return choice


def downloaded(reading, folder):
    """What `foible run` finds in the meter files, with the scenario saved beside them."""
    file = folder / "Meter files" / "scenario.toml"
    file.write_text(scenario_text(reading, filled(reading.draft.scenario, {}, {})), encoding="utf-8")
    scenario = foible.Scenario.load(file)
    return inspect(scenario.data.meters, scenario.data, scenario.site, "meters")


@pytest.mark.parametrize("name", CASES)
def test_answering_in_plain_words_leads_to_each_files_totals(reading_of, name):
    case, path = CASES[name], FIXTURES / name
    files = {one.name: one.read_bytes() for one in (path.iterdir() if path.is_dir() else [path])}
    truth = dict(setting.split("=") for setting in case["set"])
    answers, said = [], []

    def is_true(choice):
        return choice.settings.items() <= truth.items() or choice.label.startswith(
            truth.get("data.region", "?")
        )

    def read():
        both = (files, {}) if case["kind"] == "meters" else ({}, files)
        return reading_of(*both, settings_of(answers))

    while (reading := read()).questions:
        question = reading.questions[0]
        answers.append(next(filter(is_true, question.choices)))
        said += [question.text, *(choice.label for choice in question.choices)]
    found = reading.found[case["kind"]]
    renamed = {"consumption_kwh": "import_kwh", "solar_kwh": "export_kwh"} if "either_channel" in case else {}
    totals = {renamed.get(key, key): one for key, one in case.items() if re.search("_[km]wh$|^homes", key)}
    assert {key: found[key] for key in totals} == pytest.approx(totals, abs=1e-3, rel=2e-5)
    for text in (*said, reading.fault, *reading.notes, *found["notes"], *found["problems"]):
        assert not JARGON.search(for_the_page(text))


def test_a_meter_in_doubt_is_asked_about_and_can_be_corrected_afterwards(reading_of, tmp_path):
    sun = np.sin((HOURS.hour - 6) / 12 * np.pi).to_numpy().clip(0).round(2)
    files = {"house.csv": table(kWh=USE), "shed.v2.csv": table(kWh=sun)}
    solar = chosen(reading_of(files).questions, "shed.v2", "house: What its solar makes")
    reading = reading_of(files, settings=settings_of([solar]))
    assert reading.subject == "home"
    assert downloaded(reading, tmp_path)["solar_kwh"] == pytest.approx(sun.sum())

    nothing = chosen(reading.corrections["meters"], "Meter 'shed.v2'", "Something else: leave it out")
    found = reading_of(files, settings=settings_of([nothing])).found["meters"]
    assert "solar_kwh" not in found and found["consumption_kwh"] == pytest.approx(USE.sum())


@pytest.mark.parametrize("header", ['Export <b>"2.8.0."</b> kWh', "class", "sessions"])
def test_a_column_can_be_corrected_whatever_it_is_called(reading_of, tmp_path, header):
    files, unit = {"a.csv": table(**{"Import kWh": USE, header: 0.25})}, {"data.meter_unit": "kWh"}
    reading = reading_of(files, settings=unit)
    load = "A controlled load, such as off-peak hot water"
    choice = chosen(reading.questions or reading.corrections["meters"], header, load)
    found = downloaded(reading_of(files, settings=unit | settings_of([choice])), tmp_path)
    assert found["controlled_load_kwh"] == 18 and found["import_kwh"] == pytest.approx(USE.sum())


def test_a_refused_file_can_be_read_once_its_column_is_named(reading_of):
    files = {"a.csv": table(Cost=USE)}
    refused = reading_of(files)
    assert for_the_page(refused.left_out["meters"]["a.csv"]).endswith("under “Columns and meters”.")
    answers = [chosen(refused.corrections["meters"], "Cost", "What the home uses")]
    answers += [chosen(reading_of(files, settings=settings_of(answers)).questions, "unit", "kW")]
    found = reading_of(files, settings=settings_of(answers)).found["meters"]
    assert found["consumption_kwh"] == pytest.approx(USE.sum())


def test_readings_that_only_look_like_a_running_total_can_be_corrected(reading_of):
    files = {"a.csv": table(kWh=np.linspace(0.25, 0.75, 72))}
    choice = chosen(reading_of(files).corrections["meters"], "kWh", "What the home uses, in each interval")
    assert reading_of(files, settings=settings_of([choice])).found["meters"]["consumption_kwh"] == 36


def test_prices_that_name_no_currency_can_be_put_in_the_sites(reading_of):
    prices, site = {"a.csv": table(price_per_mwh=100 * USE)}, {"site.timezone": "Europe/London"}
    choice = chosen(reading_of({}, prices, site).corrections["prices"], "price_per_mwh", "The price, in GBP")
    reading = reading_of({}, prices, site | settings_of([choice]))
    assert reading.currency == "GBP"
    assert reading.found["prices"]["mean_price_per_mwh"] == pytest.approx(100 * USE.mean())


def test_an_override_that_the_files_have_no_use_for_is_pointed_out(reading_of, nem12):
    idle = {"data.meter_unit": "Wh", "data.price_timezone": "UTC", "data.decimal_mark": "comma"}
    reading = reading_of({"a.csv": nem12(1, DAYS)}, settings=idle | {"data.meter_timezone": "Etc/GMT-9"})
    assert set(reading.needless) == set(idle)


def test_a_file_that_cannot_be_read_is_left_out_with_its_reason(reading_of, nem12):
    broken = nem12(1, DAYS, first=5).replace(",A,,,,", ",1,2,A,,,,")
    reading = reading_of({"good.csv": nem12(2, DAYS), "broken.csv": broken})
    assert reading.files["meters"] == ["good.csv"] and reading.found["meters"]["homes"] == 2
    assert reading.left_out["meters"]["broken.csv"].startswith("broken.csv")


def test_homes_are_not_made_up_in_place_of_a_wrong_file(reading_of, aemo):
    reading = reading_of(aemo(DAYS))
    (fault,) = reading.left_out["meters"].values()
    assert not reading.draft
    assert for_the_page(fault).endswith("holds prices, not meter data. Add it under “Price files”.")


def test_a_message_names_fields_and_leaves_the_users_own_names_alone():
    message = "data.csv: 'site.timezone' is odd (data.seed). Set period.interval_minutes = 30, not Etc/GMT-2."
    assert (
        for_the_page(message) == "data.csv: 'site.timezone' is odd. Set “Length of a step” to 30, not UTC+2."
    )
