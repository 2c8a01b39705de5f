"""Doppler shifts and speeds, from a quick burst of pilots."""

from dataclasses import dataclass

import numpy as np
import scipy  # its subpackages load on first use

from pilotfree.core import InputError, Ints, Real, instance, positive
from pilotfree.estimation._peaks import strongest_hz
from pilotfree.estimation._soundings import Soundings

_SPEEDS_MPS = np.geomspace(0.05, 70, 64)  # those that are tried: 12 % apart, up to 250 km/h
_POINTS_PER_CELL = 5  # of the search in Doppler shift; a parabola then finds the peak
_FEWEST_POINTS = 64
_MOST_STEPS = 1000
# A link counts in full towards a speed once its SNR is well over this. Its scattered part is about
# a tenth of its power, so below it that part is mostly noise.
_TELLING_SNR = 30.0


@dataclass(frozen=True)
class Motion:
    """How fast the channels change.

    Attributes:
        doppler_hz: the rate at which each main path's phase advances, [batch, user, AP].
        speed_mps: each user's speed, [batch, user].
    """

    doppler_hz: Real
    speed_mps: Real


def estimate_motion(soundings: Soundings, wavelength_m: float) -> Motion:
    """Each link's Doppler shift and each user's speed.

    The shift is the peak of the main path's periodogram. The speed is that whose $J_0$ best fits
    how the scattering beside that path ages, over all the user's links.

    Args:
        soundings: pilots at whole multiples of their shortest gap. Shifts up to half the inverse of
            that gap are told apart.
        wavelength_m: the carrier's.

    Raises:
        InputError: if the pilots are not so spaced.
    """
    instance("soundings", soundings, Soundings, "Soundings.of")
    times_s = soundings.times_s
    step_s = float(np.min(-np.diff(times_s)))
    steps = -times_s / step_s
    if steps[-1] > _MOST_STEPS or not np.allclose(steps, steps.round(), rtol=0, atol=1e-3):
        raise InputError(
            f"times_s must be whole multiples of their shortest gap, {_MOST_STEPS} at most"
        )
    points = max(_FEWEST_POINTS, _POINTS_PER_CELL * round(steps[-1]))
    doppler_hz = strongest_hz(soundings._amplitude, times_s, 1 / step_s, points)

    first, second = np.triu_indices(len(times_s), 1)
    measured = _scattered_correlation(soundings, first, second)
    moved_m = np.outer(_SPEEDS_MPS, times_s[first] - times_s[second])
    expected = scipy.special.j0(2 * np.pi * moved_m / positive("wavelength_m", wavelength_m))
    misfit = np.sum((measured[..., None, :] - expected) ** 2, axis=-1)
    return Motion(doppler_hz, _SPEEDS_MPS[misfit.argmin(axis=-1)])


def _scattered_correlation(soundings: Soundings, first: Ints, second: Ints) -> Real:
    """The correlation [batch, user, pair] between pairs of pilots, once the main path is out."""
    main_path = soundings._amplitude[..., None] * soundings._response[..., None, :]
    scattered = soundings._by_link - main_path
    weight = soundings._gain / (soundings._gain + _TELLING_SNR * soundings.noise) ** 2
    gram = np.sum((scattered @ scattered.conj().mT).real * weight[..., None, None], axis=2)
    noise = soundings.noise * np.sum(weight * (soundings._antennas - 1), axis=-1)
    power = np.diagonal(gram, axis1=-2, axis2=-1) - noise[..., None]
    both = np.maximum(power[..., first] + power[..., second], 1e-300)
    return np.clip(2 * gram[..., first, second] / both, -1, 1)
