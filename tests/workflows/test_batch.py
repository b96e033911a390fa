import os
import subprocess
import sys
import time
from contextlib import contextmanager
from functools import partial
from pathlib import Path

import psutil
import pytest

import explorer
from explorer.analyses import resolve_settings
from explorer.engine import batch
from explorer.engine.batch import Workers, run_batch
from explorer.model.errors import BreathmarkError, Cancelled, InputError
from explorer.workflows.tuning.jobs import run_sweep
from explorer.workflows.tuning.question import ask
from tests.cohort import write_cohort


def troubled():
    """A local function travels by value, so that a worker need not import this file."""

    def work(number, marker=None):
        if number == 3:
            raise InputError("three", "is bad.")
        if number == 9 or (number == 20 and not marker.exists()):
            marker.touch() if number == 20 else None
            os._exit(1)
        return 60 // (number - 5)

    return work


def test_one_bad_item_never_stops_a_run():
    seen = []
    outcomes = list(run_batch(troubled(), range(7), progress=lambda *counts: seen.append(counts)))
    assert [outcome.value for outcome in outcomes] == [-12, -15, -20, None, -60, None, 60]
    assert outcomes[3].error.file == "three"
    assert "5: could not be processed (ZeroDivisionError" in str(outcomes[5].error)
    assert seen == [(done, 7) for done in range(8)]


def test_a_dead_worker_costs_only_an_item_that_kills_it_twice(tmp_path):
    outcomes = list(run_batch(partial(troubled(), marker=tmp_path / "once"), range(70), jobs=2))
    assert [outcome.item for outcome in outcomes if outcome.error] == [3, 5, 9]
    assert "died" in str(outcomes[9].error)
    assert all(outcome.value == 60 // (outcome.item - 5) for outcome in outcomes if not outcome.error)


def test_workers_wait_for_a_slow_reader(tmp_path):
    outcomes = run_batch(lambda number: (tmp_path / str(number)).touch(), range(2000), jobs=2)
    next(outcomes)
    time.sleep(0.5)
    assert len(list(tmp_path.iterdir())) <= 2 * 3 * 8
    outcomes.close()


def test_cancelling_ends_workers_in_the_middle_of_an_item(tmp_path):
    def stall(_):
        (tmp_path / str(os.getpid())).touch()
        time.sleep(600)

    def cancel_once_started(done, total):
        if any(tmp_path.iterdir()):
            raise Cancelled

    with pytest.raises(Cancelled):
        list(run_batch(stall, range(4), apart=True, progress=cancel_once_started))
    assert not any(psutil.pid_exists(int(path.name)) for path in tmp_path.iterdir())


def test_one_job_loads_neither_joblib_nor_dask():
    code = "import sys, explorer.engine.batch as b; list(b.run_batch(abs, [1, 2])); print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout.split()
    assert not {"joblib", "dask", "distributed"} & set(loaded)


@contextmanager
def cluster(folder):
    """A real scheduler on loopback, and a function that starts a worker process with a cache of its own."""
    distributed = pytest.importorskip("distributed", reason="needs the extra `cluster`")
    address_file, processes = folder / "scheduler.json", []

    def start(*words):
        environment = {**os.environ, "BREATHMARK_CACHE": str(folder / f"cache{len(processes)}")}
        common = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
        command = [sys.executable, "-m", "dask", *words, *common, "--scheduler-file", str(address_file)]
        root = Path(explorer.__file__).parents[1]
        processes.append(subprocess.Popen(command, env=environment, cwd=root, stderr=subprocess.DEVNULL))
        return processes[-1]

    try:
        start("scheduler", "--port", "0")
        with distributed.Client(scheduler_file=str(address_file), timeout=120, set_as_default=False) as client:
            yield client, partial(start, "worker", "--nthreads", "1", "--no-nanny", "--local-directory", str(folder))
    finally:
        for process in processes:
            process.kill()
            process.wait()


def test_a_cluster_gives_the_local_result_though_a_worker_is_killed(tmp_path, monkeypatch):
    folder, grid = write_cohort(tmp_path / "cohort"), {"wheeze_ratio": "3:9:1", "ratio_window_ms": "60:200:20"}
    (folder / "100_5.0_0_p1_1.wav").write_bytes(b"")
    sweep = partial(run_sweep, ask(folder, "power_ratio"), resolve_settings(), grid, None, 5)
    with cluster(tmp_path) as (client, start_worker):
        address = client.scheduler.address
        with monkeypatch.context() as patch, pytest.raises(BreathmarkError, match="has no workers"):
            patch.setattr(batch, "_NO_WORKERS_S", 0)
            list(run_batch(abs, [1], scheduler=address))
        workers = [start_worker(), start_worker()]
        client.wait_for_workers(2, timeout=120)

        def kill_midway(done, total):
            if done == 5:
                workers[0].kill()

        remote = sweep(Workers(scheduler=address, progress=kill_midway))
        assert workers[0].wait(30) != 0
        assert any((tmp_path / "cache2" / "curves").iterdir())
    monkeypatch.setattr(batch, "_CONNECT_S", 0.2)
    with pytest.raises(BreathmarkError, match="No Dask scheduler answers"):
        list(run_batch(abs, [1], scheduler=address))
    assert remote.to_json() == sweep(Workers()).to_json()
    assert len(remote.measured.cases) == 15
