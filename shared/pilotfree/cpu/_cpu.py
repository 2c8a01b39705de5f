"""The central unit: it tracks users, decides when to sense or sound them, and plans the beams."""

from collections.abc import Collection, Sequence
from dataclasses import replace

import numpy as np

from pilotfree.core import Mask
from pilotfree.cpu._closing import RoundCloser
from pilotfree.cpu._fronthaul import FronthaulLinks
from pilotfree.cpu._plan import Plan
from pilotfree.cpu._state import CpuState
from pilotfree.cpu.knowledge import (
    Fusion,
    UserState,
    joined_links,
)
from pilotfree.cpu.planning import (
    Agenda,
    Brief,
    Calls,
    Due,
    Group,
    Orders,
    Planner,
    SoundingAgenda,
    SoundingPlanner,
)
from pilotfree.messages import Demand, Feedback, Report, TrackLog
from pilotfree.policies import Outlook, SoundingOutlook
from pilotfree.radio import quadratic
from pilotfree.scenario import NetworkSettings, arrays_of, precautions_of, resolve, threshold_deg2

_CLOSE_APS = 20  # a user's closest AP is sought among this many, chosen once a round


class Cpu:
    """Sees arrivals, requests and reports, and never the truth. All it remembers is `state`."""

    def __init__(self, network: NetworkSettings, state: CpuState | None = None) -> None:
        self.state = state or CpuState()
        self._network = network
        self._arrays = arrays_of(network.sites)
        self._methods = resolve(network)
        self._threshold_deg2 = threshold_deg2(network)
        self._precautions = precautions_of(network)
        self._fusion = Fusion.of(network, self._arrays, self._methods.tracker)
        self._tracks = self._fusion.tracks
        self._agenda = Agenda(network, self._methods.policy, self._tracks)
        self._planner = Planner(network, self._arrays, self._methods)
        self._links = FronthaulLinks(network)
        self._closer = RoundCloser(network, self._fusion, self._links)
        self._takes_symbols = network.link.model == "nr"  # measuring takes those, not whole epochs
        self._soundings = None
        if network.csi.source != "radar":
            self._soundings = SoundingAgenda(network, self._arrays, self._methods.sounding)
        self._sounding_planner = SoundingPlanner(network, self._arrays)

    def plan(
        self,
        demand: Demand,
        down: Collection[int] = frozenset(),
        sense: Collection[int] | None = None,
        until: int | None = None,
        sound: Collection[int] | None = None,
    ) -> Plan:
        """Plan up to the next burst or through the next sounding, or else that burst.

        This changes nothing, so it can be redone. `sense` and `sound` name the users to sense and
        to sound, in place of the policies' wishes. With `until`, the round ends as if a burst were
        due then.
        """
        state = self._admit(demand)
        dead = np.zeros(len(self._arrays), bool)
        dead[list(down)] = True
        up = ~(dead | self._links.outages.known_off(demand.epoch))
        outlook = self._look_ahead(state, demand, up)
        due, until = self._agenda.due(state, outlook, up, sense), until or demand.until
        if self._soundings is None:
            orders = self._decide(state, outlook, up, due, until)
        else:
            calls = self._soundings.calls(state, outlook, demand, due.in_doubt, sound)
            orders = self._decide(state, outlook, up, due, min(until, demand.epoch + calls.epochs))
            orders = self._with_sounding(orders, state, outlook, calls, up)
        downlink = self._links.send(orders.schedule, orders.aps, state.held)
        listening = tuple(ap for ap, plan in downlink.plans.items() if plan.listening)
        hearing = tuple(ap for ap, plan in downlink.plans.items() if plan.sounding)
        schedule = replace(orders.schedule, receivers=listening, hearing=hearing)
        off = dead | self._links.outages.off(demand.epoch)
        return Plan(schedule, downlink.plans, state, outlook, orders, downlink, off, demand)

    def outlook(self, demand: Demand, within: Plan | None = None) -> Outlook:
        """What the policy would be shown if this round were planned. This changes nothing.

        `within` is the plan of a round that is under way at the demand's epoch.
        """
        state = within._state if within else self._admit(demand)
        return self._look_ahead(state, demand, ~self._links.outages.known_off(demand.epoch))

    def sounding_outlook(
        self, demand: Demand, within: Plan | None = None
    ) -> SoundingOutlook | None:
        """As `outlook`, for the sounding policy. None if the network has none."""
        if self._soundings is None:
            return None
        state = within._state if within else self._admit(demand)
        up = ~self._links.outages.known_off(demand.epoch)
        outlook = self._look_ahead(state, demand, up)
        in_doubt = self._agenda.due(state, outlook, up, None).in_doubt
        return self._soundings.outlook(state, outlook, demand, in_doubt)

    def calm_until(self, plan: Plan, epoch: int, sense: Collection[int] | None) -> int:
        """Where a round of data must end, if the wish to sense is `sense` from `epoch` on."""
        state, outlook, schedule = plan._state, plan._outlook, plan.schedule
        up = ~self._links.outages.known_off(schedule.epoch)
        due = self._agenda.due(state, outlook, up, sense).radar
        bursts = outlook.epochs[due.any(axis=1) & (outlook.epochs >= epoch)]
        return int(bursts.min(initial=schedule.until))

    def sounds_alike(
        self, plan: Plan, epoch: int, sense: Collection[int] | None, sound: Collection[int] | None
    ) -> bool:
        """Whether a round's plan has the soundings that these wishes call for from `epoch` on."""
        if self._soundings is None:
            return True
        state, outlook, schedule = plan._state, plan._outlook, plan.schedule
        up = ~self._links.outages.known_off(schedule.epoch)
        in_doubt = self._agenda.due(state, outlook, up, sense).in_doubt
        due = self._soundings.calls(state, outlook, plan._demand, in_doubt, sound).due
        rest = due[epoch - schedule.epoch : schedule.until - schedule.epoch]
        return not rest[:-1].any() and (*outlook.users[rest[-1]].tolist(),) == schedule.sounded

    def fuse(self, plan: Plan, reports: Sequence[Report], feedback: Feedback) -> TrackLog:
        """Close a round: take in its reports, and those of earlier rounds that have now arrived."""
        self.state, log = self._closer.close(plan, reports, feedback)
        return log

    def _admit(self, demand: Demand) -> CpuState:
        state, epoch = self.state, demand.epoch
        new = {
            a.user: self._tracks.start(epoch, a.mean, a.covariance, epoch + self._links.lag)
            for a in demand.arrivals
        }
        users, settled = state.users | new, state.settled | new
        return replace(
            state,
            users={number: users[number] for number in demand.present},
            settled={number: settled[number] for number in demand.present} if state.bursts else {},
            watches={n: state.watches[n] for n in demand.present if n in state.watches},
            sounded_at={n: state.sounded_at[n] for n in demand.present if n in state.sounded_at},
        )

    def _look_ahead(self, state: CpuState, demand: Demand, up: Mask) -> Outlook:
        news = [burst.due for burst in state.bursts] + self._links.outages.changes()
        news += [delivery.usable for burst in state.bursts for delivery in burst.deliveries]
        until = min(
            demand.until,
            demand.epoch + self._precautions.longest_round,
            *(e for e in news if e > demand.epoch),
        )
        epochs = np.arange(demand.epoch, until)
        mean, covariance = self._tracks.predict(list(state.users.values()), epochs)

        near = self._arrays.nearest(mean[len(mean) // 2, :, :2], _CLOSE_APS, up)
        offset = mean[:, :, None, :2] - self._arrays.position_m[near]
        squared = np.where(up[near], offset[..., 0] ** 2 + offset[..., 1] ** 2, np.inf)
        closest = near[np.arange(len(near)), squared.argmin(axis=-1)]
        gradient = self._arrays._isotropic.look(mean[..., :2], closest).angle_gradient
        users = np.array(list(state.users), int)
        return Outlook(
            epochs=epochs,
            users=users,
            mean=mean,
            covariance=self._tracks.of_antenna(covariance),
            angle_var_deg2=quadratic(np.degrees(gradient), covariance[..., :2, :2]),
            threshold_deg2=self._threshold_deg2,
            fix_epoch=np.array([user.fix_epoch for user in state.users.values()], int),
            requesting=np.isin(users, demand.requesting),
            quiet_until=np.array([user.quiet_until for user in state.users.values()], int),
            epoch_s=self._network.epoch_s,
            extent_m=self._tracks.extent_m,
        )

    def _decide(self, state: CpuState, outlook: Outlook, up: Mask, due: Due, until: int) -> Orders:
        """Pilots come first, then radar, then data."""
        everyone = Group.within(outlook, np.ones(len(outlook.users), bool), len(outlook.epochs))
        sounded = joined_links(state.users[n] for n in outlook.users[outlook.requesting].tolist())
        brief = Brief(state.service, everyone, outlook.requesting, sounded)
        if due.pilot[0].any():
            return self._pilot_round(outlook, due, up, brief)
        if due.radar[0].any():
            return self._radar_round(list(state.users.values()), outlook, due, up, brief)
        served = Group.within(outlook, outlook.requesting, due.calm_epochs(outlook.epochs < until))
        return self._planner.data(int(outlook.epochs[0]), served, up, brief)

    def _with_sounding(
        self, orders: Orders, state: CpuState, outlook: Outlook, calls: Calls, up: Mask
    ) -> Orders:
        """Those who are called in the round's last epoch sound at its end."""
        last = orders.schedule.until - orders.schedule.epoch - 1
        called = calls.due[last]
        if not (called.any() and up.any()):
            return orders
        users = {number: state.users[number] for number in outlook.users[called].tolist()}
        place_m, woken = outlook.mean[last, called, :2], outlook.users[called & calls.waking[last]]
        return self._sounding_planner.added(orders, users, place_m, woken, up)

    def _pilot_round(self, outlook: Outlook, due: Due, up: Mask, brief: Brief) -> Orders:
        """The neediest user sends a pilot, while the others are served."""
        column = int(due.pilot[0].argmax())
        others = outlook.users != outlook.users[column]
        served = Group.within(outlook, outlook.requesting & (others | self._takes_symbols))
        sender, position_m = int(outlook.users[column]), outlook.mean[0, column, :2]
        return self._planner.pilot(int(outlook.epochs[0]), served, sender, position_m, up, brief)

    def _radar_round(
        self, users: Sequence[UserState], outlook: Outlook, due: Due, up: Mask, brief: Brief
    ) -> Orders:
        """The first in line are sought, as widely as their misses call for."""
        epoch = int(outlook.epochs[0])
        attempts = due.awaited + np.array([user.misses for user in users], int)
        chosen = self._agenda.first_in_line(due.radar[0], attempts, outlook.angle_var_deg2[0])
        _, spread = self._tracks.priors([users[i] for i in np.flatnonzero(chosen).tolist()], epoch)
        covariance = self._tracks.of_antenna(spread)[None]
        sensed = replace(Group.within(outlook, chosen), covariance=covariance)
        serves_sensed = self._agenda.continuous or self._takes_symbols
        served = Group.within(outlook, outlook.requesting & (~chosen | serves_sensed))
        return self._planner.burst(epoch, served, sensed, attempts[chosen], up, brief)
