"""A run's figures, files and plots.

`Results` and `load_results` are also at the top of `pilotfree`. The rest describe recorded echoes
and training sets.
"""

import lazy_loader

__all__ = [
    "EstimatedPaths",
    "Results",
    "Snapshot",
    "TrainingExample",
    "TrainingSet",
    "TruePaths",
    "load_results",
    "load_training_set",
]
__getattr__ = lazy_loader.attach_stub(__name__, __file__)[0]
__dir__ = __all__.copy
