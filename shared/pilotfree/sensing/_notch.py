"""Taking the direct path and the clutter out of a burst: all that holds still over its symbols."""

from dataclasses import dataclass

import numpy as np

from pilotfree.core import Complex
from pilotfree.radio import Grid
from pilotfree.sensing._burst import Burst
from pilotfree.sensing._calibration import Offset, calibrate


@dataclass(frozen=True)
class Code:
    """A Tx AP's waveform, and its direct path to the listener as the sites give it."""

    tx: int
    signal: int
    delay_s: float
    sin_angle: float
    own: bool  # in full duplex, an AP hears its own code by its own clock


@dataclass(frozen=True)
class References:
    """The codes by which a listener sets its clock, and the deviations assumed of their offsets."""

    codes: tuple[Code, ...]
    clock_std_s: float
    carrier_std_hz: float


def cleaned(
    samples: Complex, grid: Grid, references: References | None, data_seed: int
) -> tuple[Burst, dict[int, Offset]]:
    """The burst without its static part, and each Tx AP's offset. Without references, as it is.

    The offsets are folded into the burst's waveforms, so that its paths come out corrected.
    """
    if references is None:
        return Burst(samples, grid, data_seed), {}
    codes, std = references.codes, (references.clock_std_s, references.carrier_std_hz)
    sent = np.array([grid.waveform(code.signal, data_seed) for code in codes])
    direct = np.array([[code.delay_s, code.sin_angle] for code in codes])
    offsets = {
        code.tx: Offset(0.0, 0.0, 0.0, 0.0) if code.own else offset
        for code, offset in zip(codes, calibrate(samples, sent, grid, direct, std), strict=True)
    }
    over_band, over_time = grid.ramps(
        np.array([offset.delay_s for offset in offsets.values()]) / grid.delay_cell_s,
        np.array([offset.doppler_hz for offset in offsets.values()]) / grid.doppler_cell_hz,
    )
    sent *= over_band[:, :, None]
    sent *= over_time[:, None]
    waveforms = {code.signal: waveform for code, waveform in zip(codes, sent, strict=True)}
    return Burst(without_static(samples, sent), grid, data_seed, True, waveforms), offsets


def without_static(samples: Complex, codes: Complex) -> Complex:
    """Samples [subcarrier, symbol, antenna], less their least-squares fit by the codes.

    Each code [code, subcarrier, symbol] is given a free gain on each subcarrier and antenna.
    """
    basis = np.ascontiguousarray(codes.transpose(1, 2, 0))
    adjoint = basis.conj().mT
    gram = adjoint @ basis + 1e-9 * np.eye(len(codes))
    return samples - basis @ np.linalg.solve(gram, adjoint @ samples)
