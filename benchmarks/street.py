"""Tracking and net SE on the preset `street`, over ten seeds: the figures of docs/streets.md."""

import time
import warnings

import numpy as np

import pilotfree

SEEDS = range(2000, 2010)
STANDING_MPS = 1.0
COLUMNS = {
    "se_net_mean": "net SE",
    "se_net_p5": "p5",
    "se_net_pilots_mean": "rival",
    "se_net_pilots_p5": "p5",
    "se_net_perfect_csi_mean": "perfect",
    "se_net_perfect_csi_p5": "p5",
    "lost_track_fraction": "lost",
    "nees_in_band_fraction": "in band",
    "position_error_p95_m": "p95 m",
    "radar_airtime_fraction": "radar",
    "pilot_fraction": "pilots",
}


def main() -> None:
    warnings.filterwarnings("ignore", ".*never move")
    print("seed" + "".join(f"{title:>9}" for title in (*COLUMNS.values(), "CPU s/s")))
    rows, parts = [], {"moving": [], "standing": []}
    for seed in SEEDS:
        started = time.process_time()
        results = pilotfree.run("street", {"pilots.baseline": True}, seed=seed)
        cost = (time.process_time() - started) / results["time_s"][-1]
        rows.append([*(results.summary[key] for key in COLUMNS), cost])
        print(f"{seed}" + "".join(f"{value:9.4f}" for value in rows[-1]), flush=True)
        standing = np.linalg.norm(results["true_velocity_mps"], axis=-1) < STANDING_MPS
        error_m = np.linalg.norm(results["position_m"] - results["true_position_m"], axis=-1)
        names = ("se_net", "se_net_pilots", "se_net_perfect_csi", "pilot")
        values = np.stack([*(results[name] for name in names), error_m], axis=-1)
        parts["moving"].append(values[~standing & results["fixed"]])
        parts["standing"].append(values[standing & results["fixed"]])
    print("mean" + "".join(f"{value:9.4f}" for value in np.mean(rows, axis=0)))
    for name, blocks in parts.items():
        values = np.concatenate(blocks)
        ours, rival, perfect, pilots, _ = np.nanmean(values, axis=0)
        print(
            f"{name}: net SE {ours:.2f}, rival {rival:.2f}, perfect CSI {perfect:.2f};"
            f" {pilots / results.scenario.epoch_s:.2f} pilots a second for each user;"
            f" median error {np.nanmedian(values[:, -1]):.1f} m"
        )


if __name__ == "__main__":
    main()
