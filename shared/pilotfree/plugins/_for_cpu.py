"""The types of the CPU's plug-ins."""

from pilotfree.policies import Choice, Outlook, Policy, Selector, SoundingOutlook, SoundingPolicy
from pilotfree.precoding import Precoder, Prediction
from pilotfree.scheduling import Coupling, Frame, Scheduler
from pilotfree.tracking import Observation, Track, Tracker

__all__ = [
    "Choice",
    "Coupling",
    "Frame",
    "Observation",
    "Outlook",
    "Policy",
    "Precoder",
    "Prediction",
    "Scheduler",
    "Selector",
    "SoundingOutlook",
    "SoundingPolicy",
    "Track",
    "Tracker",
]
