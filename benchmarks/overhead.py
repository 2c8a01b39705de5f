"""`up --once` without its start-up, beside `run` plus bare gRPC exchanging the same messages.

python benchmarks/overhead.py [REPEATS] [EPOCHS]

Bare gRPC is a world, a CPU and a process per AP that pass the run's own encoded messages in the
run's own order, and neither decode nor compute nor store anything. Each time is the best of the
repeats.
"""

import asyncio
import multiprocessing
import sys
import time
from collections.abc import AsyncIterator
from dataclasses import dataclass
from multiprocessing.connection import Connection
from typing import Any

import grpc

from pilotfree.core._threads import one_blas_thread

TARGET = 1.3
OPTIONS = [
    ("grpc.enable_http_proxy", 0),
    ("grpc.max_receive_message_length", -1),
    ("grpc.http2.bdp_probe", 0),  # the same flow control as the services
    ("grpc.http2.lookahead_bytes", 2**22),
]


@dataclass(frozen=True)
class Round:
    """One round's messages as they go over the wire, by AP where each has its own."""

    opening: bytes
    plans: dict[int, bytes]
    emissions: dict[int, bytes]
    schedule: bytes
    feedback: bytes
    scenes: dict[int, bytes]
    reports: dict[int, bytes]


def transcript(scenario: Any) -> list[Round]:
    from pilotfree.ap._access_point import AccessPoint
    from pilotfree.cpu._cpu import Cpu
    from pilotfree.wire import _air_codec as air_codec
    from pilotfree.wire import _codec as codec
    from pilotfree.world._world import World

    def each(encode: Any, messages: dict[int, Any]) -> dict[int, bytes]:
        return {ap: encode(message).SerializeToString() for ap, message in messages.items()}

    world = World(scenario)
    network = world.info.network
    cpu, aps = Cpu(network), [AccessPoint(network, ap) for ap in range(len(network.sites))]
    rounds = []
    while cpu.state.epoch < world.info.epochs:
        plan = cpu.plan(demand := world.demand(cpu.state.epoch))
        emissions = {ap: aps[ap].emit(part) for ap, part in plan.aps.items()}
        air = world.radiate(plan.schedule, list(emissions.values()))
        reports = {ap: aps[ap].listen(plan.aps[ap], scene) for ap, scene in air.scenes.items()}
        cpu.fuse(plan, list(reports.values()), air.feedback)
        rounds.append(
            Round(
                air_codec.encode_demand(demand).SerializeToString(),
                each(codec.encode_plan, plan.aps),
                each(air_codec.encode_emission, emissions),
                air_codec.encode_schedule(plan.schedule).SerializeToString(),
                air_codec.encode_feedback(air.feedback).SerializeToString(),
                each(air_codec.encode_scene, air.scenes),
                each(codec.encode_report, reports),
            )
        )
    return rounds


class Hub:
    """A server that every AP holds a stream to. An AP's first message is its number."""

    def __init__(self) -> None:
        self.streams: dict[int, Any] = {}
        self.inbox: asyncio.Queue[bytes] = asyncio.Queue()

    async def listen(self, **unary: Any) -> int:
        methods = {name: grpc.unary_unary_rpc_method_handler(call) for name, call in unary.items()}
        methods["Join"] = grpc.stream_stream_rpc_method_handler(self._join)
        handlers = [grpc.method_handlers_generic_handler("bare", methods)]
        self._server = grpc.aio.server(handlers=handlers, options=OPTIONS)
        port = self._server.add_insecure_port("127.0.0.1:0")
        await self._server.start()
        return port

    async def gather(self, count: int) -> None:
        for _ in range(count):
            await self.inbox.get()

    async def scatter(self, messages: dict[int, bytes]) -> None:
        await asyncio.gather(*(self.streams[ap].write(data) for ap, data in messages.items()))

    async def _join(self, requests: AsyncIterator[bytes], context: Any) -> None:
        self.streams[int(await anext(aiter(requests)))] = context
        self.inbox.put_nowait(b"")
        async for data in requests:
            self.inbox.put_nowait(data)


