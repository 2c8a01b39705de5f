"""From a few pilots of each link to its channel at a later moment, and the error of that.

This is universal kriging (Cressie, Statistics for Spatial Data, 1993). The main path is the trend,
fitted by generalised least squares. The scattering is a stationary process, predicted by a Wiener
filter. Both are worked out in the eigenbasis of the pilots' correlation over time, where that
filter is one weight for each mode. The constants are round figures, chosen by judgement.
"""

from dataclasses import dataclass

import numpy as np
import scipy  # its subpackages load on first use
from numpy.typing import ArrayLike

from pilotfree.core import Complex, InputError, Real, instance, positive, shaped
from pilotfree.estimation._motion import Motion
from pilotfree.estimation._peaks import strongest_hz
from pilotfree.estimation._soundings import ChannelEstimate, Soundings
from pilotfree.radio import array_response

_POINTS_PER_PILOT = 5  # of the search in Doppler shift; a parabola then finds the peak
_FEWEST_POINTS = 32
# The share of a link's power that the model is not trusted to explain. With less, the filter
# magnifies any error in the speed; with more, it foresees less of the scattering at a high SNR.
_MODEL_ERROR = 1e-3
# The mean SNR of the best of many angles and Doppler shifts in noise alone: about the logarithm of
# their number. A fitted path is believed only as far as it stands above that.
_NOISE_PEAK = 5.0
_LEAST_SHRINKAGE = 1e-3  # so that a link in doubt still gives its beam a direction
# The acceleration along a path that is allowed for: a part for braking, and a part that grows with
# speed, since a car that passes an AP turns its path. More would give up on phases sooner.
_ACCEL_MPS2, _ACCEL_PER_SPEED = 1.0, 0.4


def predict_channel(
    soundings: Soundings, ahead_s: ArrayLike, motion: Motion, wavelength_m: float
) -> ChannelEstimate:
    """Each link's channel at a later moment, phase and all, with its error.

    The main path is turned on at its Doppler shift, and the scattering is predicted by a Wiener
    filter. The error covers the noise, the scattering that cannot be foreseen, and a phase that
    drifts through an error in the shift and through the user's acceleration.

    Args:
        soundings: evenly spaced pilots.
        ahead_s: the time from the latest pilot to that moment: one number, or [batch].
        motion: as from `estimate_motion`. Each shift must be right to half the pilots' rate.
        wavelength_m: the carrier's.

    Raises:
        InputError: if the pilots are not evenly spaced, or the shapes do not fit.
    """
    instance("soundings", soundings, Soundings, "Soundings.of")
    instance("motion", motion, Motion, "estimate_motion")
    gaps_s, links = np.diff(soundings.times_s), soundings._gain.shape
    if not np.allclose(gaps_s, gaps_s[0], rtol=1e-3, atol=0):
        raise InputError("times_s must be evenly spaced")
    doppler_hz = shaped("motion.doppler_hz", motion.doppler_hz, links, "[batch, user, AP]")
    speed_mps = shaped("motion.speed_mps", motion.speed_mps, links[:2], "[batch, user]")
    ahead = soundings._per_batch("ahead_s", ahead_s)[:, None, None]
    wavenumber = 2 * np.pi / positive("wavelength_m", wavelength_m)

    wiener = _WienerFilter.of(soundings, ahead, wavenumber * speed_mps)
    omega = 2 * np.pi * _refined_hz(soundings, doppler_hz)
    chirp = wavenumber * (_ACCEL_MPS2 + _ACCEL_PER_SPEED * np.abs(speed_mps[..., None]))
    path, path_error = _main_path(soundings, ahead, wiener, omega, chirp)

    taps = (wiener.weight @ wiener.basis.mT).astype(complex)
    mean = (taps[..., None, :] @ soundings._by_link)[..., 0, :]
    mean += path[..., None] * soundings._response
    sin_angle, antennas = soundings._sin_angle, soundings.values.shape[-1]
    scattered_error = wiener.error * soundings._scattering.taper(sin_angle, antennas)
    error = array_response(sin_angle, antennas) * (path_error[..., None] + scattered_error)
    return ChannelEstimate(mean, error, soundings._gain, sin_angle, np.zeros_like(sin_angle))


