"""The CPU's part of the store. It reads back its own checkpoint and nothing else."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, TypeVar

import numpy as np

from pilotfree.core import Ints
from pilotfree.messages import LINK_COUNTERS, ApPlan, Report, Schedule, TrackLog
from pilotfree.radio import Measurement
from pilotfree.store import _pack, _pieces
from pilotfree.store._post import Post
from pilotfree.store._records import BurstRecord, Conflict, Loss
from pilotfree.store._schema import STREAMS, RunKeys
from pilotfree.store._soundings import sounding_of

State = TypeVar("State")

# The one write that moves a run on. The world's half of the round is moved inside the server, so
# the history never holds half a round, and the truth never passes through the CPU.
_COMMIT = """
local meta, control, staged, checkpoint = KEYS[2], KEYS[3], KEYS[4], KEYS[5]
local rounds, beams, bursts, recording = KEYS[6], KEYS[7], KEYS[8], KEYS[9]
local pieces, old_state, losses = KEYS[10], KEYS[11], KEYS[12]
local queues, old_queues, arrived, soundings = KEYS[13], KEYS[14], KEYS[15], KEYS[16]
local epoch, last = ARGV[3], tonumber(ARGV[4])
if redis.call('HGET', meta, 'epoch') ~= epoch then return 'the run is at another epoch' end
local round = redis.call('HMGET', staged, 'ticket', 'truth', 'beams', 'recording', 'totals', 'pace')
if round[1] ~= ARGV[2] then return 'the world has not staged this round' end
local held = tonumber(redis.call('HGET', control, 'hold_at'))
if held and last > held then return 'the run was paused' end

local id = ARGV[4] .. '-0'
redis.call('XADD', rounds, id, 'epoch', epoch, 'truth', round[2], 'tracks', ARGV[5])
redis.call('XADD', beams, id, 'data', round[3])
if round[4] ~= '' then redis.call('XADD', recording, id, 'data', round[4], 'reports', ARGV[13]) end
if ARGV[6] ~= '' then redis.call('XADD', bursts, id, 'data', ARGV[6]) end
if ARGV[12] ~= '' then redis.call('XADD', soundings, id, 'data', ARGV[12]) end
redis.call('HSET', checkpoint, 'state', ARGV[7], 'links', ARGV[8], 'live', ARGV[9])
redis.call('HSET', meta, 'epoch', ARGV[4], 'real_time_factor', round[6])
for name, amount in string.gmatch(round[5] .. ' ' .. ARGV[10], '(%S+)=(%S+)') do
  redis.call('HINCRBYFLOAT', meta, 'total:' .. name, amount)
end
if ARGV[11] ~= '' then redis.call('RPUSH', losses, ARGV[11]) end
local link = redis.call('HMGET', staged, 'queues', 'arrived')
if link[1] then
  redis.call('SET', queues, link[1])
  for file in string.gmatch(link[2], '%d+') do
    redis.call('RPUSH', arrived, epoch .. ' ' .. file)
  end
end
redis.call('UNLINK', staged, old_state, old_queues)
redis.call('ZREM', pieces, old_state, old_queues)
local oldest = last - redis.call('HGET', meta, 'history_epochs') + 1
if oldest > 1 then
  for _, stream in ipairs({rounds, beams, bursts, recording, soundings}) do
    redis.call('XTRIM', stream, 'MINID', oldest)
  end
  drop_pieces(pieces, 0, oldest - 1)
