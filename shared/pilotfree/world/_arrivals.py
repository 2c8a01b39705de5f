"""What the network knows of a user who has just appeared."""

import numpy as np

from pilotfree.core import Purpose, generator
from pilotfree.messages import Arrival
from pilotfree.radio import Arrays, squared_norm
from pilotfree.scenario import Scenario, cell_size_m
from pilotfree.tracking import first_root
from pilotfree.world._medium import Channels
from pilotfree.world.traffic import Vehicle

_HEARING_APS = 60  # the nearest; in a town the best is often far from the first
_ACCESS_ERROR_DB = 2.0  # in an AP's measure of the access signal's power
_SPEED_STD_MPS = 20.0


def from_truth(scenario: Scenario, user: int, vehicle: Vehicle) -> Arrival:
    """The paper's first estimate: the truth plus a draw from P₀, which lies along the road."""
    states = vehicle.state
    travelled = states[:, :2] - states[0, :2]
    heading = travelled[np.minimum(np.linalg.norm(travelled, axis=1), 5.0).argmax()]
    root = first_root(scenario.tracking, heading)
    draw = generator(scenario.seed, Purpose.FIRST_ESTIMATE, user).standard_normal(4)
    mean = states[0] + root @ draw
    if scenario.tracking.model == "road":
        mean[3] = 0.0
    return Arrival(user, mean, root @ root.T)


def from_access(
    seed: int, user: int, vehicle: Vehicle, arrays: Arrays, channels: Channels
) -> Arrival:
    """All that is known is which AP heard the user best: it is somewhere in front of that one."""
    aps = arrays.nearest(vehicle.state[:1, :2], _HEARING_APS)
    channel = channels.response([user], aps, np.array([vehicle.first_epoch])).total
    error_db = _ACCESS_ERROR_DB * generator(seed, Purpose.ACCESS, user).standard_normal(aps.size)
    best = aps[0, np.argmax(squared_norm(channel)[0, 0] * 10 ** (error_db / 10))]
    cell_m = cell_size_m(arrays)
    ahead = arrays.axis[best, ::-1] * [-1, 1]
    mean = np.array([*(arrays.position_m[best] + 0.4 * cell_m * ahead), 0.0, 0.0])
    return Arrival(user, mean, np.diag(np.repeat([0.6 * cell_m, _SPEED_STD_MPS], 2) ** 2))
