"""A run that the caller drives."""

import runpy
from pathlib import Path

import numpy as np
import pytest
from gymnasium.utils.env_checker import check_env

import pilotfree
from radio_kit import SMALL

KEYS = SMALL | {"epochs": 40}
EXAMPLE = Path(__file__).parents[3] / "examples" / "sensing_env.py"


def finished(simulation, **arguments):
    while not simulation.done:
        simulation.step(**arguments)
    return simulation.results()


@pytest.mark.parametrize(
    ("preset", "keys"), [("tuned", {}), ("highway", {"fronthaul.delay_ms": 20})]
)
def test_stepped_to_its_end_it_equals_run_however_much_one_looks(preset, keys):
    whole = pilotfree.run(preset, KEYS | keys, seed=3)
    simulation = pilotfree.Simulation(preset, KEYS | keys, seed=3)
    assert simulation.results().summary["se_net_mean"] is None
    while not simulation.done:
        simulation.tracks.mean[:] = simulation.outlook.covariance[:] = 0
        played = simulation.step()
        span = slice(played.epoch, played.until), played.users
        np.testing.assert_array_equal(played.se, np.nan_to_num(whole["se"][span]))
        np.testing.assert_array_equal(played.true_state[..., :2], whole["true_position_m"][span])
        played.true_state[:] = 0
        simulation.results()["se"][:] = 0 if not simulation.done else whole["se"]
    stepped = simulation.results()
    assert stepped.summary == whole.summary
    for name, array in whole.arrays.items():
        np.testing.assert_array_equal(stepped[name], array, name)
    assert simulation.tracks.epoch == 40
    with pytest.raises(pilotfree.InputError, match="has ended"):
        simulation.step()


IN_STEPS = [
    ("tuned", {}),
    ("highway", {"fronthaul.delay_ms": 20, "fronthaul.jitter_ms": 3, "fronthaul.loss": 0.1}),
    ("motorway", {"fronthaul.delay_ms": 20, "traffic.model": "always", "users.share": 1}),
]


@pytest.mark.parametrize(("preset", "keys"), IN_STEPS)
def test_stepped_epoch_by_epoch_it_equals_run(preset, keys):
    whole = pilotfree.run(preset, KEYS | keys, seed=3)
    simulation = pilotfree.Simulation(preset, KEYS | keys, seed=3)
    while not simulation.done:
        tracks, played = simulation.tracks, simulation.step(max_epochs=1)
        assert played.until == played.epoch + 1
        np.testing.assert_array_equal(played.se[0], np.nan_to_num(whole["se"][played.epoch]))
        if not whole["receiving"][played.epoch].any():
            np.testing.assert_allclose(tracks.mean[:, :2], whole["position_m"][played.epoch])
        if played.epoch % 7 == 0:
            assert simulation.results().summary["epochs"] == played.until
    stepped = simulation.results()
    assert stepped.summary == whole.summary
    for name, array in whole.arrays.items():
        np.testing.assert_array_equal(stepped[name], array, name)


@pytest.mark.parametrize(("preset", "keys"), IN_STEPS)
def test_an_agent_that_decides_each_epoch_fares_as_a_policy_with_its_decisions(preset, keys):
    def due(epochs, users):
        return (epochs < 3) | (epochs % 17 == 5 * users)

    def policy(outlook):
        return due(outlook.epochs[:, None], outlook.users)

    whole = pilotfree.run(preset, KEYS | keys | {"sensing.policy": policy}, seed=3)
    simulation, seen = pilotfree.Simulation(preset, KEYS | keys, seed=3), []
    while not simulation.done:
        users = simulation.tracks.users
        seen.append(simulation.step(users[due(simulation.epoch, users)], max_epochs=1).se[0])
    stepped = simulation.results()
    assert whole["sensed"][10:].any()
    for name in ("sensed", "position_m", "scheduled", "se_net_perfect_csi"):
        np.testing.assert_array_equal(stepped[name], whole[name], name)
    assert stepped.summary["fronthaul"] == whole.summary["fronthaul"]
    assert stepped.summary["se_net_mean"] == pytest.approx(whole.summary["se_net_mean"], rel=2e-3)
    np.testing.assert_array_equal(seen, np.nan_to_num(stepped["se"]))


def test_results_half_way_are_those_of_a_shorter_run(tmp_path):
    simulation = pilotfree.Simulation("tuned", KEYS)
    while simulation.epoch < 20:
        simulation.step(max_epochs=20 - simulation.epoch)
    early, short = simulation.results(), pilotfree.run("tuned", KEYS | {"epochs": 20})
    simulation.step()
    assert early["se"].shape == short["se"].shape
    for name in ("epochs", "se_net_mean", "radar_airtime_fraction", "position_rmse_m"):
        assert early.summary[name] == pytest.approx(short.summary[name])
    assert pilotfree.load_results(early.save(tmp_path / "early")).summary == early.summary


@pytest.mark.parametrize("preset", ["tuned", "highway"])
def test_with_an_empty_wish_no_one_is_sensed(preset):
    results = finished(pilotfree.Simulation(preset, KEYS), sense=[])
    assert not results["sensed"].any()
    assert results.summary["bursts"] == 0


def test_a_wish_is_met_and_tightens_that_track_alone():
    simulation = pilotfree.Simulation("tuned", KEYS)
    before = simulation.tracks
    for _ in range(3):
        played = simulation.step(sense=np.array([1]))
        assert played.users[played.sensed].tolist() == [1]
    after = simulation.tracks
    assert after.covariance[1, 0, 0] < before.covariance[1, 0, 0] / 100
    assert after.covariance[0, 0, 0] > before.covariance[0, 0, 0]
    assert (after.fix_epoch[0], after.fix_epoch[1]) == (-1, 2)
    assert abs(after.mean[1, 0] - played.true_state[0, 1, 0]) < 2
    assert simulation.step(sense=[], max_epochs=7).until == 10


@pytest.mark.parametrize(
    "arguments",
    [{"sense": s} for s in ([99], [-1], [True, False], [0.5], 1, "0")] + [{"max_epochs": 0}],
)
def test_a_bad_step_is_refused_and_plays_nothing(arguments):
    simulation = pilotfree.Simulation("tuned", KEYS)
    with pytest.raises(pilotfree.InputError, match=next(iter(arguments))):
        simulation.step(**arguments)
    assert simulation.epoch == 0


def test_the_example_environment_passes_gymnasiums_checker_and_rewards_sensing():
    env = runpy.run_path(str(EXAMPLE))["SensingEnv"]("tuned", KEYS)
    check_env(env, skip_render_check=True)

    def earned(sensing):
        seen, _ = env.reset(seed=0)
        total, over = 0, False
        while not over:
            seen, reward, _, over, _ = env.step(sensing * (seen[:, 2] == 0))
            total += reward
        return total

    assert earned(True) > earned(False)
