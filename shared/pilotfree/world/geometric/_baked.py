"""Propagation from a path file.

A path's length and directions come from its image source, so they are exact at any point. Only its
coefficient is interpolated, between the four nodes around the point, with 0 at a node that the
path does not reach. So a path fades in and out across one cell of the lattice.
"""

import warnings
from collections.abc import Sequence

import numpy as np
import scipy  # its subpackages load on first use

from pilotfree.core import Complex, InputError, Ints, Mask, Real
from pilotfree.kernels import compiled, extension
from pilotfree.radio import NEAREST_M
from pilotfree.scenario import Scenario, Site
from pilotfree.world.geometric._baked_file import PathFile, read_paths
from pilotfree.world.geometric._open_road import MaterialWarning
from pilotfree.world.geometric._propagation import Rays
from pilotfree.world.traffic import Vehicle

PATHS = 8
"""For each link: the line of sight, and the strongest of the others."""

CORNERS = np.array([[0, 0], [1, 0], [0, 1], [1, 1]])
SAME_PLACE_M = 0.05


def open_baked(
    scenario: Scenario, sites: Sequence[Site], vehicles: Sequence[Vehicle]
) -> tuple["BakedPaths", list[list[list[float]]]]:
    """The paths of `channel.paths`, and its buildings' footprints as lists of [x, y].

    The sites may be any of the file's masts, in any order and with any bearings. A file that was
    baked for other masts, heights, lanes or another carrier is refused.
    """
    name = str(scenario.channel.paths)
    file = read_paths(name)
    try:
        _check_radio(file, scenario)
        masts = _match(file, antennas_m(scenario, sites))
        baked = BakedPaths(file, masts, scenario.channel.ground_reflection)
        _check_lanes(baked, vehicles, scenario.epoch_s)
    except InputError as error:
        raise InputError(
            f"{name} does not fit this scenario: {error}; `pilotfree bake` makes one that does"
        ) from None
    warn_of_caveats(name, file)
    return baked, [outline.tolist() for outline in file.footprints]


def warn_of_caveats(name: str, file: PathFile) -> None:
    """Repeat what the bake said of its materials."""
    for caveat in file.caveats.splitlines():
        warnings.warn(f"{name}: {caveat}", MaterialWarning, stacklevel=2)


def antennas_m(scenario: Scenario, sites: Sequence[Site]) -> Real:
    """[AP, 3]: where the arrays are."""
    usual_m = scenario.aps.height_m
    return np.array([(s.x_m, s.y_m, s.mast.height_m if s.mast else usual_m) for s in sites])


def _check_radio(file: PathFile, scenario: Scenario) -> None:
    carrier_ghz, height_m = scenario.radio.carrier_ghz, scenario.users.antenna_height_m
    if abs(file.carrier_hz / (carrier_ghz * 1e9) - 1) > 1e-6:
        raise InputError(
            f"it was baked at {file.carrier_hz / 1e9:g} GHz, and radio.carrier_ghz is"
            f" {carrier_ghz:g}"
        )
    if abs(file.height_m - height_m) > SAME_PLACE_M:
        raise InputError(
            f"it was baked for antennas {file.height_m:g} m up, and users.antenna_height_m is"
            f" {height_m:g}"
        )


def _match(file: PathFile, position_m: Real) -> Ints:
    """[AP]: the mast of each."""
    apart_m, masts = scipy.spatial.KDTree(file.mast_m).query(position_m)
    for ap in np.flatnonzero(apart_m > SAME_PLACE_M):
        here, there = (
            "x = {:.2f}, y = {:.2f}, {:g} m up".format(*place)
            for place in (position_m[ap], file.mast_m[masts[ap]])
        )
        raise InputError(f"AP {ap} is at {here}, and the nearest baked mast at {there}")
    return np.asarray(masts)


def _check_lanes(baked: "BakedPaths", vehicles: Sequence[Vehicle], epoch_s: float) -> None:
    for vehicle in vehicles:
        if not (inside := baked.covers(vehicle.state[:, :2])).all():
            row = int(inside.argmin())
            x_m, y_m = vehicle.state[row, :2]
            raise InputError(
                f"at {(vehicle.first_epoch + row) * epoch_s:g} s vehicle {vehicle.id!r} is at"
                f" x = {x_m:.1f}, y = {y_m:.1f}, off the baked lanes"
            )


def _obstacles(file: PathFile, masts_m: Real) -> list[list[list[float]]]:
    """What can stand in a line of sight from masts of these heights, as `Walls` takes it."""
    low_m, high_m = min(masts_m.min(), file.height_m), max(masts_m.max(), file.height_m)
    obstacles = []
    for corner_m, base_m, top_m in file.prisms:
        if base_m <= low_m and top_m >= high_m:
            obstacles.append(corner_m.tolist())
        elif base_m < high_m and top_m > low_m:
            span_m = [base_m - file.height_m, top_m - file.height_m]
            obstacles.append([corner + span_m for corner in corner_m.tolist()])
    return obstacles


