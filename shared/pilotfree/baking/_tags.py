"""What an object's tags say: whether it stands, and how high.

The keys are those of OpenStreetMap's Simple 3D Buildings and of Overture Maps, and the column
names that GIS tools make of them.
"""

import re
from collections.abc import Iterable, Mapping
from functools import lru_cache
from typing import Any

from pilotfree.baking._account import Reason, left_out

Tags = dict[str, str]

STOREY_M = 3.0
_FOOT_M, _TALLEST_M, _MOST_STOREYS = 0.3048, 1000.0, 300

_HEIGHTS = (
    "height",
    "height_m",
    "building_height",
    "measuredheight",
    "render_height",
    "height_ft",
    "est_height",
)
_STOREYS = ("building_levels", "levels", "num_floors", "floors", "storeys")
_BASES = ("min_height", "building_min_height", "render_min_height")
_BASE_STOREYS = ("building_min_level", "min_level", "min_floor")
_MATERIALS = ("building_material", "material", "building_facade_material", "facade_material")
_CLASSES = ("type", "class", "fclass", "subtype", "kind", "category", "featuretype", "layer")
_OPEN_LAND = ("leisure", "natural", "highway", "waterway")
_OTHERS = "building building_part location is_underground level parking bridge wall amenity landuse"
_KEYS = frozenset(
    (*_HEIGHTS, *_STOREYS, *_BASES, *_BASE_STOREYS, *_MATERIALS, *_CLASSES, *_OPEN_LAND)
).union(_OTHERS.split())

_BLANK = ("", "none", "null", "nan", "n/a", "na")
_NO = ("no", "false", "0", "0.0")
_BUILDING_CLASSES = (
    "apartments barn church commercial detached garage garages hospital hotel house hut "
    "industrial office residential retail school shed terrace university warehouse"
)
_ROOFS = {"roof", "carport", "canopy"}
_GONE = {"demolished", "destroyed", "razed", "proposed", "planned"}
_FIELDS = ("grass", "forest", "meadow", "farmland", "orchard", "cemetery", "village_green")

_NUMBER = r"\d+(?:[.,]\d+)*\.?(?:e[-+]?\d+)?|\.\d+"
_METRES = re.compile(rf"({_NUMBER})\s*(cm|m\.?|met(?:er|re)s?)?")
_FEET = re.compile(
    rf"({_NUMBER})\s*(?:ft\.?|feet|foot|['′’])(?:[\s-]*({_NUMBER})\s*(?:in\.?|inch(?:es)?|[\"″”]|'')?)?"
)
_THOUSANDS = re.compile(r"[1-9]\d{0,2}(,\d{3})+(\.\d*)?")
_ROUGHLY = re.compile(r"^(~|≈|\+|ca?\.?|approx\.?|about)\s*")
_SEVERAL = re.compile(r";|,\s|(?<=[\dm])\s*[-–]\s*(?=\d)")

_UNDERGROUND = left_out("underground")
_BELOW_GROUND_LAYER = left_out("on a layer or level below the ground")
NO_WALLS = left_out("a roof without walls")
_BRIDGE = left_out("a bridge that does not say how high it starts")
_NO_STOREYS = left_out("no storey above the ground")
_NOT_THERE = left_out("pulled down, or not yet built")


@lru_cache(maxsize=4096)
def _plain_key(key: str) -> str:
    return re.sub(r"[\W_]+", "_", key.lower()).strip("_")


def tags_of(pairs: Iterable[tuple[Any, Any]]) -> Tags:
    """The tags that matter here and have a value, in lower case, with `_` between words."""
    tags = {}
    for key, value in pairs:
        if (plain := _plain_key(str(key))) in _KEYS:
            text = str(value).strip().lower()[:60]
            if text not in _BLANK:
                tags[plain] = text
    return tags


def _says(tags: Mapping[str, str], key: str) -> bool:
    return tags.get(key, "no") not in _NO


def _classes(tags: Tags) -> set[str]:
    return {_plain_key(tags[key]) for key in _CLASSES if key in tags}


def is_marked_building(tags: Tags) -> bool:
    if "building" in tags:
        return _says(tags, "building")
    return bool(_classes(tags) & {"building", "buildings"})


def seems_a_building(tags: Tags) -> bool:
    """For a file with a column of classes, in which "building" is only one kind of building."""
    is_of_a_kind = bool(_classes(tags) & set(_BUILDING_CLASSES.split()))
    return (is_of_a_kind or height_m(tags) > 0) and not is_open_land(tags)


