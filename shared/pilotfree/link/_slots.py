"""The downlink slot by slot: who has something to send, in which scheme, and what gets through."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache, cached_property

import numpy as np

from pilotfree.core import Real
from pilotfree.link._adaptation import HIGHEST_REPORT_DB, fastest_mcs, report_of, step_db
from pilotfree.link._bearer import Bearer, File, TransportBlock
from pilotfree.link._errors import information, waterfalls, wideband_sinr_db
from pilotfree.link._frame import TddPattern
from pilotfree.link._schemes import TOP_MCS, block_bits

HARQ_TRIES = 4
_HARQ_S = 1e-3  # from a block to its repeat, but for the fronthaul: decoding, the answer, encoding
# A report that is this near to what the sender expected is mostly rounding and fast fading, and
# moves its estimate by only a part of the difference. A larger one is a blockage or a new beam.
_SCATTER_DB, _SMOOTHING = 3.0, 0.3


@dataclass(frozen=True)
class Carrier:
    """What all users of a link have in common. Slots count from the start of the run."""

    pattern: TddPattern
    data_subcarriers: float  # in a symbol, once control and reference signals have had theirs
    round_trip_s: float  # of the fronthaul

    def slot_at(self, time_s: float) -> int:
        """The first slot that starts at or after a time."""
        return math.ceil(time_s / self.pattern.slot_s - 1e-6)

    def downlink(self, slots: range, taken_symbols: int = 0) -> list[tuple[int, int]]:
        """The slots with downlink symbols, and how many. Radar has taken the first ones."""
        own, found = self.pattern.downlink_symbols, []
        for slot in slots:
            symbols = own[slot % len(own)]
            if symbols > taken_symbols:
                found.append((slot, symbols - taken_symbols))
            taken_symbols = max(taken_symbols - symbols, 0)
        return found

    def woken_slot(self, told_s: float) -> int:
        """When beams from a user's sounding can be on the air, if an AP can ask from a time on."""
        slot, downlink = self.slot_at(told_s), self.pattern.downlink_symbols
        while not downlink[slot % len(downlink)]:
            slot += 1
        sounded = slot + self.to_uplink[slot % len(downlink)]
        return sounded + 1 + self.slot_at(self.round_trip_s)

    def block_bytes(self, mcs: int, symbols: int) -> int:
        return block_bits(mcs, self.data_subcarriers * symbols) // 8

    def most_bytes(self, slots: range) -> int:
        """What one user can be sent in some slots."""
        return sum(self.block_bytes(TOP_MCS, symbols) for _, symbols in self.downlink(slots))

    @cached_property
    def loop_gain(self) -> float:
        """Scales the outer loop's steps. A fade fails all blocks until the first answer is back."""
        return _HARQ_S / (_HARQ_S + self.round_trip_s)

    @cached_property
    def to_uplink(self) -> list[int]:
        """For each slot of the period, how many slots later the next uplink slot is."""
        twice = 2 * self.pattern.slots
        return [twice.index("U", place) - place for place in range(len(self.pattern.slots))]

    @cached_property
    def to_answer(self) -> list[int]:
        """Likewise, how many slots later the sender can act on the answer to a block."""
        trip = self.slot_at(self.round_trip_s)
        return [max(wait + 1, self.slot_at(_HARQ_S)) + trip for wait in self.to_uplink]


