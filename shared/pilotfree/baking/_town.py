"""Brings a scenario's sites and trace and a file of buildings together in one scene."""

import warnings
from dataclasses import dataclass

import numpy as np
import shapely

from pilotfree.baking import _maps
from pilotfree.baking._buildings import HEADROOM_M, raise_buildings
from pilotfree.baking._lanes import lane_nodes
from pilotfree.baking._options import BakeOptions
from pilotfree.baking._tracer import Tracer
from pilotfree.core._errors import InputError
from pilotfree.core._types import Ints, Real
from pilotfree.scenario._schema import Scenario
from pilotfree.world._baked import antennas_m
from pilotfree.world._layout import plan_layout

_SURROUND_M = 100.0  # buildings further than this beyond the lanes and the masts are left out
_NOTABLE_SHARE = 0.02


@dataclass(frozen=True)
class Town:
    """What is to be traced, in the frame of the run."""

    tracer: Tracer
    mast_m: Real  # [mast, 3]
    node: Ints  # [node, 2], in spacings
    outlines: list[shapely.Polygon]
    credit: str


def survey(scenario: Scenario, path: str, options: BakeOptions) -> Town:
    """Read the files. Whatever looks wrong in them gives a UserWarning."""
    kind = _maps.kind_of(path)
    channel = scenario.channel.model_copy(update={"model": "geometric"})  # only that has masts
    layout = plan_layout(scenario.model_copy(update={"channel": channel}))
    if layout.trace is None:
        raise InputError("users.trace: baking needs a trace, which says where the lanes are")
    mast_m = np.unique(antennas_m(scenario, layout.sites), axis=0)
    node = lane_nodes(layout.trace.journeys, options.spacing_m, len(mast_m))
    places_m = np.vstack([node * options.spacing_m, mast_m[:, :2]])
    area_m = np.array([places_m.min(axis=0) - _SURROUND_M, places_m.max(axis=0) + _SURROUND_M])
    carrier_hz, credit = scenario.radio.carrier_ghz * 1e9, ""

    if kind == "scene":
        if layout.frame.projection or layout.frame.turn_rad or layout.frame.lift_m:
            raise InputError(
                f"{path}: a Sionna scene needs aps.sites and users.trace, both in its own metres"
            )
        tracer = Tracer.of_scene(path, carrier_hz, options)
        outlines, notes = tracer.outlines(area_m), list[str]()
    else:
        features = _maps.read_geojson(path) if kind == "geojson" else _maps.read_osm(path, kind)
        credit = "" if kind == "geojson" else _maps.OSM_CREDIT
        if kind != "geojson" and not layout.frame.projection:
            raise InputError(
                f"{path} is in degrees, and the sites and trace are not; give them as longitude and"
                " latitude too (in SUMO, --fcd-output.geo)"
            )
        buildings, notes = raise_buildings(path, features, layout.frame, area_m, options)
        tracer = Tracer.of_buildings(buildings, area_m, carrier_hz, options)
        outlines = [building.outline for building in buildings if building.base_m < HEADROOM_M]
        walled = shapely.STRtree([building.outline for building in buildings])
        for mast, index in walled.query(shapely.points(mast_m[:, :2]), "within").T:
            x_m, y_m, z_m = mast_m[mast]
            if buildings[index].base_m < z_m < buildings[index].height_m:
                notes.append(f"The site at x = {x_m:.1f}, y = {y_m:.1f} is inside a building.")

    traffic_m = layout.trace.outline_m
    traffic = np.asarray(shapely.points(traffic_m[:: len(traffic_m) // 10_000 + 1]))
    indoors = len(np.unique(shapely.STRtree(outlines).query(traffic, "within")[0])) / len(traffic)
    if indoors > _NOTABLE_SHARE:
        notes.append(
            f"{indoors:.0%} of the trace's samples are inside buildings, where no path reaches;"
            " check that the files share their coordinates."
        )
    for note in notes:
        warnings.warn(f"{path}: {note}", stacklevel=2)
    return Town(tracer, mast_m, node, outlines, credit)
