"""Soundings and beam sweeps through the services."""

import pytest

from pilotfree.scenario import load_scenario
from pilotfree.simulation import run_resolved as run
from pilotfree.store import Controls, RunRequest, pack_changes
from pilotfree_cli._up_follow import follow
from service_kit import SOUNDED, assert_agree, stack_of, status_when

SOURCES = ("pilots", "hybrid", "codebook")
POOR_FRONTHAUL = {
    "fronthaul.delay_ms": 6.0,
    "fronthaul.jitter_ms": 2.0,
    "fronthaul.loss": 0.2,
    "fronthaul.retries": 0,
    "fronthaul.bits": 9,
}


def assert_nothing_refused(stack):
    assert [stack.store.presence(name).refused for name in ("world", "cpu")] == [{}, {}]


def test_each_source_gives_the_very_numbers_of_one_process():
    def keys_of(source):
        return SOUNDED | {"epochs": 30, "csi.source": source}

    with stack_of(load_scenario("nr-motorway", keys_of("radar")), paused=True) as stack:
        for keys in (*map(keys_of, SOURCES), keys_of("hybrid") | POOR_FRONTHAUL):
            started = Controls(stack.store).start_run(
                RunRequest("nr-motorway", changes=pack_changes(keys))
            )
            expected = run(load_scenario("nr-motorway", keys))
            assert_agree(follow(stack, run=started), expected, within=0)
            assert (
                stack.store.status(started).totals.soundings
                > 0
                < expected.summary["delivered_bytes"]
            )
        assert_nothing_refused(stack)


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