@dataclass(slots=True)
class Sender:
    """One user's bearer over some slots, with a count of what happens in them.

    It changes the bearer, so it is given a copy of any that must be kept.
    """

    carrier: Carrier
    bearer: Bearer
    full_buffer: bool
    luck: Sequence[float]  # a normal draw for each slot
    first_slot: int
    delivered: int = 0  # bytes
    buffer_bytes: int = 0  # those of them that are of no file
    first_blocks: int = 0
    first_errors: int = 0
    downlink_symbols: int = 0
    reports: int = 0
    answer_slots: set[int] = field(default_factory=set)  # uplink slots in which the user answers
    finished: list[tuple[int, File, float]] = field(default_factory=list)  # number, and when

    def has_data(self, slot: int) -> bool:
        """Take in what has come back by this slot, and say if there is a block to send in it."""
        bearer = self.bearer
        while bearer.answers and bearer.answers[0][0] <= slot:
            _, step, block = bearer.answers.pop(0)
            bearer.offset_db += step
            if block and block.tries < HARQ_TRIES:
                bearer.failed.append(block)
            elif block:  # the layer above HARQ sends its bytes anew
                for number, size in block.pieces:
                    bearer.files[number].unsent += size
        while bearer.reports and bearer.reports[0][0] <= slot:
            self._heed(*bearer.reports.pop(0)[1:])
        if bearer.out_of_range or slot < bearer.held_until:
            return False
        if self.full_buffer or bearer.failed:
            return True
        return any(file.unsent and file.ready_slot <= slot for file in bearer.files.values())

    def _heed(self, reported_db: float | None, predicted_db: float) -> None:
        bearer = self.bearer
        bearer.out_of_range = reported_db is None
        if reported_db is None:
            return
        surprise_db = reported_db - predicted_db - bearer.correction_db
        if reported_db >= HIGHEST_REPORT_DB:  # it says only "at least"
            surprise_db = max(surprise_db, 0.0)
        bearer.correction_db += surprise_db * (_SMOOTHING if abs(surprise_db) < _SCATTER_DB else 1)

    def send(self, slot: int, symbols: int, predicted_db: float, bits: Sequence[float]) -> None:
        """Send one block. `bits` [modulation] is what a symbol really carries: the truth."""
        bearer, carrier = self.bearer, self.carrier
        if bearer.failed:
            block = bearer.failed.pop(0)
            mcs, size, pieces = block.mcs, block.size, block.pieces
            missing_bits, tries = block.missing_bits, block.tries + 1
            curve = waterfalls()[mcs]
        else:
            mcs = fastest_mcs(predicted_db + bearer.correction_db + bearer.offset_db)
            size, pieces = self._fill(slot, carrier.block_bytes(mcs, symbols))
            curve, tries = waterfalls()[mcs], 1
            missing_bits = symbols * (curve.mean + curve.std * self.luck[slot - self.first_slot])

        missing_bits -= symbols * bits[curve.modulation]
        decoded, step = missing_bits <= 0, 0.0
        if tries == 1:
            self.first_blocks += 1
            self.first_errors += not decoded
            step = step_db(decoded, mcs) * carrier.loop_gain
        if decoded:
            self._deliver(slot, size, pieces)
        place = slot % len(carrier.to_answer)
        failed = None if decoded else TransportBlock(mcs, size, pieces, missing_bits, tries)
        bearer.answers.append((slot + carrier.to_answer[place], step, failed))
        self.answer_slots.add(slot + carrier.to_uplink[place])
        self.downlink_symbols += symbols

    def _fill(self, slot: int, room: int) -> tuple[int, tuple[tuple[int, int], ...]]:
        """A new block's size and pieces, first come first served."""
        pieces, free = [], room
        for number, file in self.bearer.files.items():
            if file.unsent and file.ready_slot <= slot:
                taken = min(file.unsent, free)
                file.unsent -= taken
                free -= taken
                pieces.append((number, taken))
                if not free:
                    break
        return (room if self.full_buffer else room - free), tuple(pieces)

    def _deliver(self, slot: int, size: int, pieces: Sequence[tuple[int, int]]) -> None:
        self.delivered += size
        self.buffer_bytes += size
        for number, taken in pieces:
            self.buffer_bytes -= taken
            file = self.bearer.files[number]
            file.delivered += taken
            if file.delivered == file.size:
                del self.bearer.files[number]
                self.finished.append((number, file, (slot + 1) * self.carrier.pattern.slot_s))

    def is_awake(self, slot: int) -> bool:
        """Whether the user has been told by this slot that there is data for it."""
        if slot <= self.bearer.held_until:
            return False
        return self.full_buffer or any(f.ready_slot < slot for f in self.bearer.files.values())

    def report(self, slot: int, sinr_db: float, predicted_db: float) -> None:
        """The user has measured its beam until this slot."""
        self.reports += 1
        due = slot + self.carrier.slot_at(self.carrier.round_trip_s)
        self.bearer.reports.append((due, report_of(sinr_db), predicted_db))


def play(
    senders: Mapping[int, Sender],
    users: int,
    slots: Sequence[tuple[int, int]],
    until_slot: int,
    sinr: Callable[[tuple[bool, ...]], Real],
    predicted_db: Sequence[float] | None,
) -> None:
    """Play slots over which the channel holds still, and let the users report on them.

    Args:
        senders: of those users who have a beam, by their place among all.
        users: how many there are in all.
        slots: as from `Carrier.downlink`.
        until_slot: the first slot after them, in which the reports reach the APs.
        sinr: from whose streams are on to the SINR [user, subband] that each has, or would have.
        predicted_db: the effective SINR that the network expects [user]. None if it is told the
            truth, and so needs no reports.
    """

    @cache
    def channel(on: tuple[bool, ...]) -> tuple[list[list[float]], list[float]]:
        bits = information(10 * np.log10(sinr(on) + 1e-30)).mean(axis=1)
        return bits.tolist(), wideband_sinr_db(bits).tolist()

    on = [False] * users
    for slot, symbols in slots:
        for user, sender in senders.items():
            on[user] = sender.has_data(slot)
        if any(on):
            bits, true_db = channel(tuple(on))
            for user, sender in senders.items():
                if on[user]:
                    sender.send(slot, symbols, (predicted_db or true_db)[user], bits[user])
    for user, sender in senders.items():
        if predicted_db and sender.is_awake(until_slot):
            sender.report(until_slot, channel(tuple(on))[1][user], predicted_db[user])
