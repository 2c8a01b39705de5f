"""All that the world, the APs and the CPU tell each other, and what they write down.

Internal: these names may change between releases.
"""

from typing import TYPE_CHECKING

from pilotfree.core._lazy import lazy

if TYPE_CHECKING:
    from pilotfree.messages._logs import RunInfo
    from pilotfree.messages._round import (
        ApPlan,
        Arrival,
        Demand,
        Emission,
        Feedback,
        Report,
        Schedule,
    )
    from pilotfree.messages._scene import Scene
    from pilotfree.messages._track_log import TrackLog
    from pilotfree.messages._truth_log import TruthLog

__all__ = [
    "ApPlan",
    "Arrival",
    "Demand",
    "Emission",
    "Feedback",
    "Report",
    "RunInfo",
    "Scene",
    "Schedule",
    "TrackLog",
    "TruthLog",
]
__getattr__, __dir__ = lazy(__name__)
