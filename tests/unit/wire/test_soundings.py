"""What is refused of soundings and sweeps, and that what passes harms neither CPU nor world."""

from dataclasses import replace
from functools import cache
from types import SimpleNamespace

import numpy as np
import pytest

from pilotfree.ap import AccessPoint
from pilotfree.cpu import Cpu
from pilotfree.messages import BeamReport, SoundingOrder
from pilotfree.scenario import load_scenario
from pilotfree.wire import (
    WireError,
    check_report,
    check_sounding,
    check_sounding_report,
    decode_demand,
    decode_report,
    decode_schedule,
    encode_demand,
    encode_report,
    encode_schedule,
)
from pilotfree.world import Queues, World
from service_kit import SMALL_NR
from wire_samples import report as burst_report


@cache
def measured_round(source):
    """A round in which users 0 and 1, long since found, sound or report. It is not yet closed."""
    keys = SMALL_NR | {"epochs": 30, "csi.source": source, "traffic.model": "always"}
    world = World(load_scenario("nr-motorway", keys))
    network, queues = world.info.network, Queues()
    cpu, aps = Cpu(network), [AccessPoint(network, ap) for ap in range(4)]
    while True:
        demand = world.demand(cpu.state.epoch, queues=queues)
        is_last = demand.epoch >= 12
        plan = cpu.plan(demand, sound=[0, 1] * is_last)
        air = world.radiate(plan.schedule, [], queues=queues)
        reports = [aps[ap].listen(plan.aps[ap], scene) for ap, scene in air.scenes.items()]
        reports += [aps[ap].hear(plan.aps[ap], heard) for ap, heard in air.uplinks.items()]
        if is_last:
            return SimpleNamespace(**locals())
        cpu.fuse(plan, reports, air.feedback)
        queues = air.queues


def accepted(now, report):
    report, plan = decode_report(encode_report(report)), now.plan.aps[report.ap]
    check_report(report, plan, 4, now.demand.present)
    check_sounding_report(report, plan, now.plan.schedule, now.network)
    return report


def reason_of(check, *arguments):
    with pytest.raises(WireError) as refusal:
        check(*arguments)
    return refusal.value.reason


def with_links(**changes):
    """The first report that names both users, with these fields filled in."""
    now = measured_round("pilots")
    report = next(r for r in now.reports if r.links and len(r.links.users) == 2)
    for name, value in changes.items():
        if np.ndim(value) < 2:
            changes[name] = np.broadcast_to(value, getattr(report.links, name).shape)
    return now, replace(report, links=replace(report.links, **changes))


def with_beams(*beams):
    now = measured_round("codebook")
    return now, replace(now.reports[0], beams=tuple(BeamReport(*best) for best in beams))


@pytest.mark.parametrize(
    ("change", "reason"),
    [
        ({"users": [1, 0]}, "shape"),
        ({"users": [0, 0]}, "shape"),
        ({"users": [0, 2]}, "unknown_user"),
        ({"covariance": np.ones((2, 9), complex)}, "shape"),
        ({"covariance": np.ones((2, 0), complex)}, "shape"),
        ({"covariance": -1e-9 + 0j}, "covariance"),
        ({"covariance": 1e200 + 0j}, "out_of_range"),
        ({"delay_s": np.nan}, "not_finite"),
        ({"delay_s": 0.2}, "out_of_range"),
        ({"sin_angle": 1.01}, "out_of_range"),
        ({"variance": 0.0}, "covariance"),
        ({"variance": np.ones((3, 2))}, "shape"),
    ],
)
def test_links_must_fit_the_order_and_the_array(change, reason):
    assert reason_of(accepted, *with_links(**change)) == reason


@pytest.mark.parametrize(
    ("beams", "reason"),
    [
        ([(0, (), (), ())], "shape"),
        ([(0, (0, 1), (3,), (-60, -70))], "shape"),
        ([(0, (0, 0), (3, 4), (-60, -70))], "shape"),
        ([(0, (0,), (3,), (-60,))] * 2, "shape"),
        ([(2, (0,), (3,), (-60,))], "unknown_user"),
        ([(0, (0, 4), (3, 4), (-60, -70))], "unknown_ap"),
        ([(0, (1,), (3,), (-60,))], "unknown_ap"),
        ([(0, (0,), (64,), (-60,))], "out_of_range"),
        ([(0, (0,), (3,), (4000,))], "out_of_range"),
    ],
)
def test_beam_reports_must_fit_the_sweep(beams, reason):
    assert reason_of(accepted, *with_beams(*beams)) == reason


def test_a_report_must_be_of_the_kind_that_was_ordered():
    (sounding, links), (sweep, beams) = with_links(), with_beams((0, (0,), (3,), (-60,)))
    echoes = burst_report(1, targets=1).measurements
    for now, report in (
        (sounding, replace(links, sounding=False)),
        (sounding, replace(links, measurements=echoes)),
        (sounding, replace(links, beams=beams.beams)),
        (sweep, replace(beams, links=links.links)),
    ):
        assert reason_of(accepted, now, report) == "shape"
    unasked = replace(sounding.plan.aps[links.ap], sounding=None)
    context = sounding.plan.schedule, sounding.network
    assert reason_of(check_sounding_report, links, unasked, *context) == "stale"


