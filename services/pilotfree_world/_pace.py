"""Ties the virtual clock to the wall clock, and measures one against the other."""

from collections import deque

_WINDOW_S = 5.0
# After a hitch the clock hurries to make up this much, and lets the rest go.
_CATCH_UP_S = 0.5


class Pace:
    """Times are in seconds of any monotonic clock."""

    def __init__(self, epoch_s: float) -> None:
        self._epoch_s = epoch_s
        self._opened: deque[tuple[float, int]] = deque()
        self._due = self._lap = 0.0

    def rest(self) -> None:
        """The clock is standing: the next round is due at once, and this time does not count."""
        self._opened.clear()

    def wait_s(self, now: float, epoch: int, speed: float | None) -> float:
        """How long until the round that starts at `epoch` is due."""
        if not (speed and self._opened):
            return 0.0
        return self._due + (epoch - self._opened[-1][1]) * self._epoch_s / speed - now

    def open(self, now: float, epoch: int, speed: float | None) -> None:
        if self._opened and epoch <= self._opened[-1][1]:
            self.rest()  # a round is played again, after a fault or a wait for APs
        self._due = now + max(self.wait_s(now, epoch, speed), -_CATCH_UP_S)
        if not self._opened:
            self._lap = now
        self._opened.append((now, epoch))
        while len(self._opened) > 2 and self._opened[0][0] < now - _WINDOW_S:
            self._opened.popleft()

    def lap_s(self, now: float) -> float:
        """The time since the last lap, or since the clock set off."""
        elapsed, self._lap = now - self._lap, now
        return elapsed

    def factor(self) -> float:
        """Emulated over wall time in the last seconds, or 0 if that is not known yet."""
        if len(self._opened) < 2:
            return 0.0
        (then, first), (now, last) = self._opened[0], self._opened[-1]
        return (last - first) * self._epoch_s / (now - then) if now > then else 0.0
