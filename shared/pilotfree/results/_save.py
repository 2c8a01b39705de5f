"""Writes the result folder: summary.json, results.npz, scenario.toml and the pictures."""

import json
import math
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from pilotfree.core import InputError
from pilotfree.results._archive import write_arrays
from pilotfree.results._csv import write_table
from pilotfree.results._distributions import CDF_COLUMNS, cdf_rows, distributions_of_arrays
from pilotfree.results._fingerprint import Fingerprint
from pilotfree.results._folder import staged
from pilotfree.results._link import is_nr
from pilotfree.results._record import FORMAT_VERSION, Record, training_set_of
from pilotfree.results._training_set import TRAINING_FILE
from pilotfree.scenario import as_toml, read_stored

FILES = ("overview.png", "scenario.toml", "results.npz", "summary.json")
NR_FILES = ("distributions.png", "distributions.csv")


def files_of(results: Record) -> tuple[str, ...]:
    """Those that `save` writes, with summary.json last."""
    training = [TRAINING_FILE] * (results._training is not None)
    return (*training, *NR_FILES * is_nr(results.summary), *FILES)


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
    from pilotfree.results._distribution_plot import draw_run
    from pilotfree.results._overview import overview

    with staged(folder, files_of(results), overwrite) as stage:
        summary = summary_json(results.summary)
        (stage / "summary.json").write_text(summary, "utf-8")
        (stage / "scenario.toml").write_text(as_toml(results.scenario), "utf-8", "replace")
        saved = None
        with suppress(InputError):  # a scenario that cannot be read back must not cost the results
            saved = Fingerprint.of(json.loads(summary), read_stored(stage / "scenario.toml"))
        write_arrays(stage / "results.npz", results.arrays, saved)
        if (training_set := training_set_of(results)) is not None:
            write_arrays(stage / TRAINING_FILE, training_set.arrays, saved)
        overview(results).savefig(stage / "overview.png")
        if is_nr(results.summary):
            rows = cdf_rows(distributions_of_arrays(results.arrays))
            write_table(stage / "distributions.csv", rows, CDF_COLUMNS)
            draw_run(results).savefig(stage / "distributions.png")
        elif overwrite and _holds_nr(folder):  # they would pass for this run's
            for name in NR_FILES:
                (folder / name).unlink(missing_ok=True)
        if overwrite and training_set is None and (folder / "summary.json").exists():
            (folder / TRAINING_FILE).unlink(missing_ok=True)  # and so would that
    return folder


def _holds_nr(folder: Path) -> bool:
    try:
        return is_nr(json.loads((folder / "summary.json").read_bytes()))
    except (OSError, ValueError, TypeError, RecursionError):
        return False