@pytest.mark.parametrize(
    "change",
    [
        *({"covariance": gain + 0j} for gain in (0, 1e-300, 1e30)),
        {"covariance": np.tile([1e-12, *[7e29j] * 7], (2, 1))},
        *({"delay_s": delay_s} for delay_s in (-0.1, 0.0, 0.1)),
        *({"sin_angle": sine} for sine in (-1.0, 1.0)),
        *({"variance": variance} for variance in (1e-59, 1e30)),
        *({"beam": (0, (0, 3), (0, 63), (dbm, -dbm))} for dbm in (-300, 300)),
    ],
)
@pytest.mark.parametrize("alone", [True, False])
def test_the_cpu_plans_on_after_the_oddest_report_that_passes(change, alone):
    now, odd = with_beams(change["beam"]) if "beam" in change else with_links(**change)
    others = [] if alone else [report for report in now.reports if report.ap != odd.ap]
    cpu = Cpu(now.network, now.cpu.state)
    cpu.fuse(now.plan, [accepted(now, odd), *others], now.air.feedback)
    for _ in range(2):  # the report is still on the fronthaul in the first
        plan = cpu.plan(replace(now.demand, epoch=cpu.state.epoch), until=cpu.state.epoch + 1)
        cpu.fuse(plan, [], now.air.feedback)
    assert cpu.state.users[0].sounded.epoch.max() == now.plan.schedule.until
    assert all(np.isfinite(part.data_beams).all() for part in plan.aps.values())
    assert np.isfinite(plan.schedule.expected_sinr).all()


def test_the_cpu_bears_aps_that_all_claim_to_be_exact():
    now = measured_round("pilots")
    exact = [
        replace(r, links=replace(r.links, variance=0 * r.links.variance + 1e-59))
        for r in now.reports
        if r.links
    ]
    cpu = Cpu(now.network, now.cpu.state)
    cpu.fuse(now.plan, [accepted(now, report) for report in exact], now.air.feedback)
    plan = cpu.plan(replace(now.demand, epoch=cpu.state.epoch), until=cpu.state.epoch + 1)
    cpu.fuse(plan, [], now.air.feedback)
    for user in cpu.state.users.values():
        assert np.linalg.eigvalsh(user.track.covariance).min() > 1e-9


def checked(now, **changes):
    schedule = decode_schedule(encode_schedule(replace(now.plan.schedule, **changes)))
    check_sounding(schedule, now.demand, now.network)


@pytest.mark.parametrize(
    ("source", "change", "reason"),
    [
        ("pilots", {"sounding": SoundingOrder((1, 0), (0, 1), 1)}, "shape"),
        ("pilots", {"sounding": SoundingOrder((0, 1), (0,), 1)}, "shape"),
        ("pilots", {"sounding": SoundingOrder((0, 2), (0, 1), 1)}, "unknown_user"),
        ("pilots", {"sounding": SoundingOrder((0, 1), (0, 4), 1)}, "out_of_range"),
        ("pilots", {"sounding": SoundingOrder((0, 1), (0, 1), 0)}, "out_of_range"),
        ("pilots", {"sounding": SoundingOrder((0, 1), (0, 1), 5)}, "out_of_range"),
        ("pilots", {"sounding": SoundingOrder((0,), (), 0, (-1,), (-1,))}, "shape"),
        ("pilots", {"sounding": None}, "unknown_ap"),
        ("pilots", {"hearing": (0, 4)}, "unknown_ap"),
        ("pilots", {"woken": (2,)}, "unknown_user"),
        ("codebook", {"sounding": SoundingOrder(())}, "shape"),
        ("codebook", {"sounding": SoundingOrder((0,), (0,), 1)}, "shape"),
        ("codebook", {"sounding": SoundingOrder((0,), (), 0, (4,), (0,))}, "unknown_ap"),
        ("codebook", {"sounding": SoundingOrder((0,), (), 0, (0,), (64,))}, "out_of_range"),
    ],
)
def test_an_order_must_fit_the_run(source, change, reason):
    now = measured_round(source)
    checked(now)
    assert reason_of(lambda: checked(now, **change)) == reason


def test_a_radar_run_takes_no_order():
    now = measured_round("pilots")
    radar = now.network.model_copy(update={"csi": type(now.network.csi)()})
    assert reason_of(check_sounding, now.plan.schedule, now.demand, radar) == "shape"


@pytest.mark.parametrize("source", ["pilots", "codebook"])
def test_the_world_bears_an_order_that_no_ap_hears_and_that_wakes_users_with_no_file(source):
    now = measured_round(source)
    checked(now, hearing=(), woken=(0, 1))
    schedule = replace(now.plan.schedule, hearing=(), woken=(0, 1))
    air = now.world.radiate(schedule, [], queues=now.queues)
    air.work_out()
    assert air.uplinks == {}


@pytest.mark.parametrize(("waking", "reason"), [((0, 1), "shape"), ((2,), "unknown_user")])
def test_each_waking_user_is_present_and_has_a_file(waking, reason):
    demand = replace(measured_round("pilots").demand, waking=waking, waking_bytes=(9,))
    assert reason_of(decode_demand, encode_demand(demand)) == reason
