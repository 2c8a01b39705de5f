"""What each impairment of `motorway` costs, as the Markdown table of docs/physical-world.md.

python benchmarks/impairments.py [--seeds 20] [--first-seed 1000] [--epochs N] [CASE ...]
"""

import argparse
import multiprocessing
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from typing import Any

import numpy as np

import pilotfree
from pilotfree.core._threads import one_thread

OFF: dict[str, dict[str, Any]] = {
    "direct path": {"impairments.direct_path": False},
    "clutter": {"impairments.clutter": False},
    "clocks": {"impairments.clock_ns": 0.0, "impairments.carrier_hz": 0.0},
    "extent": {"impairments.extent": False},
    "blockage": {"impairments.blockage": False},
    "other vehicles": {"users.share": 1.0},
}
HEADINGS = "Impairments|Suppression|Net SE|5th pct.|Error p95, m|NEES in band|Lost|Air time|Rival"


def without(*names: str) -> dict[str, Any]:
    return {key: value for name in names for key, value in OFF[name].items()}


CASES = {
    "none": without(*OFF),
    **{name: without(*OFF.keys() - {name}) for name in OFF},
    "all but direct path, clutter and clocks": without("direct path", "clutter", "clocks"),
    "all": {},
}


def summary(keys: dict[str, Any], seed: int) -> dict[str, Any]:
    one_thread()
    return pilotfree.run("motorway", keys, seed=seed, progress=False).summary


def row(name: str, suppression: bool, runs: list[dict[str, Any]]) -> str:
    def mean(key: str) -> float:
        return float(np.mean([run[key] for run in runs if run[key] is not None]))

    cells = [
        name,
        "on" if suppression else "off",
        f"{mean('se_net_mean'):.2f}",
        f"{mean('se_net_p5'):.2f}",
        f"{mean('position_error_p95_m'):.1f}",
        f"{mean('nees_in_band_fraction'):.1%}",
        f"{sum(run['lost_tracks'] for run in runs)} of {sum(len(run['users']) for run in runs)}",
        f"{mean('radar_airtime_fraction'):.2%}",
        f"{mean('se_net_pilots_mean'):.2f}" if runs[0].get("se_net_pilots_mean") else "",
    ]
    return f"| {' | '.join(cells).replace('%', ' %')} |"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cases", nargs="*", help=f"of: {'; '.join(CASES)}")
    parser.add_argument("--seeds", type=int, default=20)
    parser.add_argument("--first-seed", type=int, default=1000)
    parser.add_argument("--epochs", type=int, default=5000)
    parser.add_argument("--suppression", choices=["on", "off", "both"], default="both")
    parser.add_argument("--no-rival", action="store_true")
    parser.add_argument("--workers", type=int)
    options = parser.parse_args()
    if unknown := set(options.cases) - set(CASES):
        parser.error(f"no such case: {'; '.join(sorted(unknown))}")

    seeds = range(options.first_seed, options.first_seed + options.seeds)
    print(f"| {HEADINGS.replace('|', ' | ')} |\n|---|---|{'--:|' * (HEADINGS.count('|') - 1)}")
    with ProcessPoolExecutor(options.workers, multiprocessing.get_context("spawn")) as pool:
        for name in options.cases or CASES:
            for on in {"on": [True], "off": [False], "both": [False, True]}[options.suppression]:
                keys = CASES[name] | {"epochs": options.epochs, "sensing.suppression": on}
                keys["pilots.baseline"] = on and not options.no_rival
                print(row(name, on, list(pool.map(partial(summary, keys), seeds))), flush=True)


if __name__ == "__main__":
    main()
