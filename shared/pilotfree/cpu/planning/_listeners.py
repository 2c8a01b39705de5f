"""Which APs listen to a burst or a pilot."""

from collections.abc import Callable

import numpy as np

from pilotfree.core import InputError, Ints, Mask, Real
from pilotfree.cpu.planning._beams import Beamformer, Group
from pilotfree.cpu.planning._burst_beams import Designs
from pilotfree.cpu.planning._objective import ExpectedVariance
from pilotfree.cpu.planning._search import Radar, spread
from pilotfree.policies import Choice, Selector, candidates
from pilotfree.precoding import mr
from pilotfree.radio import ReceivedPower, effective_channels, squared_norm
from pilotfree.scenario import NetworkSettings, scattering_of

_PILOT_LISTENERS = 3
_MOST_PILOT_LISTENERS = 8
_TOWN_PILOT_LISTENERS = 5  # for a track that is good to a street
_STRAYED_M = 10.0  # a track that calls for a pilot is further off than it admits


class Listeners:
    """Puts the choice to the selector, with the objective and the rate floor."""

    def __init__(
        self, network: NetworkSettings, beamformer: Beamformer, radar: Radar, selector: Selector
    ) -> None:
        self._network = network
        self._sensing = network.sensing
        self._beamformer = beamformer
        self._radar = radar
        self._selector = selector
        self._by_gain = radar.precautions.listeners_by_gain

    def of_pilot(self, position_m: Real, covariance: Real, up: Mask) -> Ints:
        """The nearest APs. Or those with most gain, and the best two wherever the user may be."""
        arrays = self._radar.arrays
        count = min(_PILOT_LISTENERS, int(up.sum()))
        if not self._by_gain and self._radar.walls is None:
            return arrays.nearest(position_m, count, up)
        if self._radar.walls is not None and np.trace(covariance[:2, :2]) < _STRAYED_M**2:
            best = self._radar.strongest(position_m[None], _TOWN_PILOT_LISTENERS, up)[0]
            return np.sort(best[up[best]])
        points = position_m + spread(covariance[:2, :2] + _STRAYED_M**2 * np.eye(2))
        best = self._radar.strongest(points, count, up)
        wished = dict.fromkeys([*best[0], *best[1:, :2].T.ravel()])
        return np.sort([ap for ap in wished if up[ap]][:_MOST_PILOT_LISTENERS])

    def of_burst(
        self, served: Group, aimed: Group, trial: Designs | None, up: Mask
    ) -> tuple[Mask, bool]:
        """The listening APs [AP], and whether they leave a served user under the rate floor.

        `trial` is for a burst in which every AP transmits. It is needed if anyone is served.
        """
        pool = candidates(self._utility(trial, aimed, up), self._sensing.candidate_share, up)
        if self._by_gain:  # a user's best two APs may be blind to its motion
            best = self._radar.strongest(aimed.middle_m, 3, up, aimed.passed)
            pool = np.append(pool, np.setdiff1d(best[up[best]], pool))

        def members(subsets: Mask) -> Mask:
            """From [subset, candidate] to [subset, AP]."""
            mask = np.zeros((len(subsets), len(up)), bool)
            mask[:, pool] = subsets
            return mask

        everyone = members(np.ones((1, len(pool)), bool))
        if self._network.full_duplex:
            return everyone[0], False

        objective = ExpectedVariance(
            self._radar,
            scattering_of(self._network.channel),
            self._sensing.false_alarm_rate,
            aimed.mean[0],
            aimed.covariance[0],
            self._beamformer.radar_fraction * self._beamformer.budget.limit_w,
            up,
            aimed.passed,
            self._beamformer.budget.per_ap and self._sensing.selector == "local",
        )
        min_rate = self._min_rate(served, trial)
        choice = Choice(
            candidates=pool,
            objective=lambda subsets: objective(members(subsets)),
            min_rate=lambda subsets: min_rate(~members(subsets)),
            rate_floor=float(min_rate(everyone)[0]),
            exhaustive_limit=self._sensing.exhaustive_limit,
            nearby=objective.nearby,
            variance=objective.table,
        )
        listening = _valid(self._selector(choice), up)
        return listening, bool(min_rate(~listening[None])[0] < choice.rate_floor - 1e-9)

    def _utility(self, trial: Designs | None, aimed: Group, up: Mask) -> Real:
        """Each AP's worth [AP]: the power that it brings to the served, or the sensed, users."""
        data = trial[0] if trial and self._sensing.candidates == "served" else None
        matched = trial[1] if trial and self._sensing.beam == "sweep" else None
        design = data or matched or self._beamformer.design(mr, aimed, up, up)
        beams = design.shares()
        channel = design.clusters.own(design.prediction.channel)[:, : len(beams.aps)]
        power = np.abs(np.sum(channel * beams.values, axis=-1)[0]) ** 2
        if data is None:
            power /= power.sum(axis=1, keepdims=True)
        return np.bincount(beams.aps.ravel(), power.ravel(), len(up)).astype(float)

    def _min_rate(self, served: Group, trial: Designs | None) -> Callable[[Mask], Real]:
        """The worst served user's predicted SE [choice], for transmitting APs [choice, AP].

        The beams are those of the whole network, muted at the other APs and brought back to power.
        """
        if trial is None or trial[0] is None:
            return lambda transmitting: np.zeros(len(transmitting))
        data, radar = trial[0], trial[1]
        channels = self._beamformer.channels(served)
        waiting = np.zeros(len(served.users), bool) if data.weight is None else data.weight[0] == 0

        def min_rate(transmitting: Mask) -> Real:
            muted = data.muted(transmitting), radar.muted(transmitting)
            probes = self._beamformer.probes(muted[1].shares())
            beams = self._beamformer.beside(muted[0], probes)
            floor_w: Real | float = self._radar.grid.noise_w
            if self._sensing.scheme != "ses":
                floor_w = floor_w + squared_norm(effective_channels(channels, probes))
            rates = ReceivedPower.of(channels, beams).spectral_efficiency(floor_w)
            return np.zeros(len(rates)) if waiting.all() else rates[:, ~waiting].min(axis=1)

        return min_rate


def _valid(answer: object, up: Mask) -> Mask:
    aps = np.unique(np.asarray(answer))
    working = np.flatnonzero(up)
    if aps.dtype.kind not in "iu" or not np.isin(aps, working).all() or len(aps) == len(working):
        raise InputError(
            "sensing.selector: expected the numbers of one or more working APs, with at least one"
            f" left to transmit, but got {answer!r}"
        )
    return np.isin(np.arange(len(up)), aps)
