"""Drives the rounds. Each is a transaction: it commits whole, or is dropped and played again."""

import asyncio
import logging
import time
from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import replace

import grpc
import redis

from pilotfree.core import BAD_INPUT, InputError, complaint, limit_s
from pilotfree.cpu import Cpu, CpuState, Plan
from pilotfree.messages import Demand, Report
from pilotfree.scenario import ESTIMATOR, NetworkSettings, plugins
from pilotfree.serving import STUCK_S, Client, Duty, Security, first_of, log, sealed
from pilotfree.store import Conflict, Journal, Loss, burst_of, refusal
from pilotfree.wire import (
    WireError,
    check_report,
    check_sounding_report,
    decode_demand,
    decode_feedback,
    decode_report,
    encode_plan,
    encode_schedule,
    fronthaul_pb2,
    world_pb2,
)
from pilotfree_cpu._roster import AttachedHost, Attempt, Roster

_WORLD = world_pb2.DESCRIPTOR.services_by_name["World"]
# After an outage that was not theirs, the APs get this long to come back before they count as down.
REJOIN_S = 20.0
_RETRY_S = 0.2


class _Spoilt(Exception):
    """An AP process left in the middle of a round."""


class Driver:
    def __init__(
        self, duty: Duty, roster: Roster, vet: Callable[[Iterable[str]], None], patience_s: float
    ) -> None:
        self._duty, self._roster = duty, roster
        self._vet, self._patience_s = vet, patience_s
        self.run = ""
        self._network: NetworkSettings
        self._journal: Journal
        self._restored = False  # or the checkpoint must be read before going on
        self._state: CpuState | None = None
        self._cpu: Cpu | None = None  # made when a round is due, since that runs plug-ins
        self._live: tuple[int, ...] | None = None  # the sites at the last commit, if there was one
        self._estimator: str | None = None  # the APs' plug-in, and the time that it may take
        self._estimator_s = 0.0
        self._off: set[int] = set()
        self._in_touch = False

    def check(self) -> bool:
        """Bring the heartbeat up to date, and say if rounds can be played."""
        if not self._duty.held:
            self._in_touch = False
            for host in list(self._roster.hosts.values()):
                self._roster.drop(host, "this CPU no longer holds the post")
            self._roster.lost.clear()
        hosts = {name: tuple(host.sites) for name, host in self._roster.hosts.items()}
        self._duty.presence = replace(
            self._duty.presence,
            run=self.run,
            waiting=self._waiting(),
            hosts=hosts,
            turned_away=self._roster.turned_away,
        )
        return self._in_touch

    async def drive(self, target: str, security: Security) -> None:
        said = False
        while True:
            world = Client(target, _WORLD, security)
            try:
                while self._duty.held and self._duty.store_answers:
                    await self._turn(world)
            except (grpc.aio.AioRpcError, redis.RedisError, WireError) as error:
                cause = error.details() if isinstance(error, grpc.aio.AioRpcError) else str(error)
                if self._in_touch or not said:
                    level = logging.WARNING if self._in_touch else logging.INFO
                    log(level, "waiting for the world or the store", detail=cause)
                self._duty.counts.events["outage"] += self._in_touch
                said = True
            finally:
                await world.close()
            self._in_touch = self._restored = False
            await asyncio.sleep(_RETRY_S)

    async def _turn(self, world: Client) -> None:
        opening = await world.call("Open", world_pb2.OpenRequest(run=self.run), STUCK_S)
        try:
            if opening.run != self.run:
                self._adopt(opening)
            if not self._restored:
                await self._duty.work(self._restore)
            if not self._in_touch:
                self._roster.expect(self._live or (), REJOIN_S)
                self._in_touch = True
                self._duty.news.set()
            self._off = set(opening.off)
            if opening.HasField("demand"):
                await self._play(world, opening)
        except _Spoilt:
            self._duty.counts.events["round_replayed"] += 1
        except Conflict as conflict:
            log(logging.DEBUG, "a round was not committed", detail=str(conflict))
            self._restored = False
        except (grpc.aio.AioRpcError, WireError):
            raise
        except Exception as error:
            if isinstance(error, redis.RedisError) and not refusal(error):
                raise
            with suppress(Conflict):
                await self._duty.work(self._duty.end_run, self.run, error)
            await asyncio.sleep(1.0)
        finally:
            self._roster.attempt = None

    def _adopt(self, opening: world_pb2.Opening) -> None:
        self.run, self._restored, self._live, self._in_touch = opening.run, False, None, False
        self._journal = Journal(self._duty.post, opening.run)
        self._network = NetworkSettings.model_validate_json(opening.network_json)
        self._roster.set_network(opening.run, self._network)
        log(logging.INFO, "joined a run", run=opening.run, sites=len(self._network.sites))

    def _restore(self) -> None:
        own = plugins(self._network)
        self._vet(own.values())
        self._estimator = own.get(ESTIMATOR)
        self._estimator_s = limit_s() if self._estimator else 0.0
        self._state, self._live = self._journal.restore(CpuState)
        self._cpu, self._restored = None, True

    def _waiting(self) -> bool:
        """A run starts with all its APs. Later it waits briefly for some, and for ever for none."""
        roster = self._roster
        missing = roster.vacant() if self._live is None else roster.awaited()
        return bool(missing - self._off) or not roster.owners

    async def _play(self, world: Client, opening: world_pb2.Opening) -> None:
        roster = self._roster
        cpu = self._cpu = self._cpu or await self._duty.work(Cpu, self._network, self._state)
        demand = decode_demand(opening.demand)
        if demand.epoch != cpu.state.epoch:
            raise Conflict("the store has gone back, or another CPU has moved it on")
        if self._waiting():
            roster.changed.clear()
            with suppress(TimeoutError):
                await asyncio.wait_for(roster.changed.wait(), _RETRY_S)
            return
        if self._duty.presence.waiting:
            self._duty.news.set()

        owners, lost = dict(roster.owners), dict(roster.lost)
        down = frozenset(roster.vacant() | self._off)
        loop = asyncio.get_running_loop()
        answers = {host: loop.create_future() for host in roster.hosts.values() if host.sites}
        attempt = roster.attempt = Attempt(opening.ticket, answers)
        plan, orders = await self._duty.work(_plan, cpu, demand, down, owners, opening.ticket)
        for host, order in orders.items():
            host.outbox.put_nowait(order)
        sent = time.monotonic()
        outcome = await first_of(
            attempt.spoilt.wait(), self._exchange(world, attempt, plan, owners)
        )
        if attempt.spoilt.is_set():
            raise self._why_spoilt(attempt.failure, time.monotonic() - sent)
        radiated, answered = outcome
        accepted = self._accept(answered, plan, demand)
        owed = [(ap, False) for ap in radiated.listening] + [(ap, True) for ap in radiated.hearing]
        reports = [accepted[key] for key in owed if key in accepted]
        await self._duty.work(
            self._commit, cpu, opening.ticket, plan, reports, radiated, (*owners,), lost
        )
        for name in lost:
            roster.lost.pop(name, None)

    def _why_spoilt(self, failure: str, took_s: float) -> Exception:
        if failure.startswith(BAD_INPUT):
            return InputError(failure.removeprefix(BAD_INPUT))
        if failure:
            return RuntimeError(failure)
        if 0 < self._estimator_s <= took_s:  # an AP that is stuck in its plug-in cannot say so
            who = f"{ESTIMATOR.key}: the plug-in {self._estimator!r}"
            return InputError(complaint(who, self._estimator_s))
        return _Spoilt()

    async def _exchange(
        self, world: Client, attempt: Attempt, plan: Plan, owners: dict[int, AttachedHost]
    ) -> tuple[world_pb2.Radiated, dict[AttachedHost, fronthaul_pb2.Reports]]:
        request = world_pb2.RadiateRequest(
            ticket=attempt.ticket,
            schedule=encode_schedule(plan.schedule),
            aps=list(plan.aps),
            patience_s=self._patience_s,
        )
        radiated = await world.call("Radiate", request, self._patience_s + STUCK_S)
        owing = (owners[ap] for ap in (*radiated.listening, *radiated.hearing))
        answers = {host: attempt.answers[host] for host in owing}
        if answers:
            await asyncio.wait(answers.values(), timeout=self._patience_s + self._estimator_s)
        late = [host for host, answer in answers.items() if not answer.done()]
        for host in [*late, *(owners[ap] for ap in radiated.missing)]:
            self._roster.drop(host, f"it did not answer in {self._patience_s:g} s")
        return radiated, {
            host: answer.result() for host, answer in answers.items() if answer.done()
        }

    def _accept(
        self, answers: dict[AttachedHost, fronthaul_pb2.Reports], plan: Plan, demand: Demand
    ) -> dict[tuple[int, bool], Report]:
        """The valid reports by AP and `sounding`. A refused one is as good as lost."""
        accepted = {}
        for host, answer in answers.items():
            for message in answer.reports:
                try:
                    if message.ap not in host.sites or message.ap not in plan.aps:
                        raise WireError(
                            "unknown_ap", f"{host.name} has no plan for AP {message.ap}"
                        )
                    report, part = decode_report(message), plan.aps[message.ap]
                    check_report(report, part, self._roster.sites, demand.present)
                    if report.sounding:
                        check_sounding_report(report, part, plan.schedule, self._network)
                    accepted[report.ap, report.sounding] = report
                except WireError as error:
                    self._duty.counts.refuse(error)
        return accepted

    def _commit(
        self,
        cpu: Cpu,
        ticket: int,
        plan: Plan,
        reports: list[Report],
        radiated: world_pb2.Radiated,
        live: tuple[int, ...],
        lost: dict[str, tuple[int, ...]],
    ) -> None:
        tracks = cpu.fuse(plan, reports, decode_feedback(radiated.feedback))
        burst = burst_of(plan.schedule, plan.aps, reports)
        losses = [Loss(tracks.epoch, name, sites) for name, sites in lost.items()]
        if unseen := set(self._live or ()).difference(live, *lost.values()):
            losses.append(Loss(tracks.epoch, None, tuple(sorted(unseen))))
        self._journal.commit(ticket, tracks, burst, cpu.state, live, losses, radiated.recorded)
        self._live = live


def _plan(
    cpu: Cpu, demand: Demand, down: frozenset[int], owners: dict[int, AttachedHost], ticket: int
) -> tuple[Plan, dict[AttachedHost, bytes]]:
    """A round's plan, and one message for each process that has a part in it."""
    plan = cpu.plan(demand, down)
    orders: dict[AttachedHost, fronthaul_pb2.Downlink] = {}
    for ap, part in plan.aps.items():
        if owners[ap] not in orders:
            orders[owners[ap]] = fronthaul_pb2.Downlink(plans={"ticket": ticket})
        orders[owners[ap]].plans.plans.append(encode_plan(part, owners[ap].hello.key_frames))
    return plan, {host: sealed(order, "beams") for host, order in orders.items()}
