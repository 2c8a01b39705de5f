"""Buildings as prisms, from the outlines and tags of a map."""

import math
import re
from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import shapely

from pilotfree.baking._options import MATERIALS, BakeOptions
from pilotfree.core._errors import InputError
from pilotfree.core._types import Real
from pilotfree.world._layout import Frame

MOST_CORNERS = 500_000
HEADROOM_M = 2.5  # what starts above this is no obstacle on a plan

_STOREY_M = 3.0
_LENGTH = re.compile(r"(\d+(?:[.,]\d*)?(?:e[-+]?\d+)?)\s*(m|met(?:er|re)s?|ft|feet|'.*)?")
_HEIGHTS = ("height", "height_m", "building:height", "measuredheight", "render_height")
_STOREYS = ("building:levels", "levels", "num_floors", "floors", "storeys")


@dataclass(frozen=True)
class Feature:
    """A building as its file has it."""

    name: str  # by which to find it there
    shape: shapely.Geometry
    tags: Mapping[str, Any]


@dataclass(frozen=True)
class Building:
    """A prism with a flat roof, in the run's frame."""

    outline: shapely.Polygon
    base_m: float
    height_m: float
    material: str

    def triangles_m(self) -> Real:
        """[triangle, corner, 3]: its walls, its roof, and its floor if that is off the ground."""
        cover = shapely.get_coordinates(shapely.constrained_delaunay_triangles(self.outline))
        flat = cover.reshape(-1, 4, 2)[:, :3]
        parts = [np.insert(flat, 2, z, axis=2) for z in (self.base_m, self.height_m) if z]
        for ring in shapely.get_rings(self.outline):
            corners = shapely.get_coordinates(ring)
            low, high = (np.insert(corners, 2, z, axis=1) for z in (self.base_m, self.height_m))
            parts.append(np.stack([low[:-1], low[1:], high[1:]], axis=1))
            parts.append(np.stack([low[:-1], high[1:], high[:-1]], axis=1))
        return np.concatenate(parts)


def raise_buildings(
    path: str, features: Iterable[Feature], frame: Frame, area_m: Real, options: BakeOptions
) -> tuple[list[Building], list[str]]:
    """The buildings that touch the rectangle `area_m` [(least, most), 2], and notes on them."""
    area, count = shapely.box(*area_m.ravel()), Counter[str]()
    buildings: list[Building] = []
    for feature in features:
        tags = {str(key).strip().lower(): value for key, value in feature.tags.items()}
        if shapely.is_empty(feature.shape) or not _stands(tags):
            continue
        shape = _in_frame(f"{path}: {feature.name}", feature.shape, frame)
        count["read"] += 1
        if not area.intersects(shapely.envelope(shape)):
            continue
        height_m = _first(tags, _HEIGHTS) or _STOREY_M * _first(tags, _STOREYS)
        count["near"] += 1
        count["unstated"] += not height_m
        height_m = height_m or options.height_m
        base_m = _first(tags, ["min_height"]) or _STOREY_M * _first(tags, ["building:min_level"])
        material = str(tags.get("building:material", tags.get("material"))).strip().lower()
        whole = shapely.make_valid(shape, method="structure", keep_collapsed=False)
        for part in shapely.get_parts(whole.simplify(0.01)):
            if part.area > 0.01:
                count["corners"] += int(shapely.get_num_coordinates(part))
                buildings.append(
                    Building(
                        part,
                        base_m if base_m < height_m else 0.0,
                        height_m,
                        material if material in MATERIALS else options.material,
                    )
                )
        if count["corners"] > MOST_CORNERS:
            raise InputError(
                f"{path}: the buildings near the lanes are over the limit of {MOST_CORNERS:,}"
                " corners; bake a smaller area"
            )
    if count["read"] and not buildings:
        raise InputError(
            f"{path}: none of its {count['read']:,} buildings is near the sites and the trace;"
            " check that all three share their coordinates, with x or the longitude first"
        )
    notes = [] if buildings else ["It has no buildings, so the ground is open."]
    if count["unstated"]:
        notes.append(
            f"{count['unstated']:,} of {count['near']:,} buildings have no readable height or"
            f" number of storeys, and are taken as {options.height_m:g} m high (--height)."
        )
    return buildings, notes


def _stands(tags: Mapping[str, Any]) -> bool:
    """Whether it has walls above the ground."""
    return tags.get("building") not in ("no", "roof") and tags.get("location") != "underground"


def _in_frame(name: str, shape: shapely.Geometry, frame: Frame) -> shapely.Geometry:
    corners = shapely.get_coordinates(shape)
    if not (np.abs(corners) < 1e8).all():
        raise InputError(f"{name} has a coordinate that is not finite, or far too large")
    on_globe = (np.abs(corners) <= (180, 90)).all()
    if frame.projection:
        if not on_globe:
            raise InputError(
                f"{name} is not in degrees of longitude and latitude, as the sites and trace are"
            )
        return shapely.transform(shape, lambda xy: np.asarray(frame.from_degrees(xy), float))
    if on_globe and 0 < np.ptp(corners, axis=0).max() < 0.01:
        raise InputError(
            f"{name} seems to be in degrees, and the sites and trace are not; give them as"
            " longitude and latitude too (in SUMO, --fcd-output.geo)"
        )
    return shapely.transform(shape, lambda xy: np.asarray(frame.from_metres(xy), float))


def _first(tags: Mapping[str, Any], keys: Iterable[str]) -> float:
    """The first of these tags that holds a plausible length or count, or else 0."""
    for key in keys:
        if found := _LENGTH.fullmatch(str(tags.get(key)).strip().lower()[:40]):
            value = float(found[1].replace(",", "."))
            value *= 0.3048 if (found[2] or "m")[0] != "m" else 1
            if math.isfinite(value) and 0 < value <= 1000:
                return value
    return 0.0
