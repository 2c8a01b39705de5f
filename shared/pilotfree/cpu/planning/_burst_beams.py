"""The beams of an epoch with radar: where they are aimed, and what they leave to data."""

from dataclasses import replace

import numpy as np

from pilotfree.core import Ints, Mask
from pilotfree.cpu.planning._beams import Beamformer, Group
from pilotfree.cpu.planning._reference import with_references
from pilotfree.cpu.planning._search import Radar, sweep_aim
from pilotfree.precoding import Design, Precoder, mr
from pilotfree.radio import Links, effective_channels
from pilotfree.scenario import NetworkSettings

# With reference beams, the APs that light each user. Every one more needs its clock calibrated at
# each listener, and two already give a listener two ellipses to cross.
_LIGHTING_APS = 2

Designs = tuple[Design | None, Design]
"""A burst's data beams, if anyone is served, and its radar beams."""


class BurstBeamformer:
    """Shares one epoch's antennas and power between the served users and the sensed ones."""

    def __init__(
        self, network: NetworkSettings, beamformer: Beamformer, radar: Radar, precoder: Precoder
    ) -> None:
        self._sensing = network.sensing
        self._beamformer = beamformer
        self._radar = radar
        self._precoder = precoder

    def aimed(self, sensed: Group, attempts: Ints) -> Group:
        """The sensed users at the places to aim at. A sweep tries another with each attempt."""
        if self._sensing.beam != "sweep":
            return sensed
        priors = zip(sensed.mean[0], sensed.covariance[0], attempts.tolist(), strict=True)
        return replace(sensed, mean=np.array([[sweep_aim(*prior) for prior in priors]]))

    def designs(self, served: Group, aimed: Group, transmitting: Mask, up: Mask) -> Designs:
        design = self._beamformer.design
        if self._sensing.beam == "sweep":
            data = design(self._precoder, served, transmitting, up) if served.users else None
            return data, design(mr, aimed, transmitting, up)
        # One design for everyone. A user who is both served and sensed is in it once.
        extra = aimed.of(np.flatnonzero(~np.isin(aimed.users, served.users)))
        everyone = Group(
            served.users + extra.users,
            np.concatenate([served.mean, extra.mean], axis=1),
            np.concatenate([served.covariance, extra.covariance], axis=1),
            aimed.shadows,
            epochs=aimed.epochs,
        )
        column = {user: i for i, user in enumerate(everyone.users)}
        probed = np.array([column[user] for user in aimed.users])
        if served.weight is not None:
            weight = np.pad(served.weight, ((0, 0), (0, len(extra.users))))
            weight[:, probed] = np.maximum(weight[:, probed], 1)
            everyone = replace(everyone, weight=weight)
        joint = design(self._precoder, everyone, transmitting, up)
        data = joint.of(np.arange(len(served.users)), served.weight) if served.users else None
        return data, joint.of(probed)

    def at_power(
        self, data: Design | None, radar: Design, listening: Mask
    ) -> tuple[Links | None, Links]:
        """The data beams and the radar beams, each with its share of the power."""
        if self._radar.precautions.reference_beams:
            shares = radar.strongest(_LIGHTING_APS).shares()
            listeners = np.flatnonzero(listening)
            shares = with_references(shares, self._radar.arrays, listeners, self._radar.walls)
        else:
            shares = radar.shares()
        probes = self._beamformer.probes(shares)
        return self._beamformer.beside(data, probes) if data else None, probes

    def streams(self, served: Group, sensed: Group, radar: Links) -> tuple[int, ...]:
        """With SS-SW, the stream that each radar beam carries; with no one served, random data.

        The alignment score is x / (total − x) for the power x that a served user gets of the beam.
        It grows with x, so the best score is the largest x, even when there is only one user.
        """
        if self._sensing.scheme != "ss-sw":
            return ()
        if not served.users:
            return sensed.users
        heard = np.abs(effective_channels(self._beamformer.channels(served), radar)[0])
        if served.scheduled is not None:
            heard *= served.scheduled[0, :, None]
        return tuple(served.users[k] for k in heard.argmax(axis=0))