class BakedPaths:
    """A path file as tables, with a row of `PATHS` slots for each link.

    A link joins an AP to a cell of the lattice or to a mast. A point off the lanes has the paths of
    the nearest cell, with its own lengths and directions.
    """

    def __init__(self, file: PathFile, masts: Ints, ground_reflection: bool = True) -> None:
        self._spacing_m, self._masts, self._mast_m = file.spacing_m, masts, file.mast_m[masts]
        self._image_m = np.ascontiguousarray(file.image_m, float)
        self._turn = np.ascontiguousarray(file.image_turn, float)
        self.obstacles_m = _obstacles(file, self._mast_m[:, 2])  # the CPU's map

        self._first = file.node.min(axis=0)
        node_at = np.full(np.ptp(file.node, axis=0) + 2, -1, np.int32)
        node_at[tuple((file.node - self._first).T)] = np.arange(len(file.node))
        known = node_at >= 0
        self._baked = known[:-1, :-1] & known[1:, :-1] & known[:-1, 1:] & known[1:, 1:]
        self._cells = np.argwhere(self._baked)
        if not len(self._cells):
            raise InputError("no four of its nodes make a square")
        number = np.cumsum(self._baked, dtype=np.int32).reshape(self._baked.shape) - 1
        nearest = scipy.ndimage.distance_transform_edt(
            ~self._baked, return_distances=False, return_indices=True
        )
        self._cell_at = number[tuple(nearest)]

        # A mast is a cell whose corners are all the mast.
        corners = node_at[tuple((self._cells[:, None] + CORNERS).T)].T
        ends = len(file.node) + np.arange(len(file.mast_m))
        self._fill(file, np.vstack([corners, np.repeat(ends[:, None], 4, 1)]), ground_reflection)

    def _fill(self, file: PathFile, corners: Ints, ground_reflection: bool) -> None:
        """Make the tables for the cells with these corners [cell, 4]."""
        end_m = file.end_m
        cell_of = np.full((len(end_m), 4), -1)
        cell_of[corners, np.arange(4)] = np.arange(len(corners))[:, None]
        direct = np.abs(file.image_m - file.mast_m[file.image_mast]).max(axis=1) < 1e-3
        wanted = ground_reflection | (file.image_m[:, 2] > 0)
        owner = np.where(wanted, file.image_mast, -1)[file.path_image]
        order = np.argsort(owner, kind="stable")
        starts = np.searchsorted(owner[order], np.arange(len(file.mast_m) + 1))

        self._link = np.zeros((len(self._masts), len(corners)), np.int32)
        parts, rows = [_empty(1)], 1
        for mast in np.unique(self._masts):
            paths = order[starts[mast] : starts[mast + 1]]
            cells, tables = _links(file, paths, end_m, cell_of, direct)
            self._link[np.ix_(self._masts == mast, cells)] = rows + np.arange(len(cells))
            parts.append(tables)
            rows += len(cells)
        self._image, self._coefficient, self._last_leg_m = map(
            np.concatenate, zip(*parts, strict=True)
        )

    def covers(self, position_m: Real) -> Mask:
        """Whether positions [..., 2] lie in baked cells."""
        place = np.floor(position_m / self._spacing_m) - self._first
        index = place.clip(0, np.subtract(self._baked.shape, 1)).astype(int)
        return (index == place).all(axis=-1) & self._baked[index[..., 0], index[..., 1]]

    def to_points(self, aps: Ints, points_m: Real) -> Rays:
        place = points_m[..., :2] / self._spacing_m - self._first
        index = place.clip(0, np.subtract(self._baked.shape, 1)).astype(int)
        cell = self._cell_at[index[..., 0], index[..., 1]]
        u, v = np.moveaxis((place - self._cells[cell]).clip(0, 1), -1, 0)
        weight = np.stack([(1 - u) * (1 - v), u * (1 - v), (1 - u) * v, u * v], axis=-1)
        return self._rays(aps, points_m, self._link[aps, cell], weight)

    def between(self, tx: Ints, rx: Ints) -> Rays:
        link = self._link[tx, len(self._cells) + self._masts[rx]]
        return self._rays(tx, self._mast_m[rx], link, np.full(4, 0.25))

    def _rays(self, aps: Ints, points_m: Real, link: Ints, weight: Real) -> Rays:
        shape = np.shape(link)
        ends = self._mast_m[aps], points_m, weight
        mast_m, point_m, weight = (
            np.broadcast_to(part, (*shape, part.shape[-1])).reshape(-1, part.shape[-1])
            for part in ends
        )
        work = self._compiled_rays if compiled() else self._numpy_rays
        rays = work(mast_m, point_m, np.ravel(link), weight)
        return Rays(
            rays.length_m.reshape(*shape, PATHS),
            rays.departure.reshape(*shape, PATHS, 3),
            rays.arrival.reshape(*shape, PATHS, 3),
            rays.coefficient.reshape(*shape, PATHS),
            rays.last_leg_m.reshape(*shape, PATHS),
        )

    def _compiled_rays(self, mast_m: Real, point_m: Real, link: Ints, weight: Real) -> Rays:
        shape = len(link), PATHS
        departure, arrival = np.empty((2, *shape, 3))
        rays = Rays(np.empty(shape), departure, arrival, np.empty(shape, complex), np.empty(shape))
        extension.baked_rays(
            mast_m=mast_m,
            point_m=point_m,
            row=link,
            weight=weight,
            image=self._image,
            corner_coefficient=self._coefficient,
            corner_last_leg_m=self._last_leg_m,
            image_m=self._image_m,
            turn=self._turn,
            **vars(rays),
        )
        return rays

    def _numpy_rays(self, mast_m: Real, point_m: Real, link: Ints, weight: Real) -> Rays:
        direct_m, direct = _along(point_m - mast_m)
        length_m = np.repeat(direct_m, PATHS)
        arrival = np.repeat(direct, PATHS, axis=0)
        departure, last_leg_m = arrival.copy(), length_m.copy()
        coefficient = np.zeros(len(length_m), complex)

        images = self._image[link].ravel()
        live = np.flatnonzero(images >= 0)
        query, slot = np.divmod(live, PATHS)
        weight = weight[query]
        coefficient[live] = np.einsum("pc,pc->p", self._coefficient[link[query], slot], weight)

        bent = slot > 0
        live, query, weight, slot = live[bent], query[bent], weight[bent], slot[bent]
        image = images[live]
        own_m, towards = _along(point_m[query] - self._image_m[image])
        length_m[live], arrival[live] = own_m, towards
        departure[live] = np.einsum("pij,pj->pi", self._turn[image], towards)
        leg_m = np.einsum("pc,pc->p", self._last_leg_m[link[query], slot], weight)
        last_leg_m[live] = np.minimum(leg_m, own_m)
        return Rays(length_m, departure, arrival, coefficient, last_leg_m)


