"""Folding one burst's reports into the tracks."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from pilotfree.core._types import Ints, Real
from pilotfree.cpu._state import UserState
from pilotfree.messages._round import Report, Schedule
from pilotfree.radio._geometry import LIGHT_MPS, Arrays
from pilotfree.radio._measurement import UPLINK, Measurement
from pilotfree.scenario._methods import checked
from pilotfree.scenario._network import NetworkSettings
from pilotfree.scenario._parts import grid_of
from pilotfree.tracking._associate import Association, associate
from pilotfree.tracking._observation import SINE, Observation, observe
from pilotfree.tracking._prior import first_root
from pilotfree.tracking._screen import screen
from pilotfree.tracking._trackers import Track, Tracker

_TRUSTED_MISSES = 3  # a faded echo explains this many; after that the track itself is in doubt
_FULLY_WIDENED_MISSES = 12
_MOST_STRETCH = 9.0  # of the track's own covariance
_RETRY_BURSTS = 5
_FIRM_PATHS = 3
_FIRST_FIX_STD_M = 5.0  # a vaguer first update narrows the search, but the user is not yet found
_ANCHOR_STD = np.array([50.0, 50.0, 40.0, 40.0])  # how wrong a track may be when it needs a pilot


class Fusion:
    """The tracker, and the bookkeeping of fixes and misses around it."""

    def __init__(self, network: NetworkSettings, arrays: Arrays, tracker: Tracker) -> None:
        self._network = network
        self._arrays = arrays
        self._grid = grid_of(network.radio, network.sensing)
        self._tracker = tracker

    def start(self, epoch: int, mean: Real, covariance: Real, quiet_until: int) -> UserState:
        track = _valid(self._tracker.start(mean, covariance))
        return UserState(epoch, track, quiet_until=quiet_until)

    def predict(self, user: UserState, epochs: Ints) -> tuple[Real, Real]:
        """Means [epoch, 4] and covariances [epoch, 4, 4]."""
        mean, covariance = self._tracker.predict(user.track, epochs - user.epoch)
        return (
            checked("tracking.filter", "means", mean, (len(epochs), 4)),
            checked("tracking.filter", "covariances", covariance, (len(epochs), 4, 4)),
        )

    def prior(self, user: UserState, epoch: int) -> tuple[Real, Real]:
        """Where to seek a user: its prediction, doubled in variance by each miss too many."""
        (mean,), (covariance,) = self.predict(user, np.array([epoch]))
        if self._doubted(user):
            if self._network.tracking.model == "plane":  # a bend leads off the heading, and off P₀
                doublings = min(user.misses - _TRUSTED_MISSES + 1, _FULLY_WIDENED_MISSES)
                covariance = covariance * min(2.0**doublings, _MOST_STRETCH)
            root = first_root(self._network.tracking, mean[2:])
            share = 2.0 ** min(user.misses - _FULLY_WIDENED_MISSES, 0)
            covariance = covariance + share * root @ root.T
        return mean, covariance

    def absorb(
        self,
        users: Mapping[int, UserState],
        schedule: Schedule,
        reports: Sequence[Report],
        overdue: bool,
    ) -> tuple[dict[int, UserState], list[Real]]:
        """The users after a burst, and blocks of `TrackLog.used`.

        Finding nothing counts as a miss only once it is overdue.
        """
        epoch = schedule.epoch
        after, used = dict(users), []
        measurements = [m for report in reports for m in report.measurements]
        known = {number: user for number, user in users.items() if user.epoch <= epoch}
        found = self._associate(known, epoch, measurements)
        recovery = self._network.pilots.recovery
        for number, own in found.measurements.items():
            taken: Observation | None = None
            if number in schedule.pilots:
                track = self._anchor(users[number], epoch, own)
            elif number not in schedule.sensed:  # a bystander is updated only on firm evidence
                firm = sum(len(m.tx) for m in own) >= _FIRM_PATHS and number not in found.doubtful
                track, taken = self._update(users[number], epoch, own) if firm else (None, None)
            elif number in found.doubtful and recovery:
                track = None
            else:
                track, taken = self._update(users[number], epoch, own)
            if taken is not None:
                rows = taken._echoes()
                used.append(np.hstack([np.tile([number, epoch], (len(rows), 1)), rows]))
            if track is not None:
                track = _valid(track)
                placed = np.trace(track.covariance[:2, :2]) <= _FIRST_FIX_STD_M**2
                fixed = placed or users[number].fix_epoch >= 0
                after[number] = UserState(
                    epoch, track, epoch if fixed else -1, doubtful=number in found.doubtful
                )

        for number in (*schedule.sensed, *schedule.pilots) if overdue else ():
            if number not in known or after[number] is not users[number]:
                continue
            if number in schedule.pilots:
                after[number] = replace(users[number], wants_pilot=False)
            else:
                after[number] = self._missed(users[number], epoch, number in found.doubtful)
        return after, used

    def _doubted(self, user: UserState) -> bool:
        return user.fix_epoch >= 0 and user.misses >= _TRUSTED_MISSES

    def _missed(self, user: UserState, epoch: int, doubtful: bool) -> UserState:
        """Once a user is lost, it is sought in short rounds with pauses that double."""
        sensing = self._network.sensing
        user = replace(user, misses=user.misses + 1, wants_pilot=user.wants_pilot or doubtful)
        user = replace(user, doubtful=user.doubtful or doubtful)
        rounds, within = divmod(user.misses - sensing.max_misses, _RETRY_BURSTS)
        if rounds < 0 or within:
            return user
        pause = round(sensing.backoff_s / self._network.epoch_s * 2 ** min(rounds, 20))
        return replace(user, quiet_until=epoch + 1 + pause, wants_pilot=True)

    def _associate(
        self, users: Mapping[int, UserState], epoch: int, measurements: Sequence[Measurement]
    ) -> Association:
        anonymous = [m for m in measurements if m.user < 0 and m.tx[0] != UPLINK]
        if anonymous:
            priors = {number: self.prior(user, epoch) for number, user in users.items()}
            return associate(anonymous, priors, self._arrays, self._grid.wavelength_m)
        named = sorted({m.user for m in measurements} & users.keys())
        return Association(
            {n: [m for m in measurements if m.user == n] for n in named}, frozenset()
        )

    def _update(
        self, user: UserState, epoch: int, own: Sequence[Measurement]
    ) -> tuple[Track | None, Observation | None]:
        mean, covariance = self.prior(user, epoch)
        observation: Observation | None = observe(own, self._arrays, self._grid.wavelength_m)
        if observation is not None and self._network.sensing.scheme == "ss-sw":
            observation = self._identifiable(observation, mean)
        if observation is not None:
            observation = screen(mean, covariance, observation)
        if observation is None:
            return None, None
        if self._doubted(user):
            widened = Track(mean, covariance, user.track.memory)
            return self._tracker.update(widened, 0, observation), observation
        return self._tracker.update(user.track, epoch - user.epoch, observation), observation

    def _identifiable(self, observation: Observation, state: Real) -> Observation:
        """Without the paths that another Tx AP's would hide, when all send the same stream."""
        look = self._arrays.look(state[:2], np.arange(len(self._arrays)))
        delay = look.range_m / LIGHT_MPS / self._grid.delay_cell_s
        doppler = look.rate_mps(state[2:]) / self._grid.wavelength_m / self._grid.doppler_cell_hz
        tx = observation.tx[:, None]
        hidden = np.hypot(delay[tx] - delay, doppler[tx] - doppler) < 0.5
        hidden &= np.arange(len(delay)) != tx
        if not self._network.full_duplex:
            hidden[:, observation.rx] = False
        return observation._only((observation.kind == SINE) | ~hidden.any(axis=1))

    def _anchor(self, user: UserState, epoch: int, own: Sequence[Measurement]) -> Track | None:
        """Restart a track from a pilot, with the old one as no more than a hint."""
        best = {m.rx: m for m in sorted(own, key=lambda m: -m.covariance[0, 0])}
        (mean,), (covariance,) = self.predict(user, np.array([epoch]))
        covariance = covariance + np.diag(_ANCHOR_STD**2 * (np.diag(covariance) > 0))
        heard = observe(list(best.values()), self._arrays, self._grid.wavelength_m)
        observation = screen(mean, covariance, heard, doubt=1.0)
        if observation is None:
            return None
        return self._tracker.update(Track(mean, covariance, user.track.memory), 0, observation)


def _valid(track: Track) -> Track:
    """A tracker's answer as plain float arrays, so that it can be stored."""
    key = "tracking.filter"
    mean = checked(key, "a track's mean", getattr(track, "mean", None), (4,))
    covariance = checked(key, "a track's covariance", track.covariance, (4, 4))
    return Track(mean.astype(float), covariance.astype(float), np.asarray(track.memory, float))
