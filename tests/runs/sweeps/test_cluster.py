"""A real scheduler and two worker processes on loopback. Their folder lacks the client's files."""

import json
import os
import socket
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import pandas as pd
import pytest
from distributed import Client

import foible
from foible.runs.sweeps import cluster

LOOPBACK = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]


@pytest.fixture
def dask(tmp_path_factory):
    """Starts Dask's commands, and ends them after the test."""
    folder, started = tmp_path_factory.mktemp("cluster"), []

    def start(*arguments):
        command = [sys.executable, "-m", "dask", *arguments, *LOOPBACK, "--scheduler-file", "scheduler.json"]
        started.append(
            subprocess.Popen(command, cwd=folder, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
        )
        return started[-1]

    start.file = folder / "scheduler.json"
    yield start
    for process in started:
        process.kill()
        process.wait()


def test_a_cluster_gives_the_same_table_through_dead_workers_and_a_lost_scheduler(
    dask, probes, probed, unbroken, monkeypatch
):
    scheduler = dask("scheduler", "--port", "0")
    probes.wait_for(lambda: dask.file.exists() and dask.file.read_text().endswith("}"))
    address = json.loads(dask.file.read_text())["address"]
    with monkeypatch.context() as patch, pytest.raises(foible.FoibleError, match="no worker"):
        patch.setattr(cluster, "PATIENCE_SECONDS", 0)
        foible.sweep(probed(), scheduler=address)
    for _ in range(2):
        dask("worker", "--nthreads", "1", "--no-nanny")
    with Client(address, set_as_default=False) as client:
        client.wait_for_workers(2, timeout=300)

    here = os.getpid()
    with monkeypatch.context() as patch, pytest.raises(foible.FoibleError, match="Give it foible here"):
        patch.setattr(cluster, "version", lambda name: "here" if os.getpid() == here else "there")
        foible.sweep(probed(), scheduler=address)

    (probes.folder / "fail-2").touch()
    with pytest.warns(RuntimeWarning, match="1 of 4 runs failed.*Probe failed in start"):
        foible.sweep(probed(), scheduler=address, out="out")
    assert len({line.split()[1] for line in probes.lines("dispatches")}) == 2
    (probes.folder / "fail-2").rename(probes.folder / "hold-2")
    with ThreadPoolExecutor() as helper:
        helper.submit(probes.kill_the_held_worker)
        table = foible.sweep(probed(), scheduler=address, out="out")
    pd.testing.assert_frame_equal(table, unbroken, check_exact=True)
    assert probes.sizes_dispatched() == [1, 2, 2, 2, 3, 4]

    def lose_the_scheduler():
        probes.wait_for(lambda: len(probes.lines("held")) == 2)
        scheduler.kill()

    (probes.folder / "hold-3").touch()
    monkeypatch.setattr(cluster, "CONNECT_SECONDS", 2)
    with ThreadPoolExecutor() as helper, pytest.raises(foible.FoibleError, match="Check that its scheduler"):
        helper.submit(lose_the_scheduler)
        foible.sweep(probed(), scheduler=address, out="second")
    assert len((probes.folder / "second" / "runs.jsonl").read_text().splitlines()) == 2


def test_an_address_with_no_scheduler_is_refused_and_claims_no_folder(small, tmp_path, monkeypatch):
    monkeypatch.setattr(cluster, "CONNECT_SECONDS", 0.2)
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        for seeds, address in ((2, f"tcp://127.0.0.1:{deaf.getsockname()[1]}"), (3, ""), (4, "foo://")):
            with pytest.raises(foible.FoibleError, match="No Dask scheduler"):
                foible.sweep(small, seeds=seeds, scheduler=address, out=tmp_path)


def test_a_scheduler_of_another_release_is_refused_with_the_one_to_install(small, monkeypatch):
    def older(*_, **__):
        raise TypeError("Scheduler.identity() got an unexpected keyword argument 'n_workers'")

    monkeypatch.setattr(cluster, "Client", older)
    with pytest.raises(foible.FoibleError, match=rf"n_workers.*dask\[distributed\]=={cluster.DASK}"):
        foible.sweep(small, seeds=2, scheduler="tcp://127.0.0.1:1")
