"""Passes each round's messages between the world, the APs and the CPU."""

from collections.abc import Callable, Collection
from dataclasses import dataclass, replace
from functools import partial

from threadpoolctl import ThreadpoolController

from pilotfree.ap import AccessPoint
from pilotfree.core import keep_freed_memory, side_by_side, thread_count
from pilotfree.cpu import Cpu, Plan
from pilotfree.messages import Demand, Report, Schedule, TrackLog, TruthLog
from pilotfree.policies import Outlook, SoundingOutlook
from pilotfree.results import Recorder, Results, TrainingShelf
from pilotfree.scenario import ESTIMATOR, Scenario, plugins, reach
from pilotfree.world import Air, Queues, World

# A round's benchmarks may wait for a burst, and are then worked out on the core that runs out of
# listeners first. Until then it keeps its channels and beams, some 64 bytes for each antenna, link
# and epoch. More would leave no core idle in `street`, and show in a small run's memory.
_MOST_UNSCORED_VALUES = 300_000
_MOST_UNSCORED_ROUNDS = 16


@dataclass(frozen=True)
class Wish:
    """Whom a caller wants sensed and sounded. None leaves either to its policy."""

    sense: Collection[int] | None = None
    sound: Collection[int] | None = None


@dataclass(frozen=True)
class Stretch:
    """The epochs [epoch, until) of a round, which one call has played."""

    schedule: Schedule  # of the whole round, as is the air
    air: Air
    epoch: int
    until: int


@dataclass(frozen=True)
class _OnAir:
    """A round that has been planned and radiated, and that the CPU has not yet closed."""

    wish: Wish
    plan: Plan
    air: Air


