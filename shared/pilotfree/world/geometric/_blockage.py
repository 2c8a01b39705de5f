"""Vehicles as screens of four knife edges: blockage model B of 3GPP TR 38.901, clause 7.6.4.2."""

import numpy as np

from pilotfree.core import Ints, Real
from pilotfree.kernels import compiled, extension
from pilotfree.world.geometric._propagation import Rays
from pilotfree.world.traffic import Bodies

_MOST_BLOCKERS = 6  # for each point, those that loom highest
_FARTHEST_M = 80.0
_MARGIN_M = 3.0  # a path that passes a screen by more than this loses under 0.2 dB


def screen_loss_db(
    along_m: Real,
    span_m: Real,
    sides_m: tuple[Real, Real],
    edges_m: tuple[Real, Real],
    rise_m: Real,
    wavelength_m: float,
) -> Real:
    """The loss behind a screen, turned about its middle to face a straight path.

    All arguments broadcast.

    Args:
        along_m: the horizontal distance from the path's near end to the screen.
        span_m: and to its far end.
        sides_m: the screen's two sides, across the path, in ascending order.
        edges_m: its bottom and its top, above the near end.
        rise_m: the far end, above the near end.
    """

    def covered(near_m: Real, whole_m: Real, low_m: Real, high_m: Real) -> Real:
        edge_m = np.stack(np.broadcast_arrays(low_m, high_m, near_m, whole_m)[:2])
        detour_m = np.hypot(near_m, edge_m) + np.hypot(whole_m - near_m, edge_m) - whole_m
        depth = np.pi / 2 * np.sqrt(np.pi / wavelength_m * np.maximum(detour_m, 0))
        low, high = np.sign(edge_m) * np.arctan(depth) / np.pi
        return high - low

    slant_m = np.hypot(span_m, rise_m)
    middle_m, half_m = (edges_m[1] + edges_m[0]) / 2, (edges_m[1] - edges_m[0]) / 2
    ahead_m = (along_m * span_m + middle_m * rise_m) / slant_m
    above_m = (middle_m * span_m - along_m * rise_m) / slant_m
    width = covered(along_m, span_m, *sides_m)
    height = covered(ahead_m, slant_m, above_m - half_m, above_m + half_m)
    return -20 * np.log10(1 - width * height)


def shadow_db(
    rays: Rays, points_m: Real, owners: Ints, bodies: Bodies, wavelength_m: float
) -> Real:
    """The loss [time, point, slot, path] of the rays to points [time, point, 3].

    A point is on the vehicle `owners` [point], which does not shadow it. A path that comes up from
    the ground is unfolded, and meets a vehicle and its mirror image. Any other reflected path is
    shadowed on its last leg only. A path that does not exist loses nothing.
    """
    loss_db = np.zeros(rays.length_m.shape)
    if compiled():
        extension.shadow(
            length_m=rays.length_m,
            last_leg_m=rays.last_leg_m,
            arrival=rays.arrival,
            coefficient=rays.coefficient,
            points_m=points_m,
            owners=owners,
            vehicles=bodies.vehicles,
            present=bodies.present,
            centre_m=bodies.centre_m,
            heading_rad=bodies.heading_rad,
            size_m=bodies.size_m,
            wavelength_m=wavelength_m,
            loss_db=loss_db,
        )
        return loss_db

    time, point, body = _blockers(points_m, owners, bodies)
    offset = bodies.centre_m[time, body] - points_m[time, point, :2]
    back = -rays.arrival[time, point]  # [blocker, slot, path, 3]
    level = np.maximum(np.hypot(back[..., 0], back[..., 1]), 1e-9)
    ex, ey = back[..., 0] / level, back[..., 1] / level
    dx, dy = offset.T[..., None, None]
    along_m, across_m = dx * ex + dy * ey, dy * ex - dx * ey
    heading = bodies.heading_rad[time, body, None, None]
    cos, sin = np.cos(heading), np.sin(heading)
    length_m, width_m, height_m = bodies.size_m[body].T[..., None, None]
    half_m = (length_m * np.abs(sin * ex - cos * ey) + width_m * np.abs(cos * ex + sin * ey)) / 2

    whole_m, mirrored = rays.length_m[time, point], back[..., 2] < 0
    reach_m = np.where(mirrored, whole_m, rays.last_leg_m[time, point]) * level
    near = np.nonzero((along_m > 0) & (along_m < reach_m) & (np.abs(across_m) < half_m + _MARGIN_M))
    blocker = near[0]
    top_m, z_m = height_m.ravel()[blocker], points_m[time, point, 2][blocker]
    each_db = screen_loss_db(
        along_m[near],
        whole_m[near] * level[near],
        (across_m[near] - half_m[near], across_m[near] + half_m[near]),
        (-top_m * mirrored[near] - z_m, top_m - z_m),
        whole_m[near] * back[..., 2][near],
        wavelength_m,
    )
    np.add.at(loss_db, (time[blocker], point[blocker], *near[1:]), each_db)
    return loss_db * (rays.coefficient != 0)


def _blockers(points_m: Real, owners: Ints, bodies: Bodies) -> tuple[Ints, Ints, Ints]:
    """The time, the point and the body [blocker] of each vehicle that may shadow a point."""
    dx, dy = (bodies.centre_m[:, None, :, i] - points_m[..., i, None] for i in range(2))
    apart_m = np.sqrt(dx * dx + dy * dy)
    possible = (apart_m < _FARTHEST_M) & bodies.present[:, None]
    possible &= bodies.vehicles != owners[:, None]
    if len(bodies.vehicles) > _MOST_BLOCKERS:
        above_m = np.maximum(bodies.size_m[:, 2] - points_m[..., 2, None], 0) + 0.25
        flatness = np.where(possible, apart_m / above_m, np.inf)
        possible &= flatness < np.partition(flatness, _MOST_BLOCKERS)[..., _MOST_BLOCKERS, None]
    time, point, body = np.nonzero(possible)
    # Made-up traffic may drive through other traffic, and a point inside a body is not behind it.
    x, y, heading = dx[time, point, body], dy[time, point, body], bodies.heading_rad[time, body]
    ahead, aside = (
        x * np.cos(heading) + y * np.sin(heading),
        y * np.cos(heading) - x * np.sin(heading),
    )
    outside = (2 * np.abs([ahead, aside]) > bodies.size_m[body, :2].T).any(axis=0)
    return time[outside], point[outside], body[outside]
