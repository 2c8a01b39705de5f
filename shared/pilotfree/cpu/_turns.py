"""The CPU's frames: it puts predicted channels to the scheduler, and keeps to the answer."""

from dataclasses import dataclass, replace

import numpy as np

from pilotfree.core._types import Mask, Real
from pilotfree.cpu._beams import Beamformer, Group
from pilotfree.cpu._service import Turns
from pilotfree.precoding._clusters import Clusters
from pilotfree.precoding._prediction import cross_power
from pilotfree.radio._geometry import Arrays
from pilotfree.radio._links import squared_norm
from pilotfree.scenario._methods import Methods
from pilotfree.scenario._network import NetworkSettings
from pilotfree.scheduling._frame import Coupling, Frame, presence, weights

_VICTIMS = 16  # with clusters: a beam is taken to disturb only this many users around its own
_MOST_LINKS = 1000  # a larger network is judged in clusters, even if its beams have none
_TRIAL_APS = 8


@dataclass(frozen=True)
class _Sizes:
    cluster_aps: int | None
    cluster_users: int


class Rota:
    """Shares out each frame once, when its first round is planned, and again if a user joins."""

    def __init__(
        self, network: NetworkSettings, arrays: Arrays, beamformer: Beamformer, methods: Methods
    ) -> None:
        self._network = network
        self._keys = network.scheduling
        self._arrays = arrays
        self._beamformer = beamformer
        self._methods = methods

    def weights(
        self, epoch: int, served: Group, asking: Group, up: Mask, turns: Turns | None
    ) -> tuple[Real, Turns | None]:
        """A round's weights [epoch, served user], and the frame in which it ends.

        `asking` includes the served users, and those whom a burst or a pilot keeps from it.
        """
        turn_epochs, count = self._keys.turn_epochs, self._keys.turns
        frames, turn = np.divmod((epoch + np.arange(len(served.mean))) // turn_epochs, count)
        weight = np.empty(served.mean.shape[:2])
        for frame in range(frames[0], frames[-1] + 1):
            if not (turns and turns.frame == frame and set(asking.users) <= set(turns.users)):
                middle = (2 * frame + 1) * count * turn_epochs // 2 - epoch
                question = self.frame(self._at(asking, middle), up)
                turns = Turns(frame, asking.users, weights(self._methods.scheduler, question))
            columns = np.searchsorted(turns.users, served.users)
            weight[frames == frame] = turns.weight[turn[frames == frame]][:, columns]
        return weight, turns

    def _at(self, group: Group, step: int) -> Group:
        """The users so many epochs into the round, coasting where it does not reach."""
        known = int(np.clip(step, 0, len(group.mean) - 1))
        mean = group.mean[known].copy()
        mean[:, :2] += mean[:, 2:] * (step - known) * self._network.epoch_s
        return replace(group, mean=mean[None], covariance=group.covariance[known][None])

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
        repeated = replace(
            group, mean=group.mean.repeat(turns, 0), covariance=group.covariance.repeat(turns, 0)
        )
        prediction = beamformer.predict(repeated, clusters, up)
        source, victim = np.broadcast_arrays(
            wide.users[:, : wide.wanted, None], wide.users[:, None]
        )
        own = source == victim

        def couple(weight: Real) -> Coupling:
            trial = presence(weight, trial=True)
            design = beamformer.solve(self._methods.precoder, prediction, clusters, trial)
            beams = beamformer.budget.data(design.shares()).values
            by_problem = beams.reshape(turns, -1, wide.wanted, *beams.shape[2:])
            snr = cross_power(heard, by_problem) / beamformer.noise_w
            power_w = squared_norm(beams).sum(axis=-1)
            return Coupling(snr[:, own], victim[~own], source[~own], snr[:, ~own], power_w)

        return Frame(turns, users, couple, not beamformer.budget.per_ap)