class Loop:
    """The three parties and their recorder. Both `run` and `Simulation` play through it.

    A caller may stop amid a round. The round then stays on the air, since to end it would cost a
    new plan and a report from each user, and looking must cost nothing. It ends early only for a
    burst, and then just as if a policy had foreseen that burst, or for another wish to sound.

    If the run is `watched`, each round's truth is worked out at once.
    """

    def __init__(
        self,
        scenario: Scenario,
        record: bool = False,
        watched: bool = False,
        training_set: bool = False,
    ) -> None:
        keep_freed_memory()
        self._world = World(scenario, record, training_set)
        self.info = self._world.info
        self.epoch = 0
        self._queues = Queues()  # as the last closed round left them
        network = self.info.network
        self._cpu = Cpu(network)
        self._aps = [AccessPoint(network, index) for index in range(len(network.sites))]
        self._recorder = Recorder(self.info, record)
        self._training = TrainingShelf(network, self._world.true_links) if training_set else None
        self._pools = ThreadpoolController()
        self._in_turn = ESTIMATOR in plugins(scenario)  # the user's code may not bear threads
        self._scores_at_once = watched or record or bool(plugins(scenario)) or thread_count() == 1
        links = min(reach(network), len(network.sites))
        self._values_per_user = links * max(site.antennas for site in network.sites)
        self._unscored: list[tuple[Air, TrackLog]] = []
        self._under_way: _OnAir | None = None

    def outlook(self) -> Outlook:
        """What the sensing policy would be shown next."""
        return self._cpu.outlook(*self._next_demand())

    def sounding_outlook(self) -> SoundingOutlook | None:
        """What the sounding policy would be shown next, if the network has one."""
        return self._cpu.sounding_outlook(*self._next_demand())

    def play(self, wish: Wish | None = None, max_epochs: int | None = None) -> Stretch:
        """The rest of the round that is under way or else the next one, or its first epochs."""
        with self._pools.limit(limits=1):  # the matrices are small, and sums keep their order
            on_air, until = self._next(wish or Wish())
            if max_epochs is not None:
                until = min(until, self.epoch + max_epochs)
            if until == on_air.plan.schedule.until:
                self._close(on_air, until)
            else:
                self._under_way = on_air
        first, self.epoch = self.epoch, until
        return Stretch(on_air.plan.schedule, on_air.air, first, until)

    def results(self) -> Results:
        """Those of a run that ends here. A round that is under way is planned anew for that."""
        state, recorder, training = self._cpu.state, self._recorder, self._training
        with self._pools.limit(limits=1):
            self._record_all()
            if on_air := self._under_way:
                try:
                    air, tracks = self._fuse(on_air, self.epoch)
                finally:
                    self._cpu.state = state
                recorder = recorder.with_round(air.truth, tracks)
                training = training and training.with_round(on_air.plan.precoded, self.epoch)
            results = recorder.results(self.epoch)
        return replace(results, _training=training.training_set()) if training else results

    def _next_demand(self) -> tuple[Demand, Plan | None]:
        """With the plan of a round under way. At the end, it has the last users one epoch on."""
        if self.epoch < self.info.epochs:
            demand = self._world.demand(self._cpu.state.epoch, queues=self._queues)
            plan = self._under_way.plan if self._under_way else None
            return replace(demand, epoch=self.epoch), plan
        last = self._world.demand(self.epoch - 1, queues=self._queues)
        after = replace(last, epoch=self.epoch, until=self.epoch + 1, arrivals=())
        return replace(after, waking=(), waking_bytes=()), None

    def _next(self, wish: Wish) -> tuple[_OnAir, int]:
        """The round that the next epoch belongs to under this wish, and how far it may go."""
        if on_air := self._under_way:
            until = on_air.plan.schedule.until
            if wish.sense != on_air.wish.sense:
                until = self._cpu.calm_until(on_air.plan, self.epoch, wish.sense)
            same = wish.sound == on_air.wish.sound
            if not (
                same or self._cpu.sounds_alike(on_air.plan, self.epoch, wish.sense, wish.sound)
            ):
                until = self.epoch
            if until > self.epoch:
                return on_air, until
            self._close(on_air, until)
        on_air = self._radiate(wish)
        return on_air, on_air.plan.schedule.until

    def _radiate(self, wish: Wish, until: int | None = None) -> _OnAir:
        demand = self._world.demand(self._cpu.state.epoch, queues=self._queues)
        plan = self._cpu.plan(demand, sense=wish.sense, until=until, sound=wish.sound)
        emissions = [self._aps[index].emit(part) for index, part in plan.aps.items()]
        air = self._world.radiate(plan.schedule, emissions, queues=self._queues)
        if self._scores_at_once:
            _ = air.truth
        return _OnAir(wish, plan, air)

    def _close(self, on_air: _OnAir, until: int) -> None:
        air, tracks = self._fuse(on_air, until)
        self._under_way, self._queues = None, air.queues
        if self._training:
            self._training.add(on_air.plan.precoded, until)
        if air is on_air.air:
            self._unscored.append((air.without_scenes(), tracks))
            while self._unscored and (self._scores_at_once or self._too_much_waits()):
                self._record_oldest()
            return
        self._record_all()
        self._recorder.add_truth(_as_played(air.truth, on_air.air.truth))
        self._recorder.add_tracks(tracks)

    def _too_much_waits(self) -> bool:
        user_epochs = sum(tracks.angle_var_deg2.size for _, tracks in self._unscored)
        too_large = user_epochs * self._values_per_user > _MOST_UNSCORED_VALUES
        return too_large or len(self._unscored) > _MOST_UNSCORED_ROUNDS

    def _record_all(self) -> None:
        while self._unscored:
            self._record_oldest()

    def _record_oldest(self) -> None:
        air, tracks = self._unscored[0]
        self._recorder.add_truth(air.truth)
        self._recorder.add_tracks(tracks)
        del self._unscored[0]

    def _fuse(self, on_air: _OnAir, until: int) -> tuple[Air, TrackLog]:
        """Let the APs listen and the CPU end the round, at `until`."""
        if until < on_air.plan.schedule.until:
            on_air = self._radiate(on_air.wish, until)
        plan, air = on_air.plan, on_air.air
        reports = self._listen(plan, air) if air.scenes else []
        reports += [self._aps[ap].hear(plan.aps[ap], heard) for ap, heard in air.uplinks.items()]
        return air, self._cpu.fuse(plan, reports, air.feedback)

    def _listen(self, plan: Plan, air: Air) -> list[Report]:
        """A listener's work is compiled, so the world's can go on beside it."""
        reports: dict[int, Report] = {}

        def listen(ap: int) -> None:
            reports[ap] = self._aps[ap].listen(plan.aps[ap], air.scenes[ap])

        def catch_up() -> None:
            _ = air.feedback
            while self._unscored and len(reports) < len(air.scenes):
                self._record_oldest()

        if self._in_turn:
            for ap in air.scenes:
                listen(ap)
        else:
            busiest_first = sorted(air.scenes, key=lambda ap: -len(plan.aps[ap].gates))
            jobs: list[Callable[[], None]] = [partial(listen, ap) for ap in busiest_first]
            side_by_side([*jobs, catch_up])
        return [reports[ap] for ap in air.scenes]


def _as_played(short: TruthLog, played: TruthLog) -> TruthLog:
    """The log of a round that was cut short, with the beams and the SE that the caller has seen.

    A shorter plan has other key frames, and so slightly other beams.
    """
    epochs = len(short.state)
    short = replace(short, se=played.se[:epochs], ap_power_w=played.ap_power_w[:epochs])
    if played.beamformer is None or played.channel is None:
        return short
    return replace(short, channel=played.channel[:epochs], beamformer=played.beamformer[:epochs])


def run_resolved(
    scenario: Scenario,
    record: bool = False,
    progress: Callable[[int, int], None] | None = None,
    training_set: bool = False,
) -> Results:
    """Run a scenario to its end. `progress` is told (epochs done, epochs in all)."""
    loop = Loop(scenario, record, training_set=training_set)
    while loop.epoch < loop.info.epochs:
        loop.play()
        if progress:
            progress(loop.epoch, loop.info.epochs)
    return loop.results()
