"""Who sounds or reports a sweep, and when."""

import math
from collections.abc import Collection
from dataclasses import dataclass

import numpy as np

from pilotfree.core import Mask, Real
from pilotfree.cpu._state import CpuState
from pilotfree.cpu.knowledge import Forecaster
from pilotfree.link import RB_SUBCARRIERS, peak_rate_bps
from pilotfree.messages import Demand
from pilotfree.policies import Outlook, SoundingOutlook, SoundingPolicy
from pilotfree.radio import COMBS, MOST_SWEPT_BEAMS, SWEEP_S, Arrays, swept_beams
from pilotfree.scenario import (
    NetworkSettings,
    beam_switch_s,
    checked,
    epoch_at,
    pattern_of,
    usual_s,
)

# The share of its rate that a user loses to beams from an exact track alone: on an open road, and
# among walls. They are about the gaps between `radar` and frequent soundings at light load.
_ROAD_LOSS, _TOWN_LOSS = 0.02, 0.15
_LOSS_BY_STALENESS = 0.15  # the share that each unit of staleness costs, likewise
_MISTAKEN_LOSS = 0.15  # to a track that may follow a neighbour, which is mostly in the same beam
_ROOM = 2 * COMBS  # with more than two cyclic shifts, paths from far APs land in others' windows
_MOST_LOSS = 0.95
_UNHEARD_STALE_S = 1.0  # a user whom no AP heard is tried as often as one at 20 m/s


@dataclass(frozen=True)
class Calls:
    """Who is to sound at the end of each epoch of an outlook."""

    due: Mask  # [epoch, user]
    waking: Mask  # [epoch, user], a file of its would wait for that sounding

    @property
    def epochs(self) -> int:
        """How many pass until a sounding has ended them, or all."""
        return int(np.append(self.due[:-1].any(axis=1), True).argmax()) + 1


class SoundingAgenda:
    """Shows the policy what is known, and puts its wishes beside what the network can do."""

    def __init__(self, network: NetworkSettings, arrays: Arrays, policy: SoundingPolicy) -> None:
        self._network, self._policy = network, policy
        self._forecaster = Forecaster(network, arrays)
        self._sharpness = np.radians(1) ** 2 * np.pi**2 * (arrays.antennas**2 - 1) / 12
        pattern, blocks = pattern_of(network), network.radio.subcarriers // RB_SUBCARRIERS
        self._byte_s = 8 / peak_rate_bps(pattern, blocks, network.link.overhead)
        self._round_trip_s = 2 * float(usual_s(network).max())
        self._wait_s = self._round_trip_s + 0.7 * pattern.period_s  # for the next uplink slot
        turns = network.scheduling
        self._frame_epochs = 1 if turns.method == "all" else turns.turns * turns.turn_epochs
        self._wait_s += beam_switch_s(network)
        self._beat = 1
        if network.csi.source == "codebook":
            rest_s = SWEEP_S * int(swept_beams(arrays.antennas)) / MOST_SWEPT_BEAMS
            self._beat = epoch_at(rest_s, network.epoch_s)

    def calls(
        self,
        state: CpuState,
        outlook: Outlook,
        demand: Demand,
        in_doubt: Mask,
        sound: Collection[int] | None,
    ) -> Calls:
        """`sound` names the users to sound, in place of the policy's wish."""
        shown = self.outlook(state, outlook, demand, in_doubt)
        shape = shown.has_data.shape
        if sound is None:
            asked = checked("csi.policy", "a mask", self._policy(shown), shape).astype(bool)
        else:
            asked = np.broadcast_to(np.isin(outlook.users, list(sound)), shape)
        on_beat = (outlook.epochs[:, None] + 1) % self._beat == 0
        return Calls(asked & on_beat, shown.has_data & ~outlook.requesting)

    def outlook(
        self, state: CpuState, outlook: Outlook, demand: Demand, in_doubt: Mask
    ) -> SoundingOutlook:
        """What the policy is shown."""
        ends, keys = outlook.epochs + 1, self._network.csi
        last = np.array([state.sounded_at.get(number, -math.inf) for number in state.users], float)
        staleness = np.empty(in_doubt.shape)
        for column, user in enumerate(state.users.values()):
            track = outlook.mean[:, column], outlook.covariance[:, column]
            staleness[:, column] = self._forecaster.staleness(user, ends, *track)
        age_s = (ends[:, None] - last) * self._network.epoch_s
        staleness = np.where(np.isinf(staleness), age_s / _UNHEARD_STALE_S, staleness)
        for burst in state.bursts:
            if burst.due > outlook.epochs[0]:
                staleness[:, np.isin(outlook.users, burst.schedule.sounded)] = 0

        has_data = np.tile(outlook.requesting, (len(ends), 1))
        if ends[-1] == demand.until:
            for number, size in zip(demand.waking, demand.waking_bytes, strict=True):
                column = int(outlook.users.searchsorted(number))
                loss = self._loss(state, outlook, staleness[-1], column)
                has_data[-1, column] = self._worth_waiting(loss, size * self._byte_s)
        return SoundingOutlook(
            epochs=outlook.epochs,
            users=outlook.users,
            has_data=has_data,
            age_s=age_s,
            staleness=staleness,
            in_doubt=in_doubt,
            ends_frame=ends % self._frame_epochs == 0,
            room=len(outlook.users) if keys.source == "codebook" else _ROOM,
            tracks=outlook,
            interval_s=keys.interval_ms / 1e3,
            most_staleness=keys.staleness,
        )

    def _loss(self, state: CpuState, outlook: Outlook, staleness: Real, column: int) -> float:
        """The share of its rate that a user would lose to the beams that it can have at once."""
        user = state.users[int(outlook.users[column])]
        loss = _LOSS_BY_STALENESS * staleness[column]
        if user.fixed:
            pointing = self._sharpness * outlook.angle_var_deg2[-1, column]
            model = _TOWN_LOSS if self._network.buildings_m else _ROAD_LOSS
            mistaken = _MISTAKEN_LOSS * min(user.doubt + user.wants_pilot, 1.0)
            loss = min(loss, model + mistaken + _LOSS_BY_STALENESS * pointing)
        return min(float(loss), _MOST_LOSS)

    def _worth_waiting(self, loss: float, file_s: float) -> bool:
        """Whether a file ends sooner after a sounding than on poor beams at once.

        Those would last until a sounding at the end of its first epoch has replaced them.
        """
        poor_s = min(file_s / (1 - loss), self._network.epoch_s + self._round_trip_s)
        return loss * poor_s > self._wait_s
