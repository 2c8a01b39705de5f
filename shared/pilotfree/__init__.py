"""Emulate a cell-free massive MIMO network that beamforms from radar tracks, without pilots.

::

    import pilotfree

    results = pilotfree.run("tuned", {"users.count": 8}, seed=1)
    print(results.summary["se_mean"], results["position_m"].shape)
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from pilotfree._api import run
    from pilotfree._errors import InputError
    from pilotfree.results._files import load_results
    from pilotfree.results._results import Results
    from pilotfree.scenario._load import load_scenario
    from pilotfree.scenario._schema import Scenario

__all__ = ["InputError", "Results", "Scenario", "load_results", "load_scenario", "run"]

# Imported on first use: every AP process imports this package, and needs none of them.
_HOMES = {
    "InputError": "_errors",
    "Results": "results._results",
    "Scenario": "scenario._schema",
    "load_results": "results._files",
    "load_scenario": "scenario._load",
    "run": "_api",
}


def __getattr__(name: str) -> Any:
    if name == "__version__":
        return import_module("importlib.metadata").version(__name__)
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
