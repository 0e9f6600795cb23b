"""The app in headless Chromium, against a real `foible app`."""

import re
import subprocess
import sys
import urllib.error
import urllib.request
from contextlib import contextmanager

import pandas as pd
import pytest

import foible
from foible.runs.benchmark.app import (
    READY,
    figure,
    new_page,
    press,
    served,
    step,
    wait_for_step,
)

MARKUP_NAME = "<img src=x onerror=alert(1)><script>"
PLUGINS = '''
import foible

class Thrift(foible.Behaviour):
    """Uses less than expected."""

    share = foible.Parameter((0.7, 0.9), "What is left.", gt=0)

    def start(self, homes):
        homes.expected_kwh = homes.expected_kwh * self.share

class Fragile(foible.Behaviour):
    breaks = foible.Parameter(False)
    steps = 0

    def learn(self, outcome):
        self.steps += 1
        if self.breaks and self.steps == 2:
            raise ValueError("it broke")

class Trickle(foible.Policy):
    def decide(self, situation):
        return 0.5
'''
OWN_SCENARIO = """
data.meters = "meters.csv"
period = {start = 2021-07-02, end = 2021-07-02, interval_minutes = 60}
operator.policy = "own.py:Trickle"
behaviours.gp_randomness.enabled = false
behaviours.thrift.class = "own.py:Thrift"
behaviours.fragile.class = "own.py:Fragile"
"""


@contextmanager
def quietly_served(file):
    """The server must write no warning or traceback."""
    log = file.with_suffix(".log")
    with log.open("w") as errors, served(file, errors) as url:
        yield url
    assert log.read_text() == ""


@pytest.fixture(scope="module")
def url(browser, small, tmp_path_factory):
    file = tmp_path_factory.mktemp("app") / "small.toml"
    file.write_text(small.to_toml())
    with quietly_served(file) as url:
        yield url


@pytest.fixture
def visit(browser):
    """Open a tab. A console error, a dialog or a request to anywhere but the server fails the test."""
    faults, pages = [], []

    def open_tab(url):
        page, own = new_page(browser), url.removeprefix("http://")
        pages.append(page)

        def watch(request):
            if not request.url.removeprefix("blob:").startswith((f"http://{own}/", f"ws://{own}/", "data:")):
                faults.append(request.url)

        page.on("request", watch)
        page.on("websocket", watch)
        page.on("console", lambda message: faults.append(message.text) if message.type == "error" else None)
        page.on("pageerror", lambda error: faults.append(error))
        page.on("dialog", lambda dialog: (faults.append(dialog.message), dialog.dismiss()))
        page.goto(url)
        page.wait_for_selector(READY)
        return page

    yield open_tab
    for page in pages:
        page.close()
    assert faults == []


def expect(locator):
    from playwright import sync_api

    return sync_api.expect(locator)


def field(page, key):
    return page.locator(f'input[data-key="{key}"]')


def enter(page, key, text):
    field(page, key).fill(text)
    field(page, key).press("Enter")


def flip(page, key):
    page.locator(f'[data-key="{key}"] label').click()


def wait_for_restart(page):
    """Call it after a step or more, so that step 1 can only be the new run's."""
    expect(page.locator(f"{READY} [data-figure=step]")).to_have_text("1")


def downloaded(page):
    with page.expect_download() as download:
        page.get_by_role("button", name="Download scenario").click()
    return foible.Scenario.load(download.value.path())


def assert_shows(page, scenario, steps, row=0):
    """The page's numbers are those of the same scenario, stepped by a script."""
    model = foible.build_model(scenario)
    for _ in range(steps):
        model.step()
    flows, home, hours = model.community(), list(model.households)[row], scenario.period.interval_hours
    to_one_decimal = {
        "step": steps,
        "peak_without_battery_kw": flows.net_kwh.max() / hours,
        "peak_with_battery_kw": flows.grid_import_kwh.max() / hours,
        "spill_kwh": flows.spill_kwh.sum(),
        "stored_kwh": model.operator.stored_kwh,
    }
    to_two = {
        "arbitrage_revenue": flows.price @ (flows.net_kwh.clip(0) - flows.grid_import_kwh),
        "expected_kw": home.expected_kwh / hours,
        "planned_kw": home.planned_kwh / hours,
        "consumption_kw": home.consumption_kwh / hours,
    }
    for expected, rounding in ((to_one_decimal, 0.0501), (to_two, 0.00501)):
        assert {name: figure(page, name) for name in expected} == pytest.approx(expected, abs=rounding)