def is_part(tags: Tags) -> bool:
    return _says(tags, "building_part") or "building_part" in _classes(tags)


def is_open_land(tags: Tags) -> bool:
    """Whether an object that is not marked as a building is plainly something else."""
    if "building" in tags:  # it says no
        return True
    is_outdoors = any(key in tags for key in _OPEN_LAND) or tags.get("landuse") in _FIELDS
    return (is_outdoors or tags.get("amenity") == "parking") and not height_m(tags)


def why_it_does_not_stand(tags: Tags) -> Reason | None:
    """None for what has walls above the ground."""
    kinds = _classes(tags) | {tags.get(key, "") for key in ("building", "building_part")}
    places = kinds | {tags.get(key, "") for key in ("location", "parking")}
    if "underground" in places or _says(tags, "is_underground"):
        return _UNDERGROUND
    if _is_on_a_layer_below(tags):
        return _BELOW_GROUND_LAYER
    if kinds & _GONE:
        return _NOT_THERE
    if kinds & _ROOFS or tags.get("wall") == "no":
        return NO_WALLS
    if (kinds & {"bridge", "bridge_structure"} or _says(tags, "bridge")) and not base_m(tags):
        return _BRIDGE
    if any(_numbers(tags.get(key, "")) == [0] for key in _STOREYS) and not height_m(tags):
        return _NO_STOREYS
    return None


def _is_on_a_layer_below(tags: Tags) -> bool:
    if tags.get("location") in ("surface", "overground"):
        return False
    below = re.compile(r"[-−][1-9](\.\d+)?(\s*;\s*[-−][1-9](\.\d+)?)*")
    return any(below.fullmatch(tags.get(key, "")) for key in ("layer", "level"))


def height_m(tags: Tags) -> float:
    """From the ground to the top; 0 if no tag gives it."""
    return _length_m(tags, _HEIGHTS) or STOREY_M * _storeys(tags, _STOREYS)


def base_m(tags: Tags) -> float:
    """From the ground to the underside."""
    return _length_m(tags, _BASES) or STOREY_M * _storeys(tags, _BASE_STOREYS)


def has_unreadable_height(tags: Tags) -> bool:
    """Data sets write 0 or a negative number for a height that they do not know."""
    unknown = re.compile(r"-[\d.]+|0(\.0*)?")
    for keys, value_m in ((_HEIGHTS + _STOREYS, height_m), (_BASES + _BASE_STOREYS, base_m)):
        if any(not unknown.fullmatch(tags.get(key, "0")) for key in keys) and not value_m(tags):
            return True
    return False


def material(tags: Tags) -> str | None:
    return next((tags[key] for key in _MATERIALS if key in tags), None)


def _length_m(tags: Tags, keys: Iterable[str]) -> float:
    for key in keys:
        values_m = [_metres(text, key.endswith("_ft")) for text in _values(tags.get(key, ""))]
        if 0 < max(values_m) <= _TALLEST_M:
            return max(values_m)
    return 0.0


def _storeys(tags: Tags, keys: Iterable[str]) -> float:
    for key in keys:
        if 0 < (most := max(_numbers(tags.get(key, "")), default=0)) <= _MOST_STOREYS:
            return most
    return 0.0


def _values(text: str) -> list[str]:
    """Those of a list or a range, such as `3;4` or `3-4`, of which the greatest counts."""
    return [_ROUGHLY.sub("", part.strip()) for part in _SEVERAL.split(text)]


def _numbers(text: str) -> list[float]:
    return [_number(part) for part in _values(text) if re.fullmatch(_NUMBER, part)]


def _metres(text: str, in_feet: bool) -> float:
    if found := _FEET.fullmatch(text) or (in_feet and _FEET.fullmatch(f"{text} ft")):
        # Who writes feet groups thousands with commas. In metres, that would be too tall.
        feet = found[1].replace(",", "") if _THOUSANDS.fullmatch(found[1]) else found[1]
        return _FOOT_M * (_number(feet) + _number(found[2] or "0") / 12)
    if found := _METRES.fullmatch(text):
        return _number(found[1]) / (100 if found[2] == "cm" else 1)
    return 0.0


def _number(text: str) -> float:
    try:
        return float(text.replace(",", "."))
    except ValueError:  # two decimal marks
        return 0.0
