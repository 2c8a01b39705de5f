"""The true channels of the links that a precoder was asked about, for a training set."""

from typing import cast

import numpy as np

from pilotfree.core import Complex, Ints
from pilotfree.scenario import NetworkSettings
from pilotfree.world._medium import BandChannels, Channels
from pilotfree.world.nr import Timing


class TrueLinks:
    """Each row is a user with APs of its own, and a user may have several rows."""

    def __init__(self, network: NetworkSettings, channels: Channels) -> None:
        self._channels = channels
        self._timing = Timing(network) if network.link.model == "nr" else None

    def __call__(self, users: Ints, aps: Ints, epochs: Ints) -> tuple[Complex, Complex | None]:
        """For users [row] and APs [row, slot]: their channels, and on `nr` their covariances.

        A channel [epoch, row, slot, antenna] is that of the carrier at an epoch's start. A
        covariance [..., antenna, antenna] is the mean of h hᴴ wherever the link scores the epoch.
        """
        listed, timing = users.tolist(), self._timing
        if timing is None:
            return self._channels.response(listed, aps, epochs).total.astype(np.complex64), None
        band = cast(BandChannels, self._channels).band
        channel = band(listed, aps, epochs * timing.epoch_s, np.zeros(1)).values[:, 0]
        covariance = np.empty((*channel.shape, channel.shape[-1]), np.complex64)
        for own, times_s in zip(covariance, timing.times_s(epochs), strict=True):
            values = band(listed, aps, times_s, timing.offsets_hz).values
            h = np.moveaxis(values.reshape(-1, *channel.shape[1:]), 0, -1)
            own[:] = h @ h.conj().mT / h.shape[-1]
        return channel.astype(np.complex64), covariance
