"""Where the APs stand, and how a user looks from each."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from pilotfree.core import Complex, Ints, Mask, Real
from pilotfree.kernels import compiled, extension
from pilotfree.radio._nearest import nearest

LIGHT_MPS = 299_792_458.0
NEAREST_M = 1.0
"""Ranges are held at or above this, so that a user who drives through a mast has a channel."""


@dataclass(frozen=True)
class Look:
    """A position as APs see it. `Arrays.look` makes one.

    The angle is from broadside, and positive along the array's axis. From a mast, the range is the
    slant range, and the angle is that of a cone around the axis.

    Attributes:
        range_m: the distance from the AP, at least 1 m, [...].
        direction: the horizontal part of the unit vector from the AP, [..., 2].
        sin: the sine of the angle, which is that vector's part along the axis, [...].
        cos: its horizontal part along broadside, negative behind the array, [...].
        axis: the unit vector along the array, [..., 2].
        pattern: the power gain of one element that way, not in dB, [...].
    """

    range_m: Real
    direction: Real
    sin: Real
    cos: Real
    axis: Real
    pattern: Real | float = 1.0

    def gain(self, wavelength_m: float) -> Real:
        r"""The power gain of an unobstructed line of sight to one element, [...].

        $$\beta = G \, (\lambda / 4 \pi R)^2$$

        for the pattern $G$ and the range $R$.
        """
        return (wavelength_m / (4 * np.pi * self.range_m)) ** 2 * self.pattern

    @property
    def sin_gradient(self) -> Real:
        """∂ sin / ∂ position in 1/m, [..., 2]."""
        return (self.axis - self.sin[..., None] * self.direction) / self.range_m[..., None]

    @property
    def angle_gradient(self) -> Real:
        """∂ angle / ∂ position in rad/m, [..., 2]: the azimuth's, foreshortened from a mast."""
        return self.direction[..., ::-1] * [1, -1] / self.range_m[..., None]

    def rate_mps(self, velocity_mps: Real) -> Real:
        """How fast the range grows [...], for velocities [..., 2]."""
        return np.sum(self.direction * velocity_mps, axis=-1)


