"""`pilotfree compare`: what each source of channel knowledge gives, and what it spends."""

from typing import Annotated, Any

import typer

from pilotfree.core import InputError
from pilotfree_cli import _options
from pilotfree_cli._studies import Fresh, Scheduler, Seeds, Workers, fail, resumable
from pilotfree_cli._terminal import printable, printable_lines


def _listing(meaning: str) -> Any:
    return typer.Option(metavar="VALUES", help=f"{meaning} `none` for no such contender.")


def compare(
    source: _options.ScenarioArgument = "nr-motorway",
    sources: Annotated[
        str | None, _listing("Which sources play. Default: radar,pilots,hybrid,codebook.")
    ] = None,
    intervals: Annotated[
        str | None, _listing("Times between soundings, in ms. Default: 20,100,500.")
    ] = None,
    staleness: Annotated[
        str | None,
        _listing("Values of csi.staleness for the adaptive policy. Default: the scenario's."),
    ] = None,
    contender: Annotated[
        list[str] | None,
        typer.Option(
            metavar="NAME:KEY=VALUE,...",
            help="A contender of your own, as mine:csi.source=hybrid,csi.policy=my:policy."
            " Repeatable.",
        ),
    ] = None,
    seeds: Seeds = "8",
    assignments: _options.SetOption = None,
    out: _options.OutOption = None,
    overwrite: _options.OverwriteOption = False,
    workers: Workers = None,
    scheduler: Scheduler = None,
    fresh: Fresh = False,
) -> None:
    """Play radar, pilots, both and a beam sweep on the same seeds, at several sounding rates.

    The scenario must be on the nr link. A run lasts 500 epochs unless it sets `epochs`. The same
    command again resumes the comparison. The exit status is 1 if any run failed.
    """
    from pilotfree.scenario import first_seed
    from pilotfree.studies import Cluster, line_up, parse_contenders, parse_seeds, run_comparison

    cluster = Cluster(scheduler, workers)
    overrides = _options.overrides(assignments)
    lineup = line_up(
        source,
        overrides,
        parse_seeds(seeds, first_seed(source, overrides)),
        _values("sources", "csi.source", sources),
        _values("intervals", "csi.interval_ms", intervals),
        _values("staleness", "csi.staleness", staleness),
        parse_contenders(contender or ()),
    )
    folder = out.expanduser() if out else lineup.sweep.default_folder("compare")
    with resumable(folder) as progress:
        comparison = run_comparison(lineup, folder, overwrite, cluster, progress, reuse=not fresh)
    print(printable_lines(comparison))
    print(f"The picture and the tables are in {printable(folder)}")
    fail(comparison.failures)


def _values(option: str, key: str, text: str | None) -> list[Any] | None:
    from pilotfree.studies import parse_values

    if text is None:
        return None
    try:
        return [] if text.strip().lower() == "none" else parse_values(key, text)
    except InputError as error:
        raise InputError(f"--{option} {text}: {error}") from None
