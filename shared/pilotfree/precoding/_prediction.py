"""What the CPU can say of users' channels from their tracks alone."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from pilotfree.core._types import Complex, Mask, Real
from pilotfree.radio._channel import Scattering, coherence, toeplitz
from pilotfree.radio._geometry import steering


@dataclass(frozen=True)
class Prediction:
    """Predicted channels, for a batch of separate precoding problems.

    The first axis is the batch: epochs, or with clusters each epoch's users. An AP that does
    not transmit has a gain of zero. Beams are needed for the first `wanted` users; any others are
    there only to be spared interference.
    """

    gain: Real  # [batch, user, AP], the free-space gain β
    sin_angle: Real  # [batch, user, AP]
    sin_var: Real  # [batch, user, AP], the variance of the error in `sin_angle`
    elements: Mask  # [batch, AP, antenna], True where the antenna exists
    snr: float  # a user's transmit power over the noise power
    phase_known: bool
    wanted: int
    _scattering: Scattering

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
    overlap = np.zeros_like(beams)
    overlap[used] = np.transpose(
        [(2 if n else 1) * (conjugate[n:] * sent[: antennas - n]).sum(0) for n in range(antennas)]
    )
    lags = np.ascontiguousarray(prediction._lags).reshape(batch, users, -1).view(float)
    power = overlap.reshape(*beams.shape[:-2], -1).view(float) @ lags.mT
    if prediction.phase_known:
        per_ap = beams.swapaxes(-2, -3) @ prediction.mean.transpose(0, 2, 3, 1)
        power += np.abs(per_ap.sum(axis=-3)) ** 2 - np.sum(np.abs(per_ap) ** 2, axis=-3)
    return np.maximum(power, 0)
