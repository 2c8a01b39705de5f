"""From one shared sounding symbol to each user's covariance, delay and angle.

Each comb is taken to the delay domain, where a user's paths lie in its own window and the noise
lies everywhere. Only taps that stand out of the noise are kept, as in DFT-based channel estimation
(Edfors and others, "Analysis of DFT-based channel estimators for OFDM", Wireless Personal
Communications 12(1), 2000).
"""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from pilotfree.core import Complex, Ints, Mask, Real
from pilotfree.radio import COMBS, EARLY_SHARE, Grid, squared_norm

_FIRST_PATH = 0.1  # of the strongest tap's power: a wall may outshine the line of sight this much
_ANGLE_STEPS = 8  # for each antenna, before a parabola refines the best
_TAPERED = 0.15  # of the band at each edge; more would leave fewer paths apart in delay
_TAP_MULTIPLE = 24  # so that every window, and its early part, is a whole number of taps


@dataclass(frozen=True)
class PortEstimates:
    """Every field is [port, ...]. The path is the earliest of those near the strongest."""

    detected: Mask
    covariance: Complex  # [port, antenna], the first column of the Toeplitz E[h hᴴ]
    delay_s: Real  # of the path, beyond the timing advance
    sin_angle: Real
    snr: Real  # of the path at one antenna, over the whole symbol


def estimate_ports(
    samples: Complex, ports: Ints, shifts: int, grid: Grid, power_w: float
) -> PortEstimates:
    """For samples [subcarrier, antenna], and users who each send `power_w`.

    The covariance is averaged along its diagonals. That takes out the products of different paths,
    which fade within centimetres, and leaves what lasts as long as the geometry.
    """
    antennas = samples.shape[1]
    combs, comb = np.unique(ports % COMBS, return_inverse=True)
    taper, count = _taper(len(samples) // COMBS)
    on_combs = samples.reshape(-1, COMBS, antennas).transpose(1, 2, 0)[combs]
    taps = np.fft.ifft(on_combs * (taper / math.sqrt(COMBS * power_w)), count, norm="ortho")
    taps = np.ascontiguousarray(taps.mT)  # [comb, tap, antenna]
    power = squared_norm(taps)

    # Other users' distortion raises the floor, and most taps hold nothing else.
    thermal = antennas * grid.noise_w / (COMBS * power_w * count)
    floor = np.maximum(np.median(power, axis=1), thermal)[comb, None]
    early = round(EARLY_SHARE * count)
    window = (
        (ports // COMBS * count // shifts)[:, None] + np.arange(count // shifts) - early
    ) % count
    taps, power = taps[comb[:, None], window], power[comb[:, None], window]
    kept = power > floor * _detection_factor(antennas)

    moment = (taps * kept[..., None]).mT @ taps.conj()
    covariance = moment.reshape(len(ports), -1) @ _diagonal_means(antennas)
    covariance[:, 0] = covariance[:, 0].real - kept.sum(axis=1) * floor[:, 0] / antennas

    around = np.pad(power, ((0, 0), (1, 1)))
    peaks = (power >= around[:, :-2]) & (power >= around[:, 2:]) & kept
    first = (peaks & (power >= _FIRST_PATH * power.max(axis=1, keepdims=True))).argmax(axis=1)
    each = np.arange(len(ports))
    tap = first + _vertex(around[each[:, None], first[:, None] + np.arange(3)]) - early
    return PortEstimates(
        detected=kept.any(axis=1),
        covariance=covariance,
        delay_s=tap / (count * COMBS * grid.spacing_hz),
        sin_angle=_sine(taps[each, first]),
        snr=power[each, first] / floor[:, 0],
    )


def _detection_factor(antennas: int) -> float:
    """Over its mean, what a tap's noise passes a few times in a million. It is a gamma variate."""
    return 1 + 4.5 / math.sqrt(antennas) + 7 / antennas


@lru_cache(maxsize=4)
def _taper(subcarriers: int) -> tuple[Real, int]:
    """Tukey's window, whose side lobes spare the next user, and the number of taps."""
    place = (np.arange(subcarriers) + 0.5) / subcarriers
    taper = np.sin(np.pi / 2 * np.minimum(np.minimum(place, 1 - place) / _TAPERED, 1)) ** 2
    count = _TAP_MULTIPLE * math.ceil(1.2 * subcarriers / _TAP_MULTIPLE)
    return taper / np.linalg.norm(taper), count


@lru_cache(maxsize=8)
def _diagonal_means(antennas: int) -> Complex:
    """[entry of a matrix, lag]."""
    lags = np.arange(antennas)
    on_diagonal = np.subtract.outer(lags, lags).reshape(-1, 1) == lags
    return on_diagonal / (antennas - lags) + 0j


def _sine(vectors: Complex) -> Real:
    """The direction in which each of the vectors [vector, antenna] is strongest."""
    steps = _ANGLE_STEPS * vectors.shape[1]
    spectrum = np.abs(np.fft.fft(vectors, steps)) ** 2
    best = spectrum.argmax(axis=1)
    around = np.take_along_axis(spectrum, (best[:, None] + np.arange(-1, 2)) % steps, axis=1)
    return (2 * (best + _vertex(around)) / steps + 1) % 2 - 1


def _vertex(power: Real) -> Real:
    """Where a parabola through the logarithms of three powers [peak, 3] peaks, from the middle."""
    before, at, after = np.log(power + 1e-6 * power[:, 1:2] + 1e-300).T
    return np.clip((after - before) / (2 * np.maximum(2 * at - before - after, 1e-9)), -0.5, 0.5)
