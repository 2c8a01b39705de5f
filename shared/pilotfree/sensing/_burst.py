"""A burst's samples, and their projection onto the few waveforms that a fit needs."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from pilotfree.core._types import Complex, Real
from pilotfree.radio._signals import Grid


@dataclass(frozen=True)
class Path:
    """One echo of one signal. Delay and Doppler shift are in resolution cells."""

    signal: int
    delay: float
    doppler: float
    sin_angle: float
    snr: float


@dataclass(frozen=True)
class Projection:
    """The samples Y on the basis T = [s, ∂s/∂delay, ∂s/∂Doppler], each part one column a path."""

    gram: Complex  # TᴴT, [3·path, 3·path]
    samples: Complex  # TᴴY, [3·path, antenna]


class Burst:
    """One AP's snapshot, scaled to unit noise, with the means to correlate against it."""

    def __init__(self, samples: Complex, grid: Grid, data_seed: int = 0) -> None:
        self.grid = grid
        self.samples = samples * grid.noise_w**-0.5  # [subcarrier, symbol, antenna]
        self.antennas = samples.shape[-1]
        self._flat = self.samples.reshape(grid.samples, self.antennas)
        self.scatter = self._flat.T @ self._flat.conj()  # Σ y yᴴ
        self._single = self.samples.astype(np.complex64)
        self._data_seed = data_seed
        self._waveforms: dict[int, Complex] = {}

    def waveform(self, signal: int) -> Complex:
        if signal not in self._waveforms:
            self._waveforms[signal] = self.grid.waveform(signal, self._data_seed)
        return self._waveforms[signal]

    def matched(self, signal: int) -> Complex:
        """The samples with a signal's symbols taken off, [subcarrier, symbol, antenna].

        They only serve to find where a fit should start, so single precision will do.
        """
        return self._single * self.waveform(signal).conj().astype(np.complex64)[..., None]

    def project(self, signals: Sequence[int], delay: Real, doppler: Real) -> Projection:
        """Project onto one path for each signal, at the given delays and Doppler shifts."""
        grid = self.grid
        over_band, over_time = grid.ramps(delay, doppler)
        basis = np.empty((3, len(signals), grid.subcarriers, grid.symbols), complex)
        np.multiply(over_band[:, :, None], over_time[:, None, :], out=basis[0])
        for path, signal in enumerate(signals):
            basis[0, path] *= self.waveform(signal)
        np.multiply(basis[0], 1j * grid.delay_slope[:, None], out=basis[1])
        np.multiply(basis[0], 1j * grid.doppler_slope, out=basis[2])
        rows = basis.reshape(-1, grid.samples)
        adjoint = rows.conj()
        return Projection(adjoint @ rows.T, adjoint @ self._flat)

    def noise_covariance(self, projection: Projection | None = None) -> Complex:
        """The spatial covariance [antenna, antenna] of what the projection leaves unexplained.

        That is noise, and the echoes of every signal that is not being fitted, data among them.
        It is never taken to be below the thermal noise.
        """
        scatter, count = self.scatter, self.grid.samples
        if projection is not None:
            gram = projection.gram + 1e-12 * count * np.eye(len(projection.gram))
            fitted = np.linalg.solve(gram, projection.samples)
            scatter = scatter - fitted.T @ projection.samples.conj()
            count = max(count - len(gram), 1)
        power, direction = np.linalg.eigh(scatter / count)
        return (direction * np.maximum(power, 1.0)) @ direction.conj().T
