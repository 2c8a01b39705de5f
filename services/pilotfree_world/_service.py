"""The world's gRPC methods: it opens each round, gathers the emissions and radiates them."""

import asyncio
import secrets
import time
from collections import defaultdict
from collections.abc import AsyncIterator, Callable
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Any, TypeAlias, TypeVar

import redis
from google.protobuf.message import Message

from pilotfree.messages import Demand, Emission, Schedule
from pilotfree.serving import MIB, Duty, Unavailable, converse, parse, sealed
from pilotfree.store import Conflict, Control, Picture, refusal
from pilotfree.wire import (
    WireError,
    air_pb2,
    check_emission,
    check_schedule,
    check_sounding,
    decode_emission,
    decode_picture,
    decode_schedule,
    encode_demand,
    encode_feedback,
    encode_scene,
    encode_uplink,
    world_pb2,
)
from pilotfree.world import Air, Queues
from pilotfree_world._runs import Run, Runs

T = TypeVar("T")
Outbox: TypeAlias = "asyncio.Queue[Message | bytes | None]"

_POLL_S = 0.05
_LONG_POLL_S = 0.5
_TEND_S = 0.1
_LARGEST_PICTURE = 4 * MIB


@dataclass
class _Round:
    """The one round that is open. Its ticket is random, so no other world or attempt shares it."""

    run: Run
    demand: Demand
    requests: dict[int, int]
    queues: Queues | None  # at its start, on the `nr` link
    ticket: int = field(default_factory=lambda: secrets.randbits(64))
    heard: "dict[int, tuple[air_pb2.Emission, Outbox]]" = field(default_factory=dict)
    missing: set[int] | None = None  # known once the CPU has said whom it expects
    complete: asyncio.Event = field(default_factory=asyncio.Event)


