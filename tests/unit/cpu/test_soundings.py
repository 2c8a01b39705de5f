"""What the CPU makes of a measured link as time passes, and how it shares out the ports."""

import numpy as np
import pytest
import scipy.linalg
from hypothesis import given, settings, strategies as st

from nr_kit import nr_world
from pilotfree.cpu.knowledge import Forecaster
from pilotfree.cpu.knowledge._records import links_of
from pilotfree.cpu.knowledge._sounding_fusion import _semidefinite
from pilotfree.cpu.planning._sounding_orders import assign_ports
from pilotfree.radio import steering
from pilotfree.scenario import arrays_of

NETWORK = nr_world({"csi.source": "hybrid"}).info.network
ARRAYS, AP = arrays_of(NETWORK.sites), np.array([1])
START = np.array([ARRAYS.position_m[1, 0] - 5, 40.0, 20.0, 0.0])
SURE = 1e-4 * np.eye(4)
SINES = np.linspace(-1, 1, 2001)


def measured(column, epoch=0):
    return links_of(0, AP, epoch, column[None] + 0j, START, SURE)


def forecast(column, epoch, state=None, covariance=SURE):
    """Returns the believed column, and the line of sight's true sine."""
    now = START + 0.2 * epoch * np.eye(4)[0] if state is None else state
    look = ARRAYS.look(now[None, None, :2], AP)
    where, track = (np.array([epoch]), np.array([0]), AP), (now[None, None], covariance[None, None])
    model = look, np.ones((1, 1)), np.zeros((1, 1))
    found = Forecaster(NETWORK, ARRAYS).links(measured(column), where, track, model)
    return found.covariance[0, 0], look.sin.item()


def spectrum(column):
    beams = steering(SINES, 8)
    return np.einsum("si,ij,sj->s", beams.conj(), scipy.linalg.toeplitz(column), beams).real / 64


def peak(column):
    return SINES[spectrum(column).argmax()]


FIRST_SINE = ARRAYS.look(START[:2], 1).sin.item()


def test_a_fresh_measurement_is_believed_whole():
    column = 0.01 * steering(0.7, 8)
    assert forecast(column, 0)[0] == pytest.approx(column)


def test_a_line_of_sight_turns_with_its_user_and_keeps_its_offset():
    column, sine = forecast(1e3 * steering(FIRST_SINE + 0.02, 8), 40)
    assert sine - FIRST_SINE > 0.19
    assert peak(column) == pytest.approx(sine + 0.02, abs=0.003)


def test_a_walls_path_does_not_turn_with_the_line_of_sight():
    assert peak(forecast(1e3 * steering(0.7, 8), 20)[0]) == pytest.approx(0.7, abs=0.002)


def test_a_fix_that_moves_a_standing_cars_track_does_not_turn_its_link():
    moved = np.array([START[0] + 3, 40.0, 0.0, 0.0])
    column, _ = forecast(1e3 * steering(FIRST_SINE, 8), 20, moved, np.diag([2, 2, 0.1, 0.1]))
    assert peak(column) == pytest.approx(FIRST_SINE, abs=0.002)


def test_a_blocked_link_is_believed_at_first_and_left_to_the_track_at_last():
    gains = [forecast(np.zeros(8), epoch)[0][0].real for epoch in (2, 10, 50, 300)]
    assert gains == sorted(gains)
    assert gains[1] < 0.03
    assert gains[-1] > 0.9


def test_doubt_in_the_speed_widens_a_link():
    column = 1e3 * steering(FIRST_SINE, 8)
    sure, vague = (forecast(column, 50, covariance=var * np.eye(4))[0] for var in (0.01, 50.0))
    assert spectrum(vague).max() / vague[0].real < 0.85 * spectrum(sure).max() / sure[0].real


@pytest.mark.parametrize(("gain", "kept"), [(2.0, 0.68), (0.01, 0.0)])
def test_fading_is_averaged_out_but_a_shadow_is_taken_at_once(gain, kept):
    column, still = steering(0.3, 8), START * [1, 1, 0, 0]
    old, new = measured(column), measured(gain * column, epoch=2)
    after = Forecaster(NETWORK, ARRAYS).smoothed(old, new, (still, SURE))
    assert after[0] == pytest.approx((kept + (1 - kept) * gain) * column, abs=0.01)


@settings(max_examples=20)
@given(st.integers(0, 2**32), st.integers(0, 500))
def test_whatever_an_ap_reports_stays_a_covariance(seed, epoch):
    rng = np.random.default_rng(seed)
    column = _semidefinite(rng.normal(size=(1, 8, 2)) @ [1, 1j], np.array([8]))[0]
    believed, _ = forecast(column, epoch, covariance=rng.uniform(0, 30) * np.eye(4))
    assert np.linalg.eigvalsh(scipy.linalg.toeplitz(believed))[0] > -1e-9 * believed[0].real


@settings(max_examples=20)
@given(st.integers(0, 2**32), st.integers(1, 40))
def test_no_port_is_shared_in_a_crowd_while_another_is_free(seed, users):
    ports = assign_ports(np.random.default_rng(seed).uniform(0, 300, (users, 2)), 1000.0)
    assert sorted(set(ports)) == list(range(min(users, 16)))


def test_a_long_road_uses_few_ports_again_and_again():
    place_m = np.column_stack([300.0 * np.arange(200), np.zeros(200)])
    assert assign_ports(place_m, 1000.0).tolist() == [0, 1, 2, 3] * 50
