"""What reaches a listening AP: every signal on the air, by way of every reflector."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from pilotfree.core import Complex, Ints, Purpose, Real, complex_normal, derived_seed, generator
from pilotfree.messages import Scene, Schedule
from pilotfree.radio import (
    LIGHT_MPS,
    UPLINK,
    Arrays,
    Grid,
    Kind,
    Links,
    matches,
    reflection_gain,
    signal_of,
    squared_norm,
)
from pilotfree.scenario import Scenario
from pilotfree.tracking import CARRIER_STD_HZ, CLOCK_STD_S
from pilotfree.world._air import FAINTEST_SNR, BurstBeams


class RicianScenes:
    """Makes the scenes of one run. Vehicles numbered from `users` up are not users."""

    def __init__(self, scenario: Scenario, users: int, arrays: Arrays, grid: Grid) -> None:
        self._seed = scenario.seed
        self._scenario = scenario
        self._users = users
        self._arrays = arrays
        self._grid = grid

    def makers(
        self, schedule: Schedule, users: Ints, states: Real, channels: Links, beams: BurstBeams
    ) -> dict[int, Callable[[], Scene]]:
        """What makes each receiver's scene, from vehicles [user] with their states and channels."""
        reflects = np.isin(users, schedule.sensed) | (self._scenario.sensing.reflectors == "all")
        reflects |= users >= self._users
        link, beam = matches(channels.aps.ravel(), beams.ap)
        source, slot = np.divmod(link, channels.aps.shape[1])
        order = np.lexsort([beam, source])
        order = order[reflects[source[order]]]
        source, slot, beam = source[order], slot[order], beam[order]
        tx = beams.ap[beam]
        lit = np.sum(channels.values[0, source, slot] * beams.vector[beam], axis=-1)
        lit *= np.sqrt(reflection_gain(self._scenario.users.rcs_m2, self._grid.wavelength_m))
        at_tx = self._arrays.look(states[source, :2], tx)
        outbound = _Rays(
            source, tx, beams.signal[beam], at_tx.range_m, at_tx.rate_mps(states[source, 2:]), lit
        )
        for user in schedule.pilots:
            outbound = outbound.joined(self._pilot(schedule.epoch, user, users))
        # Each receiver is shown only the vehicles in its reach, and their rays.
        receiver, link = matches(np.array(schedule.receivers, int), channels.aps.ravel())
        rows = link // channels.aps.shape[1]
        row, ray = matches(rows, outbound.source)
        edges = np.arange(len(schedule.receivers) + 1)
        row_edges, ray_edges = receiver.searchsorted(edges), receiver[row].searchsorted(edges)

        def scene(i: int, rx: int) -> Scene:
            near = rows[row_edges[i] : row_edges[i + 1]]
            own = np.sort(ray[ray_edges[i] : ray_edges[i + 1]])
            rays = _Rays(*(values[own] for values in vars(outbound).values()))
            rays = replace(rays, source=near.searchsorted(rays.source))
            seen = users[near], states[near], channels.of(near)
            return self._scene(schedule.epoch, rx, *seen, rays)

        return {rx: partial(scene, i, rx) for i, rx in enumerate(schedule.receivers)}

    def _pilot(self, epoch: int, user: int, users: Ints) -> "_Rays":
        clock, carrier = generator(self._seed, Purpose.PILOT, epoch, user).standard_normal((2, 1))
        return _Rays(
            np.flatnonzero(users == user),
            np.array([UPLINK]),
            np.array([signal_of(Kind.PILOT, user)]),
            clock * CLOCK_STD_S * LIGHT_MPS,
            carrier * CARRIER_STD_HZ * self._grid.wavelength_m,
            np.sqrt([self._scenario.pilots.power_mw / 1e3 + 0j]),
        )

    def _scene(
        self, epoch: int, rx: int, users: Ints, states: Real, channels: Links, rays: "_Rays"
    ) -> Scene:
        grid = self._grid
        channel = channels.at(np.arange(len(users)), np.array(rx))[0]
        at_rx = self._arrays.look(states[:, :2], rx)
        delay_s = (rays.length_m + at_rx.range_m[rays.source]) / LIGHT_MPS
        snr_per_w = squared_norm(channel)[rays.source] * grid.snr_per_w * (delay_s <= grid.cp_s)

        amplitude = rays.amplitude.copy()
        echo = (rays.tx != UPLINK) & (snr_per_w > 0)
        for source in np.unique(rays.source[echo]):  # Swerling I, for each Tx–Rx pair
            rng = generator(self._seed, Purpose.REFLECTION, epoch, rx, int(users[source]))
            own = echo & (rays.source == source)
            amplitude[own] *= complex_normal(rng, len(self._arrays))[rays.tx[own]]

        heard = np.abs(amplitude) ** 2 * snr_per_w >= FAINTEST_SNR
        sources, source = np.unique(rays.source[heard], return_inverse=True)
        rate_mps = rays.rate_mps + at_rx.rate_mps(states[:, 2:])[rays.source]
        return Scene(
            ap=rx,
            epoch=epoch,
            users=np.where(users < self._users, users, -1)[sources],
            sin_angle=at_rx.sin[sources],
            channel=channel[sources],
            source=source,
            tx=rays.tx[heard],
            signal=rays.signal[heard],
            delay_s=delay_s[heard],
            doppler_hz=rate_mps[heard] / grid.wavelength_m,
            amplitude=amplitude[heard],
            noise_seed=derived_seed(self._seed, Purpose.NOISE, epoch, rx),
            data_seed=derived_seed(self._seed, Purpose.DATA, epoch),
        )


@dataclass(frozen=True)
class _Rays:
    """Rays as far as their source, each field [ray]."""

    source: Ints
    tx: Ints
    signal: Ints
    length_m: Real
    rate_mps: Real
    amplitude: Complex

    def joined(self, other: "_Rays") -> "_Rays":
        pairs = zip(vars(self).values(), vars(other).values(), strict=True)
        return _Rays(*map(np.concatenate, pairs))
