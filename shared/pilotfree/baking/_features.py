"""What every reader of a map gives."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace

from shapely.geometry.base import BaseGeometry

from pilotfree.baking._account import NOT_A_BUILDING, Reason, left_out
from pilotfree.baking._tags import Tags, is_marked_building, is_open_land, is_part, seems_a_building

MOST_BYTES = 64 * 2**20

A_POINT = left_out("a point or a line, not an outline")
_UNMARKED = left_out("not marked as a building, while others are")
_OPEN_LAND = left_out("its tags say that it is no building")


@dataclass(frozen=True)
class Feature:
    """An object as its file has it."""

    name: str  # by which to find it there
    shape: BaseGeometry | None = None  # in the file's coordinates
    tags: Tags = field(default_factory=dict)
    reasons: tuple[Reason, ...] = ()  # what the reader found; it may have left the object out
    is_building: bool = True  # False for a street or a park
    rings: tuple[str, ...] = ()  # the names of the objects that only bound this one


def choose_buildings(features: Sequence[Feature]) -> Iterator[Feature]:
    """Where some features are marked as buildings, only those are. Elsewhere, any outline is."""
    some_are_marked = any(is_marked_building(feature.tags) for feature in features)
    are_classed = not any("building" in feature.tags for feature in features)
    for feature in features:
        if is_marked_building(feature.tags) or is_part(feature.tags):
            yield feature
        elif A_POINT in feature.reasons:
            yield replace(feature, shape=None, reasons=(NOT_A_BUILDING,), is_building=False)
        elif are_classed and seems_a_building(feature.tags):
            yield feature
        elif some_are_marked or is_open_land(feature.tags):
            reason = _UNMARKED if some_are_marked else _OPEN_LAND
            yield replace(feature, reasons=(reason,), is_building=False)
        else:
            yield feature
