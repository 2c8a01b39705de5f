"""The CPU's frames: it puts predicted channels to the scheduler, and keeps to the answer."""

from dataclasses import dataclass, replace

import numpy as np

from pilotfree.core import Ints, Mask, Real
from pilotfree.cpu.planning._beams import Beamformer, Group
from pilotfree.precoding import Clusters, cross_power
from pilotfree.radio import Arrays, squared_norm
from pilotfree.scenario import Methods, NetworkSettings, rota_of
from pilotfree.scheduling import Coupling, Frame, Turns, presence

_VICTIMS = 16  # with clusters: a beam is taken to disturb only this many users around its own
_MOST_LINKS = 1000  # a larger network is judged in clusters, even if its beams have none
_TRIAL_APS = 8


@dataclass(frozen=True)
class _Sizes:
    cluster_aps: int | None
    cluster_users: int


class TrackRota:
    """The rota of a network that knows its users by their tracks."""

    def __init__(
        self, network: NetworkSettings, arrays: Arrays, beamformer: Beamformer, methods: Methods
    ) -> None:
        self._network = network
        self._keys = network.scheduling
        self._arrays = arrays
        self._beamformer = beamformer
        self._methods = methods
        self._rota = rota_of(network, methods.scheduler)

    def weights(
        self, epoch: int, served: Group, asking: Group, up: Mask, turns: Turns | None
    ) -> tuple[Real, Turns | None]:
        """A round's weights [epoch, served user], and the frame in which it ends.

        `asking` includes the served users, and those whom a burst or a pilot keeps from it.
        """
        half_frame = self._keys.turns * self._keys.turn_epochs // 2

        def question(starts: Ints) -> Frame:
            return self.frame(self._at(asking, int(starts[0]) + half_frame - epoch), up)

        epochs = epoch + np.arange(len(served.mean))
        return self._rota.weights(epochs, served.users, asking.users, question, turns)

    def _at(self, group: Group, step: int) -> Group:
        """The users so many epochs into the round, coasting where it does not reach."""
        known = int(np.clip(step, 0, len(group.mean) - 1))
        mean = group.mean[known].copy()
        mean[:, :2] += mean[:, 2:] * (step - known) * self._network.epoch_s
        epochs = None if group.epochs is None else group.epochs[:1] + step
        return replace(group, mean=mean[None], covariance=group.covariance[[known]], epochs=epochs)

    def frame(self, group: Group, up: Mask) -> Frame:
        """The question for users at one moment, which stands for all the frame's turns."""
        beamformer = self._beamformer
        keys, turns, users = self._network.precoding, self._keys.turns, len(group.users)
        aps, spared = keys.cluster_aps, keys.cluster_users
        if (aps or len(up)) >= len(up) and users * len(up) > _MOST_LINKS:
            aps, spared = _TRIAL_APS, _VICTIMS
        wide = Clusters.around(group.middle_m, self._arrays, _Sizes(aps, max(spared, _VICTIMS)), up)
        clusters = replace(wide, users=wide.users[:, : max(spared, wide.wanted)])
        heard = beamformer.predict(group, wide, up)
        once = heard
        if clusters.users.shape != wide.users.shape:
            once = beamformer.predict(group, clusters, up)
        prediction = once._part(np.tile(np.arange(len(once.gain)), turns))
        source, victim = np.broadcast_arrays(
            wide.users[:, : wide.wanted, None], wide.users[:, None]
        )
        own = source == victim

        def couple(weight: Real) -> Coupling:
            trial = presence(weight, trial=True)
            design = beamformer.solve(self._methods.precoder, prediction, clusters, trial)
            beams = design.powered(beamformer.budget).values
            by_problem = beams.reshape(turns, -1, wide.wanted, *beams.shape[2:])
            snr = cross_power(heard, by_problem) / beamformer.noise_w
            power_w = squared_norm(beams).sum(axis=-1)
            return Coupling(snr[:, own], victim[~own], source[~own], snr[:, ~own], power_w)

        return Frame(turns, users, couple, not beamformer.budget.per_ap)