def test_stepping_changing_and_resetting_match_a_script(url, visit, small):
    page = visit(url)
    expect(page.locator(".synthetic")).to_be_visible()
    assert downloaded(page) == small
    for _ in range(14):
        step(page)
    assert_shows(page, small, 15)

    enter(page, "seed", "7")
    wait_for_restart(page)
    step(page)
    flip(page, "behaviours.present_bias.enabled")
    wait_for_restart(page)
    step(page)
    page.locator('[data-key="operator.policy"] .v-select').click()
    page.get_by_role("option", name="la_ti: trusts").click()
    wait_for_restart(page)
    step(page)
    changed = small.update({"seed": 7, "behaviours.present_bias.enabled": True, "operator.policy": "la_ti"})
    assert downloaded(page) == changed
    assert_shows(page, changed, 2)

    press(page, "Reset")
    wait_for_restart(page)
    page.locator('[data-row="2"]').click()
    expect(page.locator(".picked")).to_have_attribute("data-row", "2")
    step(page)
    assert_shows(page, changed, 2, row=2)


def test_devices_and_the_offer_are_set_and_step_stays_in_reach_on_a_narrow_window(url, visit, small):
    page = visit(url)
    step(page)
    enter(page, "devices.ev.share", "0.5")
    wait_for_restart(page)
    expect(page.locator(".streets .car")).to_have_count(2)
    step(page)
    page.locator('[data-key="retail.offer"] .v-select').click()
    page.get_by_role("option", name="Daily virtual storage").click()
    wait_for_restart(page)
    assert downloaded(page) == small.update({"devices.ev.share": 0.5, "retail.offer": "virtual_storage"})
    page.set_viewport_size({"width": 400, "height": 700})
    page.wait_for_selector(".v-navigation-drawer--close", state="attached")
    press(page, "Step")
    wait_for_step(page, 2)


def test_a_bad_value_is_refused_and_the_run_goes_on(url, visit, small):
    page = visit(url)
    for key, text, message, kept in [
        ("battery.capacity_kwh", "-5", "battery.capacity_kwh: should be greater", "10"),
        ("households.count", "5000", "at most 200 homes", "4"),
        ("period.start", "soon", "period.start", "2021-07-01"),
        ("behaviours.hyperbolic_discounting.degree", "-1 to 2", "must be at least 0", "0.1 to 0.5"),
    ]:
        enter(page, key, text)
        expect(page.locator(".ready .refusal")).to_contain_text(message)
        expect(field(page, key)).to_have_value(kept)
        step(page)
    assert_shows(page, small, 5)
    assert downloaded(page) == small


def test_text_that_is_being_typed_outlasts_a_redraw_and_another_fields_refusal(url, visit):
    page = visit(url)
    field(page, "seed").fill("77")
    for key, text in (("battery.capacity_kwh", "3"), ("households.count", "-1")):
        # The focus stays in the seed's field, as if the user had moved there before the answer came.
        emit = "(box, text) => { box.closest('.v-input').__vue__.$emit('change', text); }"
        field(page, key).evaluate(emit, text)
    expect(page.locator(".ready .refusal")).to_contain_text("households.count")
    step(page)
    expect(field(page, "battery.capacity_kwh")).to_have_value("3")
    assert field(page, "seed").input_value() == "77"


def test_it_plays_to_the_end_while_another_tab_stands_still(url, visit, small):
    page, other = visit(url), visit(url)
    step(other)
    enter(other, "battery.capacity_kwh", "3")
    wait_for_restart(other)

    page.get_by_role("slider").first.press("Home")
    press(page, "▶")
    enter(page, "seed", "none")
    expect(page.locator(".refusal")).to_be_visible()
    page.get_by_role("slider").last.press("PageUp")
    wait_for_step(page, 96)
    expect(page.locator(".ended")).to_be_visible()
    expect(page.get_by_role("button", name="Step")).to_be_disabled()
    assert_shows(page, small, 96)
    assert figure(page, "annual_revenue") == round(foible.run(small).summary["annual_revenue"])
    step(other)
    assert_shows(other, small.update({"battery.capacity_kwh": 3}), 2)

    enter(page, "seed", "1")
    wait_for_restart(page)
    step(page)
    press(page, "▶")  # The server must stop cleanly even so.


