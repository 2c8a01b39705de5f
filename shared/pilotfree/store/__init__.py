"""Runs in Redis: their history, their controls, and the CPU's checkpoint.

Internal: these names may change between releases.
"""

from typing import TYPE_CHECKING

from pilotfree.core._lazy import lazy

if TYPE_CHECKING:
    from pilotfree.store._collect import Collector
    from pilotfree.store._controls import Controls
    from pilotfree.store._reader import Store
    from pilotfree.store._schema import connect

__all__ = ["Collector", "Controls", "Store", "connect"]
__getattr__, __dir__ = lazy(__name__)
