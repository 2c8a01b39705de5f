"""Puts a scenario's APs and its trace's vehicles in one frame."""

import math
import warnings
from dataclasses import dataclass, field, replace

import numpy as np
import scipy  # its subpackages load on first use

from pilotfree.core._errors import InputError
from pilotfree.core._types import Real
from pilotfree.scenario._network import Site
from pilotfree.scenario._parts import mast_of
from pilotfree.scenario._schema import Scenario
from pilotfree.traces._journey import Journey
from pilotfree.traces._samples import NARROW
from pilotfree.traces._sites import SitePlan, read_sites
from pilotfree.traces._trace import Trace, listed, read_trace
from pilotfree.traces._units import ASSUMED, Projection
from pilotfree.world import _road
from pilotfree.world._vehicle import Vehicle

MAX_VEHICLES = 10_000
MAX_EPOCHS = 10_000_000
MAX_VEHICLE_EPOCHS = 20_000_000

_ECHO_RANGE_M = 200.0
_ELSEWHERE_M = 20e3
_NOTABLE_SHARE = 0.1


@dataclass(frozen=True)
class Frame:
    """How the coordinates of a scenario's files become those of its run."""

    projection: Projection | None = None  # None unless the files are in degrees
    turn_rad: float = 0.0  # clockwise about the origin
    lift_m: float = 0.0  # along +y, after the turn

    def from_metres(self, position_m: Real) -> Real:
        """[point, 2] in the files' axes, to [point, (x, y)] of the run."""
        cos, sin = round(math.cos(self.turn_rad), 15), round(math.sin(self.turn_rad), 15)
        return position_m @ np.array([[cos, -sin], [sin, cos]]) + (0, self.lift_m)

    def from_degrees(self, degrees: Real) -> Real:
        """[point, (longitude, latitude)] to [point, (x, y)] of the run."""
        if self.projection is None:
            raise InputError(
                "neither users.trace nor aps.sites is in degrees, so nothing says where on Earth"
                " the run lies"
            )
        return self.from_metres(self.projection(degrees))


@dataclass(frozen=True)
class Layout:
    """The APs and the trace, in the frame of the run."""

    sites: list[Site]
    trace: Trace | None
    placement: str  # how the two came to lie as they do, in words
    notes: tuple[str, ...] = ()
    frame: Frame = field(default_factory=Frame)
    site_names: tuple[str, ...] = ()  # where a site file gives them


def lay_out(scenario: Scenario) -> tuple[list[Site], list[Vehicle] | None]:
    """The APs, and the trace's vehicles at the epochs (None when there is no trace).

    Whatever was skipped or looks wrong gives a UserWarning.
    """
    layout = plan_layout(scenario)
    trace, notes, vehicles = layout.trace, list(layout.notes), None
    if trace:
        vehicles, missed = _at_epochs(trace, scenario)
        notes += [*map(str, trace.skipped), *trace.notes, *missed]
        if trace.units_reason == ASSUMED:
            notes.append("x and y name no unit, and are taken as metres; trace.units decides.")
    for note in notes:
        warnings.warn(f"{scenario.users.trace or scenario.aps.sites}: {note}", stacklevel=2)
    return layout.sites, vehicles


def plan_layout(scenario: Scenario) -> Layout:
    """Read the scenario's files and place the APs. The length of the run plays no part."""
    aps, path = scenario.aps, scenario.users.trace
    masts = mast_of(scenario) is not None
    plan = None if aps.sites is None else read_sites(aps.sites, aps, masts)
    if path is None:
        if plan is None:
            return Layout(_sites(scenario, _ap_line(scenario), 0.0), None, "on the AP line")
        return _on_sites(scenario, plan, None)
    trace = read_trace(path, scenario.trace, plan.projection if plan else None)
    return _on_sites(scenario, plan, trace) if plan else _along_road(scenario, trace)


