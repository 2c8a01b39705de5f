"""A few lines that show where the road runs, for the map."""

from collections.abc import Sequence

import numpy as np

from pilotfree.mobility._vehicle import Vehicle
from pilotfree.scenario._network import Site
from pilotfree.scenario._schema import Scenario

STEP_M = 4.0
MOST_POINTS = 5000


def road_outline(
    scenario: Scenario, sites: Sequence[Site], vehicles: Sequence[Vehicle]
) -> list[list[list[float]]]:
    """Lines of [x, y] in m: the lanes of made-up traffic, or the paths of a trace's vehicles."""
    users = scenario.users
    if users.trace is None:
        x = [site.x_m for site in sites]
        x += [float(end(vehicle.state[:, 0])) for vehicle in vehicles for end in (np.min, np.max)]
        lanes = np.arange(users.lanes * (1 + users.two_way)) * users.lane_width_m + users.lane_y_m
        return [[[min(x), y], [max(x), y]] for y in lanes.tolist()]
    step_m = STEP_M
    while sum(map(len, lines := _paths(vehicles, step_m))) > MOST_POINTS:
        step_m *= 2
    return lines


def _paths(vehicles: Sequence[Vehicle], step_m: float) -> list[list[list[float]]]:
    """Each path at even steps, without those that enter no square that an earlier one missed."""
    lines, entered = [], set[tuple[float, ...]]()
    for vehicle in vehicles:
        position = vehicle.state[:, :2]
        driven = np.concatenate([[0], np.cumsum(np.hypot(*np.diff(position, axis=0).T))])
        marks = np.searchsorted(driven, np.arange(0, driven[-1], step_m))
        line = position[np.unique([*marks, len(position) - 1])]
        squares = set(map(tuple, (line // step_m).tolist()))
        if not squares <= entered:
            entered |= squares
            lines.append(np.round(line, 1).tolist())
    return lines
