"""The built-in trackers: a motion model, joined to the plain or the iterated update."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from typing import Protocol

import numpy as np

from pilotfree.core._types import Ints, Real
from pilotfree.tracking._kalman import Update, coast, iterated_update, plain_update
from pilotfree.tracking._observation import Observation
from pilotfree.tracking._prior import TrackerSettings


@dataclass(frozen=True)
class Track:
    """What is believed of one user at one epoch. `memory` is the tracker's own, of any shape."""

    mean: Real  # [4]: x, y, vx, vy
    covariance: Real  # [4, 4]
    memory: Real = field(default_factory=lambda: np.zeros(0))


class Tracker(Protocol):
    """Follows users. It keeps nothing between calls: all that it knows of a user is its `Track`."""

    def start(self, mean: Real, covariance: Real) -> Track:
        """A track from a user's first, coarse estimate."""

    def predict(self, track: Track, epochs: Ints) -> tuple[Real, Real]:
        """Means [epoch, 4] and covariances [epoch, 4, 4], those many epochs after the track."""

    def update(self, track: Track, epochs: int, observation: Observation) -> Track:
        """The track at the epoch of an observation, made that many epochs after it."""


Updater = Callable[[Real, Real, Observation], Update]


@dataclass(frozen=True)
class RoadTracker:
    """Constant velocity along x, with a set acceleration variance."""

    updater: Updater
    accel_var: float
    epoch_s: float

    def start(self, mean: Real, covariance: Real) -> Track:
        return Track(mean, covariance)

    def predict(self, track: Track, epochs: Ints) -> tuple[Real, Real]:
        accel_cov = np.diag([self.accel_var, 0.0])
        return coast(track.mean, track.covariance, accel_cov, epochs, self.epoch_s)

    def update(self, track: Track, epochs: int, observation: Observation) -> Track:
        (mean,), (covariance,) = self.predict(track, np.array([epochs]))
        result = self.updater(mean, covariance, observation)
        return Track(result.mean, result.covariance)


# Spectral densities of acceleration, in m²/s³, from cruise control to a fast, lasting bend.
_DENSITIES = np.array([0.003, 0.03, 0.3, 3.0, 15.0])
_PAIRS = np.stack(np.meshgrid(_DENSITIES, _DENSITIES, indexing="ij"), axis=-1).reshape(-1, 2)
_FIRST_WEIGHTS = np.outer([0.2, 0.2, 0.3, 0.28, 0.02], [0.2, 0.3, 0.3, 0.1, 0.1]).ravel()
_MEMORY_S = 30.0  # any longer, and a straight road leaves a track too sure for the next bend


@dataclass(frozen=True)
class PlaneTracker:
    """Constant velocity in the plane, with process noise learnt from each user's own driving.

    The memory weighs a bank of noise levels, along and across the heading. Each update reweighs
    them by how well they foresaw it, and predictions use their weighted mean. The weights relax
    towards their first values, since drivers change their ways.
    """

    updater: Updater
    epoch_s: float

    def start(self, mean: Real, covariance: Real) -> Track:
        return Track(mean, covariance, _FIRST_WEIGHTS)

    def predict(self, track: Track, epochs: Ints) -> tuple[Real, Real]:
        return self._coast(track, track.memory @ _PAIRS, epochs)

    def update(self, track: Track, epochs: int, observation: Observation) -> Track:
        span = np.array([epochs])
        (mean,), (covariance,) = self.predict(track, span)
        first = self.updater(mean, covariance, observation)

        priors = self._coast(track, _PAIRS, span)[1][:, 0]
        s = first.jacobian @ priors @ first.jacobian.T + observation.covariance
        misfit = np.linalg.solve(s, first.innovation[:, None])[..., 0] @ first.innovation
        log_likelihood = -0.5 * (misfit + np.linalg.slogdet(s)[1])
        weights = track.memory * np.exp(log_likelihood - log_likelihood.max())
        weights /= weights.sum()

        result = self.updater(mean, np.tensordot(weights, priors, 1), observation)
        kept = 0.999 * np.exp(-epochs * self.epoch_s / _MEMORY_S)
        return Track(result.mean, result.covariance, kept * weights + (1 - kept) * _FIRST_WEIGHTS)

    def _coast(self, track: Track, density: Real, epochs: Ints) -> tuple[Real, Real]:
        # `along` projects onto the heading, and blurs to half the identity as the user stops.
        velocity = track.mean[2:]
        along = (np.outer(velocity, velocity) + 0.5 * np.eye(2)) / (velocity @ velocity + 1.0)
        accel_cov = np.tensordot(density, [along, np.eye(2) - along], 1) / self.epoch_s
        return coast(track.mean, track.covariance, accel_cov, epochs, self.epoch_s)


def _tracker(updater: Updater, settings: TrackerSettings, epoch_s: float) -> Tracker:
    if settings.model == "plane":
        return PlaneTracker(updater, epoch_s)
    return RoadTracker(updater, settings.accel_var, epoch_s)


TRACKERS: dict[str, Callable[[TrackerSettings, float], Tracker]] = {
    "iekf": partial(_tracker, iterated_update),
    "ekf": partial(_tracker, plain_update),
}
