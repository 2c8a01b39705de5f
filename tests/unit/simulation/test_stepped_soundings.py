"""A caller who decides whom to sound."""

import numpy as np
import pytest

import pilotfree
from nr_kit import TWO_CARS

KEYS = TWO_CARS | {"epochs": 10, "users.start_x_m": [130.0, 210.0, 280.0], "csi.interval_ms": 40}
FILES = {"traffic.model": "files", "traffic.files_per_s": 30, "fronthaul.delay_ms": 4}


def simulation_of(source, keys=None):
    return pilotfree.Simulation("nr-motorway", KEYS | {"csi.source": source} | (keys or {}))


@pytest.mark.parametrize(
    ("source", "keys"),
    [("pilots", FILES), ("hybrid", {"csi.policy": "adaptive"}), ("codebook", {})],
)
def test_stepped_without_a_wish_it_equals_run_however_much_one_looks(source, keys):
    simulation = simulation_of(source, keys)
    whole = pilotfree.run(simulation.scenario)
    while not simulation.done:
        simulation.sounding_outlook.tracks.mean[:] = 0
        played = simulation.step(max_epochs=1)
        np.testing.assert_array_equal(played.sounded, whole["sounded"][played.epoch])
        if played.epoch % 4 == 1:
            early = simulation.results()
            np.testing.assert_array_equal(early["sounded"], whole["sounded"][: played.until])
    stepped = simulation.results()
    assert whole["sounded"][3:].any()
    assert stepped.summary == whole.summary
    np.testing.assert_equal(stepped.arrays, whole.arrays)
    assert simulation.sounding_outlook.epochs.tolist() == [10]


@pytest.mark.parametrize("source", ["pilots", "codebook"])
def test_changing_wishes_are_met_and_the_outlook_shows_their_ages(source):
    simulation = simulation_of(source, {"epochs": 16})
    while simulation.epoch < 4:
        simulation.step(sound=[], max_epochs=4 - simulation.epoch)
    assert np.isinf(simulation.sounding_outlook.age_s).all()
    assert simulation.results().summary["epochs"] == 4

    played = simulation.step(sound=np.array([0, 2]))
    assert (played.until, played.sounded.tolist()) == (5, [True, False, True])
    assert not simulation.step(sound=[], max_epochs=2).sounded.any()
    assert simulation.sounding_outlook.age_s[0] == pytest.approx([0.03, np.inf, 0.03])
    assert simulation.step().sounded.tolist() == [False, True, False]  # the policy's, overdue
    assert simulation.step().until == 9  # and then, 40 ms after theirs, the other two
    assert not simulation.step(max_epochs=1).sounded.any()  # it has planned user 1 for epoch 11
    while not simulation.done:
        simulation.step(sound=[])
    sounded = np.argwhere(simulation.results()["sounded"]).tolist()
    assert sounded == [[4, 0], [4, 2], [7, 1], [8, 0], [8, 2]]


def test_a_pilot_or_a_burst_counts_also_if_a_sounding_ends_its_round():
    simulation = simulation_of("hybrid")
    for _ in range(3):
        simulation.step(sense=[], sound=[2])
    assert simulation.tracks.fix_epoch[:2].tolist() == [0, 1]
    assert simulation.step(sense=[0], sound=[2]).sensed[0]
    assert simulation.tracks.fix_epoch[0] == 3


def test_an_agent_that_decides_on_the_outlook_sounds_as_that_policy_does():
    def policy(outlook):
        return outlook.has_data & (outlook.age_s > 0.025 + 0.01 * outlook.users)

    simulation = simulation_of("pilots", FILES | {"sensing.suppression": False})
    whole = pilotfree.run(simulation.scenario, {"csi.policy": policy})
    while not simulation.done:
        known = simulation.sounding_outlook
        simulation.step(sound=known.users[policy(known)[0]], max_epochs=1)
    stepped = simulation.results()
    assert whole["sounded"][3:].any()
    np.testing.assert_array_equal(stepped["sounded"], whole["sounded"])
    np.testing.assert_allclose(stepped["se"], whole["se"], rtol=0.01)


@pytest.mark.parametrize(
    ("source", "arguments", "message"),
    [
        ("radar", {"sound": [0]}, 'has no soundings; set it to "hybrid"'),
        ("pilots", {"sense": [0]}, "has no radar"),
        ("pilots", {"sound": [3]}, "sound: there is no user 3"),
        ("codebook", {"sound": [True, False, True]}, "sound must list the numbers"),
    ],
)
def test_a_wish_that_cannot_be_met_is_refused_and_plays_nothing(source, arguments, message):
    simulation = simulation_of(source)
    with pytest.raises(pilotfree.InputError, match=message):
        simulation.step(**arguments)
    assert simulation.epoch == 0


def test_radar_has_no_sounding_outlook():
    with pytest.raises(pilotfree.InputError, match="has no soundings"):
        _ = simulation_of("radar").sounding_outlook
