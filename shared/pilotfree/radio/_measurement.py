"""Where an AP looks for an echo, and what it finds there."""

from dataclasses import dataclass

from pilotfree.core._types import Ints, Real

UPLINK = -1
"""Stands in for the Tx AP of a path that starts at the user: a pilot."""


@dataclass(frozen=True)
class Gate:
    """Where to look for one user's echo of one Tx AP: (lowest, highest) of each parameter.

    `signal` numbers the waveform to look for, as `pilotfree.radio._signals` defines it.
    """

    user: int
    tx: int
    signal: int
    delay_s: tuple[float, float]
    doppler_hz: tuple[float, float]
    sin_angle: tuple[float, float]


@dataclass(frozen=True)
class Measurement:
    """One target as one Rx AP saw it: a delay and a Doppler shift per path, and one angle.

    The angle is given by its sine, which is what a linear array measures: its error stays
    Gaussian up to endfire. It wraps with period 2. The covariance is that of the vector
    [delays, Doppler shifts, sine], with the amplitudes eliminated.

    `user` is -1 when the AP cannot know whose echo it is. A pilot has one path, from `UPLINK`.
    """

    user: int
    rx: int
    tx: Ints  # [path]
    delay_s: Real  # [path]
    doppler_hz: Real  # [path]
    sin_angle: float
    covariance: Real  # [2·path + 1, 2·path + 1]
