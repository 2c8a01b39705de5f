"""Calls the compiled loops of this package, where the install could build them."""

import ctypes
from collections.abc import Sequence
from functools import cache, partial
from itertools import pairwise
from pathlib import Path

import numpy as np

from pilotfree.core._build import load
from pilotfree.core._threads import side_by_side
from pilotfree.core._types import Complex, Ints, Real

SOURCE = Path(__file__).with_name("_kernel.cpp")


class _Job(ctypes.Structure):
    _fields_ = [
        (name, kind)
        for kind, names in (
            (ctypes.c_ssize_t, "subcarriers symbols antennas signals rays bundles start stop"),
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
    loaded.normal.restype = loaded.correlate.restype = None
    loaded.correlate.argtypes = [ctypes.c_void_p] * 5 + [ctypes.c_ssize_t] * 4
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
    samples: Complex,
) -> None:
    """The kernel's `Job`, field by field. It trusts every size and index, and adds to `samples`."""
    sent = [np.ascontiguousarray(waveform, complex) for waveform in waveforms]
    given = ([waveform.ctypes.data for waveform in sent], *rays, channel, *bundles)
    kinds = (np.uintp, np.intp, np.intp, float, complex, complex, np.intp, complex, complex)
    arrays: list[np.ndarray] = [np.ascontiguousarray(*p) for p in zip(given, kinds, strict=True)]
    sizes = (*samples.shape, len(sent), len(rays[0]), len(bundles[0]))
    addresses = [array.ctypes.data for array in (*arrays, samples)]
    halves = pairwise([0, len(samples) // 2, len(samples)])
    jobs = [ctypes.byref(_Job(*sizes, *half, *addresses)) for half in halves]
    if not all(side_by_side([partial(kernel.superpose, job) for job in jobs])):
        raise MemoryError(f"no room to sum {len(rays[0])} rays")


def correlate(kernel: ctypes.CDLL, samples: Complex, waveform: Complex, ramps: Complex) -> Complex:
    """Σ_b (waveform[a, b] · ramps[row, b])* · samples[a, b, n], as [row, a, n]."""
    subcarriers, symbols, antennas = samples.shape
    if waveform.shape != (subcarriers, symbols) or ramps.shape[1:] != (symbols,):
        raise ValueError(f"a waveform of {waveform.shape} for samples of {samples.shape}")
    arrays = [np.ascontiguousarray(array, complex) for array in (samples, waveform, ramps)]
    arrays += [
        np.empty(2 * symbols, complex),
        np.empty((len(ramps), subcarriers, antennas), complex),
    ]
    kernel.correlate(*(array.ctypes.data for array in arrays), *samples.shape, len(ramps))
    return arrays[-1]


def products(
    kernel: ctypes.CDLL, h: Complex, h_rows: Ints, w: Complex, w_rows: Ints, starts: Ints
) -> Complex:
    """`_links._products`, for arrays whose last two axes are contiguous. It trusts every row."""
    out = np.empty((len(h), len(starts)), complex)
    edges = np.append(starts, len(h_rows))
    h_rows, w_rows, edges = (np.ascontiguousarray(a, np.intp) for a in (h_rows, w_rows, edges))
    sizes = len(h), h.strides[0] // h.itemsize, w.strides[0] // w.itemsize, len(starts), h.shape[2]
    pointers = (ctypes.c_void_p(a.ctypes.data) for a in (h, h_rows, w, w_rows, edges, out))
    kernel.products(*pointers, *map(ctypes.c_ssize_t, sizes))
    return out
