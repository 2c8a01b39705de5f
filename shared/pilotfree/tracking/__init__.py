"""Following vehicles from what the APs measure of their echoes.

`make_tracker` gives a built-in tracker, and `observe_paths` turns measured paths into what it is
updated with. Both work on plain arrays, with no scenario:

    tracker = make_tracker("imm", epoch_s=0.01)
    track = tracker.start(mean, covariance)
    track = tracker.update(track, 50, observe_paths(...))  # half a second later
    means, covariances = tracker.predict(track, np.arange(100))

A state is [x, y, vx, vy], in m and m/s.
"""

from typing import TYPE_CHECKING

from pilotfree.core._lazy import lazy

if TYPE_CHECKING:
    from pilotfree.tracking._observation import Observation
    from pilotfree.tracking._plain import make_tracker, observe_paths
    from pilotfree.tracking._track import Track, Tracker

__all__ = ["Observation", "Track", "Tracker", "make_tracker", "observe_paths"]
__getattr__, __dir__ = lazy(__name__)
