"""`cashflow.xlsx`, as a viewer shows it and as LibreOffice works it out."""

import shutil
import subprocess
from dataclasses import replace

import openpyxl
import pytest

from foible.runs.report.workbook import write_workbook
from foible.runs.results.summary import figures

TERMS = {
    "battery_cost_per_kwh": 90,
    "grant": 5000,
    "price_escalation_per_year": 0.02,
    "trading_change_per_year": -0.05,
    "replacement_year": 4,
    "replacement_cost": 900,
    "end_value": 2000,
    "loan_share": 0.4,
    "loan_years": 6,
}
CHANGES = [
    {},
    {"discount_rate": 0.083},
    {"grant": 1e6, "battery_cost_per_kw": 50, "fixed_cost": 7000, "trading_change_per_year": -0.3},
    {"capacity_fade_per_year": 0.05, "stops_at_a_loss": False, "loan_rate": 0, "loan_years": 12},
    {"trading_change_per_year": 0.03, "replacement_year": 15, "end_value": -500, "loan_share": 0.9},
    {"battery_cost_per_kwh": 1, "end_value": -900},
    {"end_value": -9000},
]


def on_terms(result, finance):
    return replace(result, scenario=result.scenario.update({"finance": finance}))


def cell(book, name):
    ((sheet, place),) = book.defined_names[name].destinations
    return book[sheet][place.replace("$", "")]


def values(path):
    return [
        one.value for sheet in openpyxl.load_workbook(path, data_only=True) for row in sheet for one in row
    ]


def test_it_shows_its_figures_unrecalculated_and_text_stays_text(two_years, tmp_path):
    summary = two_years.summary | {
        "currency": "=1+1",
        "data": {"meters": '=HYPERLINK("x")', "prices": "\x07{=A1}"},
    }
    write_workbook(replace(two_years, summary=summary), "=2+2", path := tmp_path / "cashflow.xlsx")
    shown, written = (openpyxl.load_workbook(path, data_only=only) for only in (True, False))
    assert cell(shown, "battery_npv").value == pytest.approx(summary["battery_npv"])
    assert cell(written, "battery_npv").data_type == "f" and cell(written, "discount_rate").value == 0.05
    assert {one.data_type for one in written["Summary"]["A"] if one.value} == {"s"}
    assert any("Synthetic" in str(value) for value in values(path))


@pytest.mark.skipif(not shutil.which("localc"), reason="LibreOffice Calc is not installed")
def test_libreoffice_gives_what_a_run_on_those_terms_does(two_years, tmp_path):
    """openpyxl drops the stored values as it saves, so LibreOffice has only the formulas."""
    cases = [(TERMS, change) for change in CHANGES] + [(TERMS | {"prices_are_future": True}, {})]
    for number, (terms, change) in enumerate(cases):
        write_workbook(on_terms(two_years, terms), "", tmp_path / f"stored{number}.xlsx")
        book = openpyxl.load_workbook(tmp_path / f"stored{number}.xlsx")
        for name, value in change.items():
            cell(book, name).value = float(value)
        book.save(tmp_path / f"edited{number}.xlsx")
    profile = f"-env:UserInstallation={(tmp_path / 'profile').as_uri()}"
    convert = ["localc", profile, "--headless", "--convert-to", "xlsx", "--outdir", tmp_path / "again"]
    subprocess.run([*convert, *tmp_path.glob("edited*")], check=True, capture_output=True)

    for number, (terms, change) in enumerate(cases):
        again, run = (
            tmp_path / f"again/edited{number}.xlsx",
            figures(on_terms(two_years, terms | change).books),
        )
        book = openpyxl.load_workbook(again, data_only=True)
        for name in (
            "battery_npv",
            "battery_life_years",
            "loan_repayment",
            "loan_cover_worst_year",
            "battery_irr",
        ):
            expected = run[name] if run[name] is not None else {"loan_repayment": 0}.get(name, "none")
            assert cell(book, name).value == pytest.approx(expected, abs=1e-4), (number, name)
        if not change:
            stored = [value or 0 for value in values(tmp_path / f"stored{number}.xlsx")]
            assert [value or 0 for value in values(again)] == pytest.approx(stored, abs=1e-4)
