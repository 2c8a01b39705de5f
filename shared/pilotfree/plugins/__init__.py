"""The types that your own algorithms work with.

| Kind | Scenario key | Is given | Entry points |
|---|---|---|---|
| `Precoder` | `precoding.method` | `Prediction` | `pilotfree.precoders` |
| `Scheduler` | `scheduling.method` | `Frame` | `pilotfree.schedulers` |
| `Policy` | `sensing.policy` | `Outlook` | `pilotfree.policies` |
| `Selector` | `sensing.selector` | `Choice` | `pilotfree.selectors` |
| `Estimator` | `sensing.estimator` | `Reception` | `pilotfree.estimators` |
| `Tracker` | `tracking.filter` | `Track`, `Observation` | `pilotfree.trackers` |
| `SoundingPolicy` | `csi.policy` | `SoundingOutlook` | `pilotfree.sounding_policies` |

Name yours in a scenario as `module:name`, register it as an entry point, or, from Python, give the
function or object itself.
"""

import lazy_loader

__all__ = [
    "Choice",
    "Coupling",
    "Detections",
    "Estimator",
    "Frame",
    "Gate",
    "Grid",
    "Observation",
    "Outlook",
    "Policy",
    "Precoder",
    "Prediction",
    "Reception",
    "Scheduler",
    "Selector",
    "SoundingOutlook",
    "SoundingPolicy",
    "Track",
    "Tracker",
]
__getattr__ = lazy_loader.attach_stub(__name__, __file__)[0]
__dir__ = __all__.copy
