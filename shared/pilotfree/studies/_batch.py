"""Runs jobs on Dask, keeping each outcome as it arrives so that an interrupted study resumes."""

import json
import logging
import zipfile
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any, cast

import numpy as np

from pilotfree.core._errors import InputError
from pilotfree.results._folder import staged
from pilotfree.studies._job import Job, Outcome, execute

if TYPE_CHECKING:
    from distributed import Client

FORMAT_VERSION = 1

_CONNECT_S = 10
_WORKERS_S = 120
_LOCAL_SETTINGS = {
    # A run that kills its worker is tried again here, alone, and not on one worker after another.
    "distributed.scheduler.allowed-failures": 0,
    # Dask's default makes malloc hand every array back to the system, which slows numpy down.
    "distributed.nanny.pre-spawn-environ.MALLOC_TRIM_THRESHOLD_": None,
    "distributed.worker.profile.enabled": False,
    "distributed.scheduler.worker-ttl": None,  # a process that dies is noticed at once anyway
}


class ClusterLost(RuntimeError):
    """The scheduler went away in the middle of a study."""


@dataclass(frozen=True)
class Cluster:
    """Where to run: on the Dask scheduler at an address, or on local workers (None: all cores)."""

    scheduler: str | None = None
    workers: int | None = None


def run_jobs(
    jobs: Sequence[Job], store: Path, cluster: Cluster, progress: Callable[[int, int], None]
) -> dict[str, Outcome]:
    """The outcome of every job, by its name. Equal jobs run once, and stored ones not at all.

    Failures are returned and not stored, so the next call tries them again.
    """
    distinct: dict[str, Job] = {}
    for job in jobs:
        distinct[job.name] = Job(job.scenario, job.arrays | distinct.get(job.name, job).arrays)
    found = {name: _recall(store, name, job.arrays) for name, job in distinct.items()}
    outcomes = {name: outcome for name, outcome in found.items() if outcome is not None}
    waiting = {name: job for name, job in distinct.items() if name not in outcomes}
    progress(len(outcomes), len(distinct))
    if waiting:
        with _connect(cluster, len(waiting)) as client:
            for name, outcome in _compute(client, waiting, remote=cluster.scheduler is not None):
                if outcome.error is None:
                    _remember(store, name, outcome)
                outcomes[name] = outcome
                progress(len(outcomes), len(distinct))
    return outcomes


def _compute(client: "Client", jobs: dict[str, Job], remote: bool) -> Iterator[tuple[str, Outcome]]:
    from distributed import KilledWorker, as_completed

    def submit(name: str, rank: int = 0) -> Any:
        job = jobs[name]
        arguments = (job.scenario.model_dump_json(), job.arrays, name if remote else None)
        return client.submit(execute, *arguments, pure=False, priority=-rank)

    def collect(future: Any) -> Outcome | None:
        try:
            return cast(Outcome, future.result())
        except KilledWorker:
            return None
        except Exception as error:
            if future.cancelled() or client.status != "running":
                raise ClusterLost("the connection to the Dask scheduler was lost") from None
            return Outcome(error=f"{type(error).__name__}: {error}")
        finally:
            future.release()

    names = {submit(name, rank): name for rank, name in enumerate(jobs)}
    suspects = []
    for future in as_completed(names, loop=client.loop):
        if (outcome := collect(future)) is None:
            suspects.append(names[future])
        else:
            yield names[future], outcome
    for name in suspects:  # one at a time, so that only the guilty fail
        yield name, collect(submit(name)) or Outcome(error="the run crashed its worker")


@contextmanager
def _connect(cluster: Cluster, jobs: int) -> Iterator["Client"]:
    import dask.config
    from dask.system import CPU_COUNT
    from distributed import Client, LocalCluster

    with ExitStack() as stack:
        logging.disable(logging.ERROR)  # what goes wrong is told with the outcomes
        stack.callback(logging.disable, logging.NOTSET)
        target: Any = cluster.scheduler
        if target is None:
            stack.enter_context(dask.config.set(_LOCAL_SETTINGS))
            target = LocalCluster(
                n_workers=min(cluster.workers or CPU_COUNT, jobs),
                threads_per_worker=1,
                host="127.0.0.1",
                dashboard_address="127.0.0.1:0",
                scheduler_kwargs={"dashboard": False},
                memory_limit=0,
                silence_logs=logging.CRITICAL,
            )
            stack.enter_context(target)
        try:
            client = stack.enter_context(Client(target, timeout=_CONNECT_S, set_as_default=False))
        except (OSError, ValueError) as error:
            raise InputError(f"--scheduler {target}: no Dask scheduler answers ({error})") from None
        try:
            client.wait_for_workers(1, timeout=_WORKERS_S)
        except TimeoutError:
            raise InputError(f"--scheduler {target}: no worker joined in {_WORKERS_S} s") from None
        yield client


def _remember(store: Path, name: str, outcome: Outcome) -> None:
    content: dict[str, Any] = outcome.arrays | {
        "format_version": np.array(FORMAT_VERSION),
        "figures": np.array(json.dumps(outcome.figures).encode()),
    }
    with staged(store, [f"{name}.npz"], overwrite=True) as stage:
        np.savez(stage / f"{name}.npz", **content)


def _recall(store: Path, name: str, arrays: frozenset[str]) -> Outcome | None:
    """A stored outcome; None if it is missing, damaged, or without an array that is now wanted."""
    try:
        with open(store / f"{name}.npz", "rb") as file, np.lib.npyio.NpzFile(file) as stored:
            if stored["format_version"] != FORMAT_VERSION:
                return None
            figures = json.loads(stored["figures"].item())
            return Outcome(figures, {array: stored[array] for array in arrays}, recalled=True)
    except (OSError, ValueError, KeyError, EOFError, zipfile.BadZipFile):
        return None
