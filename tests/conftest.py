from hypothesis import settings
from threadpoolctl import threadpool_limits

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=30, database=None)
settings.load_profile("seeded")


def pytest_configure():
    import numpy  # noqa: F401  (loads the BLAS library that the limit applies to)

    threadpool_limits(1)
