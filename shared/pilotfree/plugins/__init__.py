"""The types that your own precoder, sensing policy, Rx selector or tracker works with.

Name yours in a scenario as `module:name`, or register it as an entry point in the group
`pilotfree.precoders`, `pilotfree.policies`, `pilotfree.selectors` or `pilotfree.trackers`.
"""

from pilotfree.precoding._precoders import Precoder
from pilotfree.precoding._prediction import Prediction
from pilotfree.sensing._policies import Outlook, Policy
from pilotfree.sensing._selectors import Choice, Selector
from pilotfree.tracking._observation import Observation
from pilotfree.tracking._trackers import Track, Tracker

__all__ = [
    "Choice",
    "Observation",
    "Outlook",
    "Policy",
    "Precoder",
    "Prediction",
    "Selector",
    "Track",
    "Tracker",
]
