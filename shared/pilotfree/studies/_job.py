"""One run of a study: what identifies it, and what is kept of it."""

import hashlib
import sys
from dataclasses import dataclass, field
from functools import cache, cached_property
from importlib.metadata import entry_points
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

import pilotfree
from pilotfree.core._errors import InputError
from pilotfree.results._results import Results
from pilotfree.scenario._keys import FILE_KEYS, KEYS, value_of
from pilotfree.scenario._load import load_scenario
from pilotfree.scenario._schema import Scenario

# These only carry, store or draw what a run has computed.
_NO_EFFECT_ON_RESULTS = ("reproduce", "serving", "store")


@dataclass(frozen=True)
class Job:
    """A scenario to run, and the result arrays that are wanted beside its figures."""

    scenario: Scenario
    arrays: frozenset[str] = frozenset()

    @cached_property
    def name(self) -> str:
        """A digest of all that decides the outcome: the keys, the input files and the code.

        A stored outcome is thus never taken for that of a run that would now end otherwise.
        """
        files = [value_of(self.scenario, key) for key in FILE_KEYS] + _plugin_files(self.scenario)
        parts = [self.scenario.model_dump_json(), _code_digest()]
        parts += [_file_digest(Path(file)) for file in files if file]
        return hashlib.sha256("\n".join(parts).encode()).hexdigest()[:24]


@dataclass(frozen=True)
class Outcome:
    """A run's figures and wanted arrays, or why it failed. A figure that does not apply is None."""

    figures: dict[str, float | None] = field(default_factory=dict)
    arrays: dict[str, NDArray[Any]] = field(default_factory=dict)
    error: str | None = None
    recalled: bool = False  # read from an earlier call's store


def execute(scenario_json: str, arrays: frozenset[str], expected_name: str | None) -> Outcome:
    """Run a job on a worker. With `expected_name`, refuse unless code and files match too."""
    try:
        scenario = load_scenario(Scenario.model_validate_json(scenario_json))
        if expected_name not in (None, Job(scenario).name):
            raise InputError(
                "the worker's pilotfree, plug-ins or input files differ from those on this machine"
            )
        results = pilotfree.run(scenario)
        return Outcome(figures(results), {name: results[name] for name in arrays})
    except InputError as error:
        return Outcome(error=str(error))
    except Exception as error:  # most likely in a plug-in; the other runs go on
        return Outcome(error=f"{type(error).__name__}: {error}")


def figures(results: Results) -> dict[str, float | None]:
    """Every number of the summary, and a few that studies need and it lacks."""
    summary = results.summary
    se, perfect = summary["se_mean"], summary["se_perfect_csi_mean"]
    serving = results["served"].any(axis=1)
    found = {
        "se_mean": se,
        "se_share": se / perfect if perfect else None,
        "se_sum_mean": _mean_sum(results["se"][serving]),
        "se_sum_perfect_csi_mean": _mean_sum(results["se_perfect_csi"][serving]),
        "burst_fraction": results["sensed"].any(axis=1).mean(),
        "lost_fraction": summary["lost_tracks"] / max(len(summary["users"]), 1),
    }
    found |= summary | {f"fronthaul_{name}": n for name, n in summary["fronthaul"].items()}
    return {
        name: None if value is None or not np.isfinite(value) else np.asarray(value).item()
        for name, value in found.items()
        if name not in ("format_version", "seed", "epochs")
        and not isinstance(value, dict | list | str)
    }


def _mean_sum(se: NDArray[Any]) -> float | None:
    return float(np.nansum(se, axis=1).mean()) if len(se) else None


@cache
def _code_digest() -> str:
    root = Path(pilotfree.__file__).parent
    digest = hashlib.sha256()
    for path in sorted((*root.rglob("*.py"), *root.rglob("*.[ch]pp")), key=Path.as_posix):
        if path.relative_to(root).parts[0] not in _NO_EFFECT_ON_RESULTS:
            digest.update(path.read_bytes().replace(b"\r\n", b"\n"))
    return digest.hexdigest()


def _plugin_files(scenario: Scenario) -> list[str | None]:
    """The source of each plug-in that is named. Checking the scenario has imported it."""
    names = [value_of(scenario, key.name) for key in KEYS.values() if key.takes_plugins]
    modules = [_registered().get(name, name).partition(":") for name in names]
    return [getattr(sys.modules.get(m), "__file__", None) for m, colon, _ in modules if colon]


@cache
def _registered() -> dict[str, str]:
    groups = [group for group in entry_points().groups if group.startswith("pilotfree")]
    return {entry.name: entry.value for group in groups for entry in entry_points(group=group)}


def _file_digest(path: Path) -> str:
    status = path.stat()
    return _content_digest(path, status.st_size, status.st_mtime_ns)


@cache
def _content_digest(path: Path, size: int, changed_ns: int) -> str:
    with open(path, "rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
