"""A grid over scenario keys and seeds, and its tables."""

import hashlib
import itertools
import json
import warnings
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pilotfree
from pilotfree.core._errors import InputError
from pilotfree.results._csv import write_table
from pilotfree.results._folder import check_free, staged
from pilotfree.scenario._load import Source, load_scenario
from pilotfree.scenario._toml import show
from pilotfree.studies._batch import Cluster, run_jobs
from pilotfree.studies._grid import check_size
from pilotfree.studies._job import Job, Outcome
from pilotfree.studies._statistics import Estimate, estimate

FORMAT_VERSION = 1
FILES = ("sweep.png", "sweep.pdf", "runs.csv", "table.csv")


@dataclass(frozen=True)
class Point:
    """One combination of the varied keys: a job for each seed, or why there can be none."""

    values: dict[str, Any]
    jobs: list[Job]
    refusal: str | None = None

    @property
    def label(self) -> str:
        return ", ".join(f"{name}={show(value)}" for name, value in self.values.items())


@dataclass(frozen=True)
class Sweep:
    """The whole grid."""

    axes: dict[str, list[Any]]
    seeds: list[int]
    points: list[Point]

    @property
    def jobs(self) -> list[Job]:
        """Seed by seed, so that an interrupted sweep has covered the whole grid."""
        columns = [point.jobs for point in self.points if point.jobs]
        return [job for row in zip(*columns, strict=True) for job in row]

    @property
    def default_folder(self) -> Path:
        """The same for the same grid, so that repeating a command resumes it."""
        first = "".join(point.jobs[0].name for point in self.points if point.jobs)
        return Path("results", f"sweep-{hashlib.sha256(first.encode()).hexdigest()[:8]}")


@dataclass(frozen=True)
class Finished:
    """A point, with the outcome of each seed."""

    point: Point
    outcomes: list[Outcome]

    @property
    def errors(self) -> list[str]:
        return [outcome.error for outcome in self.outcomes if outcome.error is not None]

    def estimate(self, metric: str) -> Estimate:
        return estimate(outcome.figures.get(metric) for outcome in self.outcomes)


def lay_out(
    source: Source, overrides: dict[str, Any], axes: dict[str, list[Any]], seeds: list[int]
) -> Sweep:
    """Resolve every point. One that is impossible is marked; if all are, that is an InputError."""
    check_size(axes, seeds)
    for name in axes.keys() & overrides.keys():
        raise InputError(f"`{name}` is both set and varied; leave one out")
    points = []
    for combination in itertools.product(*axes.values()):
        values = dict(zip(axes, combination, strict=True))
        try:
            scenario = load_scenario(source, overrides | values)
            points.append(
                Point(values, [Job(scenario.model_copy(update={"seed": s})) for s in seeds])
            )
        except InputError as error:
            points.append(Point(values, [], str(error)))
    if all(point.refusal for point in points):
        raise InputError(points[0].refusal)
    return Sweep(axes, seeds, points)


def run_sweep(
    sweep: Sweep,
    folder: Path,
    overwrite: bool,
    cluster: Cluster,
    progress: Callable[[int, int], None],
) -> list[Finished]:
    """Run what `folder` does not hold yet, and write the tables and the plot."""
    from pilotfree.studies._sweep_plot import draw

    _claim(sweep, folder, overwrite)
    for point in sweep.points:
        if point.refusal:
            warnings.warn(f"{point.label} is left out: {point.refusal}", stacklevel=2)
    outcomes = run_jobs(sweep.jobs, folder / "runs", cluster, progress)
    finished = [
        Finished(
            point,
            [outcomes[job.name] for job in point.jobs]
            or [Outcome(error=point.refusal)] * len(sweep.seeds),
        )
        for point in sweep.points
    ]
    with staged(folder, FILES, overwrite=True) as stage:
        write_table(stage / "table.csv", _table(finished))
        write_table(stage / "runs.csv", _runs(finished, sweep.seeds))
        draw(sweep, finished, [stage / "sweep.png", stage / "sweep.pdf"])
    return finished


def _claim(sweep: Sweep, folder: Path, overwrite: bool) -> None:
    """Write sweep.json. A folder may be reused if this sweep holds every run of the last."""
    names = [job.name for job in sweep.jobs]
    manifest = folder / "sweep.json"
    check_free(folder, [*FILES, manifest.name], overwrite=True)
    if manifest.exists() and not overwrite:
        try:
            extends = set(json.loads(manifest.read_bytes())["runs"]) <= set(names)
        except (OSError, ValueError, KeyError, TypeError):
            extends = False
        if not extends:
            raise InputError(
                f"{folder} holds another sweep, or this one from other code or input files;"
                " choose another --out, or add --overwrite"
            )
    elif not overwrite:
        check_free(folder, FILES, overwrite=False)
    content = {
        "format_version": FORMAT_VERSION,
        "pilotfree": pilotfree.__version__,
        "axes": {name: list(map(show, values)) for name, values in sweep.axes.items()},
        "seeds": sweep.seeds,
        "first_scenario": sweep.jobs[0].scenario.model_dump(),
        "runs": names,
    }
    with staged(folder, [manifest.name], overwrite=True) as stage:
        (stage / manifest.name).write_text(json.dumps(content, indent=1) + "\n", "utf-8")
        for name in FILES:  # they would not match sweep.json if this sweep were interrupted
            (folder / name).unlink(missing_ok=True)


def _columns(point: Point) -> dict[str, Any]:
    return {name: show(v) if v is None else v for name, v in point.values.items()}


def _table(finished: list[Finished]) -> list[dict[str, Any]]:
    """Tidy: a row for each point and each figure that any run gave."""
    metrics = dict.fromkeys(
        name
        for done in finished
        for outcome in done.outcomes
        for name, value in outcome.figures.items()
        if value is not None
    )
    return [
        _columns(done.point)
        | {"metric": metric, **done.estimate(metric).columns(), "failed": len(done.errors)}
        for done in finished
        for metric in metrics or ["se_mean"]
    ]


def _runs(finished: list[Finished], seeds: list[int]) -> list[dict[str, Any]]:
    return [
        _columns(done.point) | {"seed": seed, "error": outcome.error} | outcome.figures
        for done in finished
        for seed, outcome in zip(seeds, done.outcomes, strict=True)
    ]
