"""Plays one scenario on many seeds, side by side."""

import multiprocessing
import tempfile
import warnings
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

import pilotfree
from pilotfree.core import one_thread
from pilotfree.traces import write_jam

Keys = dict[str, Any]
Runs = list[dict[str, Any]]
Play = Callable[[str, Keys, range], Runs]

JAM = "jam"
"""As `users.trace`: a made-up jam of 15 cars, drawn afresh for each seed."""

RARE_FILES = "rare files"
"""As `traffic.arrivals`: a file of one of `RARE_BYTES` for each user about every three seconds."""
RARE_BYTES = (10_000, 100_000, 1_000_000)

_RARE_GAP_S, _FIRST_FILE_S = 3.0, 2.0  # by then, every network has found its users
_STANDING_MPS = 1.0
_BY_MOTION = ("se_net", "se_net_pilots", "se_net_perfect_csi", "pilot")


@contextmanager
def player(workers: int | None) -> Iterator[Play]:
    """A function from a preset, its changed keys and some seeds to each seed's figures."""
    played: dict[str, Runs] = {}  # several studies share some runs
    with ProcessPoolExecutor(workers, multiprocessing.get_context("spawn"), one_thread) as pool:

        def play(preset: str, keys: Keys, seeds: range) -> Runs:
            if (name := repr((preset, sorted(keys.items()), seeds))) not in played:
                played[name] = list(pool.map(partial(_figures, preset, keys), seeds))
            return played[name]

        yield play


def _figures(preset: str, keys: Keys, seed: int) -> dict[str, Any]:
    """A run's summary and length, and with the rival, its user-epochs split by motion."""
    warnings.filterwarnings("ignore", ".*never move")
    with tempfile.TemporaryDirectory() as folder:
        if keys.get("users.trace") == JAM:
            keys = keys | {"users.trace": str(write_jam(Path(folder, "jam.csv"), seed))}
        if keys.get("traffic.arrivals") == RARE_FILES:
            table = _write_rare_files(Path(folder, "files.csv"), preset, keys, seed)
            keys = keys | {"traffic.arrivals": str(table)}
        results = pilotfree.run(preset, keys, seed=seed, progress=False)
    figures = results.summary | {"duration_s": len(results["time_s"]) * results.scenario.epoch_s}
    if results.scenario.traffic.arrivals:
        figures |= {name: results[name] for name in ("file_time_s", "file_size_bytes")}
    return figures | _by_motion(results) if results.scenario.pilots.baseline else figures


def _write_rare_files(path: Path, preset: str, keys: Keys, seed: int) -> Path:
    run = pilotfree.Simulation(preset, keys | {"traffic.arrivals": None}, seed=seed)
    rng, until_s = np.random.default_rng(seed), run.epochs * run.scenario.epoch_s - 0.5
    count = round(len(run.user_ids) * (until_s - _FIRST_FILE_S) / _RARE_GAP_S)
    times_s = np.sort(rng.uniform(_FIRST_FILE_S, until_s, count))
    files = zip(times_s, rng.choice(run.user_ids, count), np.resize(RARE_BYTES, count), strict=True)
    rows = [f"{time_s:.6f},{user},{size}" for time_s, user, size in files]
    path.write_text("\n".join(["time_s,user,size_bytes", *rows]))
    return path


def _by_motion(results: pilotfree.Results) -> dict[str, np.ndarray]:
    """For each user-epoch after a first fix: three net SEs, pilots a second, and the error in m."""
    standing = np.linalg.norm(results["true_velocity_mps"], axis=-1) < _STANDING_MPS
    error_m = np.linalg.norm(results["position_m"] - results["true_position_m"], axis=-1)
    rows = np.stack([*(results[name] for name in _BY_MOTION), error_m], axis=-1)
    rows[..., _BY_MOTION.index("pilot")] /= results.scenario.epoch_s
    fixed = results["fixed"]
    return {"Moving": rows[fixed & ~standing], "Standing": rows[fixed & standing]}
