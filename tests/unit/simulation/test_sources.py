"""Whole runs with each source of channel knowledge: what it knows, and what it pays."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest

import pilotfree
from nr_kit import LONE, TWO_CARS, nr_scenario
from physical_kit import write_sites, write_trace
from pilotfree.ap import AccessPoint
from pilotfree.precoding import slnr
from pilotfree.world import World
from pilotfree.world._outcome import Air, Scenes

SOURCES = ("pilots", "hybrid", "codebook")
SYMBOL_J = 0.1 * 0.125e-3 / 14
PERIOD_MS = 0.625


def run(source, keys, **options):
    return pilotfree.run(nr_scenario({"csi.source": source} | keys), **options)


@cache
def on_the_road(source):
    keys = {"csi.source": source, "epochs": 60, "pilots.baseline": False}
    return pilotfree.run("nr-motorway", TWO_CARS | keys, seed=3)


@pytest.mark.parametrize("source", SOURCES)
def test_each_source_comes_near_perfect_csi_on_an_open_road(source):
    summary = on_the_road(source).summary
    assert summary["throughput_mbps_mean"] > 0.8 * summary["throughput_perfect_csi_mbps_mean"]


@pytest.mark.parametrize(
    ("source", "first_pilots"), [("pilots", 1), ("hybrid", 1), ("codebook", 0)]
)
def test_a_user_with_data_sounds_once_an_interval(source, first_pilots):
    results = on_the_road(source)
    assert np.flatnonzero(results["sounded"][:, 1]).tolist() == list(range(0, 60, 10))
    assert results.summary["soundings_per_user_s"] == pytest.approx((6 + first_pilots) / 0.6)


def test_the_benchmark_meets_the_same_channels_whatever_the_source():
    perfect = [on_the_road(s).summary["throughput_perfect_csi_mbps_mean"] for s in SOURCES]
    assert perfect == pytest.approx([perfect[0]] * 3, rel=1e-3)


@pytest.mark.parametrize(("source", "bursts"), [("pilots", 0), ("codebook", 0), ("hybrid", 3)])
def test_only_the_hybrid_has_a_radar(source, bursts):
    assert run(source, {"epochs": 4, "sensing.policy": "always"}).summary["bursts"] == bursts


def test_a_pilot_and_a_sounding_in_one_epoch_both_count():
    results = on_the_road("pilots")
    assert results["pilot"][0, 0]
    assert results["sounded"][0, 0]
    assert results["fixed"][12].all()


def test_a_sweep_takes_its_symbols_from_the_downlink():
    def delivered(source):
        results = run(source, LONE | {"epochs": 12, "csi.interval_ms": 20.0})
        return results["delivered_bytes"][4:].sum()

    # 16 swept beams and 4 finer ones, of the 2 × 832 downlink symbols in 20 ms.
    assert delivered("codebook") / delivered("pilots") == pytest.approx(1 - 20 / 1664, abs=0.002)


def test_a_large_array_sweeps_no_more_than_64_beams_in_20_ms():
    results = run("codebook", {"epochs": 6, "aps.antennas": 64, "csi.interval_ms": 10.0})
    assert results["sounded"][:, 0].tolist() == [False, True] * 3


def one_file(tmp_path, source, keys):
    """A large file for a user of whom nothing is known but a track that is far off."""
    table = tmp_path / "files.csv"
    table.write_text("time_s,user,size_bytes\n0.1030,0,300000\n")
    vague = {"tracking.start": "estimate", "tracking.initial_position_var": 1e4}
    files = {"traffic.model": "files", "traffic.arrivals": str(table), "pilots.recovery": False}
    return run(source, LONE | vague | files | {"epochs": 16} | keys)


@pytest.mark.parametrize(
    ("source", "delay_ms", "more_ms"),
    [("pilots", 0.0, 0.0), ("pilots", 2.5, 5.0), ("codebook", 0.0, 3.625)],
)
def test_an_unknown_users_file_waits_for_one_whole_exchange(tmp_path, source, delay_ms, more_ms):
    results = one_file(tmp_path, source, {"fronthaul.delay_ms": delay_ms})
    later_ms = 1e3 * (results["file_time_s"] - results["file_time_perfect_csi_s"]).item()
    # The file comes in an uplink slot, so the user can be asked to sound only a period later.
    assert later_ms == pytest.approx(PERIOD_MS + more_ms, abs=0.13)
    assert results["sounded"].sum() == 1


def test_a_tracked_users_file_does_not_wait(tmp_path):
    keys = {"tracking.start": "pilot", "users.speed_mps": 20.0, "fronthaul.delay_ms": 2.5}
    results = one_file(tmp_path, "hybrid", keys)
    later_s = results["file_time_s"] - results["file_time_perfect_csi_s"]
    assert later_s.item() == pytest.approx(0, abs=0.3e-3)


@pytest.mark.parametrize(("source", "policy"), [("pilots", "periodic"), ("hybrid", "adaptive")])
def test_an_idle_user_sends_nothing_after_its_first_pilot(source, policy):
    idle = {"traffic.model": "files", "traffic.files_per_s": 1e-3, "epochs": 300}
    summary = run(source, idle | {"csi.policy": policy, "users.speed_mps": 1e-3}).summary
    assert summary["uplink_energy_j"] == pytest.approx(14 * SYMBOL_J)


@pytest.mark.filterwarnings("ignore:.*never move")
def test_adaptive_sounds_a_car_that_stands_less_than_one_that_drives(tmp_path):
    cars = {
        "a": ("car", lambda t: (130, 40)),
        "b": ("car", lambda t: (260 + 25 * t, 40)),
    }
    keys = {"users.trace": write_trace(tmp_path / "cars.csv", cars, 2), "users.start_x_m": None}
    keys |= {"aps.sites": write_sites(tmp_path / "sites.csv", 4), "link.subbands": 2}
    results = run("hybrid", keys | {"csi.policy": "adaptive", "epochs": 150})
    standing, driving = results["sounded"][50:].sum(axis=0)
    assert 1 <= standing <= driving / 2
    assert results.summary["lost_tracks"] == 0


def first_ages(keys):
    """The age of the first user's best link, as the precoder is told it in each epoch."""
    ages = {}

    def precoder(prediction):
        newest = prediction.measured_age_s[:, 0].min(axis=-1)
        ages.update(zip(prediction.epochs.tolist(), newest.tolist(), strict=True))
        return slnr(prediction)

    keys = keys | {"epochs": 8, "precoding.method": precoder, "scheduling.method": "all"}
    return run("pilots", keys).summary["fronthaul"], [ages.get(epoch) for epoch in range(8)]


