"""One run in one process. Its names are public as `pilotfree.run` and the like."""

from typing import TYPE_CHECKING

from pilotfree.core._lazy import lazy

if TYPE_CHECKING:
    from pilotfree.simulation._run import run

__all__ = ["run"]
__getattr__, __dir__ = lazy(__name__)
