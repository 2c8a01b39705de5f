"""The samples that a listening AP takes in a burst."""

import numpy as np

from pilotfree._messages import Scene
from pilotfree._random import Purpose, complex_normal, generator
from pilotfree._types import Complex
from pilotfree.radio._signals import Grid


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
