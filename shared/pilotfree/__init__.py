"""Emulate a cell-free massive MIMO network that beamforms from radar tracks, without pilots.

```python
import pilotfree

results = pilotfree.run("tuned", {"users.count": 8}, seed=1)
print(results.summary["se_net_mean"], results["position_m"].shape)
```
"""

from typing import Any

import lazy_loader

__all__ = [
    "InputError",
    "Results",
    "Scenario",
    "Simulation",
    "compare",
    "load_results",
    "load_scenario",
    "run",
    "sweep",
]
_find = lazy_loader.attach_stub(__name__, __file__)[0]
__dir__ = __all__.copy


def __getattr__(name: str) -> Any:
    if name == "__version__":
        from pilotfree.core import version

        return version()
    return _find(name)
