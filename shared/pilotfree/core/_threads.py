"""How many cores a process uses. No result depends on it.

The matrices here are small, and OpenBLAS ignores CPU quotas, so its threads only contend. Whole
jobs go side by side instead, such as the APs that listen to one burst, whose work is compiled.
"""

import os
import threading
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextvars import copy_context
from functools import cache
from typing import TypeVar

from pilotfree.core._errors import InputError

_SETTINGS = ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS")
_OURS = "PILOTFREE_THREADS"
_USUAL = 2  # each listener's scene is made under the interpreter's lock, so more add little

Result = TypeVar("Result")

_busy = threading.Lock()


def one_blas_thread() -> None:
    """Call before numpy is imported, which reads these once. A user's own setting stands."""
    for name in _SETTINGS:
        os.environ.setdefault(name, "1")


def one_thread() -> None:
    """For a process that is one of many, as a sweep's worker or an AP is: no jobs side by side."""
    os.environ[_OURS] = "1"


def thread_count() -> int:
    """`PILOTFREE_THREADS`, or else two if the process may use two cores."""
    if asked := os.environ.get(_OURS, "").strip():
        if not (asked.isdecimal() and len(asked) < 4 and int(asked) > 0):
            raise InputError(f"{_OURS} must be a whole number from 1 to 999, not {asked!r}")
        return int(asked)
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return min(cores or 1, _USUAL)


def side_by_side(jobs: Sequence[Callable[[], Result]]) -> list[Result]:
    """The results of independent jobs, in order. Jobs that a job starts run one after another."""
    threads = thread_count()
    if min(threads, len(jobs)) < 2 or not _busy.acquire(blocking=False):
        return [job() for job in jobs]
    waiting = enumerate(jobs)
    results: dict[int, Result] = {}

    def work() -> None:
        for index, job in waiting:
            results[index] = job()

    helpers = []
    try:
        for _ in range(min(threads, len(jobs)) - 1):
            helpers.append(_pool(os.getpid(), threads - 1).submit(copy_context().run, work))
        work()
    finally:
        try:
            list(waiting)  # after a failure, no further job starts
            for helper in helpers:
                if not helper.cancel():
                    helper.result()
        finally:
            _busy.release()
    return [results[index] for index in range(len(jobs))]


@cache
def _pool(process: int, size: int) -> ThreadPoolExecutor:
    """One for each process, since a fork inherits no threads."""
    return ThreadPoolExecutor(size, "pilotfree")
