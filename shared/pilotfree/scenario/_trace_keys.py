"""The keys that say how to read `users.trace`."""

from typing import Any, Literal

from pydantic import field_validator

from pilotfree.scenario._conditions import GEOMETRIC, given
from pilotfree.scenario._section import Section, key

Units = Literal["auto", "m", "ft", "km", "deg"]
DecimalMark = Literal["auto", "point", "comma"]
KINDS = ("car", "truck", "motorcycle", "bicycle", "person")


class TraceOptions(Section):
    """How to read `users.trace`."""

    start_s: float = key(0.0, "Start this long after the file's first sample.", ge=0, le=1e10)
    end_s: float | None = key(
        None, "Stop this long after the file's first sample. Unset: at its last.", gt=0, le=1e10
    )
    vehicles: list[str | int] | None = key(
        None, "Ids to keep; `*` and `?` are wildcards. Unset: all.", min_length=1
    )
    max_vehicles: int | None = key(None, "Keep only the first so many to enter.", ge=1)
    people: bool = key(
        False, "Count SUMO's `person` rows, and Argoverse's people and cyclists, as users too."
    )
    kinds: list[str] | None = key(
        None,
        "Keep only these, out of `car`, `truck`, `motorcycle`, `bicycle` and `person`. One of no"
        " stated type counts as a car. Unset: all that `trace.people` allows.",
        min_length=1,
    )
    location: str | None = key(None, "The `Location` to keep, of an NGSIM export with several.")
    case: str | int | float | None = key(
        None, "The `case_id` or `recordingId` to keep, of a table with several recordings."
    )
    ns2_nodes: Literal["auto", "journeys", "stay"] = key(
        "auto",
        "`journeys`: an ns-2 node is present only for its journey, as in SUMO's export. `stay`:"
        " from when it is placed until the last node arrives.",
    )
    units: Units = key(
        "auto", "Unit of the positions. With `deg`, x is the longitude and y the latitude."
    )
    time_units: Literal["auto", "s", "ms", "us", "ns"] = key(
        "auto", "Unit of a table's times, where they are plain numbers."
    )
    frame_rate_hz: float | None = key(
        None,
        "Frames a second, of a table that counts frames. Unset: found from its velocities.",
        ge=0.001,
        le=1e6,
    )
    decimal: DecimalMark = key("auto", "A table's decimal mark.")
    time_column: str | None = key(
        None, "The time column's name, if it is not a usual one, or its number, from 1."
    )
    id_column: str | None = key(None, "The column of vehicle ids, likewise.")
    x_column: str | None = key(None, "The column of x or longitude, likewise.")
    y_column: str | None = key(None, "The column of y or latitude, likewise.")
    max_gap_s: float = key(
        10.0, "A vehicle unseen for longer leaves, and returns as a new user.", gt=0, le=1e6
    )
    long_gaps: Literal["auto", "split", "bridge"] = key(
        "auto",
        "`split`: `trace.max_gap_s` holds. `bridge`: a vehicle stays one user over any gap. `auto`"
        " bridges GPX and KML tracks and splits the rest.",
    )
    max_speed_mps: float = key(
        150.0, "A move faster than this is a jump in the data, not driving.", ge=1, le=1e5
    )
    smoothing_s: float | None = key(
        None,
        "Standard deviation of a Gaussian window that smooths the positions. Unset: none.",
        ge=0.01,
        le=100,
    )
    reference: Literal["auto", "centre", "front", "rear", "corner"] = key(
        "auto",
        "Where on its body a vehicle's position is: the `centre`, the middle of the `front` or"
        " `rear`, or the `corner` of least x and y. `auto`: as the format says, or the centre.",
        when=given("impairments.blockage") | given("impairments.extent"),
    )
    sumo_types: str | None = key(
        None,
        "A SUMO route file, whose `vType` elements give the vehicles' classes and sizes.",
        when=GEOMETRIC | given("trace.kinds"),
    )
    sumo_net: str | None = key(
        None,
        "A SUMO network, or a file whose header names one. Its projection takes degrees to the"
        " trace's metres.",
    )
    origin_deg: list[float] | None = key(
        None,
        "Longitude and latitude of the point x = y = 0, from which x runs east and y north.",
        min_length=2,
        max_length=2,
    )

    @field_validator("time_column", "id_column", "x_column", "y_column", mode="before")
    @classmethod
    def _number_as_text(cls, value: Any) -> Any:
        return str(value) if type(value) is int else value

    @field_validator("kinds")
    @classmethod
    def _known_kinds(cls, value: list[str] | None) -> list[str] | None:
        kinds = value and [kind.strip().lower() for kind in value]
        if unknown := [kind for kind in kinds or () if kind not in KINDS]:
            raise ValueError(f"{unknown[0][:60]!r} is none of {', '.join(KINDS)}")
        return kinds

    @field_validator("origin_deg")
    @classmethod
    def _on_earth(cls, value: list[float] | None) -> list[float] | None:
        if value and (abs(value[0]) > 180 or abs(value[1]) > 90):
            raise ValueError("give a longitude within ±180°, and then a latitude within ±90°")
        return value
