"""What other networks would have achieved on the same channels, for the same served users."""

import math
from collections.abc import Sequence

import numpy as np
from scipy.special import j0

from pilotfree.core._random import Purpose, complex_normal, generator
from pilotfree.core._types import Ints, Real
from pilotfree.precoding._clusters import Clusters
from pilotfree.precoding._power import shared_out
from pilotfree.precoding._precoders import regularised_zf
from pilotfree.radio._geometry import Arrays
from pilotfree.radio._links import Links
from pilotfree.radio._signals import Grid
from pilotfree.scenario._network import NetworkSettings
from pilotfree.scenario._parts import budget_of, scattering_of
from pilotfree.world._fading import Fading

_COMB = 4  # users who share a pilot symbol, each on every fourth subcarrier
_GUARD_SYMBOLS = 1  # to turn from downlink to uplink and back


class Benchmarks:
    """MMSE precoding from channel estimates, with every AP transmitting and no radar."""

    def __init__(
        self, seed: int, network: NetworkSettings, arrays: Arrays, grid: Grid, fading: Fading
    ) -> None:
        self._seed = seed
        self._network = network
        self._arrays = arrays
        self._grid = grid
        self._fading = fading
        self._budget = budget_of(network)

    def mmse(self, estimate: Links, gain: Real, position_m: Real) -> Links:
        """Beams that trust an estimate. On the true channel, this is the perfect-CSI benchmark."""
        clusters = Clusters.around(position_m, self._arrays, self._network.precoding)

        def local(values: np.ndarray) -> np.ndarray:
            if clusters.aps.shape[1] == len(self._arrays):
                return values
            return clusters.gather(estimate.with_values(values).at)

        noise = self._grid.noise_w / self._budget.user_w(clusters)
        beams = regularised_zf(local(estimate.values), noise)
        total_gain = clusters.own(local(gain[..., None])).sum(axis=(2, 3))
        shares = shared_out(clusters.own(beams), total_gain)
        return self._budget.data(Links(clusters.own_aps, shares, len(self._arrays)))

    def pilot_beams(self, users: Sequence[int], aps: Ints, epochs: Ints) -> Links:
        """Beams from the latest uplink pilots, which are noisy and have aged.

        This is the usual MMSE estimator for Rician fading: it knows the line of sight as it was at
        the pilot, and predicts the scattered part from its correlation over the estimate's age.
        """
        network, grid = self._network, self._grid
        keys = network.pilots
        trip_s = 2 * (network.fronthaul.delay_ms + 2 * network.fronthaul.jitter_ms) / 1e3
        rngs = [generator(self._seed, Purpose.BASELINE, epoch) for epoch in epochs.tolist()]
        interval_s = keys.interval_ms / 1e3
        # The moment that stands for each epoch is uniform over it; pilots come on a fixed clock.
        now_s = (epochs + np.array([rng.random() for rng in rngs])) * network.epoch_s
        sent_s = np.maximum(np.floor((now_s - trip_s) / interval_s), 0) * interval_s
        sent = (sent_s / network.epoch_s + 1e-9).astype(int)
        then = self._fading.paths(users, aps, sent)
        fresh, noise = np.stack([complex_normal(rng, 2, *then.los.shape[1:]) for rng in rngs], 1)

        scattering = scattering_of(network.channel)
        states = self._fading.states(users, epochs)
        los, nlos, kept = then.los, then.nlos, np.ones((1, 1, 1))
        if keys.ageing == "doppler":
            turn = 2 * np.pi * (now_s - sent_s)[:, None, None] / grid.wavelength_m
            kept = j0(turn * np.linalg.norm(states[:, :, None, 2:], axis=-1))
            root = scattering.relative_root(then.look.sin, self._arrays.antennas)
            other = (root @ fresh[..., None])[..., 0]
            other *= np.sqrt(scattering.los_share * then.gain * (1 - kept**2))[..., None]
            nlos = kept[..., None] * nlos + other
            if network.channel.los_phase == "unknown":
                los = (
                    los * np.exp(1j * turn * then.look.rate_mps(states[:, :, None, 2:]))[..., None]
                )

        block = network.channel.block_epochs
        kept = kept * (sent // block == epochs // block)[:, None, None]
        noise_w = grid.noise_w / (keys.power_mw / 1e3) * _COMB / network.radio.subcarriers
        scattered_w = scattering.nlos_share * then.gain
        weight = kept * scattered_w / (scattered_w + noise_w)
        heard = (nlos + np.sqrt(noise_w) * noise) * self._arrays.elements[aps]
        estimate = Links(aps, los + weight[..., None] * heard, len(self._arrays))
        return self.mmse(estimate, then.gain, states[len(states) // 2, :, :2])

    def pilot_share(self, served: int) -> float:
        """The share of the time that pilots and their guard take."""
        precoding = self._network.precoding
        orthogonal = (
            served if precoding.cluster_aps is None else min(served, precoding.cluster_users)
        )
        symbols = math.ceil(orthogonal / _COMB) + _GUARD_SYMBOLS
        return min(symbols * self._grid.symbol_s / (self._network.pilots.interval_ms / 1e3), 1.0)
