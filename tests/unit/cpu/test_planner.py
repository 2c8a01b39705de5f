"""Turns, blocked links, buildings and listeners, as the CPU plans them."""

import dataclasses

import numpy as np
import pytest

import pilotfree
from physical_kit import write_sites, write_trace
from pilotfree.cpu import Cpu, CpuState, Group
from pilotfree.cpu._state import PlannerMemory
from pilotfree.cpu.planning._orders import Brief
from pilotfree.messages import Feedback
from pilotfree.radio import steering
from pilotfree.scenario import lag_epochs
from pilotfree.simulation._loop import Loop
from pilotfree.store import _pack
from pilotfree.world import World
from radio_kit import small

UP = np.ones(6, bool)
PACK = {
    "users__start_x_m": [200.0, 202.0, 204.0, 206.0, 500.0],
    "channel__los_phase": "unknown",
    "tracking__initial_position_var": 1.0,
    "radio__subcarriers": 32,
    "sensing__symbols": 16,
    "epochs": 40,
}


def planner(buildings_m=(), **keys):
    changes = {key.replace("__", "."): value for key, value in keys.items()}
    scenario = pilotfree.load_scenario("motorway", {"aps.count": 6, "epochs": 1} | changes)
    network = World(scenario).info.network
    return Cpu(network.model_copy(update={"buildings_m": list(buildings_m)}))._planner


def car(x_m, variance=1.0, epochs=1):
    covariance = np.tile(np.diag([variance, 1, 0.1, 0.1]), (epochs, 1, 1, 1))
    return Group((0,), np.tile([x_m, 40.0, 20, 0], (epochs, 1, 1)), covariance)


def brief(group, service=None):
    return Brief(service or PlannerMemory(), group, np.ones(1, bool))


def burst(planner, group):
    nobody = group.of(np.zeros(0, int))
    return planner.burst(0, nobody, group, np.array([0]), UP, brief(group))


def pairs(orders):
    return {frozenset((ap, gate.tx)) for ap, plan in orders.aps.items() for gate in plan.gates}


def serving(planner, losses_db, rounds, service=None, first=0):
    """The AP that serves a car in each round, when links have those losses; and the memory."""
    lag = lag_epochs(planner._network)
    group, aps, rng = car(230, epochs=10), [], np.random.default_rng(0)
    for epoch in range(10 * first, 10 * (first + rounds), 10):
        orders = planner.data(epoch, group, UP, brief(group, service))
        (ap,) = orders.aps
        report_w = orders.expected_w * 10 ** ((2 * rng.normal() - losses_db.get(ap, 0)) / 10)
        service = orders.remembered(Feedback(epoch, np.array([0]), report_w), lag, 0.01)
        aps.append(ap)
    return aps, service


def test_noisy_reports_alone_move_no_one():
    assert set(serving(planner(), {}, 60)[0]) == {1}


def test_a_blocked_user_moves_to_the_next_ap_and_returns_when_the_way_is_clear():
    p = planner()
    aps, service = serving(p, {1: 20}, 10)
    assert aps == [1] + 9 * [2]
    assert serving(p, {}, 30, service, 10)[0][-10:] == 10 * [1]


def test_a_report_counts_only_once_it_has_crossed_the_fronthaul():
    assert serving(planner(fronthaul__delay_ms=100), {1: 20}, 5)[0] == [1, 1, 1, 2, 2]


def test_an_ap_behind_a_building_neither_serves_nor_senses():
    p = planner([[[205, 10], [225, 10], [225, 20], [205, 20]]])
    assert serving(p, {}, 1)[0] == [2]
    assert pairs(burst(p, car(230)))
    assert not any(1 in pair for pair in pairs(burst(p, car(230))))


def test_a_car_midway_is_not_left_to_the_pair_that_sees_it_stand_still():
    def lit_or_listening(orders):
        return set(orders.schedule.receivers), {ap for ap, p in orders.aps.items() if p.sensed}

    listening, lighting = lit_or_listening(burst(planner(), car(250)))
    assert any(
        rx + tx != 3 and min(abs(rx - 1.5), abs(tx - 1.5)) < 1
        for rx in listening
        for tx in lighting
    )
    assert not ({1, 2} & listening and {1, 2} & lighting)
    listening, lighting = lit_or_listening(burst(planner(sensing__suppression=False), car(250)))
    assert {1, 2} & listening
    assert {1, 2} & lighting


