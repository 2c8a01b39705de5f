"""Whole runs against textbook formulas, so that wrong physics cannot hide behind a good filter."""

import numpy as np
import pytest

import pilotfree
from radio_kit import small

LIGHT_MPS = 299_792_458
WAVELENGTH_M = LIGHT_MPS / 30e9
NOISE_W = 1.380649e-23 * 290 * 256 * 60e3 * 10**0.7  # kTB at a noise figure of 7 dB
METHODS = {"tracking__filter": "iekf", "precoding__method": "slnr", "scheduling__method": "all"}
IDLE = {"traffic__model": "bursty", "traffic__mean_off_s": 1e6, "sensing__policy": "always"}


def test_samples_hold_the_bistatic_radar_equation_at_the_true_delay_and_doppler_shift():
    keys = {"users__rcs_m2": 1e4, "channel__rician_k_db": 300.0, "radio__subcarriers": 32}
    keys |= {"users__start_x_m": [60.0], "radio__noise_dbm": -130.0, "epochs": 40}
    results = small(record=True, **METHODS, **IDLE, **keys)
    a, b, n = np.arange(32)[:, None] - 15.5, np.arange(52) - 25.5, np.arange(8)
    ratios = []
    for snapshot in results.snapshots():
        epoch, rx, txs = snapshot.epoch, snapshot.ap, snapshot.senders
        offset = results["true_position_m"][epoch, 0] - results["ap_position_m"]
        range_m = np.hypot(*offset.T)
        rate_mps = offset @ results["true_velocity_mps"][epoch, 0] / range_m
        response = np.exp(1j * np.pi * np.outer(offset[:, 0] / range_m, n))
        delay_s = (range_m[txs] + range_m[rx])[:, None, None] / LIGHT_MPS
        doppler_hz = (rate_mps[txs] + rate_mps[rx])[:, None, None] / WAVELENGTH_M
        paths = snapshot.waveforms * np.exp(
            2j * np.pi * (doppler_hz * b / 48e3 - delay_s * a * 60e3)
        )
        beamed = snapshot.samples @ response[rx].conj() / 8
        found = np.linalg.lstsq(paths.reshape(len(txs), -1).T, beamed.ravel())[0]

        sent_w = np.abs(np.sum(response * results["beamformer"][epoch, 0], axis=1))[txs] ** 2
        spread = (4 * np.pi) ** 3 * (range_m[txs] * range_m[rx]) ** 2
        ratios += list(np.abs(found) ** 2 / (sent_w * WAVELENGTH_M**2 * 1e4 / spread))
    assert len(ratios) >= 200
    assert np.mean(ratios) == pytest.approx(1, abs=0.2)
    assert np.median(ratios) == pytest.approx(np.log(2), abs=0.2)  # Swerling I


def test_an_empty_snapshot_holds_thermal_noise():
    results = small(record=True, epochs=1, users__rcs_m2=1e-6, **METHODS, **IDLE)
    assert np.mean(np.abs(results["echo"]) ** 2) / NOISE_W == pytest.approx(1, abs=0.04)


def test_a_channel_has_friis_gain():
    results = small(record=True, epochs=200, channel__block_epochs=1, **METHODS)
    offset = results["true_position_m"][:, :, None] - results["ap_position_m"]
    friis = (WAVELENGTH_M / 4 / np.pi) ** 2 / np.sum(offset**2, axis=-1)
    assert np.mean(np.abs(results["channel"]) ** 2 / friis[..., None]) == pytest.approx(1, abs=0.03)


def test_a_burst_interferes_with_those_who_are_served():
    keys = {"sensing__max_users": 1, "sensing__power_fraction": 0.5, "epochs": 3}
    results = small(record=True, users__start_x_m=[230.0, 240.0, 260.0], **METHODS, **keys)
    for epoch, served in enumerate(results["served"]):
        assert served.sum() == 2
        per_ap = np.einsum("kln,iln->kil", results["channel"][epoch], results["beamformer"][epoch])
        data_w = np.abs(per_ap.sum(axis=-1))[served][:, served] ** 2
        radar_w = np.sum(np.abs(per_ap[served][:, ~served]) ** 2, axis=(1, 2))
        floor_w = data_w.sum(axis=1) - np.diag(data_w) + radar_w + 10**-12.5
        assert results["se"][epoch, served] == pytest.approx(np.log2(1 + np.diag(data_w) / floor_w))


def test_aps_out_of_reach_interfere_with_their_mean_power():
    keys = {"precoding__cluster_aps": 2, "channel__reach": 2, "users__start_x_m": [150.0, 450.0]}
    results = small(record=True, epochs=20, **METHODS, **keys)
    channel, beams = results["channel"][-1], results["beamformer"][-1]
    offset = results["true_position_m"][-1, :, None] - results["ap_position_m"]
    far = (WAVELENGTH_M / 4 / np.pi) ** 2 / np.sum(offset**2, axis=-1) * ~channel.any(axis=-1)
    sinr = np.abs(np.sum(channel * beams, axis=(1, 2))) ** 2
    sinr /= far @ results["ap_power_w"][-1] + 10**-12.5
    assert results["se"][-1] == pytest.approx(np.log2(1 + sinr), abs=0.02)


def test_tracks_err_by_what_they_claim():
    """A sound filter's NEES on the road is χ² of two degrees. A halved covariance doubles it."""
    keys = {"aps__count": 12, "users__start_x_m": np.linspace(80, 1100, 12).tolist()}
    keys |= {"radio__subcarriers": 64, "radio__noise_dbm": -101.0, "precoding__cluster_aps": 4}
    keys |= {"sensing__every_epochs": 10, "users__accel_var": 400.0, "tracking__accel_var": 400.0}
    results = small(epochs=200, **METHODS, **IDLE, **keys)
    assert np.median(results["nees"][results["fixed"]]) == pytest.approx(2 * np.log(2), rel=0.25)


def test_oncoming_users_keep_their_identities_throughout():
    keys = {"users__start_x_m": [280.0, 340.0], "traffic__model": "always", "epochs": 300}
    results = small("highway", sensing__threshold_deg2=0.5, **keys)
    truth, fixed = results["true_position_m"], results["fixed"]
    apart_m = np.linalg.norm(results["position_m"][:, :, None] - truth[:, None], axis=-1)
    assert np.sign(truth[[0, -1], 0, 0] - truth[[0, -1], 1, 0]).tolist() == [-1, 1]
    assert fixed[10:].all()
    assert np.array_equal(apart_m.argmin(axis=-1)[fixed], np.nonzero(fixed)[1])
    assert results.summary["identity_swaps"] == 0


def test_the_papers_world_keeps_its_share_of_perfect_csi():
    keys = {key.replace("__", "."): value for key, value in METHODS.items()}
    keys |= {"epochs": 500, "users.start_x_m": [100.0, 350.0, 620.0, 900.0]}
    summary = pilotfree.run("tuned", keys).summary
    assert summary["se_net_perfect_csi_mean"] == pytest.approx(8.48, abs=0.02)
    assert 0.94 < summary["se_net_mean"] / summary["se_net_perfect_csi_mean"] < 0.96
    assert 0.92 < summary["se_net_p5"] / summary["se_net_perfect_csi_p5"] < 0.96
    assert summary["se_uatf_mean"] == pytest.approx(4.8, abs=0.15)
