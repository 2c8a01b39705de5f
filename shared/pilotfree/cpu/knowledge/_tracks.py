"""The scenario's tracker, and the bookkeeping of fixes around it."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from pilotfree.core import Ints, Real
from pilotfree.cpu.knowledge._matches import Gaussian, Match
from pilotfree.cpu.knowledge._records import UserState
from pilotfree.cpu.knowledge._strangers import known_strangers, with_strangers
from pilotfree.scenario import NetworkSettings, checked, precautions_of
from pilotfree.tracking import (
    ImmTracker,
    Observation,
    PlaneTracker,
    RoadTracker,
    Track,
    TrackBelief,
    Tracker,
    collapse,
    first_root,
)

# After this many misses in a row the track itself is suspect. Fewer are common for a Swerling I
# echo, which fades by itself.
_TRUSTED_MISSES = 3
_FULLY_WIDENED_MISSES = 12  # by then a user is sought as widely as a new one
_MOST_STRETCH = 9.0  # of the track's own variance; more would fill its gates with its neighbours
_FIRST_FIX_STD_M = 5.0  # a vaguer first update narrows the search, but the user is not yet found


class TrackKeeper:
    """Starts, predicts and updates users' tracks. It keeps none of them.

    A track follows the place that a vehicle's echoes come from. The antenna is taken to be
    `extent_m` from there, however many bursts agree.
    """

    def __init__(self, network: NetworkSettings, tracker: Tracker) -> None:
        self._keys = network.tracking
        self._epoch_s = network.epoch_s
        self._tracker = tracker
        self.extent_m = precautions_of(network).extent_m
        self.antenna_std = self.extent_m * np.array([1, self._keys.model == "plane", 0, 0])

    def start(self, epoch: int, mean: Real, covariance: Real, quiet_until: int) -> UserState:
        by_pilot = self._keys.start == "pilot"
        return UserState(
            epoch, self.started(mean, covariance), quiet_until=quiet_until, wants_pilot=by_pilot
        )

    def awaits_pilot(self, user: UserState) -> bool:
        """Whether so little is known of a user that no echo can be called its own."""
        return self._keys.start == "pilot" and user.wants_pilot and not user.fixed

    def predict(self, users: Sequence[UserState], epochs: Ints) -> tuple[Real, Real]:
        """Means [epoch, user, 4] and covariances [epoch, user, 4, 4]."""
        mean = np.empty((len(epochs), len(users), 4))
        covariance = np.empty((len(epochs), len(users), 4, 4))
        if users and isinstance(self._tracker, RoadTracker | PlaneTracker | ImmTracker):
            since = epochs - np.array([user.epoch for user in users])[:, None]
            parts = self._tracker.predict_all([user.track for user in users], since)
            mean[:], covariance[:] = (part.swapaxes(0, 1) for part in parts)
            return mean, covariance
        for column, user in enumerate(users):
            means, covariances = self._tracker.predict(user.track, epochs - user.epoch)
            mean[:, column] = checked("tracking.filter", "means", means, (len(epochs), 4))
            covariance[:, column] = checked(
                "tracking.filter", "covariances", covariances, (len(epochs), 4, 4)
            )
        return mean, covariance

    def at(self, user: UserState, epoch: int) -> Gaussian:
        """One user's prediction for one epoch."""
        ((mean,),), ((covariance,),) = self.predict([user], np.array([epoch]))
        return mean, covariance

    def of_antenna(self, covariance: Real) -> Real:
        """Tracks' covariances [..., 4, 4], as those of the users' antennas."""
        return covariance + np.diag(self.antenna_std**2) if self.extent_m else covariance

    def priors(self, users: Sequence[UserState], epoch: int) -> tuple[Real, Real]:
        """Where to seek users: their predictions, doubled in variance by each miss too many."""
        (mean,), (covariance,) = self.predict(users, np.array([epoch]))
        for row, user in enumerate(users):
            if not _suspect(user):
                continue
            if self._keys.model == "plane":  # a bend leads off the heading, and off P₀
                doublings = min(user.misses - _TRUSTED_MISSES + 1, _FULLY_WIDENED_MISSES)
                covariance[row] *= min(2.0**doublings, _MOST_STRETCH)
            root = first_root(self._keys, mean[row, 2:])
            covariance[row] += 2.0 ** min(user.misses - _FULLY_WIDENED_MISSES, 0) * root @ root.T
        return mean, covariance

    def started(self, mean: Real, covariance: Real) -> Track:
        return _valid(self._tracker.start(mean, covariance))

    def updated(self, track: Track, epochs: int, observation: Observation) -> Track:
        """A track after an observation that was made so many epochs later."""
        return _valid(self._tracker.update(track, epochs, observation))

    def after_echoes(self, user: UserState, epoch: int, match: Match) -> UserState:
        """A user after the echoes that association has given it."""
        if _suspect(user):  # it was sought with a wider prior than its track's
            track = self.updated(Track(*match.prior, user.track.memory), 0, match.observation)
        else:
            track = self.updated(user.track, epoch - user.epoch, match.observation)
        if match.belief is None:
            return replace(self.found(user, epoch, track), doubt=match.doubt)
        found = self.found(user, epoch, _valid(_moment_matched(track, match.belief, match.prior)))
        return with_strangers(
            replace(found, doubt=match.doubt), match.belief.strangers, self.extent_m
        )

    def found(self, user: UserState, epoch: int, track: Track) -> UserState:
        """A user with a new track, and with no misses and no doubt."""
        fixed = user.fixed or np.trace(track.covariance[:2, :2]) <= _FIRST_FIX_STD_M**2
        neighbours = None
        if user.neighbours is not None:
            neighbours = known_strangers([user], epoch, self._epoch_s).packed()[0]
        return UserState(
            epoch,
            track,
            epoch if fixed else -1,
            strangers=user.strangers,
            neighbours=neighbours,
            sounded=user.sounded,
        )


def _suspect(user: UserState) -> bool:
    return user.fixed and user.misses >= _TRUSTED_MISSES


def _moment_matched(best: Track, belief: TrackBelief, prior: Gaussian) -> Track:
    """JPDA's one Gaussian for the mixture of all hypotheses.

    Those are the tracker's answer to the likeliest claim, the other claims, and having no echo.
    """
    mean, covariance = prior
    free = np.diag(covariance) > 0  # on the road, y and its rate are fixed
    mean, covariance = collapse(
        np.append(belief.probability, max(1 - belief.probability.sum(), 0.0)),
        np.vstack([best.mean, np.where(free, belief.mean[1:], mean), mean]),
        np.vstack([[best.covariance], belief.covariance[1:], [covariance]]),
    )
    return Track(mean, covariance * np.outer(free, free), best.memory)


def _valid(track: Track) -> Track:
    """A tracker's answer as plain float arrays, so that it can be stored."""
    key = "tracking.filter"
    mean = checked(key, "a track's mean", getattr(track, "mean", None), (4,))
    covariance = checked(key, "a track's covariance", track.covariance, (4, 4))
    return Track(mean.astype(float), covariance.astype(float), np.asarray(track.memory, float))
