"""Tracking and net SE on the preset `street`: the figures of docs/streets.md.

python benchmarks/street.py [--seeds 10]
"""

import warnings
from typing import Any

import numpy as np
from _study import Keys, parser_for, player, service, table, tracking

import pilotfree

STANDING_MPS = 1.0
ARRAYS = ("se_net", "se_net_pilots", "se_net_perfect_csi", "pilot")


def measure(preset: str, keys: Keys, seed: int) -> dict[str, Any]:
    """The summary, and for moving and for standing users a row for each of their epochs."""
    warnings.filterwarnings("ignore", ".*never move")
    results = pilotfree.run(preset, keys, seed=seed, progress=False)
    standing = np.linalg.norm(results["true_velocity_mps"], axis=-1) < STANDING_MPS
    error_m = np.linalg.norm(results["position_m"] - results["true_position_m"], axis=-1)
    rows = np.stack([*(results[name] for name in ARRAYS), error_m], axis=-1)
    rows[..., 3] /= results.scenario.epoch_s
    fixed = results["fixed"]
    return results.summary | {"moving": rows[fixed & ~standing], "standing": rows[fixed & standing]}


def by_motion(rows: np.ndarray) -> dict[str, str]:
    titles = ("Ours", "Rival", "Perfect CSI", "Our pilots a second")
    means = np.nanmean(rows[:, :-1], axis=0)
    cells = {title: f"{mean:.2f}" for title, mean in zip(titles, means, strict=True)}
    return cells | {"Median error, m": f"{np.nanmedian(rows[:, -1]):.1f}"}


def main() -> None:
    with player(parser_for(__doc__).parse_args(), measure) as play:
        runs = play("street", {"pilots.baseline": True})
    for cells in (service, tracking):
        print(table({"street": cells(runs)}), end="\n\n")
    motions = {name: np.concatenate([run[name] for run in runs]) for name in ("moving", "standing")}
    print(table({name: by_motion(rows) for name, rows in motions.items() if len(rows)}, "Users"))


if __name__ == "__main__":
    main()