def _along(offset_m: Real) -> tuple[Real, Real]:
    """The lengths [path] and directions [path, 3] of offsets."""
    length_m = np.sqrt(np.einsum("pi,pi->p", offset_m, offset_m))
    return np.maximum(length_m, NEAREST_M), offset_m / np.maximum(length_m, 1e-9)[:, None]


def _empty(links: int) -> tuple[Ints, Complex, Real]:
    """Images [link, slot], and coefficients and last legs [link, slot, corner]."""
    shape = (links, PATHS, 4)
    images = np.full(shape[:2], -1, np.int32)
    return images, np.zeros(shape, np.complex64), np.zeros(shape, np.float32)


def _links(
    file: PathFile, paths: Ints, end_m: Real, cell_of: Ints, direct: Mask
) -> tuple[Ints, tuple[Ints, Complex, Real]]:
    """The cells that one mast's paths reach, and their rows of the tables.

    A path for which a cell has no slot is dropped at that cell's corners, and so fades out in the
    cells around it instead of ending at an edge.
    """
    image, end = file.path_image[paths], file.path_end[paths]
    length_m = _along(end_m[end] - file.image_m[image])[0]
    power = np.abs(file.path_coefficient[paths] / length_m) ** 2
    path, corner = np.nonzero(cell_of[end] >= 0)
    keys, pair = np.unique(
        cell_of[end[path], corner] * len(direct) + image[path], return_inverse=True
    )
    cell, pair_image = np.divmod(keys, len(direct))
    cells, row = np.unique(cell, return_inverse=True)

    strength = np.where(direct[pair_image], -1, np.bincount(pair, power[path], len(keys)))
    slot = np.empty(len(keys), int)
    slot[np.lexsort((-strength, row))] = 1 + np.arange(len(keys)) - np.searchsorted(row, row)
    slot[direct[pair_image]] = 0
    kept = np.bincount(path, slot[pair] >= PATHS, len(paths))[path] == 0
    path, corner, pair = paths[path[kept]], corner[kept], pair[kept]

    images, coefficient, last_leg_m = _empty(len(cells))
    at = row[pair], slot[pair]
    images[at] = pair_image[pair]
    coefficient[*at, corner] = file.path_coefficient[path]
    last_leg_m[at] = file.path_last_leg_m[path, None]  # for the corners that it does not reach
    last_leg_m[*at, corner] = file.path_last_leg_m[path]
    return cells, (images, coefficient, last_leg_m)
