"""The Rician channel between an AP and a user.

    h = √β · (√(K/(1+K)) · e^{jφ} · a(θ) + √(1/(1+K)) · a(θ) ⊙ g),   g ~ CN(0, T(θ))

β is the free-space gain. T is the real Toeplitz matrix of Gaussian local scattering, or I.
"""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from pilotfree.core import Complex, InputError, Real, not_negative, positive
from pilotfree.radio._geometry import array_response


def free_space_gain(range_m: Real, wavelength_m: float) -> Real:
    """β = (λ / 4πR)²."""
    return (wavelength_m / (4 * np.pi * range_m)) ** 2


def reflection_gain(rcs_m2: float, wavelength_m: float) -> float:
    """The power gain that, between two free-space gains, gives the bistatic radar equation."""
    return 4 * np.pi * rcs_m2 / wavelength_m**2


def coherence(sin_var: Real | float, antennas: int) -> Real:
    """E[exp(jπn·δ)] for a Gaussian error δ in sin θ, [..., antenna]."""
    return np.exp(np.multiply.outer(sin_var, -0.5 * (np.pi * np.arange(antennas)) ** 2))


def toeplitz(column: np.ndarray) -> np.ndarray:
    """Hermitian Toeplitz matrices [..., n, n] from their first columns [..., n]."""
    n = column.shape[-1]
    both_ways = np.concatenate([column[..., :0:-1].conj(), column], axis=-1)
    return both_ways.take(np.subtract.outer(np.arange(n), np.arange(n)) + n - 1, axis=-1)


def autocorrelation(beams: Complex) -> Complex:
    """r [..., lag] of beams w [..., antenna], such that E|hᵀw|² = Re Σ r·c.

    c is the first column of h's second moment, which must be a Toeplitz matrix.
    """
    count = beams.shape[-1]
    fourier, back = _transforms(count)
    spectrum = beams.reshape(-1, count) @ fourier
    power = spectrum.real**2 + spectrum.imag**2
    return (power @ back).view(complex).reshape(beams.shape)


@lru_cache(maxsize=8)
def _transforms(count: int) -> tuple[Complex, Real]:
    """To a spectrum of twice as many points, and from its power back to pairs of real numbers."""
    fourier = np.exp(1j * np.pi / count * np.outer(np.arange(count), np.arange(2 * count)))
    back = fourier.conj().T * np.where(np.arange(count), 2, 1) / (2 * count)
    return fourier, np.ascontiguousarray(back).view(float)


@dataclass(frozen=True)
class Scattering:
    """How a link's power divides between its line of sight and the scatterers around it."""

    los_share: float  # K / (1 + K)
    nlos_share: float  # 1 / (1 + K)
    spread_rad: float | None  # None: white

    @classmethod
    def checked(cls, rician_k: float, spread_rad: float | None) -> "Scattering":
        """From a caller's arguments. K is not in dB, and may be infinite."""
        if not (isinstance(rician_k, float | np.floating) and rician_k == math.inf):
            rician_k = positive("rician_k", rician_k)
        if spread_rad is not None:
            spread_rad = float(not_negative("spread_rad", spread_rad, ()))
            if spread_rad > math.pi:
                raise InputError(
                    f"spread_rad must be at most π, not {spread_rad:g}: not in degrees"
                )
        return cls(1 / (1 + 1 / rician_k), 1 / (1 + rician_k), spread_rad)

    def taper(self, sin_angle: Real, antennas: int) -> Real:
        """The first column of T(θ), [..., antenna]."""
        if self.spread_rad is None:
            return np.broadcast_to(np.eye(antennas)[0], (*np.shape(sin_angle), antennas))
        return coherence(self.spread_rad**2 * np.maximum(1 - sin_angle**2, 0), antennas)

    def second_moment(self, gain: Real, sin_angle: Real, sin_var: Real, antennas: int) -> Complex:
        """The first column [..., antenna] of E[h hᴴ], at an angle that is not quite known."""
        shape = self.los_share + self.nlos_share * self.taper(sin_angle, antennas)
        blurred = gain[..., None] * coherence(sin_var, antennas) * shape
        return array_response(sin_angle, antennas) * blurred

    def root(self, sin_angle: Real, antennas: int) -> Real:
        """A square root of T(θ), [..., antenna, antenna]. T is singular at endfire."""
        # The Cholesky factor by Schur's algorithm, with the batch last so that each step is long.
        column = np.moveaxis(self.taper(sin_angle, antennas), -1, 0) / np.sqrt(1 + 1e-8)
        rest = column[1:].copy()
        column[0] = np.sqrt(1 + 1e-8)
        factor = np.zeros((antennas, *column.shape))
        factor[:, 0] = column
        for j in range(1, antennas):
            turn = rest[0] / column[0]
            scale = np.sqrt((1 - turn) * (1 + turn))
            factor[j:, j] = column = (column[:-1] - turn * rest) / scale
            rest = scale * rest[1:] - turn * column[1:]
        return np.ascontiguousarray(np.moveaxis(factor, (0, 1), (-2, -1)))

    def relative_root(self, sin_angle: Real, antennas: int) -> Complex:
        """A square root of the scattered part's covariance, beside a line of sight of a(θ)."""
        scale = np.sqrt(self.nlos_share / self.los_share)
        return (
            scale * array_response(sin_angle, antennas)[..., None] * self.root(sin_angle, antennas)
        )
