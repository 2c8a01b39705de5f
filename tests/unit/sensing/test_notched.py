import dataclasses

import numpy as np
import pytest

from pilotfree.core import complex_normal
from pilotfree.radio import Gate, Scattering
from pilotfree.radio._geometry import array_response
from pilotfree.sensing import Burst, Labels, detect, measure, snr_map
from pilotfree.sensing._detect import _bins, _transform, _transform_by_fft
from radio_kit import GRID as FULL

GRID = dataclasses.replace(FULL, subcarriers=32, symbols=26, noise_w=1.0)
CODE, PILOT = 3, 2
UNIT = np.array([GRID.delay_cell_s, GRID.doppler_cell_hz, 1])


def gate(doppler=(-2, 2), signal=CODE):
    return Gate(
        0,
        1,
        signal,
        tuple(UNIT[0] * np.array([3, 7])),
        tuple(UNIT[1] * np.array(doppler)),
        (0, 0.6),
    )


def path(place, snr_db, signal=CODE):
    band, time = GRID.ramps(*np.array(place[:2]))
    size = np.sqrt(10 ** (snr_db / 10) / GRID.samples / 8)
    return (size * GRID.waveform(signal, 0) * np.outer(band, time))[..., None] * array_response(
        place[2], 8
    )


def notched(rng, samples=0):
    code = GRID.waveform(CODE, 0)[..., None]
    samples = samples + complex_normal(rng, 32, 26, 8)
    return Burst(samples - code * (samples / code).mean(axis=1, keepdims=True), GRID, notched=True)


def scores(bursts, place):
    """Each parameter's mean squared error over its claimed variance, and that variance."""
    rows = []
    for burst in bursts:
        labels = Labels.of_gates([gate()])
        [m] = measure(burst, 0, [gate()], labels, Scattering(1.0, 0.0, None), 1e-6)
        error = np.array([m.delay_s[0], m.doppler_hz[0], m.sin_angle]) - place * UNIT
        rows.append([error**2 / np.diag(m.covariance), np.diag(m.covariance) / UNIT**2])
    return np.mean(rows, axis=0)


@pytest.mark.parametrize(("doppler", "least_cost"), [(0.15, 50), (-0.5, 2), (1.5, 1)])
def test_errors_match_the_covariance_beside_static_clutter(doppler, least_cost):
    rng, place = np.random.default_rng(1000), np.array([5.2, doppler, 0.3])
    samples = path(place, 36) + path([5.0, 0, 0.35], 70)
    ratio, variance = scores((notched(rng, samples) for _ in range(80)), place)
    assert np.all((ratio > 0.6) & (ratio < 1.5)), ratio
    assert variance[1] > least_cost * 6 / (2 * np.pi) ** 2 / 10**3.6


@pytest.mark.parametrize("doppler", [(-0.1, 0.1), (-2, 2)])
def test_noise_passes_no_more_often_than_stated_even_around_zero_doppler(doppler):
    rng = np.random.default_rng(1001)
    rate = np.mean([bool(detect(notched(rng), [gate(doppler)], 0.3)) for _ in range(300)])
    assert 0.04 < rate <= 0.3


def test_the_map_has_the_same_noise_floor_at_every_doppler_shift_but_zero():
    rng, doppler = np.random.default_rng(1002), np.array([0, 0.1, 0.4, 3])
    floor = np.mean(
        [snr_map(notched(rng), CODE, np.arange(32.0), doppler) for _ in range(20)], (0, 1)
    )
    assert floor[0] < 1e-6
    assert floor[1:3] == pytest.approx([floor[3]] * 2, rel=0.1)


def test_an_echo_is_found_beside_interference_that_hides_it_from_plain_beams():
    rng, place = np.random.default_rng(1003), np.array([5.2, 1.2, 0.3])
    heard = [
        path(place, 25) + 100 * complex_normal(rng, 32, 26, 1) * array_response(-0.1, 8)
        for _ in range(60)
    ]
    assert not detect(Burst(heard[0] + complex_normal(rng, 32, 26, 8), GRID), [gate()], 1e-6)
    ratio, _ = scores((notched(rng, samples) for samples in heard), place)
    assert np.all((ratio > 0.6) & (ratio < 1.5)), ratio


def test_a_very_strong_echo_does_not_whiten_itself_away():
    [found] = detect(notched(np.random.default_rng(0), path([5.2, 1.2, 0.24], 90)), [gate()], 1e-6)
    assert (found.delay, found.doppler, found.sin_angle) == pytest.approx(
        (5.2, 1.2, 0.24), abs=3e-3
    )


def test_a_pilot_is_not_notched():
    burst = notched(np.random.default_rng(0), path([5.2, 0, 0.3], 30, PILOT))
    [found] = detect(burst, [gate(signal=PILOT)], 1e-6)
    assert (found.delay, found.doppler) == pytest.approx((5.2, 0), abs=0.05)


@pytest.mark.parametrize("shifts", [3, 40])
def test_a_wide_gate_is_searched_as_a_narrow_one_is(shifts):
    burst = notched(np.random.default_rng(0))
    given = burst.matched(CODE), *_bins(burst, CODE, np.arange(75) / 2 - 3.3, np.arange(shifts) / 2)
    np.testing.assert_allclose(_transform_by_fft(*given), _transform(*given), atol=2e-3)
