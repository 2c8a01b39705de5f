"""What the planner remembers between rounds. Field names are part of the stored format."""

from dataclasses import dataclass

from pilotfree.core._types import Real


@dataclass(frozen=True)
class Turns:
    """The scheduler's answer for one frame."""

    frame: int
    users: tuple[int, ...]
    weight: Real  # [turn, user]


@dataclass(frozen=True)
class Service:
    """The frame in progress."""

    turns: Turns | None = None
