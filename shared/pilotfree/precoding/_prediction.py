"""What the CPU can say of users' channels from their tracks alone."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from pilotfree.core._arrays import count, not_negative, numbers, positive, sines
from pilotfree.core._errors import InputError
from pilotfree.core._types import Complex, Mask, Real
from pilotfree.radio._channel import Scattering, coherence, toeplitz
from pilotfree.radio._geometry import steering


@dataclass(frozen=True)
class Prediction:
    r"""Predicted channels, for a batch of separate precoding problems. `Prediction.of` makes one.

    The channel between a user and an AP is Rician, around an angle that is not quite known:

    $$h = \sqrt{\beta} \, a(s + \delta) \odot
    \left(\sqrt{\tfrac{K}{1 + K}} \, e^{j\varphi} + \sqrt{\tfrac{1}{1 + K}} \, g\right),
    \qquad \delta \sim \mathcal{N}(0, \sigma^2), \quad g \sim \mathcal{CN}(0, T).$$

    Here $a$ is `pilotfree.radio.steering`, $s$ the sine of the predicted angle and $T$ the Toeplitz
    matrix of local scattering. The phase $\varphi$ is 0 if known, and else uniform. Links are
    independent. A beam $w$ reaches a user as $h^T w$, summed over the APs.

    In a run, the batch is the epochs, or with clusters each epoch's users. A scheduler's weights
    multiply the gains, so a user who waits has none.

    Attributes:
        gain: $\beta$, the mean power gain to one element, [batch, user, AP]. It is 0 for an AP
            that does not transmit.
        sin_angle: $s$, [batch, user, AP].
        sin_var: $\sigma^2$, the variance of the error in $s$, [batch, user, AP].
        elements: True where the antenna exists, [batch, AP, antenna].
        snr: $q$, one user's transmit power over the noise power.
        phase_known: whether the phase of each line of sight is known, so that APs can add
            coherently.
        wanted: beams are needed for this many users, the first ones. Any others are there only to
            be spared interference.
    """

    gain: Real
    sin_angle: Real
    sin_var: Real
    elements: Mask
    snr: float
    phase_known: bool
    wanted: int
    _scattering: Scattering

    @classmethod
    def of(
        cls,
        gain: ArrayLike,
        sin_angle: ArrayLike,
        sin_var: ArrayLike = 0.0,
        *,
        antennas: int,
        snr: float,
        rician_k: float = 10.0,
        spread_rad: float | None = math.radians(10),
        phase_known: bool = True,
    ) -> "Prediction":
        """A prediction from plain arrays, with a beam wanted for every user.

        Args:
            gain: the mean power gains, [batch, user, AP] or [user, AP].
            sin_angle: the sines of the angles from broadside. It broadcasts with `gain`.
            sin_var: the variances of their errors, likewise.
            antennas: the elements at each AP.
            snr: one user's transmit power over the noise power, not in dB.
            rician_k: the line of sight's power over the scattered power, not in dB. It may be
                infinite.
            spread_rad: the standard deviation of local scattering in angle. None makes it white.
            phase_known: whether the phase of each line of sight is known.

        Raises:
            InputError: if the shapes do not fit, or a value is out of its range.
        """
        gain, sin_angle, sin_var = _links(
            gain=not_negative("gain", gain),
            sin_angle=sines("sin_angle", sin_angle),
            sin_var=not_negative("sin_var", sin_var),
        )
        antennas, snr = count("antennas", antennas), positive("snr", snr)
        if not (isinstance(rician_k, float | np.floating) and rician_k == math.inf):
            rician_k = positive("rician_k", rician_k)
        if spread_rad is not None:
            spread_rad = float(not_negative("spread_rad", spread_rad, ()))
            if spread_rad > math.pi:
                raise InputError(
                    f"spread_rad must be at most π, not {spread_rad:g}: not in degrees"
                )
        if float(numbers("phase_known", phase_known, float, ())) not in (0, 1):
            raise InputError(f"phase_known must be True or False, not {phase_known}")
        batch, users, aps = gain.shape
        scattering = Scattering(1 / (1 + 1 / rician_k), 1 / (1 + rician_k), spread_rad)
        elements = np.ones((batch, aps, antennas), bool)
        return cls(gain, sin_angle, sin_var, elements, snr, bool(phase_known), users, scattering)

    def received_power(self, beams: ArrayLike) -> Real:
        """The mean of $|h^T w|^2$, [batch, user, beam], for beams [batch, beam, AP, antenna]."""
        beams = numbers("beams", beams, complex)
        if beams.ndim != 4 or (len(beams), *beams.shape[2:]) != self.elements.shape:
            batch, aps, antennas = self.elements.shape
            raise InputError(
                f"beams: expected shape ({batch}, any, {aps}, {antennas}), but got {beams.shape}"
            )
        return cross_power(self, beams * self.elements[:, None]).mT

    @cached_property
    def channel(self) -> Complex:
        """The line-of-sight channel at the predicted position, [batch, user, AP, antenna]."""
        amplitude = np.sqrt(self._scattering.los_share * self.gain)
        return self._response * (amplitude[..., None] * self.elements[:, None])

    @cached_property
    def mean(self) -> Complex:
        """The channel's expected value, [batch, user, AP, antenna]. Zero at an unknown phase."""
        return self.channel * (self._coherence * self.phase_known)

    @cached_property
    def covariance(self) -> Complex:
        """Its covariance at each AP, [batch, user, AP, antenna, antenna].

        It covers the error in angle and the scattered part. APs are taken as uncorrelated.
        """
        return self._covariance(self.gain.shape[1])

    def _covariance(self, users: int) -> Complex:
        moment = masked(toeplitz(self._lags[:, :users]), self.elements[:, None])
        if self.phase_known:
            mean = self.mean[:, :users]
            moment -= mean[..., None] * mean.conj()[..., None, :]
        return moment

    @cached_property
    def _response(self) -> Complex:
        return steering(self.sin_angle, self.elements.shape[-1])

    @cached_property
    def _coherence(self) -> Real:
        return coherence(self.sin_var, self.elements.shape[-1])

    @cached_property
    def _lags(self) -> Complex:
        """The first column of the Toeplitz matrix E[h hᴴ] at each AP."""
        scattering = self._scattering
        taper = scattering.taper(self.sin_angle, self.elements.shape[-1])
        shape = scattering.los_share + scattering.nlos_share * taper
        return self._response * (self.gain[..., None] * self._coherence * shape)

    def _part(self, batch: slice) -> "Prediction":
        return Prediction(
            self.gain[batch],
            self.sin_angle[batch],
            self.sin_var[batch],
            self.elements[batch],
            self.snr,
            self.phase_known,
            self.wanted,
            self._scattering,
        )


