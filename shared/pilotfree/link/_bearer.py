"""All that one user's downlink carries from one slot to the next. Field names are stored."""

from copy import copy
from dataclasses import dataclass, field, replace


@dataclass(slots=True)
class File:
    """A file in a queue. Sizes are in bytes."""

    arrival_s: float
    size: int
    ready_slot: int  # the first in which it can be on the air
    unsent: int
    delivered: int = 0


@dataclass(frozen=True, slots=True)
class TransportBlock:
    """A transport block that has failed so far."""

    mcs: int
    size: int  # in bytes; what the pieces do not fill is a full buffer's
    pieces: tuple[tuple[int, int], ...]  # the number of a file, and how many of its bytes
    missing_bits: float  # the mutual information that its decoder still lacks, on one subcarrier
    tries: int


@dataclass(slots=True)
class Bearer:
    """One user's queue, HARQ processes and link adaptation."""

    files: dict[int, File] = field(default_factory=dict)  # by number, in order of arrival
    # Acknowledgements on their way: the slot in which each is known, its step of the outer loop,
    # and the block if it failed.
    answers: list[tuple[int, float, TransportBlock | None]] = field(default_factory=list)
    failed: list[TransportBlock] = field(default_factory=list)  # those that the sender knows of
    offset_db: float = 0.0  # of the outer loop
    # Reports on their way: the slot, the level or None for out of range, and what the sender had
    # predicted for the moment that was measured.
    reports: list[tuple[int, float | None, float]] = field(default_factory=list)
    correction_db: float = 0.0  # what the reports add to the sender's prediction
    out_of_range: bool = False
    held_until: int = 0  # no block before this slot, since its beams wait for a sounding

    def copy(self) -> "Bearer":
        return replace(
            self,
            files={number: copy(file) for number, file in self.files.items()},
            answers=self.answers.copy(),
            failed=self.failed.copy(),
            reports=self.reports.copy(),
        )

    @property
    def queued_bytes(self) -> int:
        return sum(file.size - file.delivered for file in self.files.values())
