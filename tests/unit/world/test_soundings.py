"""What the APs hear of a sounding, and what users make of a sweep, against the true channel."""

import numpy as np
import pytest
from scipy.signal.windows import tukey

from nr_kit import nr_world
from pilotfree import InputError
from pilotfree.ap import AccessPoint
from pilotfree.messages import ApPlan, Schedule, SoundingOrder
from pilotfree.radio import LIGHT_MPS, steering

CARS = {"users.start_x_m": [130.0, 180.0], "users.two_way": False, "csi.source": "pilots"}
APS = (0, 1, 2)
BAND_HZ = (np.arange(792) - 395.5) * 120e3


def reports(world, order, epoch=3):
    schedule = Schedule(epoch, epoch + 1, (), sounding=order, hearing=APS)
    nothing = np.zeros((1, 0, 8), complex)
    return [
        AccessPoint(world.info.network, ap).hear(
            ApPlan(ap, epoch, epoch + 1, (), nothing, (), nothing[0], sounding=order), uplink
        )
        for ap, uplink in world.radiate(schedule, []).uplinks.items()
    ]


def true_band(world, time_s=0.04):
    """[subcarrier, user, AP, antenna]."""
    return world._channels.band([0, 1], np.array([APS, APS]), np.array([time_s]), BAND_HZ).values[0]


def true_column(channel):
    """The band's edges count for less, as at an AP."""
    weight = tukey(len(channel), 0.3) ** 2
    moment = np.einsum("f,f...i,f...j->...ij", weight / weight.sum(), channel, channel.conj())
    return np.stack([np.diagonal(moment, -lag, -2, -1).mean(axis=-1) for lag in range(8)], -1)


@pytest.mark.parametrize(
    "order", [SoundingOrder((0, 1), (0, 1), 1), SoundingOrder((0, 1), (2, 6), 2)]
)
def test_an_ap_measures_each_users_covariance_over_the_band(order):
    world = nr_world(CARS | {"channel.rician_k_db": 10.0, "channel.ground_reflection": True})
    expected = true_column(true_band(world))
    for report in reports(world, order):
        assert report.links.users.tolist() == [0, 1]
        error = np.abs(report.links.covariance - expected[:, report.ap]).max(axis=1)
        # Taps under the noise are dropped, and a weak link misses them.
        assert (error < 0.02 * expected[:, report.ap, 0].real + 1.5e-12).all()


def test_delays_differ_as_the_ranges_do_and_angles_are_true():
    world = nr_world(CARS)
    position_m = world._channels.states([0, 1], np.array([4]))[0, :, :2]
    look = world._arrays.look(position_m[:, None], np.array(APS))
    found = [report.links for report in reports(world, SoundingOrder((0, 1), (0, 1), 1))]
    assert pytest.approx(look.sin, abs=0.005) == np.array([one.sin_angle for one in found]).T
    clock_m = np.array([one.delay_s for one in found]).T * LIGHT_MPS - look.range_m
    assert np.ptp(clock_m, axis=1).max() < 0.4


def test_users_who_share_a_port_are_heard_as_one():
    world = nr_world(CARS)
    both = true_column(true_band(world)).sum(axis=0)[1]
    links = reports(world, SoundingOrder((0, 1), (3, 3), 1))[1].links
    assert np.abs(links.covariance - both).max() < 0.25 * both[0].real
    assert (links.covariance[0] == links.covariance[1]).all()


def test_a_faint_user_is_not_reported():
    world = nr_world(CARS | {"pilots.power_mw": 1e-5})
    assert [r.links for r in reports(world, SoundingOrder((0, 1), (0, 1), 1))] == [None] * 3


@pytest.mark.parametrize("refined", [False, True])
def test_a_user_reports_its_best_beams_to_the_ap_of_the_best(refined):
    world = nr_world(CARS | {"csi.source": "codebook", "users.start_x_m": [124.0, 180.0]})
    sines = np.arange(64) / 32 - 1
    received = true_band(world, 0.04 - 0.003625)[:, 0] @ steering(sines, 8).conj().T
    power_dbm = 10 * np.log10(200 / 8 * np.mean(np.abs(received) ** 2, axis=0))  # [AP, beam]
    ranked = np.argsort(-power_dbm.max(axis=1))
    coarse = 4 * power_dbm[ranked, ::4].argmax(axis=1)
    serving = ((int(ranked[0]),), (int(coarse[0]),)) if refined else ((-1,), (-1,))
    got = reports(world, SoundingOrder((0,), (), 0, *serving))
    assert [len(report.beams) for report in got] == [ap == ranked[0] for ap in APS]
    (best,) = got[ranked[0]].beams
    finest = power_dbm[ranked[0]].argmax()
    assert finest != coarse[0]
    assert (best.aps, best.beams[0]) == (tuple(ranked), finest if refined else coarse[0])
    assert best.power_dbm == pytest.approx(power_dbm[best.aps, best.beams], abs=0.8)


def test_a_sweep_that_no_epoch_can_hold_is_refused():
    with pytest.raises(InputError, match=r"68 downlink symbols .* room for 52.*nr-motorway"):
        nr_world({"csi.source": "codebook", "aps.antennas": 32, "epoch_s": 0.000625})