end
"""

# It frees the open round first. That also lets it write to a server at its memory limit.
_FAIL = """
local meta, staged, pieces = KEYS[#KEYS - 2], KEYS[#KEYS - 1], KEYS[#KEYS]
local epoch = redis.call('HGET', meta, 'epoch')
if not epoch then return end
redis.call('UNLINK', staged)
drop_pieces(pieces, epoch + 1, '+inf')
redis.call('HSETNX', meta, 'error', ARGV[#ARGV])
"""


def fail(post: Post, run: str, error: str) -> None:
    """End a run that cannot go on. The first error stands."""
    post.write(_pieces.DROP_PIECES + _FAIL, _fail_keys(run), [error.encode(errors="replace")])


def fail_unfenced(client: Any, run: str, error: str) -> None:
    """As `fail`, on behalf of a service that is stuck and may have lost its post."""
    client.eval(_pieces.DROP_PIECES + _FAIL, 3, *_fail_keys(run), error.encode(errors="replace"))


def _fail_keys(run: str) -> list[str]:
    return [RunKeys(run)(part) for part in ("meta", "staged", "pieces")]


def amounts(totals: dict[str, float]) -> str:
    """Additions to a run's `Totals`, as the commit reads them."""
    return " ".join(f"{name}={float(amount)!r}" for name, amount in totals.items())


class Journal:
    """One run's rounds, as the CPU commits them."""

    def __init__(self, post: Post, run: str) -> None:
        self._post, self._keys = post, RunKeys(run)
        self._links: Ints | int = 0

    def restore(self, kind: type[State]) -> tuple[State | None, tuple[int, ...] | None]:
        """The CPU's state after the last commit and the sites then leased, or two Nones."""
        names = "state", "links", "live"
        state, links, live = self._post.client.hmget(self._keys("checkpoint"), names)
        if state is None:
            self._links = 0
            return None, None
        if (state := _pieces.get(self._post.client, state)) is None:
            raise Conflict("another CPU has moved the run on")
        self._links = _pack.load(np.ndarray, links)
        return _pack.load(kind, state), _pack.load(tuple[int, ...], live)

    def commit(
        self,
        ticket: int,
        tracks: TrackLog,
        burst: BurstRecord | None,
        state: object,
        live: Sequence[int],
        losses: Sequence[Loss] = (),
        recorded: bool = False,
    ) -> None:
        """Store a whole round, or raise Conflict and store nothing.

        The reports of its sounding are bulky, so they are kept only if the round is `recorded`,
        and then with the recording.
        """
        sounding, reports = sounding_of(tracks), tracks.soundings if recorded else ()
        epochs, users = tracks.mean.shape[:2]
        links = self._links + tracks.links
        sums = dict(zip(LINK_COUNTERS, tracks.links.sum(axis=0), strict=True))
        totals = {name: sums[name] for name in LINK_COUNTERS if name.endswith("_bytes")}
        totals |= {
            "rounds": 1,
            "bursts": burst is not None,
            "user_epochs": epochs * users,
            "sensed_user_epochs": epochs * tracks.sensed.sum(),
            "soundings": len(sounding.users) if sounding else 0,
        }
        keys, span = self._keys, range(int(tracks.epoch), int(tracks.epoch + epochs))

        def put(name: str, value: object) -> bytes:
            return _pieces.put(self._post, keys.run, name, span, _pack.dump(value))

        parts = "meta", "control", "staged", "checkpoint", *STREAMS, "pieces"
        self._post.write(
            _pieces.DROP_PIECES + _COMMIT,
            [
                *map(keys, parts),
                keys.pieces("state", span.start),
                keys("losses"),
                keys("queues"),
                keys.pieces("queues", span.start),
                keys("arrived"),
                keys("soundings"),
            ],
            [
                ticket,
                span.start,
                span.stop,
                put("tracks", replace(tracks, soundings=())),
                put("burst", burst) if burst else b"",
                put("state", state),
                _pack.dump(links),
                _pack.dump(live),
                amounts(totals),
                _pack.dump(losses) if losses else b"",
                put("sounding", sounding) if sounding else b"",
                put("reports", reports) if reports else b"",
            ],
        )
        self._links = links


def burst_of(
    schedule: Schedule, plans: dict[int, ApPlan], reports: Sequence[Report]
) -> BurstRecord | None:
    """The record of a round, if it was a burst."""
    if not (schedule.sensed or schedule.receivers):
        return None
    paths = [
        (tx, _owner(found, plans[report.ap]), report.ap)
        for report in reports
        for found in report.measurements
        for tx in found.tx
    ]
    return BurstRecord(schedule, np.array(paths, np.int64).reshape(-1, 3))


def _owner(found: Measurement, plan: ApPlan) -> int:
    if found.user >= 0:
        return found.user
    for gate in plan.gates:
        if (
            gate.tx == found.tx[0]
            and gate.delay_s[0] <= found.delay_s[0] <= gate.delay_s[1]
            and gate.sin_angle[0] <= found.sin_angle <= gate.sin_angle[1]
        ):
            return gate.user
    return -1
