"""The manual's examples run, its links lead somewhere, and its reference is current."""

import re
import shlex
import subprocess
import sys
from functools import cache
from pathlib import Path

import pytest

import foible
from foible.environment.feeder.generated import street_script
from foible.environment.feeder.settings import Feeder
from foible.scenarios.reference import reference as settings_reference

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md"))]
SOURCES = [
    path
    for folder in ("environment", "behaviours", "agents", "scenarios", "runs", "tests")
    for path in (ROOT / folder).rglob("*.py")
]


def blocks(page):
    return re.findall(r"^```(\w+)\n(.*?)^```", page.read_text(encoding="utf-8"), re.DOTALL | re.MULTILINE)


@pytest.mark.parametrize(
    "name",
    [
        "tutorial",
        "extending",
        "model",
        "planner",
        "results",
        "verdict",
        "contract",
        "bills",
        "offers",
        "devices",
        "feeder",
    ],
)
def test_a_pages_examples_run_in_order(name, tmp_path, command):
    run_examples(name, tmp_path, command)


@pytest.mark.parametrize(
    ("name", "homes", "last_day", "figure"),
    [
        ("battery", 4, "2021-07-02", "scenario-sweep/figures/heat_map.png"),
        ("own-or-shared", 4, "2021-07-02", "options/figures/npv_ranges.png"),
        ("siting", 4, "2021-07-02", "scenario/figures/feeder_tree.png"),
        ("cars", 30, "2021-01-02", "street-sweep/figures/lines.png"),
        ("tariff", 4, "2021-06-02", "tariff/figures/planned_consumption.png"),
    ],
)
def test_a_case_studys_commands_make_its_picture(name, homes, last_day, figure, small, tmp_path, command):
    """On a few days of a few synthetic homes."""
    source = foible.run(small)
    meters = source.households[["timestamp", "household", "consumption_kwh", "solar_kwh"]]
    meters.to_parquet(tmp_path / "meters.parquet")
    prices = source.community.rename(columns={"price": "price_per_kwh"})[["timestamp", "price_per_kwh"]]
    (tmp_path / "prices").mkdir()
    prices.to_csv(tmp_path / "prices/synthetic.csv", index=False)
    model = street_script(Feeder(length_m=100, branches=1), 4)
    (tmp_path / "feeder").mkdir()
    (tmp_path / "feeder/Master.dss").write_text(
        model.replace("head", "6687").replace("a2", "6801").replace("a4", "6694")
    )
    (tmp_path / "homes.csv").write_text(
        "household,load\n" + "".join(f"synthetic-00{n},{n}\n" for n in range(1, 5))
    )
    shorter = ["--set", f"period.end={last_day}", "--set", f"households.count={homes}"]
    run_examples(f"cases/{name}", tmp_path, command, shorter)
    assert (tmp_path / "results" / figure).exists()


def test_the_householders_page_runs(tmp_path, command):
    home = foible.run(foible.Scenario.load("home").update({"period.end": "2021-01-02"})).households
    home[["timestamp", "consumption_kwh", "solar_kwh"]].to_csv(tmp_path / "my-meter.csv", index=False)
    run_examples("householder", tmp_path, command)
    assert "A buying home" in (tmp_path / "results/scenario-sweep/report.html").read_text(encoding="utf-8")


def run_examples(name, folder, command, more_arguments=()):
    examples = blocks(ROOT / "docs" / f"{name}.md")
    assert examples
    for language, code in examples:
        if file := re.match(r"# (\w+\.(py|toml))\n", code):
            (folder / file[1]).write_text(code)
            assert len(code.splitlines()) <= 25
        elif language == "toml":
            (folder / "example.toml").write_text(code)
            assert foible.Scenario.load(folder / "example.toml") != foible.Scenario()
        elif language == "python":
            done = subprocess.run([sys.executable, "-c", code], cwd=folder, capture_output=True, text=True)
            assert done.returncode == 0, done.stderr
        else:
            for line in code.splitlines():
                done = command(*shlex.split(line)[1:], *more_arguments)
                assert done.returncode == 0, done.stderr


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for file, anchor in re.findall(r"\]\((?!http)([^)#\s]*)#?([^)\s]*)\)", page.read_text(encoding="utf-8")):
        target = page.parent / file if file else page
        assert target.exists(), file
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(encoding="utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", one.lower()).replace(" ", "-") for one in headings], file


def test_the_reference_of_settings_is_current():
    assert (ROOT / "docs/settings.md").read_text(encoding="utf-8") == settings_reference()


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_code_that_a_page_names_exists(page):
    """Every file, and every member of a class."""
    text = re.sub(r"^```.*?^```", "", page.read_text(encoding="utf-8"), flags=re.DOTALL | re.MULTILINE)
    for name in set(re.findall(r"`([\w./]+)`", text)):
        if name.endswith(".py"):
            is_example = name in ("file.py", "dinner.py", "agents.py")
            assert is_example or any(path.as_posix().endswith(f"/{name}") for path in SOURCES), name
        elif re.fullmatch(r"[A-Z][a-z]\w+\.\w+", name):
            assert set(name.split(".")) <= words_of_the_source(), name


@cache
def words_of_the_source():
    return set(re.findall(r"\w+", " ".join(path.read_text(encoding="utf-8") for path in SOURCES)))
