"""The planner's page in headless Chromium, against a real `foible app`."""

import json
import os
import re
import signal
import subprocess
import sys
import time
from contextlib import closing, contextmanager
from http.client import HTTPConnection
from typing import NamedTuple

import openpyxl
import pandas as pd
import psutil
import pytest

from foible.runs.benchmark.app import PATIENCE_MS, new_page, press

YEAR = pd.date_range("2020-01-01", "2020-12-31")
SOCKET = "/jupyter/api/kernels/1/channels?session_id=1"
MARKUP = "<img src=x onerror=alert(1)>{{ 7 * 7 }}"


class App(NamedTuple):
    url: str
    process: subprocess.Popen
    temporary: object

    @property
    def held(self):
        """The names of the uploads on its disk."""
        return {name for _, _, names in os.walk(self.temporary) for name in names}


@pytest.fixture
def app(browser, small, tmp_path):
    """It must write no warning or traceback."""
    (temporary := tmp_path / "temporary").mkdir()
    (tmp_path / "small.toml").write_text(small.to_toml())
    command = [sys.executable, "-m", "foible", "app", str(tmp_path / "small.toml"), "--port", "0"]
    options = {"env": os.environ | {"TMPDIR": str(temporary)}, "stdout": subprocess.PIPE, "text": True}
    with (tmp_path / "log").open("w") as log, subprocess.Popen(command, stderr=log, **options) as process:
        try:
            yield App(re.search(r"http://\S+", process.stdout.readline())[0], process, temporary)
        finally:
            process.kill()
    assert (tmp_path / "log").read_text() == ""


@contextmanager
def tab(browser, app, path="/plan"):
    """A console error, a dialog or a request to anywhere but the server fails the test."""
    page, faults = new_page(browser), []

    def watch(request):
        if not request.url.removeprefix("blob:").startswith((f"{app.url}/", "data:")):
            faults.append(request.url)

    page.on("request", watch)
    page.on("console", lambda message: faults.append(message.text) if message.type == "error" else None)
    page.on("pageerror", lambda error: faults.append(error))
    page.on("dialog", lambda dialog: (faults.append(dialog.message), dialog.dismiss()))
    page.goto(app.url + path)
    yield page
    assert faults == []
    page.close()


def expect(locator):
    from playwright import sync_api

    return sync_api.expect(locator)


def add(page, label, texts):
    files = [{"name": name, "mimeType": "text/csv", "buffer": text.encode()} for name, text in texts.items()]
    page.get_by_label(label).set_input_files(files)


def mark(page, key):
    return page.locator(f'[data-key="{key}"]').get_by_text("Assumption")


def download(page, what, folder):
    with page.expect_download() as started:
        press(page, f"Download {what}")
    started.value.save_as(file := folder / started.value.suggested_filename)
    return file


def wait_until(condition):
    deadline = time.monotonic() + PATIENCE_MS / 1000
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.05)


def test_from_a_nem12_and_twelve_aemo_files_to_the_command_lines_npv(
    browser, app, nem12, aemo, tmp_path, command
):
    texts = {"street.csv": nem12(3, YEAR)} | aemo(YEAR)
    for name, text in texts.items():
        (tmp_path / name).write_text(text)
    with tab(browser, app, "/") as page:
        page.get_by_role("link", name="planner's page").click()
        page.get_by_label("Meter files").set_input_files(tmp_path / "street.csv")
        page.get_by_label("Price files").set_input_files(sorted(tmp_path.glob("PRICE*")))
        expect(page.locator(".files").last).to_contain_text("1 January 2020 to 31 December 2020")
        expect(page.get_by_role("img", name="mean day")).to_have_count(2)
        expect(page.get_by_label("Battery capacity")).to_have_value("18")

        press(page, "Run")
        press(page, "Stop")
        expect(page.get_by_text("Stopped.")).to_be_visible()
        assert not psutil.Process(app.process.pid).children()
        page.get_by_role("button", name="Run").press("Enter")
        expect(mark(page, "finance.battery_cost_per_kwh")).to_be_visible()
        page.get_by_label("Installed cost").fill("900")
        expect(mark(page, "finance.battery_cost_per_kwh")).to_be_hidden()
        expect(page.locator(".headline")).to_contain_text("at AUD 900 a kWh, the 18 kWh battery")

        press(page, "Keep for comparison")
        page.get_by_label("Battery capacity").fill("30")
        expect(page.get_by_text("out of date")).to_be_visible()
        page.get_by_label("Battery capacity").fill("18")
        page.get_by_label("Grant").fill("2,500")
        page.get_by_label("Discount rate").fill("7")
        expect(page.locator(".verdict:not(.old)")).to_contain_text("at a discount rate of 7%")
        expect(page.get_by_role("row", name="Grant (AUD) 0 2,500")).to_be_visible()
        assert not psutil.Process(app.process.pid).children()

        workbook = openpyxl.load_workbook(download(page, "workbook", tmp_path), data_only=True)
        report = download(page, "report", tmp_path).read_text(encoding="utf-8")
        done = command("run", download(page, "scenario", tmp_path), "--set", "report.enabled=false")
        assert done.returncode == 0, done.stderr
        npv = json.loads((tmp_path / "results/scenario/summary.json").read_text())["battery_npv"]
        ((sheet, cell),) = workbook.defined_names["battery_npv"].destinations
        assert workbook[sheet][cell].value == pytest.approx(npv, abs=1e-6)
        in_words = f"{npv:,.0f}".replace("-", "\N{MINUS SIGN}")
        expect(page.get_by_role("row", name="Net present value")).to_contain_text(in_words)
        assert in_words in report and str(app.temporary) not in report + page.content()

        page.set_viewport_size({"width": 380, "height": 700})
        assert page.evaluate("document.documentElement.scrollWidth") <= 380
        assert app.held == set(texts)
    app.process.send_signal(signal.SIGINT)
    assert app.process.wait() == 0 and not any(app.temporary.iterdir())


