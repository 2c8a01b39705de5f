"""The matrices here are small, and OpenBLAS ignores CPU quotas: more threads only contend."""

import os

_SETTINGS = ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS")


def one_blas_thread() -> None:
    """Call before numpy is imported, which reads these once. A user's own setting stands."""
    for name in _SETTINGS:
        os.environ.setdefault(name, "1")
