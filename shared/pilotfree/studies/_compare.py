"""Plays the sources of channel knowledge against each other, and writes what they gave."""

import os
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import Any

from pilotfree.core import progress_bar
from pilotfree.results import staged, write_table
from pilotfree.scenario import Source, first_seed
from pilotfree.studies._cluster import Cluster
from pilotfree.studies._comparison import Comparison
from pilotfree.studies._grid import seeds_of
from pilotfree.studies._lineup import SEEDS, Lineup, line_up
from pilotfree.studies._sweep import claim_folder, finish_sweep, save_sweep, tell_of_failures

FILES = ("compare.png", "compare.pdf", "runs.csv", "compare.csv")


def compare(
    scenario: Source = "nr-motorway",
    overrides: Mapping[str, Any] | None = None,
    *,
    sources: Iterable[str] | None = None,
    intervals_ms: Iterable[float] | None = None,
    staleness: Iterable[float] | None = None,
    contenders: Mapping[str, Mapping[str, Any]] | None = None,
    seeds: int | Iterable[int] = SEEDS,
    out: str | os.PathLike[str] | None = None,
    overwrite: bool = False,
    fresh: bool = False,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: bool | Callable[[int, int], None] = False,
) -> Comparison:
    """Play the sources of channel knowledge on the same seeds, over a range of sounding rates.

    ```python
    comparison = pilotfree.compare(
        "nr-street", contenders={"mine": {"csi.source": "hybrid", "csi.policy": my_policy}}
    )
    comparison.row("mine")["throughput_mbps_mean_diff"]  # from radar's
    ```

    Args:
        scenario: A preset's name, the path of a TOML file, a mapping, or a Scenario. It must be on
            the `nr` link. A run lasts 500 epochs unless it sets `epochs`.
        overrides: Values by dotted key, for all contenders.
        sources: Values of `csi.source`. By default, all four. Differences are taken from `radar`,
            or without it from the first contender.
        intervals_ms: Each source but `radar` plays at each of these. By default, 20, 100 and 500.
        staleness: `pilots` and `hybrid` also play the `adaptive` policy at each of these. By
            default, the scenario's `csi.staleness`.
        contenders: Your own, each as a name and the keys that it lays over the scenario. A plug-in
            may be given as the function, class or object itself.
        seeds: How many, from the scenario's `seed` on; or which.
        out: A folder for the tables, the picture and each finished run, from which the same call
            resumes. Without it, nothing is written.
        overwrite: Replace the tables of another comparison in `out`.
        fresh: As in `sweep`, like the three below.
        workers: How many local processes.
        scheduler: The address of a Dask scheduler.
        progress: True for a progress bar, or a function of (runs done, runs in all).

    Raises:
        InputError: If the scenario, a contender or `out` cannot be used, or if every run fails.
            When only some do, there is a warning, and the comparison lists them.
    """
    cluster = Cluster(scheduler, workers)
    chosen = seeds_of(seeds, first_seed(scenario, overrides))
    lineup = line_up(
        scenario, overrides or {}, chosen, sources, intervals_ms, staleness, contenders
    )
    folder = None if out is None else Path(out).expanduser()
    with progress_bar("runs", enabled=progress is True) as bar:
        tell = progress if callable(progress) else bar
        comparison = run_comparison(lineup, folder, overwrite, cluster, tell, reuse=not fresh)
    tell_of_failures(comparison.failures, len(comparison.runs))
    return comparison


def run_comparison(
    lineup: Lineup,
    folder: Path | None,
    overwrite: bool,
    cluster: Cluster,
    progress: Callable[[int, int], None],
    reuse: bool = True,
) -> Comparison:
    """Run what `folder` does not hold yet, and write the tables and the picture."""
    if folder:
        entries = {"contenders": {each.name: each.keys for each in lineup.contenders}}
        claim_folder(lineup.sweep, folder, overwrite, "compare.json", FILES, "comparison", entries)
    comparison = Comparison(lineup, finish_sweep(lineup.sweep, folder, cluster, progress, reuse))
    if folder:
        with staged(folder, FILES, overwrite=True) as stage:
            write_table(stage / "compare.csv", comparison)
            write_table(stage / "runs.csv", comparison.runs)
            save_sweep(comparison.plot(), stage / "compare.png", stage / "compare.pdf")
    return comparison
