"""Who is due for a pilot or a burst, and when."""

from collections.abc import Collection
from dataclasses import dataclass

import numpy as np

from pilotfree.core import Ints, Mask, Real
from pilotfree.cpu._state import CpuState
from pilotfree.cpu.knowledge import DOUBTFUL, TrackKeeper, Watch, standing, tolerated_doubt
from pilotfree.policies import POLICIES, Outlook, Policy
from pilotfree.scenario import NetworkSettings, checked, precautions_of, uses_radar

_URGENT = 1e300  # a need that no doubt outranks


@dataclass(frozen=True)
class Due:
    """What each user is due for in each epoch of an outlook."""

    pilot: Real  # [epoch, user], how much it needs one: 0 for not at all
    radar: Mask  # [epoch, user]
    awaited: Ints  # [user], its bursts and pilots whose reports are not yet due
    in_doubt: Mask  # [epoch, user], a network that sounds should, in place of a pilot or a burst

    def calm_epochs(self, allowed: Mask) -> int:
        """How many of the `allowed` epochs [epoch] pass before anyone is due."""
        calm = ~((self.pilot > 0) | self.radar).any(axis=1) & allowed
        return int(np.append(calm, False).argmin())


class Agenda:
    """Puts the policy's wishes beside what the network can and must do."""

    def __init__(self, network: NetworkSettings, policy: Policy, tracks: TrackKeeper) -> None:
        self._network = network
        self._policy = policy
        self._tracks = tracks
        self._vaguest_m2 = precautions_of(network).vaguest_m ** 2
        self.continuous = network.sensing.policy == "always"
        """Conventional sensing serves a user in the very epoch that it senses it."""

    def due(
        self, state: CpuState, outlook: Outlook, up: Mask, sense: Collection[int] | None
    ) -> Due:
        """`sense` names the users to sense, in place of the policy's wish."""
        awaited = np.zeros(len(outlook.users), int)
        for burst in state.bursts:
            if burst.due > outlook.epochs[0]:
                awaited += np.isin(outlook.users, burst.schedule.sensed + burst.schedule.pilots)
        pilot = self._pilots(state, outlook) * ((awaited == 0) & up.any())
        radar, source = self._radar(state, outlook, up, sense, awaited), self._network.csi.source
        if source == "radar":
            return Due(pilot, radar, awaited, np.zeros_like(radar))
        if source == "codebook":
            return Due(0 * pilot, radar, awaited, np.zeros_like(radar))
        # Only a first fix needs the speed that a whole pilot gives.
        is_new = np.array([self._tracks.awaits_pilot(user) for user in state.users.values()], bool)
        # With no radar to hold it, an idle user's track is let go.
        in_doubt = (pilot > 0) & ~is_new & (outlook.requesting | uses_radar(self._network))
        if sense is None:  # a burst takes everyone's downlink, so it goes only where it will work
            rather_sounds = outlook.requesting & _has_poor_echo(state, outlook)
            rest_ends = [state.watches.get(number, Watch()).quiet_until for number in state.users]
            in_doubt |= radar & rather_sounds & (outlook.epochs[:, None] >= rest_ends)
            radar = radar & ~rather_sounds
        return Due(pilot * is_new, radar, awaited, in_doubt)

    def first_in_line(self, due: Mask, attempts: Ints, angle_var_deg2: Real) -> Mask:
        """Those who fit into one burst, all [user]: the least tried, and then the vaguest."""
        chosen, most = due.copy(), self._network.sensing.max_users
        if most and not self.continuous:
            chosen[np.lexsort([-angle_var_deg2, attempts, ~due])[most:]] = False
        return chosen

    def _radar(
        self,
        state: CpuState,
        outlook: Outlook,
        up: Mask,
        sense: Collection[int] | None,
        awaited: Ints,
    ) -> Mask:
        shape, users = outlook.angle_var_deg2.shape, state.users.values()
        too_few_aps = up.sum() < (1 if self._network.full_duplex else 2)
        if not users or too_few_aps or not uses_radar(self._network):
            return np.zeros(shape, bool)
        epochs = outlook.epochs[:, None]
        on_beat = epochs % self._network.sensing.every_epochs == 0
        if not on_beat.any() and self._policy in POLICIES.values():  # a user's own sees each round
            return np.zeros(shape, bool)
        if sense is None:
            asked = checked("sensing.policy", "a mask", self._policy(outlook), shape)
        else:
            asked = np.broadcast_to(np.isin(outlook.users, list(sense)), shape)
        ready = (epochs >= outlook.quiet_until) & [not self._tracks.awaits_pilot(u) for u in users]
        ready &= (awaited == 0) | self.continuous
        return asked.astype(bool) & ready & on_beat

    def _pilots(self, state: CpuState, outlook: Outlook) -> Real:
        need = np.zeros(outlook.angle_var_deg2.shape)
        recovery = self._network.pilots.recovery
        if not recovery and self._network.tracking.start != "pilot":
            return need
        heeds_doubt = recovery and self._network.sensing.association == "jpda"
        tolerated = tolerated_doubt(state.pilot_credit, len(state.users))
        spread_m2 = outlook.covariance[..., 0, 0] + outlook.covariance[..., 1, 1]
        too_vague = recovery & (spread_m2 > self._vaguest_m2)
        for column, (number, user) in enumerate(state.users.items()):
            watch = state.watches.get(number, Watch())
            failing = recovery and (watch.failed or user.wants_pilot)
            rested = outlook.epochs >= watch.quiet_until
            if failing or self._tracks.awaits_pilot(user):
                need[rested, column] = _URGENT
            elif heeds_doubt and user.doubt > tolerated:
                need[rested, column] = user.doubt * (1 + spread_m2[0, column])
            need[rested & too_vague[:, column], column] = _URGENT
        return need


def _has_poor_echo(state: CpuState, outlook: Outlook) -> Mask:
    """The users [user] whom a burst would likely miss, or take for another."""
    users = zip(state.users.values(), outlook.mean[0], strict=True)
    hard = [not u.fixed or u.misses > 0 or u.doubt > DOUBTFUL or standing(at) for u, at in users]
    return np.array(hard, bool)
