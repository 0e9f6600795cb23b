"""The parts of the planner's page that need neither a browser nor another process."""

import tomllib
from fnmatch import fnmatch

import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from starlette.datastructures import Headers

import foible
from foible.environment.errors import InputError
from foible.runs.app.guard import OwnPagesOnly
from foible.runs.app.plan import uploads as uploads_module
from foible.runs.app.plan.entries import filled
from foible.runs.app.plan.fields import Number, Plans, Rows, Select, Switch
from foible.runs.app.plan.forms import ALL_FIELDS, STREET, fields_of, groups_for
from foible.runs.app.plan.reading import Reading
from foible.runs.app.plan.scenario_file import narrowest_glob, paths_of, scenario_text
from foible.runs.app.plan.study import Study
from foible.runs.app.plan.uploads import FOLDERS, Uploads
from foible.scenarios.files import CLASS_KEYS, PATH_KEYS, SESSIONS
from foible.scenarios.starter import starter

DAYS = pd.date_range("2021-07-01", periods=3)


@pytest.fixture
def uploads():
    held = Uploads()
    yield held
    held.delete()


def form_of(reading, entries):
    fields = fields_of(groups_for(reading.subject, reading.draft.form))
    return filled(reading.draft.scenario, fields, entries)


def add(uploads, name, content):
    uploads.check(name, len(content))
    with uploads.receiving("meters", name) as file:
        file.write(content)


@pytest.mark.parametrize(
    ("name", "held"),
    [
        ("../../up.csv", "up.csv"),
        ("C:\\Users\\me\\a.csv", "a.csv"),
        ("..", "unnamed"),
        (".hidden.csv", "hidden.csv"),
        ("~root.csv", "root.csv"),
        ("a\0b\n.csv", "ab.csv"),
        ("é" * 300 + ".csv", "é" * 98 + ".csv"),
    ],
    ids=lambda name: name[:12],
)
def test_an_upload_lands_in_its_own_folder_whatever_it_is_called(uploads, name, held):
    add(uploads, name, b"1")
    assert [path for path in uploads.folder.rglob("*") if path.is_file()] == [
        uploads.folder / FOLDERS["meters"] / held
    ]


def test_a_second_file_of_one_name_is_kept_too_unless_it_is_the_same(uploads):
    for content in (b"1", b"2", b"1", b"2"):
        add(uploads, "usage.csv", content)
    assert uploads.files["meters"] == ["usage (1).csv", "usage.csv"]


def test_code_and_files_past_the_limits_are_refused_before_they_are_held(uploads, monkeypatch):
    monkeypatch.setattr(uploads_module, "MAX_TAB_BYTES", 10)
    add(uploads, "first.csv", b"123456")
    for name, size, fault in [
        ("own.py", 1, "not a data file"),
        ("scenario.TOML", 1, "not a data file"),
        ("a.csv", 0, "empty"),
        ("a.csv", 200_000_001, "200 MB"),
        ("a.csv", 5, "over its limit"),
    ]:
        with pytest.raises(InputError, match=f"{name} .*{fault}"):
            uploads.check(name, size)


@pytest.mark.parametrize(
    ("listening", "headers", "is_admitted"),
    [
        ("127.0.0.1", {"host": "localhost:8765", "origin": "http://localhost:8765"}, True),
        ("::1", {"host": "[::1]:8765"}, True),
        ("127.0.0.1", {"host": "localhost.example:8765"}, False),
        ("127.0.0.1", {"host": "192.0.2.7:8765"}, False),
        ("127.0.0.1", {}, False),
        ("127.0.0.1", {"host": "localhost:8765", "origin": "http://localhost:9000"}, False),
        ("127.0.0.1", {"host": "localhost:8765", "origin": "null"}, False),
        (
            "127.0.0.1",
            {"host": "localhost", "sec-fetch-site": "cross-site", "sec-fetch-dest": "image"},
            False,
        ),
        (
            "127.0.0.1",
            {"host": "localhost", "sec-fetch-site": "cross-site", "sec-fetch-dest": "document"},
            True,
        ),
        ("0.0.0.0", {"host": "192.0.2.7:8765"}, True),
        ("0.0.0.0", {"host": "other.example:8765"}, False),
        ("192.0.2.7 office.example", {"host": "Office.example:8765"}, True),
    ],
)
def test_only_the_apps_own_pages_are_answered(listening, headers, is_admitted):
    assert OwnPagesOnly(None, *listening.split()).admits(Headers(headers)) == is_admitted


def test_no_field_takes_a_path_or_a_class():
    for key, field in ALL_FIELDS.items():
        assert tuple(key.split(".")) not in PATH_KEYS and not key.endswith(SESSIONS)
        if key.endswith(CLASS_KEYS):
            with pytest.raises(InputError, match="from the list"):
                field.settings("own.py:Own")


