"""Processes are killed, frozen and doubled in the middle of a run."""

import asyncio
import json
import os
import signal
import sys

import psutil
import pytest

from pilotfree.core import InputError
from pilotfree.serving import Client, Security
from pilotfree.simulation import run_resolved as run
from pilotfree.store import Controls, RunKeys, RunRequest
from pilotfree.wire._v1.fronthaul_pb2 import DESCRIPTOR, Uplink
from pilotfree_cli._up_follow import follow
from redis_server import free_port, until
from service_kit import assert_agree, is_serving, small, stack_of, status_when


def advance(stack, epochs=5):
    """Wait until the run has gone on, and return its status."""
    start = status_when(stack, lambda _: True).epoch
    return status_when(stack, lambda now: now.epoch >= start + epochs)


def transaction(client, commands):
    batch = client.pipeline()
    for command in commands:
        batch.execute_command(*command)
    return batch.execute()


def down(stack):
    latest = stack.store.latest(stack.store.current())
    return set(latest.tracks.down.nonzero()[0].tolist()), latest


@pytest.mark.long
def test_a_run_survives_the_death_of_its_cpu_its_world_and_its_store():
    # Late and lost reports keep bursts open, so the checkpoint has more to hold than tracks.
    poor = {"fronthaul__delay_ms": 25.0, "fronthaul__jitter_ms": 10.0, "fronthaul__loss": 0.2}
    scenario = small(epochs=150, sensing__policy="always", sensing__symbols=13, **poor)
    with stack_of(scenario, speed=0.3) as stack:
        for name in ("cpu", "world", "redis"):
            assert advance(stack).state != "finished"
            victim = stack.processes[name]
            victim.kill()
            until(lambda: stack.processes[name] is not victim)  # noqa: B023
        advance(stack)

        # The store loses its last writes, as after a power cut.
        client, keys = stack.store.client, RunKeys(stack.run).all()
        before = transaction(client, [("DUMP", key) for key in keys])
        advance(stack)
        kept = [("RESTORE", k, 0, data) for k, data in zip(keys, before, strict=True) if data]
        transaction(client, [("DEL", *keys), *kept])
        Controls(stack.store).set_speed(None)
        assert_agree(follow(stack), run(scenario))
        assert stack.store.status(stack.run).totals.user_epochs == 300
        assert [status.run for status in stack.store.runs()] == [stack.run]


async def take_sites_and_do_nothing(cpu, token):
    """Returns when the CPU has lost patience."""
    client = Client(cpu, DESCRIPTOR.services_by_name["Fronthaul"], Security(token))
    call = client.stream("Attach")
    await call.write(Uplink(hello={"sites": 4}))
    async with asyncio.timeout(60):
        assert [order.WhichOneof("body") async for order in call] == ["lease", "plans"]
    await client.close()


def test_a_second_cpu_stands_by_and_a_stale_one_cannot_write():
    scenario = small(epochs=3000)
    with stack_of(scenario, speed=2.0) as stack:
        advance(stack)
        port = free_port()
        stack.start("cpu", "standby", PORT=port, PATIENCE_S=2)
        standby = f"127.0.0.1:{port}"
        assert is_serving(stack.cpu)
        assert not is_serving(standby)

        stack.processes["cpu"].send_signal(signal.SIGSTOP)
        until(lambda: is_serving(standby))
        asyncio.run(take_sites_and_do_nothing(standby, stack.token))
        stack.start("ap", "with-standby", NAME="with-standby", CPU=standby, SITES=4)
        status_when(stack, lambda now: set(now.leases.values()) == {"with-standby"})
        advance(stack)
        stack.processes["cpu"].send_signal(signal.SIGCONT)
        until(lambda: not is_serving(stack.cpu))
        assert is_serving(standby)
        Controls(stack.store).set_speed(None)
        results = follow(stack)
        assert [loss["process"] for loss in results.summary["ap_processes_lost"]] == ["ap"]
        results.summary["ap_processes_lost"] = []
        assert_agree(results, run(scenario))


def test_the_summary_lists_an_ap_process_that_died():
    with stack_of(small(epochs=30), paused=True) as stack:
        controls, victim = Controls(stack.store), stack.processes["ap-1"]
        controls.step(10)
        leases = status_when(stack, lambda now: now.epoch == 10 and now.leases).leases
        victim.kill()
        until(lambda: stack.store.presence("cpu").events.get("ap_dropped"))
        controls.resume()
        aps = sorted(site for site, name in leases.items() if name == "ap-1")
        lost = follow(stack).summary["ap_processes_lost"]
        assert lost == [{"epoch": 10, "process": "ap-1", "aps": aps}]


