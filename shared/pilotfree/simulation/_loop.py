"""The whole network in one process."""

from collections.abc import Callable

from threadpoolctl import threadpool_limits

from pilotfree.ap._access_point import AccessPoint
from pilotfree.core._allocator import keep_freed_memory
from pilotfree.cpu._cpu import Cpu
from pilotfree.results._recorder import Recorder
from pilotfree.results._results import Results
from pilotfree.scenario._schema import Scenario
from pilotfree.world._world import World


def run(
    scenario: Scenario, record: bool = False, progress: Callable[[int, int], None] | None = None
) -> Results:
    """Run a scenario to its end. `progress` is told (epochs done, epochs in all)."""
    keep_freed_memory()
    world = World(scenario, record)
    network = world.info.network
    cpu = Cpu(network)
    aps = [AccessPoint(network, index) for index in range(len(network.sites))]
    recorder = Recorder(world.info, record)

    with threadpool_limits(1):  # the matrices are too small to share, and sums keep their order
        while cpu.state.epoch < world.info.epochs:
            plan = cpu.plan(world.demand(cpu.state.epoch))
            emissions = [aps[index].emit(part) for index, part in plan.aps.items()]
            air = world.radiate(plan.schedule, emissions)
            reports = [
                aps[index].listen(plan.aps[index], scene) for index, scene in air.scenes.items()
            ]
            recorder.add_truth(air.truth)
            recorder.add_tracks(cpu.fuse(plan, reports, air.feedback))
            if progress:
                progress(cpu.state.epoch, world.info.epochs)
    return recorder.results()
