"""The central unit: it tracks users from the APs' reports, and plans bursts and beams.

Internal: these names may change between releases.
"""

from typing import TYPE_CHECKING

from pilotfree.core._lazy import lazy

if TYPE_CHECKING:
    from pilotfree.cpu._cpu import Cpu, Plan
    from pilotfree.cpu._state import CpuState

__all__ = ["Cpu", "CpuState", "Plan"]
__getattr__, __dir__ = lazy(__name__)
