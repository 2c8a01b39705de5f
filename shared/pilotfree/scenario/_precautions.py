"""What `sensing.suppression` turns on, behaviour by behaviour. A run asks here, never the key."""

import math
from dataclasses import dataclass

from pilotfree.scenario._network import NetworkSettings
from pilotfree.scenario._schema import Scenario

_LONGEST_ROUND = 50  # epochs. Longer rounds save few messages, and hold more beams in memory
_REPORT_S = 0.1  # a truck takes about a second to pass, so its shadow is seen in good time
_FULL_REPORT_S = 0.01  # two of the link's samples
# With files, users report their power too seldom to show a track going astray, and a pilot takes
# nothing from the downlink. A track is lost at some three times this; less spends more pilots.
_VAGUEST_M = 6.0


@dataclass(frozen=True)
class Precautions:
    """What the network does about a physical world. The defaults suit the paper's."""

    clean_bursts: bool = False
    """A listener sets its clock by the direct paths, and then takes out all that stands still."""
    strongest_pilot_path: bool = False
    """A listener seeks only a pilot's strongest path, and not its many reflections."""
    pilot_paths: int = 1
    """With more, it seeks so many and reports the earliest, since a wall can outshine the road."""
    start_in_front: bool = False
    """On an open road, a track that a pilot would start behind the arrays is mirrored."""
    drop_stray_listener: bool = False
    """There too, a pilot that fits its track at all APs but one does not start the track again."""
    reference_beams: bool = False
    """Few APs light each user, all in sight of the listeners, and light those listeners too."""
    avoid_notch: bool = False
    """The CPU allows that a path with no Doppler shift is taken out with the clutter."""
    listeners_by_gain: bool = False
    """Listeners are ranked by their gain and not their distance, and more of them are tried."""
    track_blockage: bool = False
    """The CPU finds blocked links from the power that users report after each round."""
    longest_round: int = _LONGEST_ROUND
    """In epochs. So users report their power at least this often."""
    full_report_s: float = 0.0
    """A report over less time counts for less, so that short epochs do not multiply the reports."""
    clock_s: float = 0.0
    """The standard deviation that is allowed for an AP's clock error."""
    extent_m: float = 0.0
    """The same for an echo's origin around the user's antenna."""
    vaguest_m: float = math.inf
    """A track calls for a pilot if it is less sure than this, or if an update moves it further."""


def uses_radar(settings: Scenario | NetworkSettings) -> bool:
    """Whether the network ever sends a burst."""
    return settings.csi.source in ("radar", "hybrid")


def precautions_of(settings: Scenario | NetworkSettings) -> Precautions:
    if not settings.sensing.suppression:
        return Precautions()
    on_nr = settings.link.model == "nr"
    return Precautions(
        clean_bursts=True,
        strongest_pilot_path=True,
        pilot_paths=2 if on_nr else 1,  # four are right no more often
        start_in_front=on_nr,
        drop_stray_listener=on_nr,
        reference_beams=True,
        avoid_notch=True,
        listeners_by_gain=True,
        track_blockage=True,
        longest_round=min(max(round(_REPORT_S / settings.epoch_s), 1), _LONGEST_ROUND),
        full_report_s=_FULL_REPORT_S * on_nr,
        clock_s=settings.assumed.clock_ns / 1e9,
        extent_m=settings.assumed.extent_m * uses_radar(settings),
        vaguest_m=_VAGUEST_M if on_nr else math.inf,
    )
