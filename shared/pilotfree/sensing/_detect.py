"""Finding the echoes of one signal inside the gates that the CPU predicts."""

from collections.abc import Sequence

import numpy as np

from pilotfree.core._types import Complex, Real
from pilotfree.radio._geometry import steering
from pilotfree.radio._measurement import Gate
from pilotfree.radio._signals import Grid
from pilotfree.sensing._burst import Burst, Path, Projection

MAX_PATHS = 6
"""The most echoes of one signal that are looked for."""

_STEP = 0.5  # of the search grid, in cells
_TOO_ALIKE = 0.01  # two paths whose waveforms differ by less than this share of energy are one


def detect(burst: Burst, gates: Sequence[Gate], false_alarm_rate: float) -> list[Path]:
    """The paths of the gates' signal that pass the detection test.

    The strongest cell of any gate is taken, all paths so far are refitted together and taken
    out, and the search repeats. That separates echoes much less than one cell apart.
    """
    signal = gates[0].signal
    matched = burst.matched(signal)
    searches = [_Search(burst, matched, gate, false_alarm_rate) for gate in gates]
    fit = _Fit.empty(burst, signal)
    while len(fit.delay) < MAX_PATHS:
        margin, delay, doppler, sin_angle = max(search.peak(fit) for search in searches)
        if margin < 1:
            break
        delay, doppler = _main_lobe(fit, matched, delay, doppler, sin_angle)
        better = fit.with_path(delay, doppler)
        if better is None:
            break
        fit = better
    return fit.paths()


def snr_map(burst: Burst, signal: int, delay: Real, doppler: Real) -> Real:
    """The SNR [delay, Doppler] of one signal's matched filter, at the best angle."""
    matched = burst.matched(signal)
    cube = _transform(matched, *_bins(burst.grid, delay, doppler))
    power = np.abs(np.fft.fft(cube, 2 * burst.antennas)).max(axis=-1) ** 2
    return power / (burst.grid.samples * burst.antennas)


def _bins(grid: Grid, delay: Real, doppler: Real) -> tuple[Complex, Complex]:
    """The conjugates of `Grid.ramps`, in single precision, where sines are far quicker."""

    def ramp(cells: Real, slope: Real) -> Complex:
        phase = np.multiply.outer(-cells, slope).astype(np.float32)
        return np.stack([np.cos(phase), np.sin(phase)], axis=-1).view(np.complex64)[..., 0]

    return ramp(delay, grid.delay_slope), ramp(doppler, grid.doppler_slope)


def _transform(matched: Complex, over_band: Complex, over_time: Complex) -> Complex:
    """The 2-D Fourier transform of [subcarrier, symbol, n] at chosen bins: [delay, Doppler, n]."""
    subcarriers, symbols, depth = matched.shape
    by_delay = over_band @ matched.reshape(subcarriers, symbols * depth)
    return over_time @ by_delay.reshape(len(over_band), symbols, depth)


def _cover(span: tuple[float, float], step: float) -> Real:
    """Evenly spaced points that leave no part of a span more than half a step from one."""
    low, high = span
    count = max(int(np.ceil((high - low) / step)), 1)
    return (low + high) / 2 + step * (np.arange(count) - (count - 1) / 2)


