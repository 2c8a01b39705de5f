"""The columns of a table that give a vehicle's type and size, and its height above the ground."""

import math
import re
from collections.abc import Callable

import numpy as np

from pilotfree.traces import _ngsim, _sumo
from pilotfree.traces._bodies import ON_FOOT_OR_BICYCLE, Stated, kind_of
from pilotfree.traces._cells import Cells
from pilotfree.traces._header import Column, Header
from pilotfree.traces._heights import Heights
from pilotfree.traces._roles import FRAME, Roles
from pilotfree.traces._samples import PERSON, Samples
from pilotfree.traces._table import Block

_TYPE = "vehicletype persontype agenttype objecttype vclass vehicleclass vtype type class category"
_NGSIM_CLASSES = {"1": "motorcycle", "2": "car", "3": "truck"}
_FIXTURES = {"static", "background", "construction", "riderless_bicycle", "unknown"}  # Argoverse 2
_ABOVE_GROUND = (
    "z vehiclez personz posz zpos positionz zposition zcoord coordz zcoordinate zcenter locationz"
    " agl heightagl up"
)
_ABOVE_SEA = "altitude alt elevation ele elev gpsaltitude gpsalt hae msl height"


class BodyColumns:
    """A fault in these columns stops nothing."""

    def __init__(self, header: Header, roles: Roles, cells: Cells) -> None:
        self._cells, self._roles = cells, roles
        self._ngsim = _ngsim.has_columns(header)
        self._type = header.optional(_TYPE)
        length, width, height = (
            header.optional(f"v{name} vehicle{name} {name}")
            for name in ("length", "width", "height")
        )
        box = bool(width and height and not length)  # highD: the sides of a box seen from above
        if box:
            length, width, height = width, height, None
        # With no length beside it, a height is that of the ground.
        self._sizes: list[Column | None] = [length, width, height if length else None]
        self._angle = _sumo.attribute(header, "angle") if roles.family == "sumo" else None
        self.columns = [column for column in (self._type, *self._sizes, self._angle) if column]
        self._height = _height_column(header, self.columns)

        filmed = header.optional(FRAME) or header.optional("xvelocity")
        self.reference: str | None = None
        if roles.family == "sumo" or self._ngsim:
            self.reference = "front"
        elif roles.position.x.name == "xcenter":
            self.reference = "centre"
        elif box and filmed and roles.position.x.name == "x":
            self.reference = "corner"
        # Argoverse 2 and its like list whatever the sensors saw. A `time_step` may be a plain time.
        self.lists_all_objects = False
        if roles.counts_steps and self._type:
            self.lists_all_objects = (
                self._type.name == "objecttype" or "time" not in roles.time.words
            )

    def of(self, block: Block) -> Callable[[int], Stated]:
        """From a row's index in the block to what the row states."""

        def stated(index: int) -> Stated:
            row = Block([block.lines[index]], [block.rows[index]])
            length, width, height, angle = (
                float(row.evidence(column, self._cells)[0]) if column else math.nan
                for column in (*self._sizes, self._angle)
            )
            unit = next((column.unit for column in self._sizes if column), None)
            return Stated(self._type_of(row, length, width), (length, width, height), unit, angle)

        return stated

    def _type_of(self, row: Block, length: float, width: float) -> str:
        name, roles = row[self._type][0].strip() if self._type else "", self._roles
        if self._ngsim:
            return _NGSIM_CLASSES.get(name[:1], name)
        if roles.family == "sumo" and roles.id and row[roles.id][0].startswith(_sumo.PERSON_PREFIX):
            return "person"
        # inD, rounD and exiD keep the classes in another file, and give a size only to vehicles.
        sizeless = roles.position.x.name == "xcenter" and length == width == 0
        return name or (ON_FOOT_OR_BICYCLE if sizeless else "")

    def heights(self, block: Block) -> Heights | None:
        if (column := self._height) is None:
            return None
        values = block.evidence(column, self._cells)
        if np.isnan(values).all():  # one cell such as "12 m" spoils the lot
            values = np.array([_leading_number(cell) for cell in block[column]])
        above_ground = column.name in _ABOVE_GROUND.split() or "z" in column.words
        return Heights(column.title, values, column.unit, above_ground)

    def vehicles_only(self, block: Block, samples: Samples) -> Block:
        """Of a table that lists all objects, leave out fixtures, and people unless wanted."""
        if not (self.lists_all_objects and self._type):
            return block
        types = block[self._type]
        why = {name: _why_no_vehicle(name, samples) for name in set(types)}
        reasons = np.array([why[name] for name in types])
        for reason in set(why.values()) - {""}:
            samples.skip_all(reason, np.array(block.lines)[reasons == reason])
        return block.where(reasons == "")


def _leading_number(cell: str) -> float:
    match = re.match(r"\s*-?\d{1,9}([.,]\d+)?", cell)
    return float(match[0].replace(",", ".")) if match else math.nan


def _why_no_vehicle(type_name: str, samples: Samples) -> str:
    if "_".join(type_name.lower().split()) in _FIXTURES:
        return "it is a fixture, or an object of unknown type"
    kind = kind_of(type_name)
    if kind not in ("person", "bicycle") or samples.wants(kind):
        return ""
    return PERSON if kind == "person" else "it is a bicycle (see trace.people)"


def _height_column(header: Header, taken: list[Column]) -> Column | None:
    found = [header.optional(name) for name in f"{_ABOVE_GROUND} {_ABOVE_SEA}".split()]
    found += [header.containing(words) for words in ("z", "altitude alt elevation elev")]
    return next((column for column in found if column and column not in taken), None)
