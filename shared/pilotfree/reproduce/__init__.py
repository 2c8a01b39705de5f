"""The paper's figures and claims, computed afresh by `pilotfree reproduce`.

Internal: these names may change between releases.
"""

from typing import TYPE_CHECKING

from pilotfree.core._lazy import lazy

if TYPE_CHECKING:
    from pilotfree.reproduce._design import Size
    from pilotfree.reproduce._reproduce import choose, reproduce

__all__ = ["Size", "choose", "reproduce"]
__getattr__, __dir__ = lazy(__name__)