class WorldService:
    def __init__(self, duty: Duty, runs: Runs) -> None:
        self._duty, self._runs, self._ledger = duty, runs, runs.ledger
        self._round: _Round | None = None
        self._outboxes: set[Outbox] = set()

    async def tend(self) -> None:
        while True:
            if self._duty.held:
                with suppress(Unavailable):
                    await self._work(self._runs.tend)
            else:
                for outbox in self._outboxes:
                    outbox.put_nowait(None)
            await asyncio.sleep(_TEND_S)

    async def open(self, data: bytes, _context: Any) -> world_pb2.Opening:
        asked = parse(world_pb2.OpenRequest, data).run
        deadline = time.monotonic() + _LONG_POLL_S
        while True:
            self._duty.require()
            if not (run := self._runs.active):
                raise Unavailable("the world has no run yet")
            if run.id != asked:
                await self._duty.work(run.pace.rest)
                network_json = run.world.info.network.model_dump_json()
                return world_pb2.Opening(run=run.id, network_json=network_json)
            due, control, wait_s = await self._work(self._next_round, run)
            opening = world_pb2.Opening(run=run.id, off=sorted(control.off))
            if due:
                self._round = due
                opening.demand.CopyFrom(encode_demand(due.demand))
                opening.ticket = due.ticket
            if due or time.monotonic() > deadline:
                return opening
            await asyncio.sleep(min(wait_s, _POLL_S))

    async def radiate(self, data: bytes, _context: Any) -> world_pb2.Radiated:
        request, now = parse(world_pb2.RadiateRequest, data), self._round
        if not now or now.ticket != request.ticket or now.missing is not None:
            raise WireError("stale", "this round is not open")
        schedule = decode_schedule(request.schedule)
        info = now.run.world.info
        check_schedule(schedule, now.demand, len(info.network.sites))
        check_sounding(schedule, now.demand, info.network)
        if not 0 < request.patience_s <= 86_400:
            raise WireError("out_of_range", "the patience must be above 0 and at most a day")
        now.missing = set(request.aps) - now.heard.keys()
        if now.missing:
            try:
                await asyncio.wait_for(now.complete.wait(), request.patience_s)
            except TimeoutError:
                return world_pb2.Radiated(missing=sorted(now.missing))

        antennas = max(site.antennas for site in info.network.sites)
        emissions, sent = [], list(dict.fromkeys(request.aps))
        for ap in sent:
            try:
                emission = decode_emission(now.heard[ap][0])
                check_emission(emission, schedule, antennas)
                emissions.append(emission)
            except WireError as error:
                self._duty.counts.refuse(error)  # and that AP is silent
        air = await self._work(self._radiate, now, schedule, emissions)

        listening = [ap for ap in air.scenes if ap in request.aps]
        hearing = [ap for ap in air.uplinks if ap in request.aps]
        batches: dict[Outbox, air_pb2.Scenes] = defaultdict(
            lambda: air_pb2.Scenes(ticket=now.ticket)
        )
        for ap in listening:
            batches[now.heard[ap][1]].scenes.append(encode_scene(air.scenes[ap]))
        for ap in hearing:
            batches[now.heard[ap][1]].receptions.append(encode_uplink(air.uplinks[ap]))
        for outbox, message in batches.items():
            outbox.put_nowait(await self._work(self._or_fail, now.run, sealed, message, "scenes"))
        return world_pb2.Radiated(
            listening=listening,
            feedback=encode_feedback(air.feedback),
            hearing=hearing,
            recorded=air.truth.channel is not None,
        )

    async def join(self, requests: AsyncIterator[bytes], context: Any) -> None:
        self._duty.require()
        outbox: Outbox = asyncio.Queue()
        outbox.put_nowait(air_pb2.Scenes())

        async def receive(data: bytes) -> None:
            message = parse(air_pb2.Transmission, data)
            if not message.HasField("picture"):
                self._hear(message.emissions, outbox)
            elif len(data) > _LARGEST_PICTURE:
                raise WireError("oversized", f"a picture of {len(data)} bytes")
            else:
                await self._show(message.picture)

        self._outboxes.add(outbox)
        try:
            await converse(requests, context, outbox, receive, self._duty.counts)
        finally:
            self._outboxes.remove(outbox)

    def _hear(self, batch: air_pb2.Emissions, outbox: Outbox) -> None:
        now = self._round
        if not now or now.ticket != batch.ticket:
            raise WireError("stale", "emissions for a round that is not open")
        for emission in batch.emissions:
            if emission.ap >= len(now.run.world.info.network.sites):
                self._duty.counts.refuse(WireError("unknown_ap", f"there is no AP {emission.ap}"))
                continue
            now.heard.setdefault(emission.ap, (emission, outbox))
            if now.missing:
                now.missing.discard(emission.ap)
                if not now.missing:
                    now.complete.set()

    async def _show(self, message: air_pb2.Picture) -> None:
        picture, run = Picture(*decode_picture(message)), self._runs.active
        if not run or run.id != message.run:
            raise WireError("stale", "a picture of another run")
        if picture.report.ap >= len(run.world.info.network.sites):
            raise WireError("unknown_ap", f"there is no AP {picture.report.ap}")
        with suppress(redis.RedisError, Conflict):
            await self._duty.work(self._ledger.show, run.id, picture)

    async def _work(self, function: Callable[..., T], *arguments: Any) -> T:
        try:
            return await self._duty.work(function, *arguments)
        except (redis.RedisError, Conflict) as error:
            if refusal(error) and (run := self._runs.active):
                with suppress(redis.RedisError, Conflict):
                    await self._duty.work(self._duty.end_run, run.id, error)
            elif refusal(error):
                self._duty.give_up(error)
            raise Unavailable(f"the world cannot use the store: {error}") from None

    def _next_round(self, run: Run) -> tuple[_Round | None, Control, float]:
        """The round that is due, the controls, and else how long until one may be due."""
        clock, now = self._ledger.clock(run.id), time.monotonic()
        if clock is None:
            raise Unavailable("the run is no longer stored")
        control = clock.control
        paused = control.hold_at is not None
        stop = run.world.info.epochs if control.hold_at is None else control.hold_at
        if clock.failed or clock.epoch >= stop:
            run.pace.rest()
            return None, control, _POLL_S
        speed = None if paused else control.speed  # a step is taken at once
        if (wait_s := run.pace.wait_s(now, clock.epoch, speed)) > 0:
            return None, control, wait_s
        run.pace.open(now, clock.epoch, speed)
        queues = self._queues(run, clock.epoch)
        demand = self._or_fail(run, run.world.demand, clock.epoch, control.requests, queues)
        if stop < demand.until:  # those who wake do so at the later end
            demand = replace(demand, until=stop, waking=(), waking_bytes=())
        return _Round(run, demand, control.requests, queues), control, 0.0

    def _queues(self, run: Run, epoch: int) -> Queues | None:
        """Those of the last commit, with the files that have been sent from outside since."""
        if run.world.info.network.link.model != "nr":
            return None
        queues = self._ledger.queues(run.id, epoch, Queues) or Queues()
        return queues.with_posted(self._ledger.pending_files(run.id, queues.posts))

    def _radiate(self, now: _Round, schedule: Schedule, emissions: list[Emission]) -> Air:
        run, before = now.run, now.queues
        air = self._or_fail(run, run.world.radiate, schedule, emissions, now.requests, before)
        self._or_fail(run, air.work_out)
        lap_s = run.pace.lap_s(time.monotonic())
        after = air.queues if before else None
        # Files from outside are the first of their round.
        arrived = range(before.files, before.files + len(before.posted)) if before else ()
        self._ledger.stage(
            run.id, now.ticket, air.truth, emissions, lap_s, run.pace.factor(), after, arrived
        )
        return air

    def _or_fail(self, run: Run, logic: Callable[..., T], *arguments: Any) -> T:
        try:
            return logic(*arguments)
        except Exception as error:
            self._duty.end_run(run.id, error)
            raise Unavailable("the run has failed") from None
