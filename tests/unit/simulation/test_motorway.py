"""The whole system in a physical world, with every impairment on."""

import numpy as np

import pilotfree
from physical_kit import write_sites, write_trace

ROAD = {"aps.count": 5, "users.start_x_m": [120.0, 420.0], "users.start_range_m": [50.0, 250.0]}


def error_m(results, user=0):
    return np.linalg.norm(results["position_m"] - results["true_position_m"], axis=-1)[:, user]


def on_a_trace(tmp_path, vehicles, seconds):
    keys = {
        "users.trace": write_trace(tmp_path / "trace.csv", vehicles, seconds),
        "aps.sites": write_sites(tmp_path / "sites.csv", 4),
        "users.share": 1.0,
    }
    return pilotfree.run("motorway", keys, seed=3)


def test_tracks_hold_with_suppression_and_break_without():
    on, off = (
        pilotfree.run(
            "motorway", ROAD | {"epochs": 150, "sensing.suppression": flag}, seed=3
        ).summary
        for flag in (True, False)
    )
    assert on["position_error_p95_m"] < 5
    assert on["nees_in_band_fraction"] > 0.95
    assert off["nees_in_band_fraction"] < 0.6


def test_a_car_that_stops_for_ten_seconds_keeps_its_track(tmp_path):
    time_s = np.arange(0, 20, 0.01)
    x_m = 150 + np.cumsum(np.interp(time_s, [1, 4, 14, 18], [12, 0, 0, 12])) * 0.01
    results = on_a_trace(tmp_path, {"a": ("car", lambda t: (np.interp(t, time_s, x_m), 40))}, 19)
    assert results.summary["lost_tracks"] == 0
    assert error_m(results)[100:].max() < 8
    assert error_m(results)[-100:].mean() < 3


def test_a_car_that_a_truck_hides_keeps_its_track(tmp_path):
    vehicles = {
        "car": ("car", lambda t: (140 + 24 * t, 43.7)),
        "truck": ("truck", lambda t: (152 + 20 * t, 40)),  # alongside from 1.4 s to 4.6 s
    }
    results = on_a_trace(tmp_path, vehicles, 7)
    # Rounding decides which echoes the track takes. With the power moved by parts in 10⁹, the worst
    # error lies between 4.4 and 5.3 m, and the mean between 1.4 and 2.4 m.
    assert results.summary["lost_tracks"] == 0
    assert error_m(results)[100:].max() < 8
    assert error_m(results)[100:].mean() < 3
