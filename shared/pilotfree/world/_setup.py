"""From a scenario to a run: its sites, its vehicles, and what the network is told."""

from collections.abc import Sequence

import numpy as np

from pilotfree.core import InputError, Purpose, derived_seed
from pilotfree.messages import RunInfo
from pilotfree.radio import Arrays
from pilotfree.scenario import (
    DEFAULT_EPOCHS,
    Channel,
    NetworkSettings,
    Scenario,
    arrays_of,
    check_layout,
)
from pilotfree.world._needs import RunSize
from pilotfree.world._size import check_size
from pilotfree.world.traffic import Vehicle, counts, drive, lanes_y_m, lay_out, users_first

_MOST_DRIFT_M = 25.0
_LANE_CHANGE_M = 4.0
_DRAWN_LINES = 60


def set_up(
    scenario: Scenario, record: bool, training_set: bool = False
) -> tuple[RunInfo, list[Vehicle]]:
    """Lay out a run, and refuse it if it is too large or its geometry cannot work.

    The vehicles are the users, and then those that only reflect and block.
    """
    sites, vehicles = lay_out(scenario)
    arrays = arrays_of(sites)
    if vehicles is None:
        epochs = scenario.epochs or DEFAULT_EPOCHS
        users, everyone = counts(scenario.users)
        size = RunSize.made_up(scenario, arrays, epochs, users, everyone)
        check_size(scenario, size, record, training_set)
        vehicles = drive(scenario, epochs)
    else:
        epochs = scenario.epochs or max(vehicle.until for vehicle in vehicles)
        vehicles, users = users_first(scenario, vehicles)
        check_size(
            scenario, RunSize.of_trace(arrays, epochs, users, vehicles), record, training_set
        )
        _check_straight(scenario, vehicles[:users])
    places_m = np.concatenate([v.state[:: max(len(v.state) // 20, 1), :2] for v in vehicles[:200]])
    check_layout(scenario, arrays, places_m)

    network = NetworkSettings(
        epoch_s=scenario.epoch_s,
        sites=sites,
        power_mw=scenario.aps.power_mw,
        full_duplex=scenario.aps.duplex == "full",
        mean_rcs_m2=scenario.assumed.rcs_m2 or scenario.users.rcs_m2,
        radio=scenario.radio,
        channel=_assumed_channel(scenario),
        sensing=scenario.sensing,
        tracking=scenario.tracking,
        precoding=scenario.precoding,
        pilots=scenario.pilots,
        fronthaul=scenario.fronthaul,
        fronthaul_seed=derived_seed(scenario.seed, Purpose.FRONTHAUL),
        other_vehicles=len(vehicles) > users,
        assumed=scenario.assumed,
        scheduling=scenario.scheduling,
        parameters=scenario.parameters,
        link=scenario.link,
        csi=scenario.csi,
        **scenario.impairments.model_dump(
            include={"evm_percent", "phase_deg", "user_carrier_ppm", "map_m"}
        ),
    )
    info = RunInfo(
        scenario=scenario,
        network=network,
        epochs=epochs,
        user_ids=[vehicle.id for vehicle in vehicles[:users]],
        road_m=_road(scenario, arrays, vehicles),
    )
    return info, vehicles


def _assumed_channel(scenario: Scenario) -> Channel:
    """The channel as the network takes it to be. No track is good to a wavelength."""
    told = scenario.assumed.model_dump(include={"rician_k_db", "angular_spread_deg"})
    changes = {name: value for name, value in told.items() if value is not None}
    if scenario.channel.model == "geometric":
        changes |= {"los_phase": "unknown", "paths": None}
    return scenario.channel.model_copy(update=changes)


def _check_straight(scenario: Scenario, vehicles: Sequence[Vehicle]) -> None:
    if scenario.tracking.model != "road":
        return
    travel_m = sum(np.ptp(vehicle.state[:, :2], axis=0) for vehicle in vehicles)
    along_m, across_m = np.divide(travel_m, len(vehicles))
    if across_m > min(_MOST_DRIFT_M, _LANE_CHANGE_M + along_m / 10):
        raise InputError(
            f'tracking.model: "road" holds each user\'s y fixed, but in {scenario.users.trace} it'
            f' moves by {across_m:.0f} m for the mean vehicle; set tracking.model = "plane"'
        )


def _road(
    scenario: Scenario, arrays: Arrays, vehicles: Sequence[Vehicle]
) -> list[list[list[float]]]:
    """Lines to draw: the lanes, or some of the trace's journeys in steps of 10 m."""
    users = scenario.users
    if users.trace is None:
        x_m = [*arrays.position_m[:, 0], *(v.state[end, 0] for v in vehicles for end in (0, -1))]
        lanes = lanes_y_m(users)
        return [[[float(min(x_m)) - 50, y], [float(max(x_m)) + 50, y]] for y in lanes.tolist()]
    lines = []
    for vehicle in vehicles[:: -(-len(vehicles) // _DRAWN_LINES)]:
        points = vehicle.state[:, :2]
        travelled = np.cumsum(np.linalg.norm(np.diff(points, axis=0, prepend=points[:1]), axis=1))
        steps = np.unique(travelled // max(10.0, travelled[-1] / 500), return_index=True)[1]
        lines.append(points[[*steps, -1]].round(1).tolist())
    return lines
