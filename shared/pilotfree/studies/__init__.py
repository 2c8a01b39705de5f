"""Many runs at once: sweeps on Dask, and their statistics."""

from typing import TYPE_CHECKING

from pilotfree.core._lazy import lazy

if TYPE_CHECKING:
    from pilotfree.studies._sweep import sweep
    from pilotfree.studies._table import Table

__all__ = ["Table", "sweep"]
__getattr__, __dir__ = lazy(__name__)