def _ap_line(scenario: Scenario) -> Real:
    return np.outer(np.arange(1, scenario.aps.count + 1), (scenario.aps.spacing_m, 0.0))


def _sites(
    scenario: Scenario, position_m: Real, bearing_deg: Real | float, plan: SitePlan | None = None
) -> list[Site]:
    own = (plan.antennas, plan.height_m, plan.tilt_deg) if plan else ()
    columns = np.broadcast_arrays(
        *position_m.T, bearing_deg, *(own or (scenario.aps.antennas, np.nan, np.nan))
    )
    return [
        Site(
            x_m=float(x),
            y_m=float(y),
            bearing_deg=float(bearing % 360),
            antennas=int(count),
            mast=mast_of(scenario, *(None if np.isnan(v) else float(v) for v in mounting)),
        )
        for x, y, bearing, count, *mounting in zip(*columns, strict=True)
    ]


def _moved(trace: Trace, frame: Frame) -> Trace:
    journeys = (replace(j, position_m=frame.from_metres(j.position_m)) for j in trace.journeys)
    return replace(trace, journeys=tuple(journeys))


def _along_road(scenario: Scenario, trace: Trace) -> Layout:
    aps, offset_m = scenario.aps, scenario.users.lane_y_m
    bearing: Real | float = 0.0
    frame = Frame(trace.projection)
    if trace.format == "NGSIM":
        lift_m = offset_m - trace.outline_m[:, 1].min()
        frame = replace(frame, lift_m=lift_m)
        trace, position = _moved(trace, frame), _ap_line(scenario)
        placement = f"on the AP line; x is Local_Y, and y is Local_X {lift_m:+.2f} m"
    else:
        road = _road.find_road(trace.journeys)
        position, placement = np.empty((0, 2)), "along a road that is not straight"
        if road.axis_rad is None:
            position = _road.beside_curve(road, offset_m, aps.spacing_m, aps.count)
            bearing = _road.bearings_to(road, position)
        else:
            frame = replace(frame, turn_rad=road.axis_rad)
            trace, placement = _moved(trace, frame), "along a straight road"
            if road.axis_rad:
                turn_deg = math.degrees(road.axis_rad)
                way = "clockwise" if turn_deg > 0 else "anticlockwise"
                placement += f", turned {abs(turn_deg):.6g}° {way} to lie along x"
        if len(position) < min(2, aps.count):  # straight, or too short for a chain
            position = _road.beside_straight(trace.outline_m, offset_m, aps.spacing_m, aps.count)
            bearing = 0.0

    notes = []
    beyond = scipy.spatial.KDTree(position).query(trace.outline_m)[0] > math.hypot(
        aps.spacing_m, offset_m + _road.WIDTH_M
    )
    if beyond.mean() > 0.01:
        notes.append(
            f"{beyond.mean():.0%} of the samples lie beyond the {len(position)} APs; raise"
            " aps.count to cover the whole road."
        )
    return Layout(_sites(scenario, position, bearing), trace, placement, tuple(notes), frame)


