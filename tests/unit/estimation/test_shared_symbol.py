"""One sounding symbol, written out path by path, against what an AP makes of it."""

import numpy as np
import pytest
from hypothesis import given, settings, strategies as st

from pilotfree.estimation import estimate_ports
from pilotfree.radio import Grid, steering

SUBCARRIERS, SPACING_HZ, POWER_W = 792, 120e3, 0.1
GRID = Grid(SUBCARRIERS, 1, SPACING_HZ, 0.0, 0.01, noise_w=1e-12)
COMB_S = 1 / (4 * SPACING_HZ)
GAIN = 1e-9  # 26 dB over the noise on each subcarrier of a comb


def symbol(paths, shifts, seed=0, antennas=8):
    """Each path is (port, power gain, delay in s, sine)."""
    rng = np.random.default_rng(seed)
    samples = rng.normal(size=(SUBCARRIERS, antennas, 2)) @ [1, 1j] * np.sqrt(GRID.noise_w / 2)
    for port, gain, delay_s, sine in paths:
        amplitude = np.sqrt(4 * POWER_W * gain) * np.exp(2j * np.pi * rng.random())
        for step, subcarrier in enumerate(range(port % 4, SUBCARRIERS, 4)):
            turns = subcarrier * SPACING_HZ * delay_s + step * (port // 4) / shifts
            samples[subcarrier] += (
                amplitude * np.exp(-2j * np.pi * turns) * steering(sine, antennas)
            )
    return samples


def heard(paths, ports, shifts, **more):
    return estimate_ports(symbol(paths, shifts, **more), np.array(ports), shifts, GRID, POWER_W)


@settings(max_examples=8)
@given(st.integers(0, 2**32), st.integers(1, 4), st.sampled_from([2, 8, 16]))
def test_every_port_gives_its_own_users_path(seed, shifts, antennas):
    rng, ports = np.random.default_rng(seed), np.arange(4 * shifts)
    gain = GAIN * 10 ** rng.uniform(-1, 1, len(ports))
    delay_s, sine = rng.uniform(0, 350e-9, len(ports)), rng.uniform(-0.95, 0.95, len(ports))
    paths = zip(ports, gain, delay_s, sine, strict=True)
    found = heard(paths, ports, shifts, seed=seed, antennas=antennas)
    assert found.detected.all()
    assert found.delay_s == pytest.approx(delay_s, abs=1.5e-9)
    assert found.sin_angle == pytest.approx(sine, abs=0.015)
    expected = steering(sine, antennas)
    assert np.abs(found.covariance / gain[:, None] - expected).max() < 0.08


def test_the_covariance_holds_every_path_and_the_angle_is_the_first_ones():
    paths = [(0, GAIN / 4, 40e-9, -0.3), (0, GAIN, 130e-9, 0.5), (0, GAIN / 50, 300e-9, 0.9)]
    found = heard(paths, [0], 1)
    expected = sum(gain * steering(sine, 8) for _, gain, _, sine in paths)
    assert np.abs(found.covariance[0] - expected).max() < 0.01 * GAIN
    assert found.sin_angle[0] == pytest.approx(-0.3, abs=0.005)
    assert found.delay_s[0] == pytest.approx(40e-9, abs=1e-9)


def test_users_on_one_port_collide():
    found = heard([(5, GAIN, 50e-9, -0.5), (5, GAIN, 90e-9, 0.25)], [5, 5], 2)
    both = GAIN * (steering(-0.5, 8) + steering(0.25, 8))
    assert np.abs(found.covariance - both).max() < 0.05 * GAIN


def test_a_path_that_is_later_than_its_window_is_taken_for_the_next_users():
    found = heard([(1, GAIN, COMB_S / 4 + 20e-9, 0.4)], [1, 5, 9], 4)
    assert found.covariance[:, 0].real / GAIN == pytest.approx([0, 1, 0], abs=0.01)
    assert found.delay_s[1] == pytest.approx(20e-9, abs=1e-9)


@pytest.mark.parametrize("antennas", [2, 8, 64])
def test_noise_is_seldom_taken_for_a_user(antennas):
    alarms = [heard([], range(16), 4, seed=s, antennas=antennas).detected for s in range(30)]
    assert np.sum(alarms) <= 2


def test_a_user_far_under_the_noise_of_a_subcarrier_is_still_found():
    gain = GRID.noise_w / (4 * POWER_W) / 20
    found = [heard([(2, gain, 100e-9, 0.1)], [2], 1, seed=seed) for seed in range(10)]
    assert all(one.detected[0] for one in found)
    assert np.mean([one.covariance[0, 0].real for one in found]) == pytest.approx(0.85 * gain, 0.2)
