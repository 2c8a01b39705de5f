"""A burst's samples, and their projection onto the few waveforms that a fit needs."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations_with_replacement

import numpy as np

from pilotfree.core import Complex, Real
from pilotfree.radio import Grid, Kind

_SLOWEST = 1e-4  # cells; a notch leaves nothing at all of a path with no Doppler shift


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
    """One AP's snapshot, scaled to unit noise, with the means to correlate against it.

    `notched` says that the part of each signal that is static over the burst, pilots aside, has
    been projected out of the samples. A path's ramp over time then lacks its mean. Such a burst is
    also searched with beams that turn away from interference.

    `waveforms` stand in for the grid's own, by signal.
    """

    def __init__(
        self,
        samples: Complex,
        grid: Grid,
        data_seed: int = 0,
        notched: bool = False,
        waveforms: Mapping[int, Complex] | None = None,
    ) -> None:
        self.grid, self.notched = grid, notched
        self.antennas = samples.shape[-1]
        self._samples = np.ascontiguousarray(samples, complex)  # [subcarrier, symbol, antenna]
        self._scale = grid.noise_w**-0.5
        self._data_seed = data_seed
        self._given = waveforms or {}
        self._powers: dict[int, Real | None] = {}
        self._sums: dict[int, dict[float, Complex]] = {}  # by signal and Doppler shift

    @property
    def samples(self) -> Complex:
        """Over the thermal noise's deviation, [subcarrier, symbol, antenna]."""
        return self._samples * self._scale

    @cached_property
    def scatter(self) -> Complex:
        """Σ y yᴴ, [antenna, antenna]."""
        parts = self._samples.reshape(-1, self.antennas).view(float)
        real = parts.T @ parts * self._scale**2
        return real[::2, ::2] + real[1::2, 1::2] + 1j * (real[1::2, ::2] - real[::2, 1::2])

    @cached_property
    def _single(self) -> Complex:
        single = self._samples.transpose(2, 0, 1).astype(np.complex64, order="C")
        single *= np.float32(self._scale)
        return single

    def waveform(self, signal: int) -> Complex:
        """A signal's symbols, [subcarrier, symbol]."""
        if signal in self._given:
            return self._given[signal]
        return self.grid.waveform(signal, self._data_seed)

    def power(self, signal: int) -> Real | None:
        """The power of a signal's symbols [subcarrier, symbol], or None if each has 1."""
        if signal not in self._given and signal % len(Kind) != Kind.DATA:
            return None
        if signal not in self._powers:
            waveform = self.waveform(signal)
            power = waveform.real**2 + waveform.imag**2
            self._powers[signal] = power if np.abs(power - 1).max() > 1e-12 else None
        return self._powers[signal]

    def lacks_mean(self, signal: int) -> bool:
        """Whether the notch applies to a signal."""
        return self.notched and signal % len(Kind) != Kind.PILOT

    def matched(self, signal: int) -> Complex:
        """The samples with a signal's symbols taken off, [antenna, subcarrier, symbol].

        They only serve to find where a fit should start, so single precision will do.
        """
        return self._single * self.waveform(signal).astype(np.complex64).conj()

    def factors(self, signal: int, delay: Real, doppler: Real) -> tuple[Complex, Complex]:
        """Paths' ramps and then their derivatives: [2, path, subcarrier] and [2, path, symbol]."""
        grid = self.grid
        if self.lacks_mean(signal):
            doppler = np.where(np.abs(doppler) < _SLOWEST, _SLOWEST, doppler)
        over_band, over_time = grid.ramps(delay, doppler)
        band = np.array([over_band, over_band * (1j * grid.delay_slope)])
        time = np.array([over_time, over_time * (1j * grid.doppler_slope)])
        if self.lacks_mean(signal):
            time -= time.mean(axis=-1, keepdims=True)
        return band, time

    def project(self, signals: Sequence[int], delay: Real, doppler: Real) -> Projection:
        """Project onto one path for each signal, at the given delays and Doppler shifts.

        A column of T is waveform ⊙ (band ⊗ time), so T itself is never formed.
        """
        if len(set(signals)) == 1:
            part = _Columns(self, signals[0], delay, doppler)
            return Projection(self._gram(part, part), self._correlate(part))
        count = len(signals)
        gram = np.empty((3 * count, 3 * count), complex)
        samples = np.empty((3 * count, self.antennas), complex)
        parts = []
        for signal in set(signals):
            own = np.flatnonzero(np.equal(signals, signal))
            rows = np.concatenate([own, count + own, 2 * count + own])
            parts.append((rows, _Columns(self, signal, delay[own], doppler[own])))
            samples[rows] = self._correlate(parts[-1][1])
        for (rows, left), (columns, right) in combinations_with_replacement(parts, 2):
            gram[rows[:, None], columns] = block = self._gram(left, right)
            gram[columns[:, None], rows] = block.conj().T
        return Projection(gram, samples)

    def _correlate(self, part: "_Columns") -> Complex:
        """TᴴY. A fit starts where the last one ended, so its sums over the symbols are kept."""
        last = self._sums.get(part.signal, {})
        sums = {shift: last[shift] for shift in part.shifts if shift in last}
        if fresh := [path for path, shift in enumerate(part.shifts) if shift not in last]:
            ramps = part.time.reshape(3, len(part.shifts), -1)[1:, fresh].swapaxes(0, 1)
            pairs = self._over_symbols(part.signal, ramps.reshape(2 * len(fresh), -1))
            for index, path in enumerate(fresh):
                sums[part.shifts[path]] = pairs[2 * index : 2 * index + 2]
        self._sums[part.signal] = sums
        band = (part.band.conj() * self._scale).reshape(2, len(part.shifts), -1)
        own = np.array([band[:, path] @ sums[shift] for path, shift in enumerate(part.shifts)])
        return np.concatenate([own[:, 0, 0], own[:, 0, 1], own[:, 1, 0]])

    def _over_symbols(self, signal: int, ramps: Complex) -> Complex:
        """Σ_symbol (waveform · ramp)* · samples, [ramp, subcarrier, antenna]."""
        return ((self.waveform(signal)[:, None] * ramps).conj() @ self._samples).swapaxes(0, 1)

    def _gram(self, left: "_Columns", right: "_Columns") -> Complex:
        rows, columns = left.band_of[:, None], right.band_of
        if left.signal != right.signal:
            weights = self.waveform(left.signal).conj() * self.waveform(right.signal)
        elif (power := self.power(left.signal)) is not None:
            weights = power.astype(complex)
        else:
            over_band = left.band.conj() @ right.band.T
            return over_band[rows, columns] * (left.time.conj() @ right.time.T)
        pairs = left.band.conj()[:, None] * right.band
        by_symbol = (pairs.reshape(-1, len(weights)) @ weights).reshape(*pairs.shape[:2], -1)
        return (by_symbol[rows, columns] * left.time.conj()[:, None] * right.time).sum(axis=-1)

    def noise_covariance(self, projection: Projection | None = None) -> Complex:
        """The spatial covariance [antenna, antenna] of what the projection leaves unexplained.

        That is noise, and the echoes of every signal that is not being fitted, data among them.
        It is never taken to be below the thermal noise.
        """
        if projection is None:
            return self._all_unexplained
        count = self.grid.samples
        gram = projection.gram + 1e-12 * count * np.eye(len(projection.gram))
        fitted = np.linalg.solve(gram, projection.samples)
        scatter = self.scatter - fitted.T @ projection.samples.conj()
        return _at_least_thermal(scatter / max(count - len(gram), 1))

    @cached_property
    def _all_unexplained(self) -> Complex:
        return _at_least_thermal(self.scatter / self.grid.samples)


class _Columns:
    """The columns of T for one signal's paths. Column i is band[band_of[i]] ⊗ time[i]."""

    def __init__(self, burst: Burst, signal: int, delay: Real, doppler: Real) -> None:
        band, time = burst.factors(signal, delay, doppler)
        self.signal, self.shifts = signal, doppler.tolist()
        self.band = band.reshape(-1, burst.grid.subcarriers)
        self.band_of = np.arange(3 * len(delay)) % (2 * len(delay))
        self.time = np.concatenate([time[0], time[0], time[1]])


def _at_least_thermal(covariance: Complex) -> Complex:
    power, direction = np.linalg.eigh(covariance)
    return (direction * np.maximum(power, 1.0)) @ direction.conj().T
