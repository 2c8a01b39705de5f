"""Runs that are too large for the memory are refused first, with the estimate and the cure."""

import subprocess
import sys
import tracemalloc

import numpy as np
import pytest

import pilotfree
from pilotfree.core import InputError, spare_bytes
from pilotfree.radio import Arrays
from pilotfree.scenario import load_scenario
from pilotfree.world import RunSize, counts, needs
from pilotfree.world._size import check_size
from pilotfree.world.traffic._vehicle import Vehicle
from radio_kit import line


@pytest.mark.slow
@pytest.mark.skipif(sys.platform != "linux", reason="not here: needs a cap on the address space")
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


def sized(preset, keys):
    scenario = load_scenario(preset, keys)
    arrays = line(scenario.aps.count, scenario.aps.antennas)
    return scenario, RunSize.made_up(scenario, arrays, scenario.epochs, *counts(scenario.users))


NARROW = {"radio.subcarriers": 32, "sensing.symbols": 13}
CITY = {"aps.count": 100, "users.count": 60, "epochs": 50, "users.start_range_m": [0, 9500]}
CROWDED = {"users.count": 40, "users.share": 0.001, "epochs": 100}


@pytest.mark.parametrize(
    ("preset", "keys", "record"),
    [
        ("city", CITY, True),
        ("tuned", NARROW | {"users.share": 0.01, "epochs": 2}, False),
        ("motorway", NARROW | {"users.share": 0.005, "users.count": 2, "epochs": 3}, False),
        ("tuned", NARROW | {"aps.antennas": 48, "pilots.baseline": True, "epochs": 2}, False),
    ],
    ids=["clusters", "other vehicles", "other vehicles' bodies", "the rival's antennas"],
)
def test_the_estimate_is_near_what_a_run_allocates(preset, keys, record):
    scenario, size = sized(preset, keys)
    estimate = sum(need.bytes for need in needs(scenario, size, record))
    tracemalloc.start()
    try:
        pilotfree.run(scenario, record=record)
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert 0.7 < estimate / peak < 1.6


@pytest.mark.parametrize(
    ("preset", "keys", "words"),
    [
        ("tuned", {"aps.count": 2000, "users.count": 900}, r"beams.*precoding\.cluster_aps"),
        ("tuned", {"epochs": 9_000_000}, r"GB for results\. These lower it: epochs, users\.count"),
        ("motorway", CROWDED, r"among 40,000 vehicles.*echoes.*users\.share"),
        ("tuned", {"aps.antennas": 256, "pilots.baseline": True}, r"the rival.*aps\.antennas"),
    ],
)
def test_the_keys_named_are_those_of_the_largest_part(monkeypatch, preset, keys, words):
    monkeypatch.setenv("PILOTFREE_MEMORY_GB", "1.5")
    check_size(*sized("city", {"epochs": 10_000}), record=False)
    with pytest.raises(InputError, match=words):
        check_size(*sized(preset, {"epochs": 10} | keys), record=False)


def test_a_trace_counts_by_its_busiest_moment():
    vehicles = [Vehicle(str(n), 10 * n, np.zeros((30, 4))) for n in range(50)]
    arrays = Arrays(np.zeros((2, 2)), np.ones((2, 2)), np.ones((2, 8), bool))
    assert RunSize.of_trace(arrays, 520, 50, vehicles).at_once == 3
    mixed = RunSize.of_trace(arrays, 520, 10, [*vehicles[::5], *vehicles])
    assert (mixed.at_once, mixed.vehicles_at_once) == (1, 4)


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
