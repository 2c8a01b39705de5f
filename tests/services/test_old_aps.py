"""An AP process of the first release, from the history, beside today's CPU and world."""

import os
import shutil
import subprocess
import sys

import pytest

from pilotfree.scenario._load import load_scenario
from pilotfree.simulation._loop import run
from pilotfree.store._controls import Controls
from pilotfree.store._records import RunRequest
from pilotfree.world._world import World
from pilotfree_cli._up_follow import follow
from pilotfree_cpu._first_aps import beyond_first_aps
from redis_server import until
from service_kit import ROOT, SMALL, assert_agree, small, stack_of, status_when

RELEASE = "144a70c"
BRIEF = SMALL | {"epochs": 40, "traffic.model": "always"}
CASES = {
    "stored": (ROOT / "tests/fixtures/presets-v1/highway/scenario.toml", {}),
    "tuned": ("tuned", BRIEF | {"fronthaul.bits": 9, "fronthaul.loss": 0.3}),
    "paper": ("paper", BRIEF),
    "highway": ("highway", BRIEF),
    "city": ("city", BRIEF | {"aps.count": 10, "users.count": 2}),
}


@pytest.fixture(scope="module")
def release(tmp_path_factory):
    folder = tmp_path_factory.mktemp("release")
    command = ["git", "archive", "-o", folder / "tree.zip", RELEASE, "shared", "services"]
    if not shutil.which("git") or subprocess.run(command, cwd=ROOT, capture_output=True).returncode:
        pytest.skip(f"needs git and a clone whose history holds {RELEASE}")
    shutil.unpack_archive(folder / "tree.zip", folder)
    return folder


def start_old_ap(stack, release):
    path = os.pathsep.join(str(release / part) for part in ("shared", "services"))
    peers = ["--world", stack.world, "--cpu", stack.cpu, "--name", "old", "--sites", "20"]
    command = [sys.executable, "-P", "-m", "pilotfree_ap", *peers]
    stack.children.start("old", command, {"PYTHONPATH": path, "PILOTFREE_TOKEN": stack.token})


@pytest.mark.parametrize("case", CASES)
def test_it_gives_the_numbers_of_one_process(case, release):
    scenario = load_scenario(*CASES[case])
    with stack_of(scenario, ap_processes=0) as stack:
        start_old_ap(stack, release)
        expected = run(scenario)
        assert_agree(follow(stack), expected)
        assert expected["fixed"][-1].any()
        assert stack.store.presence("cpu").refused == {}


def test_it_is_told_when_a_run_is_beyond_it_and_serves_the_next(release):
    def leased(now):
        return set(now.leases.values()) == {"old"}

    with stack_of(small(epochs=10), ap_processes=0, paused=True) as stack:
        start_old_ap(stack, release)
        status_when(stack, leased)
        controls, log = Controls(stack.store), stack.children.log("old")
        controls.start_run(RunRequest("motorway"), paused=True)
        until(lambda: "too old for this run, which has channel.model" in log.read_text())
        status_when(stack, lambda now: not now.leases)
        until(lambda: "too_old" in stack.store.presence("cpu").refused)
        controls.start_run(RunRequest(), paused=True)
        status_when(stack, leased)


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"sensing__estimator": "mine:music"}, "sensing.estimator"),
        ({"users__share": 0.5}, "users.share"),
        ({"users__share": 0.5, "sensing__association": "jpda"}, None),
    ],
)
def test_what_else_is_beyond_it(keys, cause):
    estimator = keys.get("sensing__estimator", "wnls")
    network = World(small(epochs=1, **keys | {"sensing__estimator": "wnls"})).info.network
    sensing = network.sensing.model_copy(update={"estimator": estimator})
    found = beyond_first_aps(network.model_copy(update={"sensing": sensing}))
    assert cause in found if cause else found is None
