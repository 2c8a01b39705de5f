"""A grid over scenario keys and seeds."""

import hashlib
import itertools
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from pilotfree.core import InputError
from pilotfree.results import Distributions, pooled
from pilotfree.scenario import BUILT_IN, KINDS, OBJECT_PREFIX, Source, load_layers, show, tidy
from pilotfree.studies._grid import baseline_of, check_size
from pilotfree.studies._job import Inputs, Job, Outcome
from pilotfree.studies._statistics import MeanOverSeeds, estimate


def shown(value: Any) -> str:
    """A value as a label."""
    return show(value).removeprefix(OBJECT_PREFIX)


@dataclass(frozen=True)
class Point:
    """One combination of the varied keys: a job for each seed, or why there can be none."""

    values: dict[str, Any]
    jobs: list[Job]
    refusal: str | None = None

    @property
    def label(self) -> str:
        return ", ".join(f"{name}={shown(value)}" for name, value in self.values.items())


@dataclass(frozen=True)
class Sweep:
    """The whole grid. Each point is compared with the one that has the values of `baseline`."""

    axes: dict[str, list[Any]]
    seeds: list[int]
    points: list[Point]
    baseline: dict[str, Any]

    @property
    def jobs(self) -> list[Job]:
        """Seed by seed, so that an interrupted sweep has covered the whole grid."""
        columns = [point.jobs for point in self.points if point.jobs]
        return [job for row in zip(*columns, strict=True) for job in row]

    @property
    def links(self) -> set[str]:
        """The values that `link.model` takes."""
        return {point.jobs[0].scenario.link.model for point in self.points if point.jobs}

    def default_folder(self, command: str) -> Path:
        """The same for the same grid, so that repeating a command resumes it."""
        first = "".join(point.jobs[0].name for point in self.points if point.jobs)
        return Path("results", f"{command}-{hashlib.sha256(first.encode()).hexdigest()[:8]}")


@dataclass(frozen=True)
class Finished:
    """A point, with the outcome of each seed."""

    point: Point
    outcomes: list[Outcome]

    @property
    def errors(self) -> list[str]:
        return [outcome.error for outcome in self.outcomes if outcome.error is not None]

    def estimate(self, metric: str, scale: float = 1.0) -> MeanOverSeeds:
        return estimate(value and scale * value for value in self.samples(metric))

    def distributions(self) -> Distributions:
        """Pooled over the seeds."""
        return pooled(outcome.distributions for outcome in self.outcomes)

    def samples(self, metric: str) -> list[float | None]:
        """One figure a seed."""
        return [outcome.figures.get(metric) for outcome in self.outcomes]


def lay_out(
    source: Source,
    overrides: Mapping[str, Any],
    axes: dict[str, list[Any]],
    seeds: list[int],
    baseline: Mapping[str, Any] | None = None,
) -> Sweep:
    """Resolve every point. One that is impossible is marked; if all are, that is an InputError."""
    check_size(axes, seeds)
    for name in axes.keys() & set(map(tidy, overrides)):
        raise InputError(f"`{name}` is both set and varied; leave one out")
    reference = baseline_of(axes, baseline or {})
    combinations = itertools.product(*axes.values())
    points = [
        point_at(source, overrides, dict(zip(axes, values, strict=True)), seeds, _mixed(axes))
        for values in combinations
    ]
    if all(point.refusal for point in points):
        raise InputError(points[0].refusal)
    return Sweep(axes, seeds, points, reference)


def point_at(
    source: Source,
    overrides: Mapping[str, Any],
    values: dict[str, Any],
    seeds: list[int],
    last: frozenset[str] = frozenset(),
) -> Point:
    """The jobs of one combination. The keys of `last` are laid over the others."""
    first = {name: value for name, value in values.items() if name not in last}
    try:
        scenario = load_layers(
            source, {**overrides, **first}, {name: values[name] for name in last}
        )
        inputs = Inputs.of(scenario)
    except InputError as error:
        return Point(values, [], str(error))
    copies = (scenario.model_copy(update={"seed": seed}) for seed in seeds)
    return Point(values, [Job(copy, known=inputs) for copy in copies])


def _mixed(axes: dict[str, list[Any]]) -> frozenset[str]:
    """The axes that hold a plug-in. A built-in method on one of them sheds the parameters."""
    return frozenset(
        name
        for name in axes.keys() & KINDS.keys()
        if any(str(value) not in BUILT_IN[KINDS[name]] for value in axes[name])
    )
