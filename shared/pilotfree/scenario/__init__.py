"""What the user writes: keys, presets and their checks.

Its names are public as `pilotfree.Scenario` and `pilotfree.load_scenario`.
"""

from typing import TYPE_CHECKING

from pilotfree.core._lazy import lazy

if TYPE_CHECKING:
    from pilotfree.scenario._load import load_scenario
    from pilotfree.scenario._schema import Scenario

__all__ = ["Scenario", "load_scenario"]
__getattr__, __dir__ = lazy(__name__)
