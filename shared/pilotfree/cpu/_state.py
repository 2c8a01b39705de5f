"""All that the CPU remembers between rounds. Field names are part of the stored format."""

from dataclasses import dataclass, field

from pilotfree.core import Complex
from pilotfree.cpu.knowledge import PowerReading, Shadows, UserState, Watch
from pilotfree.messages import Report, Schedule
from pilotfree.scheduling import Turns


@dataclass(frozen=True)
class Delivery:
    """A report, and the first epoch whose plan can use it."""

    usable: int
    report: Report


@dataclass(frozen=True)
class OpenBurst:
    """A burst whose reports may not all be in. A sounding counts as one of the epoch after it."""

    schedule: Schedule
    due: int  # the epoch by which they should be
    deliveries: tuple[Delivery, ...]


@dataclass(frozen=True)
class HeldBeams:
    """The last data beams that reached an AP in time."""

    epoch: int
    served: tuple[int, ...]
    beams: Complex  # [served user, antenna]


@dataclass(frozen=True)
class PlannerMemory:
    """The frame in progress, the blocked links, and the reports still on the fronthaul."""

    turns: Turns | None = None
    shadows: Shadows | None = None
    readings: tuple[PowerReading, ...] = ()


@dataclass(frozen=True)
class CpuState:
    """`users` is `settled` with the open bursts folded in. With none open, `settled` is empty."""

    epoch: int = 0
    users: dict[int, UserState] = field(default_factory=dict)
    settled: dict[int, UserState] = field(default_factory=dict)
    bursts: tuple[OpenBurst, ...] = ()
    watches: dict[int, Watch] = field(default_factory=dict)
    held: dict[int, HeldBeams] = field(default_factory=dict)
    service: PlannerMemory = field(default_factory=PlannerMemory)
    pilot_credit: float = 0.0  # pilots that `tracking.pilot_share` allows and none has sent
    sounded_at: dict[int, int] = field(default_factory=dict)  # the epoch after each user's last