@pytest.mark.parametrize("x_m", [205, 230, 290])
def test_each_code_beam_lights_the_listeners_within_the_power_limit(x_m):
    orders = burst(planner(), car(x_m))
    codes = [plan.sensing_beams.sum(axis=0) for plan in orders.aps.values() if plan.sensed]
    assert np.sum(np.abs(codes) ** 2) == pytest.approx(0.1)
    for code in codes:  # along a line of APs, every listener is at endfire
        assert np.abs(steering(1.0, 8) @ code) ** 2 / 8 > 0.045 * np.sum(np.abs(code) ** 2)


def test_a_pilot_is_heard_all_over_a_wide_prior_and_sought_despite_the_clocks():
    p = planner(assumed__clock_ns=200)
    narrow, wide = (
        p.pilot(0, g.of(np.zeros(0, int)), 0, g.middle_m[0], UP, brief(g))
        for g in (car(340), car(340, 80**2))
    )
    assert narrow.schedule.receivers == (1, 2, 3)
    assert wide.schedule.receivers == (0, 1, 2, 3, 4, 5)
    assert narrow.aps[2].gates[0].delay_s[0] < -800e-9


def test_turns_lift_a_pack_and_spare_the_user_who_is_alone():
    together, in_turn = (small(scheduling__method=m, **PACK) for m in ("all", "fair"))
    assert in_turn["se_net"][10:, :4].mean() > 1.5 * together["se_net"][10:, :4].mean()
    assert in_turn["scheduled"][10:, :4].mean() < 0.5
    assert np.array_equal(in_turn["scheduled"][:, 4], in_turn["served"][:, 4])
    assert not np.any(in_turn["se"][in_turn["served"] & ~in_turn["scheduled"]])


@pytest.mark.parametrize(
    "keys",
    [
        {"sensing__scheme": "ss-sw", "sensing__beam": "predictive", "sensing__suppression": False},
        {"sensing__scheme": "ses", "sensing__subcarrier_fraction": 0.5, "precoding__method": "zf"},
        {"sensing__policy": "always", "sensing__beam": "predictive", "aps__duplex": "full"},
        {"precoding__cluster_aps": 3, "precoding__cluster_users": 2, "precoding__power": "per_ap"},
        {"sensing__selector": "local", "fronthaul__outages": [{"ap": 1, "from_s": 0.05}]},
        {"aps__count": 1, "aps__duplex": "full", "precoding__method": "mmse"},
    ],
)
def test_turns_and_suppression_work_with_every_other_method(keys):
    physical = {"channel__model": "geometric", "sensing__suppression": True, "epochs": 14}
    results = small(scheduling__method="fair", **PACK | physical | keys)
    assert results.summary["se_net_mean"] > 0.2
    assert results["ap_power_w"].max() <= 0.2


def test_a_cpu_restarted_in_every_round_changes_nothing(tmp_path):
    vehicles = {
        "a": ("car", lambda t: (200 + 20 * t, 45)),
        "b": ("truck", lambda t: (200 + 20 * t, 40)),
        "c": ("car", lambda t: (203 + 20 * t, 50)),
    }
    keys = {
        "users.trace": write_trace(tmp_path / "t.csv", vehicles, 0.5),
        "aps.sites": write_sites(tmp_path / "s.csv", 3),
        "channel.model": "geometric",
        "channel.los_phase": "unknown",
        "impairments.blockage": True,
        "sensing.suppression": True,
        "scheduling.method": "fair",
        "tracking.initial_position_var": 1.0,
        "radio.subcarriers": 32,
        "fronthaul.delay_ms": 20,
    }
    steady, restarted = (Loop(pilotfree.load_scenario("tuned", keys)) for _ in range(2))
    held = set()
    while steady.epoch < steady.info.epochs:
        state = _pack.load(CpuState, _pack.dump(restarted._cpu.state))
        restarted._cpu = Cpu(steady.info.network, state)
        held |= {
            f.name for f in dataclasses.fields(PlannerMemory) if getattr(state.service, f.name)
        }
        ours, theirs = (loop.play().air.truth.se for loop in (steady, restarted))
        np.testing.assert_array_equal(ours, theirs)
    assert held == {"turns", "shadows", "readings"}
