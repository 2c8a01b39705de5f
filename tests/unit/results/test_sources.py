"""What results say of each source of channel knowledge."""

from dataclasses import replace
from functools import cache
from pathlib import Path

import numpy as np
import pytest
from scipy.io import loadmat

import pilotfree
from command_line import read_table
from nr_kit import TWO_CARS
from pilotfree.results import Figure, export, remarks, system_rows, user_rows

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

KEYS = TWO_CARS | {"epochs": 12, "csi.interval_ms": 50}
STORED_NR = Path(__file__).parents[2] / "fixtures" / "results-v1-nr"


def burst_at_8(outlook):
    return (outlook.epochs[:, None] == 8) & (outlook.users == 1)


@cache
def run(source):
    keys = {name: value for name, value in KEYS.items() if source != "radar" or "csi" not in name}
    if source in ("radar", "hybrid"):
        keys["sensing.policy"] = burst_at_8
    return pilotfree.run("nr-motorway", keys | {"csi.source": source}, record=True)


def printed(summary):
    return str([system_rows(summary), remarks(summary), user_rows(summary)])


@pytest.mark.parametrize("source", ["pilots", "hybrid", "codebook"])
def test_the_flags_mark_the_soundings_that_the_link_charged_for(source):
    results = run(source)
    sent = results["sounded"].sum(axis=0) + results["pilot"].sum(axis=0)
    rates = [user["soundings_per_user_s"] for user in results.summary["users"]]
    assert rates == pytest.approx(sent / 0.12)
    assert set(np.diff(np.flatnonzero(results["sounded"][3:, 0]))) == {5}
    assert (results["hearing"].any(axis=1) == results["sounded"].any(axis=1)).all()


def test_recorded_soundings_show_the_true_links():
    results = run("pilots")
    epoch, user, ap = (results[f"sounding_{name}"] for name in ("epoch", "user", "ap"))
    assert results["sounded"][epoch, user].all()
    assert results["hearing"][epoch, ap].all()
    east_m, north_m = (results["true_position_m"][epoch, user] - results["ap_position_m"][ap]).T
    range_m = np.hypot(east_m, north_m)
    assert (near := range_m < 70).sum() >= 4
    assert results["sounding_sin_angle"][near] == pytest.approx((east_m / range_m)[near], abs=0.1)
    assert results["sounding_delay_s"][near] == pytest.approx(range_m[near] / 3e8, abs=4e-7)
    gain = np.mean(np.abs(results["channel"][epoch, user, ap]) ** 2, axis=-1)
    assert 0.5 < np.median((results["sounding_covariance"][:, 0].real / gain)[near]) < 2


def test_the_best_recorded_beam_points_at_its_user():
    results = run("codebook")
    best = results["beam_rank"] == 0
    epoch, user, ap = (results[f"beam_{name}"][best] for name in ("epoch", "user", "ap"))
    assert sorted(zip(epoch, user, strict=True)) == [*map(tuple, np.argwhere(results["sounded"]))]
    east_m, north_m = (results["true_position_m"][epoch, user] - results["ap_position_m"][ap]).T
    sine = east_m / np.hypot(east_m, north_m)
    assert results["beam_sin_angle"][best] == pytest.approx(sine, abs=0.15)


def test_reports_past_the_bound_are_counted_and_none_is_kept_without_record(monkeypatch):
    keys, whole = KEYS | {"csi.source": "codebook"}, run("codebook")
    assert "beam_ap" not in pilotfree.run("nr-motorway", keys | {"epochs": 2})
    first = np.sum(whole["beam_epoch"] == whole["beam_epoch"][0])
    monkeypatch.setattr("pilotfree.results._sounding_shelf.MOST_REPORT_BYTES", 56 * first)
    results = pilotfree.run("nr-motorway", keys, record=True)
    assert len(results["beam_ap"]) == first
    assert results.summary["reports_dropped"] == np.sum(whole["beam_rank"][first:] == 0) > 0


