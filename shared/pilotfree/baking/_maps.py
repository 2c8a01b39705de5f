"""Reads building outlines from GeoJSON and OpenStreetMap files."""

import bz2
import json
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any, Literal

import shapely
from shapely.geometry import shape

from pilotfree.baking._buildings import Feature
from pilotfree.core._errors import InputError
from pilotfree.core._text import open_text

MOST_BYTES = 64 * 2**20
OSM_CREDIT = "Buildings © OpenStreetMap contributors, under the Open Database Licence"

Kind = Literal["geojson", "scene", "pbf", "osm", "osm.gz", "osm.bz2"]


def kind_of(path: str) -> Kind:
    """What a file holds, told from its content."""
    try:
        with open(path, "rb") as file:
            start = file.read(32)
        if Path(path).stat().st_size > MOST_BYTES:
            raise InputError(
                f"{path}: over the limit of {MOST_BYTES // 2**20} MiB; cut out the district, as"
                " with `osmium extract` or `ogr2ogr -spat`"
            )
        if b"OSMHeader" in start:
            return "pbf"
        if start.startswith(b"BZh"):
            with bz2.open(path) as packed:
                if b"<osm" in packed.read(4096):
                    return "osm.bz2"
    except (OSError, EOFError) as error:
        reason = getattr(error, "strerror", None) or error
        raise InputError(f"{path}: cannot be read ({reason})") from None
    with open_text(path, MOST_BYTES) as text:
        head = text.read(2**16)
    if head.lstrip().startswith("{"):
        return "geojson"
    root = re.search(r"<(osm|scene)[\s>]", head)
    if not root:
        raise InputError(
            f"{path}: expected an OpenStreetMap extract (.osm or .pbf), GeoJSON, or a Sionna scene"
        )
    return "scene" if root[1] == "scene" else "osm.gz" if start[:2] == b"\x1f\x8b" else "osm"


def read_osm(path: str, kind: Kind) -> Iterator[Feature]:
    """The ways and multipolygons that are tagged `building`."""
    import osmium

    try:
        # An absolute path, since the library would download what looks like an address.
        source = osmium.io.File(str(Path(path).resolve()), kind)
        tagged = osmium.filter.KeyFilter("building")
        factory = osmium.geom.WKBFactory()
        for item in osmium.FileProcessor(source).with_areas(tagged).with_filter(tagged):
            if isinstance(item, osmium.osm.Area) and item.num_rings()[0]:
                name = f"{'way' if item.from_way() else 'relation'} {item.orig_id()}"
                outline = shapely.from_wkb(factory.create_multipolygon(item))
                yield Feature(name, outline, dict(item.tags))
    except (RuntimeError, ValueError, osmium.InvalidLocationError) as error:
        advice = "; `osmium sort` puts it in order" if "order" in str(error) else ""
        raise InputError(f"{path}: not a readable OpenStreetMap file ({error}){advice}") from None


def read_geojson(path: str) -> Iterator[Feature]:
    """The polygons of a FeatureCollection or a Feature. Points and lines are no buildings."""
    with open_text(path, MOST_BYTES) as file:
        text = file.read()
    try:
        document = json.loads(text)
    except json.JSONDecodeError as error:
        raise InputError(f"{path}, line {error.lineno}: not valid JSON ({error.msg})") from None
    except (RecursionError, ValueError):
        raise InputError(f"{path}: nested too deeply, or with too long a number") from None
    features = [document] if document.get("type") == "Feature" else document.get("features")
    if not isinstance(features, list):
        raise InputError(f'{path}: expected a GeoJSON FeatureCollection, with a list of "features"')
    for number, feature in enumerate(features, 1):
        try:
            tags = dict(feature.get("properties") or {})
            outlines = [shape(polygon) for polygon in _polygons(feature["geometry"])]
        except (AttributeError, LookupError, OverflowError, RecursionError, TypeError, ValueError):
            raise InputError(f"{path}: feature {number} is not a valid GeoJSON feature") from None
        except shapely.errors.ShapelyError as error:
            raise InputError(f"{path}: feature {number} has no valid outline ({error})") from None
        for outline in outlines:
            yield Feature(f"feature {number}", shapely.force_2d(outline), tags)


def _polygons(geometry: Any) -> list[Any]:
    kind = geometry["type"].strip().lower() if geometry else "point"
    if kind == "geometrycollection":
        return [polygon for part in geometry["geometries"] for polygon in _polygons(part)]
    if kind in ("polygon", "multipolygon"):
        return [{"type": kind, "coordinates": geometry["coordinates"]}]
    if kind.removeprefix("multi") not in ("point", "linestring"):
        raise ValueError(kind)
    return []
