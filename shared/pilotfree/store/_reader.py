"""Reads runs, their history and the state of the services."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import lru_cache
from typing import Any, Literal, TypeVar

import numpy as np
import redis

from pilotfree.core import Ints
from pilotfree.messages import LINK_COUNTERS, Report, RunInfo, TrackLog, TruthLog
from pilotfree.store import _pack, _pieces
from pilotfree.store._records import (
    Beams,
    BurstRecord,
    Conflict,
    Control,
    Loss,
    Origin,
    Picture,
    Presence,
    ResultFiles,
    RoundRecord,
    SoundingRecord,
    State,
    Status,
    Totals,
    UnknownRun,
)
from pilotfree.store._schema import DEFAULT_STACK, RUNS, RunKeys, StackKeys
from pilotfree.store._sent_files import SentFile, sent_files

T = TypeVar("T")


class Store:
    """Safe to share between threads. Any call may raise `redis.RedisError`.

    History is indexed by epoch, so a query costs what it returns, however much is stored.
    """

    def __init__(self, client: redis.Redis, stack: str = DEFAULT_STACK) -> None:
        self.client: Any = client
        self.keys = StackKeys(stack)
        self.info = lru_cache(32)(self._info)

    def current(self) -> str | None:
        """The id of this stack's latest run."""
        run = self.client.get(self.keys("current"))
        return run and run.decode()

    def runs(self) -> list[Status]:
        """Every stored run, newest first."""
        found = []
        for run in self.client.zrevrange(RUNS, 0, -1):
            try:
                found.append(self.status(run.decode()))
            except UnknownRun:
                continue  # dropped a moment ago
        return found

    def presence(self, service: Literal["world", "cpu"]) -> Presence | None:
        """A service's latest heartbeat, or None if it has been silent for a few seconds."""
        return _presence(self.client.hget(self.keys(service), "presence"))

    def status(self, run: str) -> Status:
        """Raises UnknownRun."""
        batch = self.client.pipeline()
        batch.hgetall(RunKeys(run)("meta")).hgetall(RunKeys(run)("control"))
        batch.get(self.keys("current"))
        batch.hget(self.keys("world"), "presence").hget(self.keys("cpu"), "presence")
        meta, control, current, world, cpu = batch.execute()
        if not meta:
            raise UnknownRun(f"there is no run {run!r}")
        meta, cpu, control = text(meta), _presence(cpu), parse_control(control)
        current = current == run.encode()
        epoch, epochs, epoch_s = int(meta["epoch"]), int(meta["epochs"]), float(meta["epoch_s"])
        joined = cpu if current and cpu and cpu.run == run else None

        state: State = "running"
        waiting_for: Literal["world", "cpu", "aps"] | None = None
        if epoch >= epochs:
            state = "finished"
        elif "error" in meta:
            state = "failed"
        elif not current:
            state = "running" if self._runs_elsewhere(run, meta["stack"]) else "stopped"
        elif not (world and joined) or joined.waiting:
            state, waiting_for = (
                "waiting",
                "aps" if world and joined else "cpu" if world else "world",
            )
        elif control.hold_at is not None and control.hold_at <= epoch:
            state = "paused"

        sums: dict[str, Any] = {
            name: kind(float(meta.get(f"total:{name}", 0)))
            for name, kind in Totals.__annotations__.items()
        }
        totals = Totals(**sums)
        overall = epoch * epoch_s / totals.wall_s if totals.wall_s else None
        recent = float(meta.get("real_time_factor", 0))
        return Status(
            run=run,
            name=meta["name"],
            seed=int(meta["seed"]),
            created_s=float(meta["created_s"]),
            current=current,
            state=state,
            waiting_for=waiting_for,
            error=meta.get("error"),
            epoch=epoch,
            epochs=epochs,
            epoch_s=epoch_s,
            first_epoch=max(0, epoch - int(meta["history_epochs"])),
            recording=meta["recording"] == "1",
            aps_total=int(meta["aps"]),
            leases=joined.leases if joined else {},
            spares=joined.spares if joined else 0,
            control=control,
            real_time_factor=recent if recent and state == "running" else overall,
            totals=totals,
            files=_from_hex(ResultFiles, meta.get("files")),
            turned_away=joined.turned_away if joined and waiting_for == "aps" else "",
        )

    def origin(self, run: str) -> Origin | None:
        """None if the run is no longer stored."""
        data = self.client.hget(RunKeys(run)("meta"), "origin")
        return _from_hex(Origin, data and data.decode())

    def own_runs(self) -> list[str]:
        """The ids of this stack's stored runs, oldest first."""
        runs = [run.decode() for run in self.client.zrange(RUNS, 0, -1)]
        batch = self.client.pipeline()
        for run in runs:
            batch.hget(RunKeys(run)("meta"), "stack")
        own = self.keys.stack.encode()
        return [run for run, stack in zip(runs, batch.execute(), strict=True) if stack == own]

    def latest(self, run: str) -> RoundRecord | None:
        entries = self.client.xrevrange(RunKeys(run)("rounds"), count=1)
        return self._round(*entries[0]) if entries else None

    def rounds(self, run: str, start: int = 0, stop: int | None = None) -> Iterator[RoundRecord]:
        """The kept rounds that overlap the epochs [start, stop), in order, fetched as you go."""
        count = 1
        while stop is None or start < stop:
            entries = self.client.xrange(RunKeys(run)("rounds"), _after(start), count=count)
            for entry in entries:
                if stop is not None and int(entry[1][b"epoch"]) >= stop:
                    return
                if found := self._round(*entry):
                    yield found
                start = _until(entry[0])
            if len(entries) < count:
                return
            count = min(2 * count, 16)

    def rounds_at(self, run: str, epochs: Iterable[int]) -> Iterator[RoundRecord]:
        """The kept rounds that hold any of these ascending epochs, each fetched once."""
        reached = 0
        for epoch in epochs:
            if epoch >= reached:
                for found in self.rounds(run, epoch, epoch + 1):
                    reached = found.until
                    yield found

    def recorded(self, run: str, found: RoundRecord) -> TruthLog:
        """A round's truth with the channels, beams and echoes of a run that records them."""
        entry = self._recording(run, found)
        arrays = self.load(dict, entry[b"data"]) if entry else {}
        if arrays is None:
            raise Conflict(f"the recording of epoch {found.epoch} has just been dropped")
        return replace(found.truth, **arrays)

    def recorded_tracks(self, run: str, found: RoundRecord) -> TrackLog:
        """A round's tracks with the reports of its sounding, in a run that records them."""
        if found.tracks.sounded is None:
            return found.tracks
        stored = self._recording(run, found).get(b"reports")
        reports = self.load(tuple[Report, ...], stored) if stored else ()
        if reports is None:
            raise Conflict(f"the recording of epoch {found.epoch} has just been dropped")
        return replace(found.tracks, soundings=reports)

    def beams(self, run: str, epoch: int | None = None) -> Beams | None:
        """The beams at the end of the round that holds `epoch`, or of the latest round."""
        key = RunKeys(run)("beams")
        if epoch is None:
            entries = self.client.xrevrange(key, count=1)
        else:
            entries = self.client.xrange(key, _after(epoch), count=1)
        return self.load(Beams, entries[0][1][b"data"]) if entries else None

    def bursts(
        self, run: str, start: int = 0, stop: int | None = None, limit: int = 100
    ) -> list[BurstRecord]:
        """The last `limit` bursts in the epochs [start, stop), oldest first."""
        return self._last(BurstRecord, RunKeys(run)("bursts"), start, stop, limit)

    def soundings(
        self, run: str, start: int = 0, stop: int | None = None, limit: int = 100
    ) -> list[SoundingRecord]:
        """The same of soundings and beam sweeps."""
        return self._last(SoundingRecord, RunKeys(run)("soundings"), start, stop, limit)

    def losses(self, run: str) -> list[Loss]:
        """The AP processes that the run has lost, in order of time."""
        entries = self.client.lrange(RunKeys(run)("losses"), 0, -1)
        return [loss for entry in entries for loss in _pack.load(tuple[Loss, ...], entry)]

    def sent_files(self, run: str, start: int = 0, most: int = 1000) -> list[SentFile]:
        """The files that were sent to users from outside, from the id `start` on."""
        return sent_files(self.client, run, start, most)

    def links(self, run: str) -> Ints:
        """Each AP's totals of `LINK_COUNTERS`, [AP, counter]."""
        data = self.client.hget(RunKeys(run)("checkpoint"), "links")
        if data is None:
            return np.zeros((len(self.info(run).network.sites), len(LINK_COUNTERS)), np.int64)
        return _pack.load(np.ndarray, data)

    def picture(self, run: str, ap: int) -> Picture | None:
        data = self.client.hget(RunKeys(run)("pictures"), str(ap))
        return data and _pack.load(Picture, data)

    def load(self, kind: type[T], stored: bytes) -> T | None:
        """A value of a round. None if it was in pieces, and the round has just been dropped."""
        data = _pieces.get(self.client, stored)
        return None if data is None else _pack.load(kind, data)

    def _last(self, kind: type[T], key: str, start: int, stop: int | None, limit: int) -> list[T]:
        newest = "+" if stop is None else f"{max(stop, 0)}-0"
        entries = self.client.xrevrange(key, newest, _after(start), limit)
        return [found for _, entry in entries[::-1] if (found := self.load(kind, entry[b"data"]))]

    def _recording(self, run: str, found: RoundRecord) -> dict[bytes, bytes]:
        entry_id = f"{found.until}-0"
        entries = self.client.xrange(RunKeys(run)("recording"), entry_id, entry_id)
        return entries[0][1] if entries else {}

    def _round(self, entry_id: bytes, entry: dict[bytes, bytes]) -> RoundRecord | None:
        truth, tracks = self.load(TruthLog, entry[b"truth"]), self.load(TrackLog, entry[b"tracks"])
        if truth is None or tracks is None:
            return None
        return RoundRecord(int(entry[b"epoch"]), _until(entry_id), truth, tracks)

    def _info(self, run: str) -> RunInfo:
        data = self.client.get(RunKeys(run)("info"))
        if data is None:
            raise UnknownRun(f"there is no run {run!r}")
        return RunInfo.model_validate_json(data)

    def _runs_elsewhere(self, run: str, stack: str) -> bool:
        keys = StackKeys(stack)
        current, world = self.client.pipeline().get(keys("current")).exists(keys("world")).execute()
        return bool(world) and current == run.encode()


def text(entries: dict[bytes, bytes]) -> dict[str, str]:
    return {name.decode(): value.decode() for name, value in entries.items()}


def parse_control(entries: dict[bytes, bytes]) -> Control:
    values = text(entries)

    def numbered(prefix: str) -> dict[int, int]:
        named = (name for name in values if name.startswith(prefix))
        return {int(name.removeprefix(prefix)): int(values[name]) for name in named}

    return Control(
        hold_at=int(values["hold_at"]) if "hold_at" in values else None,
        speed=float(values.get("speed", 0)) or None,
        requests=numbered("request:"),
        off=frozenset(numbered("off:")),
    )


def _after(epoch: int) -> str:
    """An entry's id is its round's `until`, so the round that holds `epoch` is first from here."""
    return f"{max(epoch, 0) + 1}-0"


def _until(entry_id: bytes) -> int:
    return int(entry_id.partition(b"-")[0])


def _from_hex(kind: type[T], digits: str | None) -> T | None:
    return _pack.load(kind, bytes.fromhex(digits)) if digits else None


def _presence(data: bytes | None) -> Presence | None:
    return None if data is None else _pack.load(Presence, data)
