import dataclasses

import numpy as np
import pytest

from pilotfree.core import Purpose, complex_normal, generator
from pilotfree.kernels import _load
from pilotfree.messages import Scene, snapshot
from pilotfree.radio import _synthesis, noise
from pilotfree.radio._signals import _QAM_16, _QPSK, BARKER_13
from pilotfree.sensing import Burst
from radio_kit import GRID


@pytest.fixture(params=["compiled", "narrow", "numpy"], autouse=True)
def either(request, monkeypatch):
    if request.param == "numpy":
        monkeypatch.setattr(_load, "why_slow", lambda: "a test says so")
        monkeypatch.setattr(_synthesis, "draws_as_numpy", lambda: False)
        yield
        return
    if _load.extension is None:
        pytest.skip("the install built no kernels")
    assert _load.draws_as_numpy(), _load.why_slow()
    _load.extension.allow_wide(request.param != "narrow")
    yield
    _load.extension.allow_wide(True)


def scene_of(rng, antennas, rays=90, spread_hz=3e3, longest_s=4e-6):
    """Two thirds of the rays share two Doppler shifts, as clutter does. One signal has few."""
    still = rng.choice([0, 310 * (spread_hz > 0)], rays)
    doppler_hz = np.where(np.arange(rays) % 3, still, rng.normal(0, spread_hz, rays))
    signal = np.append([9, 9], rng.choice([0, 4, 5], rays - 2))
    return Scene(
        *(0, 0, np.full(11, -1), np.zeros(11), complex_normal(rng, 11, antennas + 1)),
        *(rng.integers(11, size=rays), np.zeros(rays, int), signal),
        *(rng.uniform(-0.1, 1, rays) * longest_s, doppler_hz, complex_normal(rng, rays), 7, 8),
    )


@pytest.mark.parametrize("shape", [(64, 13, 8), (21, 6, 3), (36, 52, 5), (1, 1, 1)])
@pytest.mark.parametrize(
    "rays",
    [(12,), (90,), (60, 0), (300, 4e4), (90, 500, 1e-4)],
    ids=["few", "many", "still", "aliased in Doppler", "aliased in delay"],
)
def test_a_snapshot_is_the_sum_of_its_rays_and_numpys_noise(shape, rays):
    grid = dataclasses.replace(GRID, subcarriers=shape[0], symbols=shape[1], noise_w=0.3)
    scene = scene_of(np.random.default_rng(0), shape[2], *rays)
    a, b = np.indices(shape[:2]) - (np.array(shape[:2])[:, None, None] - 1) / 2
    expected = 0.3**0.5 * complex_normal(generator(7, Purpose.NOISE), *shape)
    for ray, signal in enumerate(scene.signal):
        turns = b * grid.symbol_s * scene.doppler_hz[ray] - a * grid.spacing_hz * scene.delay_s[ray]
        sent = scene.amplitude[ray] * grid.waveform(signal, 8) * np.exp(2j * np.pi * turns)
        expected += sent[..., None] * scene.channel[scene.source[ray], :-1]
    np.testing.assert_allclose(snapshot(scene, grid, shape[2]), expected, rtol=0, atol=1e-10)


def test_a_ray_from_no_source_is_refused():
    scene = scene_of(np.random.default_rng(0), 2)
    with pytest.raises(ValueError, match="not there"):
        snapshot(dataclasses.replace(scene, source=scene.source + 1), GRID, 2)


def test_the_noise_is_numpys_stream_far_into_the_tails():
    expected = complex_normal(np.random.default_rng(1), 500_000)
    assert np.abs(noise(np.random.default_rng(1), 1.0, (500_000,)) - expected).max() < 1e-13


def test_the_waveforms_are_the_generators_integers():
    grid = dataclasses.replace(GRID, subcarriers=7, symbols=13)
    data = _QAM_16[generator(9, Purpose.DATA, 4).integers(16, size=(7, 13))]
    code = _QPSK[generator(0, Purpose.CODE, 3).integers(4, size=(7, 13))] * BARKER_13
    assert np.array_equal(grid.waveform(4, 9), data)
    assert np.array_equal(grid.waveform(3, 9), code)


@pytest.mark.parametrize("notched", [False, True])
@pytest.mark.parametrize("antennas", [1, 11])
def test_a_projection_equals_that_on_a_dense_numerical_basis(notched, antennas):
    rng = np.random.default_rng(2)
    grid = dataclasses.replace(GRID, subcarriers=9, symbols=7, noise_w=4.0)
    samples, given = complex_normal(rng, 9, 7, antennas), complex_normal(rng, 9, 7)
    signals = [0, 4, 0, 2, 3]  # a code twice, data, a pilot, and a waveform that is given
    delay, doppler = rng.uniform(-2, 2, (2, 5))

    def paths(delay, doppler):
        band, time = grid.ramps(delay, doppler)
        time -= notched * np.not_equal(signals, 2)[:, None] * time.mean(axis=1, keepdims=True)
        sent = [given if signal == 3 else grid.waveform(signal, 0) for signal in signals]
        return (sent * band[:, :, None] * time[:, None]).reshape(5, -1)

    slopes = [
        paths(delay + d, doppler + v) - paths(delay - d, doppler - v) for d, v in 1e-6 * np.eye(2)
    ]
    basis = np.vstack([paths(delay, doppler), *np.divide(slopes, 2e-6)])
    found = Burst(samples, grid, 0, notched, {3: given}).project(signals, delay, doppler)
    np.testing.assert_allclose(found.gram, basis.conj() @ basis.T, atol=1e-6)
    np.testing.assert_allclose(found.samples, basis.conj() @ samples.reshape(63, -1) / 2, atol=1e-6)
