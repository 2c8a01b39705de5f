"""An AP process of an earlier release, from the history, beside today's CPU and world."""

import json
import os
import shutil
import subprocess
import sys
from functools import cache

import numpy as np
import pytest

from pilotfree.cpu import Cpu, CpuState
from pilotfree.scenario import load_scenario
from pilotfree.simulation import run_resolved as run
from pilotfree.store import (
    Collector,
    Controls,
    Journal,
    Ledger,
    Post,
    RunRequest,
    Store,
    connect,
    pack_changes,
)
from pilotfree.world import Queues, World
from pilotfree_ap._settings import read_network
from pilotfree_cli._up_follow import follow
from pilotfree_cpu._first_aps import beyond_first_aps
from pilotfree_dashboard._frames import describe_frame
from pilotfree_dashboard._runs import describe_status
from redis_server import redis_server, until
from service_kit import ROOT, SMALL, SMALL_NR, assert_agree, small, stack_of, status_when

FIRST, SECOND, BEFORE_NR, BEFORE_SOUNDINGS = "144a70c", "46a5e36", "2ff4dbd", "0e73b59"
BRIEF = SMALL | {"epochs": 40, "traffic.model": "always"}
CASES = {
    "stored": (ROOT / "tests/fixtures/presets-v1/highway/scenario.toml", {}),
    "tuned": ("tuned", BRIEF | {"fronthaul.bits": 9, "fronthaul.loss": 0.3}),
    "paper": ("paper", BRIEF),
    "highway": ("highway", BRIEF),
    "city": ("city", BRIEF | {"aps.count": 10, "users.count": 2}),
}
PHYSICAL = {
    "motorway": ("motorway", BRIEF | {"aps.count": 4}),
    "street": ("street", {"epochs": 52, "radio.subcarriers": 160, "sensing.symbols": 13}),
}


@pytest.fixture(scope="module")
def release(tmp_path_factory):
    """From a commit to the environment in which Python runs its code."""

    @cache
    def environment(commit):
        folder = tmp_path_factory.mktemp(commit)
        archive = ["git", "archive", "-o", folder / "tree.zip", commit, "shared", "services"]
        if not shutil.which("git") or subprocess.run(archive, cwd=ROOT).returncode:
            pytest.skip(f"not here: needs git and a clone whose history holds {commit}")
        shutil.unpack_archive(folder / "tree.zip", folder)
        path = {"PYTHONPATH": os.pathsep.join(str(folder / p) for p in ("shared", "services"))}
        where = [sys.executable, "-P", "-c", "import pilotfree_ap; print(pilotfree_ap.__file__)"]
        if str(folder) not in subprocess.check_output(where, env=os.environ | path, text=True):
            pytest.skip("an import hook of this install prevails over PYTHONPATH")
        return path

    return environment


def start_old_ap(stack, environment, name="old"):
    peers = ["--world", stack.world, "--cpu", stack.cpu, "--name", name, "--sites", "24"]
    command = [sys.executable, "-P", "-m", "pilotfree_ap", *peers]
    stack.children.start(name, command, environment | {"PILOTFREE_TOKEN": stack.token})


@pytest.mark.parametrize(
    ("commit", "case"),
    [*((FIRST, case) for case in CASES), *((SECOND, case) for case in ("highway", *PHYSICAL))],
)
def test_it_gives_the_numbers_of_one_process(commit, case, release):
    scenario, environment = load_scenario(*(CASES | PHYSICAL)[case]), release(commit)
    with stack_of(scenario, ap_processes=0) as stack:
        start_old_ap(stack, environment)
        expected = run(scenario)
        # It calibrates in single precision, and a physical world magnifies the last digits.
        assert_agree(follow(stack), expected, 1e-3 if case in PHYSICAL else 1e-6)
        assert expected["fixed"][-1].any()
        assert stack.store.presence("cpu").refused == {}


def test_it_is_told_when_a_run_is_beyond_it_and_serves_the_next(release):
    def leased(now):
        return set(now.leases.values()) == {"old"}

    with stack_of(small(epochs=10), ap_processes=0, paused=True) as stack:
        start_old_ap(stack, release(FIRST))
        status_when(stack, leased)
        controls, log = Controls(stack.store), stack.children.log("old")
        controls.start_run(RunRequest("motorway"), paused=True)
        until(lambda: "too old for this run, which has channel.model" in log.read_text())
        status_when(stack, lambda now: not now.leases)
        until(lambda: "too_old" in stack.store.presence("cpu").refused)
        controls.start_run(RunRequest(), paused=True)
        status_when(stack, leased)


