"""The true channels of one run, at any epoch and in any order."""

from collections.abc import Sequence
from functools import partial
from itertools import groupby
from typing import Any

import numpy as np
import scipy  # its subpackages load on first use

from pilotfree.core import Complex, Ints, Purpose, Real, complex_normal, generator, side_by_side
from pilotfree.radio import Arrays, Look, array_response, free_space_gain
from pilotfree.scenario import Channel, scattering_of
from pilotfree.world._medium import Response
from pilotfree.world.traffic import Vehicle

# Draws come in pages of this many blocks and APs. The sizes are part of every seed's results.
PAGE_BLOCKS = 32
PAGE_APS = 20
_MANY_LINKS = 10_000  # from here on, a second thread pays


class RicianChannels:
    """Block fading: geometry moves each epoch, while g and φ hold for a coherence block."""

    def __init__(
        self,
        seed: int,
        channel: Channel,
        wavelength_m: float,
        arrays: Arrays,
        vehicles: Sequence[Vehicle],
        epoch_s: float,
    ) -> None:
        self._phase_known = channel.los_phase == "known"
        self._seed = seed
        self._epoch_s = epoch_s
        self._channel = channel
        self._wavelength_m = wavelength_m
        self._arrays = arrays
        self._vehicles = vehicles
        self._scattering = scattering_of(channel)
        self.scattering_about_mean = self._scattering if self._phase_known else None
        self._pages: dict[tuple[int, int, int], Complex] = {}

    def states(self, users: Sequence[int], epochs: Ints) -> Real:
        """True states [epoch, user, 4]. Off the road, the nearest state stands in."""
        states = np.empty((len(epochs), len(users), 4))
        for column, user in enumerate(users):
            vehicle = self._vehicles[user]
            states[:, column] = vehicle.state.take(epochs - vehicle.first_epoch, 0, mode="clip")
        return states

    def response(
        self, users: Sequence[int], aps: Ints, epochs: Ints, ages_s: Real | None = None
    ) -> Response:
        if ages_s is not None:
            return self._past(users, aps, epochs, ages_s)
        look = self._arrays.look(self.states(users, epochs)[:, :, None, :2], aps)
        jobs: list[Any] = [
            partial(self._blocks, users, aps, epochs),
            partial(self._steered, look, aps),
        ]
        parts = side_by_side(jobs) if look.sin.size > _MANY_LINKS else [job() for job in jobs]
        (direct, scattered, _, block_of), (gain, specular) = parts
        diffuse = scattered[block_of]
        diffuse *= specular
        specular *= direct[block_of]
        return Response(look, gain, specular, diffuse)

    def gains(self, users: Sequence[int], aps: Ints, epochs: Ints) -> Real:
        look = self._arrays.look(self.states(users, epochs)[:, :, None, :2], aps)
        return free_space_gain(look.range_m, self._wavelength_m)

    def _past(self, users: Sequence[int], aps: Ints, epochs: Ints, ages_s: Real) -> Response:
        """The channels some ages [epoch, age] before epochs.

        Blocks stand for a channel that moves far faster. So each epoch is given a past of its own,
        which ends in its block's channel: the scattering decorrelates as J₀(2π·distance/λ), and a
        line of sight of unknown phase turns as exp(−j2π·range/λ).
        """
        direct, scattered, root, block_of = self._blocks(users, aps, epochs)
        wavenumber = 2 * np.pi / self._wavelength_m
        position_m = self._positions(users, epochs, np.pad(ages_s, [(0, 0), (1, 0)]))
        count, antennas = ages_s.shape[1], self._arrays.antennas
        look = self._arrays.look(position_m[:, 1:].reshape(-1, len(users), 1, 2), aps)
        gain, steered = self._steered(look, aps)
        direct = direct[block_of].repeat(count, axis=0)
        if not self._phase_known:
            now_m = self._arrays.look(position_m[:, 0, :, None], aps).range_m.repeat(count, axis=0)
            direct = direct * np.exp(1j * wavenumber * (now_m - look.range_m))[..., None]

        places = position_m.view(complex)[..., 0].swapaxes(1, 2)
        kept = scipy.special.j0(wavenumber * np.abs(places[..., None] - places[..., None, :]))
        over_time = np.linalg.cholesky(kept + 1e-9 * np.eye(kept.shape[-1]))[..., 1:, :]
        rngs = (generator(self._seed, Purpose.DIFFUSE, epoch) for epoch in epochs.tolist())
        white = np.array([rng.standard_normal((*aps.shape, antennas, 2 * count)) for rng in rngs])
        fresh = (root[block_of] * np.sqrt(self._scattering.nlos_share / 2)) @ white
        parts = np.concatenate([scattered[block_of, ..., None], fresh.view(complex)], axis=-1)
        past = over_time @ parts.reshape(*parts.shape[:2], -1, count + 1).mT
        diffuse = past.reshape(*past.shape[:3], -1, antennas).swapaxes(1, 2).reshape(steered.shape)
        diffuse *= steered
        steered *= direct
        return Response(look, gain, steered, diffuse)

    def _positions(self, users: Sequence[int], epochs: Ints, ages_s: Real) -> Real:
        """[epoch, age, user, 2]: cubic between the epochs, and straight on beyond a journey."""
        position_m = np.empty((*ages_s.shape, len(users), 2))
        for column, user in enumerate(users):
            state, first = self._vehicles[user].state, self._vehicles[user].first_epoch
            time = np.clip(epochs - first, 0, len(state) - 1)[:, None] - ages_s / self._epoch_s
            index = np.maximum(np.floor(time), 0).astype(int)
            early, late = state[index], state.take(index + 1, 0, mode="clip")
            leave, reach = (s[..., 2:] * self._epoch_s for s in (early, late))
            gap, part = late[..., :2] - early[..., :2], (time - index)[..., None]
            bend = 3 * gap - 2 * leave - reach + part * (leave + reach - 2 * gap)
            position_m[..., column, :] = early[..., :2] + part * (leave + part.clip(0) * bend)
        return position_m

    def _steered(self, look: Look, aps: Ints) -> tuple[Real, Complex]:
        """β [...], and √β·a(θ) [..., antenna]."""
        gain = free_space_gain(look.range_m, self._wavelength_m)
        response = array_response(look.sin, self._arrays.antennas)
        response *= np.sqrt(gain)[..., None] * self._arrays.elements[aps]
        return gain, response

    def _blocks(
        self, users: Sequence[int], aps: Ints, epochs: Ints
    ) -> tuple[Complex, Complex, Real, Ints]:
        """Each block's line of sight, scattering and root of T; and each epoch's block."""
        antennas = self._arrays.antennas
        blocks, block_of = np.unique(epochs // self._channel.block_epochs, return_inverse=True)
        draws = self._draws(users, aps, blocks)

        at_block = self.states(users, blocks * self._channel.block_epochs)[:, :, None, :2]
        root = self._scattering.root(self._arrays.look(at_block, aps).sin, antennas)
        white = np.ascontiguousarray(draws[..., :antennas]).view(float)
        scattered = (root @ white.reshape(*root.shape[:-1], 2)).view(complex)[..., 0]
        scattered *= np.sqrt(self._scattering.nlos_share)
        direct = np.full((len(blocks), 1, 1, 1), np.sqrt(self._scattering.los_share))
        if not self._phase_known:
            direct = direct * np.exp(1j * np.angle(draws[..., antennas:]))
        return direct, scattered, root, block_of

    def _draws(self, users: Sequence[int], aps: Ints, blocks: Ints) -> Complex:
        """CN(0, 1) draws [block, user, slot, antenna + 1]. The last one sets the LOS phase."""
        draws = np.empty((len(blocks), *aps.shape, self._arrays.antennas + 1), complex)
        pages, rows = np.divmod(blocks, PAGE_BLOCKS)
        if len(pages):
            self._pages = {key: page for key, page in self._pages.items() if key[0] >= pages[0] - 1}
        for page in sorted(set(pages.tolist())):
            inside = slice(*pages.searchsorted([page, page + 1]))
            for column, user in enumerate(users):
                slot = 0
                for group, own in groupby(aps[column].tolist(), lambda ap: ap // PAGE_APS):
                    members = [ap % PAGE_APS for ap in own]
                    source = self._page(page, user, group).take(rows[inside], 0).take(members, 1)
                    draws[inside, column, slot : slot + len(members)] = source
                    slot += len(members)
        return draws

    def _page(self, page: int, user: int, group: int) -> Complex:
        key = (page, user, group)
        if key not in self._pages:
            rng = generator(self._seed, Purpose.SCATTERING, *key)
            shape = (PAGE_BLOCKS, PAGE_APS, self._arrays.antennas + 1)
            self._pages[key] = complex_normal(rng, *shape)
        return self._pages[key]
