"""Emulate a cell-free massive MIMO network that beamforms from radar tracks, without pilots.

```python
import pilotfree

results = pilotfree.run("tuned", {"users.count": 8}, seed=1)
print(results.summary["se_net_mean"], results["position_m"].shape)
```
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from pilotfree.core._lazy import lazy

if TYPE_CHECKING:
    from pilotfree.core._errors import InputError
    from pilotfree.results._files import load_results
    from pilotfree.results._results import Results
    from pilotfree.scenario._load import load_scenario
    from pilotfree.scenario._schema import Scenario
    from pilotfree.simulation._run import run
    from pilotfree.simulation._simulation import Simulation
    from pilotfree.studies._sweep import sweep

__all__ = [
    "InputError",
    "Results",
    "Scenario",
    "Simulation",
    "load_results",
    "load_scenario",
    "run",
    "sweep",
]

_find, __dir__ = lazy(__name__)


def __getattr__(name: str) -> Any:
    if name == "__version__":
        return import_module("pilotfree.core._installed").version()
    return _find(name)
