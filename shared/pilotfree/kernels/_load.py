"""Finds the extension, and says whether it may be used."""

from functools import cache
from hashlib import sha256
from pathlib import Path

import numpy as np

from pilotfree.core import Real

try:
    from pilotfree.kernels import _extension as extension
except ImportError:  # the install had no compiler, or was for another machine
    extension = None  # type: ignore[assignment]

_SOURCES = Path(__file__).with_name("cpp")
_DRAWS_COMPARED = 20_000  # enough to reach the ziggurat's tail a few times


@cache
def why_slow() -> str | None:
    """Why NumPy does the kernels' work in this installation, or None if they are compiled."""
    if extension is None:
        return "the install could not compile them, which takes g++ or clang and Python's headers"
    files = sorted(_SOURCES.rglob("*.?pp"), key=Path.as_posix)
    digests = [sha256(file.read_bytes()).hexdigest() for file in files]
    if sha256("".join(digests).encode()).hexdigest() != extension.SOURCE_DIGEST:
        return "their sources have changed since they were compiled"
    return None


def compiled() -> bool:
    """Whether `extension` may be called."""
    return why_slow() is None


@cache
def draws_as_numpy() -> bool:
    """Whether `standard_normal` may be called. NumPy does not promise to keep its stream."""
    if not compiled():
        return False
    rng = np.random.default_rng(0)
    ours = standard_normal(rng, 1.0, (_DRAWS_COMPARED,))
    return bool(np.abs(ours - rng.standard_normal(_DRAWS_COMPARED)).max() < 1e-12)


def standard_normal(rng: np.random.Generator, scale: float, shape: tuple[int, ...]) -> Real:
    """What `scale * rng.standard_normal(shape)` would give. The generator does not advance."""
    state = rng.bit_generator.state["state"]
    seed = np.array([*divmod(state["state"], 2**64), *divmod(state["inc"], 2**64)], np.uint64)
    values = np.empty(shape)
    extension.normal(seed=seed, scale=scale, out=values.reshape(-1))
    return values
