"""`pilotfree sweep` and `pilotfree reproduce`: many runs, on Dask."""

import signal
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from pilotfree.core._errors import InputError
from pilotfree.scenario._presets import DEFAULT
from pilotfree_cli import _options
from pilotfree_cli._terminal import plain_console, printable

if TYPE_CHECKING:
    from pilotfree.studies._batch import Cluster
    from pilotfree.studies._sweep import Finished

Workers = Annotated[
    int | None, typer.Option(min=1, metavar="N", help="Local processes. Default: one a core.")
]
Scheduler = Annotated[
    str | None,
    typer.Option(metavar="ADDRESS", help="Run on this Dask scheduler, as tcp://host:8786."),
]

_MOST_ROWS = 60
_COLUMNS = (
    ("SE (bit/s/Hz)", "se_mean", ".2f"),
    ("of perfect CSI", "se_share", ".1%"),
    ("sensed", "sensing_fraction", ".2%"),
    ("RMSE (m)", "position_rmse_m", ".2f"),
)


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
    seeds: Annotated[
        str, typer.Option(metavar="N", help="A count, or which seeds: 100:119 or 1,5,9.")
    ] = "10",
    assignments: _options.SetOption = None,
    out: _options.OutOption = None,
    overwrite: _options.OverwriteOption = False,
    workers: Workers = None,
    scheduler: Scheduler = None,
) -> None:
    """Run a grid of scenarios over many seeds.

    The same command again resumes it. The exit status is 1 if any run failed.
    """
    from pilotfree.scenario._load import first_seed
    from pilotfree.studies import _grid, _sweep

    cluster = _cluster(scheduler, workers)
    overrides = _options.overrides(assignments)
    axes = _grid.parse_axes(vary or ())
    chosen = _grid.parse_seeds(seeds, first_seed(source, overrides))
    grid = _sweep.lay_out(source, overrides, axes, chosen)
    folder = out.expanduser() if out else grid.default_folder
    with _resumable(folder) as progress:
        finished = _sweep.run_sweep(grid, folder, overwrite, cluster, progress)
    _print_points(finished)
    print(f"\nTables and plots are in {printable(folder)}")
    _fail([(done.point.label or source, error) for done in finished for error in done.errors])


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
) -> None:
    """Compute the paper's figures, and test its claims."""
    from pilotfree.reproduce import _design, _reproduce

    items = _reproduce.choose(figures or ())
    size = _design.QUICK if quick else _design.FULL
    size = size if seeds is None else size.with_seeds(seeds)
    cluster = _cluster(scheduler, workers)
    overrides = _options.overrides(assignments)
    folder = out.expanduser() if out else Path("results/reproduce" + "-quick" * quick)
    with _resumable(folder) as progress:
        report = _reproduce.reproduce(items, size, overrides, folder, overwrite, cluster, progress)
    if "claims" in report.products:
        for claim, _, criterion, found, verdict, _ in report.products["claims"].cells[1:]:
            print(f"{verdict:10}{claim} Found {found}; needs to be {criterion}.")
        print()
    print(f"In {printable(folder)}: {', '.join(report.products) or 'nothing'}")
    _fail(report.failures)


def _cluster(scheduler: str | None, workers: int | None) -> "Cluster":
    from pilotfree.studies._batch import Cluster

    if scheduler is not None and workers is not None:
        raise InputError("--workers is for a local cluster; with --scheduler, start your own")
    if scheduler is not None and not scheduler.strip():
        raise InputError("--scheduler needs an address, as tcp://host:8786")
    return Cluster(scheduler, workers)


@contextmanager
def _resumable(folder: Path) -> Iterator[Callable[[int, int], None]]:
    """Show progress, and on an interruption say how to go on."""
    from pilotfree.core._progress import progress_bar
    from pilotfree.studies._batch import ClusterLost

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


def _print_points(finished: list["Finished"]) -> None:
    from rich.table import Table

    from pilotfree.scenario._toml import show

    table = Table(box=None, pad_edge=False)
    for name in finished[0].point.values:
        table.add_column(name, overflow="fold")
    for title, _, _ in _COLUMNS:
        table.add_column(title, justify="right", no_wrap=True)
    for done in finished[:_MOST_ROWS]:
        table.add_row(
            *(printable(show(value)) for value in done.point.values.values()),
            *(done.estimate(metric).text(form) for _, metric, form in _COLUMNS),
        )
    plain_console().print(table)
    if len(finished) > _MOST_ROWS:
        print(f"and {len(finished) - _MOST_ROWS} more points, in table.csv")


def _fail(failures: list[tuple[str, str]]) -> None:
    """Exit with status 1 if any run failed, naming the first few."""
    if failures:
        print(f"Failed runs: {len(failures)}", file=sys.stderr)
        for label, error in list(dict.fromkeys(failures))[:10]:
            print(printable(f"  {label}: {error}"), file=sys.stderr)
        raise typer.Exit(1)
