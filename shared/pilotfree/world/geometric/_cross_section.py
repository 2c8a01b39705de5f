"""Vehicles and people as radar targets, after clause 7.9.2.1 of 3GPP TR 38.901 (Release 19).

A vehicle's faces are, in order: left, back, right, front and roof. Each reflects in one lobe.
"""

import numpy as np

from pilotfree.core import Ints, Real

FACES = np.array([[0, 0.5, 0.5], [-0.5, 0, 0.5], [0, -0.5, 0.5], [0.5, 0, 0.5], [0, 0, 1]])
"""The middle of each face [face, 3], in lengths ahead, widths to the left, and heights."""

_AZIMUTH_DEG = np.array([90.0, 180.0, 270.0, 0.0, 0.0])
_AZIMUTH_WIDTH_DEG = np.array([26.90, 36.32, 26.90, 40.54, np.inf])
_ZENITH_DEG = np.array([79.70, 79.65, 79.70, 71.75, 0.0])
_ZENITH_WIDTH_DEG = np.array([44.42, 36.73, 44.42, 29.13, 18.13])
_ONE_POINT_DB = np.array([[20.75, 14.56, 20.75, 15.52, 21.26], [13.68, 7.50, 13.68, 8.45, 14.19]])
_FIVE_POINTS_DB = np.array([[20.6, 13.9, 20.6, 14.99, 21.12], [20.52, 13.82, 20.52, 14.91, 21.05]])
_ROOF = 4
VEHICLE_SPREAD_DB = 3.41

SMALL_DBSM = {"person": -1.37, "bicycle": 1.6, "motorcycle": 5.0}
"""The mean monostatic cross-sections of targets that are one point, alike from all sides.

A person's is that of table 7.9.2.1-1. The standard has no two-wheelers, so theirs are assumed: a
bicycle doubles its rider's, and a motorcycle lies midway, in dB, between a person and a car.
"""
SMALL_SPREAD_DB = 3.94
SMALL_POINT = np.array([0, 0, 1.5 / 1.75])  # as in FACES: the chest of an adult


def cross_section_m2(to_tx: Real, to_rx: Real, heading_rad: Real, face: Ints | None) -> Real:
    """The mean bistatic cross-section [...] of one scattering point.

    Args:
        to_tx: the unit vector from the point towards where the wave comes from, [..., 3].
        to_rx: and towards where it goes.
        heading_rad: the direction of the vehicle's nose, from +x, [...].
        face: which of a vehicle's five points it is, [...]. None: the vehicle is one point, and
            shows the face that the bisector of the two directions meets.
    """
    x, y, z = np.moveaxis(to_tx + to_rx, -1, 0)
    half_cos = np.clip(np.sqrt(x * x + y * y + z * z) / 2, 1e-12, 1)  # cos(β/2)
    zenith = np.degrees(np.arctan2(np.sqrt(x * x + y * y), z))
    azimuth = np.degrees(np.arctan2(y, x) - heading_rad)
    table = _ONE_POINT_DB if face is None else _FIVE_POINTS_DB
    if face is None:
        face = np.where(zenith < 30, _ROOF, (azimuth - 45) // 90 % 4).astype(int)
    peak_db, depth_db = table.take(face, axis=1)
    aside = azimuth - _AZIMUTH_DEG[face]
    across = (aside - 360 * np.rint(aside / 360)) / _AZIMUTH_WIDTH_DEG[face]
    upward = (zenith - _ZENITH_DEG[face]) / _ZENITH_WIDTH_DEG[face]
    bistatic_db = 6 * np.sin(1.65 * np.arccos(half_cos)) - 5 * np.log10(half_cos)
    level_db = peak_db - np.minimum(12 * (across**2 + upward**2) + bistatic_db, depth_db)
    return np.exp(level_db * (np.log(10) / 10))


def small_cross_section_m2(to_tx: Real, to_rx: Real, monostatic_dbsm: Real) -> Real:
    """The same for a person or a two-wheeler, by equation 7.9.2-2."""
    half_sin = np.linalg.norm(to_tx - to_rx, axis=-1) / 2  # sin(β/2)
    return 10 ** ((monostatic_dbsm - 3 * half_sin) / 10)


def fluctuation(normal: Real, spread_db: Real | float = VEHICLE_SPREAD_DB) -> Real:
    """The log-normal factor on a cross-section, of mean 1, from standard normal draws."""
    spread = spread_db * np.log(10) / 10
    return np.exp(spread * np.minimum(normal, 3) - spread**2 / 2)
