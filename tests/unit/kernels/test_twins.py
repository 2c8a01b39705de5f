"""The world's and the CPU's compiled loops beside their twins in NumPy."""

import dataclasses
import shutil

import numpy as np
import pytest

from pilotfree.core import complex_normal
from pilotfree.cpu.knowledge._map_search import _weighed
from pilotfree.kernels import compiled
from pilotfree.messages import KeyFrames
from pilotfree.radio import Measurement, array_response
from pilotfree.scenario import load_scenario
from pilotfree.scheduling import Coupling
from pilotfree.scheduling._schedulers import _ascended
from pilotfree.tracking import ImmTracker, observe, path_model
from pilotfree.world import World
from radio_kit import GRID, in_numpy, line, measured

pytestmark = pytest.mark.skipif(not shutil.which("c++"), reason="there is no C++ compiler")

MASTS = dataclasses.replace(line(), rise_m=np.array([8.0, 0.0, 5.0, 20.0]))


def assert_twins(work, within=1e-11):
    """`work` gives arrays, which must agree to within this share of their largest values."""
    assert compiled()
    found = work()
    with in_numpy():
        expected = work()
    for ours, theirs in zip(found, expected, strict=True):
        assert ours.shape == theirs.shape
        np.testing.assert_allclose(ours, theirs, 0, within * np.abs(theirs).max(initial=0))
    return found


@pytest.mark.parametrize(
    ("preset", "keys"), [("street", {}), ("motorway", {"aps.antennas": 7, "users.count": 40})]
)
def test_paths_shadows_and_scattering(preset, keys):
    world = World(load_scenario(preset, keys | {"epochs": 10}))
    channels, epochs, users = world._channels, np.array([2, 9]), list(world.demand(2).present)
    aps = np.tile(np.arange(len(world.info.network.sites)), (len(users), 1))

    def work():
        points_m = channels.antennas_m(channels.states(users, epochs)[..., :2])
        legs = channels.legs(aps, points_m, np.array(users), channels.fleet.bodies(epochs))
        response = channels.response(users, aps, epochs)
        between = channels.propagation.between(aps[0, 1:], aps[0, :1])
        rays = *vars(legs.rays).values(), *vars(between).values()
        return legs.shadow_db, legs.gain, legs.sin_angle, response.specular, response.diffuse, *rays

    shadow_db, *_ = assert_twins(work, 1e-8)  # a phase is a million radians
    assert np.sum(shadow_db > 3) > 10


def test_scattering_of_more_vehicles_than_the_cache_holds(monkeypatch):
    monkeypatch.setattr("pilotfree.world.geometric._diffuse.CACHED_VALUES", 0)
    diffuse = World(load_scenario("motorway", {"epochs": 1}))._channels.diffuse
    rng = np.random.default_rng(0)
    aps, position_m = rng.integers(60, size=(13, 5)), rng.uniform(0, 100, (2, 13, 2))
    sin_angle = rng.uniform(-1, 1, (2, 13, 5))
    assert_twins(lambda: [diffuse.at(range(13), aps, position_m, sin_angle)], 1e-8)


def test_array_response():
    sines = np.random.default_rng(0).uniform(-1, 1, (3, 4))
    assert_twins(lambda: [array_response(s, 9) for s in (sines, sines.T, 0.3, sines[:0])], 1e-14)


@pytest.mark.parametrize("arrays", [line(), MASTS])
def test_path_model(arrays):
    states = np.random.default_rng(0).normal([200, 0, 0, 0], [100, 30, 20, 20], (5, 1, 1, 4))
    states[0, ..., :2] = arrays.position_m[1]
    assert_twins(lambda: [path_model(arrays, states, np.arange(4)[:, None], np.arange(-1, 4))])


@pytest.mark.parametrize("on_road", [False, True])
def test_the_prediction_of_tracks_that_turn_brake_to_a_halt_or_were_widened(on_road):
    tracker, rng, free = ImmTracker(0.01, on_road), np.random.default_rng(0), [1, not on_road] * 2
    tracks = []
    for accel in np.array([[0, 0], [-4, 0], [1, 3]]) * free[:2]:
        track = tracker.start(np.array([150.0, 40, 12, 0]), np.diag(free) * 4.0)
        for t in np.arange(1, 6) * 0.3:
            state = np.r_[[150 + 12 * t, 40] + accel * t * t / 2, [12, 0] + accel * t]
            heard = [measured(rng, state, rx, [2, 3]) for rx in (0, 1)]
            track = tracker.update(track, 30, observe(heard, line(), GRID.wavelength_m))
        moved = dataclasses.replace(track, mean=track.mean + free, covariance=3 * track.covariance)
        tracks += [track, moved]
    epochs = np.tile([0, 1, 50, 900], (len(tracks), 1))
    for column in range(4):
        mean, _ = assert_twins(
            lambda c=column: tracker.predict_all(tracks, epochs[:, c, None]), 1e-9
        )
    assert not mean[2, 0, 2:].any()


def test_filling_in_key_frames():
    stretches = np.array([[2, 0, 0, 0], [4, 0, 1, -37], [3, -1, -1, 0], [3, 2, 1, 90]])
    keys = KeyFrames(np.array([1, 5, 3]), complex_normal(np.random.default_rng(0), 3, 5), stretches)
    assert_twins(lambda: [keys.filled(6)])


def test_weighing_the_places_of_a_pilot():
    rng = np.random.default_rng(0)
    places_m, in_sight = rng.uniform((0, 0), (500, 80), (3000, 2)), rng.random((3000, 4)) < 0.6
    look = MASTS.look(places_m[0], np.arange(4))
    delay_s, covariance = np.add(look.range_m, [30, 30, 55, 30]) / 3e8, np.diag([1e-16, 1.0, 1e-3])
    own = [
        Measurement(0, rx, np.array([-1]), delay_s[[rx]], np.zeros(1), look.sin[rx], covariance)
        for rx in range(4)
    ]

    def work():
        found = _weighed(own, MASTS, places_m, in_sight)
        return found.log_likelihood, found.direct.astype(int)

    assert assert_twins(work)[1].sum() > 100


@pytest.mark.parametrize("pooled", [False, True])
def test_the_schedulers_ascent(pooled):
    rng = np.random.default_rng(0)
    coupling = Coupling.from_matrix(rng.exponential(3, (5, 6, 6)) + 200 * np.eye(6))
    coupling = dataclasses.replace(coupling, power=rng.random((5, 6)))
    weight = rng.random((5, 6))
    (after,) = assert_twins(lambda: [_ascended(coupling, weight, pooled)])
    assert np.abs(after - weight).max() > 0.3
