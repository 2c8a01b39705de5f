"""The road and the air. It alone knows the truth: motion, channels and echoes.

Internal: these names may change between releases.
"""

from typing import TYPE_CHECKING

from pilotfree.core._lazy import lazy

if TYPE_CHECKING:
    from pilotfree.world._world import Air, World

__all__ = ["Air", "World"]
__getattr__, __dir__ = lazy(__name__)
