"""Antenna arrays, and the geometry of an echo.

`steering` gives a linear array's response, and `bistatic_path` what a receiver can measure of a
target. Both work on plain arrays.
"""

from typing import TYPE_CHECKING

from pilotfree.core._lazy import lazy

if TYPE_CHECKING:
    from pilotfree.radio._bistatic import BistaticPath, bistatic_path
    from pilotfree.radio._steering import steering

__all__ = ["BistaticPath", "bistatic_path", "steering"]
__getattr__, __dir__ = lazy(__name__)
