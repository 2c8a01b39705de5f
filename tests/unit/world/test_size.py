"""Runs that are too large for the memory are refused first, with the estimate and the cure."""

import subprocess
import sys
import tracemalloc

import numpy as np
import pytest

import pilotfree
from pilotfree.core._errors import InputError
from pilotfree.core._memory import spare_bytes
from pilotfree.radio._geometry import Arrays
from pilotfree.scenario._load import load_scenario
from pilotfree.world._size import Size, check_size, needs
from pilotfree.world._vehicle import Vehicle


@pytest.mark.skipif(sys.platform != "linux", reason="needs a cap on the address space")
@pytest.mark.parametrize("preset", ["tuned", "city"])
def test_a_huge_run_exits_2_under_a_cap(tmp_path, preset):
    command = f"ulimit -v 4000000; exec '{sys.executable}' -m pilotfree_cli run {preset}"
    command += " --set aps.count=6000 --set users.count=9000 --set epochs=100"
    done = subprocess.run(
        ["sh", "-c", command], cwd=tmp_path, capture_output=True, text=True, timeout=120
    )
    assert done.returncode == 2, done.stderr
    for word in ("an estimated", "GB", "users.count"):
        assert word in done.stderr


def test_the_estimate_is_near_what_a_run_allocates():
    keys = {"aps.count": 100, "users.count": 60, "epochs": 50, "users.start_range_m": [0, 9500]}
    scenario = load_scenario("city", keys)
    estimate = sum(need.bytes for need in needs(scenario, Size(50, 100, 8, 60, 60, 60), True))
    tracemalloc.start()
    try:
        pilotfree.run(scenario, record=True)
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert 0.6 < estimate / peak < 1.6


def test_the_keys_named_are_those_of_the_largest_part(monkeypatch):
    monkeypatch.setenv("PILOTFREE_MEMORY_GB", "4")
    check_size(load_scenario("city"), Size(10_000, 200, 8, 100, 100, 100), record=False)
    with pytest.raises(InputError, match=r"channels and beams.*precoding\.cluster_aps"):
        check_size(load_scenario("tuned"), Size(10, 2000, 8, 900, 900, 900), record=False)
    with pytest.raises(InputError, match=r"GB for results\. These lower it: epochs, users\.count"):
        check_size(load_scenario("tuned"), Size(9_000_000, 20, 8, 4, 4, 4), record=False)


def test_a_trace_counts_by_its_busiest_moment():
    vehicles = [Vehicle(str(n), 10 * n, np.zeros((30, 4))) for n in range(50)]
    arrays = Arrays(np.zeros((2, 2)), np.ones((2, 2)), np.ones((2, 8), bool))
    assert Size.of(arrays, 520, 50, vehicles).at_once == 3


@pytest.mark.parametrize(
    ("membership", "limits"),
    [
        ("0::/job/step", {"job/step/memory.max": "max", "job/memory.max": "50000000"}),
        ("0::/", {"memory.max": "50000000"}),
        ("5:cpu:/\n4:memory:/docker/abc", {"memory/memory.limit_in_bytes": "50000000"}),
    ],
)
def test_the_limit_of_a_container_or_job_is_found(tmp_path, monkeypatch, membership, limits):
    monkeypatch.delenv("PILOTFREE_MEMORY_GB", raising=False)
    files = {"proc/self/cgroup": membership, "proc/self/status": "Name:\tx\nVmRSS:\t 1000 kB\n"}
    for name, text in (files | {f"sys/fs/cgroup/{k}": v for k, v in limits.items()}).items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text)
    assert spare_bytes(tmp_path) == (50_000_000 - 1_024_000, "the limit of its container or job")
