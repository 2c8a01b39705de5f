"""Calls the compiled synthesis, where the install could build it."""

import ctypes
from collections.abc import Sequence
from functools import cache
from pathlib import Path

import numpy as np

from pilotfree.core._build import load
from pilotfree.core._types import Complex, Ints, Real

SOURCE = Path(__file__).with_name("_kernel.cpp")


class _Job(ctypes.Structure):
    _fields_ = [
        (name, kind)
        for kind, names in (
            (ctypes.c_ssize_t, "subcarriers symbols antennas signals rays bundles"),
            (ctypes.c_void_p, "waveforms source signal turn over_time channel"),
            (ctypes.c_void_p, "bundle_signal bundle_band bundle_time samples"),
        )
        for name in names.split()
    ]


@cache
def library() -> ctypes.CDLL | None:
    """The kernel, if it is there and draws the noise that this numpy would."""
    loaded = load(SOURCE, SOURCE.with_suffix(".bin"))
    if loaded is None:
        return None
    loaded.superpose.restype = ctypes.c_bool
    loaded.normal.restype = None
    loaded.normal.argtypes = [ctypes.c_void_p, ctypes.c_double, ctypes.c_void_p, ctypes.c_ssize_t]
    rng = np.random.default_rng(0)
    ours = normal(loaded, rng, 1.0, (20_000,))
    return loaded if np.abs(ours - rng.standard_normal(len(ours))).max() < 1e-12 else None


def normal(
    kernel: ctypes.CDLL, rng: np.random.Generator, scale: float, shape: tuple[int, ...]
) -> Real:
    """What `scale * rng.standard_normal(shape)` would give. The generator does not advance."""
    state = rng.bit_generator.state["state"]
    seed = np.array([*divmod(state["state"], 2**64), *divmod(state["inc"], 2**64)], np.uint64)
    values = np.empty(shape)
    kernel.normal(seed.ctypes.data, scale, values.ctypes.data, values.size)
    return values


def superpose(
    kernel: ctypes.CDLL,
    waveforms: Sequence[Complex],
    channel: Complex,
    rays: tuple[Ints, Ints, Real, Complex],
    bundles: tuple[Ints, Complex, Complex],
) -> Complex:
    """The kernel's `Job`, field by field. It trusts every size and index."""
    _, subcarriers, antennas = bundles[1].shape
    symbols = len(rays[3])
    sent = [np.ascontiguousarray(waveform, complex) for waveform in waveforms]
    samples = np.empty((subcarriers, symbols, antennas), complex)
    given = ([waveform.ctypes.data for waveform in sent], *rays, channel, *bundles, samples)
    kinds = (np.uintp, np.intp, np.intp, float, complex, complex, np.intp, *[complex] * 3)
    arrays = [np.ascontiguousarray(*pair) for pair in zip(given, kinds, strict=True)]
    job = _Job(
        *(subcarriers, symbols, antennas, len(sent), len(rays[0]), len(bundles[0])),
        *(array.ctypes.data for array in arrays),
    )
    if not kernel.superpose(ctypes.byref(job)):
        raise MemoryError(f"no room to sum {len(rays[0])} rays")
    return samples
