"""One user's journey, sampled at the epochs."""

from dataclasses import dataclass

from pilotfree.core._types import Real


@dataclass(frozen=True)
class Vehicle:
    """A user who is on the road for the epochs [first_epoch, until)."""

    id: str
    first_epoch: int
    state: Real  # [epoch, 4]: x, y, vx, vy in m and m/s
    kind: str = ""  # "car" or "truck" (a bus too), where a trace says
    size_m: tuple[float, float, float] = (0.0, 0.0, 0.0)  # length, width, height; 0 where unstated

    @property
    def until(self) -> int:
        return self.first_epoch + len(self.state)
