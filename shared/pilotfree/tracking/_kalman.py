"""The extended Kalman filter's two steps, on states [x, y, vx, vy].

A coordinate that is known exactly, such as y on the road, simply has zero variance.
"""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from pilotfree.core import Ints, Real
from pilotfree.radio import UPLINK
from pilotfree.tracking._observation import RATE, SINE, Observation


def coast(
    mean: Real, covariance: Real, accel_cov: Real, epochs: Ints, epoch_s: float
) -> tuple[Real, Real]:
    """Predict at constant velocity: means [..., epoch, 4] and covariances [..., epoch, 4, 4].

    The acceleration is drawn afresh each epoch with covariance `accel_cov` [..., 2, 2]. Any number
    of epochs [..., epoch] is one closed-form step.
    """
    t = np.asarray(epochs, float)[..., None] * epoch_s
    q = accel_cov * epoch_s
    terms = np.zeros((*np.broadcast_shapes(covariance.shape[:-2], q.shape[:-2]), 4, 4, 4))
    constant, linear, square, cube = np.moveaxis(terms, -3, 0)  # the covariance is a cubic in t
    constant[:] = covariance
    linear[..., :2, :] += covariance[..., 2:, :]
    linear[..., :, :2] += covariance[..., :, 2:]
    linear[..., :2, :2] -= q * epoch_s**2 / 12
    linear[..., 2:, 2:] += q
    square[..., :2, :2] = covariance[..., 2:, 2:]
    square[..., :2, 2:] = square[..., 2:, :2] = q / 2
    cube[..., :2, :2] = q / 3
    spread = t ** np.arange(4) @ terms.reshape(*terms.shape[:-2], 16)
    moved = mean[..., None, :] + t * (mean @ np.eye(4, k=-2))[..., None, :]
    return moved, spread.reshape(*spread.shape[:-1], 4, 4)


def collapse(weight: Real, mean: Real, covariance: Real) -> tuple[Real, Real]:
    """The mean and covariance of a mixture of Gaussians, whose parts lie along the first axis."""
    centre = np.sum(weight[..., None] * mean, axis=0)
    apart = mean - centre
    spread = covariance + apart[..., :, None] * apart[..., None, :]
    spread = np.sum(weight[..., None, None] * spread, axis=0)
    return centre, (spread + spread.mT) / 2


@dataclass(frozen=True)
class Update:
    """A posterior, with the linearisation that gave it."""

    mean: Real
    covariance: Real
    jacobian: Real  # H
    innovation: Real  # z − h(x) − H·(prior mean − x), at the point x of linearisation
    innovation_cov: Real  # S

    @property
    def misfit(self) -> float:
        """The normalised innovation squared: χ² with one degree of freedom for each row."""
        return float(self.innovation @ np.linalg.solve(self.innovation_cov, self.innovation))


def update(mean: Real, covariance: Real, observation: Observation, around: Real) -> Update:
    """One update in Joseph's form, linearised at `around`. Leading axes hold separate filters."""
    p, r = covariance, observation.covariance
    residual, h = observation._linearised(around)
    innovation = residual - np.matvec(h, mean - around)
    hp = h @ p
    s = hp @ h.mT + r
    gain = np.linalg.solve(s, hp).mT
    kept = np.eye(4) - gain @ h
    posterior = kept @ p @ kept.mT + gain @ r @ gain.mT
    return Update(
        mean + np.matvec(gain, innovation), (posterior + posterior.mT) / 2, h, innovation, s
    )


def plain_update(mean: Real, covariance: Real, observation: Observation) -> Update:
    return update(mean, covariance, observation, mean)


def iterated_update(mean: Real, covariance: Real, observation: Observation) -> Update:
    """Relinearise until the estimate settles, from the best point of a grid across the prior."""
    around = _best_grid_point(mean, covariance, observation)
    for iteration in range(25):
        result = update(mean, covariance, observation, around)
        step = result.mean - around
        if np.all(step**2 <= 1e-4 * np.diag(result.covariance) + 1e-16):
            break
        around = around + step * (1.0 if iteration < 8 else 0.5)  # damping ends any cycle
    return result


def _best_grid_point(mean: Real, covariance: Real, observation: Observation) -> Real:
    """The position, within 4σ, that best explains the lengths and angles."""
    variance, axes = np.linalg.eigh(covariance[:2, :2])
    std = np.sqrt(np.maximum(variance, 0))
    counts = 2 * np.minimum(np.ceil(2 * std - 1e-6), [15, 30]).astype(int) + 1
    sigmas = _grid(*counts.tolist())
    places_m = mean[:2] + (sigmas * std) @ axes.T

    rows = observation.kind != RATE
    is_sine, tx = observation.kind[rows] == SINE, observation.tx[rows]
    aps, column = np.unique([observation.rx[rows], tx], return_inverse=True)
    at_rx, at_tx = column.reshape(2, -1)
    look = observation._arrays._isotropic.look(places_m[:, None], aps)
    range_m = look.range_m[:, at_rx]
    length_m = range_m + (tx != UPLINK) * look.range_m[:, at_tx]
    value = observation.value[rows]
    residual = np.where(is_sine, (value - look.sin[:, at_rx] + 1) % 2 - 1, value - length_m)
    coarseness = np.max(4 * std / np.maximum(counts - 1, 1))
    slack = coarseness * np.where(is_sine, 1 / range_m, 2.0)
    misfit = residual**2 / (observation.covariance.diagonal()[rows] + slack**2)
    # A linear array hears a mirror image behind it just as well, so the front is preferred.
    behind = np.any(look.cos[:, at_rx[is_sine]] < 0, axis=1)
    cost = 4 * np.log1p(misfit).sum(axis=1) + np.vecdot(sigmas, sigmas) + 10 * behind
    return np.concatenate([places_m[cost.argmin()], mean[2:]])


@lru_cache(maxsize=64)
def _grid(*counts: int) -> Real:
    """Points [point, 2] from −4 to 4, that many along each axis."""
    lines = [np.linspace(-4, 4, count) if count > 1 else np.zeros(1) for count in counts]
    return np.stack(np.meshgrid(*lines), axis=-1).reshape(-1, 2)
