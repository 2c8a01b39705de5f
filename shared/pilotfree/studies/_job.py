"""One run of a study: what identifies it, and what is kept of it."""

import hashlib
import os
import sys
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cache, cached_property
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pilotfree.core import ROOT
from pilotfree.results import TAGS, Distributions, Results, is_nr
from pilotfree.scenario import (
    FILE_KEYS,
    OBJECT_PREFIX,
    Scenario,
    find_plugin,
    plugins,
    target_of,
    value_of,
)
from pilotfree.studies._parcel import Parcel, pack
from pilotfree.studies._sources import DECLARATION, Sources

# These only carry, store or draw what a run has computed.
_NO_EFFECT_ON_RESULTS = ("reproduce", "serving", "store")


@dataclass(frozen=True)
class Inputs:
    """All that decides a run's outcome beside its keys: its files, its plug-ins and our code."""

    parcels: Mapping[str, Parcel]
    sources: Sources
    digest: str

    @classmethod
    def of(cls, scenario: Scenario, parcels: Mapping[str, Parcel] | None = None) -> "Inputs":
        """As they are at this moment. A worker gives the `parcels` that it was sent."""
        sources, packed = Sources(), dict(parcels or {})
        sources.files |= {key: Path(p) for key in FILE_KEYS if (p := value_of(scenario, key))}
        for kind, name in plugins(scenario).items():
            plugin, folder = find_plugin(kind, name), Path.cwd()
            if name.startswith(OBJECT_PREFIX):
                packed[name] = packed.get(name) or pack(f"{kind.key}: {name!r}", plugin)
                for module in sorted(packed[name].modules):
                    sources.follow(module)
            else:
                module = target_of(kind, name).partition(":")[0]
                sources.follow(module, own=True)
                folder = Path(getattr(sys.modules.get(module), "__file__", None) or "").parent
            sources.declare(kind.key, getattr(plugin, DECLARATION, ()), folder)
            values = kind.parameters(scenario).values()
            files = [v for v in values if isinstance(v, str) and os.path.isfile(v)]
            sources.declare(f"parameters.{kind.name}", files, Path.cwd())
        parts = [_code_digest(), *sources.lines(), *(packed[n].digest for n in sorted(packed))]
        return cls(packed, sources, _digest(parts))


@dataclass(frozen=True)
class Job:
    """A scenario to run, and the result arrays that are wanted beside its figures."""

    scenario: Scenario
    arrays: frozenset[str] = frozenset()
    known: Inputs | None = field(default=None, compare=False)  # shared by the seeds of one point

    @cached_property
    def inputs(self) -> Inputs:
        return self.known or Inputs.of(self.scenario)

    @cached_property
    def name(self) -> str:
        """A digest of the keys and the inputs.

        A stored outcome is thus never taken for that of a run that would now end otherwise.
        """
        return _digest([self.scenario.model_dump_json(), self.inputs.digest])


@dataclass(frozen=True)
class Outcome:
    """A run's figures and wanted arrays, or why it failed. A figure that does not apply is None."""

    figures: dict[str, float | None] = field(default_factory=dict)
    arrays: dict[str, NDArray[Any]] = field(default_factory=dict)
    error: str | None = None
    recalled: bool = False  # read from an earlier call's store
    read: dict[str, str] = field(default_factory=dict)  # undeclared files, with their digests
    distributions: Distributions = field(default_factory=dict)  # on the `nr` link
    notes: tuple[str, ...] = ()  # on what the run left out of its table of arrivals


def figures(results: Results) -> dict[str, float | None]:
    """Every number of the summary, and a few that studies need and it lacks."""
    summary = results.summary
    serving = results["served"].any(axis=1)
    found = {
        "se_net_mean": summary["se_net_mean"],
        "se_net_p5": summary["se_net_p5"],
        "se_net_share": _share(summary["se_net_mean"], summary["se_net_perfect_csi_mean"]),
        "se_net_mean_lead": _lead(summary["se_net_mean"], summary["se_net_pilots_mean"]),
        "se_net_p5_lead": _lead(summary["se_net_p5"], summary["se_net_pilots_p5"]),
        "se_mean": summary["se_mean"],
        "se_share": _share(summary["se_mean"], summary["se_perfect_csi_mean"]),
        "se_sum_mean": _mean_sum(results["se"][serving]),
        "se_sum_perfect_csi_mean": _mean_sum(results["se_perfect_csi"][serving]),
        "burst_fraction": results["sensed"].any(axis=1).mean(),
        "lost_fraction": _share(summary["lost_tracks"], max(len(summary["users"]), 1)),
        "duration_s": summary["epochs"] * results.scenario.epoch_s,
        "user_time_s": np.isfinite(results["true_position_m"][..., 0]).sum()
        * results.scenario.epoch_s,
    }
    if is_nr(summary):
        found = _of_link(summary) | found
    counters = {f"fronthaul_{name}": n for name, n in summary["fronthaul"].items()}
    return {
        name: None if value is None or not np.isfinite(value) else np.asarray(value).item()
        for name, value in (found | summary | counters).items()
        if name not in ("format_version", "seed", "epochs")
        and not isinstance(value, dict | list | str)
    }


def _of_link(summary: dict[str, Any]) -> dict[str, float | None]:
    """Those that lead the tables on the `nr` link."""
    found: dict[str, float | None] = {}
    for template in (
        *("throughput{}_mbps_mean", "throughput{}_mbps_p5"),
        *("file_time{}_ms_p50", "file_time{}_ms_p95"),
    ):
        ours, theirs = template.format(""), template.format("_pilots")
        found |= {ours: summary[ours], f"{ours}_lead": _lead(summary[ours], summary[theirs])}
    offered = summary["offered_bytes"] if summary["offered_files"] else None
    for tag in TAGS.values():
        found[f"dropped{tag}_fraction"] = _share(summary[f"dropped{tag}_bytes"], offered)
    return found


def _share(part: float | None, whole: float | None) -> float | None:
    return part / whole if whole and part is not None else None


def _lead(ours: float | None, theirs: float | None) -> float | None:
    return None if ours is None or theirs is None else ours - theirs


def _mean_sum(se: NDArray[Any]) -> float | None:
    return float(np.nansum(se, axis=1).mean()) if len(se) else None


def _digest(parts: list[str]) -> str:
    return hashlib.sha256("\n".join(parts).encode(errors="replace")).hexdigest()[:24]


@cache
def _code_digest() -> str:
    root = ROOT
    digest = hashlib.sha256()
    for path in sorted((*root.rglob("*.py"), *root.rglob("*.[ch]pp")), key=Path.as_posix):
        if path.relative_to(root).parts[0] not in _NO_EFFECT_ON_RESULTS:
            digest.update(path.read_bytes().replace(b"\r\n", b"\n"))
    return digest.hexdigest()
