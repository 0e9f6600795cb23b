"""How quickly the browser app draws, measured in headless Chromium."""

import re
import shutil
import signal
import statistics
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from importlib.util import find_spec
from pathlib import Path
from typing import IO, TYPE_CHECKING

from ...environment.errors import FoibleError
from ..cli.app import EXTRA

if TYPE_CHECKING:
    from playwright.sync_api import Browser, Page

CHROMIUM_FLAGS = (
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
)
PATIENCE_MS = 120_000
READY = ".dashboard.ready .panels"
TIMED_STEPS = 15
LATE_STEP = 3000


def measure() -> dict[str, float]:
    """Seconds for the paper's 50 homes with warm caches. If it cannot run, it says why and returns none.

    The first picture is timed from the launch of `foible app`, and a step from the click to the new numbers.
    """
    if reason := obstacle():
        print(f"Skipping the app: {reason}.", file=sys.stderr)
        return {}
    from ..model import build_model

    build_model("paper").step()
    with chromium() as browser:
        launched = time.perf_counter()
        with served("paper") as url:
            page = new_page(browser)
            page.goto(url)
            page.wait_for_selector(READY)
            first_picture = time.perf_counter() - launched
            _play_to(page, 48, "Home")
            early = _step_seconds(page)
            _play_to(page, LATE_STEP, "End")
            late = _step_seconds(page)
    return {"first_picture_seconds": first_picture, "early_step_seconds": early, "late_step_seconds": late}


def obstacle() -> str | None:
    """Why the app cannot be driven on this machine, if it cannot."""
    if not all(map(find_spec, EXTRA)):
        return 'the app extra is not installed (pip install ".[app]")'
    if not find_spec("playwright"):
        return "playwright is not installed (pip install playwright)"
    return None if _chromium_path() else "chromium is not on the PATH"


@contextmanager
def served(scenario: str | Path, errors: IO[str] | None = None) -> Iterator[str]:
    """Run `foible app` on a free port, yield its address, and end it with Ctrl+C."""
    command = [sys.executable, "-m", "foible", "app", str(scenario), "--port", "0"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=errors, encoding="utf-8") as server:
        try:
            address = re.search(r"http://\S+", server.stdout.readline() if server.stdout else "")
            if not address:
                raise FoibleError(f"foible app {scenario} did not start. Run it by hand to see why.")
            yield address[0]
            server.send_signal(signal.SIGINT)
            if server.wait(PATIENCE_MS / 1000):
                raise FoibleError(f"foible app {scenario} ended with status {server.returncode}.")
        finally:
            server.kill()


@contextmanager
def chromium() -> Iterator["Browser"]:
    from playwright.sync_api import sync_playwright

    with (
        sync_playwright() as playwright,
        playwright.chromium.launch(executable_path=_chromium_path(), args=CHROMIUM_FLAGS) as browser,
    ):
        yield browser


def new_page(browser: "Browser") -> "Page":
    page = browser.new_page(viewport={"width": 1366, "height": 768})
    page.set_default_timeout(PATIENCE_MS)
    return page


def figure(page: "Page", name: str) -> float:
    """One of the page's numbers."""
    text = page.inner_text(f"[data-figure={name}]")
    return float(text.replace(",", "").replace("\N{MINUS SIGN}", "-"))


def press(page: "Page", button: str) -> None:
    page.get_by_role("button", name=button, exact=True).click()


def step(page: "Page") -> None:
    """Press Step, and wait until it is drawn."""
    done = figure(page, "step")
    page.locator("button:enabled", has_text="Step").dispatch_event("click")
    wait_for_step(page, done + 1)


def wait_for_step(page: "Page", least: float) -> None:
    shown = "document.querySelector('[data-figure=step]')?.textContent.replace(',', '')"
    page.wait_for_function(f"{shown} >= {least}")


def _play_to(page: "Page", least: int, pace_key: str) -> None:
    """Play with the slider for steps a picture at one end, then pause and put the slider back."""
    pause, pace = page.get_by_role("slider").all()
    pause.press("Home")
    pace.press(pace_key)
    press(page, "▶")
    wait_for_step(page, least)
    press(page, "❚❚")
    pace.press("Home")
    page.wait_for_timeout(1000)


def _step_seconds(page: "Page") -> float:
    seconds = []
    for _ in range(TIMED_STEPS):
        clicked = time.perf_counter()
        step(page)
        seconds.append(time.perf_counter() - clicked)
    return statistics.median(seconds)


def _chromium_path() -> str | None:
    return shutil.which("chromium") or shutil.which("chromium-browser")
