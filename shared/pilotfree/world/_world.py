"""The road and the air. It holds the truth, and scores what the APs really radiate."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cache, partial
from typing import cast

import numpy as np

from pilotfree.core import Complex, Ints, Purpose, Real, generator
from pilotfree.messages import (
    Arrival,
    Demand,
    Emission,
    Feedback,
    RunInfo,
    Schedule,
    TruthLog,
)
from pilotfree.radio import Links
from pilotfree.scenario import Scenario, arrays_of, grid_of, lag_epochs, reach
from pilotfree.world._air import OnAir
from pilotfree.world._arrivals import from_access, from_truth
from pilotfree.world._medium import BandChannels, Medium
from pilotfree.world._outcome import Air, Scenes
from pilotfree.world._reach import Reach
from pilotfree.world._recording import recorded
from pilotfree.world._setup import set_up
from pilotfree.world._true_links import TrueLinks
from pilotfree.world.geometric import GeometricMedium
from pilotfree.world.nr import NrLink, Queues
from pilotfree.world.rician import RicianMedium
from pilotfree.world.scoring import Audiences, Played, Scorer
from pilotfree.world.traffic import Vehicle, request_switches

# By `channel.model`. The vehicles are the run's users, and then the others.
_MEDIA: dict[str, Callable[[RunInfo, Sequence[Vehicle]], Medium]] = {
    "rician": RicianMedium,
    "geometric": GeometricMedium,
}
_SHOWN_EVERY_S = 0.1


@dataclass(frozen=True)
class _Outcome:
    """What a link makes of a round, each part when it is asked for."""

    signal_w: Callable[[], Real]  # [served user]
    log: Callable[[], TruthLog]
    channel: Callable[[], Complex]  # for a recording
    queues: Callable[[], Queues]


class World:
    """Every answer follows from the scenario and the question, so it can be asked in any order.

    On the `nr` link, a question includes the `Queues` that the round before it left.
    """

    def __init__(
        self, scenario: Scenario, record: bool = False, training_set: bool = False
    ) -> None:
        info, vehicles = set_up(scenario, record, training_set)
        self._medium = _MEDIA[scenario.channel.model](info, vehicles)
        self.info = self._medium.info
        self._vehicles = vehicles[: len(info.user_ids)]
        self._scenario = scenario
        self._record = record
        network = self._network = self.info.network
        arrays = self._arrays = arrays_of(network.sites)
        grid = grid_of(network)
        self._channels = self._medium.channels
        self.true_links = TrueLinks(network, self._channels)
        self._audiences = Audiences(network, arrays, grid, self._channels)

        # A request takes effect once the CPU has heard of it and its beams have reached the APs.
        lag = lag_epochs(network)
        self._switches = [
            request_switches(scenario, *pair) + lag for pair in enumerate(self._vehicles)
        ]
        self._stays = np.array([[vehicle.first_epoch, vehicle.until] for vehicle in self._vehicles])
        self._reach = Reach(network, self._channels, self._stays)
        self._events = np.unique(
            np.concatenate([*self._switches, *self._stays, [self.info.epochs]])
        )
        self._link: NrLink | Scorer
        if network.link.model == "nr":  # which a scenario can have only in a geometric world
            self._band = cast(BandChannels, self._channels)
            self._link = NrLink(self.info, self._band, self._audiences, self._stays, self._reach)
        else:
            self._link = Scorer(scenario.seed, network, arrays, grid, self._channels)

    def demand(
        self, epoch: int, requests: Mapping[int, int] | None = None, queues: Queues | None = None
    ) -> Demand:
        """Who is there and who asks for data, less those who wait since they are out of reach.

        `requests` makes users ask until given epochs, wherever they are.
        """
        forced = _in_force(requests, epoch)
        present = self._present(epoch).tolist()
        asking = self._asking(present, epoch)
        until = min(
            [int(self._events[self._events.searchsorted(epoch, "right")]), *forced.values()]
        )
        if isinstance(self._link, NrLink):
            with_files, steady_until = self._link.backlog(queues or Queues(), epoch)
            asking = sorted({*asking, *with_files, *forced}.intersection(present))
            until = min(until, steady_until)
        admitted = set(asking).difference(self._reach.waiting(asking, epoch))
        until = self._reach.unchanged_until(asking, epoch, until)
        waking = {}
        if isinstance(self._link, NrLink) and self._network.csi.source != "radar":
            idle = {*present}.intersection(self._present(until).tolist()).difference(asking)
            files = self._link.next_files(queues or Queues(), epoch, until)
            waking = {user: size for user, (_, _, size) in files.items() if user in idle}
        return Demand(
            epoch=epoch,
            until=until,
            present=tuple(present),
            requesting=tuple(user for user in present if user in forced or user in admitted),
            arrivals=tuple(
                self._arrival(user) for user in present if self._stays[user, 0] == epoch
            ),
            waking=tuple(waking),
            waking_bytes=tuple(waking.values()),
        )

    def _present(self, epoch: int) -> Ints:
        return np.flatnonzero((self._stays[:, 0] <= epoch) & (epoch < self._stays[:, 1]))

    def _asking(self, present: Sequence[int], epoch: int) -> list[int]:
        return [user for user in present if self._switches[user].searchsorted(epoch, "right") % 2]

    def _arrival(self, user: int) -> Arrival:
        scenario, vehicle = self._scenario, self._vehicles[user]
        if scenario.tracking.start == "pilot":
            return from_access(scenario.seed, user, vehicle, self._arrays, self._channels)
        return from_truth(scenario, user, vehicle)

    def radiate(
        self,
        schedule: Schedule,
        emissions: Sequence[Emission],
        requests: Mapping[int, int] | None = None,
        queues: Queues | None = None,
    ) -> Air:
        """Carry a round's emissions to the users, and their echoes to the listening APs.

        `requests` and `queues` are those from which the round's demand came.
        """
        network, present, link = self._network, self._present(schedule.epoch), self._link
        clustered = network.precoding.cluster_aps is not None
        on_air = OnAir.of(schedule, emissions, self._arrays, clustered)
        played = cache(lambda: self._played(schedule, requests, present, on_air))
        if isinstance(link, NrLink):
            forced = _in_force(requests, schedule.epoch).keys() & present.tolist()
            full = forced.union(self._asking(present.tolist(), schedule.epoch))
            before = queues or Queues()
            carried = cache(lambda: link.carry(before, schedule, on_air, present, full, forced))
            outcome = _Outcome(
                signal_w=lambda: carried().signal_w,
                log=lambda: carried().truth,
                channel=lambda: self._at_carrier(schedule, present),
                queues=lambda: carried().queues,
            )
        else:
            achieved = cache(lambda: link.ours(played()))
            outcome = _Outcome(
                signal_w=lambda: ours.signal_w if (ours := achieved()) else np.zeros(0),
                log=lambda: link.log(played(), achieved()),
                channel=lambda: played().channels.dense(),
                queues=Queues,
            )
        makers = {}
        if schedule.receivers:
            shares_symbols = isinstance(link, Scorer) and network.sensing.scheme != "ses"
            beams = on_air.beams(with_data=shares_symbols)
            makers = self._medium.scenes(schedule, beams, present, lambda: played().channels)
        scenes = Scenes(makers)
        recorded_scenes = scenes if self._record else None  # else `truth` keeps none alive

        def truth() -> TruthLog:
            log = outcome.log()
            if self._shows_road(schedule):
                log = replace(log, surroundings=self._medium.surroundings(schedule.until - 1))
            if recorded_scenes is None:
                return log
            channel = outcome.channel()
            return recorded(log, schedule, on_air, channel, emissions, recorded_scenes, network)

        def feedback() -> Feedback:
            return self._feedback(schedule, outcome.signal_w())

        uplinks = partial(link.uplinks, schedule) if isinstance(link, NrLink) else dict
        return Air(scenes, feedback, truth, outcome.queues, uplinks)

    def _shows_road(self, schedule: Schedule) -> bool:
        """Files cut rounds far shorter than an eye can follow, so then only some show it."""
        every = max(round(_SHOWN_EVERY_S / self._network.epoch_s), 1)
        is_due = -schedule.epoch % every < schedule.until - schedule.epoch
        return is_due or bool(schedule.receivers) or not isinstance(self._link, NrLink)

    def _at_carrier(self, schedule: Schedule, users: Ints) -> Complex:
        """The middle of the band at each epoch's start, [epoch, user, AP, antenna]."""
        epochs = np.arange(schedule.epoch, schedule.until)
        _, aps = self._audiences.places(users.tolist(), epochs)
        band = self._band.band(users.tolist(), aps, epochs * self._network.epoch_s, np.zeros(1))
        return Links(aps, band.values[:, 0], len(self._arrays)).dense()

    def _played(
        self, schedule: Schedule, requests: Mapping[int, int] | None, present: Ints, on_air: OnAir
    ) -> Played:
        asking = self.demand(schedule.epoch, requests).requesting
        epochs = np.arange(schedule.epoch, schedule.until)
        states = self._channels.states(present.tolist(), epochs)
        everyone = self._record or schedule.receivers
        involved = (
            np.arange(len(present))
            if everyone
            else present.searchsorted(sorted({*schedule.served, *asking}))
        )
        users, middle_m = present[involved], states[len(epochs) // 2, involved, :2]
        aps = self._arrays.nearest(middle_m, reach(self._network))
        response = self._channels.response(users.tolist(), aps, epochs)
        links = Links(aps, response.total, len(self._arrays))
        waiting = self._reach.waiting(
            self._asking(present.tolist(), schedule.epoch), schedule.epoch
        )
        return Played(schedule, asking, waiting, present, states, users, links, response, on_air)

    def _feedback(self, schedule: Schedule, signal_w: Real) -> Feedback:
        seed, std_db = self._scenario.seed, self._scenario.impairments.report_db
        if std_db:
            rngs = (generator(seed, Purpose.REPORTS, schedule.epoch, k) for k in schedule.served)
            signal_w = signal_w * 10 ** (np.array([rng.normal(0, std_db) for rng in rngs]) / 10)
        return Feedback(schedule.epoch, np.array(schedule.served, int), signal_w)


def _in_force(requests: Mapping[int, int] | None, epoch: int) -> dict[int, int]:
    return {user: until for user, until in (requests or {}).items() if until > epoch}