def test_a_sounding_crosses_the_fronthaul_before_it_shapes_a_beam():
    _, prompt = first_ages({})
    assert prompt[:3] == pytest.approx([np.inf, 0, 0.01])
    _, slow = first_ages({"fronthaul.delay_ms": 8.0})
    assert slow[:5] == pytest.approx([np.inf, np.inf, np.inf, 0.02, 0.03])


def test_a_report_that_is_lost_tells_nothing():
    links, ages = first_ages({"fronthaul.loss": 0.999, "fronthaul.retries": 0})
    assert links["reports_on_time"] == 0
    assert set(ages) == {np.inf}


@pytest.mark.parametrize("source", ["radar", *SOURCES])
def test_shuffling_what_no_party_may_see_changes_no_beam(source, monkeypatch):
    keys = TWO_CARS | {"epochs": 12, "sensing.policy": "always", "sensing.every_epochs": 4}
    keys |= {"csi.interval_ms": 30.0, "sensing.symbols": 13}
    honest = run(source, keys, record=True)
    radiate, rng = World.radiate, np.random.default_rng(0)

    def shuffled(*arguments, **keywords):
        air = radiate(*arguments, **keywords)
        labels = ("users", "sin_angle", "tx")
        scenes = {
            ap: replace(scene, **{n: rng.permutation(getattr(scene, n)) for n in labels})
            for ap, scene in air.scenes.items()
        }
        truth = replace(air.truth, state=air.truth.state[:, ::-1], se=air.truth.se[:, ::-1])
        makers = {ap: lambda scene=scene: scene for ap, scene in scenes.items()}
        rest = lambda: air.feedback, lambda: truth, lambda: air.queues, lambda: air.uplinks
        return Air(Scenes(makers), *rest)

    monkeypatch.setattr(World, "radiate", shuffled)
    blind = run(source, keys, record=True)
    assert not np.array_equal(blind["true_position_m"], honest["true_position_m"])
    for name in ("beamformer", "position_m", "sensed", "pilot", "receiving", "scheduled"):
        np.testing.assert_array_equal(blind[name], honest[name])


CROWD = {"users.start_x_m": [120.0 + 2 * car for car in range(18)], "link.subbands": 1}


def test_a_crowd_takes_turns_at_the_symbol():
    sounded = run("pilots", CROWD | {"epochs": 4, "scheduling.method": "all"})["sounded"]
    assert sounded.sum(axis=1).tolist() == [8, 8, 2, 0]
    assert sounded.sum(axis=0).tolist() == [1] * 18


@pytest.mark.parametrize("count", [16, 18])
def test_more_than_16_who_are_made_to_sound_at_once_collide(count):
    def alike(prediction):
        power = prediction.measured_covariance[0, :, :, 0].real
        same = np.any((power[:, None] == power) & (power > 0), axis=-1)
        twins.append(np.triu(same, 1).sum())
        return slnr(prediction)

    twins = []
    keys = {"csi.source": "pilots", "precoding.method": alike, "scheduling.method": "all"}
    simulation = pilotfree.Simulation(nr_scenario(CROWD | keys | {"epochs": 2}))
    simulation.step(sound=range(count))
    simulation.step(sound=[])
    assert (twins[-1] > 0) == (count > 16)


@pytest.mark.parametrize(("stray", "followed"), [({30}, False), ({30, 40, 50, 60, 70, 80}, True)])
def test_one_stray_sounding_does_not_move_a_track_and_several_do(stray, followed, monkeypatch):
    hear = AccessPoint.hear

    def mirrored(self, plan, uplink):
        samples = uplink.samples[:, ::-1] if plan.until - 1 in stray else uplink.samples
        return hear(self, plan, replace(uplink, samples=samples))

    monkeypatch.setattr(AccessPoint, "hear", mirrored)
    results = run("pilots", {"epochs": max(stray) + 3, "link.subbands": 1, "aps.count": 4})
    error_m = np.linalg.norm(results["position_m"] - results["true_position_m"], axis=-1)
    assert (error_m[25:].max() > 10) == followed
