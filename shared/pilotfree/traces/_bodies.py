"""What a trace says of a vehicle's type and size."""

import math
import re
from collections.abc import Callable
from dataclasses import dataclass, replace

from pilotfree.traces._cells import Cells
from pilotfree.traces._header import Column, Header
from pilotfree.traces._table import Block

Size = tuple[float, float, float]

_TYPE = "vehicletype persontype agenttype objecttype vclass vehicleclass vtype type class category"
_NGSIM_CLASSES = {"1": "motorcycle", "2": "car", "3": "truck"}
_PERSON_M: Size = (0.5, 0.5, 1.7)
_TWO_WHEELS_M: Size = (2.0, 0.8, 1.6)
_UNSTATED: Size = (0.0, 0.0, 0.0)
_PEOPLE = r"peds?|pedtype|pedestrians?|persons?|walkers?"
_WORDS = (
    (r"\w*trucks?|\w*bus|buses|lorry|coach|\w*trailer|semi|hgv|hdv|heavy|tram", "truck", _UNSTATED),
    (r"\w*bike|biketype|\w*cycle|\w*cyclist|moped|scooter", "car", _TWO_WHEELS_M),
    (_PEOPLE, "car", _PERSON_M),
    (r"cars?|passenger|auto|sedan|suv|taxi|taxitype|van|delivery|medium", "car", _UNSTATED),
)
_METRES = {"m": 1.0, "ft": 0.3048, "cm": 0.01, "mm": 0.001}
_LARGEST_M = (60.0, 6.0, 6.0)
_TRUCK_M = 7.0


@dataclass(frozen=True)
class Body:
    """A vehicle's kind, "car", "truck" or unstated, and its length, width and height, or 0."""

    kind: str = ""
    size_m: Size = _UNSTATED


@dataclass(frozen=True)
class Stated:
    """A vehicle's type and size, as its first row gives them."""

    type: str = ""
    size: Size = _UNSTATED
    unit: str | None = None  # None: feet if the positions are in feet, and otherwise metres

    def body(self, position_units: str) -> Body:
        scale = _METRES.get(self.unit or ("ft" if position_units == "ft" else "m"), math.nan)
        kind, usual = next(
            ((kind, size) for words, kind, size in _WORDS if _says(self.type, words)),
            ("", _UNSTATED),
        )
        length, width, height = (
            round(value * scale, 6) if 0 < value * scale <= most else other
            for value, most, other in zip(self.size, _LARGEST_M, usual, strict=True)
        )
        if length and not kind:
            kind = "truck" if length > _TRUCK_M else "car"
        return Body(kind, (length, width, height))


def _says(type_name: str, words: str) -> bool:
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", type_name[:200]).lower()
    return any(re.fullmatch(words, word) for word in re.findall(r"[a-z]+", spaced))


def names_a_person(type_name: str) -> bool:
    return _says(type_name, _PEOPLE)


class BodyColumns:
    """The columns of a table that give type and size. A fault in them stops nothing."""

    def __init__(self, header: Header, cells: Cells, ngsim: bool) -> None:
        self._cells, self._ngsim = cells, ngsim
        self.type = header.optional(_TYPE)
        length, width, height = (
            header.optional(f"v{name} vehicle{name} {name}")
            for name in ("length", "width", "height")
        )
        if width and height and not length:  # highD: the sides of a box seen from above
            length, width, height = width, height, None
        # With no length beside it, a height is that of the ground.
        self._sizes: list[Column | None] = [length, width, height if length else None]

    def of(self, block: Block) -> Callable[[int], Stated]:
        """From a row's index in the block to what the row states."""

        def stated(index: int) -> Stated:
            row = Block([block.lines[index]], [block.rows[index]])
            name = row[self.type][0].strip() if self.type else ""
            length, width, height = (
                float(row.evidence(column, self._cells)[0]) if column else 0.0
                for column in self._sizes
            )
            unit = next((column.unit for column in self._sizes if column), None)
            found = Stated(name, (length, width, height), unit)
            return replace(found, type=_NGSIM_CLASSES.get(name[:1], name)) if self._ngsim else found

        return stated
