"""Readers of users' files: vehicle traces and AP sites.

Internal: these names may change between releases.
"""

from typing import TYPE_CHECKING

from pilotfree.core._lazy import lazy

if TYPE_CHECKING:
    from pilotfree.traces._sites import SitePlan, read_sites
    from pilotfree.traces._trace import Trace, read_trace

__all__ = ["SitePlan", "Trace", "read_sites", "read_trace"]
__getattr__, __dir__ = lazy(__name__)
