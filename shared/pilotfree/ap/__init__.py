"""An access point: it radiates the beams that it is sent, and turns echoes into estimates.

Internal: these names may change between releases.
"""

from typing import TYPE_CHECKING

from pilotfree.core._lazy import lazy

if TYPE_CHECKING:
    from pilotfree.ap._access_point import AccessPoint

__all__ = ["AccessPoint"]
__getattr__, __dir__ = lazy(__name__)
