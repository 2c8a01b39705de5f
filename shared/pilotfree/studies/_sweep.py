"""Runs a grid, and writes its tables."""

import json
import os
import warnings
from collections.abc import Callable, Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

from pilotfree.core import InputError, progress_bar, version
from pilotfree.results import CDF_COLUMNS, NR_FILES, check_free, house_style, staged, write_table
from pilotfree.scenario import Source, first_seed, show
from pilotfree.studies._batch import run_jobs
from pilotfree.studies._cluster import Cluster
from pilotfree.studies._grid import axes_of, seeds_of
from pilotfree.studies._job import Outcome
from pilotfree.studies._points import Finished, Sweep, lay_out
from pilotfree.studies._table import Table, distribution_rows

FORMAT_VERSION = 1
FILES = ("sweep.png", "sweep.pdf", "runs.csv", "table.csv")
_POOLED = (*NR_FILES, "distributions.pdf")


def sweep(
    scenario: Source = "tuned",
    vary: Mapping[str, Iterable[Any]] | None = None,
    overrides: Mapping[str, Any] | None = None,
    *,
    seeds: int | Iterable[int] = 10,
    baseline: Mapping[str, Any] | None = None,
    out: str | os.PathLike[str] | None = None,
    overwrite: bool = False,
    fresh: bool = False,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: bool | Callable[[int, int], None] = False,
) -> Table:
    """Run a grid of scenarios on the same seeds, in worker processes, and return its table.

    ```python
    table = pilotfree.sweep(
        "tuned",
        {"precoding.method": ["slnr", my_precoder], "users.count": [4, 8]},
        {"epochs": 500},
        baseline={"precoding.method": "slnr"},
    )
    ```

    Args:
        scenario: A preset's name, the path of a TOML file, a mapping, or a Scenario.
        vary: The values of each varied key. Every combination is a point of the grid. A plug-in
            may be given as the function, class or object itself; each run gets a copy.
        overrides: Values by dotted key, for all points.
        seeds: How many, from the scenario's `seed` on; or which.
        baseline: A value for one or more of the varied keys. Each point is compared, seed by seed,
            with the point that has these values and is otherwise the same.
        out: A folder for the tables, the plot and each finished run, from which the same call
            resumes. Without it, nothing is written.
        overwrite: Replace the tables of another sweep in `out`.
        fresh: Reuse none of the runs in `out`.
        workers: How many local processes. By default, one a core.
        scheduler: The address of a Dask scheduler, in place of local processes.
        progress: True for a progress bar, or a function of (runs done, runs in all).

    Raises:
        InputError: If the grid or `out` cannot be used, or if every run fails. When only some do,
            there is a warning, and the table lists them.
    """
    cluster = Cluster(scheduler, workers)
    chosen = seeds_of(seeds, first_seed(scenario, overrides))
    grid = lay_out(scenario, overrides or {}, axes_of(vary or {}), chosen, baseline)
    folder = None if out is None else Path(out).expanduser()
    with progress_bar("runs", enabled=progress is True) as bar:
        tell = progress if callable(progress) else bar
        table = run_sweep(grid, folder, overwrite, cluster, tell, reuse=not fresh)
    tell_of_failures(table.failures, len(table.runs))
    return table


def tell_of_failures(failures: list[tuple[str, str]], runs: int) -> None:
    """Warn the caller of a public function if some runs failed, and raise if all did."""
    if failures:
        first = ": ".join(filter(None, failures[0]))
        if len(failures) == runs:
            raise InputError(f"every run failed; the first: {first}")
        warnings.warn(f"{len(failures)} runs failed; the first: {first}", stacklevel=3)


def run_sweep(
    sweep: Sweep,
    folder: Path | None,
    overwrite: bool,
    cluster: Cluster,
    progress: Callable[[int, int], None],
    reuse: bool = True,
) -> Table:
    """Run what `folder` does not hold yet, and write the tables and the plot."""
    files = (*_POOLED, *FILES) if "nr" in sweep.links else FILES
    if folder:
        claim_folder(sweep, folder, overwrite, "sweep.json", files)
    finished = finish_sweep(sweep, folder, cluster, progress, reuse)
    table = Table(sweep, finished)
    if folder:
        with staged(folder, files, overwrite=True) as stage:
            write_table(stage / "table.csv", table)
            write_table(stage / "runs.csv", table.runs)
            save_sweep(table.plot(), stage / "sweep.png", stage / "sweep.pdf")
            if "nr" in sweep.links:
                header = (*sweep.axes, *CDF_COLUMNS)
                write_table(stage / "distributions.csv", distribution_rows(finished), header)
                pictures = stage / "distributions.png", stage / "distributions.pdf"
                save_sweep(table.plot_distributions(), *pictures)
    return table


def finish_sweep(
    sweep: Sweep,
    folder: Path | None,
    cluster: Cluster,
    progress: Callable[[int, int], None],
    reuse: bool,
) -> list[Finished]:
    """The outcomes of every point."""
    for point in sweep.points:
        if point.refusal:
            warnings.warn(f"{point.label} is left out: {point.refusal}", stacklevel=2)
    outcomes = run_jobs(sweep.jobs, folder / "runs" if folder else None, cluster, progress, reuse)
    return [
        Finished(
            point,
            [outcomes[job.name] for job in point.jobs]
            or [Outcome(error=point.refusal)] * len(sweep.seeds),
        )
        for point in sweep.points
    ]


def save_sweep(figure: Any, *paths: Path) -> None:
    with house_style():
        for path in paths:
            figure.savefig(path)


def claim_folder(
    sweep: Sweep,
    folder: Path,
    overwrite: bool,
    title: str,
    files: Sequence[str],
    study: str = "sweep",
    entries: Mapping[str, Any] | None = None,
) -> None:
    """Write the manifest. A folder may be reused if this sweep holds every run of the last.

    `study` is what the user calls it, and `entries` are what it adds to the manifest.
    """
    names = [job.name for job in sweep.jobs]
    manifest = folder / title
    check_free(folder, [*files, manifest.name], overwrite=True)
    if manifest.exists() and not overwrite:
        try:
            extends = set(json.loads(manifest.read_bytes())["runs"]) <= set(names)
        except (OSError, ValueError, KeyError, TypeError):
            extends = False
        if not extends:
            raise InputError(
                f"{folder} holds another {study}, or this one from other code or input files;"
                " choose another --out, or add --overwrite"
            )
    elif not overwrite:
        check_free(folder, files, overwrite=False)
    content = {
        "format_version": FORMAT_VERSION,
        "pilotfree": version(),
        "axes": {name: list(map(show, values)) for name, values in sweep.axes.items()},
        "seeds": sweep.seeds,
        "baseline": {name: show(value) for name, value in sweep.baseline.items()},
        **(entries or {}),
        "first_scenario": sweep.jobs[0].scenario.model_dump(),
        "runs": names,
        "files": list(files),
    }
    stale = {*files, *_pooled_files_of(manifest)}
    with staged(folder, [manifest.name], overwrite=True) as stage:
        (stage / manifest.name).write_text(json.dumps(content, indent=1) + "\n", "utf-8")
        for name in stale:  # they would not match the manifest if this sweep were interrupted
            (folder / name).unlink(missing_ok=True)


def _pooled_files_of(manifest: Path) -> list[str]:
    """Those that an earlier sweep in the folder wrote."""
    try:
        return [name for name in _POOLED if name in json.loads(manifest.read_bytes())["files"]]
    except (OSError, ValueError, KeyError, TypeError):
        return []
