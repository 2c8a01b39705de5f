"""Where a result folder may go, and opening one."""

import json
import os
import warnings
from functools import partial
from pathlib import Path
from typing import Any

from pilotfree.core import InputError, open_text
from pilotfree.results._archive import read_arrays
from pilotfree.results._belonging import check_one_run
from pilotfree.results._folder import check_free, unused
from pilotfree.results._record import FORMAT_VERSION
from pilotfree.results._results import Results
from pilotfree.results._save import (
    FILES as FILES,
    NR_FILES,
    files_of,
    save,
    strict as strict,
    summary_json as summary_json,
)
from pilotfree.results._shapes import check_shapes
from pilotfree.results._training_set import TRAINING_FILE, read_training_set
from pilotfree.scenario import read_stored


def check_target(folder: Path, overwrite: bool) -> None:
    """Raise InputError, before a run, if its results could not be saved in `folder`."""
    check_free(folder, FILES, overwrite)


def keep(results: Results, folder: Path, overwrite: bool) -> Path:
    """Save a run that has just ended; beside `folder` if that was taken while it ran."""
    try:
        return save(results, folder, overwrite)
    except InputError:
        if overwrite or not any(os.path.lexists(folder / name) for name in files_of(results)):
            raise
    beside = save(results, unused(folder.absolute()), overwrite=False)
    warnings.warn(f"{folder} was taken during the run, so it is saved in {beside}", stacklevel=2)
    return beside


def locate(path: Path) -> Path:
    """The result folder that a path means: itself, or the one that holds this file of a result."""
    is_ours = path.name in (*FILES, *NR_FILES, TRAINING_FILE)
    return path.parent if is_ours and os.path.isfile(path) else path


def load_results(folder: str | os.PathLike[str]) -> Results:
    """Open a result folder of this or any earlier version.

    Args:
        folder: the folder, or one of its files.

    Raises:
        InputError: if it is no result folder, is damaged, mixes the files of two runs, or comes
            from a later version.
    """
    folder = locate(Path(folder).expanduser())
    if not os.path.isdir(folder):
        raise InputError(f"{folder}: no such folder")
    if not (folder / "summary.json").exists():
        raise InputError(f"{folder}: not a result folder; it has no summary.json")
    summary = _read_summary(folder / "summary.json")
    arrays, fingerprint = read_arrays(folder / "results.npz")
    check_shapes(folder / "results.npz", arrays)
    file = (folder / TRAINING_FILE).absolute()
    training = partial(read_training_set, file, fingerprint) if file.exists() else None
    results = Results(read_stored(folder / "scenario.toml"), summary, arrays, training)
    check_one_run(folder, results, fingerprint)
    return results


def _read_summary(path: Path) -> dict[str, Any]:
    with open_text(path) as file:
        try:
            summary = json.load(file)
        except json.JSONDecodeError as error:
            raise InputError(f"{path}, line {error.lineno}: not valid JSON ({error.msg})") from None
        except RecursionError:
            raise InputError(f"{path}: not valid JSON (nested too deeply)") from None
    version = summary.get("format_version") if isinstance(summary, dict) else None
    if not isinstance(version, int):
        raise InputError(f"{path}: not a pilotfree summary; it has no `format_version`")
    if version > FORMAT_VERSION:
        raise InputError(
            f"{path}: `format_version` is {version}, and this pilotfree reads up to"
            f" {FORMAT_VERSION}; upgrade it"
        )
    for name in ("epochs", "seed"):
        if not isinstance(summary.get(name), int):
            raise InputError(f"{path}: damaged; `{name}` is missing, or is not a whole number")
    users = summary.get("users")
    if not (isinstance(users, list) and all(isinstance(user, dict) for user in users)):
        raise InputError(f"{path}: damaged; `users` is missing, or is not a list of their figures")
    return dict(summary)