async def bare_world(pipe: Connection, rounds: list[Round], aps: int) -> None:
    hub, opened, radiated = Hub(), iter(rounds), iter(rounds)

    async def ready(_request: bytes, _context: Any) -> bytes:
        await hub.gather(aps)
        return b""

    async def open_round(_request: bytes, _context: Any) -> bytes:
        return next(opened).opening

    async def radiate(_request: bytes, _context: Any) -> bytes:
        now = next(radiated)
        await hub.gather(len(now.emissions))
        await hub.scatter(now.scenes)
        return now.feedback

    pipe.send(await hub.listen(Ready=ready, Open=open_round, Radiate=radiate))
    await asyncio.Event().wait()


async def bare_cpu(pipe: Connection, rounds: list[Round], aps: int, world_port: int) -> None:
    hub, world = Hub(), grpc.aio.insecure_channel(f"127.0.0.1:{world_port}", OPTIONS)
    pipe.send(await hub.listen())
    await hub.gather(aps)
    await world.unary_unary("/bare/Ready")(b"")
    open_round, radiate = world.unary_unary("/bare/Open"), world.unary_unary("/bare/Radiate")
    started = time.perf_counter()
    for now in rounds:
        await open_round(b"")
        await asyncio.gather(hub.scatter(now.plans), radiate(now.schedule))
        await hub.gather(len(now.reports))
    pipe.send(time.perf_counter() - started)
    await asyncio.Event().wait()


async def bare_ap(ap: int, answers: list[tuple[bytes, bytes | None]], ports: list[int]) -> None:
    channels = [grpc.aio.insecure_channel(f"127.0.0.1:{port}", OPTIONS) for port in ports]
    air, fronthaul = (channel.stream_stream("/bare/Join")() for channel in channels)
    for stream in (air, fronthaul):
        await stream.write(b"%d" % ap)
    for emission, report in answers:
        await fronthaul.read()
        await air.write(emission)
        if report is not None:
            await air.read()
            await fronthaul.write(report)
    await asyncio.Event().wait()


def _run(role: Any, *arguments: Any) -> None:
    asyncio.run(role(*arguments))


def bare_s(rounds: list[Round], aps: int) -> float:
    spawner = multiprocessing.get_context("spawn")
    mine, theirs = spawner.Pipe()
    processes = []

    def start(*arguments: Any) -> None:
        processes.append(spawner.Process(target=_run, args=arguments, daemon=True))
        processes[-1].start()

    try:
        start(bare_world, theirs, rounds, aps)
        ports = [mine.recv()]
        start(bare_cpu, theirs, rounds, aps, ports[0])
        ports.append(mine.recv())
        for ap in range(aps):
            answers = [(r.emissions[ap], r.reports.get(ap)) for r in rounds if ap in r.plans]
            start(bare_ap, ap, answers, ports)
        return mine.recv()
    finally:
        for process in reversed(processes):
            process.kill()
            process.join()


def main() -> None:
    one_blas_thread()
    import numpy as np

    from pilotfree.scenario._load import load_scenario
    from pilotfree.simulation._loop import run
    from pilotfree.store._controls import Controls
    from pilotfree_cli._up_follow import follow
    from pilotfree_cli._up_stack import Settings, Stack

    repeats = int(sys.argv[1]) if len(sys.argv) > 1 else 3
    scenario = load_scenario("tuned", {"epochs": int(sys.argv[2]) if len(sys.argv) > 2 else 5000})
    rounds = transcript(scenario)
    times = []
    for _ in range(repeats):
        started = time.perf_counter()
        alone = run(scenario)
        run_s = time.perf_counter() - started
        with Stack(scenario, Settings(paused=True)) as stack:
            while stack.store.status(stack.run).state != "paused":
                stack.children.check()
                time.sleep(0.1)
            started = time.perf_counter()
            Controls(stack.store).resume()
            together = follow(stack)
            up_s = time.perf_counter() - started
        assert together is not None
        np.testing.assert_allclose(together["se"], alone["se"], rtol=0, atol=1e-6)
        times.append((run_s, bare_s(rounds, scenario.aps.count), up_s))
    run_s, grpc_s, up_s = np.min(times, axis=0)
    print(f"{scenario.epochs} epochs in {len(rounds)} rounds, with the same SE from both")
    print(f"run         {run_s:6.2f} s\nbare gRPC   {grpc_s:6.2f} s\nup --once   {up_s:6.2f} s")
    print(f"{up_s / (run_s + grpc_s):.2f} times their sum; the target is at most {TARGET}")


if __name__ == "__main__":
    main()
