"""Reads the traces that are tables: NGSIM, SUMO's CSV, and plain time, id and position."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from pilotfree.core._errors import InputError
from pilotfree.core._types import Real
from pilotfree.scenario._trace_keys import TraceOptions
from pilotfree.traces import _ngsim
from pilotfree.traces._bodies import BodyColumns
from pilotfree.traces._cells import Cells, is_number, quoted
from pilotfree.traces._samples import INCOMPLETE, PERSON, Dialect, Samples
from pilotfree.traces._table import Block, Column, Header, Table
from pilotfree.traces._units import stated_units

_TIME = (
    "timesteptime time t timestamp datetime simtime simulationtime unixtime utctime gpstime"
    " elapsedtime elapsed seconds utc"
)
_ID = (
    "vehicleid vehid trackid carid userid ueid nodeid objectid agentid tripid trajectoryid"
    " deviceid id vehicle veh car user ue node track name"
)
_SECONDS = {"s": 1.0, "ms": 1e-3, "us": 1e-6, "ns": 1e-9}
_MPS = {"mps": 1.0, "kmh": 1 / 3.6, "mph": 0.44704, "fps": 0.3048}
_EXPECTED = (
    "SUMO FCD, NGSIM, ns-2 movements, GPX, or a table whose header names a time and x and y, or"
    " longitude and latitude (trace.time_column, trace.x_column and trace.y_column take other"
    " names)"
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
    family, time = "table", header.find(_TIME)
    x, y, geographic = header.position(options.units)
    if header.find("localx") and header.find("localy") and header.find("globaltime frameid"):
        family, time = "ngsim", header.find("globaltime frameid")
        x, y, geographic = header.find("localy"), header.find("localx"), False
    elif header.find("vehiclex personx") and header.find("vehicley persony"):
        family = "sumo" if header.find("timesteptime") else "table"
        x, y, geographic = header.find("vehiclex personx"), header.find("vehicley persony"), False
    if options.time_column:
        time = header.titled(options.time_column)
    if options.x_column or options.y_column:
        x = header.titled(options.x_column) if options.x_column else x
        y = header.titled(options.y_column) if options.y_column else y
        family = "table" if family == "ngsim" else family
        time = time if options.time_column else time or header.find("globaltime")
        geographic = (x, y, True) == header.position("deg")
    name = header.titled(options.id_column) if options.id_column else header.find(_ID + " personid")
    return _Roles(family, time, name, x, y, geographic) if time and x and y else None


def read_table(lines: Iterator[str], samples: Samples) -> Dialect:
    path, options = samples.path, samples.options
    table = Table(
        path,
        lines,
        lambda h: bool(_roles(h, options)),
        _EXPECTED,
        samples.skip,
        _ngsim.implied_titles,
    )
    header, roles = table.header, _roles(table.header, options)
    if roles is None:
        raise InputError(f"{path}: the file has no header, so its columns cannot be named")
    if options.id_column and roles.id is None:
        raise InputError(
            f"{path}: no column is named {quoted(options.id_column)} (trace.id_column)"
        )
    if roles.id is None:
        samples.notes.append("No column names the vehicles (trace.id_column), so all rows are one.")
    cells = table.cells([roles.x, roles.y, roles.time], options.decimal, "trace.decimal")
    times, time_assumed = _clock(table, roles, cells, samples)
    speed = header.find("vvel vehiclespeed speed velocity v")
    to_mps = _MPS.get(speed.unit or "") if speed else None
    if roles.family == "table" and to_mps is None:
        speed = None  # in an unknown unit, it proves nothing
    # NGSIM gives one id to several vehicles, even at one time. Their lengths in frames differ.
    bearer = header.find("totalframes") if roles.family == "ngsim" else None
    place = _ngsim.Place(header, samples) if roles.family == "ngsim" else None
    bodies = BodyColumns(header, cells, roles.family == "ngsim")

    for block in table:
        if place:
            block = place.choose(block)
        if roles.family == "sumo":
            block = _sumo_users(block, table, roles, samples)
        block = _without_text(block, roles, samples)
        if not block.rows:
            continue
        ids = [name.strip() for name in block[roles.id]] if roles.id else ["1"] * len(block.rows)
        if roles.family == "ngsim":
            ids = _ngsim.whole_numbers(ids)
        x, y = (cells.numbers(block[c], block.lines, c.title) for c in (roles.x, roles.y))
        samples.add(
            block.lines,
            ids,
            (times(block), x, y),
            block.evidence(speed, cells) * (to_mps or 1.0) if speed else None,
            _ngsim.whole_numbers(block[bearer]) if bearer else None,
            bodies.of(block),
        )
    if place:
        place.check()

    return Dialect(
        {"ngsim": "NGSIM", "sumo": "SUMO FCD (CSV)", "table": "CSV"}[roles.family],
        roles.family,
        stated_units(path, (roles.x, roles.y), roles.geographic, options.units, "trace.units"),
        _ngsim.units_hint(table, cells, samples.reach) if roles.family == "ngsim" else None,
        time_assumed,
        speed_in_mps=roles.family != "ngsim" or to_mps is not None,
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
    table: Table, roles: _Roles, cells: Cells, samples: Samples
) -> tuple[Callable[[Block], Real], bool]:
    """A function that gives a block's times in seconds, and whether the unit is a mere guess."""
    column, chosen = roles.time, samples.options.time_units
    first = table.first.where(any(map(str.isdigit, cell)) for cell in table.first[column])
    first = first.where(map(is_number, first[roles.x]))
    if any(":" in cell for cell in first[column]):
        date = table.header.find("date")
        if date is None or _dated(first, column):
            return lambda b: cells.clock_times(b[column], b.lines, column.title), False

        def joined(block: Block) -> Real:
            pairs = zip(block[date], block[column], strict=True)
            text = [f"{day.strip()} {time.strip()}" if time.strip() else "" for day, time in pairs]
            return cells.clock_times(text, block.lines, column.title)

        return joined, False

    scale, assumed = _SECONDS.get(column.unit or "" if chosen == "auto" else chosen), False
    if scale is None and column.unit not in (None, "utc", "unix"):
        raise InputError(
            f"{samples.path}: the unit of {quoted(column.title)} is not known; set trace.time_units"
        )
    if roles.family == "ngsim" and (scale is None or column.name == "frameid"):
        column, scale = _ngsim.clock(table.header, first, cells, column, roles.id, samples.notes)
    if scale is None:
        # Since 1973, Unix time has been over 1e8 in seconds, and so over 1e11 in milliseconds.
        size = np.nanmax(np.abs(first.evidence(column, cells)), initial=0)
        scale = 1e-9 if size > 1e17 else 1e-6 if size > 1e14 else 1e-3 if size > 1e11 else 1.0
        assumed = scale == 1 and roles.family == "table"
    return lambda b: cells.numbers(b[column], b.lines, column.title) * scale, assumed


