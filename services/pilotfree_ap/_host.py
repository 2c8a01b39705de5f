"""Dials the world and the CPU, and does the work of the sites that it is leased."""

import asyncio
import logging
import random
from collections.abc import Callable, Iterable
from contextlib import suppress
from pathlib import Path
from typing import Any

import grpc

from pilotfree.ap import AccessPoint
from pilotfree.core import BAD_INPUT, InputError
from pilotfree.messages import ApPlan, Report, Scene, Uplink
from pilotfree.scenario import ESTIMATOR, NetworkSettings
from pilotfree.sensing import ESTIMATORS
from pilotfree.serving import LARGEST_UPLINK, Client, Security, first_of, log, sealed
from pilotfree.wire import (
    WireError,
    air_pb2,
    decode_plan,
    decode_scene,
    decode_uplink,
    encode_emission,
    encode_picture,
    encode_report,
    fronthaul_pb2,
)
from pilotfree_ap._rehearsal import rehearse
from pilotfree_ap._settings import read_network

_AIR = air_pb2.DESCRIPTOR.services_by_name["Air"]
_FRONTHAUL = fronthaul_pb2.DESCRIPTOR.services_by_name["Fronthaul"]
_DIAL_S = 2.5
_REDIAL_S = 0.4
_PICTURE_EVERY_S = 0.5
# Not while the network is starting, and not all processes at once.
_REHEARSE_AFTER_S = (5.0, 15.0)


