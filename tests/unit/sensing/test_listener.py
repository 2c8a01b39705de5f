"""The compiled listener beside NumPy's, which the other tests here hold to bounds and formulas."""

import dataclasses
import shutil

import numpy as np
import pytest
from hypothesis import given, settings, strategies as st

from pilotfree.ap._oracle import by_oracle
from pilotfree.core import complex_normal
from pilotfree.kernels import compiled
from pilotfree.messages import Scene, snapshot
from pilotfree.radio import UPLINK, Gate, Grid, Scattering, array_response
from pilotfree.sensing import Code, Labels, Listening, References, listen
from radio_kit import in_numpy

pytestmark = pytest.mark.skipif(not shutil.which("c++"), reason="there is no C++ compiler")

GRID = Grid(64, 13, 240e3, 1e-6, 0.01, 1.0)
LOCAL, WHITE, NONE = Scattering(0.9, 0.1, 0.2), Scattering(0.8, 0.2, None), Scattering(1, 0, None)
CODES, DATA, PILOT = (0, 3), 4, 2


def scene_of(rays, grid=GRID, antennas=8, seed=0):
    """From rows of signal, delay and Doppler shift in cells, sine and SNR in dB."""
    signal, delay, doppler, sin, snr_db = np.reshape(rays, (-1, 5)).T
    rng, each = np.random.default_rng(seed), np.arange(len(signal))
    channel = array_response(sin, antennas) + 0.1 * complex_normal(rng, len(sin), antennas)
    size = np.sqrt(10 ** (snr_db / 10) / grid.samples / antennas)
    return Scene(
        *(0, 0, each, sin, channel, each, signal.astype(int) // 3, signal.astype(int)),
        *(delay * grid.delay_cell_s, doppler * grid.doppler_cell_hz),
        *(size * np.exp(2j * np.pi * rng.random(len(sin))), seed, 5),
    )


def gate(signal, delay=(2.1, 9.3), doppler=(-2.2, 1.9), grid=GRID):
    spans = np.multiply(delay, grid.delay_cell_s), np.multiply(doppler, grid.doppler_cell_hz)
    return Gate(7, UPLINK if signal == PILOT else signal // 3, signal, *map(tuple, spans), (-1, 1))


def both(scene, gates, grid=GRID, scattering=LOCAL, oracle=False, within=1e-4, **more):
    """The compiled listener's measurements, once they lie within so many σ of NumPy's."""
    assert compiled()
    labels = by_oracle(scene, gates) if oracle else Labels.of_gates(gates)
    task = Listening(0, grid, gates, labels, scattering, 1e-4, data_seed=5, **more)
    samples = snapshot(scene, grid, scene.channel.shape[1])
    found, offsets = listen(samples, task)
    with in_numpy():
        expected, expected_offsets = listen(samples, task)
    assert [(m.user, m.tx.tolist()) for m in found] == [(m.user, m.tx.tolist()) for m in expected]
    for ours, theirs in zip(found, expected, strict=True):
        std = np.sqrt(np.diag(theirs.covariance))
        values = [np.r_[m.delay_s, m.doppler_hz, m.sin_angle] for m in (ours, theirs)]
        assert np.abs(np.subtract(*values) / std).max() < within
        assert np.abs((ours.covariance - theirs.covariance) / np.outer(std, std)).max() < within
    assert offsets.keys() == expected_offsets.keys()
    for tx, offset in offsets.items():
        assert vars(offset) == pytest.approx(vars(expected_offsets[tx]), rel=1e-3, abs=0)
    return found, offsets


@settings(max_examples=40)
@given(
    st.integers(24, 70),
    st.integers(7, 21),
    st.sampled_from([2, 3, 8, 13]),
    st.sampled_from([LOCAL, WHITE, NONE]),
    st.integers(0, 2**32),
)
def test_any_grid_and_array_with_codes_and_data(subcarriers, symbols, antennas, scattering, seed):
    grid = dataclasses.replace(GRID, subcarriers=subcarriers, symbols=symbols)
    rng, signals = np.random.default_rng(seed), (*CODES, DATA)
    rays = [
        (signal, delay + rng.random(), rng.uniform(-2, 2), rng.uniform(-1, 1), rng.uniform(28, 36))
        for signal in signals
        for delay in (3, 7)
    ]
    gates = [gate(signal, grid=grid) for signal in signals]
    found, _ = both(scene_of(rays, grid, antennas, seed), gates, grid, scattering)
    assert len(found) >= 5


def test_paths_of_one_user_share_an_angle_and_a_signal_with_no_ray_keeps_its_gate():
    scene = scene_of([(0, 4.2, 1.0, 0.3, 35), (3, 6.6, -0.7, 0.3, 30), (0, 8.0, 0.4, -0.5, 32)])
    scene = dataclasses.replace(scene, users=np.array([1, 1, 2]))
    found, _ = both(scene, [*map(gate, (*CODES, DATA))], oracle=True)
    assert [(m.user, m.tx.tolist()) for m in found] == [(1, [0, 1]), (2, [0])]


def test_echoes_inside_one_cell_are_parted():
    found, _ = both(scene_of([(0, 5.0, 0.5, 0.3, 50), (0, 5.3, 0.7, -0.2, 48)]), [gate(0)])
    assert [m.delay_s[0] / GRID.delay_cell_s for m in found] == pytest.approx([5, 5.3], abs=0.03)


@pytest.mark.parametrize(("delay", "doppler"), [(-9.2, 0.3), (5.2, 5.6)])
def test_a_strong_echo_far_outside_the_gates_and_the_prefix_is_fitted_where_it_is(delay, doppler):
    grid = dataclasses.replace(GRID, subcarriers=512, symbols=52, cp_s=1e-7)
    near = gate(0, delay=(0.1, 6.3), grid=grid)
    [found], _ = both(scene_of([(0, delay, doppler, 0.3, 70)], grid), [near], grid)
    assert found.delay_s[0] / grid.delay_cell_s == pytest.approx(delay, abs=0.01)
    assert found.doppler_hz[0] / grid.doppler_cell_hz == pytest.approx(doppler, abs=0.01)


@pytest.mark.parametrize("most", [1, 6])
@pytest.mark.parametrize("snr_db", [0, 30, 80])
def test_a_pilot_is_sought_everywhere(snr_db, most):
    rays = [
        (PILOT, -1.2, 4.4, 0.6, snr_db),
        (PILOT, 9.7, -3.0, -0.4, snr_db / 2),
        (DATA, 3, 0, 0, 45),
    ]
    everywhere = gate(PILOT, (-6.1, 15.4), (-6.4, 6.4))
    found, _ = both(scene_of(rays), [everywhere], within=1e-3, most_paths=most)
    delays = [m.delay_s[0] / GRID.delay_cell_s for m in found if m.user == 7]
    assert delays == pytest.approx([-1.2] * (snr_db > 0), abs=0.1)


@pytest.mark.parametrize("direct_db", [-30, 50])
@pytest.mark.parametrize("oracle", [False, True])
def test_clocks_are_set_and_clutter_is_notched(direct_db, oracle):
    grid, rng = dataclasses.replace(GRID, subcarriers=120, symbols=26), np.random.default_rng(1)
    rays, offsets = [], {0: (0.6, 0.12), 3: (-0.4, -0.08), 6: (0, 0)}
    for signal, (late, fast) in offsets.items():
        still = [(2, 0.9, direct_db), *rng.uniform((8, -1, 30), (55, 1, 45), (25, 3))]
        rays += [(signal, delay + late, fast, sin, snr_db) for delay, sin, snr_db in still]
        rays.append((signal, 6.3 + late, 1.1 + fast, 0.2, 42))
    codes = [Code(s // 3, s, 2 * grid.delay_cell_s, 0.9, own=s == 6) for s in offsets]
    references = References(tuple(codes), grid.delay_cell_s, 0.15 * grid.doppler_cell_hz)
    gates = [gate(signal, grid=grid) for signal in offsets]
    found, measured = both(
        scene_of(rays, grid), gates, grid, LOCAL, oracle, 1e-2, references=references
    )
    assert [m.doppler_hz[0] / grid.doppler_cell_hz for m in found] == pytest.approx(
        [1.1] * 3, abs=0.03
    )
    late = [offset.delay_s / grid.delay_cell_s for offset in measured.values()]
    assert late == pytest.approx([0.6, -0.4, 0] if direct_db > 0 else [0, 0, 0], abs=0.05)
