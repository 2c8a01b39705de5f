import bz2
import gzip
import json

import numpy as np
import osmium
import pytest

from pilotfree.baking import BakeOptions, _install, _maps
from pilotfree.baking._buildings import raise_buildings
from pilotfree.core._errors import InputError
from pilotfree.traces._units import Projection
from pilotfree.world._layout import Frame

AREA = np.array([[-200.0, -200], [200, 200]])
GLOBE = Frame(Projection(25.0, 60.0))
SQUARE = [[0, 0], [10, 0], [10, 10], [0, 10], [0, 0]]


def osm():
    """A house, and a block around a courtyard; 0.0002° is 11.16 m east and 22.28 m north."""
    rings = {1: (0, 2), 2: (4, 10), 3: (6, 8)}
    text = '<?xml version="1.0" encoding="UTF-8"?>\n<osm version="0.6">\n'
    for way, (a, b) in rings.items():
        for n, (x, y) in enumerate([(a, a), (b, a), (b, b), (a, b)]):
            text += f'<node id="{way}{n}" lon="{25 + x / 1e4}" lat="{60 + y / 1e4}"/>\n'
    for way in rings:
        text += f'<way id="{way}">' + "".join(f'<nd ref="{way}{n % 4}"/>' for n in range(5))
        text += '<tag k="building" v="yes"/><tag k="height" v="21 m"/>' * (way == 1) + "</way>\n"
    return text + (
        '<relation id="1"><member type="way" ref="2" role="outer"/>'
        '<member type="way" ref="3" role="inner"/><tag k="type" v="multipolygon"/>'
        '<tag k="building" v="yes"/><tag k="building:levels" v="4"/></relation></osm>'
    )


def geojson(ring=SQUARE, **tags):
    geometry = {"type": "Polygon", "coordinates": [ring]}
    feature = {"type": "Feature", "properties": tags, "geometry": geometry}
    return json.dumps({"type": "FeatureCollection", "features": [feature]})


def read(path, content=None, frame=None):
    if content is not None:
        path.write_bytes(content.encode() if isinstance(content, str) else content)
    name = str(path)
    kind = _maps.kind_of(name)
    features = _maps.read_geojson(name) if kind == "geojson" else _maps.read_osm(name, kind)
    return raise_buildings(name, features, frame or Frame(), AREA, BakeOptions())


@pytest.mark.parametrize("form", ["xml", "utf-16", "gzip", "bzip2", "pbf"])
def test_an_extract_is_read_by_its_content_into_metres(tmp_path, form):
    data = osm().replace("UTF-8", "UTF-16").encode(form) if form == "utf-16" else osm().encode()
    data = {"gzip": gzip.compress, "bzip2": bz2.compress}.get(form, bytes)(data)
    if form == "pbf":
        with osmium.SimpleWriter(tmp_path / "map.pbf") as writer:
            for item in osmium.FileProcessor(osmium.io.FileBuffer(data, "osm")):
                writer.add(item)
        data = (tmp_path / "map.pbf").read_bytes()
    buildings, notes = read(tmp_path / "map", data, GLOBE)
    house, block = sorted(buildings, key=lambda building: building.outline.area)
    assert (house.height_m, block.height_m, notes) == (21, 12, [])
    np.testing.assert_allclose(house.outline.bounds, [0, 0, 11.16, 22.28], atol=0.01)
    a, b, c = block.triangles_m().swapaxes(0, 1)
    surface = np.linalg.norm(np.cross(b - a, c - a), axis=1).sum() / 2
    assert surface == pytest.approx(8 * 11.16 * 22.28 + 12 * 8 * (11.16 + 22.28), rel=1e-3)


@pytest.mark.parametrize(
    ("tags", "height_m"),
    [
        ({"HEIGHT": 12.5}, 12.5),
        ({"height": " 12,5 m"}, 12.5),
        ({"height": "100 ft"}, 30.48),
        ({"height": None, "building:levels": "2"}, 6),
        ({"height": "tall"}, None),
        ({"height": -9999}, None),
    ],
)
def test_heights_as_people_write_them(tmp_path, tags, height_m):
    (building,), notes = read(tmp_path / "map", geojson(**tags).encode("utf-8-sig"))
    assert building.height_m == pytest.approx(height_m or 15)
    assert bool(notes) == (height_m is None)


def test_an_outline_that_crosses_itself_is_mended(tmp_path):
    buildings, _ = read(tmp_path / "map", geojson([[0, 0], [10, 10], [10, 0], [0, 10]], height=9))
    assert [building.outline.area for building in buildings] == [25, 25]


@pytest.mark.parametrize(
    ("content", "frame", "cause"),
    [
        ("x,y\n1,2", None, "expected an OpenStreetMap extract"),
        (geojson()[:-9], None, "line 1: not valid JSON"),
        ('{"a":' * 10**5, None, "nested too deeply"),
        ('{"features": [3]}', None, "feature 1 is not a valid"),
        (geojson([[0, 0], [1, "x"], [2, 2]]), None, "feature 1 is not a valid"),
        (geojson([[0, 0], [1, 1e300], [2, 2]]), None, "far too large"),
        (geojson((np.array(SQUARE) / 1e5 + 25).tolist()), None, "seems to be in degrees"),
        (geojson((np.array(SQUARE) + 500).tolist()), GLOBE, "is not in degrees"),
        (geojson((np.array(SQUARE) + 500).tolist()), None, "none of its 1 buildings is near"),
        (osm()[:-40], GLOBE, "not a readable OpenStreetMap file"),
    ],
    ids=range(10),
)
def test_a_map_that_cannot_be_used_is_refused(tmp_path, content, frame, cause):
    with pytest.raises(InputError, match=cause):
        read(tmp_path / "map", content, frame)


def test_a_missing_package_is_named_with_the_way_to_get_it(monkeypatch):
    monkeypatch.setitem(_install._PACKAGES, "no_such_tracer", "A tracer")
    with pytest.raises(InputError, match=r"A tracer; .* pip install 'pilotfree\[bake\]'"):
        _install.sionna_rt()


def test_the_newest_llvm_is_chosen(tmp_path, monkeypatch):
    for name in ("libLLVM-14.0.6.so.1", "libLLVM.so.19.1", "libLLVM-15.so"):
        (tmp_path / name).touch()
    monkeypatch.setattr(_install, "_LIBRARIES", [f"{tmp_path}/libLLVM*"])
    assert _install.newest_llvm() == (19, f"{tmp_path}/libLLVM.so.19.1")
