"""A tracker for vehicles that cruise, brake, stop, change lanes and turn.

It is the IMM filter of Blom and Bar-Shalom (IEEE Transactions on Automatic Control, 1988).
docs/tracking.md has the equations.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from pilotfree.core import Complex, Ints, Real
from pilotfree.kernels import compiled, extension
from pilotfree.tracking._kalman import collapse, iterated_update
from pilotfree.tracking._observation import Observation
from pilotfree.tracking._track import Track

# Spectral densities [mode, kind, direction]: of acceleration in m²/s³ and of jerk in m²/s⁵, each
# along and across the heading.
_NOISE = np.array(
    [
        [[0.02, 0.005], [0.01, 0.002]],  # cruising or standing
        [[1.0, 0.03], [0.1, 0.02]],  # following traffic
        [[0.5, 0.02], [4.0, 0.02]],  # braking or pulling away
        [[0.5, 0.2], [0.3, 1.0]],  # changing lanes, or entering a bend
        [[1.0, 1.0], [6.0, 10.0]],  # turning a corner
    ]
)
_MODES = len(_NOISE)
_USUAL = np.array([0.25, 0.35, 0.25, 0.13, 0.02])
_CORNERING = np.array([-0.06, 0.0, 0.0, 0.0, 0.06])  # added at the speeds of a town
_TOWN_MPS = 16.0
_SWITCH_S = 6.0  # the mean time between draws of the mode
_FADE_S = 6.0  # of an acceleration
_FIRST_ACCEL_VAR = 1.0
_STEERING_MPS = 3.0  # much slower than this, a vehicle cannot move sideways

# A noise's covariance of [position, velocity, acceleration] after t is t**power / divisor.
_POWER = np.array([[[3, 2, 0], [2, 1, 0], [0, 0, 0]], [[5, 4, 3], [4, 3, 2], [3, 2, 1]]])
_DIVISOR = np.array(
    [[[3, 2, np.inf], [2, 1, np.inf], [np.inf] * 3], [[20, 8, 6], [8, 3, 2], [6, 2, 1]]]
)


@dataclass(frozen=True)
class _Bank:
    """One filter for each mode, on states [x, y, vx, vy, ax, ay]."""

    weight: Real  # [mode, ...]
    mean: Real  # [mode, ..., 6]
    covariance: Real  # [mode, ..., 6, 6]
    along: Real  # [..., 2, 2], projects onto the heading; half the identity while that is unknown

    def track(self) -> Track:
        mean, covariance = collapse(self.weight, self.mean[:, :4], self.covariance[:, :4, :4])
        modes = np.column_stack([self.weight, self.mean, self.covariance.reshape(_MODES, 36)])
        return Track(mean, covariance, np.append(self.along, modes))

    @classmethod
    def of(cls, tracks: Sequence[Track]) -> "_Bank":
        """The banks of tracks [track], shifted and stretched to those tracks' own moments.

        So whoever moves or widens a track, as association does, moves or widens every mode.
        """
        memory = np.array([track.memory for track in tracks])
        modes = memory[:, 4:].reshape(len(tracks), _MODES, -1).swapaxes(0, 1)
        weight, mean = modes[..., 0], modes[..., 1:7]
        covariance = modes[..., 7:].reshape(_MODES, -1, 6, 6)
        centre, spread = collapse(weight, mean[..., :4], covariance[..., :4, :4])
        both = np.stack([spread, [track.covariance for track in tracks]])
        old, new = np.linalg.cholesky(both * (1 + 1e-12 * np.eye(4)) + 1e-14 * np.eye(4))
        stretch = np.tile(np.eye(6), (len(tracks), 1, 1))
        stretch[:, :4, :4] = new @ np.linalg.inv(old)
        shift = np.zeros((len(tracks), 6))
        shift[:, :4] = [track.mean for track in tracks] - np.matvec(stretch[:, :4, :4], centre)
        return cls(
            weight,
            np.matvec(stretch, mean) + shift,
            stretch @ covariance @ stretch.mT,
            memory[:, :4].reshape(-1, 2, 2),
        )


@dataclass(frozen=True)
class ImmTracker:
    """An interacting multiple model filter, with the acceleration in its state.

    The acceleration turns with the vehicle and fades over 6 s, so a steady bend is a circle.
    Braking ends at a standstill. Five modes differ in how fast the velocity and the acceleration
    may change along and across the heading: cruising, following, braking, changing lanes and
    turning a corner. The heading is remembered while the vehicle stands.

    Attributes:
        epoch_s: the length of an epoch.
        on_road: the vehicle moves along x alone.
    """

    epoch_s: float
    on_road: bool = False

    def start(self, mean: Real, covariance: Real) -> Track:
        along = self._heading(np.eye(2) / 2, mean, covariance)
        wide = np.zeros((6, 6))
        wide[:4, :4] = covariance
        wide[4:, 4:] = _FIRST_ACCEL_VAR * (along + 0.1 * self._across(along))
        means = np.tile(np.append(mean, [0.0, 0.0]), (_MODES, 1))
        bank = _Bank(_usual(mean), means, np.tile(wide, (_MODES, 1, 1)), along)
        return Track(mean, covariance, bank.track().memory)

    def predict(self, track: Track, epochs: Ints) -> tuple[Real, Real]:
        mean, covariance = self.predict_all([track], np.asarray(epochs)[None])
        return mean[0], covariance[0]

    def predict_all(self, tracks: Sequence[Track], epochs: Ints) -> tuple[Real, Real]:
        """As `predict`, for epochs [track, epoch]. The modes move alike, so they go as one."""
        time_s = epochs * self.epoch_s
        if compiled():
            return self._predict_compiled(tracks, time_s)
        bank = _Bank.of(tracks)
        mean, covariance = collapse(bank.weight, bank.mean, bank.covariance)
        kept = np.exp(-time_s / _SWITCH_S)[..., None]
        weight = kept * bank.weight.T[:, None] + (1 - kept) * _usual(mean)[:, None]
        density = (weight @ _NOISE.reshape(_MODES, 4)).reshape(*time_s.shape, 2, 2)
        moved, f = _move(mean[:, None], time_s)
        f = f[..., :4, :]
        noise = self._noise(density, bank.along[:, None], mean[:, None], time_s, 2)
        return moved[..., :4], self._held(f @ covariance[:, None] @ f.mT + noise)

    def _predict_compiled(self, tracks: Sequence[Track], time_s: Real) -> tuple[Real, Real]:
        shape = len(tracks), time_s.shape[-1]
        moved, spread = np.empty((*shape, 4)), np.empty((*shape, 4, 4))
        extension.predict_imm(
            noise=_NOISE,
            usual=_USUAL,
            cornering=_CORNERING,
            mean=np.array([track.mean for track in tracks], float),
            covariance=np.array([track.covariance for track in tracks], float),
            memory=np.array([track.memory for track in tracks], float),
            time_s=time_s + np.zeros(shape),
            on_road=bool(self.on_road),
            moved=moved,
            spread=spread,
        )
        return moved, self._held(spread)

    def update(self, track: Track, epochs: int, observation: Observation) -> Track:
        bank, time_s = _Bank.of([track]), np.full(_MODES, epochs * self.epoch_s)
        kept = np.exp(-time_s[0] / _SWITCH_S)
        # Mix the modes, and predict each.
        flow = bank.weight * (kept * np.eye(_MODES) + (1 - kept) * _usual(track.mean))
        weight = flow.sum(axis=0)
        mean, covariance = collapse(flow / weight, bank.mean, bank.covariance)
        mean, f = _move(mean, time_s)
        covariance = f @ covariance @ f.mT + self._noise(_NOISE, bank.along, track.mean, time_s, 3)

        # Update each, with the measurements linearised once for all, and weigh them again.
        centre, spread = collapse(weight, mean[:, :4], covariance[:, :4, :4])
        fit = iterated_update(centre, spread, observation)
        h, r = np.pad(fit.jacobian, ((0, 0), (0, 2))), observation.covariance
        innovation = fit.innovation - (mean[:, :4] - centre) @ fit.jacobian.T
        s = h @ covariance @ h.T + r
        solved = np.linalg.solve(s, np.concatenate([innovation[..., None], h @ covariance], -1))
        gain = solved[..., 1:].mT
        log_likelihood = -(np.vecdot(innovation, solved[..., 0]) + np.linalg.slogdet(s)[1]) / 2
        weight = weight * np.exp(log_likelihood - log_likelihood.max()) + 1e-12
        weight /= weight.sum()
        i_minus_kh = np.eye(6) - gain @ h
        mean = mean + np.matvec(gain, innovation)
        covariance = i_minus_kh @ covariance @ i_minus_kh.mT + gain @ r @ gain.mT
        along = self._heading(bank.along[0], *collapse(weight, mean, covariance))
        after = _Bank(weight, mean, covariance, along).track()
        return replace(after, covariance=self._held(after.covariance))

    def _held(self, covariance: Real) -> Real:
        """On the road, with exactly no variance across it."""
        return covariance * np.outer([1, 0, 1, 0], [1, 0, 1, 0]) if self.on_road else covariance

    def _heading(self, along: Real, mean: Real, covariance: Real) -> Real:
        """The projector onto the heading, moved as far as the velocity stands out of its noise."""
        if self.on_road:
            return np.diag([1.0, 0.0])
        velocity = mean[2:4]
        squared, vague = velocity @ velocity, (2.0 + np.trace(covariance[2:4, 2:4])) ** 2
        return (squared * np.outer(velocity, velocity) + vague * along) / (squared**2 + vague)

    def _across(self, along: Real) -> Real:
        return 0 * along if self.on_road else np.eye(2) - along

    def _noise(self, density: Real, along: Real, mean: Real, time_s: Real, orders: int) -> Real:
        """The process noise of the first `orders` derivatives, for densities [..., 2, 2]."""
        squared = np.vecdot(mean[..., 2:4], mean[..., 2:4])[..., None, None]
        across = self._across(along) * (squared + 1) / (squared + _STEERING_MPS**2)
        powers = time_s[..., None] ** np.arange(6)
        growth = powers[..., _POWER[:, :orders, :orders]] / _DIVISOR[:, :orders, :orders]
        growth[..., 1, :, :] /= 1 + (time_s[..., None, None] / (2 * _FADE_S)) ** 2
        growth = growth.reshape(*time_s.shape, 2, -1).mT @ density
        directions = np.stack([along, across], axis=-3).reshape(*across.shape[:-2], 2, 4)
        noise = (growth @ directions).reshape(*time_s.shape, orders, orders, 2, 2)
        return noise.swapaxes(-3, -2).reshape(*time_s.shape, 2 * orders, 2 * orders)


def _usual(mean: Real) -> Real:
    """How often each mode is drawn, [..., mode], at the speed of states [..., 4 or more]."""
    squared = np.vecdot(mean[..., 2:4], mean[..., 2:4])[..., None]
    return _USUAL + _CORNERING / (1 + (squared / _TOWN_MPS**2) ** 3)


def _move(mean: Real, time_s: Real) -> tuple[Real, Real]:
    """States [..., 6] after times [...], and the transition matrices [..., 6, 6].

    As a complex number, the acceleration goes as exp(λt) with λ = jω − 1/τ, where ω is the rate at
    which the velocity turns.
    """
    position, velocity, accel = (mean[..., i] + 1j * mean[..., i + 1] for i in (0, 2, 4))
    squared, work = np.abs(velocity) ** 2, velocity.conj() * accel
    rate = 1j * work.imag / np.maximum(squared, _STEERING_MPS**2) - 1 / _FADE_S

    def integrals(t: Real) -> tuple[Complex, Complex, Complex]:
        once = np.expm1(rate * t) / rate
        return (once - t) / rate, once, 1 + rate * once

    factors = integrals(time_s)
    f = np.zeros((*time_s.shape, 6, 6))
    f[..., range(4), range(4)] = 1.0
    f[..., 0, 2] = f[..., 1, 3] = time_s
    for row, factor in zip((0, 2, 4), factors, strict=True):
        f[..., row, 4] = f[..., row + 1, 5] = factor.real
        f[..., row + 1, 4], f[..., row, 5] = factor.imag, -factor.imag

    spent = squared / np.maximum(-work.real * _FADE_S, 1e-12)  # of all that braking can take off
    stop_s = np.where(spent < 1, -_FADE_S * np.log1p(-np.minimum(spent, 0.999)), np.inf)
    moving = (time_s <= stop_s) | (squared == 0)
    if not moving.all():
        time_s = np.where(moving, time_s, stop_s)
        factors = integrals(time_s)
    parts = [
        position + velocity * time_s + accel * factors[0],
        (velocity + accel * factors[1]) * moving,
        accel * factors[2] * moving,
    ]
    return np.stack(parts, axis=-1).view(float), f
