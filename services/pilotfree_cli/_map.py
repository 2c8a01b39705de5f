"""`pilotfree map`: where pilot-free beats pilots."""

from pathlib import Path
from typing import Annotated, Any

import typer

from pilotfree.core import InputError
from pilotfree_cli import _options
from pilotfree_cli._studies import Fresh, Scheduler, Seeds, Workers, fail, resumable
from pilotfree_cli._terminal import printable

FILES = ("map.png", "map.pdf", "runs.csv", "map.csv")


def _axis(meaning: str) -> Any:
    return typer.Option(metavar="VALUES", help=meaning)


def map(
    source: _options.ScenarioArgument = "highway",
    users: Annotated[str, _axis("The loads: how many users, all asking for data.")] = "2,5,10",
    speed: Annotated[str, _axis("The users' speeds, in m/s.")] = "5,40",
    delay: Annotated[str, _axis("The fronthaul's one-way delays, in ms.")] = "5,20",
    power: Annotated[str, _axis("A user's transmit powers, in mW.")] = "0.01,1",
    seeds: Seeds = "4",
    assignments: _options.SetOption = None,
    out: _options.OutOption = None,
    overwrite: _options.OverwriteOption = False,
    workers: Workers = None,
    scheduler: Scheduler = None,
    fresh: Fresh = False,
) -> None:
    """Draw where pilot-free beats pilots, over load, speed, fronthaul delay and transmit power.

    The scenario's own speed, delay and power are always on the map. The same command resumes it.
    """
    from pilotfree.results import staged, write_table
    from pilotfree.scenario import first_seed
    from pilotfree.studies import (
        MAP_LOAD,
        MAP_TITLES,
        Cluster,
        Table,
        claim_folder,
        draw_map,
        finish_sweep,
        lay_out_map,
        map_conclusion,
        map_rows,
        parse_seeds,
        parse_values,
        save_sweep,
    )

    cluster = Cluster(scheduler, workers)
    overrides = _options.overrides(assignments)
    given = {"users": users, "speed": speed, "delay": delay, "power": power}
    axes = {}
    for key, (option, text) in zip((MAP_LOAD, *MAP_TITLES), given.items(), strict=True):
        try:
            axes[key] = parse_values(key, text)
        except InputError as error:
            raise InputError(f"--{option} {text}: {error}") from None
    chosen = parse_seeds(seeds, first_seed(source, overrides))
    plan = lay_out_map(source, overrides, axes, chosen)
    folder = out.expanduser() if out else plan.sweep.default_folder("map")

    claim_folder(plan.sweep, folder, overwrite, "map.json", FILES)
    with resumable(folder) as progress:
        finished = finish_sweep(plan.sweep, folder, cluster, progress, reuse=not fresh)
    table = Table(plan.sweep, finished)
    with staged(folder, FILES, overwrite=True) as stage:
        write_table(stage / "map.csv", map_rows(finished))
        write_table(stage / "runs.csv", table.runs)
        figure = draw_map(plan, finished, printable(Path(source).stem))
        save_sweep(figure, stage / "map.png", stage / "map.pdf")
    print(*map_conclusion(finished), sep="\n")
    print(f"Runs: {table.computed} computed, {table.reused} reused.")
    print(f"The map and its tables are in {printable(folder)}")
    fail(table.failures)
