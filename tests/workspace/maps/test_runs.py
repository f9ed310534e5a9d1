"""Stopping and resuming a map, and the places where it can run."""

import errno
import logging
import os
import signal
import subprocess
import sys
import threading
import time
from concurrent.futures import Future, ThreadPoolExecutor

import filelock
import numpy as np
import pandas as pd
import pytest
from command_line import assert_refused, run

import sewpoly
from sewpoly.workspace.maps import store as map_store
from sewpoly.workspace.maps.executors import TASKS_A_WORKER, results_in_order

IIWA = sewpoly.load_robot("iiwa14")
GRID = {
    "x": np.linspace(-1, 1, 15),
    "y": 0.1,
    "z": np.linspace(0, 1.3, 8),
    "orientations": np.eye(3),
    "psi": 1,
}
COMMAND = "map iiwa14 --x -1 1 30 --y 0.1 --z 0 1.3 20 --rpy 0 0 0 --psi 1"
SAVING_OFTEN = """
import sys, time
from sewpoly.cli.main import main
from sewpoly.workspace.maps import run as map_run
add = map_run._Writer.add
map_run.SECONDS_BETWEEN_SAVES = 0
map_run._Writer.add = lambda *arguments: (add(*arguments), time.sleep(0.3))
sys.exit(main())
"""
posix_only = pytest.mark.skipif(os.name != "posix", reason="needs signals")


@pytest.fixture(autouse=True)
def scratch(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture(scope="module")
def unbroken(tmp_path_factory):
    folder = tmp_path_factory.mktemp("unbroken")
    assert run(f"{COMMAND} --workers 1 --output", folder).status == 0
    return contents(folder)


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def wait_until(condition, seconds=240):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


def done(folder):
    return sewpoly.open_map(folder).totals()["done"] if (folder / "part-000000.parquet").exists() else 0


class Inline:
    """The least that an executor can be. It fails from task number `good` on."""

    def __init__(self, good=None, error=None):
        self.good, self.error, self.tasks = good, error, 0

    def submit(self, function, *arguments):
        future = Future()
        if self.good is None or self.tasks < self.good:
            future.set_result(function(*arguments))
        else:
            future.set_exception(self.error)
        self.tasks += 1
        return future


@pytest.mark.parametrize(
    ("error", "raised"), [(KeyboardInterrupt(), KeyboardInterrupt), (OSError("lost"), sewpoly.SewpolyError)]
)
def test_a_stopped_map_keeps_its_rows_and_resumes(tmp_path, monkeypatch, error, raised):
    monkeypatch.setattr(map_store, "ROWS_PER_PART", 50)
    sewpoly.map_workspace(IIWA, "whole", **GRID)
    with pytest.raises(raised):
        sewpoly.map_workspace(IIWA, "m", **GRID, executor=Inline(3, error))
    assert len(pd.read_parquet("m")) == 75
    assert "Unfinished: 75 of 120" in sewpoly.open_map("m").summary()
    with pytest.raises(sewpoly.InputError, match="not solved yet"):
        sewpoly.open_map("m").certificate(75)
    (tmp_path / "m/.0123456789ab.tmp.parquet").write_text("what a kill leaves")
    for tasks in (2, 0):
        sewpoly.map_workspace(IIWA, "m", **GRID, executor=(executor := Inline()))
        assert executor.tasks == tasks
        assert contents(tmp_path / "m") == contents(tmp_path / "whole")


def test_a_second_thread_is_refused_while_the_first_writes(tmp_path):
    started, go_on = threading.Event(), threading.Event()

    class Waiting(Inline):
        def submit(self, *arguments):
            started.set()
            assert go_on.wait(120)
            return super().submit(*arguments)

    with ThreadPoolExecutor(1) as background:
        first = background.submit(sewpoly.map_workspace, IIWA, "m", **GRID, executor=Waiting())
        try:
            assert started.wait(120)
            for folder in ("m", tmp_path / "m"):  # a refusal must not free the lock
                with pytest.raises(sewpoly.InputError, match="another run is writing"):
                    sewpoly.map_workspace(IIWA, folder, **GRID)
        finally:
            go_on.set()
        assert first.result().totals()["done"] == 120
    sewpoly.map_workspace(IIWA, "m", **GRID)
    assert pd.read_parquet("m").sample_id.tolist() == list(range(120))


def test_a_file_system_without_locks_still_takes_a_map(monkeypatch):
    def refuse(*arguments, **keywords):
        raise OSError(errno.ENOLCK, "No locks available")

    monkeypatch.setattr(filelock.FileLock, "acquire", refuse)
    assert sewpoly.map_workspace(IIWA, "m", **GRID | {"x": 0.4}).totals()["done"] == 8


@pytest.mark.slow
@pytest.mark.parametrize("goal", [{"orientations": 2}, {"axis": 2}])
def test_six_joints_on_dask(tmp_path, goal):
    distributed = pytest.importorskip("dask.distributed")
    robot, grid = sewpoly.load_robot("ur5e"), {"x": [0.3, 0.6, 1.2], "y": 0.2, "z": [0.1, 0.4], **goal}
    local = {"n_workers": 1, "threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    with distributed.LocalCluster(**local) as cluster, distributed.Client(cluster) as client:
        assert sewpoly.map_workspace(robot, "dask", **grid, executor=client).totals()["reachable"]
    sewpoly.map_workspace(robot, "here", **grid)
    assert contents(tmp_path / "dask") == contents(tmp_path / "here")


@pytest.mark.slow
@posix_only
@pytest.mark.parametrize(("stop", "status"), [("SIGINT", 130), ("SIGKILL", -9)])
def test_the_same_command_resumes_after_a_signal(tmp_path, unbroken, stop, status):
    words = [*COMMAND.split(), "--output", "m", "--workers", "1", "--progress"]
    with subprocess.Popen(
        [sys.executable, "-c", SAVING_OFTEN, *words],
        stderr=subprocess.PIPE,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),  # a background job ignores it
    ) as process:
        try:
            wait_until(lambda: done(tmp_path / "m") >= 50 or process.poll() is not None)
            assert_refused(run(f"{COMMAND} --output m"), "another run is writing")
            process.send_signal(getattr(signal, stop))
            said = process.communicate(timeout=60)[1].decode()
        finally:
            process.kill()
    assert process.returncode == status and "Traceback" not in said
    assert "25/600 [" in said and "<" in said  # the bar, with the time left
    assert 0 < len(pd.read_parquet("m")) < 600
    assert run(f"{COMMAND} --output m").status == 0
    assert contents(tmp_path / "m") == unbroken


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ("--tool-position 0 0 1e-9", "the robot's offsets"),
        ("--angle stereographic", "the robot's sew"),
        ("--y 0.1000001", "the grid's y"),
        ("--rpy 0 0 1", "the grid's orientations"),
        ("--psi 2", "the grid's psi"),
        ("--max-seconds 5", "the budget"),
    ],
)
def test_changed_settings_are_refused(tmp_path, change, words):
    command = "map iiwa14 --x 0.4 --y 0.1 --z 0.5 --rpy 0 0 0 --psi 1 --output m"
    run(command)
    before = contents(tmp_path / "m")
    assert_refused(run(f"{command} {change}"), words)
    assert contents(tmp_path / "m") == before


