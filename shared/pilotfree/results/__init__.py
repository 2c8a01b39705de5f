"""A run's figures, files and plots.

`Results` and `load_results` are also at the top of `pilotfree`. The rest describe echoes.
"""

from typing import TYPE_CHECKING

from pilotfree.core._lazy import lazy

if TYPE_CHECKING:
    from pilotfree.results._files import load_results
    from pilotfree.results._results import Results
    from pilotfree.results._snapshots import EstimatedPaths, Snapshot, TruePaths

__all__ = ["EstimatedPaths", "Results", "Snapshot", "TruePaths", "load_results"]
__getattr__, __dir__ = lazy(__name__)
