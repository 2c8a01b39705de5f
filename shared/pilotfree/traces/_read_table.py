"""Reads the traces that are tables: NGSIM, SUMO's CSV, and plain time, id and position."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Literal

import numpy as np

from pilotfree.core._errors import InputError
from pilotfree.core._types import Real
from pilotfree.scenario._trace_keys import TraceOptions
from pilotfree.traces import _ngsim, _sumo
from pilotfree.traces._bodies import BodyColumns
from pilotfree.traces._cases import Cases
from pilotfree.traces._cells import Cells, is_number, quoted
from pilotfree.traces._header import Column, Header
from pilotfree.traces._samples import INCOMPLETE, Dialect, Samples
from pilotfree.traces._table import Block, Table, TextTable
from pilotfree.traces._units import SECONDS, stated_units

_TIME = (
    "timesteptime time t timestamp datetime simtime simulationtime unixtime utctime gpstime"
    " elapsedtime elapsed seconds utc"
)
_TIME_WORDS = "time timestamp datetime stamp posix unix"
_FRAME = "frame frameid framenumber framenum frameno frameindex frameidx frames"
_ID = (
    "vehicleid vehid trackid carid userid ueid nodeid objectid agentid tripid trajectoryid"
    " deviceid id vehicle veh car user ue node track name personid containerid"
)
_BEARER_WORDS = "vehicle veh track car taxi cab bus truck user object obj agent actor trip device"
_MPS = {"mps": 1.0, "kmh": 1 / 3.6, "mph": 0.44704, "fps": 0.3048, "kn": 1852 / 3600}
_SPEED = "vvel vehiclespeed personspeed containerspeed speed velocity v"
_VELOCITY = "v{0} {0}velocity velocity{0} vel{0} {0}vel speed{0} {0}speed"
_EXPECTED = (
    "SUMO FCD, NGSIM, ns-2 movements, GPX, KML, GeoJSON, or a table whose header names a time and x"
    " and y, or longitude and latitude (trace.time_column, trace.x_column and trace.y_column take"
    " other names)"
)


@dataclass(frozen=True)
class _Roles:
    """Which column holds what."""

    family: str
    time: Column
    id: Column | None
    x: Column
    y: Column
    geographic: bool


def _roles(header: Header, options: TraceOptions) -> _Roles | None:
    family, frames = "table", header.optional(_FRAME)
    time = header.find(_TIME) or header.containing(_TIME_WORDS) or frames
    x, y, geographic = header.position(options.units)
    name = header.find(_ID) or header.containing(_BEARER_WORDS, "id name no number identifier")
    if header.find("localx") and header.find("localy") and header.find("globaltime frameid"):
        family, time = "ngsim", header.find("globaltime frameid")
        x, y, geographic = header.find("localy"), header.find("localx"), False
    elif _sumo.is_sumo(header) or (
        header.find("vehiclex personx") and header.find("vehicley persony")
    ):
        family = "sumo" if _sumo.is_sumo(header) else "table"
        x, y, geographic = _sumo.attribute(header, "x"), _sumo.attribute(header, "y"), False
    if options.frame_rate_hz and frames:
        time = frames
    if options.time_column:
        time = header.titled(options.time_column)
    if options.x_column or options.y_column:
        x = header.titled(options.x_column) if options.x_column else x
        y = header.titled(options.y_column) if options.y_column else y
        family = "table" if family == "ngsim" else family
        time = time if options.time_column else time or header.find("globaltime")
        geographic = (x, y, True) == header.position("deg")
    name = header.titled(options.id_column) if options.id_column else name
    return _Roles(family, time, name, x, y, geographic) if time and x and y else None


def text_table(lines: Iterator[str], samples: Samples) -> Table:
    """The table of a trace in delimited text."""

    def repeats_from(header: Header) -> int | None:
        roles = _roles(header, samples.options)
        if roles is None or roles.id is None:
            return None
        first = min(roles.time.index, roles.x.index, roles.y.index)
        return first if roles.id.index < first else None

    return TextTable(
        samples.path,
        lines,
        lambda header: bool(_roles(header, samples.options)),
        _EXPECTED,
        samples.skip,
        _ngsim.implied_titles,
        repeats_from,
    )


def read_table(table: Table, samples: Samples, form: str) -> Dialect:
    """Hand a table's rows to `samples`. `form` names the kind of file that it came in."""
    path, options = samples.path, samples.options
    header, roles = table.header, _roles(table.header, options)
    if roles is None:
        titles = ", ".join(quoted(column.title) for column in header.columns[:20])
        raise InputError(f"{path}: the columns are {titles}; expected {_EXPECTED}")
    if options.id_column and roles.id is None:
        raise InputError(
            f"{path}: no column is named {quoted(options.id_column)} (trace.id_column)"
        )
    if roles.id is None:
        samples.notes.append("No column names the vehicles (trace.id_column), so all rows are one.")
    cells = table.cells([roles.x, roles.y, roles.time], options.decimal, "trace.decimal")
    frames = _counts_frames(roles, options)
    times, guessed_s = _clock(table, roles, cells, samples, frames)
    speeds, speed_unit = _speeds(table, roles, cells)
    ngsim = roles.family == "ngsim"
    # NGSIM gives one id to several vehicles, even at one time. Their lengths in frames differ.
    bearer = header.find("totalframes") if ngsim else None
    place = _ngsim.Place(header, samples) if ngsim else None
    users = None
    if roles.family == "sumo" and roles.id:
        users = _sumo.Users(header, (roles.id, roles.x, roles.y), samples)
    cases, bodies = Cases(header, samples), BodyColumns(header, cells, ngsim)

    for block in table:
        block = place.choose(block) if place else users.choose(block) if users else block
        block = cases.choose(_without_text(block, roles, samples))
        if not block.rows:
            continue
        ids = [name.strip() for name in block[roles.id]] if roles.id else ["1"] * len(block.rows)
        x, y = (cells.numbers(block[c], block.lines, c.title) for c in (roles.x, roles.y))
        time = times(block)
        cases.watch(block, time)
        samples.add(
            block.lines,
            _ngsim.whole_numbers(ids) if ngsim else ids,
            (time, x, y),
            speeds(block),
            _ngsim.whole_numbers(block[bearer]) if bearer else None,
            bodies.of(block),
        )
    cases.check()
    if place:
        place.check()
    samples.notes += users.notes() if users else []

    names = {"ngsim": "NGSIM", "sumo": f"SUMO FCD ({form})"}
    return Dialect(
        names.get(roles.family, f"{form}, a row for each vehicle" if table.wide else form),
        roles.family,
        stated_units(path, (roles.x, roles.y), roles.geographic, options.units, "trace.units"),
        _ngsim.units_hint(table, cells, samples.reach) if ngsim else None,
        guessed_s,
        roles.time.title if frames else None,
        speed_unit,
    )


