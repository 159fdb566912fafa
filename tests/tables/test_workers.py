import csv
import os
import signal
import socket
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from types import SimpleNamespace
from unittest.mock import MagicMock

import pytest

from eoq_pyomo._errors import SolverUnavailable
from eoq_pyomo._tables import batch as parts
from eoq_pyomo._tables import workers
from eoq_pyomo._tables.workers import Workers, local_workers


def assert_all_solved_in_order(rows, count):
    assert [row["sku"] for row in rows] == [f"{n:06}" for n in range(count)]
    assert [float(row["order_quantity"]) for row in rows] == pytest.approx([n + 10 for n in range(count)])


@pytest.fixture
def small_parts(monkeypatch):
    monkeypatch.setattr(parts, "_CELLS_IN_A_PART", 1)


@pytest.mark.parametrize("jobs", [1, 2])
@pytest.mark.usefixtures("small_parts")
def test_parts_come_back_in_order(batch, classic_items, jobs):
    assert_all_solved_in_order(batch(classic_items(3100), "--jobs", jobs).rows, 3100)


def test_only_a_few_parts_are_read_ahead():
    numbers = iter(range(100))
    with ThreadPoolExecutor(2) as pool:
        assert next(Workers(2, pool.submit).map(str, numbers)) == "0"
    assert next(numbers) == 5


@pytest.mark.parametrize(("platform", "started"), [("win32", 61), ("linux", 64)])
def test_windows_gets_no_more_workers_than_it_allows(monkeypatch, platform, started):
    pool = MagicMock()
    monkeypatch.setattr(workers, "ProcessPoolExecutor", pool)
    monkeypatch.setattr(workers, "sys", SimpleNamespace(platform=platform))
    with local_workers(64) as running:
        assert (running.count, pool.call_args.args[0]) == (started, started)


def test_a_dead_worker_is_an_error_and_not_a_hang():
    with pytest.raises(SolverUnavailable, match="worker process died"), local_workers(2) as pool:
        list(pool.map(os._exit, [1]))


@pytest.mark.skipif(os.name == "nt", reason="sends POSIX signals")
@pytest.mark.parametrize(("jobs", "number"), [(1, signal.SIGINT), (2, signal.SIGINT), (1, signal.SIGTERM)])
@pytest.mark.slow
def test_an_interrupted_run_leaves_the_old_output_and_no_draft(classic_items, save, tmp_path, jobs, number):
    path, output = classic_items(100_000), save("old", "out.csv")
    command = [sys.executable, "-m", "eoq_pyomo", "batch", path, "-o", output, f"--jobs={jobs}"]
    with subprocess.Popen(
        command,
        stderr=subprocess.PIPE,
        text=True,
        start_new_session=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),  # a background job ignores it
    ) as run:
        while run.poll() is None and not any(draft.stat().st_size for draft in tmp_path.glob(".*.tmp")):
            time.sleep(0.01)
        os.killpg(run.pid, number)
        errors = run.communicate(timeout=60)[1]  # returns only once the workers too have closed the pipe
    assert run.returncode == 128 + number
    assert "Traceback" not in errors
    assert (set(tmp_path.iterdir()), output.read_text()) == ({path, output}, "old")


@pytest.fixture
def cluster(tmp_path):
    distributed = pytest.importorskip("distributed")
    options = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "scheduler_kwargs": {"dashboard": False}}
    with distributed.LocalCluster(n_workers=2, threads_per_worker=1, local_directory=tmp_path, **options) as cluster:
        yield cluster


@pytest.mark.usefixtures("small_parts")
@pytest.mark.slow
def test_no_row_is_lost_when_a_dask_worker_is_killed(batch, classic_items, cluster, tmp_path):
    from distributed import Client, WorkerPlugin

    class DieOnce(WorkerPlugin):
        """The first worker to start its third part is killed, with that part in hand."""

        started = 0

        def transition(self, key, start, finish, **_):
            self.started += finish == "executing"
            if self.started == 3 and not Path(marker).exists():
                Path(marker).touch()
                os.kill(os.getpid(), getattr(signal, "SIGKILL", signal.SIGTERM))

    marker, output = tmp_path / "killed", tmp_path / "out.csv"
    with Client(cluster, set_as_default=False) as client:
        client.register_plugin(DieOnce())
        run = batch(classic_items(6000), "-o", output, "--scheduler", cluster.scheduler_address)
    assert (run.status, marker.exists()) == (0, True)
    assert_all_solved_in_order(list(csv.DictReader(output.read_text().splitlines())), 6000)


def test_a_scheduler_that_does_not_answer_is_named(batch, classic_items, monkeypatch):
    pytest.importorskip("distributed")
    monkeypatch.setattr(workers, "_SECONDS_TO_CONNECT", 0.3)
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        run = batch(classic_items(1), "--scheduler", f"tcp://127.0.0.1:{deaf.getsockname()[1]}")
    assert run.status == 2
    assert "no Dask scheduler answers" in run.err


@pytest.mark.parametrize("address", ["", "tcp://", "unknown://"])
def test_a_malformed_address_is_refused_without_connecting(batch, classic_items, address):
    pytest.importorskip("distributed")
    assert "must have the form tcp://HOST:PORT" in batch(classic_items(1), "--scheduler", address).err


def test_without_dask_the_error_says_how_to_install_it(batch, classic_items, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    assert "pip install distributed" in batch(classic_items(1), "--scheduler", "unused").err
