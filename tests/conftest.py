from hypothesis import settings
from hypothesis.internal.conjecture import providers
from threadpoolctl import threadpool_limits

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=30, database=None)
settings.load_profile("seeded")

# Hypothesis also draws the literals of whichever of our modules are loaded. A test's examples would
# then depend on the tests before it, and it could fail by chance. No setting turns that off.
if (_none := getattr(providers, "_local_constants", None)) is not None:
    providers._get_local_constants = lambda: _none


def pytest_configure():
    import numpy  # noqa: F401  (loads the BLAS library that the limit applies to)

    threadpool_limits(1)
