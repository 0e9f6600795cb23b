import gc
import os
import signal
import subprocess
import sys
from pathlib import Path

import pytest
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("seeded")

# A shell's background job ignores Ctrl-C, and so would the commands that the tests interrupt.
signal.signal(signal.SIGINT, signal.default_int_handler)

# Every core has a worker, so a library's idle threads only take time from the others. So does sweeping
# the libraries' objects for garbage again and again.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
gc.set_threshold(50_000)

ROOT = Path(__file__).parents[1]
os.environ.setdefault("FOIBLE_CACHE_DIR", str(ROOT / "build" / "test-cache"))


@pytest.fixture(scope="session")
def root():
    return ROOT


@pytest.fixture(scope="session")
def reference():
    folder = os.environ.get("FOIBLE_REFERENCE_DATA")
    if not folder:
        pytest.skip("FOIBLE_REFERENCE_DATA does not name the folder of reference data")
    return Path(folder).resolve()


@pytest.fixture
def command(tmp_path):
    """Run `foible` in the test's own folder, and check that it shows no traceback."""

    def run(*arguments, **environment):
        done = subprocess.run(
            [sys.executable, "-m", "foible", *map(str, arguments)],
            cwd=tmp_path,
            env=os.environ | environment,
            capture_output=True,
            encoding="utf-8",
        )
        assert "Traceback" not in done.stderr, done.stderr
        return done

    return run


@pytest.fixture(scope="session")
def small():
    """Four synthetic homes for two winter days, with no report."""
    import foible

    return foible.Scenario().update(
        {"households.count": 4, "period.start": "2021-07-01", "period.end": "2021-07-02"}
        | {"battery.capacity_kwh": 10, "report.enabled": False}
    )
