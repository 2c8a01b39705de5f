"""Many runs at once: sweeps and comparisons on Dask, and their statistics."""

import lazy_loader

__all__ = ["Comparison", "Table", "compare", "sweep"]
__getattr__ = lazy_loader.attach_stub(__name__, __file__)[0]
__dir__ = __all__.copy