def test_a_script_that_is_not_installed_is_not_fetched(url):
    with pytest.raises(urllib.error.HTTPError, match="404"):
        urllib.request.urlopen(f"{url}/_solara/cdn/absent@1.0.0/absent.js")


def test_a_users_own_data_behaviours_and_policy(browser, visit, tmp_path):
    times = pd.date_range("2021-07-01", periods=4 * 24, freq="h", tz="Etc/GMT-10")
    homes = [
        pd.DataFrame({"timestamp": times, "household": name, "consumption_kwh": 0.5 + times.hour / 20})
        for name in (MARKUP_NAME, "{{ 7 * 7 }}")
    ]
    pd.concat(homes).to_csv(tmp_path / "meters.csv", index=False)
    (tmp_path / "own.py").write_text(PLUGINS)
    (file := tmp_path / "own.toml").write_text(OWN_SCENARIO)

    with quietly_served(file) as url:
        page = visit(url)
        page.locator(".home .v-select").click()
        expect(page.get_by_role("option")).to_have_text([MARKUP_NAME, "{{ 7 * 7 }}"])
        page.get_by_role("option").first.click()
        expect(page.locator('[data-row="0"] title')).to_contain_text(MARKUP_NAME)
        expect(page.locator(".traits")).to_contain_text("Thrift")

        step(page)
        enter(page, "behaviours.thrift.share", ".5")
        wait_for_restart(page)
        step(page)
        changed = foible.Scenario.load(file).update({"behaviours.thrift.share": 0.5})
        assert downloaded(page) == changed
        assert_shows(page, changed, 2)

        flip(page, "behaviours.fragile.breaks")
        wait_for_restart(page)
        press(page, "Step")
        expect(page.locator(".fault")).to_contain_text("The behaviour fragile failed in learn")
        flip(page, "behaviours.fragile.enabled")
        expect(page.locator(f"{READY} .story:not(.fault)")).to_be_visible()
        step(page)
        page.close()


STOCK = """
import os, uvicorn
from foible.runs.app import server

os.environ.update(server.SOLARA_SETTINGS, SOLARA_APP="page.py")
listener = server.listen("127.0.0.1", 0)
print(listener.getsockname()[1], flush=True)
uvicorn.Server(uvicorn.Config(server.offline_solara(), log_level="warning")).run([listener])
"""


def test_the_manuals_page_for_stock_solaraviz_steps_and_resets(browser, root, tmp_path):
    from playwright.sync_api import expect

    code = re.search(
        r"```python\n(# page\.py\n.*?)```", (root / "docs/mesa.md").read_text("utf-8"), re.DOTALL
    )
    (tmp_path / "page.py").write_text(code[1])
    log, page = tmp_path / "log", new_page(browser)
    page.route(re.compile(r"^https?://(?!127\.0\.0\.1)"), lambda route: route.abort())
    options = {"cwd": tmp_path, "stdout": subprocess.PIPE, "text": True}
    with (
        log.open("w") as errors,
        subprocess.Popen([sys.executable, "-c", STOCK], stderr=errors, **options) as server,
    ):
        try:
            page.goto(f"http://127.0.0.1:{int(server.stdout.readline())}")
            expect(page.get_by_text("6 homes, 20 kWh")).to_be_visible()
            page.get_by_role("button", name="Step").click()
            expect(page.get_by_text(re.compile("(Step|Time): 1"))).to_be_visible()
            page.locator(".v-input__slider", has_text="Battery").locator(".v-slider__thumb-container").press(
                "End"
            )
            page.get_by_role("button", name="Reset").click()
            expect(page.get_by_text("6 homes, 50 kWh")).to_be_visible()
            expect(page.get_by_text(re.compile("(Step|Time): 0"))).to_be_visible()
        finally:
            page.close()
            server.kill()
    assert "Traceback" not in log.read_text()