class _Fit:
    """Paths of one signal, each with a free vector of amplitudes over the antennas."""

    def __init__(
        self, burst: Burst, signal: int, delay: Real, doppler: Real, projection: Projection | None
    ) -> None:
        self.burst, self.signal, self.delay, self.doppler = burst, signal, delay, doppler
        self.noise = burst.noise_covariance(projection)
        count = len(delay)
        self.vectors = np.zeros((0, burst.antennas), complex)  # [path, antenna]
        self.taken = np.zeros((burst.grid.subcarriers, burst.grid.symbols, 0), complex)
        if projection is not None:
            gram = projection.gram[:count, :count]
            self.vectors = np.linalg.solve(gram, projection.samples[:count])
            over_band, over_time = burst.grid.ramps(delay, doppler)
            power = np.abs(burst.waveform(signal)) ** 2
            # Each path as it looks after the matched filter, [subcarrier, symbol, path].
            self.taken = (over_band.T[:, None] * over_time.T * power[..., None]).astype(
                np.complex64
            )

    @classmethod
    def empty(cls, burst: Burst, signal: int) -> "_Fit":
        return cls(burst, signal, np.zeros(0), np.zeros(0), None)

    def with_path(self, delay: float, doppler: float) -> "_Fit | None":
        """Add a path and refit all by variable projection. None if two of them merge."""
        cells = np.concatenate([self.delay, [delay], self.doppler, [doppler]])
        count = len(cells) // 2
        for _ in range(12):
            projection = self.burst.project([self.signal] * count, cells[:count], cells[count:])
            gram, samples = projection.gram, projection.samples
            if np.linalg.eigvalsh(gram[:count, :count])[0] < _TOO_ALIKE / 2 * gram[0, 0].real:
                return None
            solved = np.linalg.solve(
                gram[:count, :count], np.hstack([samples[:count], gram[:count, count:]])
            )
            vectors, overlap = np.hsplit(solved, [self.burst.antennas])
            twice = np.vstack([vectors, vectors])
            unexplained = samples[count:] - gram[count:, :count] @ vectors
            curvature = gram[count:, count:] - gram[count:, :count] @ overlap
            hessian = (curvature * (twice.conj() @ twice.T)).real
            gradient = np.sum(twice.conj() * unexplained, axis=1).real
            step = np.linalg.solve(hessian + 1e-6 * np.eye(2 * count), gradient)
            if step @ gradient < 1.0:  # in units of the noise power
                break
            cells = cells + step * min(1.0, 0.4 / np.abs(step).max())
        else:
            projection = self.burst.project([self.signal] * count, cells[:count], cells[count:])
        return _Fit(self.burst, self.signal, cells[:count], cells[count:], projection)

    def paths(self) -> list[Path]:
        antennas = self.burst.antennas
        spectrum = np.abs(np.fft.fft(self.vectors, 64 * antennas)) ** 2
        sin_angle = 2 * np.fft.fftfreq(64 * antennas)[spectrum.argmax(axis=1)]
        snr = spectrum.max(axis=1) * self.burst.grid.samples / antennas
        rows = zip(self.delay, self.doppler, sin_angle, snr, strict=True)
        return [Path(self.signal, *map(float, row)) for row in rows]


class _Search:
    """One gate's matched-filter outputs, on a grid of half cells in delay, Doppler and angle."""

    def __init__(self, burst: Burst, matched: Complex, gate: Gate, false_alarm_rate: float) -> None:
        grid = burst.grid
        self._delay = _cover(gate.delay_s, _STEP * grid.delay_cell_s) / grid.delay_cell_s
        self._doppler = _cover(gate.doppler_hz, _STEP * grid.doppler_cell_hz) / grid.doppler_cell_hz
        self._sin = _cover(gate.sin_angle, _STEP * 2 / burst.antennas)
        self._beams = steering(self._sin, burst.antennas).conj().T
        self._ramps = _bins(grid, self._delay, self._doppler)
        self._cube = _transform(matched, *self._ramps)
        # Noise alone passes t in one cell with chance e⁻ᵗ, so this bounds the gate's rate.
        cells = len(self._delay) * len(self._doppler) * len(self._sin)
        self._threshold = np.log(cells / false_alarm_rate) * grid.samples

    def peak(self, fit: _Fit) -> tuple[float, float, float, float]:
        """The best cell that the fit leaves: its power over the threshold, and where it is."""
        cube = self._cube
        if len(fit.delay):
            cube = cube - _transform(fit.taken, *self._ramps) @ fit.vectors
        noise = np.einsum("na,nm,ma->a", self._beams, fit.noise, self._beams.conj()).real
        outputs = (cube.reshape(-1, len(self._beams)) @ self._beams).reshape(*cube.shape[:2], -1)
        margin = (outputs.real**2 + outputs.imag**2) / (noise * self._threshold)
        d, v, s = map(int, np.unravel_index(margin.argmax(), margin.shape))
        return margin[d, v, s], self._delay[d], self._doppler[v], self._sin[s]


def _main_lobe(
    fit: _Fit, matched: Complex, delay: float, doppler: float, sin_angle: float
) -> tuple[float, float]:
    """Climb from a peak to the echo that causes it.

    A strong echo outside the gate reaches into it by its sidelobes, which lie along the delay
    and Doppler axes. So look along each whole axis, and move to the highest point.
    """
    grid = fit.burst.grid
    beam = steering(sin_angle, fit.burst.antennas).conj()
    left = matched.reshape(grid.samples, -1) @ beam.astype(np.complex64)
    left = left.reshape(matched.shape[:2]) - fit.taken @ (fit.vectors @ beam)
    for _ in range(2):
        over_band, over_time = grid.ramps(np.array(-delay), np.array(-doppler))
        delay += _highest(np.conj(left @ over_time * over_band))
        over_band, _ = grid.ramps(np.array(-delay), np.array(-doppler))
        doppler += _highest(over_band @ left * over_time)
    return delay, doppler


def _highest(line: Complex) -> float:
    """The frequency, in cells, of the highest peak in a line's spectrum."""
    points = 8 * len(line)
    return float(np.fft.fftfreq(points)[np.abs(np.fft.fft(line, points)).argmax()] * len(line))
