"""The wheel holds the whole project, and runs away from the checkout."""

import os
import shutil
import subprocess
import sys
import zipfile

import pytest

FOLDERS = ("environment", "behaviours", "agents", "scenarios", "runs")


@pytest.fixture(scope="module")
def wheel(root, tmp_path_factory):
    source = tmp_path_factory.mktemp("source")
    for folder in ("foible", *FOLDERS):
        shutil.copytree(root / folder, source / folder, ignore=shutil.ignore_patterns("__pycache__"))
    for file in ("pyproject.toml", "README.md", "LICENSE"):
        shutil.copy(root / file, source)
    files = {path.relative_to(source).as_posix() for path in source.glob("*/**/*") if path.is_file()}
    build = [sys.executable, "-m", "build", "--wheel", "--no-isolation", source]
    subprocess.run(build, check=True, capture_output=True)
    with zipfile.ZipFile(next(source.glob("dist/*.whl"))) as archive:
        yield archive, {name if name.startswith("foible/") else f"foible/{name}" for name in files}


def test_the_wheel_holds_every_module_and_data_file_and_nothing_else(wheel):
    archive, files = wheel
    assert {name for name in archive.namelist() if ".dist-info/" not in name} == files


def test_the_wheel_runs_its_main_job_beside_a_users_agents_module(wheel, tmp_path):
    wheel[0].extractall(tmp_path / "site")
    (tmp_path / "agents.py").write_text("raise ImportError('the wrong agents')")
    code = (
        "import foible, sys\n"
        "week = foible.Scenario.load('paper').update({'households.count': 4, 'period.end': '2021-01-02'})\n"
        "foible.run(week, 'out')\n"
        "for name in list(sys.modules): name.startswith('foible') and print(sys.modules[name].__file__)"
    )
    environment = os.environ | {"PYTHONPATH": str(tmp_path / "site")}
    done = subprocess.run(
        [sys.executable, "-c", code], cwd=tmp_path, env=environment, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
    assert all(line.startswith(str(tmp_path / "site")) for line in done.stdout.splitlines())
    assert (tmp_path / "out" / "report.html").stat().st_size > 10_000
