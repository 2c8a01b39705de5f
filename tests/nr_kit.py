"""Small worlds on the `nr` link, with nothing in them but what a test asks for."""

import numpy as np

from physical_kit import BARE
from pilotfree.messages import Emission, Schedule
from pilotfree.scenario import load_scenario
from pilotfree.world import World

BARE_NR = BARE | {
    "impairments.phase_deg": 0.0,
    "impairments.user_carrier_ppm": 0.0,
    "pilots.baseline": False,
}
# One user who hardly moves, and whose SINR only the transmitters' distortion limits.
LONE = {"users.speed_mps": 1e-3, "aps.power_mw": 2000.0, "link.subbands": 2}
# On `nr-motorway`: two cars with full buffers among four APs, which is quick to play.
TWO_CARS = {
    "aps.count": 4,
    "users.start_x_m": [130.0, 280.0],
    "users.share": 1.0,
    "users.two_way": False,
    "impairments.clutter": False,
    "link.subbands": 4,
    "traffic.model": "always",
}


def nr_scenario(keys=None):
    return load_scenario("nr-motorway", BARE_NR | (keys or {}))


def nr_world(keys=None):
    return World(nr_scenario(keys))


def radiated(world, epoch=0, data_w=0.0, radar_w=0.0, pilot=False):
    """An epoch in which AP 0 sends to user 0 from its first element, and AP 1 may listen."""
    served, sensed = (0,) * bool(data_w), (0,) * bool(radar_w)
    first = np.eye(8, dtype=complex)[:1]
    data, radar = (
        np.sqrt(data_w) * first[None, : len(served)],
        np.sqrt(radar_w) * first[: len(sensed)],
    )
    listeners = (1,) * (pilot or bool(sensed))
    schedule = Schedule(epoch, epoch + 1, served, sensed, listeners, pilots=(0,) * pilot)
    return world.radiate(schedule, [Emission(0, epoch, served, data, sensed, radar)])
