"""The keys that say how to read `users.trace`."""

from typing import Literal

from pilotfree.scenario._section import Section, key

Units = Literal["auto", "m", "ft", "km", "deg"]
DecimalMark = Literal["auto", "point", "comma"]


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
    people: bool = key(False, "Count SUMO's `person` rows as users too.")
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
    time_column: str | None = key(None, "Name of the time column, if it is not a usual one.")
    id_column: str | None = key(None, "Name of the column of vehicle ids, likewise.")
    x_column: str | None = key(None, "Name of the column of x or longitude, likewise.")
    y_column: str | None = key(None, "Name of the column of y or latitude, likewise.")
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
