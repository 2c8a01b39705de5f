"""The figures of docs/results.md, as Markdown tables.

python benchmarks/targets.py [--seeds 10] [--epochs 1000] [--trace US101.csv] [NAME ...]

With no names it runs the comparison with the rival. `changes` names all the changes to `tuned`.
"""

import argparse
import multiprocessing
import tempfile
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from scipy import stats

import pilotfree
from pilotfree.traces._jam import write_jam

Runs = list[dict[str, Any]]

JAM = "generated for each seed"
LIGHT = {"pilots.baseline": True}
FULL = LIGHT | {"traffic.model": "always"}
COMPARISON: dict[str, tuple[str, dict[str, Any]]] = {
    "tuned": ("tuned", FULL),
    "highway-full": ("highway", FULL),
    "highway": ("highway", LIGHT),
    "highway-delay-20ms": ("highway", FULL | {"fronthaul.delay_ms": 20.0}),
    "motorway-full": ("motorway", FULL),
    "motorway": ("motorway", LIGHT),
    "jam": ("highway", FULL | {"users.trace": JAM}),
}
CHANGES: dict[str, tuple[str, dict[str, Any]]] = {
    "unchanged": ("tuned", {}),
    "paper": ("paper", {}),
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
    "trace-full": ("highway", FULL),
    "trace-tuned": ("tuned", {"tracking.accel_var": 100.0}),
    "trace-highway": ("highway", {}),
}


def summary(preset: str, keys: dict[str, Any], seed: int) -> dict[str, Any]:
    with tempfile.TemporaryDirectory() as folder:
        if keys.get("users.trace") == JAM:
            keys = keys | {"users.trace": str(write_jam(Path(folder, "jam.csv"), seed))}
        results = pilotfree.run(preset, keys, seed=seed)
    return results.summary | {"duration_s": len(results["time_s"]) * results.scenario.epoch_s}


def values(runs: Runs, key: str) -> np.ndarray:
    return np.array([run[key] for run in runs], float)


def service(runs: Runs) -> dict[str, str]:
    """Each system's mean and 5th percentile, and the paired difference with its 95 % interval."""
    cells, perfect = {}, values(runs, "se_net_perfect_csi_mean").mean()
    for title, stem in (("Ours", ""), ("Rival", "_pilots"), ("Perfect CSI", "_perfect_csi")):
        mean, tail = (values(runs, f"se_net{stem}_{name}").mean() for name in ("mean", "p5"))
        share = "" if title == "Perfect CSI" else f" ({mean / perfect:.0%})"
        if not np.isnan(mean):
            cells[title] = f"{mean:.2f} / {tail:.2f}{share}"
    if "Rival" in cells and len(runs) > 1:
        gap = values(runs, "se_net_mean") - values(runs, "se_net_pilots_mean")
        half = stats.t.ppf(0.975, len(runs) - 1) * stats.sem(gap)
        cells["Ours − rival"] = f"{gap.mean():+.2f} ± {half:.2f}"
    return cells


def costs(runs: Runs) -> dict[str, str]:
    if runs[0]["pilots_interval_ms"] is None:
        return {}

    def both(key: str, scale: float) -> str:
        rates = (values(runs, k) / values(runs, "duration_s") for k in (key, f"pilots_{key}"))
        return " / ".join(f"{float(f'{scale * rate.mean():.3g}'):g}" for rate in rates)

    return {
        "Fronthaul, Mbit/s": both("fronthaul_bytes", 8e-6),
        "Uplink pilots, µW": both("uplink_energy_j", 1e6),
        "Rival's interval, ms": f"{np.median(values(runs, 'pilots_interval_ms')):g}",
    }


def tracking(runs: Runs) -> dict[str, str]:
    def mean(key: str) -> float:
        return np.nanmean(values(runs, key))

    tracks = sum(len(run["users"]) for run in runs)
    return {
        "Radar air time": f"{mean('radar_airtime_fraction'):.2%}",
        "Pilots": f"{mean('pilot_fraction'):.3%}",
        "95 % error, m": f"{mean('position_error_p95_m'):.1f}",
        "NEES": f"{mean('nees_mean'):.1f}",
        "In band": f"{mean('nees_in_band_fraction'):.1%}",
        "Lost": f"{values(runs, 'lost_tracks').sum():.0f} of {tracks}",
        "Swaps": f"{values(runs, 'identity_swaps').sum():.0f}",
        "No reference symbol": f"{mean('se_uatf_mean'):.2f}",
    }


def table(rows: dict[str, dict[str, str]]) -> str:
    titles = list(dict.fromkeys(title for row in rows.values() for title in row))
    lines = [["Case", *titles], ["---", *["--:"] * len(titles)]]
    lines += [[name, *(row.get(t, "") for t in titles)] for name, row in rows.items() if row]
    return "\n".join(f"| {' | '.join(line)} |" for line in lines) if titles else ""


def main() -> None:
    known = COMPARISON | CHANGES | TRACE_CASES
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", help=f"of changes, {', '.join(known)}")
    parser.add_argument("--seeds", type=int, default=10)
    parser.add_argument("--first-seed", type=int, default=1000)
    parser.add_argument("--epochs", type=int, default=1000)
    parser.add_argument("--trace", help="recorded traffic, for the trace-* cases")
    parser.add_argument("--workers", type=int)
    options = parser.parse_args()
    cases = COMPARISON | CHANGES
    if options.trace:
        trace = {"users.trace": options.trace}
        cases |= {name: (preset, keys | trace) for name, (preset, keys) in TRACE_CASES.items()}
    names = [n for name in options.names for n in (CHANGES if name == "changes" else [name])]
    if unknown := set(names) - set(cases):
        parser.error(f"no such case, or no --trace: {', '.join(sorted(unknown))}")

    seeds = range(options.first_seed, options.first_seed + options.seeds)
    runs = {}
    with ProcessPoolExecutor(options.workers, multiprocessing.get_context("spawn")) as pool:
        for name in names or COMPARISON:
            preset, keys = cases[name]
            one = partial(summary, preset, keys | {"epochs": options.epochs})
            runs[name] = list(pool.map(one, seeds))
    for cells in (service, costs, tracking):
        print(table({name: cells(own) for name, own in runs.items()}), end="\n\n")


if __name__ == "__main__":
    main()
