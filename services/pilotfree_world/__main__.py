"""`python -m pilotfree_world`: the road, the air and the clock."""

from pilotfree.serving._process import run_service
from pilotfree_world._options import parser, read_scenario


async def serve() -> None:
    from pilotfree.core import _watchdog
    from pilotfree.serving._duty import Duty
    from pilotfree.serving._grpc import LARGEST_MESSAGE, Counts, Security, Server, first_of
    from pilotfree.serving._options import open_redis
    from pilotfree.serving._sentinel import Sentinel
    from pilotfree.store._post import Post
    from pilotfree.store._records import Control
    from pilotfree.store._world_side import Ledger
    from pilotfree.wire._v1 import air_pb2, world_pb2
    from pilotfree_world._runs import Runs
    from pilotfree_world._service import WorldService

    security = Security.from_environment(options.host)
    duty = Duty(Post(open_redis(options.redis, options.host), options.stack, "world"), Counts())
    runs = Runs(
        Ledger(duty.post, options.history_epochs, options.keep_runs),
        lambda: read_scenario(options),
        options.name or options.scenario,
        bool(options.record),
        Control(hold_at=0 if options.paused else None, speed=options.speed or None),
    )
    _watchdog.backstop = Sentinel(
        "world", options.redis, lambda: runs.active.id if runs.active else ""
    )
    service = WorldService(duty, runs)
    server = Server(security, duty.counts, LARGEST_MESSAGE)
    handlers = {"Open": service.open, "Radiate": service.radiate, "Join": service.join}
    server.add(world_pb2.DESCRIPTOR.services_by_name["World"], handlers)
    server.add(air_pb2.DESCRIPTOR.services_by_name["Air"], handlers)
    await server.start(options.host, options.port)
    await first_of(duty.keep(server, lambda: runs.active is not None), service.tend())


options = parser().parse_args()
run_service("world", serve)