def test_probes_take_the_air_time_of_their_symbols():
    for source in ("radar", "hybrid"):
        summary = run(source).summary
        assert summary["probe_airtime_fraction"] == summary["radar_airtime_fraction"] > 0
    assert run("pilots").summary["probe_airtime_fraction"] == 0
    sweeps = run("codebook")["sounded"].any(axis=1).sum()
    symbols = 16 * sweeps + 4 * (sweeps - 1)  # the first has no beam to refine
    expected = symbols / (12 * 80 * 14)
    assert run("codebook").summary["probe_airtime_fraction"] == pytest.approx(expected)


def test_a_codebook_loses_no_tracks_and_is_not_called_pilot_free():
    summary = run("codebook").summary
    for figures in (summary, *summary["users"]):
        assert figures["lost_tracks"] is figures["right_identities"] is None
    assert summary["gospa_mean_m"] is summary["users_tracked"] is None
    for word in ("lost", "held", "pilot-free", "RMSE", "burst", "n/a"):
        assert word not in printed(summary)
    assert "pilot-free" in printed(run("radar").summary)


def test_without_radar_an_idle_users_track_is_not_judged(tmp_path):
    (tmp_path / "files.csv").write_text("time_s,user,size_mb\n0.05,0,1\n")
    keys = {"traffic.model": "files", "traffic.arrivals": tmp_path / "files.csv", "epochs": 15}
    results = pilotfree.run("nr-motorway", TWO_CARS | keys | {"csi.source": "pilots"})
    error_m = np.linalg.norm(results["position_m"] - results["true_position_m"], axis=-1)
    served = results["served"]
    assert 0 < served.sum() < results["fixed"][:, 0].sum()
    assert results.summary["position_rmse_m"] == pytest.approx(np.mean(error_m[served] ** 2) ** 0.5)
    assert results.summary["gospa_mean_m"] is None  # no file is under way at 0 or 100 ms
    assert (results.summary["users_tracked"], results.summary["lost_tracks"]) == (1, 0)
    assert [row[-1] for row in user_rows(results.summary)[1:]] == ["held", "unused"]


def test_assumptions_are_those_of_the_source():
    def sources(name):
        every = ("radar", "pilots", "hybrid", "codebook")
        return [source for source in every if name in run(source).summary["assumptions"]]

    assert sources("narrow_echo_scattering") == sources("sensing.association")
    assert sources("narrow_echo_scattering") == ["radar", "hybrid"]
    assert sources("known_timing_advance") == ["pilots", "hybrid"]
    assert sources("free_uplink_symbols") == ["pilots", "hybrid", "codebook"]
    assert sources("ideal_sweep") == ["codebook"]


@pytest.mark.parametrize(("source", "table"), [("pilots", "sounding"), ("codebook", "beam")])
def test_saved_exported_and_drawn(source, table, tmp_path, monkeypatch):
    monkeypatch.setattr(Figure, "savefig", lambda _, path: path.touch())  # it takes seconds
    results = pilotfree.load_results(run(source).save(tmp_path))
    light = {n: a for n, a in results.arrays.items() if not n.startswith(("echo", "path", "wave"))}
    export(replace(results, arrays=light), tmp_path, ["csv", "mat"], overwrite=False)
    aps = run(source)[f"{table}_ap"].tolist()
    assert [int(row[f"{table}_ap"]) for row in read_table(tmp_path / f"{table}s.csv")] == aps
    assert loadmat(tmp_path / "results.mat")[f"{table}_ap"][:, 0].tolist() == aps

    (panel,) = (axes for axes in results.plot().axes if "ticks" in axes.get_title("left"))
    ticks = [line.get_xdata().tolist() for line in panel.lines if line.get_marker() == "|"]
    assert ticks == [results["time_s"][own].tolist() for own in results["sounded"].T]


def test_a_folder_from_before_the_sources_opens_whole():
    results = pilotfree.load_results(STORED_NR)
    assert "csi" not in (STORED_NR / "scenario.toml").read_text("utf-8")
    assert "pilot-free" in printed(results.summary)
    assert "with pilots" in results.plot().get_suptitle()
