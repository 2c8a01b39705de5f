"""One network's queues and slots over a round. Every network is played by this code."""

from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from pilotfree.core import Ints, Real
from pilotfree.link import RB_SUBCARRIERS, Bearer, File, Sender, play
from pilotfree.messages import FILE_COLUMNS, USER_COUNTERS, Fate, LinkLog
from pilotfree.radio import Links
from pilotfree.scenario import Scenario, bytes_of
from pilotfree.world.nr._epoch import Epoch, Timing
from pilotfree.world.nr._queues import NetworkState
from pilotfree.world.nr._reception import SubbandSinrs
from pilotfree.world.scoring import Audience
from pilotfree.world.traffic import FileArrival

MOST_QUEUED_FILES = 1000  # however small they are
_RB_BYTES = 28  # O-RAN's split 7.2x: a resource block of one symbol, in 9-bit block floating point
_COUNTER = {name: column for column, name in enumerate(USER_COUNTERS)}


@dataclass(frozen=True)
class Transmission:
    """A network's beams in one epoch."""

    audience: Audience
    beams: Links  # with the batch of the audience
    expected_sinr: Real | None  # [sample, user]; None if the network is told the truth


class Downlink:
    """It works on a copy of the state that it is given."""

    def __init__(
        self,
        scenario: Scenario,
        timing: Timing,
        state: NetworkState,
        present: Ints,
        epochs: range,
        ready_slot: Callable[[float, bool], int],
    ) -> None:
        """`ready_slot` is for a file's arrival, and for whether it finds its user's queue empty."""
        self.state = state.copy()
        self._timing, self._epochs, self._ready_slot = timing, epochs, ready_slot
        self._column = {user: column for column, user in enumerate(present.tolist())}
        self._queue_bytes = bytes_of(scenario.traffic.queue_mb)
        self._evm = scenario.impairments.evm_percent / 100
        self._per_ap = scenario.precoding.power == "per_ap"
        self._symbol_bytes = _RB_BYTES * scenario.radio.subcarriers // RB_SUBCARRIERS
        shape = len(epochs), len(present)
        self.waiting_s, self._delivered = np.zeros(shape), np.zeros(shape, int)
        self.se = np.full(shape, np.nan)
        self._counts = np.zeros((len(present), len(USER_COUNTERS)))
        self._counts[:, _COUNTER["present_s"]] = len(epochs) * timing.epoch_s
        self._files: dict[int, tuple[float, ...]] = {}
        self._spans_s: dict[int, list[tuple[float, float]]] = {}  # of the epoch's finished files

    def admit(self, number: int, arrival: FileArrival) -> bool:
        """Queue a file, or drop it. Returns whether it wakes a user who had none."""
        time_s, user, size = arrival
        files = self._bearer(user).files if user in self._column else None
        ready_slot = self._ready_slot(time_s, not files)
        file = File(time_s, size, ready_slot, unsent=size)
        if files is None or self._is_full(self._bearer(user)):
            self._note(number, user, file, Fate.REFUSED, time_s)
            return False
        if files:  # it cannot pass the one before it
            file.ready_slot = max(ready_slot, next(reversed(files.values())).ready_slot)
        files[number] = file
        self._note(number, user, file)
        return len(files) == 1

    def asking(self, epoch: int, full_buffers: Collection[int]) -> list[int]:
        """The users with something that could be on the air before the epoch ends."""
        end = (epoch + 1) * self._timing.slots
        heads = (
            (user, next(iter(b.files.values()), None)) for user, b in self.state.bearers.items()
        )
        return sorted({user for user, f in heads if f and f.ready_slot < end}.union(full_buffers))

    def send(
        self,
        epoch: Epoch,
        sent: Transmission,
        full_buffers: Collection[int],
        probe_symbols: int = 0,
    ) -> SubbandSinrs:
        """Play an epoch's slots, of which radar or a sweep may have taken the first symbols."""
        timing, carrier, users = self._timing, self._timing.carrier, sent.audience.users
        reception = SubbandSinrs(sent.audience, sent.beams, timing.samples, self._evm, self._per_ap)
        first_slot, serving_aps = epoch.number * timing.slots, reception.serving_aps.tolist()
        senders = {
            row: Sender(
                carrier, self._bearer(user), user in full_buffers, epoch.luck(user), first_slot
            )
            for row, user in enumerate(users)
            if serving_aps[row]
        }
        for sample, window in enumerate(timing.windows(epoch.number)):
            expected_db = None
            if sent.expected_sinr is not None:
                inverse = 1 / (sent.expected_sinr[sample] + 1e-30) + self._evm**2
                expected_db = (-10 * np.log10(inverse)).tolist()
            slots = carrier.downlink(window, probe_symbols if sample == 0 else 0)
            play(
                senders,
                len(users),
                slots,
                window.stop,
                partial(reception.sinr, sample),
                expected_db,
            )

        step = epoch.number - self._epochs.start
        self.se[step, [self._column[user] for user in users]] = reception.spectral_efficiency()
        for row, sender in senders.items():
            self._tally(step, users[row], sender, serving_aps[row])
        return reception

    def close(self, epoch: int, full_buffers: Collection[int], leaving: Sequence[int]) -> None:
        """End an epoch: add up who has waited for how long, and drop the files of those who go."""
        step, epoch_s = epoch - self._epochs.start, self._timing.epoch_s
        start_s, end_s = epoch * epoch_s, (epoch + 1) * epoch_s
        for user, bearer in self.state.bearers.items():
            spans_s = self._spans_s.pop(user, [])
            if oldest := next(iter(bearer.files.values()), None):
                spans_s.append((oldest.arrival_s, end_s))
            if spans_s:
                self.waiting_s[step, self._column[user]] = _covered_s(spans_s, start_s)
        self.waiting_s[step, [self._column[user] for user in full_buffers]] = epoch_s
        for user in leaving:
            for number, file in self.state.bearers.pop(user, Bearer()).files.items():
                self._note(number, user, file, Fate.ABANDONED, end_s)

    def hold(self, user: int, slot: int) -> None:
        """Send a user nothing before a slot."""
        self._bearer(user).held_until = slot

    def charge(self, user: int, **amounts: float) -> None:
        """Add to a user's `USER_COUNTERS`."""
        counts = self._counts[self._column[user]]
        for name, amount in amounts.items():
            counts[_COUNTER[name]] += amount

    def waited_s(self, epoch: int, user: int) -> float:
        return float(self.waiting_s[epoch - self._epochs.start, self._column[user]])

    def log(self) -> LinkLog:
        files = np.array(sorted(self._files.values())).reshape(-1, len(FILE_COLUMNS))
        return LinkLog(self.waiting_s, self._delivered, self._counts, files)

    def _tally(self, step: int, user: int, sender: Sender, serving_aps: int) -> None:
        self._delivered[step, self._column[user]] = sender.delivered
        answers = len(sender.answer_slots) + sender.reports  # a symbol of one resource block each
        self.charge(
            user,
            buffer_bytes=sender.buffer_bytes,
            first_blocks=sender.first_blocks,
            first_errors=sender.first_errors,
            payload_bytes=sender.downlink_symbols * serving_aps * self._symbol_bytes
            + answers * _RB_BYTES,
            uplink_symbols=answers,
        )
        for number, file in sender.bearer.files.items():
            if file.delivered:
                self._note(number, user, file)
        for number, file, end_s in sender.finished:
            self._note(number, user, file, Fate.DELIVERED, end_s)
            self._spans_s.setdefault(user, []).append((file.arrival_s, end_s))

    def _bearer(self, user: int) -> Bearer:
        return self.state.bearers.setdefault(user, Bearer())

    def _is_full(self, bearer: Bearer) -> bool:
        return len(bearer.files) >= MOST_QUEUED_FILES or bearer.queued_bytes >= self._queue_bytes

    def _note(
        self, number: int, user: int, file: File, fate: Fate = Fate.QUEUED, end_s: float = np.nan
    ) -> None:
        self._files[number] = number, user, file.arrival_s, file.size, file.delivered, end_s, fate


def _covered_s(spans_s: list[tuple[float, float]], start_s: float) -> float:
    """The length of the union of some spans, from a start on."""
    total_s, reached_s = 0.0, start_s
    for first_s, last_s in sorted(spans_s):
        total_s += max(last_s - max(first_s, reached_s), 0.0)
        reached_s = max(reached_s, last_s)
    return total_s
