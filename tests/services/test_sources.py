"""Soundings and beam sweeps through the services."""

import pytest

from pilotfree.scenario import load_scenario
from pilotfree.simulation import run_resolved as run
from pilotfree.store import Controls, RunRequest, pack_changes
from pilotfree_cli._up_follow import follow
from service_kit import SOUNDED, assert_agree, small, stack_of, status_when

SOURCES = ("pilots", "hybrid", "codebook")
POOR_FRONTHAUL = {
    "fronthaul.delay_ms": 6.0,
    "fronthaul.jitter_ms": 2.0,
    "fronthaul.loss": 0.2,
    "fronthaul.retries": 0,
    "fronthaul.bits": 9,
}


def assert_nothing_refused(stack):
    for name in ("world", "cpu"):  # a picture of the run before is stale
        assert stack.store.presence(name).refused.keys() <= {"stale"}


@pytest.fixture(scope="module")
def shared_stack():
    with stack_of(small(epochs=1), paused=True) as stack:
        yield stack


def start(stack, keys, paused=False):
    request = RunRequest("nr-motorway", changes=pack_changes(keys))
    return Controls(stack.store).start_run(request, paused)


@pytest.mark.parametrize(
    ("source", "fronthaul"), [*((source, {}) for source in SOURCES), ("hybrid", POOR_FRONTHAUL)]
)
def test_a_source_gives_the_very_numbers_of_one_process(shared_stack, source, fronthaul):
    keys = SOUNDED | fronthaul | {"epochs": 30, "csi.source": source}
    started = start(shared_stack, keys)
    expected = run(load_scenario("nr-motorway", keys))
    assert_agree(follow(shared_stack, run=started), expected, within=0)
    assert shared_stack.store.status(started).totals.soundings == expected["sounded"].sum() > 0
    assert (expected.summary["fronthaul"]["reports_lost"] > 0) == bool(fronthaul)
    assert_nothing_refused(shared_stack)


def test_a_pause_wakes_no_user_before_its_file(shared_stack):
    keys = SOUNDED | {"epochs": 30, "csi.source": "codebook"}
    first_file = run(load_scenario("nr-motorway", keys))["served"].any(axis=1).argmax()
    assert first_file > 2
    started = start(shared_stack, keys, paused=True)
    Controls(shared_stack.store).step(2)
    assert status_when(shared_stack, lambda now: now.epoch == 2).run == started
    assert shared_stack.store.soundings(started) == []


@pytest.mark.long
@pytest.mark.parametrize("source", SOURCES)
def test_a_killed_cpu_changes_nothing_of_a_recorded_run_on_unequal_arrays(source, tmp_path):
    sites = tmp_path / "sites.csv"
    sites.write_text("x_m,y_m,bearing_deg,antennas\n100,0,0,4\n200,0,0,8\n300,0,0,6\n400,0,0,8\n")
    keys = SOUNDED | POOR_FRONTHAUL | {"epochs": 60, "csi.source": source, "aps.sites": str(sites)}
    del keys["aps.count"]
    scenario = load_scenario("nr-motorway", keys)
    with stack_of(scenario, speed=0.05, record=True, ap_processes=1) as stack:
        assert status_when(stack, lambda now: now.totals.soundings > 1).state != "finished"
        stack.processes["cpu"].kill()
        Controls(stack.store).set_speed(None)
        expected = run(scenario, record=True)
        assert_agree(follow(stack), expected, within=0)
        assert_nothing_refused(stack)
