"""Radar echoes: their synthesis, detection and fit.

`echo` makes the samples of an OFDM radar burst, `estimate` finds the paths in any such samples,
and `cramer_rao_bound` says how well that can be done. All three work on plain arrays.
"""

from typing import TYPE_CHECKING

from pilotfree.core._lazy import lazy

if TYPE_CHECKING:
    from pilotfree.sensing._echoes import Echoes, cramer_rao_bound, echo, estimate

__all__ = ["Echoes", "cramer_rao_bound", "echo", "estimate"]
__getattr__, __dir__ = lazy(__name__)