def _links(**given: Real) -> list[Real]:
    """Copies, all of one shape [batch, user, AP]."""
    arrays = list(given.values())
    shapes = ", ".join(f"{name} {array.shape}" for name, array in zip(given, arrays, strict=True))
    problem = InputError(f"expected shapes that broadcast to [batch, user, AP], but got {shapes}")
    try:
        shape = np.broadcast_shapes(*(array.shape for array in arrays))
    except ValueError:
        raise problem from None
    if len(shape) not in (2, 3) or 0 in shape:
        raise problem
    return [np.broadcast_to(array, (1, *shape)[-3:]).astype(float) for array in arrays]


def masked(blocks: Complex, elements: Mask) -> Complex:
    """Matrices [..., antenna, antenna] with zeros for the antennas that a site lacks."""
    return blocks if elements.all() else blocks * (elements[..., None] & elements[..., None, :])


def expected_power(prediction: Prediction, beams: Complex) -> Real:
    """E|hᵀw|² [batch, wanted user] of each wanted user with its own beam."""
    mean, lags = prediction.mean[:, : beams.shape[1]], prediction._lags[:, : beams.shape[1]]
    per_ap = np.sum(mean * beams, axis=-1)
    power = np.abs(per_ap.sum(axis=-1)) ** 2 - np.sum(np.abs(per_ap) ** 2, axis=-1)
    antennas = beams.shape[-1]
    for lag in range(antennas):
        overlap = np.sum(beams[..., lag:] * beams[..., : antennas - lag].conj(), axis=-1)
        power += (2 if lag else 1) * np.sum(lags[..., lag] * overlap, axis=-1).real
    return power


def cross_power(prediction: Prediction, beams: Complex) -> Real:
    """E|hᵀw|² [..., batch, beam, user] of each user with beams [..., batch, beam, AP, antenna]."""
    batch, users = prediction.gain.shape[:2]
    antennas = beams.shape[-1]
    used = beams.any(axis=-1)  # most beams of a large network are zero
    sent = np.ascontiguousarray(beams[used].T)
    conjugate = sent.conj()
    overlap = np.zeros(beams.shape, complex)
    overlap[used] = np.transpose(
        [(2 if n else 1) * (conjugate[n:] * sent[: antennas - n]).sum(0) for n in range(antennas)]
    )
    lags = np.ascontiguousarray(prediction._lags).reshape(batch, users, -1).view(float)
    power = overlap.reshape(*beams.shape[:-2], -1).view(float) @ lags.mT
    if prediction.phase_known:
        per_ap = beams.swapaxes(-2, -3) @ prediction.mean.transpose(0, 2, 3, 1)
        power += np.abs(per_ap.sum(axis=-3)) ** 2 - np.sum(np.abs(per_ap) ** 2, axis=-3)
    return np.maximum(power, 0)