def _dated(block: Block, column: Column) -> bool:
    return any(len(cell.strip().partition(":")[0]) > 2 for cell in block[column])


def _sumo_users(block: Block, table: Table, roles: _Roles, samples: Samples) -> Block:
    """Drop empty time steps, and drop people or name them as such."""
    if roles.id is None:
        return block
    # SUMO's converter gives people columns of their own. In SUMO's own CSV they have an edge and
    # no lane, as all vehicles do in a mesoscopic run.
    own = [table.header.find(name) for name in ("personid", "personx", "persony")]
    lane, edge = table.header.find("vehiclelane"), table.header.find("vehicleedge")
    lanes = lane and any(cell.strip() for cell in table.first[lane])
    keep = []
    for line, row in zip(block.lines, block.rows, strict=True):
        person = bool(lanes and edge and row[edge.index].strip())
        if own[0] and row[own[0].index].strip():
            person = True
            for source, target in zip(own, (roles.id, roles.x, roles.y), strict=True):
                row[target.index] = row[source.index] if source else ""
        if person and not samples.options.people:
            samples.skip(PERSON, line)
            keep.append(False)
            continue
        if person:
            row[roles.id.index] = "person " + row[roles.id.index].strip()
        keep.append(bool(row[roles.x.index].strip() or row[roles.id.index].strip()))
    return block.where(keep)
