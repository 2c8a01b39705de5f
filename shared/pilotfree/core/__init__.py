"""Errors, array types, addressed randomness, text files and threads.

Internal: these names may change between releases.
"""

from typing import TYPE_CHECKING

from pilotfree.core._lazy import lazy

if TYPE_CHECKING:
    from pilotfree.core._errors import InputError
    from pilotfree.core._random import Purpose, generator

__all__ = ["InputError", "Purpose", "generator"]
__getattr__, __dir__ = lazy(__name__)