def test_a_robot_is_compared_by_what_it_is():
    grid = GRID | {"x": 0.4, "z": 0.5}
    sewpoly.map_workspace(IIWA, "m", **grid)
    sewpoly.map_workspace(sewpoly.Robot.from_dict(IIWA.to_dict() | {"name": "ours", "note": ""}), "m", **grid)
    with pytest.raises(sewpoly.InputError, match="limits"):
        sewpoly.map_workspace(sewpoly.Robot.from_dict(IIWA.to_dict() | {"limits": None}), "m", **grid)


def test_tasks_are_drawn_only_a_little_ahead():
    drawn = []
    tasks = ((drawn.append(i) or i,) for i in range(1000))
    with ThreadPoolExecutor(2) as executor:
        for i, result in enumerate(results_in_order(executor, 2, str, tasks, "")):
            assert result == str(i) and len(drawn) <= i + 2 * TASKS_A_WORKER
    assert i == 999


@pytest.mark.slow
def test_processes_give_the_same_map(tmp_path, monkeypatch, unbroken):
    monkeypatch.setattr("sewpoly.cli.options.workers.MOST_THREADS", 1)
    assert run(f"{COMMAND} --workers 2 --output m").status == 0
    assert contents(tmp_path / "m") == unbroken


@pytest.mark.slow
def test_dask_survives_the_loss_of_a_worker(tmp_path, unbroken, caplog):
    distributed = pytest.importorskip("dask.distributed")
    caplog.set_level(logging.ERROR, "distributed")
    processes = []

    def start(*words):
        local = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
        command = [sys.executable, "-m", "dask", *words, *local, "--scheduler-file", "scheduler.json"]
        processes.append(subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL))
        return processes[-1]

    try:
        start("scheduler", "--port", "0")
        options = ["--no-nanny", "--nthreads", "1", "--local-directory", str(tmp_path)]
        victim, _ = (start("worker", *options, "--name", name) for name in ("victim", "survivor"))
        client = distributed.Client(scheduler_file="scheduler.json", timeout=120, set_as_default=False)
        with client, ThreadPoolExecutor(1) as background:
            client.wait_for_workers(2, timeout=120)
            workers = client.scheduler_info()["workers"]
            (address,) = (key for key, worker in workers.items() if worker["name"] == "victim")
            words = [*COMMAND.split(), "--output", "m", "--scheduler", client.scheduler.address]
            mapping = subprocess.Popen([sys.executable, "-m", "sewpoly", *words], stderr=subprocess.PIPE)
            processes.append(mapping)
            said = background.submit(mapping.communicate)

            def is_midway():
                counts = client.run(lambda dask_worker: dask_worker.state.executed_count)
                return (sum(counts.values()) and client.processing()[address]) or said.done()

            try:
                wait_until(is_midway)
                victim.kill()
                assert not said.done()
                assert b"Traceback" not in said.result(240)[1] and mapping.returncode == 0
            finally:
                mapping.kill()
            assert len(client.nthreads()) == 1
    finally:
        for process in processes:
            process.kill()
            process.wait()
    assert contents(tmp_path / "m") == unbroken
