"""What reaches a listening AP in a burst, and the samples that it takes of that."""

from dataclasses import dataclass

import numpy as np

from pilotfree.core import Complex, Ints, Purpose, Real, generator
from pilotfree.radio import ArrivingRays, Grid, add_rays, noise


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
    signals, signal = np.unique(scene.signal, return_inverse=True)
    rng = generator(scene.noise_seed, Purpose.NOISE)
    samples = noise(rng, grid.noise_w, (grid.subcarriers, grid.symbols, antennas))
    waveforms = [grid.waveform(number, scene.data_seed) for number in signals.tolist()]
    rays = ArrivingRays(
        scene.source,
        signal,
        -2 * np.pi * grid.spacing_hz * scene.delay_s,
        2 * np.pi * grid.symbol_s * scene.doppler_hz,
        scene.amplitude / np.sqrt(grid.band_share),
    )
    add_rays(samples, rays, waveforms, scene.channel[:, :antennas])
    return samples
