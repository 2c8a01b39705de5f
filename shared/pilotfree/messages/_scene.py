"""What reaches a listening AP in a burst, and the samples that it takes of that."""

from dataclasses import dataclass

import numpy as np

from pilotfree.core._random import Purpose, complex_normal, generator
from pilotfree.core._types import Complex, Ints, Real
from pilotfree.radio._signals import Grid


@dataclass(frozen=True)
class Scene:
    """What reaches one listening AP's antennas in a burst: the truth, for making samples only.

    A ray is one signal on its way from one transmitter by way of one source. A source is a user
    who reflects it, or who sends it as a pilot.
    """

    ap: int
    epoch: int
    users: Ints  # [source]
    sin_angle: Real  # [source]
    channel: Complex  # [source, antenna], from the source to this AP
    source: Ints  # [ray]
    tx: Ints  # [ray]
    signal: Ints  # [ray]
    delay_s: Real  # [ray]
    doppler_hz: Real  # [ray]
    amplitude: Complex  # [ray], in √W, as it leaves the source
    noise_seed: int
    data_seed: int


def snapshot(scene: Scene, grid: Grid, antennas: int) -> Complex:
    """Every ray of a scene plus noise, after the FFT: [subcarrier, symbol, antenna], in √W.

    y[a, b] = Σ_ray amplitude · γ[a, b] · exp(−j2πaΔf·τ) · exp(j2πbT·ν) · h + n[a, b]

    with a and b counted from the middle of the band and of the burst.
    """
    over_band, over_time = grid.ramps(
        scene.delay_s / grid.delay_cell_s, scene.doppler_hz / grid.doppler_cell_hz
    )
    over_time *= scene.amplitude[:, None] / np.sqrt(grid.band_share)
    leaving = np.zeros((len(scene.users), grid.subcarriers, grid.symbols), complex)
    for signal in np.unique(scene.signal).tolist():
        waveform = grid.waveform(signal, scene.data_seed)
        carries = scene.signal == signal
        for source in np.unique(scene.source[carries]):
            rays = carries & (scene.source == source)
            leaving[source] += waveform * (over_band[rays].T @ over_time[rays])

    rng = generator(scene.noise_seed, Purpose.NOISE)
    samples = complex_normal(rng, grid.samples, antennas)
    samples *= np.sqrt(grid.noise_w)
    samples += leaving.reshape(-1, grid.samples).T @ scene.channel[:, :antennas]
    return samples.reshape(grid.subcarriers, grid.symbols, antennas)