def _on_sites(scenario: Scenario, plan: SitePlan, trace: Trace | None) -> Layout:
    path, bearing, notes = scenario.aps.sites, plan.bearing_deg, list(plan.notes)
    if trace and (trace.projection is None) != (plan.projection is None):
        degrees, lengths = (path, scenario.users.trace)[:: 1 if plan.projection else -1]
        raise InputError(
            f"{degrees} is in degrees and {lengths} is not, so nothing says how they lie to each"
            " other; give both in the same kind of coordinates (trace.units, aps.sites_units)"
        )
    unset = np.isnan(bearing)
    if unset.any():
        if trace:
            default = _road.bearings_to(_road.find_road(trace.journeys), plan.position_m)
        else:
            default = np.where(plan.position_m[:, 1] > scenario.users.lane_y_m, 180.0, 0.0)
        bearing = np.where(unset, default, bearing)
        notes.append(f"{unset.sum()} site(s) have no bearing, and were turned to face the road.")

    if trace:
        outline = trace.outline_m
        notes += _coverage(outline[:: len(outline) // 100_000 + 1], plan.position_m, bearing, path)
    sites, frame = _sites(scenario, plan.position_m, bearing, plan), Frame(plan.projection)
    return Layout(sites, trace, "from the site file", tuple(notes), frame, plan.names)


def _coverage(traffic_m: Real, position_m: Real, bearing_deg: Real, path: str | None) -> list[str]:
    """What a site plan does badly for this traffic."""
    distance, nearest = scipy.spatial.KDTree(position_m).query(traffic_m, k=[1, 2])
    if distance.min() > _ELSEWHERE_M:
        raise InputError(
            f"{path}: no vehicle comes within {distance.min() / 1e3:,.0f} km of a site; check that"
            " the sites and the trace share their axes and units (trace.units, aps.sites_units)"
        )
    nearest = np.minimum(nearest, len(position_m) - 1)
    broadside = np.column_stack([np.sin(np.radians(bearing_deg)), np.cos(np.radians(bearing_deg))])
    ahead = np.sum((traffic_m[:, None] - position_m[nearest]) * broadside[nearest], axis=-1)
    # Two arrays may stand back to back on one mast.
    as_near = distance <= distance[:, :1] + 1
    behind = ~((ahead >= 0) & as_near).any(axis=1)
    far = distance[:, min(1, len(position_m) - 1)] > _ECHO_RANGE_M
    notes = []
    if behind.mean() > _NOTABLE_SHARE:
        notes.append(
            f"{behind.mean():.0%} of the samples lie behind their nearest AP, which cannot tell"
            " front from back; a bearing is that of the broadside, clockwise from +y or north."
        )
    if far.mean() > _NOTABLE_SHARE:
        notes.append(
            f"{far.mean():.0%} of the samples have fewer than two APs within {_ECHO_RANGE_M:g} m,"
            " so their echoes will be weak."
        )
    return notes


def _epochs_of(journey: Journey, scenario: Scenario) -> range:
    first = math.ceil(journey.enter_s / scenario.epoch_s - 1e-6)
    until = math.floor(journey.leave_s / scenario.epoch_s + 1e-6) + 1
    return range(first, min(until, scenario.epochs or until))


def check_size(trace: Trace, scenario: Scenario) -> None:
    """Refuse a run that is too large, before any memory is spent on it."""
    spans = [span for journey in trace.journeys if (span := _epochs_of(journey, scenario))]
    for size, limit, what, setting in (
        (len(spans), MAX_VEHICLES, "vehicles", "trace.max_vehicles"),
        (max(span.stop for span in spans), MAX_EPOCHS, "epochs", "epochs"),
        (sum(s.stop - s.start for s in spans), MAX_VEHICLE_EPOCHS, "vehicle-epochs", "epochs"),
    ):
        if size > limit:
            raise InputError(
                f"{scenario.users.trace}: {size:,} {what} are over the limit of {limit:,} in a run;"
                f" narrow it with {setting}, {NARROW}"
            )


def _at_epochs(trace: Trace, scenario: Scenario) -> tuple[list[Vehicle], list[str]]:
    """The vehicles that are on the road during the run, and notes on those that it misses."""
    check_size(trace, scenario)
    vehicles, brief = [], []
    for journey in trace.journeys:
        if span := _epochs_of(journey, scenario):
            time_s = np.arange(span.start, span.stop) * scenario.epoch_s
            state, body = journey.state(time_s), journey.body
            vehicles.append(Vehicle(journey.id, span.start, state, body.kind, body.size_m))
        elif span.start < (scenario.epochs or math.inf):
            brief.append(journey.id)
    notes = [f"Vehicles that come and go between two epochs are left out: {listed(brief)}."]
    return vehicles, notes if brief else []