class Host:
    """It holds its sites only while it reaches both peers, so the CPU has one thing to watch."""

    def __init__(
        self,
        hello: fronthaul_pb2.Hello,
        security: Security,
        vet: Callable[[Iterable[str]], None],
        ready_file: Path | None = None,
    ) -> None:
        self._hello, self._security, self._ready_file = hello, security, ready_file
        self._vet = vet
        self._attached = self._rehearsed = False
        self._leased: list[int] = []
        self._unfit: Exception | None = None  # why it cannot serve its lease
        self._run = ""
        self._sites: dict[int, AccessPoint] = {}
        self._ticket = 0
        self._plans: dict[int, ApPlan] = {}
        self._undrawn: dict[int, tuple[ApPlan, Scene, Report]] = {}
        self._heard = asyncio.Event()
        self._line_free = asyncio.Lock()

    async def serve(self, world: str, cpu: str) -> None:
        """Attach, and attach again whenever a connection is lost."""
        said = ""
        self._set_attached(False)
        while True:
            clients = Client(world, _AIR, self._security), Client(cpu, _FRONTHAUL, self._security)
            peer, cause, refused = world, "the call ended", False
            try:
                air = clients[0].stream("Join")
                await asyncio.wait_for(_next(air), _DIAL_S)
                peer, fronthaul = cpu, clients[1].stream("Attach")
                await asyncio.wait_for(self._greet(fronthaul), _DIAL_S)
                await first_of(
                    self._obey(fronthaul, air), self._listen(air, fronthaul), self._draw(air)
                )
            except grpc.aio.AioRpcError as error:
                cause, refused = (
                    str(error.details()),
                    error.code() == grpc.StatusCode.UNAUTHENTICATED,
                )
            except TimeoutError:
                cause = "no answer"
            except WireError as error:
                cause = str(error)
            except (EOFError, asyncio.InvalidStateError):
                pass
            finally:
                was_attached = self._attached
                self._set_attached(False)
                for client in clients:
                    await client.close()
            if was_attached:
                log(logging.INFO, "detached", detail=cause)
                said = ""
                continue
            if refused or peer != said:
                level = logging.WARNING if refused else logging.INFO
                log(level, "waiting for a peer", peer=(said := peer), detail=cause)
            await asyncio.sleep(_REDIAL_S * random.uniform(0.5, 1))

    async def _greet(self, fronthaul: Any) -> None:
        self._hello.previous[:] = self._leased
        await fronthaul.write(fronthaul_pb2.Uplink(hello=self._hello))
        self._take((await _next(fronthaul)).lease)
        self._set_attached(True)

    def _take(self, lease: fronthaul_pb2.Lease) -> None:
        if lease.run != self._run:
            self._run, self._sites = lease.run, {}
            self._undrawn.clear()
        self._leased, self._unfit = [*lease.sites], None
        try:
            self._sites = self._equip(lease.network_json) if lease.sites else {}
        except Exception as error:
            self._sites, self._unfit = {}, error
        self._undrawn = {ap: burst for ap, burst in self._undrawn.items() if ap in self._sites}
        self._plans = {}
        log(logging.INFO, "leased" if lease.sites else "spare", run=lease.run, sites=[*lease.sites])

    def _equip(self, network_json: str) -> dict[int, AccessPoint]:
        network = read_network(network_json)
        own = {ESTIMATOR.chosen(network)}.difference(ESTIMATORS)
        self._vet(own)
        sites = {site: self._sites.get(site) or AccessPoint(network, site) for site in self._leased}
        if not (own or self._rehearsed):  # a plug-in is shown no burst that did not happen
            self._rehearsed = True
            later_s = random.uniform(*_REHEARSE_AFTER_S)
            loop = asyncio.get_running_loop()
            loop.call_later(later_s, _try_rehearsal, sites[self._leased[0]], network)
        return sites

    async def _obey(self, fronthaul: Any, air: Any) -> None:
        while True:
            order = await _next(fronthaul)
            if order.HasField("lease"):
                self._take(order.lease)
                continue
            self._ticket = order.plans.ticket
            self._plans = {plan.ap: decode_plan(plan) for plan in order.plans.plans}
            if not self._plans.keys() <= set(self._leased):
                raise WireError("unknown_ap", "a plan for a site that is not leased here")
            try:
                sent = self._emit()
            except Exception as error:
                await self._send(fronthaul, _failure(self._ticket, error, "a plan"))
            else:
                await self._send(air, sent)

    def _emit(self) -> bytes:
        if self._unfit:
            raise self._unfit
        sent = air_pb2.Transmission(emissions={"ticket": self._ticket})
        for ap, plan in self._plans.items():
            sent.emissions.emissions.append(encode_emission(self._sites[ap].emit(plan)))
        return sealed(sent, "emissions")

    async def _listen(self, air: Any, fronthaul: Any) -> None:
        while True:
            heard = await _next(air)
            if heard.ticket != self._ticket:
                continue
            scenes = list(map(decode_scene, heard.scenes))
            uplinks = list(map(decode_uplink, heard.receptions))
            await self._send(fronthaul, self._report(scenes, uplinks))
            if scenes:
                self._heard.set()

    def _report(self, scenes: list[Scene], uplinks: list[Uplink]) -> bytes:
        answer, what = fronthaul_pb2.Uplink(reports={"ticket": self._ticket}), "a burst"
        try:
            for scene in scenes:
                if plan := self._plans.get(scene.ap):
                    what = f"AP {scene.ap}"
                    report = self._sites[scene.ap].listen(plan, scene)
                    answer.reports.reports.append(encode_report(report))
                    self._undrawn[scene.ap] = plan, scene, report
            for uplink in uplinks:
                if plan := self._plans.get(uplink.ap):
                    what = f"AP {uplink.ap}"
                    report = self._sites[uplink.ap].hear(plan, uplink)
                    answer.reports.reports.append(encode_report(report))
            return sealed(answer, "reports", LARGEST_UPLINK)
        except Exception as error:
            return _failure(self._ticket, error, what)

    async def _send(self, call: Any, data: bytes) -> None:
        async with self._line_free:
            await call.write(data)

    async def _draw(self, air: Any) -> None:
        """Picture each site's latest burst now and then, so that display never sets the pace."""
        while True:
            await self._heard.wait()
            await asyncio.sleep(_PICTURE_EVERY_S)
            self._heard.clear()
            for ap in list(self._undrawn):
                if burst := self._undrawn.pop(ap, None):
                    plan, scene, report = burst
                    try:
                        echo_map = self._sites[ap].picture(plan, scene)
                    except Exception as error:
                        log(logging.ERROR, "a picture failed", error, ap=ap, epoch=scene.epoch)
                        continue
                    picture = encode_picture(self._run, echo_map, report)
                    await self._send(air, air_pb2.Transmission(picture=picture).SerializeToString())

    def _set_attached(self, attached: bool) -> None:
        self._attached = attached
        if self._ready_file and attached:
            self._ready_file.touch()
        elif self._ready_file:
            self._ready_file.unlink(missing_ok=True)


def _try_rehearsal(ap: AccessPoint, network: NetworkSettings) -> None:
    with suppress(Exception):  # on an odd grid it may not be a burst that could happen
        rehearse(ap, network)


def _failure(ticket: int, error: Exception, what: str) -> bytes:
    """The answer that fails the run. To die would only pass the same round to the next process."""
    if isinstance(error, InputError):
        cause = f"{BAD_INPUT}{error}"
    else:
        log(logging.ERROR, "a round failed", error, detail=what)
        cause = f"{what}: {type(error).__name__}: {error}"
    failure = cause[:1000].encode(errors="replace").decode()
    return fronthaul_pb2.Uplink(reports={"ticket": ticket, "failure": failure}).SerializeToString()


async def _next(call: Any) -> Any:
    message = await call.read()
    if message is grpc.aio.EOF:
        raise EOFError
    return message
