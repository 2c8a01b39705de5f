"""A whole run from Python."""

import os
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from pilotfree.core import progress_bar
from pilotfree.results import Results, check_target, keep
from pilotfree.scenario import Source, load_layers
from pilotfree.simulation import _loop


def run(
    scenario: Source = "tuned",
    overrides: Mapping[str, Any] | None = None,
    *,
    seed: int | None = None,
    record: bool = False,
    training_set: bool = False,
    out: str | os.PathLike[str] | None = None,
    overwrite: bool = False,
    progress: bool | Callable[[int, int], None] = False,
) -> Results:
    """Run a scenario in this process, and return its results.

    Args:
        scenario: a preset's name, the path of a TOML file, a mapping, or a Scenario.
        overrides: values by dotted key, as ``{"precoding.method": "zf"}``. For a key that takes a
            plug-in, the value may be the function, class or object itself.
        seed: short for the override ``seed``.
        record: also keep channels, beamformers, echo snapshots and the reports of soundings.
        training_set: also keep what the precoder is given, with the true channels. See
            `Results.training_set`.
        out: a folder to save the results in. Without it, nothing is written.
        overwrite: replace a result that is already in `out`.
        progress: True for a progress bar, or a function of (epochs done, epochs in all).

    Raises:
        InputError: before the run, if the scenario or `out` cannot be used.
    """
    resolved = load_layers(scenario, overrides, {} if seed is None else {"seed": seed})
    folder = None if out is None else Path(out).expanduser()
    if folder is not None:
        check_target(folder, overwrite)
    with progress_bar("epochs", enabled=progress is True) as bar:
        told = progress if callable(progress) else bar
        results = _loop.run_resolved(resolved, record, told, training_set)
    if folder is not None:
        keep(results, folder, overwrite)
    return results
