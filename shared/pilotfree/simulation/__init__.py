"""One run in one process: whole with `run`, or a round at a time with `Simulation`."""

from typing import TYPE_CHECKING

from pilotfree.core._lazy import lazy

if TYPE_CHECKING:
    from pilotfree.simulation._run import run
    from pilotfree.simulation._simulation import Round, Simulation, Tracks

__all__ = ["Round", "Simulation", "Tracks", "run"]
__getattr__, __dir__ = lazy(__name__)
