"""From a user's pilot to its track. Unlike an echo, a pilot names its sender."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from pilotfree.core import Ints, Real
from pilotfree.cpu.knowledge._records import UserState
from pilotfree.cpu.knowledge._recovery import DOUBTFUL
from pilotfree.cpu.knowledge._tracks import TrackKeeper
from pilotfree.radio import Arrays, Grid, Measurement
from pilotfree.tracking import (
    CARRIER_STD_HZ,
    RATE,
    Observation,
    Track,
    Update,
    iterated_update,
    observe,
    plausible,
    screen,
)

# How wrong a track may be, in m and m/s: one that is lost, and one that follows a neighbour.
_LOST_STD = np.array([50.0, 50.0, 40.0, 40.0])
_SWAPPED_STD = np.array([5.0, 5.0, 3.0, 3.0])
MISFIT_DOUBT = 0.1
"""What a sounding that does not fit adds to a track's doubt."""
_LOST_DOUBT = 2.5 * MISFIT_DOUBT  # so the fourth such sounding in a row starts the track again
_LISTENERS_FOR_A_FIX = 2  # whose angles cross at the user

PilotFix = Callable[[UserState, int, Sequence[Measurement]], Track | None]
"""From a user, an epoch and the paths of its pilot to its track, or None if they make no sense."""


@dataclass(frozen=True)
class PilotUpdates:
    """Its public methods, but for `observation`, are each a `PilotFix`."""

    arrays: Arrays
    grid: Grid
    tracks: TrackKeeper
    carrier_std_hz: float = CARRIER_STD_HZ  # of a user
    start_in_front: bool = False
    drop_stray_listener: bool = False
    has_doppler: bool = True  # a sounding is one symbol, and has none

    def observation(self, own: Sequence[Measurement]) -> Observation:
        """The strongest path at each AP."""
        best = {m.rx: m for m in sorted(own, key=lambda m: -m.covariance[0, 0])}
        seen = observe(
            list(best.values()), self.arrays, self.grid.wavelength_m, self.carrier_std_hz
        )
        return seen if self.has_doppler else seen._only(seen.kind != RATE)

    def restart(self, user: UserState, epoch: int, own: Sequence[Measurement]) -> Track | None:
        """Start the track again, with the old one as no more than a hint."""
        mean, covariance = self.tracks.at(user, epoch)
        if not self.tracks.awaits_pilot(user):
            covariance = covariance + _where_free(_LOST_STD, covariance)
        observation = screen(mean, covariance, self.observation(own), doubt=1.0)
        if observation is None:
            return None
        track = self.tracks.updated(Track(mean, covariance, user.track.memory), 0, observation)
        if self.start_in_front:
            track = self._in_front(track, np.array([m.rx for m in own]))
        return replace(track, covariance=self.tracks.of_antenna(track.covariance))

    def _in_front(self, track: Track, listeners: Ints) -> Track:
        """An array cannot tell a place from its mirror image behind it, but hardly hears that."""
        ahead = self.arrays.axis[listeners, ::-1] * [-1, 1]
        depth_m = np.vecdot(track.mean[:2] - self.arrays.position_m[listeners], ahead)
        if depth_m.max() >= 0:
            return track
        normal = ahead[depth_m.argmax()]
        mirror = np.kron(np.eye(2), np.eye(2) - 2 * np.outer(normal, normal))
        place_m = track.mean[:2] - 2 * depth_m.max() * normal
        mean = np.append(place_m, (mirror @ track.mean)[2:])
        return self.tracks.started(mean, mirror @ track.covariance @ mirror)

    def confirm(self, user: UserState, epoch: int, own: Sequence[Measurement]) -> Track | None:
        """Refine the track, first widened by the chance that it has followed a neighbour.

        That chance is the user's doubt, weighed by Bayes' rule with the innovation's likelihood.
        None if the pilot does not fit even then.
        """
        if not user.fixed:
            return None
        mean, covariance = self.tracks.at(user, epoch)
        observation = self.observation(own)._blurred(mean, self.tracks.antenna_std)
        swap = _where_free(_SWAPPED_STD, covariance)
        if_right = iterated_update(mean, covariance, observation)
        if_swapped = iterated_update(mean, covariance + swap, observation)
        if not plausible(if_swapped.misfit, len(observation)):
            return None
        right = _log_likelihood(if_right)
        swapped = _log_likelihood(if_swapped) + np.log(user.doubt + DOUBTFUL)
        chance = np.exp(swapped - np.logaddexp(right, swapped))
        widened = replace(user.track, covariance=user.track.covariance + chance * swap)
        return self.tracks.updated(widened, epoch - user.epoch, observation)

    def confirm_or_restart(
        self, user: UserState, epoch: int, own: Sequence[Measurement]
    ) -> Track | None:
        return self.confirm_somehow(user, epoch, own) or self.restart(user, epoch, own)

    def confirm_somehow(
        self, user: UserState, epoch: int, own: Sequence[Measurement]
    ) -> Track | None:
        return self.confirm(user, epoch, own) or self._confirm_without_stray(user, epoch, own)

    def restart_if_doubted(
        self, user: UserState, epoch: int, own: Sequence[Measurement]
    ) -> Track | None:
        """For soundings, which come so often that one that does not fit is likelier at fault."""
        fix = self.confirm_or_restart if user.doubt > _LOST_DOUBT else self.confirm_somehow
        return fix(user, epoch, own)

    def _confirm_without_stray(
        self, user: UserState, epoch: int, own: Sequence[Measurement]
    ) -> Track | None:
        """An AP in a truck's shadow may report noise or a scattered wave, in all its estimates."""
        listeners = sorted({m.rx for m in own})
        if not self.drop_stray_listener or len(listeners) <= _LISTENERS_FOR_A_FIX:
            return None
        mean, covariance = self.tracks.at(user, epoch)
        covariance = covariance + _where_free(_SWAPPED_STD, covariance)
        others = min(
            ([m for m in own if m.rx != stray] for stray in listeners),
            key=lambda paths: iterated_update(mean, covariance, self.observation(paths)).misfit,
        )
        return self.confirm(user, epoch, others)


def _where_free(std: Real, covariance: Real) -> Real:
    """A covariance with these deviations [4], but for the parts that the motion model fixes."""
    return np.diag(std**2 * (np.diag(covariance) > 0))


def _log_likelihood(update: Update) -> float:
    return -(update.misfit + np.linalg.slogdet(update.innovation_cov)[1]) / 2
