"""Trackers and observations from plain numbers."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from pilotfree.core._errors import InputError
from pilotfree.core._types import Real
from pilotfree.radio._geometry import Arrays
from pilotfree.tracking._observation import Observation
from pilotfree.tracking._paths import Paths
from pilotfree.tracking._track import Tracker
from pilotfree.tracking._trackers import TRACKERS


@dataclass(frozen=True)
class _Motion:
    model: str
    accel_var: float


def make_tracker(
    name: str = "imm", *, epoch_s: float = 0.01, model: str = "plane", accel_var: float = 1.0
) -> Tracker:
    """A built-in tracker, as the scenario's table `tracking` would choose it.

    Args:
        name: `ekf` is an extended Kalman filter at constant velocity. `iekf` relinearises until
            the estimate settles, so that it can start from a wide prior. `imm` does so too, and
            mixes five modes of driving, with turns and stops.
        epoch_s: the unit in which its methods count time.
        model: `plane`, or `road` for motion along x alone. On the road, start a track with no
            variance in y and vy.
        accel_var: with `road` and `ekf` or `iekf`, the variance in m²/s⁴ of an acceleration that
            is drawn afresh each epoch. The others learn their process noise.

    Raises:
        InputError: for an unknown name or model, or a number out of range.
    """
    if name not in TRACKERS:
        raise InputError(f"name: {name!r} is not one of {', '.join(TRACKERS)}")
    if model not in ("plane", "road"):
        raise InputError(f"model: {model!r} is not one of plane, road")
    if not (0 < epoch_s < np.inf and 0 <= accel_var < np.inf):
        raise InputError("epoch_s must be above 0 and accel_var at least 0, and both finite")
    return TRACKERS[name](_Motion(model, accel_var), epoch_s)


def observe_paths(
    value: ArrayLike,
    std: ArrayLike,
    *,
    tx_m: ArrayLike,
    rx_m: ArrayLike,
    bearing_deg: ArrayLike = 0.0,
) -> Observation:
    """What one burst measured of one vehicle, with independent Gaussian errors.

    A vehicle at p with velocity v gives the length ‖p − tx‖ + ‖p − rx‖, its rate
    (u_tx + u_rx)·v, and the sine u_rx·a. Here u is the unit vector from an AP to the vehicle, and
    a is the axis of the Rx array, a quarter turn clockwise from its broadside.

    Args:
        value: [path, 3], each path's length in m, its rate in m/s (positive as it grows), and the
            sine of its angle at the Rx AP.
        std: [path, 3] or [3], their standard deviations.
        tx_m: [path, 2] or [2], where each path's Tx AP stands. A third coordinate, in both this
            and `rx_m`, is the height above the vehicle.
        rx_m: the same for its Rx AP.
        bearing_deg: [path] or a number, the Rx array's broadside, clockwise from +y.

    Raises:
        InputError: for a wrong shape, a number that is not finite, or a `std` that is not above 0.
    """
    count = len(np.atleast_2d(value))
    axes = 3 if np.shape(rx_m)[-1:] == (3,) else 2
    measured, spread = _shaped("value", value, count, 3), _shaped("std", std, count, 3)
    if not count or spread.min() <= 0:
        raise InputError("expected at least one path, and every std above 0")
    sites_m = np.vstack([_shaped("rx_m", rx_m, count, axes), _shaped("tx_m", tx_m, count, axes)])
    bearing = np.radians(np.tile(_shaped("bearing_deg", bearing_deg, count), 2))
    arrays = Arrays(
        sites_m[:, :2],
        np.column_stack([np.cos(bearing), -np.sin(bearing)]),
        np.ones((2 * count, 1), bool),
        sites_m[:, 2] if axes == 3 else None,
    )
    rx = np.arange(count)
    paths = Paths(measured, spread[..., None] ** 2 * np.eye(3), rx, count + rx, arrays)
    return paths.observation(range(count))


def _shaped(name: str, values: ArrayLike, *shape: int) -> Real:
    try:
        array = np.asarray(values, float)
        if array.shape not in (shape, shape[1:]):
            raise ValueError(f"its shape is {array.shape}")
    except (TypeError, ValueError) as error:
        raise InputError(f"{name}: expected numbers of shape {shape}, but {error}") from error
    if not np.isfinite(array).all():
        raise InputError(f"{name}: holds NaN or infinity")
    return np.broadcast_to(array, shape).copy()
