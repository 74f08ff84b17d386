"""A real Dask cluster on loopback, whose workers start in a folder of their own."""

import json
import socket
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from pathlib import Path

import psutil
import pytest

from tests.cli.commands import BROKEN, ENDLESS_RULES, SHARED, files_in, pydl, wait_for, write

distributed = pytest.importorskip("distributed", reason="the cluster extra is not installed")


def scheduler():
    # Even without a dashboard Dask opens a status port, which need not be the well-known one.
    status_port = {"dashboard": False, "dashboard_address": "127.0.0.1:0"}
    local = {"host": "127.0.0.1", "dashboard_address": None, "scheduler_kwargs": status_port}
    return distributed.LocalCluster(n_workers=0, scheduler_port=0, **local)


@contextmanager
def worker(head, folder):
    command = [sys.executable, "-m", "distributed.cli.dask_worker", head.scheduler_address]
    command += ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    command += ["--no-nanny", "--nthreads", "1", "--local-directory", str(folder)]
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    with subprocess.Popen(command, cwd=folder, **quiet) as started:
        try:
            yield started
        finally:
            started.kill()


@pytest.fixture
def cluster(tmp_path_factory):
    folder = tmp_path_factory.mktemp("workers")
    with scheduler() as head, worker(head, folder) as first, worker(head, folder) as second:
        head.wait_for_workers(2, timeout=120)
        yield head.scheduler_address, (first, second)


def test_a_batch_survives_a_killed_worker(cluster):
    address, (victim, _) = cluster
    for number in range(2):
        write(f"in/p{number}.par", SHARED.replace("n3", f"m{number}"))
    write("in/bad.par", BROKEN)
    pydl("facts", "shared.par", "-o", "in")
    write("own.dl", '.include "part.dl"')
    write("part.dl", '.include "pcm.dl"')
    command = ("analyze", "in", "--rules", "own.dl")

    def kill_at_work():
        wait_for(psutil.Process(victim.pid).children, seconds=30)
        victim.kill()

    with ThreadPoolExecutor() as background:
        killing = background.submit(kill_at_work)
        there = pydl(*command, "-o", "there", "--cluster", address, "--summary", "s.json", status=2)
        killing.result()
    here = pydl(*command, "-o", "here", status=2)
    assert victim.poll() is not None
    assert json.loads(Path("s.json").read_text())["totals"] == {"ok": 3, "error": 1}
    assert files_in("there") == files_in("here")
    assert there == here


def test_a_lost_scheduler_is_reported_once_and_leaves_a_summary(monkeypatch, tmp_path):
    monkeypatch.setattr("pydl.batch.cluster._SECONDS_TO_CONNECT", 2)
    for number in range(5):
        write(f"in/p{number}.par", "forever: skip;")
    write("endless.dl", ENDLESS_RULES)
    with scheduler() as lost, worker(lost, tmp_path) as busy, ThreadPoolExecutor() as background:

        def close_at_work():
            wait_for(psutil.Process(busy.pid).children)
            lost.close()

        closing = background.submit(close_at_work)
        address = lost.scheduler_address
        command = ("analyze", "in", "--rules", "endless.dl", "--cluster", address)
        result = pydl(*command, "--summary", "s.json", status=2)
        closing.result()
    assert result.err == (
        f"error: lost the Dask scheduler at {address}, with 5 of 5 inputs not done\n"
        "5 inputs: 5 error\n"
    )
    assert json.loads(Path("s.json").read_text())["totals"] == {"error": 5}


def test_a_scheduler_that_is_not_there_is_named(monkeypatch):
    monkeypatch.setattr("pydl.batch.cluster._SECONDS_TO_CONNECT", 0.2)
    with socket.socket() as reserved:
        reserved.bind(("127.0.0.1", 0))  # ours, and not listening
        address = f"tcp://127.0.0.1:{reserved.getsockname()[1]}"
        result = pydl("analyze", "shared.par", "--cluster", address, status=2)
    assert f"cannot reach a Dask scheduler at {address}" in result.err
