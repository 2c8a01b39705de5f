"""A run's figures, files and plots.

Its names are public as `pilotfree.Results` and `pilotfree.load_results`.
"""

from typing import TYPE_CHECKING

from pilotfree.core._lazy import lazy

if TYPE_CHECKING:
    from pilotfree.results._files import load_results
    from pilotfree.results._results import Results

__all__ = ["Results", "load_results"]
__getattr__, __dir__ = lazy(__name__)
