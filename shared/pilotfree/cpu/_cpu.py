"""The central unit: it tracks users, decides when to sense or sound them, and plans the beams."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from pilotfree.core import Ints, Mask, Real
from pilotfree.cpu._fronthaul import FronthaulLinks, PlansInForce
from pilotfree.cpu._state import CpuState, OpenBurst
from pilotfree.cpu.knowledge import (
    DOUBTFUL,
    Fusion,
    UserState,
    Watch,
    after_pilot,
    credit_after,
    forgotten,
    joined_links,
    watched,
)
from pilotfree.cpu.planning import (
    Agenda,
    Brief,
    Due,
    Group,
    Orders,
    Planner,
    SoundingAgenda,
    SoundingPlanner,
)
from pilotfree.messages import ApPlan, Demand, Feedback, Report, Schedule, TrackLog, reported
from pilotfree.policies import Outlook, SoundingOutlook
from pilotfree.precoding import Prediction
from pilotfree.radio import quadratic
from pilotfree.scenario import NetworkSettings, arrays_of, precautions_of, resolve, threshold_deg2

_CLOSE_APS = 20  # a user's closest AP is sought among this many, chosen once a round


@dataclass(frozen=True)
class Plan:
    """One round: what happens on the air, and what `Cpu.fuse` needs to close it."""

    schedule: Schedule
    aps: dict[int, ApPlan]
    _state: CpuState
    _outlook: Outlook
    _orders: Orders
    _downlink: PlansInForce
    _down: Mask
    _demand: Demand

    @property
    def precoded(self) -> Prediction | None:
        """What the precoder was given for the data beams, if anyone is served."""
        return self._orders.precoded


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
        calls = self._soundings and self._soundings.calls(
            state, outlook, demand, due.in_doubt, sound
        )
        if calls:
            until = min(until, demand.epoch + calls.epochs)
        orders = self._decide(state, outlook, up, due, until)
        last = orders.schedule.until - demand.epoch - 1
        if calls and (called := calls.due[last]).any() and up.any():
            users = {number: state.users[number] for number in outlook.users[called].tolist()}
            place_m, woken = (
                outlook.mean[last, called, :2],
                outlook.users[called & calls.waking[last]],
            )
            orders = self._sounding_planner.added(orders, users, place_m, woken, up)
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
        state, schedule = plan._state, plan._orders.schedule
        counts, bursts = plan._downlink.counts, state.bursts
        soundings = [report for report in reports if report.sounding]
        reports = [report for report in reports if not report.sounding]
        if schedule.receivers:
            burst, uplink_counts = self._links.collect(schedule, reports)
            counts, bursts = counts + uplink_counts, (*bursts, burst)
        settled = state.settled if state.bursts else state.users
        users, settled, still_open, used = self._fold(settled, bursts, schedule.until)
        logged = users if schedule.receivers else state.users
        watches = self._watch(state, plan._orders, feedback, bursts)
        if schedule.sounding:
            opened, uplink_counts = self._links.collect_soundings(schedule, plan.aps, soundings)
            counts, bursts = counts + uplink_counts, (*still_open, *opened)
            users, settled, still_open, _ = self._fold(settled, bursts, schedule.until)
            known = (n for n in schedule.sounded if not self._tracks.awaits_pilot(state.users[n]))
            watches |= dict.fromkeys(known, after_pilot(self._network, opened[-1].due))
        memory = plan._orders.remembered(
            feedback, self._links.lag, self._network.epoch_s, self._precautions.full_report_s
        )
        renewed = [n for n, user in users.items() if _is_newer(user, state.users[n])]
        self.state = CpuState(
            schedule.until,
            users,
            settled if still_open else {},
            still_open,
            watches,
            plan._downlink.held,
            replace(memory, shadows=forgotten(memory.shadows, renewed)),
            credit_after(state.pilot_credit, self._network, schedule, len(users)),
            state.sounded_at | dict.fromkeys(schedule.sounded, schedule.until),
        )
        log = self._log(plan, logged, counts, used)
        if schedule.sounding:
            hearing = np.isin(np.arange(len(self._arrays)), plan.schedule.hearing)
            sounded = np.isin(log.users, schedule.sounded)
            log = replace(log, sounded=sounded, hearing=hearing, soundings=tuple(soundings))
        return replace(log, reported=reported(reports)) if reports else log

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

    def _fold(
        self, settled: dict[int, UserState], bursts: tuple[OpenBurst, ...], now: int
    ) -> tuple[dict[int, UserState], dict[int, UserState], tuple[OpenBurst, ...], Real]:
        """Replay the open bursts in order, each with the reports that have arrived.

        So a late report counts at its own epoch, and once. Leading bursts that can bring no more
        news become part of the settled tracks. Returns (users, settled, bursts still open, the
        echoes that the closed ones used).
        """
        users, closed = settled, 0
        used: list[Real] = [np.zeros((0, 7))]
        for position, burst in enumerate(bursts):
            reports = [delivery.report for delivery in burst.deliveries if delivery.usable <= now]
            users, rows = self._fusion.absorb(users, burst.schedule, reports, now >= burst.due)
            if position == closed and now >= burst.due and len(reports) == len(burst.deliveries):
                settled, closed = users, closed + 1
                used += rows
        return users, settled, bursts[closed:], np.vstack(used)

    def _watch(
        self, state: CpuState, orders: Orders, feedback: Feedback, bursts: Sequence[OpenBurst]
    ) -> dict[int, Watch]:
        schedule = orders.schedule
        watches = dict(state.watches)
        received_w = dict(zip(feedback.users.tolist(), feedback.signal_w.tolist(), strict=True))
        # Until a pilot is folded in, its user's link is bound to stay poor.
        pending = {n for b in bursts if b.due > schedule.epoch for n in b.schedule.pilots}
        for number, expected_w, turns in zip(
            schedule.served, orders.expected_w.tolist(), orders.turn_epochs(), strict=False
        ):
            telling = turns > 0 and state.users[number].fixed and number not in pending
            if telling and number in received_w:
                stretch = (schedule.until - schedule.epoch) / turns
                watches[number] = watched(
                    watches.get(number, Watch()),
                    self._network,
                    turns,
                    (stretch * expected_w, stretch * received_w[number]),
                    schedule.until + 2 * self._links.lag,
                )
        for number in schedule.pilots:
            watches[number] = after_pilot(self._network, bursts[-1].due)
        return watches

    def _log(
        self, plan: Plan, users: Mapping[int, UserState], counts: Ints, used: Real
    ) -> TrackLog:
        schedule, outlook = plan.schedule, plan._outlook
        epochs = schedule.until - schedule.epoch
        mean, covariance = outlook.mean[:epochs], outlook.covariance[:epochs]
        if users is not plan._state.users:
            mean, covariance = self._tracks.predict(list(users.values()), outlook.epochs[:epochs])
            covariance = self._tracks.of_antenna(covariance)
        fix_epoch = np.array([user.fix_epoch for user in users.values()], int)
        misses = np.array([user.misses for user in users.values()], int)
        return TrackLog(
            epoch=schedule.epoch,
            users=outlook.users,
            mean=mean,
            covariance=covariance,
            angle_var_deg2=outlook.angle_var_deg2[:epochs],
            served=np.isin(outlook.users, schedule.served),
            sensed=np.isin(outlook.users, schedule.sensed),
            pilot=np.isin(outlook.users, schedule.pilots),
            fixed=fix_epoch >= 0,
            fix_epoch=fix_epoch,
            lost=misses >= self._network.sensing.max_misses,
            receiving=np.isin(np.arange(len(self._arrays)), schedule.receivers),
            down=plan._down,
            rate_floor_missed=plan._orders.rate_floor_missed,
            links=counts,
            scheduled=plan._orders.scheduled_of(outlook.users),
            doubtful=np.array([user.doubt > DOUBTFUL for user in users.values()], bool),
            used=used,
        )


def _is_newer(after: UserState, before: UserState) -> bool:
    """Whether a measurement of a user's links has come in."""
    if after.sounded is None or before.sounded is None:
        return after.sounded is not None
    return bool(after.sounded.epoch.max() > before.sounded.epoch.max())