def test_a_householder_with_wrong_files_beside_another_tab_and_another_site(browser, app, tmp_path):
    times = pd.date_range("2021-07-01", periods=72, freq="h", tz="UTC")
    table = pd.DataFrame({"time": times, "Consumption kWh": 0.5, MARKUP: "x"}).to_csv(index=False)
    with (tmp_path / "huge.csv").open("wb") as huge:
        huge.truncate(200_000_001)
    with tab(browser, app) as page, tab(browser, app) as other:
        add(page, "Meter files", {f"../{MARKUP}.csv": table})
        page.get_by_label("Where is the community?").select_option(label="London, Britain (UK)")
        press(page, "Use this answer")
        page.get_by_label("Feed-in tariff").fill("0.11")
        expect(page.get_by_label("Buy solar")).to_be_checked()

        add(page, "Meter files", {"empty.csv": "", "own.py": "print()", "letter.csv": "Dear customer,"})
        for words in ("empty.csv is empty", "own.py is not a data file", "letter.csv"):
            expect(page.locator(".files .fault", has_text=words)).to_be_visible()
        page.get_by_label("Price files").set_input_files(tmp_path / "huge.csv")
        expect(page.get_by_text("huge.csv is too large")).to_be_visible()
        expect(page.get_by_label("Feed-in tariff")).to_have_value("0.11")
        press(page, "Run")
        expect(page.locator(".headline")).to_contain_text("Cannot say whether 6.6 kW of solar pays")
        expect(page.get_by_role("button", name=f"Remove {MARKUP}.csv")).to_be_visible()
        press(page, "Keep for comparison")
        page.get_by_label("Discount rate").fill("2")
        expect(page.get_by_role("row", name="Discount rate (% a year) 5 2")).to_be_visible()
        expect(page.get_by_role("row", name="Your bill a year today")).to_be_visible()

        press(other, "Run")
        expect(other.get_by_text("First add your files")).to_be_visible()
        add(other, "Meter files", {"other.csv": table})
        expect(other.locator(".names li")).to_have_text(["other.csv Remove"])
        assert app.held == {f"{MARKUP}.csv", "letter.csv", "other.csv"}
        other.close()
        wait_until(lambda: "other.csv" not in app.held)

        upgrade = {
            "Upgrade": "websocket",
            "Sec-WebSocket-Version": "13",
            "Sec-WebSocket-Key": "A" * 22 + "==",
        }
        for headers in ({"Host": "other.example"}, {"Origin": "http://other.example"}):
            assert status_of(app, "/plan", headers) == 403
            assert status_of(app, SOCKET, headers | upgrade | {"Connection": "Upgrade"}) == 403
        assert status_of(app, "/plan/guess", upgrade | {"Connection": "Upgrade", "Origin": app.url}) == 101
        assert status_of(app, "/plan/guess/meters?name=a.csv&size=1", {}, "PUT") == 404
    app.process.terminate()
    assert app.process.wait() == 0 and not any(app.temporary.iterdir())


def status_of(app, path, headers, method="GET"):
    with closing(HTTPConnection(app.url.removeprefix("http://"))) as connection:
        connection.request(method, path, headers=headers)
        return connection.getresponse().status
