"""The users whom a network serves in a round, and the rates that any beams would give them."""

from dataclasses import dataclass

from pilotfree.core._types import Ints, Real
from pilotfree.radio._links import Links, Reception


@dataclass(frozen=True)
class Audience:
    """Some of a round's users, with their true channels."""

    users: tuple[int, ...]
    columns: Ints  # [user], their places among the users present
    channels: Links  # [epoch, user, slot, antenna]
    gain: Real  # [epoch, user, slot], each link's mean power gain
    position_m: Real  # [user, 2], in the middle of the round
    far_gain: Real | None  # [AP, user], the mean gain of the links that have no exact channel
    noise_w: float

    def floor_w(self, beams: Links) -> Real | float:
        """Noise, plus what arrives from the APs beyond an exact channel's reach, [epoch, user]."""
        if self.far_gain is None:
            return self.noise_w
        return self.noise_w + beams.ap_power() @ self.far_gain

    def se(self, beams: Links) -> Real:
        """log₂(1 + SINR) [epoch, user], when beam k is user k's."""
        return Reception.of(self.channels, beams).spectral_efficiency(self.floor_w(beams))
