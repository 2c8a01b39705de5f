"""The figures of docs/scheduling.md.

python benchmarks/scheduling.py gains [--preset highway] [--set KEY=VALUE] [TRACE ...]
python benchmarks/scheduling.py cost

`gains` runs the preset with everyone asking, under `all` and under `fair`, on the same seeds. The
name `jam` stands for a made-up jam of 15 cars, and `apart` for four cars 500 m from each other.
`cost` times the CPU's scheduling of one frame on a long, full road.
"""

import time
from pathlib import Path

import numpy as np
from _study import JAM, Play, net_se, parser_for, player, table, values
from threadpoolctl import threadpool_limits

import pilotfree
from pilotfree.core._threads import one_thread
from pilotfree.cpu._beams import Group
from pilotfree.cpu._cpu import Cpu
from pilotfree.world._world import World

APART = {"users.start_x_m": [100.0, 600.0, 1100.0, 1600.0], "users.two_way": False, "epochs": 1000}


def gains(play: Play, preset: str, traces: list[str]) -> None:
    rows = {}
    for trace in traces:
        keys = (APART if trace == "apart" else {"users.trace": trace}) | {"traffic.model": "always"}
        together, in_turn = (play(preset, keys | {"scheduling.method": m}) for m in ("all", "fair"))
        for name, system in (("ours", ""), ("rival", "_pilots"), ("perfect CSI", "_perfect_csi")):
            figures = f"se_net{system}_mean", f"se_net{system}_p5"
            mean, tail = (values(in_turn, f).mean() / values(together, f).mean() for f in figures)
            if not np.isnan(mean):
                rows[f"{Path(trace).stem}, {name}"] = {
                    "`all`": net_se(together, system),
                    "`fair`": net_se(in_turn, system),
                    "Ratio": f"{mean:.3f} / {tail:.2f}",
                }
    print(table(rows, "Traffic"))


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
    parser = parser_for(__doc__)
    parser.add_argument("study", nargs="?", choices=["gains", "cost"], default="cost")
    parser.add_argument("traces", nargs="*", default=[JAM, "apart"])
    parser.add_argument("--preset", default="highway")
    options = parser.parse_intermixed_args()
    if options.study == "cost":
        cost()
    else:
        with player(options) as play:
            gains(play, options.preset, options.traces)
