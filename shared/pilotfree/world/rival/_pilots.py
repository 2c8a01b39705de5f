"""What a pilot-based network's pilots cost, and the one way in which it learns of a channel."""

import math
from collections.abc import Sequence
from typing import Protocol

import numpy as np

from pilotfree.core import Complex, Ints, Real
from pilotfree.radio import Grid
from pilotfree.scenario import NetworkSettings

_COMB = 4  # users who share a pilot symbol, each on every fourth subcarrier
_GUARD_SYMBOLS = 1  # to turn from downlink to uplink and back


class FlatUplink(Protocol):
    """All that the world gives the rival."""

    def pilots(
        self, users: Sequence[int], aps: Ints, epochs: Ints, ages_s: Real, kind: int
    ) -> Complex:
        """Noisy pilots [epoch, age, user, slot, antenna], sent `ages_s` [epoch, age] before epochs.

        The APs are [user, slot]. Each `kind` of pilot meets noise of its own.
        """

    def chance(self, kind: int, epoch: int) -> np.random.Generator:
        """Draws for an epoch that say nothing of any channel."""


def pilot_symbols(network: NetworkSettings, users: int) -> int:
    """The symbols that one pilot from each user takes, with their guard."""
    precoding = network.precoding
    orthogonal = users if precoding.cluster_aps is None else min(users, precoding.cluster_users)
    return math.ceil(orthogonal / _COMB) + _GUARD_SYMBOLS


def pilot_noise(network: NetworkSettings, grid: Grid) -> float:
    """The variance of a channel's value at one antenna, as estimated from one pilot symbol.

    The comb plays no part: a user has all its power on its own subcarriers, so a quarter as many
    are each four times as strong.
    """
    return grid.noise_w / (network.pilots.power_mw / 1e3 * network.radio.subcarriers)
