"""What a trace says of a vehicle's kind and size, and of where on it the position is."""

import math
import re
from dataclasses import dataclass, field, replace

from pilotfree.traces._header import lower_words, metres_in_column

Size = tuple[float, float, float]

UNSTATED: Size = (0.0, 0.0, 0.0)
SMALL_KINDS = ("person", "bicycle", "motorcycle")
ON_FOOT_OR_BICYCLE = "pedestrian/bicycle"  # INTERACTION's name for both

_PEOPLE = r"peds?|pedtype|pedestrians?|persons?|walkers?"
_WORDS = {  # the first that fits counts
    "truck": r"\w*trucks?|\w*bus|buses|lorry|coach|\w*trailer|semi|hgv|hdv|heavy|tram",
    "motorcycle": r"motor(cycle|bike|cyclist)s?|moto|mopeds?|scooters?",
    "bicycle": r"\w*bikes?|biketype|\w*cycles?|\w*cyclists?",
    "person": _PEOPLE,
    "car": r"cars?|passenger|auto|sedan|suv|taxi|taxitype|van|delivery|medium",
}
_LARGEST_M = (60.0, 6.0, 6.0)
_TRUCK_M = 7.0
_NARROW_M = 1.1  # no car is narrower
_PERSON_M = 1.2  # and no two-wheeler shorter


@dataclass(frozen=True)
class Placing:
    """How a body lies about its vehicle's position. Angles are anticlockwise from +x."""

    reference: str = "centre"  # as `trace.reference`
    heading_rad: float = 0.0  # of the nose, on entering; unused with the centre
    x_axis_rad: float = 0.0  # of the file, along which the box of a corner lies

    def turned(self, clockwise_rad: float) -> "Placing":
        return replace(
            self,
            heading_rad=self.heading_rad - clockwise_rad,
            x_axis_rad=self.x_axis_rad - clockwise_rad,
        )


@dataclass(frozen=True)
class Body:
    """A vehicle's kind, as in `trace.kinds` or unstated, and its length, width and height, or 0."""

    kind: str = ""
    size_m: Size = UNSTATED
    placing: Placing = field(default_factory=Placing)


@dataclass(frozen=True)
class Stated:
    """A vehicle's type and size, as its first row gives them."""

    type: str = ""
    size: Size = UNSTATED
    unit: str | None = None  # None: feet if the positions are in feet, and otherwise metres
    bearing_deg: float = math.nan  # SUMO's angle, in the first row that is kept

    def body(self, position_units: str) -> Body:
        """Without any size that no road vehicle has."""
        scale = metres_in_column(self.unit, position_units) or math.nan
        length, width, height = (
            round(value * scale, 6) if 0 < value * scale <= most else 0.0
            for value, most in zip(self.size, _LARGEST_M, strict=True)
        )
        return Body(kind_of(self.type) or _kind_by_size(length, width), (length, width, height))


def kind_of(type_name: str) -> str:
    """The kind that the name of a type suggests, or none."""
    return next((kind for kind, words in _WORDS.items() if _says(type_name, words)), "")


def _kind_by_size(length_m: float, width_m: float) -> str:
    if length_m and 0 < width_m < _NARROW_M:
        return "person" if length_m < _PERSON_M else "motorcycle"
    return "truck" if length_m > _TRUCK_M else "car" if length_m else ""


def _says(type_name: str, words: str) -> bool:
    spaced = re.sub(r"motor[\W_]+(?=cycl|bike)", "motor", lower_words(type_name))
    return any(re.fullmatch(words, word) for word in re.findall(r"[a-z]+", spaced))


def names_a_person(type_name: str) -> bool:
    return _says(type_name, _PEOPLE)