@pytest.mark.parametrize(
    ("key", "entry", "outcome"),
    [
        ("finance.discount_rate", "7 %", 0.07),
        ("finance.grant", "$1,250,000.50", 1250000.5),
        ("finance.battery_cost_per_kwh", "1000 to 1400", [1000, 1400]),
        ("finance.grant", "0,320", "with a point"),
        ("finance.grant", "nan", "Enter a number"),
        ("finance.grant", "1 to 2", "Enter a number"),
        ("finance.grant", "-1", "It must be at least 0."),
        ("finance.discount_rate", "700", "It must be at most 100."),
        ("network.charging_windows", [{"start": "16:00"}], "rate of row 1"),
    ],
)
def test_an_entry_is_read_in_its_fields_unit_or_refused_in_it(key, entry, outcome):
    start = foible.Scenario.load("street")
    form = filled(start, fields_of(STREET), {"finance.lifetime_years": "12", key: entry})
    assert form.shown[key] == entry and form.scenario.finance.lifetime_years == 12
    if isinstance(outcome, str):
        assert outcome in form.faults[key] and form.scenario.get(key) == start.get(key)
    else:
        assert form.scenario.get(key) == outcome and not form.faults


def test_the_form_gives_what_init_would_write(reading_of, nem12, aemo, tmp_path):
    reading = reading_of({"street.csv": nem12(3, DAYS)}, aemo(DAYS))
    form = form_of(reading, {"battery.capacity_kwh": "50", "finance.discount_rate": "7"})
    settings = {f"data.{kind}": folder for kind, folder in FOLDERS.items()}
    text, _ = starter(settings | {"battery.capacity_kwh": 50, "finance.discount_rate": 0.07}, tmp_path)
    assert form.scenario == foible.Scenario(**tomllib.loads(text))
    assert form.shown["battery.power_kw"] == "20"


def another_entry(field, entry):
    if isinstance(field, Plans):
        return [{"name": 'A. "b"', "price_per_kwh": "0.2", "supply_charge_per_day": "1"}]
    if isinstance(field, Rows):
        return [{field.columns[0].key: "0.1", "start": "16:00", "end": "21:00", "months": "1, 7"}]
    if isinstance(field, Select):
        return next(label for label in reversed(field.options.values()) if label != entry)
    if isinstance(field, Switch):
        return not entry
    assert isinstance(field, Number)
    if field.key.endswith(("_years", "replacement_year")):
        return "4"
    return "1" if entry in ("", "0") else str(0.9 * float(entry))


@pytest.mark.parametrize("homes", [3, 1], ids=["street", "home"])
def test_every_field_changes_the_scenario_that_is_downloaded(reading_of, nem12, homes):
    reading = reading_of({"meter.csv": nem12(homes, DAYS, first=1)})
    assert reading.subject == ("home" if homes == 1 else "street")
    entries = {"devices.home_battery.share": True, "finance.replacement_year": "2"}
    start = form_of(reading, entries)
    for key, entry in start.shown.items():
        form = form_of(reading, entries | {key: another_entry(ALL_FIELDS[key], entry)})
        assert not form.faults and form.scenario != start.scenario, key
        written = foible.Scenario(**tomllib.loads(scenario_text(reading, form)))
        assert written == form.scenario.update({"data.meters": "meter.csv"}), key


@pytest.mark.parametrize(
    ("homes", "money", "others"),
    [
        (
            3,
            {"finance.battery_cost_per_kwh": "100 to 300", "finance.grant": "500", "finance.loan_share": "50"}
            | {"finance.discount_rate": "60", "finance.end_value": "-100"},
            {"battery.capacity_kwh": "9", "finance.upkeep_per_kwh_year": "9", "finance.availability": "9"},
        ),
        (
            1,
            {"devices.solar.cost_per_kw": "700", "devices.home_battery.rebate": "3000"}
            | {"devices.home_battery.lifetime_years": "8", "finance.discount_rate": "2"},
            {"devices.solar.size_kw": "3", "retailer.price_per_kwh": "0.5"},
        ),
    ],
    ids=["street", "home"],
)
def test_repricing_gives_what_a_new_run_would(reading_of, nem12, aemo, homes, money, others):
    reading = reading_of({"meter.csv": nem12(homes, DAYS, first=1)}, aemo(DAYS))
    buys = {"devices.home_battery.share": True}
    study, scenario = Study.run(form_of(reading, buys).scenario), form_of(reading, buys | money).scenario
    assert study.serves(scenario)
    repriced, expected = study.repriced(scenario).result, foible.run(scenario)
    assert repriced.summary == expected.summary != study.result.summary
    for name, table in expected.details.items():
        pd.testing.assert_frame_equal(repriced.details[name], table)
    for key, entry in others.items():
        assert not study.serves(form_of(reading, buys | {key: entry}).scenario), key


@given(st.lists(st.text("ab1.-[]*?!^ ", min_size=1, max_size=5), min_size=2, max_size=4, unique=True))
def test_a_glob_fits_all_the_names_that_it_was_made_from(names):
    assert all(fnmatch(name, narrowest_glob(names)) for name in names)


def test_the_scenario_names_a_folder_only_where_no_glob_tells_the_files_apart():
    apart = paths_of(Reading({"meters": ["ann.csv", "bo.csv"], "prices": ["prices.csv"]}))
    assert apart == {"meters": "[ab][no]*.csv", "prices": "prices.csv"}
    mixed = paths_of(Reading({"meters": ["a1.csv", "b2.csv"], "prices": ["a2.csv"]}))
    assert mixed == {"meters": "Meter files", "prices": "a2.csv"}
