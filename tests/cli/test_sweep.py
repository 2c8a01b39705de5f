import os
import signal
import subprocess
import sys
from contextlib import ExitStack

import numpy as np
import psutil
import pytest

import pilotfree as library
from command_line import COMMAND, pilotfree, read_table, settings
from redis_server import free_port, until

SHORT = {"epochs": 10, "users.start_x_m": [150], "radio.subcarriers": 64, "sensing.symbols": 13}
SWEEP = ["sweep", *settings(SHORT), "--vary", "aps.count=3,4", "--seeds", "2", "--out", "out"]
STALLING = [*SWEEP, "--set", "sensing.policy=policies:stalling"]
POLICIES = """
import os, pathlib, time

def stalling(outlook):
    "The usual policy, but where STALL is set it never returns once a run has been stored."
    if "STALL" in os.environ and len(list(pathlib.Path().glob("out/runs/*.npz"))) > 0:
        pathlib.Path("stalled").touch()
        time.sleep(300)
    return outlook.angle_var_deg2 >= outlook.threshold_deg2

def raising(outlook):
    raise KeyError("=oops")

def crashing(outlook):
    os._exit(1)
"""
STALL = os.environ | {"STALL": "1"}
PATIENCE_S = 120


def with_policies(folder):
    (folder / "policies.py").write_text(POLICIES)
    return folder


def stored(folder):
    return {path.name: path.stat().st_mtime_ns for path in folder.glob("out/runs/*.npz")}


@pytest.fixture
def start(tmp_path):
    """Starts processes in a folder with the plug-ins, and ends them and their children."""

    def end(process):
        if process.poll() is None:
            os.killpg(process.pid, signal.SIGKILL)

    def started(*command, env=None):
        process = subprocess.Popen(
            command,
            cwd=tmp_path,
            env=env,
            stdout=log,
            stderr=log,
            start_new_session=True,
            # Under a shell's `&`, a process would inherit a deaf ear for Ctrl-C.
            preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
        )
        stack.enter_context(process)
        stack.callback(end, process)
        return process

    with_policies(tmp_path)
    with open(tmp_path / "log", "a") as log, ExitStack() as stack:
        yield started


@pytest.fixture(scope="module")
def local(tmp_path_factory):
    folder = with_policies(tmp_path_factory.mktemp("local"))
    pilotfree(*STALLING, "--workers", 2, cwd=folder)
    return folder


def test_the_table_holds_the_means_of_single_runs(local):
    table = {(row["aps.count"], row["metric"]): row for row in read_table(local / "out/table.csv")}
    for count in (3, 4):
        se = [
            library.run("tuned", SHORT | {"aps.count": count}, seed=seed).summary["se_mean"]
            for seed in (0, 1)
        ]
        row = table[str(count), "se_mean"]
        assert float(row["mean"]) == pytest.approx(np.mean(se))
        half = 12.7062 * abs(se[0] - se[1]) / 2  # Student's t with one degree of freedom
        assert float(row["ci_high"]) - float(row["ci_low"]) == pytest.approx(2 * half, rel=1e-4)
        assert (row["seeds"], row["failed"]) == ("2", "0")
    assert (local / "out/sweep.pdf").read_bytes().startswith(b"%PDF")


def test_another_sweep_does_not_replace_it(local):
    before = (local / "out/table.csv").read_bytes()
    assert "--overwrite" in pilotfree(*STALLING, "--seeds", 1, cwd=local, status=2).stderr
    assert (local / "out/table.csv").read_bytes() == before


@pytest.mark.long
def test_a_separate_cluster_that_loses_a_worker_gives_the_same_table(local, start, tmp_path):
    port = str(free_port())
    address = f"tcp://127.0.0.1:{port}"
    dask = [sys.executable, "-m", "dask"]
    private = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    worker = [*dask, "worker", address, "--nthreads", "1", "--no-nanny", *private]
    start(*dask, "scheduler", "--port", port, *private)
    until(lambda: "Scheduler at" in (tmp_path / "log").read_text(), PATIENCE_S)
    sweep = start(*COMMAND, *STALLING, "--scheduler", address)
    until(lambda: "the scheduler has no workers" in (tmp_path / "log").read_text(), PATIENCE_S)
    doomed = start(*worker, env=STALL)
    until((tmp_path / "stalled").exists, PATIENCE_S)
    start(*worker)
    doomed.kill()  # in the middle of a run
    assert sweep.wait(PATIENCE_S) == 0, (tmp_path / "log").read_text()
    for name in ("out/table.csv", "out/runs.csv"):
        assert (tmp_path / name).read_text() == (local / name).read_text()


@pytest.mark.long
def test_an_interrupted_sweep_leaves_no_worker_and_resumes(local, start, tmp_path):
    sweep = start(*COMMAND, *STALLING, "--workers", "1", env=STALL)
    until((tmp_path / "stalled").exists, PATIENCE_S)
    workers = psutil.Process(sweep.pid).children(recursive=True)
    os.killpg(sweep.pid, signal.SIGINT)  # as Ctrl-C does
    assert sweep.wait(PATIENCE_S) == 130
    log = (tmp_path / "log").read_text()
    assert "the same command resumes" in log
    assert "Traceback" not in log
    until(lambda: not any(w.is_running() and w.status() != "zombie" for w in workers), PATIENCE_S)

    kept = stored(tmp_path)
    assert 0 < len(kept) < 4
    resumed = pilotfree(*STALLING, "--workers", 1, cwd=tmp_path)
    assert f"{4 - len(kept)} computed, {len(kept)} reused" in resumed.stdout
    assert kept.items() < stored(tmp_path).items()
    assert (tmp_path / "out/table.csv").read_text() == (local / "out/table.csv").read_text()


def test_points_that_fail_do_not_stop_the_others(tmp_path):
    policies = "sensing.policy=policies:crashing,policies:raising,policies:missing,threshold"
    arguments = ["--vary", policies, "--seeds", 1, "--workers", 1, "--out", "out"]
    done = pilotfree("sweep", *settings(SHORT), *arguments, cwd=with_policies(tmp_path), status=1)
    crashed, raised, missing, fine = read_table(tmp_path / "out/runs.csv")
    assert "crashed" in crashed["error"]
    assert "=oops" in raised["error"]
    assert "cannot load" in missing["error"]
    assert (fine["error"], float(fine["se_mean"]) > 0) == ("", True)
    assert "Failed runs: 3" in done.stderr
    rows = [row for row in read_table(tmp_path / "out/table.csv") if row["metric"] == "se_mean"]
    assert [row["failed"] for row in rows] == ["1", "1", "1", "0"]
