"""The figures of docs/tracking.md.

python benchmarks/tracking.py traffic [--seeds 10] [--first-seed 1000] [--set KEY=VALUE] [TRACE ...]
python benchmarks/tracking.py cost

`traffic` runs `highway` on each trace; the name `jam` stands for a made-up jam of 15 cars, drawn
afresh for each seed. `cost` times the association of one burst that lights every car on a road.
"""

import argparse
import tempfile
import time
import tomllib
from pathlib import Path
from typing import Any

import numpy as np

import pilotfree
from pilotfree.radio._geometry import Arrays
from pilotfree.traces._jam import write_jam
from pilotfree.tracking._jpda import Conditions, jpda
from pilotfree.tracking._observation import path_model
from pilotfree.tracking._paths import Paths

HEADINGS = "traffic|lost|mean NEES|worst seed|in band|p95 error, m|pilots|air time|swaps|net SE"


def summary(trace: str, keys: dict[str, Any], seed: int) -> dict[str, Any]:
    with tempfile.TemporaryDirectory() as folder:
        path = write_jam(Path(folder, "jam.csv"), seed) if trace == "jam" else trace
        keys = {"users.trace": str(path), "pilots.baseline": False} | keys
        return pilotfree.run("highway", keys, seed=seed).summary


def row(name: str, runs: list[dict[str, Any]]) -> str:
    def values(key: str) -> np.ndarray:
        return np.array([run[key] for run in runs], float)

    cells = [
        name,
        f"{values('lost_tracks').sum():.0f} of {sum(len(run['users']) for run in runs)}",
        f"{values('nees_mean').mean():.1f}",
        f"{values('nees_mean').max():.1f}",
        f"{values('nees_in_band_fraction').mean():.1%}",
        f"{values('position_error_p95_m').mean():.1f}",
        f"{values('pilot_fraction').mean():.3%}",
        f"{values('radar_airtime_fraction').mean():.2%}",
        f"{values('identity_swaps').mean():.1f}",
        f"{values('se_net_mean').mean():.2f}",
    ]
    return f"| {' | '.join(cells)} |"


def association_s(cars: int, bursts: int) -> float:
    """CPU seconds a burst, with a car every 30 m in each of three lanes, and an AP every 100 m."""
    rng = np.random.default_rng(cars)
    sites_m = np.arange(-1, cars // 10 + 3)[:, None] * [100.0, 0.0]
    arrays = Arrays(sites_m, np.tile([1.0, 0], (len(sites_m), 1)), np.ones((len(sites_m), 8), bool))
    std, prior = np.array([0.25, 0.8, 0.02]), np.array([1.5, 0.7, 1.0, 0.3])
    each = np.ones(cars)
    given = Conditions(np.array([4.9, 18.5, 0.25]), each, 0.02 * each, 0.05 * each)
    spent_s = 0.0
    for _ in range(bursts):
        x_m, lane = 10 * np.arange(cars) + rng.uniform(0, 10, cars), np.arange(cars) % 3
        truth = np.column_stack([x_m, 40 + 3.5 * lane, rng.normal(15, 2, cars), 0 * x_m])
        car, side = np.nonzero(rng.random((cars, 2)) < 0.8)
        rx = np.rint(x_m[car] / 100).astype(int) + 1
        tx = rx + 2 * side - 1
        value = path_model(arrays, truth[car], rx, tx)[..., 4] + rng.normal(0, std, (len(car), 3))
        paths = Paths(value, np.tile(np.diag(std**2), (len(car), 1, 1)), rx, tx, arrays)
        mean = truth + rng.normal(0, prior, (cars, 4))
        start = time.process_time()
        jpda(paths, mean, each[:, None, None] * np.diag(prior**2), given)
        spent_s += time.process_time() - start
    return spent_s / bursts


def cost() -> None:
    association_s(15, 1)  # warms up
    print("| users | ms a burst | times the row above |\n|--:|--:|--:|")
    before = np.nan
    for cars, bursts in ((15, 100), (150, 20), (1500, 4)):
        now = association_s(cars, bursts)
        print(f"| {cars} | {now * 1e3:.1f} | {now / before:.1f} |".replace("nan", ""), flush=True)
        before = now


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("study", choices=["traffic", "cost"])
    parser.add_argument("traces", nargs="*", default=["jam"])
    parser.add_argument("--seeds", type=int, default=10)
    parser.add_argument("--first-seed", type=int, default=1000)
    parser.add_argument("--set", action="append", default=[], help="a key and a TOML value")
    options = parser.parse_intermixed_args()
    if options.study == "cost":
        cost()
        return
    pairs = (entry.partition("=") for entry in options.set)
    keys = {key: tomllib.loads(f"v={value}")["v"] for key, _, value in pairs}
    seeds = range(options.first_seed, options.first_seed + options.seeds)
    print(f"| {HEADINGS.replace('|', ' | ')} |\n|---|{'--:|' * HEADINGS.count('|')}")
    for trace in options.traces:
        print(row(Path(trace).stem, [summary(trace, keys, seed) for seed in seeds]), flush=True)


if __name__ == "__main__":
    main()
