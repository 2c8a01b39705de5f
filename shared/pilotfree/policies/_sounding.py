"""When to sound whom."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from pilotfree.core import Ints, Mask, Real
from pilotfree.policies._when import Outlook

# Of `csi.staleness`: a user sounds from the first on at the end of a frame, since the next end
# would be too late, and from the second on without waiting for one.
_SOON, _CANNOT_WAIT = 0.8, 2.0
_NEIGHBOURS_M = 500.0  # users who are further apart hardly reach the same APs


@dataclass(frozen=True)
class SoundingOutlook:
    """What will be known of the users' channels in the coming epochs, if no one is sounded.

    A sounding takes the last uplink symbol of its epoch, and each value is for that moment. With
    `csi.source = "codebook"`, a beam report stands in for it.

    Attributes:
        epochs: [epoch], their numbers.
        users: [user], the numbers of those present.
        has_data: [epoch, user], the user asks for data, or a file of its would wait for a sounding.
        age_s: [epoch, user], the time since its last sounding. Infinite before the first.
        staleness: [epoch, user], how much has changed since then: the way that the user has come
            over 20 m, plus the age over 10 s, plus the share of a beam's gain that the doubt in
            that way costs. It is 0 while a sounding is on the fronthaul, and infinite if no link
            is known.
        in_doubt: [epoch, user], its track may be lost or may follow another vehicle, or its power
            has fallen. With `radar`, it would send a pilot.
        ends_frame: [epoch], the scheduler shares out a new frame after it.
        room: how many neighbours can share a symbol and keep long windows of delay. Up to 16 can
            without a collision. With a codebook, all can.
        tracks: the tracks over those epochs, as a sensing policy is shown them.
        interval_s: `csi.interval_ms`, in seconds.
        most_staleness: `csi.staleness`.
    """

    epochs: Ints
    users: Ints
    has_data: Mask
    age_s: Real
    staleness: Real
    in_doubt: Mask
    ends_frame: Mask
    room: int
    tracks: Outlook
    interval_s: float
    most_staleness: float


SoundingPolicy = Callable[[SoundingOutlook], Mask]
"""Says who should sound in which epoch, [epoch, user]. The first such epoch ends the round."""


def periodic(outlook: SoundingOutlook) -> Mask:
    """Sound each user who has data once in every interval, and any whose track is in doubt."""
    overdue = outlook.age_s >= outlook.interval_s * (1 - 1e-9)
    return _those_who_fit(outlook, (outlook.has_data & overdue) | outlook.in_doubt)


def adaptive(outlook: SoundingOutlook) -> Mask:
    """Sound a user who has data once its last sounding is stale, or its track is in doubt.

    So a car that stands sounds seldom, and a fast one often. An idle user stays silent.
    Soundings wait for the end of a frame where they can, so that its turns suit their beams.
    """
    urgency = np.maximum(outlook.staleness / outlook.most_staleness, outlook.in_doubt)
    urgency = np.where(outlook.has_data, urgency, 0)
    waking = outlook.has_data & ~outlook.tracks.requesting
    at_once = (urgency >= _CANNOT_WAIT) | (waking & (urgency >= 1))
    return _those_who_fit(outlook, at_once | ((urgency >= _SOON) & outlook.ends_frame[:, None]))


def _those_who_fit(outlook: SoundingOutlook, due: Mask) -> Mask:
    """A crowd takes turns at its first symbol: the waking go first, and then the longest silent."""
    first = due.any(axis=1).argmax()
    users = np.flatnonzero(due[first])
    if len(users) <= outlook.room:
        return due
    users = users[np.lexsort([-outlook.age_s[first, users], outlook.tracks.requesting[users]])]
    x_m, y_m = outlook.tracks.mean[first, users, :2].T
    near = np.hypot(x_m[:, None] - x_m, y_m[:, None] - y_m) < _NEIGHBOURS_M
    due = due.copy()
    due[first, users] = np.tril(near).sum(axis=1) <= outlook.room
    return due


SOUNDING_POLICIES: dict[str, SoundingPolicy] = {"periodic": periodic, "adaptive": adaptive}
