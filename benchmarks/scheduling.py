"""The figures of docs/scheduling.md.

python benchmarks/scheduling.py gains [--seeds 10] [--first-seed 1000] [--set KEY=VALUE] [TRACE ...]
python benchmarks/scheduling.py cost

`gains` runs `highway` with everyone asking, under `all` and under `fair`, on the same seeds. The
name `jam` stands for a made-up jam of 15 cars, and `apart` for four cars 500 m from each other.
`cost` times the CPU's scheduling of one frame on a long, full road.
"""

import argparse
import tempfile
import time
import tomllib
from pathlib import Path
from typing import Any

import numpy as np
from threadpoolctl import threadpool_limits

import pilotfree
from pilotfree.core._threads import one_thread
from pilotfree.cpu._beams import Group
from pilotfree.cpu._cpu import Cpu
from pilotfree.traces._jam import write_jam
from pilotfree.world._world import World

FIGURES = ("se_net_mean", "se_net_p5", "se_net_perfect_csi_mean", "se_net_perfect_csi_p5")
APART = {"users.start_x_m": [100.0, 600.0, 1100.0, 1600.0], "users.two_way": False, "epochs": 1000}


def figures(trace: str, keys: dict[str, Any], seed: int) -> list[float]:
    with tempfile.TemporaryDirectory() as folder:
        path = write_jam(Path(folder, "jam.csv"), seed) if trace == "jam" else trace
        road = APART if trace == "apart" else {"users.trace": str(path)}
        keys = road | {"traffic.model": "always", "pilots.baseline": False} | keys
        summary = pilotfree.run("highway", keys, seed=seed, progress=False).summary
    return [summary[name] for name in FIGURES]


def gains(traces: list[str], keys: dict[str, Any], seeds: range) -> None:
    print("| traffic | figure | `all` | `fair` | ratio | worst seed |\n" + 6 * "|---" + "|")
    for trace in traces:
        together, in_turn = (
            np.array([figures(trace, keys | {"scheduling.method": method}, s) for s in seeds]).T
            for method in ("all", "fair")
        )
        for name, old, new in zip(FIGURES, together, in_turn, strict=True):
            cells = f"{old.mean():.2f} | {new.mean():.2f} | {new.mean() / old.mean():.3f}"
            print(
                f"| {Path(trace).stem} | {name} | {cells} | {np.min(new / old):.3f} |", flush=True
            )


def frame_s(users: int) -> float:
    """CPU seconds a frame, with ten users and one AP in each 100 m of three lanes."""
    scenario = pilotfree.load_scenario("highway", {"aps.count": users // 10, "epochs": 1})
    rota = Cpu(World(scenario).info.network)._planner._rota
    rng, spent_s = np.random.default_rng(users), []
    for _ in range(9):
        mean = np.zeros((1, users, 4))
        mean[..., 0] = rng.uniform(50, 50 + 10 * users, users)
        mean[..., 1] = 40 + 3.7 * rng.integers(3, size=users)
        group = Group(tuple(range(users)), mean, np.tile(np.eye(4), (1, users, 1, 1)))
        started = time.process_time()
        rota.weights(0, group, group, np.ones(users // 10, bool), None)
        spent_s.append(time.process_time() - started)
    return float(np.median(spent_s))


def cost() -> None:
    one_thread()
    print("| users | time for a frame, ms | times that of a tenth |\n|---|---|---|")
    with threadpool_limits(1):
        spent_s = {users: frame_s(users) for users in (20, 50, 200, 500, 2000)}
    for users, seconds in spent_s.items():
        ratio = f"{seconds / spent_s[users // 10]:.1f}" if users // 10 in spent_s else ""
        print(f"| {users} | {1e3 * seconds:.1f} | {ratio} |")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("study", nargs="?", choices=["gains", "cost"], default="cost")
    parser.add_argument("traces", nargs="*", default=["jam", "apart"])
    parser.add_argument("--seeds", type=int, default=10)
    parser.add_argument("--first-seed", type=int, default=1000)
    parser.add_argument("--set", action="append", default=[], metavar="KEY=VALUE")
    args = parser.parse_intermixed_args()
    if args.study == "cost":
        cost()
    else:
        pairs = (item.split("=", 1) for item in args.set)
        keys = {key: tomllib.loads(f"value = {value}")["value"] for key, value in pairs}
        gains(args.traces, keys, range(args.first_seed, args.first_seed + args.seeds))
