"""`pilotfree sweep` and `pilotfree reproduce`: many runs, on Dask."""

import signal
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated

import typer

from pilotfree.scenario import DEFAULT
from pilotfree_cli import _options
from pilotfree_cli._terminal import printable, printable_lines

Workers = Annotated[
    int | None, typer.Option(min=1, metavar="N", help="Local processes. Default: one a core.")
]
Seeds = Annotated[str, typer.Option(metavar="N", help="A count, or which seeds: 100:119 or 1,5,9.")]
Scheduler = Annotated[
    str | None,
    typer.Option(metavar="ADDRESS", help="Run on this Dask scheduler, as tcp://host:8786."),
]

Fresh = Annotated[bool, typer.Option("--fresh", help="Reuse no stored run: compute them all.")]


def sweep(
    source: _options.ScenarioArgument = DEFAULT,
    vary: Annotated[
        list[str] | None,
        typer.Option(
            metavar="KEY=VALUES",
            help="An axis of the grid, as precoding.method=zf,mmse or users.count=2:20:2."
            " Repeatable.",
        ),
    ] = None,
    seeds: Seeds = "10",
    baseline: Annotated[
        list[str] | None,
        typer.Option(
            metavar="KEY=VALUE",
            help="Compare each point, seed by seed, with the one that has this value. Repeatable.",
        ),
    ] = None,
    assignments: _options.SetOption = None,
    out: _options.OutOption = None,
    overwrite: _options.OverwriteOption = False,
    workers: Workers = None,
    scheduler: Scheduler = None,
    fresh: Fresh = False,
) -> None:
    """Run a grid of scenarios over many seeds.

    The same command again resumes it. The exit status is 1 if any run failed.
    """
    from pilotfree.scenario import first_seed
    from pilotfree.studies import (
        Cluster,
        lay_out,
        parse_axes,
        parse_baseline,
        parse_seeds,
        run_sweep,
    )

    cluster = Cluster(scheduler, workers)
    overrides = _options.overrides(assignments)
    axes = parse_axes(vary or ())
    chosen = parse_seeds(seeds, first_seed(source, overrides))
    grid = lay_out(source, overrides, axes, chosen, parse_baseline(baseline or ()))
    folder = out.expanduser() if out else grid.default_folder("sweep")
    with resumable(folder) as progress:
        table = run_sweep(grid, folder, overwrite, cluster, progress, reuse=not fresh)
    print(printable_lines(table))
    print(f"Tables and plots are in {printable(folder)}")
    fail([(label or source, error) for label, error in table.failures])


def reproduce(
    figures: Annotated[
        list[str] | None,
        typer.Argument(
            metavar="[FIGURE]...",
            help="1 to 8, or by name: variance, schemes, users, antennas, prior-work, close-users,"
            " tracking, fronthaul; or the tables, claims and switches. Default: all.",
        ),
    ] = None,
    quick: Annotated[
        bool, typer.Option("--quick", help="Fewer seeds, fewer points and shorter runs.")
    ] = False,
    seeds: Annotated[
        int | None, typer.Option(min=1, max=1000, metavar="N", help="Seeds behind every mean.")
    ] = None,
    assignments: _options.SetOption = None,
    out: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="Default: results/reproduce, or results/reproduce-quick."),
    ] = None,
    overwrite: _options.OverwriteOption = False,
    workers: Workers = None,
    scheduler: Scheduler = None,
    fresh: Fresh = False,
) -> None:
    """Compute the paper's figures, and test its claims."""
    from pilotfree.reproduce import FULL, QUICK, choose, reproduce as reproduce_figures
    from pilotfree.studies import Cluster

    items = choose(figures or ())
    size = QUICK if quick else FULL
    size = size if seeds is None else size.with_seeds(seeds)
    cluster = Cluster(scheduler, workers)
    overrides = _options.overrides(assignments)
    folder = out.expanduser() if out else Path("results/reproduce" + "-quick" * quick)
    with resumable(folder) as progress:
        report = reproduce_figures(
            items, size, overrides, folder, overwrite, cluster, progress, not fresh
        )
    if "claims" in report.products:
        for claim, _, criterion, found, verdict, _ in report.products["claims"].cells[1:]:
            print(f"{verdict:10}{claim} Found {found}; needs to be {criterion}.")
        print()
    print(f"Runs: {report.computed} computed, {report.reused} reused.")
    print(f"In {printable(folder)}: {', '.join(report.products) or 'nothing'}")
    fail(report.failures)


@contextmanager
def resumable(folder: Path) -> Iterator[Callable[[int, int], None]]:
    """Show progress, and on an interruption say how to go on."""
    from pilotfree.core import progress_bar
    from pilotfree.studies import ClusterLost

    signal.signal(signal.SIGTERM, signal.default_int_handler)  # so that the workers are stopped
    advice = f"Finished runs are kept in {printable(folder)}; the same command resumes."
    try:
        with progress_bar("runs") as progress:
            yield progress
    except KeyboardInterrupt:
        print(f"Interrupted. {advice}", file=sys.stderr)
        raise
    except ClusterLost as error:
        print(f"error: {error}. {advice}", file=sys.stderr)
        raise typer.Exit(1) from None


def fail(failures: list[tuple[str, str]]) -> None:
    """Exit with status 1 if any run failed, naming the first few."""
    if failures:
        print(f"Failed runs: {len(failures)}", file=sys.stderr)
        for label, error in list(dict.fromkeys(failures))[:10]:
            print(printable(f"  {label}: {error}"), file=sys.stderr)
        raise typer.Exit(1)