@dataclass(frozen=True)
class Arrays:
    """The APs' uniform linear arrays, with elements half a wavelength apart.

    An array's broadside is its axis turned a quarter anticlockwise: along +y for an axis along +x.

    Attributes:
        position_m: where each array stands, [AP, 2].
        axis: the unit vector along each array, [AP, 2].
        elements: True where an antenna exists, [AP, antenna]. Sites may differ in size.
        rise_m: each array's height above a user's antenna, [AP]. None puts all in one plane.
        tilt_rad: how far each array looks down, [AP]. With it, elements have the pattern of 3GPP
            TR 38.901; with None they are isotropic.

    Examples:
        >>> arrays = Arrays(np.zeros((1, 2)), np.array([[1.0, 0.0]]), np.ones((1, 8), bool))
        >>> look = arrays.look(np.array([30.0, 40.0]), 0)
        >>> float(look.range_m), float(look.sin)
        (50.0, 0.6)
    """

    position_m: Real
    axis: Real
    elements: Mask
    rise_m: Real | None = None
    tilt_rad: Real | None = None

    def __len__(self) -> int:
        return len(self.position_m)

    @property
    def antennas(self) -> int:
        """The length of every antenna axis."""
        return self.elements.shape[1]

    @cached_property
    def _isotropic(self) -> "Arrays":
        """The same without the elements' pattern, which is half the cost of a look."""
        return replace(self, tilt_rad=None)

    @cached_property
    def _sites(self) -> dict[str, Any]:
        """As the kernels take them."""
        rise_m = np.zeros(len(self)) if self.rise_m is None else self.rise_m
        return {"position_m": self.position_m, "axis": self.axis, "rise_m": rise_m}

    def spacing_m(self) -> float:
        """The typical distance from an AP to its nearest neighbour. Zero if it has none."""
        if len(self) < 2:
            return 0.0
        some = self.position_m[:: -(-len(self) // 200)]
        apart = np.linalg.norm(some[:, None] - self.position_m, axis=-1)
        return float(np.median(np.partition(apart, 1, axis=1)[:, 1]))

    def look(self, position_m: Real, aps: Ints | int) -> Look:
        """How positions [..., 2] look from the APs [...]; the two broadcast."""
        position_m = np.asarray(position_m)
        # By coordinates, since NumPy is slow along an axis of two.
        site_m, axis = self.position_m[aps], self.axis[aps]
        x, y = position_m[..., 0] - site_m[..., 0], position_m[..., 1] - site_m[..., 1]
        rise_m = 0.0 if self.rise_m is None else self.rise_m[aps]
        range_m = np.maximum(np.sqrt(x * x + y * y + rise_m**2), NEAREST_M)
        x, y = x / range_m, y / range_m
        direction = np.empty((*range_m.shape, 2))
        direction[..., 0], direction[..., 1] = x, y
        sin, cos = x * axis[..., 0] + y * axis[..., 1], y * axis[..., 0] - x * axis[..., 1]
        if self.tilt_rad is None:
            return Look(range_m, direction, sin, cos, axis)
        pattern = element_gain(sin, cos, -rise_m / range_m, self.tilt_rad[aps])
        return Look(range_m, direction, sin, cos, axis, pattern)

    def nearest(self, position_m: Real, count: int, usable: Mask | None = None) -> Ints:
        """The `count` nearest APs [..., count] to positions [..., 2], in order of their number.

        APs that are not usable come in only when there are too few others.
        """
        if count >= len(self):
            return np.broadcast_to(np.arange(len(self)), (*position_m.shape[:-1], len(self)))
        flat_m = position_m.reshape(-1, 2)
        aps = np.arange(len(self)) if usable is None else np.flatnonzero(usable)
        found = aps[nearest(self.position_m[aps], flat_m, min(count, len(aps)))]
        if len(aps) < count:
            others = np.setdiff1d(np.arange(len(self)), aps)
            found = np.hstack(
                [found, others[nearest(self.position_m[others], flat_m, count - len(aps))]]
            )
        return np.sort(found, axis=1).reshape(*position_m.shape[:-1], count)


def element_gain(along: Real, ahead: Real, up: Real, tilt_rad: Real | float = 0.0) -> Real:
    """The power gain of the antenna element of 3GPP TR 38.901, table 7.3-1.

    In dBi it is 8 − min(12·(φ/65°)² + 12·(ε/65°)², 30), at the azimuth φ and the elevation ε from
    the element's boresight.

    Args:
        along: a unit direction's part along the array's axis, [...].
        ahead: its horizontal part at right angles to that, negative behind the array.
        up: its vertical part.
        tilt_rad: how far the boresight points below the horizon.
    """
    cos, sin = np.cos(tilt_rad), np.sin(tilt_rad)
    azimuth = np.arctan2(along, ahead * cos - up * sin)
    elevation = np.arcsin(np.minimum(np.maximum(ahead * sin + up * cos, -1), 1))
    loss_db = np.minimum(12 * (azimuth**2 + elevation**2) / np.radians(65.0) ** 2, 30.0)
    return np.exp((8.0 - loss_db) * (np.log(10) / 10))


def array_response(sin_angle: Real | float, antennas: int) -> Complex:
    """The responses [..., antenna] of a half-wavelength array, exp(jπ·n·sine), unchecked."""
    sines = np.asarray(sin_angle, float)
    if compiled():
        out = np.empty((sines.size, antennas), complex)
        extension.array_response(sin_angle=sines.ravel(), out=out)
        return out.reshape(*sines.shape, antennas)
    step = np.exp(1j * np.pi * sines)
    response = np.ones((antennas, *step.shape), complex)
    for n in range(1, antennas):
        np.multiply(response[n - 1], step, out=response[n, ...])
    return np.ascontiguousarray(np.moveaxis(response, 0, -1))


def quadratic(gradient: Real, covariance: Real) -> Real:
    """The variance gᵀPg of a linear function, for g [..., n] and P [..., n, n]."""
    axes = range(gradient.shape[-1])
    spread = sum(
        gradient[..., i] * covariance[..., i, j] * gradient[..., j] for i in axes for j in axes
    )
    return np.maximum(spread, 0.0)