@pytest.mark.skipif(sys.platform != "linux", reason="not here: only Linux forks the services")
def test_a_run_survives_the_death_of_the_process_that_forks_the_services():
    scenario = small(epochs=20)
    with stack_of(scenario, paused=True, ap_processes=1) as stack:
        (nursery,) = {psutil.Process(stack.processes[name].pid).ppid() for name in ("cpu", "ap-0")}
        assert nursery != os.getpid()
        until(lambda: "pilotfree_ap" in psutil.Process(stack.processes["ap-0"].pid).cmdline()[0])
        before = stack.processes["cpu"]
        os.kill(nursery, signal.SIGKILL)
        until(lambda: stack.processes["cpu"] is not before)
        Controls(stack.store).resume()
        assert_agree(follow(stack), run(scenario))


@pytest.fixture(scope="module")
def stack():
    with stack_of(small(epochs=1_000_000), ap_processes=0, speed=1.0) as stack:
        yield stack


def test_aps_come_and_go_and_the_run_goes_on(stack):
    pair, third = stack.add_ap(sites=2), stack.add_ap()
    waiting = status_when(stack, lambda now: len(now.leases) == 3)
    assert (waiting.state, waiting.waiting_for, waiting.epoch) == ("waiting", "aps", 0)
    stack.add_ap()
    leases = advance(stack).leases
    sites = {
        p: {s for s, name in leases.items() if stack.processes[name] is p} for p in (pair, third)
    }

    third.kill()
    until(lambda: down(stack)[0] == sites[third])
    assert (down(stack)[1].truth.ap_power_w[:, [*sites[third]]] == 0).all()
    pair.send_signal(signal.SIGSTOP)
    until(lambda: down(stack)[0] == sites[third] | sites[pair])
    pair.send_signal(signal.SIGCONT)
    until(lambda: down(stack)[0] == sites[third])

    stand_in = stack.add_ap()
    until(lambda: not down(stack)[0])
    stack.add_ap()
    status_when(stack, lambda now: now.spares == 1)
    stand_in.kill()
    status_when(stack, lambda now: now.spares == 0 and len(now.leases) == 4)
    assert stack.store.presence("cpu").events["ap_dropped"] == 3
    rounds = list(stack.store.rounds(stack.run))
    assert [found.epoch for found in rounds] == [0] + [found.until for found in rounds[:-1]]


def test_controls_steer_the_run(stack):
    stack.add_ap(sites=20)
    controls, store = Controls(stack.store), stack.store
    current = controls.start_run(RunRequest("highway", 5, "ses", "zf"), paused=True)
    scenario = store.info(current).scenario
    assert (scenario.seed, scenario.sensing.scheme, scenario.precoding.method) == (5, "ses", "zf")
    assert store.status(stack.run).state == "stopped"

    def step(epochs):
        target = controls.step(epochs)
        status_when(stack, lambda now: (now.state, now.epoch) == ("paused", target))
        return store.latest(current)

    listener = step(1).tracks.receiving.argmax()
    assert until(lambda: store.picture(current, listener)).echo_map.epoch == 0
    idle = int((~step(60).tracks.served).argmax())
    controls.request_data(idle, 30)
    controls.switch_ap(3, on=False)
    step(30)
    rounds = list(store.rounds(current, 61))
    assert all(
        r.tracks.served[idle] or r.tracks.sensed[idle] or r.tracks.pilot[idle] for r in rounds
    )
    assert all(r.tracks.down[3] and not r.truth.ap_power_w[:, 3].any() for r in rounds)
    controls.switch_ap(3, on=True)
    assert not step(1).tracks.down.any()


@pytest.mark.parametrize(
    "request_", [RunRequest(preset="examples/rush_hour.toml"), RunRequest(precoder="os:getcwd")]
)
def test_a_request_cannot_name_a_file_or_code(stack, request_):
    before = stack.store.current()
    with pytest.raises(InputError, match="must be one of"):
        Controls(stack.store).start_run(request_)
    assert stack.store.current() == before


def test_health_follows_the_store_and_logs_are_structured(stack):
    until(lambda: is_serving(stack.world) and is_serving(stack.cpu))
    stack.processes["redis"].send_signal(signal.SIGSTOP)
    try:
        until(lambda: not is_serving(stack.world) and not is_serving(stack.cpu))
    finally:
        stack.processes["redis"].send_signal(signal.SIGCONT)
    until(lambda: is_serving(stack.world) and is_serving(stack.cpu))
    for service in ("world", "cpu"):
        lines = [json.loads(line) for line in stack.children.log(service).read_text().splitlines()]
        assert 0 < len(lines) < 10
        assert {(line["service"], line["level"]) for line in lines} == {(service, "warning")}


def test_an_emptied_store_gets_a_new_run(stack):
    before = stack.store.current()
    stack.store.client.flushall()
    assert until(stack.store.current) != before
    assert stack.store.info(advance(stack).run).scenario == small(epochs=1_000_000)
