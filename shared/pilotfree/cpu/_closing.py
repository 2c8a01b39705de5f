"""Closing a round: its reports and feedback go into what the CPU remembers, and into its log."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from pilotfree.core import Ints, Real
from pilotfree.cpu._fronthaul import FronthaulLinks
from pilotfree.cpu._plan import Plan
from pilotfree.cpu._state import CpuState, OpenBurst
from pilotfree.cpu.knowledge import (
    DOUBTFUL,
    Fusion,
    UserState,
    Watch,
    after_pilot,
    credit_after,
    forgotten,
    watched,
)
from pilotfree.cpu.planning import (
    Orders,
)
from pilotfree.messages import Feedback, Report, TrackLog, reported
from pilotfree.scenario import NetworkSettings, precautions_of


class RoundCloser:
    """It keeps nothing: the state comes with the plan, and goes back with the answer."""

    def __init__(self, network: NetworkSettings, fusion: Fusion, links: FronthaulLinks) -> None:
        self._network, self._fusion, self._links = network, fusion, links
        self._tracks, self._precautions = fusion.tracks, precautions_of(network)

    def close(
        self, plan: Plan, reports: Sequence[Report], feedback: Feedback
    ) -> tuple[CpuState, TrackLog]:
        """The state that the next round starts from, and the account of this one."""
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
        after = CpuState(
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
            hearing = np.isin(np.arange(len(self._network.sites)), plan.schedule.hearing)
            sounded = np.isin(log.users, schedule.sounded)
            log = replace(log, sounded=sounded, hearing=hearing, soundings=tuple(soundings))
        return after, replace(log, reported=reported(reports)) if reports else log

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
            receiving=np.isin(np.arange(len(self._network.sites)), schedule.receivers),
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