@dataclass(frozen=True)
class _WienerFilter:
    """The best linear predictor of each link's scattering."""

    basis: Real  # [batch, user, pilot, mode]
    weight: Real  # [batch, user, AP, mode]
    error: Real  # [batch, user, AP, 1], the scattered power that it cannot foresee
    precision: Real  # [batch, user, AP, mode], of all but the main path, along that path's angle

    @classmethod
    def of(cls, soundings: Soundings, ahead_s: Real, fading_rate: Real) -> "_WienerFilter":
        """`fading_rate` [batch, user] is 2πv/λ, in radians a second."""
        times_s, gain = soundings.times_s, soundings._gain[..., None]
        rate = fading_rate[..., None]
        spectrum, basis = np.linalg.eigh(
            scipy.special.j0(rate[..., None] * (times_s[:, None] - times_s))
        )
        with_future = scipy.special.j0(rate * (ahead_s - times_s))[:, :, None] @ basis

        scattered = soundings._scattering.nlos_share * gain
        variance = scattered * np.maximum(spectrum[:, :, None], 0)
        variance += (_MODEL_ERROR + soundings.rounding) * gain
        weight = scattered * with_future / (variance + soundings.noise)
        foreseen = np.sum(weight * with_future, axis=-1, keepdims=True)
        precision = 1 / (variance + soundings.noise / soundings._antennas[..., None])
        return cls(basis, weight, scattered * np.maximum(1 - foreseen, 0), precision)


def _refined_hz(soundings: Soundings, coarse_hz: Real) -> Real:
    """The pilots give the shift finely, but only up to multiples of their rate."""
    times_s = soundings.times_s
    remainder = soundings._amplitude * np.exp(-2j * np.pi * coarse_hz[..., None] * times_s)
    points = max(_FEWEST_POINTS, _POINTS_PER_PILOT * len(times_s))
    return coarse_hz + strongest_hz(remainder, times_s, 1 / (times_s[0] - times_s[1]), points)


def _main_path(
    soundings: Soundings, ahead_s: Real, wiener: _WienerFilter, omega: Real, chirp: Real
) -> tuple[Complex, Real]:
    """The part of the main path that the filter does not carry on, and its error's variance.

    Both are [batch, user, AP]. The path turns at `omega` in rad/s, which may change by `chirp` in
    rad/s².
    """
    times_s = soundings.times_s
    centred_s, horizon_s = times_s - times_s.mean(), ahead_s - times_s.mean()
    phasor = np.exp(1j * omega[..., None] * times_s)
    over_time = np.stack([phasor, phasor * centred_s, soundings._amplitude])
    trend, slope, heard = over_time @ wiener.basis

    information = np.sum(wiener.precision * np.abs(trend) ** 2, axis=-1)
    amplitude = np.sum(wiener.precision * trend.conj() * heard, axis=-1) / information
    power = np.abs(amplitude) ** 2
    future = np.exp(1j * omega * ahead_s)
    unfiltered = future - np.sum(wiener.weight * trend, axis=-1)

    # The Cramér–Rao bound on ω, carried to the horizon, and the drift of an accelerating user.
    slope_information = np.sum(wiener.precision * np.abs(slope) ** 2, axis=-1)
    omega_var = information / (2 * (power * information + 1e-30) * slope_information)
    sensitivity_s = np.abs(future * horizon_s - np.sum(wiener.weight * slope, axis=-1))
    drift = chirp / 2 * (horizon_s**2 - centred_s.var())
    phase_var = omega_var * sensitivity_s**2 + drift**2

    # The mean of a phasor whose phase is in doubt is shorter than the phasor.
    noise_peak = _NOISE_PEAK * soundings.noise / (len(times_s) * soundings._antennas)
    shrinkage = np.exp(-phase_var / 2) * (1 - noise_peak / (power + 1e-300))
    shrinkage = np.maximum(shrinkage, _LEAST_SHRINKAGE)
    error = np.abs(unfiltered) ** 2 * (power * (1 - shrinkage**2) + 1 / information)
    return shrinkage * amplitude * unfiltered, error
