"""Calls the compiled precoders, where the install could build them."""

import ctypes
from collections.abc import Callable
from functools import cache
from pathlib import Path

import numpy as np

from pilotfree.core._types import Complex
from pilotfree.precoding._build import LIBRARY, source_checksum
from pilotfree.precoding._prediction import Prediction


class _Job(ctypes.Structure):
    _fields_ = [
        (name, kind)
        for kind, names in (
            (ctypes.c_ssize_t, "batch users aps antennas wanted iterations"),
            (ctypes.c_double, "snr los_share nlos_share spread_rad"),
            (ctypes.c_bool, "white phase_known"),
            (ctypes.c_void_p, "gain sin_angle sin_var elements beams"),
        )
        for name in names.split()
    ]


@cache
def library(path: Path = LIBRARY) -> ctypes.CDLL | None:
    """The kernel, unless it is missing, is for another machine, or is older than its source."""
    try:
        loaded = ctypes.CDLL(str(path))
    except OSError:
        return None
    loaded.source_checksum.restype = ctypes.c_ulong
    loaded.mmse.restype = loaded.slnr.restype = ctypes.c_bool
    return loaded if loaded.source_checksum() == source_checksum() else None


def solve(entry: Callable[..., bool], prediction: Prediction, iterations: int) -> Complex:
    """The beams from one of the library's precoders."""
    p, scattering = prediction, prediction._scattering
    batch, users, aps = links = p.gain.shape
    antennas = p.elements.shape[-1]
    if not (antennas and 0 < p.wanted <= users):  # the kernel trusts every size
        raise ValueError(f"beams on {antennas} antennas for {p.wanted} of {users} users")
    arrays = [_laid_out(values, links, float) for values in (p.gain, p.sin_angle, p.sin_var)]
    arrays.append(_laid_out(p.elements, (batch, aps, antennas), bool))
    beams = np.empty((batch, p.wanted, aps, antennas), complex)
    job = _Job(
        *(batch, users, aps, antennas, p.wanted, iterations),
        *(p.snr, scattering.los_share, scattering.nlos_share, scattering.spread_rad or 0.0),
        *(scattering.spread_rad is None, p.phase_known),
        *(array.ctypes.data for array in (*arrays, beams)),
    )
    if not entry(ctypes.byref(job)):
        raise MemoryError(f"no room to precode {users} users on {aps} APs of {antennas} antennas")
    return beams


def _laid_out(values: np.ndarray, shape: tuple[int, ...], kind: type) -> np.ndarray:
    return np.ascontiguousarray(np.broadcast_to(values, shape), kind)
