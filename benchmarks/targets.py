"""The figures of docs/results.md: each scenario over 20 seeds, as a Markdown table.

python benchmarks/targets.py [--seeds 20] [--first-seed 0] [--trace US101.csv] [NAME ...]
"""

import argparse
import multiprocessing
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from typing import Any

import numpy as np

import pilotfree

CASES: dict[str, tuple[str, dict[str, Any]]] = {
    "tuned": ("tuned", {}),
    "paper": ("paper", {}),
    "highway": ("highway", {}),
    "unknown-phase": ("tuned", {"channel.los_phase": "unknown"}),
    "ss-sw": ("tuned", {"sensing.scheme": "ss-sw"}),
    "ses": ("tuned", {"sensing.scheme": "ses"}),
    "close-users": ("tuned", {"users.start_x_m": [0.0, 10.0, 100.0, 300.0]}),
    "delay-20ms": ("tuned", {"fronthaul.delay_ms": 20.0}),
    "loss-0.1": ("tuned", {"fronthaul.loss": 0.1}),
    "bits-8": ("tuned", {"fronthaul.bits": 8}),
    "clusters-8": ("tuned", {"precoding.cluster_aps": 8}),
}
TRACE_CASES: dict[str, tuple[str, dict[str, Any]]] = {
    "trace-tuned": ("tuned", {"tracking.accel_var": 100.0}),
    "trace-highway": ("highway", {}),
}
HEADINGS = "case|SE|of perfect CSI|sensed|pilots|RMSE, m|NEES|lost|swaps|right identity|peak AP, mW"


def summary(preset: str, overrides: dict[str, Any], seed: int) -> dict[str, Any]:
    return pilotfree.run(preset, overrides, seed=seed, progress=False).summary


def row(name: str, runs: list[dict[str, Any]]) -> str:
    def values(key: str) -> np.ndarray:
        return np.array([run[key] for run in runs], float)

    tracks = sum(len(run["users"]) for run in runs)
    cells = [
        name,
        f"{values('se_mean').mean():.2f}",
        f"{values('se_mean').mean() / values('se_perfect_csi_mean').mean():.1%}",
        f"{values('sensing_fraction').mean():.2%}",
        f"{values('pilot_fraction').mean():.3%}",
        f"{np.sqrt(np.nanmean(values('position_rmse_m') ** 2)):.2f}",
        f"{np.nanmean(values('nees_mean')):.1f}",
        f"{values('lost_tracks').sum():.0f} of {tracks}",
        f"{values('identity_swaps').sum():.0f}",
        f"{values('right_identities').sum():.0f} of {tracks}",
        f"{values('max_ap_power_w').max() * 1e3:.0f}",
    ]
    return f"| {' | '.join(cells)} |"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", help=f"of {', '.join(CASES | TRACE_CASES)}")
    parser.add_argument("--seeds", type=int, default=20)
    parser.add_argument("--first-seed", type=int, default=0)
    parser.add_argument("--trace", help="recorded traffic, for the trace-* cases")
    parser.add_argument("--workers", type=int)
    options = parser.parse_args()
    cases = dict(CASES)
    if options.trace:
        trace = {"users.trace": options.trace}
        cases |= {name: (preset, keys | trace) for name, (preset, keys) in TRACE_CASES.items()}
    if unknown := set(options.names) - set(cases):
        parser.error(f"no such case, or no --trace: {', '.join(sorted(unknown))}")

    seeds = range(options.first_seed, options.first_seed + options.seeds)
    print(f"| {HEADINGS.replace('|', ' | ')} |\n|{'---|' * (HEADINGS.count('|') + 1)}")
    with ProcessPoolExecutor(options.workers, multiprocessing.get_context("spawn")) as pool:
        for name in options.names or cases:
            print(row(name, list(pool.map(partial(summary, *cases[name]), seeds))), flush=True)


if __name__ == "__main__":
    main()
