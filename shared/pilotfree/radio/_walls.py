"""What a map of buildings says of the lines of sight from the APs."""

from collections.abc import Sequence

import numpy as np

from pilotfree.core._types import Ints, Mask, Real
from pilotfree.radio._nearest import spans

_BEARINGS = 2048  # 0.3 m apart at 100 m
_TOUCHING_M = 0.05
_HIDDEN = 1e-3


class Walls:
    """Footprints, each taken as taller than the masts. One that an AP stands in is its roof.

    For each AP, the distance to the first wall on every bearing is worked out when first needed.
    A question then costs the same however large the town.
    """

    def __init__(self, footprints_m: Sequence[Sequence[Sequence[float]]], aps_m: Real) -> None:
        corners = [np.asarray(footprint, float) for footprint in footprints_m]
        self._start = np.concatenate(corners)
        self._end = np.concatenate([np.roll(ring, -1, axis=0) for ring in corners])
        self._building = np.repeat(np.arange(len(corners)), [len(ring) for ring in corners])
        self._aps_m = aps_m
        self._free_m = np.empty((len(aps_m), _BEARINGS), np.float32)
        self._known = np.zeros(len(aps_m), bool)

    def hide(self, position_m: Real, aps: Ints) -> Mask:
        """Whether a wall stands between positions [..., 2] and APs [...]; the two broadcast."""
        for ap in np.unique(aps[~self._known[aps]]):
            self._free_m[ap], self._known[ap] = self._horizon(ap), True
        offset = position_m - self._aps_m[aps]
        bearing = np.rint(_bearing(offset)).astype(int) % _BEARINGS
        return np.hypot(offset[..., 0], offset[..., 1]) > self._free_m[aps, bearing] + _TOUCHING_M

    def passed(self, position_m: Real, aps: Ints) -> Real:
        """The share of its power that each such link is taken to keep."""
        return np.where(self.hide(position_m, aps), _HIDDEN, 1.0)

    def _horizon(self, ap: int) -> Real:
        start, end = self._start - self._aps_m[ap], self._end - self._aps_m[ap]
        first = _bearing(start)
        sweep = (_bearing(end) - first + _BEARINGS / 2) % _BEARINGS - _BEARINGS / 2
        roof = np.abs(np.bincount(self._building, sweep)) > _BEARINGS / 4  # it winds around the AP
        sweep[roof[self._building]] = 0
        ends = np.ceil(np.sort([first, first + sweep], axis=0)).astype(int)
        wall, bearing = spans(*ends)
        angle = 2 * np.pi / _BEARINGS * bearing
        (x, y), (dx, dy) = start[wall].T, (end - start)[wall].T
        with np.errstate(divide="ignore", invalid="ignore"):
            range_m = (x * dy - y * dx) / (np.cos(angle) * dy - np.sin(angle) * dx)
        free_m = np.full(_BEARINGS, np.inf)
        np.minimum.at(free_m, bearing % _BEARINGS, np.where(range_m > _TOUCHING_M, range_m, np.inf))
        return free_m


def _bearing(offset: Real) -> Real:
    return np.arctan2(offset[..., 1], offset[..., 0]) * (_BEARINGS / (2 * np.pi))