def test_it_gets_the_noise_of_a_noise_figure_and_the_run_says_that_nr_is_beyond_it(release, capsys):
    scenario = load_scenario("highway", BRIEF | {"radio.noise_figure_db": 12.0})
    with stack_of(scenario, ap_processes=0) as stack:
        start_old_ap(stack, release(BEFORE_NR))
        assert_agree(follow(stack), run(scenario))

        nr = RunRequest("nr-motorway", epochs=2, changes=pack_changes(SMALL_NR))
        run_id, log = Controls(stack.store).start_run(nr), stack.children.log("old")
        cause = "'old' is too old for this run, which has link.model = \"nr\""
        status = status_when(stack, lambda now: now.turned_away)
        assert (status.state, status.epoch) == ("waiting", 0)
        assert cause in describe_status(stack.store, status).detail
        until(lambda: json.dumps(cause)[1:-1] in log.read_text())

        def update_once_told(*_):
            if cause in capsys.readouterr().err:
                start_old_ap(stack, {}, "new")

        assert follow(stack, update_once_told, run=run_id).summary["epochs"] == 2
        assert not stack.store.status(run_id).turned_away


@pytest.mark.long
def test_one_that_knows_no_soundings_serves_the_radar_and_is_told_of_other_sources(release):
    scenario = load_scenario("nr-motorway", SMALL_NR | {"epochs": 30})
    with stack_of(scenario, ap_processes=0) as stack:
        start_old_ap(stack, release(BEFORE_SOUNDINGS))
        assert_agree(follow(stack), run(scenario), 1e-3)
        Controls(stack.store).start_run(RunRequest(source="hybrid"))
        status = status_when(stack, lambda now: now.turned_away)
        assert (status.state, status.epoch) == ("waiting", 0)
        assert 'which has csi.source = "hybrid"' in status.turned_away


@pytest.mark.long
def test_a_run_that_was_stored_before_soundings_is_played_on(release, tmp_path):
    keys = SMALL_NR | {"epochs": 60, "fronthaul.delay_ms": 12.0}
    with redis_server(tmp_path) as url:
        command = [sys.executable, "-P", "-m", "pilotfree_cli", "up", "nr-motorway", "--json"]
        command += ["--redis", url, "--speed", "0.05", "--port", "0", "--ap-processes", "1"]
        command += [f"--set={key}={json.dumps(value)}" for key, value in keys.items()]
        store, environment = Store(connect(url)), os.environ | release(BEFORE_SOUNDINGS)
        with subprocess.Popen(command, env=environment, stdout=subprocess.DEVNULL) as old:
            try:
                until(lambda: any(status.epoch > 3 for status in store.runs()))
            finally:
                old.terminate()
        (status,) = store.runs()
        found = store.latest(status.run)
        frame = describe_frame(store, status, found, status.epoch - 1)
        assert (len(frame.users), frame.soundings, frame.status.figures.soundings) == (2, [], 0)
        collector = Collector(store, status.run)
        collector.catch_up()
        assert collector.results().summary["epochs"] == status.epoch < 60

        post, scenario = Post(store.client, "", "cpu"), store.info(status.run).scenario
        state, _ = Journal(post, status.run).restore(CpuState)
        queues = Ledger(post).queues(status.run, status.epoch, Queues)
    world = World(scenario)
    cpu = Cpu(world.info.network, state)
    plan = cpu.plan(world.demand(status.epoch, queues=queues))
    tracks = cpu.fuse(plan, [], world.radiate(plan.schedule, [], queues=queues).feedback)
    expected = run(scenario)["position_m"][status.epoch]
    np.testing.assert_allclose(tracks.mean[0, :, :2], expected, atol=1e-3)


def test_todays_process_ignores_the_keys_of_a_later_cpu():
    network = World(small(epochs=1)).info.network
    later = network.model_dump(mode="json") | {"novel": {"key": 1}}
    later["radio"]["novel"] = later["sites"][2]["novel"] = 2
    assert read_network(json.dumps(later)) == network
    later["radio"]["subcarriers"] = "many"
    with pytest.raises(ValueError, match="subcarriers"):
        read_network(json.dumps(later))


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
