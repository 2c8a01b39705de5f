"""The true channels of one run, at any epoch and in any order."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from pilotfree.core._random import Purpose, complex_normal, generator
from pilotfree.core._types import Complex, Ints, Real
from pilotfree.radio._channel import free_space_gain
from pilotfree.radio._geometry import Arrays, Look, steering
from pilotfree.scenario._parts import scattering_of
from pilotfree.scenario._world_keys import Channel
from pilotfree.world._vehicle import Vehicle

# Draws come in pages of this many blocks and APs. The sizes are part of every seed's results.
_PAGE_BLOCKS = 32
_PAGE_APS = 20


@dataclass(frozen=True)
class Paths:
    """Users' links to some APs over a stretch of epochs."""

    look: Look  # [epoch, user, slot]
    gain: Real  # [epoch, user, slot], β
    los: Complex  # [epoch, user, slot, antenna]
    nlos: Complex  # [epoch, user, slot, antenna]


class Fading:
    """Block fading: geometry moves each epoch, while g and φ hold for a coherence block."""

    def __init__(
        self,
        seed: int,
        channel: Channel,
        wavelength_m: float,
        arrays: Arrays,
        vehicles: Sequence[Vehicle],
    ) -> None:
        self._seed = seed
        self._channel = channel
        self._wavelength_m = wavelength_m
        self._arrays = arrays
        self._vehicles = vehicles
        self._scattering = scattering_of(channel)
        self._pages: dict[tuple[int, int, int], Complex] = {}

    def states(self, users: Sequence[int], epochs: Ints) -> Real:
        """True states [epoch, user, 4]. Before a user arrives, its first state stands in."""
        states = np.empty((len(epochs), len(users), 4))
        for column, user in enumerate(users):
            vehicle = self._vehicles[user]
            states[:, column] = vehicle.state[np.maximum(epochs - vehicle.first_epoch, 0)]
        return states

    def paths(self, users: Sequence[int], aps: Ints, epochs: Ints) -> Paths:
        """The links of each user to its own APs [user, slot], at ascending epochs."""
        antennas = self._arrays.antennas
        blocks, block_of = np.unique(epochs // self._channel.block_epochs, return_inverse=True)
        draws = self._draws(users, aps, blocks)

        at_block = self.states(users, blocks * self._channel.block_epochs)[:, :, None, :2]
        root = self._scattering.root(self._arrays.look(at_block, aps).sin, antennas)
        white = np.ascontiguousarray(draws[..., :antennas]).view(float)
        scattered = (root @ white.reshape(*root.shape[:-1], 2)).view(complex)[..., 0]
        scattered *= np.sqrt(self._scattering.nlos_share)

        look = self._arrays.look(self.states(users, epochs)[:, :, None, :2], aps)
        gain = free_space_gain(look.range_m, self._wavelength_m)
        response = steering(look.sin, antennas)
        response *= np.sqrt(gain)[..., None] * self._arrays.elements[aps]
        direct = np.sqrt(self._scattering.los_share)
        if self._channel.los_phase == "unknown":
            direct = direct * np.exp(1j * np.angle(draws[..., antennas:]))[block_of]
        return Paths(look, gain, response * direct, response * scattered[block_of])

    def _draws(self, users: Sequence[int], aps: Ints, blocks: Ints) -> Complex:
        """CN(0, 1) draws [block, user, slot, antenna + 1]. The last one sets the LOS phase."""
        draws = np.empty((len(blocks), *aps.shape, self._arrays.antennas + 1), complex)
        pages, rows = np.divmod(blocks, _PAGE_BLOCKS)
        if len(pages):
            self._pages = {key: page for key, page in self._pages.items() if key[0] >= pages[0] - 1}
        for page in sorted(set(pages.tolist())):
            inside = pages == page
            for column, user in enumerate(users):
                groups, members = np.divmod(aps[column], _PAGE_APS)
                for group in set(groups.tolist()):
                    slots = np.flatnonzero(groups == group)
                    source = self._page(page, user, group)[rows[inside]][:, members[slots]]
                    draws[np.flatnonzero(inside)[:, None], column, slots] = source
        return draws

    def _page(self, page: int, user: int, group: int) -> Complex:
        key = (page, user, group)
        if key not in self._pages:
            rng = generator(self._seed, Purpose.SCATTERING, *key)
            shape = (_PAGE_BLOCKS, _PAGE_APS, self._arrays.antennas + 1)
            self._pages[key] = complex_normal(rng, *shape)
        return self._pages[key]
