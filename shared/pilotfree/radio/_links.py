"""Channels and beams that touch only some of the APs, and the rates that they give."""

from dataclasses import dataclass

import numpy as np

from pilotfree._types import Complex, Ints, Real


@dataclass(frozen=True)
class Links:
    """One vector per user over that user's own APs, and zero at every other AP."""

    aps: Ints  # [user, slot], each row ascending and without repeats
    values: Complex  # [batch, user, slot, antenna]
    ap_count: int

    @property
    def everywhere(self) -> bool:
        """Whether the slots are simply all the APs."""
        return self.aps.shape[1] == self.ap_count

    @property
    def slots(self) -> Ints:
        """Each AP's slot for each user [user, AP], or -1."""
        slots = np.full((len(self.aps), self.ap_count), -1)
        np.put_along_axis(slots, self.aps, np.arange(self.aps.shape[1]), axis=1)
        return slots

    def with_values(self, values: Complex) -> "Links":
        return Links(self.aps, values, self.ap_count)

    def of(self, users: Ints) -> "Links":
        return Links(self.aps[users], self.values[:, users], self.ap_count)

    def at(self, users: Ints, aps: Ints) -> Complex:
        """The vectors [batch, ..., antenna] of users [...] at APs [...]; the two broadcast."""
        slots = self.slots[users, aps]
        return self.values[:, users, slots] * (slots >= 0)[..., None]

    def dense(self) -> Complex:
        """[batch, user, AP, antenna]."""
        if self.everywhere:
            return self.values
        return self.at(np.arange(len(self.aps))[:, None], np.arange(self.ap_count))

    def ap_power(self) -> Real:
        """The sum over users of each AP's squared norms, [batch, AP]."""
        power = squared_norm(self.values)
        if self.everywhere:
            return power.sum(axis=1)
        total = np.zeros((self.ap_count, len(power)))
        np.add.at(total, self.aps, np.moveaxis(power, 0, -1))
        return total.T

    def summed(self) -> Complex:
        """The sum over users of each AP's vectors, [batch, AP, antenna]."""
        if self.everywhere:
            return self.values.sum(axis=1)
        batch, _, _, antennas = self.values.shape
        total = np.zeros((self.ap_count, batch, antennas), complex)
        np.add.at(total, self.aps, np.moveaxis(self.values, 0, 2))
        return total.swapaxes(0, 1)


def squared_norm(vectors: Complex) -> Real:
    """Σ|x|² over the last axis."""
    parts = np.ascontiguousarray(vectors, complex).view(float)
    return np.einsum("...i,...i->...", parts, parts)


def effective_channels(channels: Links, beams: Links) -> Complex:
    """hᵀw of each user with each beam, [batch, user, beam]."""
    if channels.everywhere and beams.everywhere:
        h, w = (_flat(links.values) for links in (channels, beams))
        return h @ w.swapaxes(1, 2)
    slots = channels.slots[:, beams.aps]
    user, beam, beam_slot = np.nonzero(slots >= 0)
    h = channels.values[:, user, slots[user, beam, beam_slot]]
    terms = np.einsum("...tn,...tn->t...", h, beams.values[:, beam, beam_slot])
    total = np.zeros((len(channels.aps), len(beams.aps), terms.shape[1]), complex)
    np.add.at(total, (user, beam), terms)
    return np.moveaxis(total, -1, 0)


def _flat(values: Complex) -> Complex:
    batch, users, slots, antennas = values.shape
    return values.reshape(batch, users, slots * antennas)


def spectral_efficiency(effective: Complex, floor_w: Real | float) -> Real:
    """log₂(1 + SINR) [batch, user], where beam k is user k's and all other beams interfere.

    `floor_w` is the noise plus any interference that the beams do not account for.
    """
    power = np.abs(effective) ** 2
    own = np.eye(power.shape[1], power.shape[2], dtype=np.bool_)
    return np.log2(1 + power[:, own] / (np.where(own, 0, power).sum(axis=-1) + floor_w))
