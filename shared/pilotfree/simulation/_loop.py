"""Passes each round's messages between the world, the APs and the CPU."""

from collections.abc import Callable, Collection
from dataclasses import replace
from functools import partial

from threadpoolctl import ThreadpoolController

from pilotfree.ap._access_point import AccessPoint
from pilotfree.core._allocator import keep_freed_memory
from pilotfree.core._threads import side_by_side
from pilotfree.cpu._cpu import Cpu
from pilotfree.messages._round import Demand
from pilotfree.messages._track_log import TrackLog
from pilotfree.messages._truth_log import TruthLog
from pilotfree.results._recorder import Recorder
from pilotfree.results._results import Results
from pilotfree.scenario._methods import plugins
from pilotfree.scenario._plugins import ESTIMATOR
from pilotfree.scenario._schema import Scenario
from pilotfree.sensing._policies import Outlook
from pilotfree.world._world import World


class Loop:
    """The three parties and their recorder. Both `run` and `Simulation` play through it."""

    def __init__(self, scenario: Scenario, record: bool = False) -> None:
        keep_freed_memory()
        self._world = World(scenario, record)
        self.info = self._world.info
        network = self.info.network
        self._cpu = Cpu(network)
        self._aps = [AccessPoint(network, index) for index in range(len(network.sites))]
        self._recorder = Recorder(self.info, record)
        self._pools = ThreadpoolController()
        self._in_turn = ESTIMATOR in plugins(scenario)  # the user's code may not bear threads

    @property
    def epoch(self) -> int:
        return self._cpu.state.epoch

    def outlook(self) -> Outlook:
        """What the policy would be shown next. At the end, that is the last users one epoch on."""
        if self.epoch < self.info.epochs:
            return self._cpu.outlook(self._world.demand(self.epoch))
        last = self._world.demand(self.epoch - 1)
        return self._cpu.outlook(replace(last, epoch=self.epoch, until=self.epoch + 1, arrivals=()))

    def play(
        self, sense: Collection[int] | None = None, max_epochs: int | None = None
    ) -> tuple[TruthLog, TrackLog]:
        """One round."""
        demand = self._world.demand(self.epoch)
        if max_epochs is not None:
            demand = replace(demand, until=min(demand.until, demand.epoch + max_epochs))
        with self._pools.limit(limits=1):  # the matrices are small, and sums keep their order
            truth, tracks = self._exchange(demand, sense)
            self._recorder.add_truth(truth)
            self._recorder.add_tracks(tracks)
        return truth, tracks

    def results(self) -> Results:
        return self._recorder.results(self.epoch)

    def _exchange(self, demand: Demand, sense: Collection[int] | None) -> tuple[TruthLog, TrackLog]:
        aps = self._aps
        plan = self._cpu.plan(demand, sense=sense)
        emissions = [aps[index].emit(part) for index, part in plan.aps.items()]
        air = self._world.radiate(plan.schedule, emissions)
        jobs = [partial(aps[i].listen, plan.aps[i], scene) for i, scene in air.scenes.items()]
        reports = [job() for job in jobs] if self._in_turn else side_by_side(jobs)
        return air.truth, self._cpu.fuse(plan, reports, air.feedback)


def run(
    scenario: Scenario, record: bool = False, progress: Callable[[int, int], None] | None = None
) -> Results:
    """Run a scenario to its end. `progress` is told (epochs done, epochs in all)."""
    loop = Loop(scenario, record)
    while loop.epoch < loop.info.epochs:
        loop.play()
        if progress:
            progress(loop.epoch, loop.info.epochs)
    return loop.results()
