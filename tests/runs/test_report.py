import csv
import re
import shutil
from base64 import b64decode
from dataclasses import replace
from html import unescape
from xml.etree import ElementTree

import pandas as pd
import pytest

import foible
from foible.runs import figures
from foible.runs.figures.style import images, new_figure, plain, worded
from foible.runs.report import write_report
from foible.runs.report.answer import Answer
from foible.runs.report.assumptions import assumptions
from foible.runs.report.business import business
from foible.runs.report.page import Table
from foible.runs.results.spreadsheet import write_csv
from foible.runs.results.summary import figures as summary_figures

DRAWN = set(figures.__all__) - {"NotApplicable"}
DRAWN -= {"earnings_by_month", "earnings_by_year"}  # They need more than one month.
DRAWN -= {"home_cash_by_year", "npv_by_size"}  # They need a home that buys.
DRAWN -= {"feeder_tree", "voltage_profile"}  # They need a feeder.
OF_RANDOMNESS = {"autocorrelation", "covariance_matrix", "coverage", "forecast_bands", "normality"}


def text_of(folder):
    body = (folder / "report.html").read_text(encoding="utf-8").partition("<body>")[2]
    return " ".join(unescape(re.sub(r"<[^>]*>", " ", body)).replace("\N{MINUS SIGN}", "-").split())


def saved(folder, suffix="png"):
    return {path.stem for path in folder.glob(f"figures/*.{suffix}")}


@pytest.fixture(scope="module")
def compared(finished, tmp_path_factory):
    """The report of a comparison whose seeds are the run's own figures, with known battery NPVs."""
    folder = shutil.copytree(finished.folder, tmp_path_factory.mktemp("compared") / "out")
    own = summary_figures(finished.books)
    rows = [
        own
        | {"seed": seed, "policy": policy, "captured_share": share, "battery_npv": npv, "annual_revenue": npv}
        | {"chance_of_paying": 0.5 + npv / 1000, "cannot_say_because": None}
        for policy, share in (("la", 0.25), ("la_ti_br", 0.5))
        for seed, npv in enumerate((-100, 100, 300))
    ]
    write_csv(pd.DataFrame(rows), folder / "compare.csv")
    write_report(folder)
    return folder


def test_a_comparison_shows_its_spread(compared):
    text = text_of(compared)
    assert "Too close to call" in text
    assert "AUD 100 ± 497" in text  # t(0.975, 2) x 200 / sqrt(3)
    operators = pd.read_csv(compared / "tables/operators.csv").set_index("policy")
    assert list(operators.captured_share) == [0.25, 0.5]
    assert operators.annual_revenue_half_width.la == pytest.approx(4.3027 * 200 / 3**0.5, rel=1e-4)


def test_every_figure_is_saved_and_embedded(compared):
    assert saved(compared) == saved(compared, "svg") == DRAWN
    html = (compared / "report.html").read_text(encoding="utf-8")
    embedded = {b64decode(data) for data in re.findall(r'svg\+xml;base64,([^"]+)', html)}
    assert embedded == {path.read_bytes() for path in compared.glob("figures/*.svg")}


def test_synthetic_data_is_labelled_everywhere(compared):
    assert "Synthetic data. Generated data" in text_of(compared)
    assert all(
        "Synthetic data" in path.read_text(encoding="utf-8") for path in compared.glob("figures/*.svg")
    )
    labels = [pd.read_csv(path).synthetic.all() for path in compared.glob("tables/*.csv")]
    assert len(labels) > 10 and all(labels)


@pytest.mark.skipif(not shutil.which("chromium"), reason="Chromium is not installed")
def test_the_page_fits_a_phone_and_needs_no_network(compared):
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=shutil.which("chromium")).new_page(
            viewport={"width": 360, "height": 740}
        )
        requests = []
        page.on("request", lambda request: requests.append(request.url))
        page.goto(address := (compared / "report.html").as_uri())
        assert [url for url in requests if not url.startswith("data:")] == [address]
        assert page.evaluate("document.documentElement.scrollWidth") == 360
        assert page.evaluate("[...document.images].filter(image => image.naturalWidth).length") == len(DRAWN)


def test_the_command_needs_the_folder_alone_and_names_stay_text(by_hand, tmp_path, command):
    folder = shutil.copytree(by_hand.folder, tmp_path / "moved")
    stored = (folder / "scenario.toml").read_text().replace(str(by_hand.folder.parent), str(tmp_path))
    (folder / "scenario.toml").write_text(stored)
    (tmp_path / "scripted.py").write_text("raise SystemExit('the plug-in ran')")
    done = command("report", "moved")
    assert done.returncode == 0, done.stderr

    text = text_of(folder)
    assert "Cannot say whether the battery pays. It rests on 1 day" in text
    assert "cuts the community's peak by 4.0 kW, and earns its operator AUD 920 a year" in text
    assert "a solar home pays AUD 164 a year more" in text
    assert "Synthetic" not in text and "The homes' randomness" not in text
    assert saved(folder) == DRAWN - OF_RANDOMNESS - {"operator_revenue"}
    assert "<script" not in (folder / "report.html").read_text(encoding="utf-8")
    assert "<script>alert(1)</script>" in text
    assert set(pd.read_csv(folder / "tables/bills.csv").household) == {"<script>alert(1)</script>", "'=1+1"}


def test_a_battery_that_repays_too_slowly_does_not_pay(by_hand):
    scenario = by_hand.scenario.update(
        {"finance.battery_cost_per_kwh": 170}
    )  # a kWh earns 184, or 160 discounted
    summary = by_hand.summary | summary_figures(replace(by_hand.books, scenario=scenario))
    summary |= {"chance_of_paying": 0.05, "cannot_say_because": None}
    verdict = Answer(replace(by_hand, scenario=scenario, summary=summary)).sentences()[0]
    assert verdict.startswith("No:") and "earns back its cost" in verdict


