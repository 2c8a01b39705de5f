"""Reads a site plan: one row for each AP."""

from dataclasses import dataclass

import numpy as np

from pilotfree.core._errors import InputError
from pilotfree.core._text import open_text
from pilotfree.core._types import Ints, Real
from pilotfree.scenario._world_keys import Aps
from pilotfree.traces import _units
from pilotfree.traces._cells import quoted
from pilotfree.traces._table import COMMENTED_OUT, Block, Column, Table, bounded_lines
from pilotfree.traces._units import Projection

MAX_SITES = 10_000
MAX_BYTES = 16 * 2**20

_BEARING = "bearing arraybearing azimuth az boresight broadside heading orientation direction"
_ANTENNAS = (
    "antennas antenna antennacount numantennas nantennas numberofantennas elements numelements"
)
_HEIGHT = "height antennaheight mastheight heightagl agl heightaboveground"
_TILT = "tilt downtilt totaltilt mechanicaltilt"
_NAME = "name sitename site siteid ap apid apname label id"
_EXPECTED = "a header such as x_m,y_m,bearing_deg or lon,lat,bearing_deg,antennas"


@dataclass(frozen=True)
class SitePlan:
    position_m: Real  # [AP, 2]
    bearing_deg: Real  # [AP], clockwise from +y; NaN where the file gives none
    antennas: Ints  # [AP]
    projection: Projection | None  # of a file in degrees: about its first site
    height_m: Real  # [AP], above the ground; NaN where the file gives none
    tilt_deg: Real  # [AP], downwards; likewise
    names: tuple[str, ...]  # [AP], or empty
    notes: tuple[str, ...]


def read_sites(path: str, aps: Aps, masts: bool = False) -> SitePlan:
    """Read a site file. A row that cannot be read is an error, never an AP the fewer.

    Heights and tilts are read only with `masts`. A note names every column that is not read.
    """

    def refuse(reason: str, line: int) -> None:
        if reason != COMMENTED_OUT:
            raise InputError(f"{path}, line {line}: this is not a site, as {reason}")

    with open_text(path, MAX_BYTES) as file:
        # A last line that is typed without its optional cells is not one that was cut short.
        lines = (line.rstrip("\n") + "\n" for line in bounded_lines(path, file))
        table = Table(
            path, lines, lambda h: all(h.position(aps.sites_units)[:2]), _EXPECTED, refuse
        )
        block = Block([], [])
        for part in table:
            block = Block(block.lines + part.lines, block.rows + part.rows)
            if len(block.rows) > MAX_SITES:
                raise InputError(f"{path}: over the limit of {MAX_SITES:,} sites")
    needed = 1 if aps.duplex == "full" else 2
    if len(block.rows) < needed:
        raise InputError(
            f"{path}: too few sites ({len(block.rows)}); one AP must listen while another transmits"
        )
    x, y, geographic = table.header.position(aps.sites_units)
    if x is None or y is None:
        raise InputError(f"{path}: expected {_EXPECTED}")
    cells = table.cells([x, y], aps.sites_decimal, "aps.sites_decimal")

    used: set[Column | None] = set()

    def numbers(column: Column | None) -> Real:
        used.add(column)
        if column is None:
            return np.full(len(block.rows), np.nan)
        return cells.numbers(block[column], block.lines, column.title)

    def require(good: np.ndarray, column: Column | None, what: str) -> None:
        if column and not good.all():
            row = int(good.argmin())
            raise InputError(
                f"{path}, line {block.lines[row]}: {quoted(block[column][row].strip())} under"
                f" {quoted(column.title)} is not {what}"
            )

    position = np.column_stack([numbers(x), numbers(y)])
    require(np.isfinite(position[:, 0]), x, "a number")
    require(np.isfinite(position[:, 1]), y, "a number")

    column = table.header.find(_BEARING)
    bearing = np.degrees(numbers(column)) if column and column.unit == "rad" else numbers(column)
    require(~(np.abs(bearing) > 360.001), column, "a bearing from -360° to 360°")

    column = table.header.find(_ANTENNAS)
    antennas = np.nan_to_num(numbers(column), nan=aps.antennas)
    require(np.isin(antennas, np.arange(2, 257)), column, "a whole number from 2 to 256")

    column = table.header.find(_HEIGHT) if masts else None
    height = numbers(column) * (0.3048 if column and column.unit == "ft" else 1)
    require(~((height < 0.5) | (height > 500)), column, "a height from 0.5 to 500 m")

    column = table.header.find(_TILT) if masts else None
    tilt = np.degrees(numbers(column)) if column and column.unit == "rad" else numbers(column)
    require(~(np.abs(tilt) > 90), column, "a tilt from -90° to 90°")

    column = table.header.optional(_NAME)
    names = tuple(cell.strip() for cell in block[column]) if column else ()
    ignored = [c.title for c in table.header.columns if c.title and c not in {*used, column}]
    notes = (f"Ignored columns: {', '.join(map(quoted, ignored))}.",) if ignored else ()
    rest = height, tilt, names, notes

    first_line: dict[tuple[float, ...], int] = {}
    for line, site in zip(block.lines, np.c_[position, np.nan_to_num(bearing) % 360], strict=True):
        if (earlier := first_line.setdefault(tuple(site), line)) != line:
            raise InputError(
                f"{path}, line {line}: the same position and bearing as line {earlier}"
            )

    stated = _units.stated_units(path, (x, y), geographic, aps.sites_units, "aps.sites_units")
    units = stated if aps.sites_units == "auto" else aps.sites_units
    if units is None and _units.could_be_degrees(position) and 0 < np.ptp(position, 0).max() < 4:
        raise InputError(
            f"{path}: x and y may be degrees of longitude and latitude, since as metres all sites"
            ' are on one spot; set aps.sites_units to "deg", "km" or "m"'
        )
    _units.check_range(path, position, np.array(block.lines), units or "m", "aps.sites_units")
    if units != "deg":
        return SitePlan(
            position * _units.METRES[units or "m"], bearing, antennas.astype(int), None, *rest
        )

    projection = Projection(float(position[0, 0]), float(position[0, 1]))
    position_m = projection(position)
    near = np.hypot(*position_m.T) <= _units.MAX_RADIUS_M
    if not near.all():
        raise InputError(
            f"{path}, line {block.lines[near.argmin()]}: over the limit of"
            f" {_units.MAX_RADIUS_M / 1e3:g} km from the first site"
        )
    # Away from the projection's meridian, true north is not quite +y.
    north = position_m - projection(position - (0, 1e-4))
    bearing = bearing + np.degrees(np.arctan2(*north.T)).round(6)
    return SitePlan(position_m, bearing, antennas.astype(int), projection, *rest)
