"""Calls the compiled precoders, where the install could build them."""

import ctypes
from collections.abc import Callable
from functools import cache, partial
from itertools import pairwise
from pathlib import Path

import numpy as np

from pilotfree.core._threads import side_by_side, thread_count
from pilotfree.core._types import Complex, Ints
from pilotfree.precoding._build import LIBRARY, source_checksum
from pilotfree.precoding._prediction import Prediction

_LINKS_FOR_A_THREAD = 2000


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


class _ClusterJob(ctypes.Structure):
    _fields_ = [
        (name, kind)
        for kind, names in (
            (ctypes.c_ssize_t, "batch rows problems users aps antennas"),
            (ctypes.c_double, "regulariser"),
            (ctypes.c_void_p, "channels row beams"),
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
    loaded.clustered_zf.restype = loaded.mmse.restype = loaded.slnr.restype = ctypes.c_bool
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

    def job(part: slice) -> _Job:
        return _Job(
            *(part.stop - part.start, users, aps, antennas, p.wanted, iterations),
            *(p.snr, scattering.los_share, scattering.nlos_share, scattering.spread_rad or 0.0),
            *(scattering.spread_rad is None, p.phase_known),
            *(array[part].ctypes.data for array in (*arrays, beams)),
        )

    _run(entry, job, batch, p.gain.size)
    return beams


def solve_clusters(
    kernel: ctypes.CDLL, channels: Complex, row: Ints, regulariser: float
) -> Complex:
    """The kernel's `ClusterJob`. It trusts every row."""
    channels, row = np.ascontiguousarray(channels, complex), np.ascontiguousarray(row, np.intp)
    batch, rows, antennas = channels.shape
    beams = np.empty((batch, len(row), row.shape[2], antennas), complex)

    def job(part: slice) -> _ClusterJob:
        return _ClusterJob(
            *(part.stop - part.start, rows, *row.shape, antennas, regulariser),
            *(array.ctypes.data for array in (channels[part], row, beams[part])),
        )

    _run(kernel.clustered_zf, job, batch, batch * row.size)
    return beams


def _run(
    entry: Callable[..., bool], job: Callable[[slice], ctypes.Structure], batch: int, links: int
) -> None:
    """A large batch goes in parts, side by side. Its problems do not affect each other."""
    parts = max(min(thread_count(), batch, links // _LINKS_FOR_A_THREAD), 1)
    edges = [batch * part // parts for part in range(parts + 1)]
    calls = [partial(entry, ctypes.byref(job(slice(*span)))) for span in pairwise(edges)]
    if not all(side_by_side(calls)):
        raise MemoryError(f"no room to precode {links} links")


def _laid_out(values: np.ndarray, shape: tuple[int, ...], kind: type) -> np.ndarray:
    return np.ascontiguousarray(np.broadcast_to(values, shape), kind)
