"""Writes the result folder: summary.json, results.npz, scenario.toml and overview.png."""

import json
import math
from pathlib import Path
from typing import Any

import numpy as np

from pilotfree.results._folder import staged
from pilotfree.results._record import FORMAT_VERSION, Record
from pilotfree.scenario import _toml

FILES = ("overview.png", "scenario.toml", "results.npz", "summary.json")


def strict(value: Any) -> Any:
    """Plain Python data that any JSON parser accepts: NaN and infinity become None."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, dict):
        return {name: strict(item) for name, item in value.items()}
    if isinstance(value, list | tuple):
        return [strict(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def summary_json(summary: dict[str, Any]) -> str:
    """The text of summary.json."""
    return json.dumps({"format_version": FORMAT_VERSION} | strict(summary), indent=2) + "\n"


def save(results: Record, folder: Path, overwrite: bool) -> Path:
    """Write the result folder, whole or not at all."""
    from pilotfree.results._overview import overview

    with staged(folder, FILES, overwrite) as stage:
        (stage / "summary.json").write_text(summary_json(results.summary), "utf-8")
        (stage / "scenario.toml").write_text(_toml.write(results.scenario), "utf-8", "replace")
        arrays: dict[str, Any] = results.arrays
        np.savez(stage / "results.npz", **arrays)
        overview(results).savefig(stage / "overview.png")
    return folder
