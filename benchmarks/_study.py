"""What the studies over many seeds share: their options, their runs and their tables."""

import argparse
import multiprocessing
import tempfile
import tomllib
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any, Protocol

import numpy as np
from scipy import stats

import pilotfree
from pilotfree.core._threads import one_thread
from pilotfree.traces._jam import write_jam

Keys = dict[str, Any]
Runs = list[dict[str, Any]]

JAM = "jam"
"""As `users.trace`: a made-up jam of 15 cars, drawn afresh for each seed."""


class Play(Protocol):
    def __call__(self, preset: str, keys: Keys) -> Runs:
        """The summary of each seed."""


def parser_for(description: str | None, seeds: int = 10) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        description=description, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--seeds", type=int, default=seeds)
    parser.add_argument("--first-seed", type=int, default=2000)
    parser.add_argument("--set", action="append", default=[], metavar="KEY=TOML_VALUE")
    parser.add_argument("--workers", type=int)
    return parser


def _summary(preset: str, keys: Keys, seed: int) -> dict[str, Any]:
    with tempfile.TemporaryDirectory() as folder:
        if keys.get("users.trace") == JAM:
            keys = keys | {"users.trace": str(write_jam(Path(folder, "jam.csv"), seed))}
        results = pilotfree.run(preset, keys, seed=seed, progress=False)
    return results.summary | {"duration_s": len(results["time_s"]) * results.scenario.epoch_s}


@contextmanager
def player(
    options: argparse.Namespace, measure: Callable[[str, Keys, int], dict[str, Any]] = _summary
) -> Iterator[Play]:
    """Plays the chosen seeds side by side. `--set` overrides the keys that it is given."""
    pairs = (entry.partition("=") for entry in options.set)
    changes = {key: tomllib.loads(f"v={value}")["v"] for key, _, value in pairs}
    seeds = range(options.first_seed, options.first_seed + options.seeds)
    with ProcessPoolExecutor(
        options.workers, multiprocessing.get_context("spawn"), one_thread
    ) as pool:
        yield lambda preset, keys: list(pool.map(partial(measure, preset, keys | changes), seeds))


def values(runs: Runs, key: str) -> np.ndarray:
    return np.array([run[key] for run in runs], float)


def net_se(runs: Runs, system: str = "") -> str:
    """Mean and 5th percentile. `system` is "", "_pilots" or "_perfect_csi"."""
    mean, tail = (values(runs, f"se_net{system}_{name}").mean() for name in ("mean", "p5"))
    return "" if np.isnan(mean) else f"{mean:.2f} / {tail:.2f}"


def service(runs: Runs) -> dict[str, str]:
    """Each system's mean and 5th percentile, and the paired difference with its 95 % interval."""
    ours, rival, perfect = (
        values(runs, f"se_net{system}_mean") for system in ("", "_pilots", "_perfect_csi")
    )
    cells = {
        "Ours": net_se(runs),
        "Rival": net_se(runs, "_pilots"),
        "Perfect CSI": net_se(runs, "_perfect_csi"),
        "Our share": f"{ours.mean() / perfect.mean():.0%}",
    }
    if cells["Rival"] and len(runs) > 1:
        half = stats.t.ppf(0.975, len(runs) - 1) * stats.sem(ours - rival)
        cells["Rival's share"] = f"{rival.mean() / perfect.mean():.0%}"
        cells["Ours − rival"] = f"{np.mean(ours - rival):+.2f} ± {half:.2f}"
    bound = values(runs, "se_uatf_mean").mean()  # which needs a known phase
    return cells | {"No reference symbol": "" if np.isnan(bound) else f"{bound:.2f}"}


def tracking(runs: Runs) -> dict[str, str]:
    def mean(key: str) -> float:
        return np.nanmean(values(runs, key))

    tracks = sum(len(run["users"]) for run in runs)
    return {
        "Lost": f"{values(runs, 'lost_tracks').sum():.0f} of {tracks}",
        "NEES": f"{mean('nees_mean'):.1f}",
        "Worst seed": f"{np.nanmax(values(runs, 'nees_mean')):.1f}",
        "In band": f"{mean('nees_in_band_fraction'):.1%}",
        "95 % error, m": f"{mean('position_error_p95_m'):.1f}",
        "Swaps a run": f"{mean('identity_swaps'):.1f}",
        "Pilots": f"{mean('pilot_fraction'):.3%}",
        "Radar air time": f"{mean('radar_airtime_fraction'):.2%}",
    }


def table(rows: dict[str, dict[str, str]], title: str = "Case") -> str:
    """Markdown, without the rows and columns that are empty."""
    titles = list(dict.fromkeys(name for row in rows.values() for name in row if row[name]))
    lines = [[title, *titles], ["---", *["--:"] * len(titles)]]
    lines += [
        [name, *(row.get(t, "").replace("%", " %") for t in titles)]
        for name, row in rows.items()
        if row
    ]
    return "\n".join(f"| {' | '.join(line)} |" for line in lines) if titles else ""