def test_the_cash_table_ends_with_the_batterys_life_and_its_file_is_whole(by_hand):
    scenario = by_hand.scenario.update({"finance": {"upkeep_per_year": 1e6, "stops_at_a_loss": True}})
    (table,) = (
        item
        for item in business(replace(by_hand, scenario=scenario))
        if isinstance(item, Table) and item.name == "cash_flow"
    )
    assert list(table.shown.Year) == [0, 1] and list(table.frame.year) == [0, 1, 2]


def test_devices_are_described_in_words(by_hand):
    devices = {
        "home_battery": {"share": 0.5, "round_trip_efficiency": [0.8, 0.9], "cost_per_kwh": 1200},
        "ev": {"share": 1, "charging": "timer", "timer_start_hour": 23},
    }
    table, *_ = assumptions(replace(by_hand, scenario=by_hand.scenario.update({"devices": devices})))
    rows = table.frame.set_index("subject").assumption
    assert rows["Home batteries"].startswith("in 50% of homes; storing spare solar; 10 kWh; 5 kW")
    assert "a round-trip efficiency of 80% to 90%; 1,200 AUD a kWh" in rows["Home batteries"]
    assert "charged on a timer" in rows["Cars"] and "Timer start hour: 23" in rows["Cars"]


def test_the_command_refuses_a_folder_with_no_run(command):
    done = command("report", ".")
    assert done.returncode == 2
    assert "holds no finished run" in done.stderr


@pytest.mark.filterwarnings("error::RuntimeWarning", "error::UserWarning")
@pytest.mark.parametrize(
    ("changes", "left_out", "sentences"),
    [
        (
            {"households.count": 1, "households.solar_share": 0, "battery.capacity_kwh": 0}
            | {"period.interval_minutes": 60, "period.horizon_hours": 1, "households.rebound_hours": 1},
            {
                "cash_by_year",
                "npv_range",
                "irr_grid",
                "npv_sensitivity",
                "savings_by_credit_charge",
                "solar_spilled",
            },
            ["This scenario has no battery.", "No home has solar", "checks the arithmetic"],
        ),
        (
            {"site": {"timezone": "Europe/Warsaw", "latitude": 52, "seasons": {"$x^$ <b>": [*range(1, 13)]}}}
            | {"period.start": "2021-03-28", "period.end": "2021-03-28", "period.interval_minutes": 15}
            | {"behaviours.gp_randomness.replay": True, "operator.policy": "none"}
            | {"finance.capacity_fade_per_year": 0.02, "retail.credit_charge_per_kwh": 0},
            {"irr_grid"},
            ["none no year makes money", "even if it were free", "replayed", "Capacity fade is approximate"],
        ),
    ],
    ids=["one home and nothing else", "a northern clock change"],
)
def test_odd_runs_give_a_sound_report(small, tmp_path, changes, left_out, sentences):
    foible.run(small.update({"period.end": "2021-07-01", "report.enabled": True} | changes), tmp_path)
    text = text_of(tmp_path)
    assert saved(tmp_path) == DRAWN - left_out - {"operator_revenue"}
    assert [sentence for sentence in sentences if sentence not in text] == []
    assert not re.search(r"\b(nan|inf|None)\b", text)


def test_the_peak_day_draws_the_metered_power(by_hand):
    homes, grid = (patch.get_data().values for patch in figures.peak_day(by_hand).axes[0].patches[:2])
    assert list(homes[[2, 12, 18]]) == pytest.approx([2, -3, 8])
    assert list(grid[[2, 12, 18]]) == pytest.approx([4, 2, 4])


def test_each_bar_of_the_waterfall_starts_where_the_last_ended(by_hand):
    *lines, total = figures.profit_waterfall(by_hand).axes[0].patches
    ends = [bar.get_x() + bar.get_width() for bar in lines]
    assert [bar.get_x() for bar in lines] == pytest.approx([0, *ends[:-1]])
    assert total.get_width() == pytest.approx(ends[-1]) == pytest.approx(730 * 2.37 - 1000)


def test_a_figure_that_does_not_apply_says_why(by_hand):
    with pytest.raises(foible.FoibleError, match="no randomness"):
        figures.coverage(by_hand)


def test_any_name_can_be_drawn():
    figure, axes = new_figure(synthetic=False)
    axes.set_xlabel(plain("$\\oops{$ --> \x00 \u5bb6"))
    assert ElementTree.fromstring(images(figure)["svg"]).tag.endswith("svg")


def test_formulas_stay_text_in_a_csv(tmp_path):
    cells = ["=1+1", "+A1", "-A1", "@SUM(A1)", " =1", "-0.5", "caf\xe9, bar"]
    write_csv(pd.DataFrame({"=head": cells, "number": -1.5}), tmp_path / "table.csv")
    with (tmp_path / "table.csv").open(encoding="utf-8-sig", newline="") as file:
        first, numbers = zip(*csv.reader(file), strict=True)
    assert first == ("'=head", *(f"'{cell}" for cell in cells[:5]), *cells[5:])
    assert set(numbers) == {"number", "-1.5"}


@pytest.mark.parametrize(
    ("value", "spec", "text"),
    [
        (-0.2, ",.0f", "0"),
        (-1234.4, None, "\N{MINUS SIGN}1,234"),
        (float("nan"), ".1%", "none"),
        (True, None, "yes"),
    ],
)
def test_numbers_are_worded(value, spec, text):
    assert worded(value, spec) == text