def _counts_frames(roles: _Roles, options: TraceOptions) -> bool:
    """Whether the times are frame numbers, at a rate that nothing states."""
    stated = options.frame_rate_hz or options.time_units != "auto" or roles.time.unit
    return roles.family == "table" and roles.time.name in _FRAME.split() and not stated


def _speeds(
    table: Table, roles: _Roles, cells: Cells
) -> tuple[Callable[[Block], Real | None], Literal["mps", "own", "unknown"]]:
    """A function that gives the speeds that a block states, and their unit."""
    header = table.header
    speed = header.optional(_SPEED) or header.containing("speed")
    unit = speed.unit if speed else None
    if table.wide and header.optional("avgspeed"):  # pNEUMA
        unit = unit or "kmh"
    if roles.family == "sumo":
        unit = unit or "mps"
    vx, vy = (header.optional(_VELOCITY.format(axis)) for axis in "xy")
    if vx and vy and unit not in _MPS and vx.unit == vy.unit and vx.unit in (None, *_MPS):
        scale = _MPS.get(vx.unit or "", 1.0)
        return (
            lambda block: scale * np.hypot(block.evidence(vx, cells), block.evidence(vy, cells)),
            "mps" if vx.unit else "own",
        )
    if speed is None or unit not in (None, *_MPS):
        return lambda block: None, "own"
    return (
        lambda block: block.evidence(speed, cells) * _MPS.get(unit or "", 1.0),
        "mps" if unit else "own" if roles.family == "ngsim" else "unknown",
    )


def _without_text(block: Block, roles: _Roles, samples: Samples) -> Block:
    """Leave out rows of words, such as a footer or a subheading."""
    x, y, time = roles.x.index, roles.y.index, roles.time.index
    data = [
        row[x][-1:].isdigit() or any(c.isdigit() for c in row[x] + row[y]) or is_number(row[time])
        for row in block.rows
    ]
    if all(data):
        return block
    samples.skip_all(INCOMPLETE, np.array(block.lines)[~np.array(data)])
    return block.where(data)


def _clock(
    table: Table, roles: _Roles, cells: Cells, samples: Samples, frames: bool
) -> tuple[Callable[[Block], Real], float | None]:
    """A function that gives a block's times in seconds, and their unit in s if that is a guess."""
    column, chosen = roles.time, samples.options.time_units
    first = table.first.where(any(map(str.isdigit, cell)) for cell in table.first[column])
    first = first.where(map(is_number, first[roles.x]))
    if any(":" in cell for cell in first[column]):
        date = table.header.find("date")
        if date is None or _dated(first, column):
            return lambda b: cells.clock_times(b[column], b.lines, column.title), None

        def joined(block: Block) -> Real:
            pairs = zip(block[date], block[column], strict=True)
            text = [f"{day.strip()} {time.strip()}" if time.strip() else "" for day, time in pairs]
            return cells.clock_times(text, block.lines, column.title)

        return joined, None

    if frames or samples.options.frame_rate_hz:
        rate_hz = samples.options.frame_rate_hz or 1.0
        return lambda b: cells.numbers(b[column], b.lines, column.title) / rate_hz, None
    scale, guessed = SECONDS.get(column.unit or "" if chosen == "auto" else chosen), None
    if scale is None and column.unit not in (None, "utc", "unix", "posix", "epoch"):
        raise InputError(
            f"{samples.path}: the unit of {quoted(column.title)} is not known; set trace.time_units"
        )
    if roles.family == "ngsim" and (scale is None or column.name == "frameid"):
        column, scale = _ngsim.clock(table.header, first, cells, column, roles.id, samples.notes)
    if scale is None:
        # Since 1973, Unix time has been over 1e8 in seconds, and so over 1e11 in milliseconds.
        size = np.nanmax(np.abs(first.evidence(column, cells)), initial=0)
        scale = 1e-9 if size > 1e17 else 1e-6 if size > 1e14 else 1e-3 if size > 1e11 else 1.0
        guessed = scale if roles.family == "table" else None
    return lambda b: cells.numbers(b[column], b.lines, column.title) * scale, guessed


def _dated(block: Block, column: Column) -> bool:
    return any(len(cell.strip().partition(":")[0]) > 2 for cell in block[column])
